"""A simulation: modes, binary, orbit and provenance.

Everything is in units of the total mass and in the inertial frame of the modes. A `Simulation` is frozen, and
checked when it is made.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypedDict, Unpack

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .binary import Binary
from .mode import Index, Mode
from .orbit import CompleteOrbit, Orbit, Series
from .record import Record

MAX_L = 32


class _Fields(TypedDict, total=False):
    modes: Mapping[Index, Mode]
    binary: Binary
    orbit: Orbit
    reference_time: float | None
    description: Mapping[str, Any]
    origin: float
    record: Record


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A run in memory, as `read` returns it and `convert` takes it. It is frozen, and its constructor is private.

    Everything is in units of the total mass, and in the inertial frame of the modes.

    Attributes
    ----------
    modes : dict of Mode
        For each (l, m), its times `t` and its complex values `h`, which are r h_lm / M.
    binary : Binary
        The masses, spins and directions.
    orbit : dict
        The series that the source has, such as "position1" and "spin2", each with `t` and `values`.
    reference_time : float or None
        The time by which the junk radiation has passed.
    description : dict
        The format's descriptive attributes, such as "NR-group".
    files : tuple of pathlib.Path
        The files that were read.
    origin : float
        The source's time at t = 0.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    record : object
        The figures behind the notes. It is private.
    """

    modes: Mapping[Index, Mode]
    binary: Binary
    orbit: Orbit = field(default_factory=Orbit)
    reference_time: float | None = None
    description: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    origin: float = 0.0
    notes: tuple[Note, ...] = ()
    record: Record = field(default_factory=Record)

    def __post_init__(self) -> None:
        check_indices(self.modes)
        for name in ("modes", "description"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    @property
    def name(self) -> str:
        """The name of the run, as the source gives it."""
        return str(self.description.get("name", "unnamed"))

    @property
    def t(self) -> Floats:
        """The times of the (2,2) mode."""
        return self.modes[2, 2].t

    @property
    def start(self) -> float:
        """The reference time, or without one the first sample's."""
        return float(self.t[0]) if self.reference_time is None else self.reference_time

    @property
    def complete_orbit(self) -> CompleteOrbit:
        assert isinstance(self.orbit, CompleteOrbit), "the simulation has not been prepared"
        return self.orbit

    def finer_times(self, angle: float) -> Floats:
        """Its times; and more, at most `angle` of orbit apart, if it gave amplitude and phase on a coarse grid."""
        if all(mode.phase is None for mode in self.modes.values()):
            return self.t
        return subdivided(self.t, self.complete_orbit.omega, angle)

    def changed(self, *notes: Note, **fields: Unpack[_Fields]) -> "Simulation":
        """A copy with these notes added, and these fields replaced."""
        return replace(self, notes=self.notes + notes, **fields)

    def __reduce__(self) -> tuple[Any, ...]:
        # A read-only mapping cannot be pickled.
        values = [getattr(self, attribute.name) for attribute in fields(self)]
        return Simulation, tuple(dict(value) if isinstance(value, MappingProxyType) else value for value in values)

    def __repr__(self) -> str:
        return f"<Simulation {self.name!r}: {len(self.modes)} modes from t = {self.t[0]:.1f} to {self.t[-1]:.1f} M>"


def subdivided(t: Floats, omega: Series, angle: float) -> Floats:
    """The times `t`, with each step split evenly into as many as make it at most `angle` radians of orbit."""
    step_angles = np.diff(t) * np.interp(t[1:], omega.t, omega.values)
    new_rows = np.append(0, np.cumsum(np.ceil(step_angles / angle)))
    return np.interp(np.arange(new_rows[-1] + 1), new_rows, t)


def check_indices(modes: Mapping[Index, object]) -> None:
    for l, m in modes:
        if not (2 <= l <= MAX_L and abs(m) <= l):
            raise InputError(f"there is no mode ({l},{m}): l runs from 2 to {MAX_L}, and m from -l to l")
    if (2, 2) not in modes:
        listed = " ".join(f"({l},{m})" for l, m in sorted(modes)[:12]) or "none"
        raise InputError(f"there is no (2,2) mode, which LAL needs; the modes found are: {listed}")
