"""From the strain on spheres, at equal retarded times, to the strain at infinity. Radii are in M."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.arrays import Complexes, Floats
from .integrate import Spectrum
from .sampling import areal_radius

_NEAR_ZONE = 3.0  # radians of the slowest wave
_LOST_PEAK = 0.005


@dataclass(frozen=True)
class Method:
    corrected: bool
    """Whether each sphere first gets the perturbative correction."""
    order: int
    """Of the polynomial in 1 / r that is then fitted."""
    radii: tuple[float, ...]

    @property
    def _matrix(self) -> Floats:
        return (
            np.vander(min(self.radii) / np.array(self.radii), self.order + 1)
            if self.order
            else np.ones((len(self.radii), 1))
        )

    @property
    def weights(self) -> Floats:
        return np.linalg.pinv(self._matrix)[-1]

    def residual(self, strains: Complexes) -> float:
        """What the fit leaves unexplained, for each sphere that it has to spare."""
        left = strains - np.tensordot(self._matrix @ np.linalg.pinv(self._matrix), strains, 1)
        return float(np.linalg.norm(left) / np.sqrt(len(self.radii) - self.order - 1))

    def __str__(self) -> str:
        steps = ["the perturbative correction"] * self.corrected + [f"a fit of order {self.order} in 1/r"] * bool(
            self.order
        )
        return " and ".join(steps) or "no correction"


def corrected(spectrum: Spectrum, l: int, radius: Any, *, second_order: bool = True) -> Complexes:
    """The perturbative correction of Nakano, Healy, Lousto and Zlochower (Phys. Rev. D 91, 104022), without spin."""
    areal = areal_radius(radius)
    first, second = -(l - 1) * (l + 2) / (2 * areal), (l - 1) * (l + 2) * (l * l + l - 4) / (8 * areal**2)
    return (areal - 2) / radius * spectrum.strain(first - 1.5 * second_order / areal**2, second * second_order)


def unusable(radii: list[float], peaks: list[float], slowest: float) -> dict[float, str]:
    """Spheres to leave out, and why. `peaks` are those of r Psi4, and `slowest` is the lowest (2,2) frequency.

    A sphere's peak falls in step with 1 / r. Where it falls faster, a coarse grid has damped the merger on its way out.
    """
    reasons = {}
    for k in range(2, len(radii)):
        if (
            peaks[k] < (1 - _LOST_PEAK) * np.polyval(np.polyfit(1 / np.array(radii[:k]), peaks[:k], 1), 1 / radii[k])
            and peaks[k] < peaks[k - 1]
        ):
            reasons = dict.fromkeys(radii[k:], "under-resolved")
            break
    for radius in radii[: max(len(radii) - len(reasons) - 3, 0)]:
        if radius * slowest < _NEAR_ZONE:
            reasons[radius] = "in the near zone"
    return reasons


def best_method(radii: tuple[float, ...], plain: Complexes, mended: Complexes) -> Method:
    """Of the l = 2 strain on each sphere, without and with the correction, take the one that a fit explains best.

    A higher order amplifies noise, so it must explain far more. So must a fit without the correction, since real
    waves do have its terms.
    """
    if len(radii) == 1 or radii[-1] < 1.2 * radii[0]:
        return Method(True, 0, radii[-1:])

    def misfit(method: Method) -> float:
        return method.residual(mended if method.corrected else plain) * 4**method.order * (1 if method.corrected else 3)

    orders = range(1, min(len(radii) - 1, 3)) or [0]
    best = min((Method(kind, order, radii) for kind in (True, False) for order in orders), key=misfit)
    return replace(best, order=max(best.order, 1))


def alternatives(method: Method) -> list[Method]:
    """Choices that would have been about as reasonable. How far they are from the one made is its error."""
    radii, found = method.radii, []
    if len(radii) > method.order + 1:
        found += [
            replace(method, order=method.order + 1),
            replace(method, radii=radii[1:]),
            replace(method, radii=radii[:-1]),
        ]
    if len(radii) > 1 and (method.corrected or not found):
        found.append(Method(True, 0, radii[-1:]))
    return found
