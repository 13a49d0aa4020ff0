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
_SLOPE = 0.04  # of that logarithm, from one step to the next
_SMOOTHING = 12  # steps on either side
_ORDER = 6  # the error of a quintic falls as this power of the step
_EXTRA = 0.2  # by which the logarithm is lowered beyond that, times the attempts: noise does not fall so
_ATTEMPTS = 20


@dataclass(frozen=True, eq=False)
class WarpedGrid:
    span: tuple[float, float]
    log_steps: Quantised
    """One column, up to a constant."""

    @cached_property
    def grid(self) -> Grid:
        steps, (start, end) = np.exp(self.log_steps.values[:, 0]), self.span
        # The sum runs from the end, so that rounding is least at the merger, where the modes change fastest.
        to_end = np.append(np.cumsum((steps[1:] + steps[:-1])[::-1])[::-1], 0)
        return Grid(np.append(start, end - (end - start) * (to_end[1:] / to_end[0])))


def _smoothed(y: Floats, width: int) -> Floats:
    """Under a Hann window of `width` samples on either side. A straight line is left as it is."""
    window = np.hanning(2 * width + 3)[1:-1]
    return np.convolve(np.pad(y, width, "reflect", reflect_type="odd"), window / window.sum(), "valid")


def fitted_grid(t: Floats, steps: Floats, excess_on: Callable[[Grid], Floats], columns: int) -> WarpedGrid:
    """A grid over `t` with these steps, or smaller ones where they are needed.

    `excess_on` gives, for each interval of a grid, the error of interpolation as a multiple of what is allowed.
    """
    wanted, span = np.log(steps), (float(t[0]), float(t[-1]))
    for attempt in range(1, _ATTEMPTS + 1):
        for _ in range(2):  # the limit on the slope is for the new steps, so it is met only after they are made
            places = integral(t, np.exp(-wanted))
            if not places[-1] * max(columns / 8, 1) < MAX_SAMPLES:
                raise VerificationError(f"the tolerance needs over {places[-1]:.2g} samples; choose a larger --tol")
            even = np.linspace(0, places[-1], convenient_length(places[-1]))
            t, wanted = np.interp(even, places, t), _gradual(np.interp(even, places, wanted))
        lowest = sliding_window_view(np.pad(wanted, _SMOOTHING // 2, "edge"), _SMOOTHING + 1).min(axis=1)
        smooth = _smoothed(lowest, _SMOOTHING)
        places = integral(t, np.exp(-smooth))
        even = np.linspace(0, places[-1], convenient_length(places[-1]))
        made = WarpedGrid(span, Quantised.of(np.interp(even, places, smooth)[:, None], _QUANTUM))
        if (excess := excess_on(made.grid)).max() <= 1:
            return made
        excess = np.maximum(np.append(excess, 0), np.append(0, excess))
        needed = np.log(np.gradient(made.grid.x)) - np.log(np.maximum(excess, 1)) / _ORDER - _EXTRA * attempt
        wanted, t = np.interp(made.grid.x, t, wanted), made.grid.x
        wanted = _gradual(np.where(excess > 1, np.minimum(wanted, needed), wanted))
    raise VerificationError("no grid was found that keeps the tolerance; choose a larger --tol")


def by_interval(grid: Grid, t: Floats, errors: Floats) -> Floats:
    """The largest of the errors at the increasing times `t` in each interval of a grid."""
    firsts = np.append(0, np.searchsorted(t, grid.x[1:-1]))
    largest = np.maximum.reduceat(np.append(errors, 0), firsts)
    return np.where(np.diff(firsts, append=len(t)) > 0, largest, 0)


def _gradual(log_steps: Floats) -> Floats:
    ramp = _SLOPE * np.arange(len(log_steps))
    rising = np.minimum.accumulate(log_steps - ramp) + ramp
    return np.minimum(rising, np.minimum.accumulate((log_steps + ramp)[::-1])[::-1] - ramp)
