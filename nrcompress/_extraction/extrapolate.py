"""From the strain at several extraction radii, at equal retarded times, to the strain at infinity. Radii are in M."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .integrate import Spectrum
from .sampling import areal_radius

_NEAR_ZONE = 3.0  # radians of the slowest wave; within that radius, the series in 1 / r converges poorly
_LOST_PEAK = 0.005  # of the peak that the inner radii predict; to lose more is to be damped by the grid
_LEAST_RADII = 3  # that are kept even in the near zone
_LEAST_SPREAD = 1.2  # outermost radius over innermost, below which a fit in 1 / r only amplifies noise
_HIGHEST_ORDER = 2
_ORDER_PENALTY = 4  # times less that a fit must leave unexplained, for each order
_UNCORRECTED_PENALTY = 3  # and for going without the perturbative correction


@dataclass(frozen=True)
class Method:
    corrected: bool
    """Whether the strain at each radius first gets the perturbative correction."""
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
        """What the fit leaves unexplained, for each radius that it has to spare."""
        left = strains - np.tensordot(self._matrix @ np.linalg.pinv(self._matrix), strains, 1)
        return float(np.linalg.norm(left) / np.sqrt(len(self.radii) - self.order - 1))

    def __str__(self) -> str:
        steps = ["the perturbative correction"] * self.corrected + [f"a fit of order {self.order} in 1/r"] * bool(
            self.order
        )
        return " and ".join(steps) or "no correction"


def corrected(spectrum: Spectrum, l: int, radius: Any, *, second_order: bool = True) -> Complexes:
    """The perturbative correction of Nakano, Healy, Lousto and Zlochower (Phys. Rev. D 91, 104022), without spin.

    With the areal radius R, r Psi4 at infinity is (1 - 2 / R) R times: Psi4, less (l - 1)(l + 2) / (2 R) + 3 / (2 R^2)
    times its integral, plus (l - 1)(l + 2)(l^2 + l - 4) / (8 R^2) times its second integral.
    """
    areal = areal_radius(radius)
    first, second = -(l - 1) * (l + 2) / (2 * areal), (l - 1) * (l + 2) * (l * l + l - 4) / (8 * areal**2)
    return (areal - 2) / radius * spectrum.strain(first - 1.5 * second_order / areal**2, second * second_order)


def unusable(radii: list[float], peaks: list[float], slowest: float) -> dict[float, str]:
    """Radii to leave out, and why. `peaks` are those of r Psi4, and `slowest` is the lowest (2,2) frequency.

    The peak falls in step with 1 / r. Where it falls faster, a coarse grid has damped the merger on its way out.
    """
    reasons = {}
    for k in range(2, len(radii)):
        if (
            peaks[k] < (1 - _LOST_PEAK) * np.polyval(np.polyfit(1 / np.array(radii[:k]), peaks[:k], 1), 1 / radii[k])
            and peaks[k] < peaks[k - 1]
        ):
            reasons = dict.fromkeys(radii[k:], "under-resolved")
            break
    for radius in radii[: max(len(radii) - len(reasons) - _LEAST_RADII, 0)]:
        if radius * slowest < _NEAR_ZONE:
            reasons[radius] = "in the near zone"
    return reasons


def best_method(radii: tuple[float, ...], plain: Complexes, mended: Complexes) -> Method:
    """Of the l = 2 strain at each radius, without and with the correction, take the one that a fit explains best.

    A higher order amplifies noise, so it must explain far more. So must a fit without the correction, since real
    waves do have its terms.
    """
    if len(radii) == 1 or radii[-1] < _LEAST_SPREAD * radii[0]:
        return Method(True, 0, radii[-1:])

    def misfit(method: Method) -> float:
        left = method.residual(mended if method.corrected else plain) * _ORDER_PENALTY**method.order
        return left * (1 if method.corrected else _UNCORRECTED_PENALTY)

    orders = range(1, min(len(radii) - 1, _HIGHEST_ORDER + 1)) or [0]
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
