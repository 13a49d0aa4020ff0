"""h+ and hx as a weighted sum of a file's modes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._simulation.mode import Index
from .._spline.bspline import BSpline
from .._spline.natural import NaturalCubic
from .._spline.summation import PolarSum
from .compressed_mode import CompressedMode, GridMode

_MIRROR_TOLERANCE = 1e-11  # of r h / M: a mode this near its partner's mirror image is replaced by that image


class _Term(NamedTuple):
    """The function amplitude * exp(i phase)."""

    amplitude: NaturalCubic
    phase: NaturalCubic


class _TermUse(NamedTuple):
    """A mode as amplitude * (cos_sign * cos(phase) + i sin_sign * sin(phase)) of the term with this number."""

    term: int
    cos_sign: float
    sin_sign: float


class ModeSum:
    """The sum of weight * mode over the modes that are not zero, each kind of mode in its fastest way.

    Modes of two natural cubics go through one kernel; where (l, -m) is the mirror image of (l, m), the two are
    evaluated once. Modes on a shared grid are summed before they are evaluated. Any others are evaluated one by one.
    """

    def __init__(self, modes: Mapping[Index, CompressedMode]) -> None:
        self._grid_modes: dict[Index, GridMode] = {}
        self._other_modes: dict[Index, CompressedMode] = {}
        polar_modes: dict[Index, _Term] = {}
        for index, mode in sorted(modes.items()):
            if mode.is_zero:
                continue
            if isinstance(mode, GridMode):
                self._grid_modes[index] = mode
            elif isinstance(mode.first, NaturalCubic) and isinstance(mode.second, NaturalCubic):
                polar_modes[index] = _Term(amplitude=mode.first, phase=mode.second)
            else:
                self._other_modes[index] = mode

        terms, self._term_uses = _distinct_terms(polar_modes)
        self._term_count = len(terms)
        self._polar_sum = PolarSum(terms)

    def __call__(self, weights: Mapping[Index, complex], t: Floats) -> Floats:
        """h+ and hx as two rows, at evenly spaced times. The weights are the modes' factors in h+ - i hx."""
        polarisations = self._polar_sum(self._term_matrices(weights), t)

        for index in self._other_modes.keys() & weights.keys():
            h = weights[index] * self._other_modes[index](t)
            polarisations += h.real, -h.imag

        grid_indices = [index for index in self._grid_modes if index in weights]
        if grid_indices:
            h = self._sum_on_grid(grid_indices, weights, t)
            polarisations += h.real, -h.imag
        return polarisations

    def _term_matrices(self, weights: Mapping[Index, complex]) -> Floats:
        """For each term, the 2 x 2 matrix from amplitude * (cos phase, sin phase) to its part of (h+, hx)."""
        cos_factors = [0j] * self._term_count
        sin_factors = [0j] * self._term_count
        for index, weight in weights.items():
            if index in self._term_uses:
                term, cos_sign, sin_sign = self._term_uses[index]
                cos_factors[term] += weight * cos_sign
                sin_factors[term] += 1j * weight * sin_sign

        # These are factors in h+ - i hx, so h+ takes the real part and hx minus the imaginary part.
        factors = np.array([cos_factors, sin_factors], complex).T
        return np.stack([factors.real, -factors.imag], axis=1)

    def _sum_on_grid(self, indices: list[Index], weights: Mapping[Index, complex], t: Floats) -> Complexes:
        """h+ - i hx of modes on the shared grid. They have the same B-splines, so their coefficients can be summed."""
        splines = [self._grid_modes[index].spline for index in indices]
        coefficients = np.array([spline.coefficients for spline in splines])
        summed_coefficients = np.array([weights[index] for index in indices]) @ coefficients
        return BSpline(splines[0].knots, summed_coefficients, splines[0].degree)(t)


def _distinct_terms(modes: Mapping[Index, _Term]) -> tuple[list[_Term], dict[Index, _TermUse]]:
    """The terms that have to be evaluated, and how each mode follows from one of them."""
    terms: list[_Term] = []
    uses: dict[Index, _TermUse] = {}
    for (l, m), mode in modes.items():
        partner = uses.get((l, -m))
        if partner is not None and _are_mirror_images(terms[partner.term], mode, l):
            # h_lm = (-1)^l conj(h_l,-m)
            parity = (-1.0) ** l
            uses[l, m] = _TermUse(partner.term, cos_sign=parity, sin_sign=-parity)
        else:
            uses[l, m] = _TermUse(len(terms), cos_sign=1.0, sin_sign=1.0)
            terms.append(mode)
    return terms, uses


def _are_mirror_images(first: _Term, second: _Term, l: int) -> bool:
    """Whether second = (-1)^l conj(first): the amplitudes are equal, and the phases add up to 0, or to pi for odd l."""
    have_same_knots_and_amplitude = (
        np.array_equal(first.amplitude.x, second.amplitude.x)
        and np.array_equal(first.amplitude.y, second.amplitude.y)
        and np.array_equal(first.phase.x, second.phase.x)
    )
    if not have_same_knots_and_amplitude:
        return False

    # On each interval, the error of the phases' sum is a cubic. It is at most the sum of |c_k| * width^k.
    expected_sum = (l % 2) * np.pi
    error_coefficients = first.phase.pieces + second.phase.pieces - [expected_sum, 0, 0, 0]
    widths = np.diff(first.phase.x)[:, None]
    phase_error = (np.abs(error_coefficients) * widths ** np.arange(4)).sum(axis=1).max()

    largest_amplitude = np.abs(first.amplitude.y).max()
    return bool(phase_error * largest_amplitude < _MIRROR_TOLERANCE)
