"""The last resort for a mode or a series: interpolate it, and halve each interval that misses.

The search for few knots moves them all when one place misses, so on a mode with hundreds of near-zeros it can mend
one place and break another for ever. This only adds knots, so it ends; it needs two or three times as many.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._base.arrays import MAX_SAMPLES, Array, Floats, Integers
from .._simulation.mode import Curve
from .._spline.bspline import Interpolant
from .._spline.natural import NaturalCubic
from .._spline.phasor import from_polar
from .._waveform.compressed_mode import CompressedMode

_MOST_HALVINGS = 200
_PARTS = np.arange(6) / 6
Fit = TypeVar("Fit")


def fit_by_bisection(curve: Curve, tol: float) -> CompressedMode | None:
    """Within `tol` at and between the samples. None if rounding prevents that."""

    def attempt(t: Floats, rows: Integers) -> tuple[CompressedMode, Array]:
        h, knots = curve(t), t[rows]
        amplitude, phase = (
            (np.abs(h), np.unwrap(np.angle(h))) if curve.phase is None else (curve.values(t), curve.phase(t))
        )
        fit = CompressedMode("amplitude-phase", NaturalCubic(knots, amplitude[rows]), NaturalCubic(knots, phase[rows]))
        missing = ~(np.maximum.reduceat(fit.distances(t, h)[0], rows[:-1]) <= tol)
        # Some readers end a cubic by not-a-knot. Where the ends have short intervals, that is the same curve.
        for end in (np.s_[:4], np.s_[-4:]):
            missing[end] |= _strays(fit, knots[end], curve, tol)
        return fit, missing

    return bisect(curve.mode.t, attempt)


def bisect(samples: Floats, attempt: Callable[[Floats, Integers], tuple[Fit, Array]]) -> Fit | None:
    """`attempt(t, rows)` fits with knots at `t[rows]`, and says which intervals miss at the times `t`."""
    knots = np.linspace(samples[0], samples[-1], 9)
    for _ in range(_MOST_HALVINGS):
        edges = np.union1d(samples, knots)
        t = np.append((edges[:-1, None] + np.diff(edges)[:, None] * _PARTS).ravel(), edges[-1])
        fit, missing = attempt(t, np.searchsorted(t, knots))
        if not missing.any():
            return fit
        finer = np.union1d(knots, ((knots[1:] + knots[:-1]) / 2)[_with_longer_neighbours(missing, np.diff(knots))])
        if len(finer) == len(knots) or len(finer) > MAX_SAMPLES:
            break
        knots = finer
    return None


def _strays(fit: CompressedMode, knots: Floats, curve: Curve, tol: float) -> bool:
    """Whether the one cubic through four knots misses the mode between them."""
    t = np.linspace(knots[0], knots[-1], 25)
    amplitude, phase = (Interpolant(knots, spline(knots), 3)(t) for spline in (fit.first, fit.second))
    return not np.abs(from_polar(amplitude, phase) - curve(t)).max() <= tol


def _with_longer_neighbours(halved: Array, widths: Floats) -> Array:
    """A cubic rings in an interval that is much longer than the next, so the widths are kept graded."""
    halved = halved.copy()
    halved[1:] |= widths[1:] > 3 * widths[:-1]
    halved[:-1] |= widths[:-1] > 3 * widths[1:]
    return halved
