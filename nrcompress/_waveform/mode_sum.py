"""h+ and hx as a weighted sum of a file's modes."""

from collections.abc import Mapping

import numpy as np

from .._base.arrays import Floats
from .._simulation.mode import Index
from .._spline.bspline import BSpline
from .._spline.natural import NaturalCubic
from .._spline.summation import PolarSum
from .compressed_mode import CompressedMode, GridMode

_SAME = 1e-11  # of r h / M


class ModeSum:
    """Where (l, -m) is the mirror image of (l, m), the two are evaluated once."""

    def __init__(self, modes: Mapping[Index, CompressedMode]) -> None:
        self._others: dict[Index, CompressedMode] = {}
        self._on_grid: dict[Index, GridMode] = {}
        self._places: dict[Index, tuple[int, float]] = {}
        """Each mode's term, and 0 if it is that term, or else the sign of its conjugate."""
        terms: list[tuple[NaturalCubic, NaturalCubic]] = []
        for (l, m), mode in sorted(modes.items()):
            amplitude, phase = mode.first, mode.second
            if mode.is_zero:
                continue
            if isinstance(mode, GridMode):
                self._on_grid[l, m] = mode
            elif not (isinstance(amplitude, NaturalCubic) and isinstance(phase, NaturalCubic)):
                self._others[l, m] = mode
            elif (partner := self._places.get((l, -m))) and _mirrors(terms[partner[0]], (amplitude, phase), l):
                self._places[l, m] = partner[0], (-1.0) ** l
            else:
                self._places[l, m] = len(terms), 0.0
                terms.append((amplitude, phase))
        self._count, self._sum = len(terms), PolarSum(terms)

    def __call__(self, weights: Mapping[Index, complex], t: Floats) -> Floats:
        """Two rows, at evenly spaced times. The weights are the modes' factors in h+ - i hx."""
        of_cos, of_sin = [0j] * self._count, [0j] * self._count
        for index, weight in weights.items():
            if index in self._places:
                term, sign = self._places[index]
                of_cos[term] += weight * (sign or 1)
                of_sin[term] += 1j * weight * (-sign or 1)
        factors = np.array([of_cos, of_sin], complex).T
        out = self._sum(np.stack([factors.real, -factors.imag], axis=1), t)
        for index in self._others.keys() & weights.keys():
            h = weights[index] * self._others[index](t)
            out += h.real, -h.imag
        if splines := [(mode.spline, weights[index]) for index, mode in self._on_grid.items() if index in weights]:
            first = splines[0][0]
            total = np.array([weight for _, weight in splines]) @ np.array([one.coefficients for one, _ in splines])
            h = BSpline(first.knots, total, first.degree)(t)
            out += h.real, -h.imag
        return out


def _mirrors(one: tuple[NaturalCubic, NaturalCubic], other: tuple[NaturalCubic, NaturalCubic], l: int) -> bool:
    same = [(one[0].x, other[0].x), (one[0].y, other[0].y), (one[1].x, other[1].x)]
    if not all(np.array_equal(a, b) for a, b in same):
        return False
    total = one[1].pieces + other[1].pieces - [l % 2 * np.pi, 0, 0, 0]
    gap = (np.abs(total) * np.diff(one[1].x)[:, None] ** np.arange(4)).sum(axis=1).max()
    return bool(gap * np.abs(one[0].y).max() < _SAME)
