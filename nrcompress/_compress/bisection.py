"""The last resort for a mode or a series: interpolate it, and halve each interval that misses the tolerance.

The search for few knots moves them all when one place misses, so on a mode with hundreds of near-zeros it can fix
one place and break another for ever. This only adds knots, so it ends; it needs two or three times as many.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from .._base.arrays import MAX_SAMPLES, Array, Floats, Integers
from .._simulation.mode import Curve
from .._spline.bspline import Interpolant
from .._spline.natural import NaturalCubic
from .._spline.phasor import from_polar
from .._waveform.compressed_mode import CompressedMode

_FIRST_KNOTS = 9  # evenly spaced, that the bisection starts from
_MOST_HALVINGS = 200  # rounds, after which it gives up
_CHECKED_FRACTIONS = np.arange(6) / 6  # of the way from each sample or knot to the next, where the fit is checked
_END_CHECKS = 25  # times at which the cubic through the four knots at an end is checked
_WIDTH_RATIO = 3  # an interval that is more than so many times as long as a neighbour is halved too

Fit = TypeVar("Fit")


def fit_by_bisection(curve: Curve, tol: float) -> CompressedMode | None:
    """Amplitude and phase that are within `tol` of a mode at and between its samples. None if rounding prevents it."""
    return bisect(curve.mode.t, partial(_interpolate_mode, curve, tol))


def bisect(samples: Floats, interpolate: Callable[[Floats, Integers], tuple[Fit, Array]]) -> Fit | None:
    """Refine the knots of a fit over the times `samples` until no interval misses. None if that cannot be reached.

    `interpolate(t, knot_rows)` returns the fit with knots at `t[knot_rows]`, and for each interval between those
    whether the fit misses the tolerance at any of the times `t` in it.
    """
    knots = np.linspace(samples[0], samples[-1], _FIRST_KNOTS)
    for _ in range(_MOST_HALVINGS):
        t = _subdivided(np.union1d(samples, knots))
        fit, misses = interpolate(t, np.searchsorted(t, knots))
        if not misses.any():
            return fit

        midpoints = (knots[1:] + knots[:-1]) / 2
        to_halve = misses | _is_much_longer_than_neighbour(np.diff(knots))
        finer_knots = np.union1d(knots, midpoints[to_halve])
        is_at_rounding = len(finer_knots) == len(knots)  # each midpoint was rounded onto a knot
        if is_at_rounding or len(finer_knots) > MAX_SAMPLES:
            break
        knots = finer_knots
    return None


def _subdivided(edges: Floats) -> Floats:
    """The increasing times `edges`, with evenly spaced times added between each and the next."""
    rows_of_times = edges[:-1, None] + np.diff(edges)[:, None] * _CHECKED_FRACTIONS
    return np.append(rows_of_times.ravel(), edges[-1])


def _is_much_longer_than_neighbour(widths: Floats) -> Array:
    """For each interval, whether it is much longer than the one before or after it. A cubic rings in such a one."""
    is_long = np.zeros(len(widths), bool)
    is_long[1:] |= widths[1:] > _WIDTH_RATIO * widths[:-1]
    is_long[:-1] |= widths[:-1] > _WIDTH_RATIO * widths[1:]
    return is_long


def _interpolate_mode(curve: Curve, tol: float, t: Floats, knot_rows: Integers) -> tuple[CompressedMode, Array]:
    """Interpolate a mode's amplitude and phase with knots at `t[knot_rows]`.

    Return the fit, and for each interval between knots whether it is farther than `tol` from the mode at some of `t`.
    """
    h = curve(t)
    if curve.phase is None:
        amplitude = np.abs(h)
        phase = np.unwrap(np.angle(h))
    else:
        amplitude = curve.values(t)
        phase = curve.phase(t)

    knots = t[knot_rows]
    amplitude_spline = NaturalCubic(knots, amplitude[knot_rows])
    phase_spline = NaturalCubic(knots, phase[knot_rows])
    fit = CompressedMode("amplitude-phase", amplitude_spline, phase_spline)

    distances, _ = fit.distances(t, h)
    largest_by_interval = np.maximum.reduceat(distances, knot_rows[:-1])
    misses = ~(largest_by_interval <= tol)  # NaN misses too

    # Some readers end a cubic by not-a-knot. Where the ends have short intervals, that is the same curve.
    for end in (np.s_[:4], np.s_[-4:]):
        if not _single_cubic_fits(fit, knots[end], curve, tol):
            misses[end] = True
    return fit, misses


def _single_cubic_fits(fit: CompressedMode, knots: Floats, curve: Curve, tol: float) -> bool:
    """Whether the mode is within `tol` between four `knots`, if amplitude and phase are one cubic each through them."""
    t = np.linspace(knots[0], knots[-1], _END_CHECKS)
    amplitude = Interpolant(knots, fit.first(knots), 3)
    phase = Interpolant(knots, fit.second(knots), 3)
    distances = np.abs(from_polar(amplitude(t), phase(t)) - curve(t))
    return bool(distances.max() <= tol)
