"""Which extraction radii are fit to use. Each test returns those that fail it, by their value in M, with the reason."""

import math
from itertools import pairwise

import numpy as np

from .._base.errors import InputError
from .extrapolate import unusable
from .observers import MERGER_PSI4, Observer
from .sampling import amplitude_of

_SAME_RADIUS = 5e-3  # relative; file names round the radius
_PAST_THE_PEAK = 20.0  # M that show a peak to be one
_RINGDOWN = 60.0  # M after the peak that a radius must have seen
_MOST_MISSED = 0.3  # of a run without a merger, that a radius may lack at its end
_COARSEST_STEP = 2.0  # M; the (2,2) ringdown advances by 1 rad in it
_LEAST_LAG = 1.5  # M between two radii's peaks; less is the peak's own uncertainty,
_MOST_LAG = 30.0  # and more is no effect of gauge


def left_out(observers: list[Observer], radius: float | None) -> dict[float, str]:
    """Why each radius that is not used is left out. The clocks of the others are matched by their peaks."""
    if radius is not None:
        return _not_asked_for(observers, radius)
    if not math.isfinite(observers[-1].radius):
        return {observer.radius: "already extrapolated" for observer in observers[:-1]}

    reasons = _copies(observers)

    def remaining() -> list[Observer]:
        return [observer for observer in observers if observer.radius not in reasons]

    longest = max(remaining(), key=lambda observer: observer.span[1])
    merges = longest.span[1] > longest.peak.time + _PAST_THE_PEAK and longest.peak.amplitude > MERGER_PSI4
    reasons |= _ending_early(remaining(), longest, merges=merges)
    reasons |= _too_coarse(remaining())

    candidates = remaining()
    peaks = [observer.peak.amplitude if merges else 1.0 for observer in candidates]
    reasons |= unusable([observer.radius for observer in candidates], peaks, 2 * candidates[0].omega)
    if merges:
        _match_peaks(candidates)
    return reasons


def _not_asked_for(observers: list[Observer], radius: float) -> dict[float, str]:
    """All but the one at `radius`, which is in the run's units."""
    nearest = min(observers, key=lambda observer: abs(1 / observer.data.radius - 1 / radius))
    if abs(nearest.data.radius / radius - 1) > _SAME_RADIUS:
        radii = ", ".join(f"{observer.data.radius:g}" for observer in observers)
        raise InputError(f"--radius is {radius:g}, but the extraction radii are {radii}")
    return {observer.radius: "not asked for" for observer in observers if observer is not nearest}


def _copies(observers: list[Observer]) -> dict[float, str]:
    """Of two neighbours with the same values, the one whose radius is wrong."""
    reasons = {}
    for inner, outer in pairwise(observers):
        _, inner_values = inner.data.modes[2, 2]()
        _, outer_values = outer.data.modes[2, 2]()
        if np.array_equal(inner_values, outer_values):
            copy = max(inner, outer, key=_junk_delay)
            reasons[copy.radius] = "a copy of another, whose radius fits the time at which the junk arrives"
    return reasons


def _junk_delay(observer: Observer) -> float:
    """How far the loudest early signal is from u = 0, where the junk radiation arrives if the radius is correct."""
    u, rows = observer.overview
    early = u < observer.peak.time / 2
    if not early.any():
        return 0.0
    return abs(float(u[amplitude_of(rows[:, early]).argmax()]))


def _ending_early(observers: list[Observer], longest: Observer, *, merges: bool) -> dict[float, str]:
    end = longest.span[1]
    if merges:
        needed = min(longest.peak.time + _RINGDOWN, end)
        reason = "not reached by the merger"
    else:
        needed = end - _MOST_MISSED * (end - longest.junk_end)
        reason = "too late"
    return {observer.radius: reason for observer in observers if observer.span[1] < needed}


def _too_coarse(observers: list[Observer]) -> dict[float, str]:
    """Those with the finest step are kept in any case."""
    coarsest = max(_COARSEST_STEP, min(observer.step for observer in observers) * 1.01)
    return {observer.radius: "under-resolved" for observer in observers if observer.step > coarsest}


def _match_peaks(observers: list[Observer]) -> None:
    """In some gauges the tortoise coordinate is not the time of travel. The innermost radius then sets the clock."""
    for observer in observers:
        lag = observer.peak.time - observers[0].peak.time
        if _LEAST_LAG < abs(lag) < _MOST_LAG:
            observer.move_clock(observer.delay + lag)
