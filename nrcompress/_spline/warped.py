"""Times whose steps vary smoothly, so that a few bytes hold them and a smooth series is smooth in their index too."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import MAX_SAMPLES, Floats, integral
from .._base.errors import VerificationError
from .bspline import Grid
from .hierarchy import Quantised, convenient_length

# These were set for the smallest files. None can make a wrong one, since the error is measured.
_QUANTUM = 0.1  # of the logarithm of a step
_SLOPE = 0.04  # the most by which that logarithm may change from one step to the next
_SMOOTHING = 12  # steps on either side
_ORDER = 6  # the error of a quintic falls as this power of the step
_EXTRA = 0.2  # by which the logarithm is lowered beyond that, times the attempts: noise does not fall so
_ATTEMPTS = 20  # grids that are tried

_FULL_LENGTH_COLUMNS = 8  # so many series may have MAX_SAMPLES each; with more, the limit falls in proportion


@dataclass(frozen=True, eq=False)
class WarpedGrid:
    """Times that are stored as their span and the logarithm of the step at each."""

    span: tuple[float, float]
    """The first and the last time."""
    log_steps: Quantised
    """One column, up to a constant."""

    @cached_property
    def grid(self) -> Grid:
        """The times. Each interval is in proportion to the sum of the steps at its ends, and they fill the span."""
        start, end = self.span
        steps = np.exp(self.log_steps.unkept_values()[:, 0])
        widths = steps[1:] + steps[:-1]

        # The sum runs from the end, so that rounding is least at the merger, where the modes change fastest.
        to_end = np.append(np.cumsum(widths[::-1])[::-1], 0)
        part_left = to_end[1:] / to_end[0]
        return Grid(np.append(start, end - (end - start) * part_left))


def fitted_grid(t: Floats, steps: Floats, excess_on: Callable[[Grid], Floats], columns: int) -> WarpedGrid:
    """A grid over the span of `t` with the `steps` that are given at those times, or smaller ones where needed.

    `excess_on` gives, for each interval of a grid, the error of interpolation as a multiple of what is allowed.
    `columns` is the number of series that the grid is for, which limits its length.
    """
    span = (float(t[0]), float(t[-1]))
    log_steps = np.log(steps)  # those that are wanted, always at the current times `t`
    for attempt in range(1, _ATTEMPTS + 1):
        # The limit on the slope is for the new steps, so it is met only after they are made. Hence two passes.
        for _ in range(2):
            t, log_steps = _resampled(t, log_steps, columns)
            log_steps = _slope_limited(log_steps)

        candidate = _smooth_grid(span, t, log_steps)
        excess = excess_on(candidate.grid)
        if excess.max() <= 1:
            return candidate

        # Try again from the candidate's times, with smaller steps where the error is too large.
        log_steps = np.interp(candidate.grid.x, t, log_steps)
        t = candidate.grid.x
        log_steps = _slope_limited(_lowered_for_excess(t, log_steps, excess, attempt))
    raise VerificationError("no grid was found that keeps the tolerance; choose a larger --tol")


def by_interval(grid: Grid, t: Floats, errors: Floats) -> Floats:
    """The largest of the errors at the increasing times `t` in each interval of a grid; 0 where there are none."""
    first_samples = np.append(0, np.searchsorted(t, grid.x[1:-1]))
    sample_counts = np.diff(first_samples, append=len(t))

    # The appended zero gives an index to intervals that begin after the last sample.
    largest = np.maximum.reduceat(np.append(errors, 0), first_samples)
    return np.where(sample_counts > 0, largest, 0)


def _steps_taken(t: Floats, log_steps: Floats) -> Floats:
    """How many steps of these sizes lead from the first time to each: the integral of dt / step."""
    return integral(t, np.exp(-log_steps))


def _at_each_step(steps_taken: Floats, values: Floats) -> Floats:
    """`values` interpolated to a convenient number of places that are evenly spaced in `steps_taken`, about 1 apart."""
    total = steps_taken[-1]
    places = np.linspace(0, total, convenient_length(total))
    return np.interp(places, steps_taken, values)


def _resampled(t: Floats, log_steps: Floats, columns: int) -> tuple[Floats, Floats]:
    """New times that are about one wanted step apart, and `log_steps` at those. Refuses too many for `columns`."""
    steps_taken = _steps_taken(t, log_steps)
    samples = steps_taken[-1]
    if not samples * max(columns / _FULL_LENGTH_COLUMNS, 1) < MAX_SAMPLES:
        raise VerificationError(f"the tolerance needs over {samples:.2g} samples; choose a larger --tol")
    return _at_each_step(steps_taken, t), _at_each_step(steps_taken, log_steps)


def _slope_limited(log_steps: Floats) -> Floats:
    """The largest series that is nowhere above `log_steps`, and changes by at most `_SLOPE` from a sample to the next.

    Its value at i is the minimum over all j of log_steps[j] + _SLOPE * |i - j|.
    """
    ramp = _SLOPE * np.arange(len(log_steps))
    limit_from_earlier = np.minimum.accumulate(log_steps - ramp) + ramp
    limit_from_later = np.minimum.accumulate((log_steps + ramp)[::-1])[::-1] - ramp
    return np.minimum(limit_from_earlier, limit_from_later)


def _smooth_grid(span: tuple[float, float], t: Floats, log_steps: Floats) -> WarpedGrid:
    """The grid over `span` whose steps are a smoothed and quantised form of those that are wanted at the times `t`."""
    # A running minimum comes first, so that smoothing does not fill a narrow dip.
    padded = np.pad(log_steps, _SMOOTHING // 2, "edge")
    lowest = sliding_window_view(padded, _SMOOTHING + 1).min(axis=1)
    smooth = _smoothed(lowest, _SMOOTHING)

    on_grid = _at_each_step(_steps_taken(t, smooth), smooth)
    return WarpedGrid(span, Quantised.of(on_grid[:, None], _QUANTUM))


def _smoothed(y: Floats, width: int) -> Floats:
    """The running mean of `y` under a Hann window of `width` samples on either side."""
    window = np.hanning(2 * width + 3)[1:-1]  # without its two zeros
    # An odd reflection at the ends leaves a straight line as it is.
    padded = np.pad(y, width, "reflect", reflect_type="odd")
    return np.convolve(padded, window / window.sum(), "valid")


def _lowered_for_excess(t: Floats, log_steps: Floats, excess: Floats, attempt: int) -> Floats:
    """`log_steps` at the times `t` of a grid, lowered beside each interval whose error is too large.

    `excess` is each interval's error as a multiple of what is allowed. Later attempts lower the steps further.
    """
    # Each time takes the worse of the two intervals beside it.
    excess_at_times = np.maximum(np.append(excess, 0), np.append(0, excess))

    # The error falls as step^_ORDER, which says by how much the grid's actual steps must shrink.
    actual = np.log(np.gradient(t))
    needed = actual - np.log(np.maximum(excess_at_times, 1)) / _ORDER - _EXTRA * attempt
    return np.where(excess_at_times > 1, np.minimum(log_steps, needed), log_steps)
