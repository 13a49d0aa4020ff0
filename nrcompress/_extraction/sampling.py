"""Psi4 on one uniform grid of retarded time, and what can be told from it before it is integrated. Units are M."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Complexes, Floats, packed
from .._measure.frequency import rotation_steps
from .._spline.bspline import Grid
from .integrate import WINDOW

FINEST_STEP = 0.5
"""Finer data are filtered and thinned. The l = 8 ringdown advances by about 1 rad in this step."""

_TAPS = 8  # of the filter, in thinned samples to each side
_SMOOTHING = 20.0  # M to each side; junk radiation ripples faster than that, and an inspiral's waves more slowly
_LEAST_JUNK = 50.0  # M after the run's start that are always dropped
_MOST_JUNK = 300.0  # and the most that are,
_JUNK_SHARE = 0.4  # or this part of the time to the peak
_RIPPLE_EXCESS = 1.5  # times the ripple of the later inspiral, above which it is junk,
_RIPPLE_SHARE = 0.05  # if it is also this part of the waves
_JUNK_MARGIN = 10.0  # M after the last ripple
_WEAKEST_PEAK = 0.05  # of the junk's amplitude; with nothing as large after it, the junk is the peak
_PEAK_REACH = 6.0  # M to each side, of the running median that finds the peak
_GLITCH = 0.1  # of that median; a sample that is farther from it is left out of the peak's fit


def areal_radius(radius: float) -> float:
    """Of an extraction radius in the isotropic coordinates that puncture runs keep far from the bodies."""
    return radius * (1 + 1 / (2 * radius)) ** 2


def travel_time(radius: float) -> float:
    """The tortoise coordinate."""
    return areal_radius(radius) + 2 * math.log(areal_radius(radius) / 2 - 1)


def resampled(t: Floats, values: Complexes, times: Floats) -> Complexes:
    """At the uniform `times`. Thinning without a filter would fold noise down to where integration amplifies it."""
    step = float(times[1] - times[0])
    factor = int(min(step / np.median(np.diff(t)) + 0.3, 1000))
    curve = Grid(packed(t)).through(packed(values, np.complex128))
    if factor < 2:
        return curve(times)
    offsets = np.arange(-_TAPS * factor, _TAPS * factor + 1)
    taps = np.sinc(offsets / factor) * np.kaiser(len(offsets), 14)
    fine = times[0] + step / factor * np.arange(offsets[0], (len(times) - 1) * factor + offsets[-1] + 1)
    return sliding_window_view(curve(fine.clip(t[0], t[-1])), len(taps))[::factor] @ (taps / taps.sum())


def amplitude_of(rows: Complexes) -> Floats:
    return np.linalg.norm(rows, axis=0)


def _smoothed(rows: Complexes, samples: int) -> Complexes:
    """Under a window that keeps a parabola as it is."""
    x = np.linspace(-1, 1, 2 * max(min(samples, rows.shape[1] // 4), 3) + 1)
    weights = np.cos(np.pi * x / 2)[:, None]
    taps = (np.linalg.pinv(np.vander(x, 3) * weights) * weights.T)[-1]
    padded = np.pad(rows, [(0, 0), (len(x) // 2,) * 2], "reflect", reflect_type="odd")
    return sliding_window_view(padded, len(x), axis=1) @ taps


def peak_of(u: Floats, quadrupole: Complexes, begin: float) -> tuple[float, float]:
    """The time and amplitude of the largest l = 2 Psi4."""
    amplitude, later, reach = (
        amplitude_of(quadrupole),
        u > begin + 2 * _LEAST_JUNK,
        max(round(_PEAK_REACH / (u[1] - u[0])), 1),
    )
    usual = np.median(sliding_window_view(np.pad(amplitude, reach, "edge"), 2 * reach + 1), axis=1)
    first = int(later.argmax()) if later.any() and usual[later].max() > _WEAKEST_PEAK * usual.max() else 0
    k = first + int(usual[first:].argmax())
    if not 2 * reach <= k < len(u) - 2 * reach:
        return float(u[k]), float(amplitude[k])
    near = np.arange(k - 2 * reach, k + 2 * reach + 1)
    near = near[np.abs(amplitude[near] - usual[near]) <= _GLITCH * usual[near]]
    if len(near) < 5:
        return float(u[k]), float(amplitude[k])
    curve, fine = (
        np.polynomial.Polynomial.fit(u[near], amplitude[near], 4),
        np.linspace(u[k - reach], u[k + reach], 601),
    )
    return float(fine[curve(fine).argmax()]), float(curve(fine).max())


def junk_end(u: Floats, quadrupole: Complexes, begin: float, peak: float) -> float:
    """When the fast ripple that leaves the bodies at `begin` has died down."""
    latest = begin + min(_MOST_JUNK, _JUNK_SHARE * (peak - begin))
    early = u < min(latest + 2 * _MOST_JUNK, begin + 0.8 * (peak - begin))
    if not (early & (u > latest)).any() or early.sum() < 4 * WINDOW:
        return begin + _LEAST_JUNK
    u, rows = u[early], quadrupole[:, early]
    smooth = _smoothed(rows, int(_SMOOTHING / (u[1] - u[0])))
    ripple = amplitude_of(rows - smooth)
    loud = (ripple > np.maximum(_RIPPLE_EXCESS * ripple[u > latest].max(), _RIPPLE_SHARE * amplitude_of(smooth))) & (
        u <= latest
    )
    return float(max(u[loud].max(initial=-np.inf) + _JUNK_MARGIN, begin + _LEAST_JUNK))


def mean_frequency(u: Floats, quadrupole: Complexes, start: float, peak: float) -> float:
    """About M Omega over the first third of the inspiral."""
    early = (u >= start) & (u <= start + max(peak - start, 0) / 3)
    if early.sum() < WINDOW:
        return 0.0
    rows = _smoothed(quadrupole[:, early], int(_SMOOTHING / (u[1] - u[0])))
    return float(np.linalg.norm(rotation_steps(rows), axis=1).sum() / np.ptp(u[early]))
