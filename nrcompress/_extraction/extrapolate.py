"""From the strain at several extraction radii, at equal retarded times, to the strain at infinity.

Radii are in M, and in increasing order.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .integrate import Spectrum
from .sampling import areal_radius

_NEAR_ZONE = 3.0  # radians of the slowest wave; within that radius, the series in 1 / r converges poorly
_LOST_PEAK = 0.005  # of the peak that the inner radii predict; a radius that loses more is damped by the grid
_LEAST_RADII = 3  # that are kept even in the near zone
_LEAST_SPREAD = 1.2  # outermost radius over innermost, below which a fit in 1 / r only amplifies noise
_HIGHEST_ORDER = 2
_ORDER_PENALTY = 4  # the factor by which a fit's residual must be smaller to justify each order,
_UNCORRECTED_PENALTY = 3  # and to justify going without the perturbative correction


@dataclass(frozen=True)
class Method:
    """One way to get the strain at infinity from that at `radii`."""

    corrected: bool
    """Whether the strain at each radius first gets the perturbative correction."""
    order: int
    """Of the polynomial in 1 / r that is then fitted."""
    radii: tuple[float, ...]

    @property
    def _design_matrix(self) -> Floats:
        """A row for each radius, with the powers of 1 / r in decreasing order."""
        if self.order == 0:  # the radius may be infinite
            return np.ones((len(self.radii), 1))
        return np.vander(min(self.radii) / np.array(self.radii), self.order + 1)

    @property
    def weights(self) -> Floats:
        """The weight of each radius in the strain at infinity, which is the fit's constant term."""
        return np.linalg.pinv(self._design_matrix)[-1]

    def residual(self, strains: Complexes) -> float:
        """The norm of the fit's residual per degree of freedom. The first axis of `strains` is the radius."""
        matrix = self._design_matrix
        fit = np.tensordot(matrix @ np.linalg.pinv(matrix), strains, 1)
        degrees_of_freedom = len(self.radii) - self.order - 1
        return float(np.linalg.norm(strains - fit) / np.sqrt(degrees_of_freedom))

    def __str__(self) -> str:
        steps = []
        if self.corrected:
            steps.append("the perturbative correction")
        if self.order > 0:
            steps.append(f"a fit of order {self.order} in 1/r")
        return " and ".join(steps) or "no correction"


def corrected(spectrum: Spectrum, l: int, radius: Any, *, second_order: bool = True) -> Complexes:
    """The strain with the correction of Nakano, Healy, Lousto and Zlochower (Phys. Rev. D 91, 104022), without spin.

    With the areal radius R, and I for an integral over time, r Psi4 at infinity is

        (1 - 2 / R) R [1 - (l - 1)(l + 2) / (2 R) I - 3 / (2 R^2) I + (l - 1)(l + 2)(l^2 + l - 4) / (8 R^2) I I] Psi4.

    Without `second_order`, the terms in 1 / R^2 are left out.
    """
    areal = areal_radius(radius)
    prefactor = (areal - 2) / radius  # the data are Psi4 times the coordinate radius
    of_first_integral = -(l - 1) * (l + 2) / (2 * areal)
    if not second_order:
        return prefactor * spectrum.strain(of_first_integral)

    of_first_integral = of_first_integral - 1.5 / areal**2
    of_second_integral = (l - 1) * (l + 2) * (l * l + l - 4) / (8 * areal**2)
    return prefactor * spectrum.strain(of_first_integral, of_second_integral)


def unusable(radii: list[float], peaks: list[float], slowest: float) -> dict[float, str]:
    """Radii to leave out, and why. `peaks` are those of r Psi4, and `slowest` is the lowest (2,2) frequency."""
    reasons = dict.fromkeys(_under_resolved(radii, peaks), "under-resolved")

    spare = max(len(radii) - len(reasons) - _LEAST_RADII, 0)
    for radius in radii[:spare]:
        if radius * slowest < _NEAR_ZONE:
            reasons[radius] = "in the near zone"
    return reasons


def _under_resolved(radii: list[float], peaks: list[float]) -> list[float]:
    """The outer radii at which a coarse grid has damped the merger on its way out.

    The true peak is linear in 1 / r. They begin with the first whose peak falls below the line through the inner ones.
    """
    for k in range(2, len(radii)):
        line = np.polyfit(1 / np.array(radii[:k]), peaks[:k], 1)
        predicted = np.polyval(line, 1 / radii[k])
        if peaks[k] < (1 - _LOST_PEAK) * predicted and peaks[k] < peaks[k - 1]:
            return radii[k:]
    return []


def best_method(radii: tuple[float, ...], plain: Complexes, with_correction: Complexes) -> Method:
    """The method whose fit best explains the l = 2 strain at each radius.

    That strain is given `plain`, and `with_correction` by the perturbative formula.
    """
    if len(radii) == 1 or radii[-1] < _LEAST_SPREAD * radii[0]:
        return _outermost_only(radii)

    # A fit needs a spare radius to have a residual. With two radii, only constants can be compared.
    highest_order = min(len(radii) - 2, _HIGHEST_ORDER)
    orders = range(1, highest_order + 1) if highest_order >= 1 else [0]

    misfits = {}
    for is_corrected, strains in ((True, with_correction), (False, plain)):
        for order in orders:
            method = Method(is_corrected, order, radii)
            misfits[method] = _penalised_residual(method, strains)
    best = min(misfits, key=misfits.__getitem__)

    # Even two radii are then extrapolated along a line.
    return replace(best, order=max(best.order, 1))


def _penalised_residual(method: Method, strains: Complexes) -> float:
    # A higher order amplifies noise, so it must explain far more.
    misfit = method.residual(strains) * _ORDER_PENALTY**method.order

    # So must a fit without the correction, since real waves do have its terms.
    if not method.corrected:
        misfit *= _UNCORRECTED_PENALTY
    return misfit


def alternatives(method: Method) -> list[Method]:
    """Methods that would have been about as reasonable. The distance of their results estimates its error."""
    radii = method.radii
    methods = []

    has_spare_radius = len(radii) > method.order + 1
    if has_spare_radius:
        methods.append(replace(method, order=method.order + 1))
        methods.append(replace(method, radii=radii[1:]))
        methods.append(replace(method, radii=radii[:-1]))
    if len(radii) > 1 and (method.corrected or not has_spare_radius):
        methods.append(_outermost_only(radii))
    return methods


def _outermost_only(radii: tuple[float, ...]) -> Method:
    """The perturbative correction at the outermost radius, without a fit."""
    return Method(corrected=True, order=0, radii=radii[-1:])
