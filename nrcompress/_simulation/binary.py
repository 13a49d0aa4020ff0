"""The two bodies at one time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError

SPIN_FLOOR = 1e-3
"""Spin components below this count as zero. It is the accuracy to which LAL compares spins."""
_OBLIQUE = 0.05  # nhat . lnhat; the horizons' coordinates are off a right angle by far less


@dataclass(frozen=True, eq=False)
class Binary:
    """The two bodies at one time, as in `Simulation.binary`. Vectors are in the inertial frame of the modes.

    Attributes
    ----------
    mass1, mass2 : float
        In units of the total mass. They are scaled to sum to 1.
    spin1, spin2 : ndarray
        The dimensionless spins, S / m^2.
    time : float or None
        When the spins and directions hold, in M. Here and below, None is unknown.
    nhat : ndarray or None
        The unit vector from body 2 to body 1.
    lnhat : ndarray or None
        The unit normal of the orbital plane.
    eccentricity, mean_anomaly : float or None
        The mean anomaly is in radians.
    object1, object2 : str
        "BH" for a black hole, and "NS" for a neutron star.
    lambda1, lambda2 : float or None
        The dimensionless tidal deformabilities.

    Raises
    ------
    InputError
        If a mass is not positive, a spin is above 1, or `nhat` is not at right angles to `lnhat`.
    """

    mass1: float
    mass2: float
    spin1: Floats
    spin2: Floats
    time: float | None = None
    nhat: Floats | None = None
    lnhat: Floats | None = None
    eccentricity: float | None = None
    mean_anomaly: float | None = None
    object1: str = "BH"
    object2: str = "BH"
    lambda1: float | None = None
    lambda2: float | None = None

    def __post_init__(self) -> None:
        mass1 = _mass_fraction(self.mass1, self.mass2)
        checked: dict[str, Any] = {"mass1": mass1, "mass2": 1 - mass1}
        for name in ("spin1", "spin2"):
            if getattr(self, name) is not None:
                checked[name] = _checked_spin(name, getattr(self, name))
        for name in ("nhat", "lnhat"):
            if getattr(self, name) is not None:
                checked[name] = _checked_direction(name, getattr(self, name))

        if self.nhat is not None and self.lnhat is not None:
            overlap = checked["nhat"] @ checked["lnhat"]
            if abs(overlap) > _OBLIQUE:
                raise InputError(f"nhat must be at right angles to lnhat, but their dot product is {overlap:.3f}")

        # The class is frozen, so ordinary assignment is not possible.
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def eta(self) -> float:
        """The symmetric mass ratio, m1 m2 / M^2."""
        return min(self.mass1 * self.mass2, 0.25)

    @property
    def tides(self) -> tuple[float, float]:
        """The two tidal deformabilities, with 0 for one that is unknown."""
        return self.lambda1 or 0.0, self.lambda2 or 0.0

    @property
    def has_matter(self) -> bool:
        """Whether either body is a neutron star."""
        return (self.object1, self.object2) != ("BH", "BH")

    @property
    def axis(self) -> Floats:
        """The normal of the orbital plane, taken as +z where the source does not state it."""
        if self.lnhat is None:
            return np.array([0.0, 0.0, 1.0])
        return self.lnhat

    @property
    def kind(self) -> str:
        """The format's simulation type, which is "precessing", "aligned-spins" or "non-spinning"."""
        spins = np.array([self.spin1, self.spin2])
        in_plane = np.linalg.norm(np.cross(spins, self.axis), axis=1)
        if in_plane.max() > SPIN_FLOOR:
            return "precessing"
        if np.linalg.norm(spins, axis=1).max() > SPIN_FLOOR:
            return "aligned-spins"
        return "non-spinning"

    def relabelled(self) -> "Binary":
        """The same binary, with the numbers 1 and 2 of its bodies exchanged."""
        return replace(
            self,
            mass1=self.mass2,
            mass2=self.mass1,
            spin1=self.spin2,
            spin2=self.spin1,
            nhat=None if self.nhat is None else -self.nhat,
            object1=self.object2,
            object2=self.object1,
            lambda1=self.lambda2,
            lambda2=self.lambda1,
        )


def _mass_fraction(mass1: float, mass2: float) -> float:
    """m1 / (m1 + m2)."""
    if not (0 < mass1 < np.inf and 0 < mass2 < np.inf):
        raise InputError(f"the masses must be positive, not {mass1} and {mass2}")
    fraction = float(mass1 / (mass1 + mass2))
    if not 0 < fraction < 1 or 1 - fraction == 1:
        raise InputError(f"a mass ratio of {mass1 / mass2:.3g} leaves one body without mass")
    return fraction


def _checked_spin(name: str, value: Any) -> Floats:
    spin = np.array(value, float)
    size = np.linalg.norm(spin)
    if spin.shape != (3,) or not np.isfinite(size):
        raise _not_a_vector(name, spin)
    if size > 1 + SPIN_FLOOR:
        raise InputError(f"{name} has size {size:.4g}; give S / m^2, which is at most 1, with --metadata")
    return spin


def _checked_direction(name: str, value: Any) -> Floats:
    """The unit vector along `value`."""
    vector = np.array(value, float)
    size = np.linalg.norm(vector)
    if vector.shape != (3,) or not np.isfinite(size) or size == 0:
        raise _not_a_vector(name, vector)
    return vector / size


def _not_a_vector(name: str, vector: Floats) -> InputError:
    return InputError(f"{name} must be a vector of three finite numbers, not {vector.tolist()}")
