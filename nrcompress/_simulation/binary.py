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
    lambda1: float | None = None
    lambda2: float | None = None
    """The dimensionless tidal deformabilities."""

    def __post_init__(self) -> None:
        if not (0 < self.mass1 < np.inf and 0 < self.mass2 < np.inf):
            raise InputError(f"the masses must be positive, not {self.mass1} and {self.mass2}")
        first = float(self.mass1 / (self.mass1 + self.mass2))
        if not 0 < first < 1 or 1 - first == 1:
            raise InputError(f"a mass ratio of {self.mass1 / self.mass2:.3g} leaves one body without mass")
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
            if abs(overlap) > _OBLIQUE:
                raise InputError(f"nhat must be at right angles to lnhat, but their dot product is {overlap:.3f}")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def eta(self) -> float:
        return min(self.mass1 * self.mass2, 0.25)

    @property
    def tides(self) -> tuple[float, float]:
        return self.lambda1 or 0.0, self.lambda2 or 0.0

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
            lambda1=self.lambda2,
            lambda2=self.lambda1,
        )
