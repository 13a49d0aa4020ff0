"""What a source's files hold, as a reader found it. Nothing in it has been integrated, fitted or checked."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._base.arrays import Complexes, Floats, check_size, checked_samples, first_gap
from .._base.errors import InputError
from .._base.notes import Note
from .._base.rotation import unit
from .mode import Index, Mode
from .orbit import Series, SeriesName
from .record import Record

_LEAST_ROWS = 64  # twice what the integration's windows touch


class ModeFault(InputError):
    """One mode cannot be used. The others may do without it."""

    index: Index = (2, 2)

    @classmethod
    def of(cls, index: Index, message: object) -> "ModeFault":
        text = str(message)
        if index != (2, 2):
            text += ". Fix that, or leave the mode out with --modes or --lmax"
        fault = cls(text)
        fault.index = index
        return fault


def continuous_samples(what: str, t: Floats, values: Complexes) -> tuple[Floats, Complexes]:
    """One mode at one radius, which can be integrated only if it has no gap."""
    t, values = checked_samples(what, t, values, least=_LEAST_ROWS, dtype=np.complex128)
    if gap := first_gap(t):
        raise InputError(f"{what} has a gap from t = {gap[0]:.8g} to {gap[1]:.8g}; a restart's output is missing")
    return t, values


@dataclass(frozen=True, eq=False)
class ExtractionRadius:
    """The modes at one radius, in the run's units."""

    radius: float
    """Infinite for modes that have been extrapolated."""
    modes: Mapping[Index, Callable[[], tuple[Floats, Complexes]]]
    """Each reads the times and values of one mode. A run has too many to hold at once."""
    factor: float = 1.0
    """From those values to r times the quantity."""
    retarded: bool | None = False
    """The clock: retarded time, or else the run's coordinate time. None if the files do not say."""
    files: Mapping[Index, str] = field(default_factory=dict)
    """Where each mode ends, for messages."""
    quantity: Literal["psi4", "integrated strain", "metric strain"] = "psi4"
    """A strain was integrated from Psi4, or found from the metric as by Regge, Wheeler and Zerilli."""

    def without(self, index: Index) -> "ExtractionRadius":
        """Less a mode and its opposite."""
        l, m = index
        kept = {other: read for other, read in self.modes.items() if other not in ((l, m), (l, -m))}
        return replace(self, modes=kept)

    def mode(self, index: Index) -> tuple[Floats, Complexes]:
        t, values = self.modes[index]()
        check_size(f"the radius {self.radius:g}", len(t), len(self.modes))  # the first mode shows the size of all
        return t, np.multiply(self.factor, values)


@dataclass(frozen=True)
class Body:
    """What is known of one body as a run went, in its units and on its coordinate time."""

    mass: Series | None = None
    irreducible_mass: Series | None = None
    spin: Series | None = None
    """S, not S / m^2."""
    centre: Series | None = None
    """Of the horizon."""
    tracker: Series | None = None


@dataclass(frozen=True, eq=False)
class ReportedParameters:
    """What one of a run's files says about its binary, in the run's units."""

    origin: str
    masses: Floats | None = None
    spins: Floats | None = None
    """S of each body, a row each."""
    separation: Floats | None = None
    """From body 2 to body 1, at the start of the run."""
    momentum: Floats | None = None
    """Of body 1 against body 2, then."""
    energy: float | None = None
    angular_momentum: Floats | None = None
    """The ADM values. Where only the angular momentum's magnitude is stated, it is taken to be about z."""

    @property
    def lnhat(self) -> Floats | None:
        if self.separation is None or self.momentum is None:
            return None
        normal = np.cross(self.separation, self.momentum)
        return unit(normal) if normal.any() else None

    @property
    def total(self) -> float:
        assert self.masses is not None
        return float(self.masses.sum())

    @property
    def chi(self) -> Floats | None:
        """The dimensionless spins."""
        if self.spins is None or self.masses is None:
            return None
        return self.spins / self.masses[:, None] ** 2


Monitor = Literal["horizon finder", "surface measures", "horizon spins", "tracker", "listing"]
"""The horizon finder gives centres and irreducible masses, and the horizon spins follow its numbering. The surface
measures give masses and spins, also of surfaces that are no horizons. A listing has the bodies, then the remnant."""


@dataclass(frozen=True)
class RawOutput:
    """A run as its code wrote it: at finite radii, in its own units, with labels that may disagree."""

    radii: list[ExtractionRadius]
    """From the innermost."""
    bodies: Mapping[Monitor, Mapping[int, Body]]
    """What each part of the code wrote, by its own numbering from 0, which need not be another's."""
    initial_data: list[ReportedParameters]
    """The most trusted first."""
    total_mass: tuple[float, str] | None
    """The unit of mass and its origin, if a file states it."""
    symmetric: bool = False
    """Whether only half of the space was evolved, the other being its rotation by pi about z."""


@dataclass
class Contents:
    """A reader fills in `raw`; or else `modes` or `radii`, with their `parameters` and `orbit`."""

    modes: dict[Index, Mode] = field(default_factory=dict)
    """The quantity at infinity, with r and M scaled out, against retarded time in M."""
    quantity: str = "strain"
    """strain, news or psi4."""
    raw: RawOutput | None = None
    radii: list[ExtractionRadius] = field(default_factory=list)
    """From the innermost, in code units."""
    code_units: bool = False
    """Whether `modes` are in those too, with M not scaled out."""
    total_mass: float | None = None
    """In code units."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Those keys of --metadata that describe the binary, as far as the source has them."""
    orbit: dict[SeriesName, Series] = field(default_factory=dict)
    spins_time: float | None = None
    """When the parameters hold, if not at the reference time."""
    lacks_reference_time: bool = False
    """Whether the metadata are of a kind that states one, and do not."""
    description: dict[str, Any] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    origin: float = 0.0
    """The source's time at t = 0 of `modes`."""
    notes: list[Note] = field(default_factory=list)
    record: Record = field(default_factory=Record)
    resources: ExitStack = field(default_factory=ExitStack)
    """What must stay open until the modes have been read."""

    def note(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def with_notes(self, *notes: Note) -> "Contents":
        """A copy that has these notes too, each once."""
        return replace(self, notes=list(dict.fromkeys([*self.notes, *notes])))
