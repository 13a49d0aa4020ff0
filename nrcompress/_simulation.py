"""A simulation: modes, binary, orbit and provenance.

Everything is in units of the total mass and in the inertial frame of the modes. A `Simulation` is frozen, and
checked when it is made.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ._arrays import Array, Floats, checked_samples
from ._errors import InputError
from ._mode import Index, Mode
from ._spline.bspline import interpolate

MAX_L = 32
SPIN_FLOOR = 1e-3
"""Spin components below this count as zero. It is the accuracy to which LAL compares spins."""


@dataclass(frozen=True, eq=False)
class Series:
    """A scalar, or a vector in the rows of `values`, against time."""

    t: Floats
    values: Floats

    @classmethod
    def checked(cls, what: str, t: Array, values: Array) -> "Series":
        return cls(*checked_samples(what, t, values, least=2))

    def at(self, t: Floats | float) -> Floats:
        return interpolate(self.t, self.values, t)[0]

    def with_slope(self, t: Floats) -> Floats:
        """The values at `t`, and their time derivatives."""
        return np.array(interpolate(self.t, self.values, t, derivatives=1))

    def nearby(self, t: Floats) -> Floats:
        """A vector at `t` by linear interpolation: exact at the samples, and cheap."""
        return np.stack([np.interp(t, self.t, column) for column in self.values.T], axis=-1)


@dataclass(frozen=True, eq=False)
class Binary:
    """The binary at `time`. Masses sum to 1, spins are dimensionless, and None is unknown."""

    mass1: float
    mass2: float
    spin1: Floats
    spin2: Floats
    time: float | None = None
    nhat: Floats | None = None
    """The direction from body 2 to body 1."""
    lnhat: Floats | None = None
    """The normal of the orbital plane."""
    eccentricity: float | None = None
    mean_anomaly: float | None = None
    object1: str = "BH"
    object2: str = "BH"

    def __post_init__(self) -> None:
        if not (0 < self.mass1 < np.inf and 0 < self.mass2 < np.inf):
            raise InputError(f"the masses must be positive, not {self.mass1} and {self.mass2}")
        first = float(self.mass1 / (self.mass1 + self.mass2))
        checked: dict[str, Any] = {"mass1": first, "mass2": 1 - first}
        for name in ("spin1", "spin2", "nhat", "lnhat"):
            if getattr(self, name) is None:
                continue
            vector = np.array(getattr(self, name), float)
            size = np.linalg.norm(vector)
            if vector.shape != (3,) or not np.isfinite(size) or (name.endswith("hat") and size == 0):
                raise InputError(f"{name} must be a vector of three finite numbers, not {vector.tolist()}")
            if name.startswith("spin") and size > 1 + SPIN_FLOOR:
                raise InputError(f"{name} has size {size:.4g}; give S / m^2, which is at most 1, with --metadata")
            checked[name] = vector / size if name.endswith("hat") else vector
        if self.nhat is not None and self.lnhat is not None:
            overlap = checked["nhat"] @ checked["lnhat"]
            if abs(overlap) > 0.05:
                raise InputError(f"nhat must be at right angles to lnhat, but their dot product is {overlap:.3f}")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def eta(self) -> float:
        return min(self.mass1 * self.mass2, 0.25)

    @property
    def axis(self) -> Floats:
        """The normal of the orbital plane, taken as +z where the source does not state it."""
        return np.array([0.0, 0.0, 1.0]) if self.lnhat is None else self.lnhat

    @property
    def kind(self) -> str:
        spins = np.array([self.spin1, self.spin2])
        if np.linalg.norm(np.cross(spins, self.axis), axis=1).max() > SPIN_FLOOR:
            return "precessing"
        return "aligned-spins" if np.linalg.norm(spins, axis=1).max() > SPIN_FLOOR else "non-spinning"

    def relabelled(self) -> "Binary":
        return replace(
            self,
            mass1=self.mass2,
            mass2=self.mass1,
            spin1=self.spin2,
            spin2=self.spin1,
            nhat=None if self.nhat is None else -self.nhat,
            object1=self.object2,
            object2=self.object1,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `nrcompress.read` returns and `nrcompress.convert` takes."""

    modes: Mapping[Index, Mode]
    binary: Binary
    orbit: Mapping[str, Series] = field(default_factory=dict)
    """Any of mass1, spin1, position1, the same for body 2, LNhat, Omega, and remnant-mass, -spin, -position."""
    reference_time: float | None = None
    """Where the junk radiation has passed."""
    description: Mapping[str, Any] = field(default_factory=dict)
    """The format's descriptive attributes."""
    files: tuple[Path, ...] = ()
    origin: float = 0.0
    """The source's time at t = 0."""
    notes: tuple[str, ...] = ()
    """What was assumed, derived or changed, in words."""
    record: Mapping[str, Any] = field(default_factory=dict)
    """The figures behind the notes."""

    def __post_init__(self) -> None:
        check_indices(self.modes)
        for name in ("modes", "orbit", "description", "record"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    @property
    def name(self) -> str:
        return str(self.description.get("name", "unnamed"))

    @property
    def t(self) -> Floats:
        """The times of the (2,2) mode."""
        return self.modes[2, 2].t

    @property
    def start(self) -> float:
        return float(self.t[0]) if self.reference_time is None else self.reference_time

    def changed(self, *notes: str, record: Mapping[str, Any] | None = None, **fields: Any) -> "Simulation":
        return replace(self, notes=self.notes + notes, record={**self.record, **(record or {})}, **fields)

    def __repr__(self) -> str:
        return f"<Simulation {self.name!r}: {len(self.modes)} modes from t = {self.t[0]:.1f} to {self.t[-1]:.1f} M>"


def check_indices(modes: Mapping[Index, object]) -> None:
    for l, m in modes:
        if not (2 <= l <= MAX_L and abs(m) <= l):
            raise InputError(f"there is no mode ({l},{m}): l runs from 2 to {MAX_L}, and m from -l to l")
    if (2, 2) not in modes:
        found = " ".join(f"({l},{m})" for l, m in sorted(modes)[:12]) or "none"
        raise InputError(f"there is no (2,2) mode, which LAL needs; the modes found are: {found}")
