"""Many maximisations in three variables at once, by Newton's method within a trust region.

SciPy's optimisers take one problem at a time, and a mismatch over the sky has thousands. The functions are squared
overlaps: at most 1, and of variables in which a step of 1 is large.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Integers

_DIFFERENCE_STEP = 1e-4
_PAIRS = ((0, 1), (0, 2), (1, 2))
_AXES = np.eye(3)
STENCIL = _DIFFERENCE_STEP * np.vstack([np.zeros(3), _AXES, -_AXES, [_AXES[i] + _AXES[j] for i, j in _PAIRS]])
"""The offsets at which a function is needed: none, forwards and backwards along each axis, and along each pair."""

_FIRST_RADIUS = 0.4
_LEAST_CURVATURE = 1e-6  # the rounding error of a second difference is a tenth of this
_MOST_STEPS = 60
_RELATIVE_GAIN = 1e-7  # of the distance from 1, below which a step is not worth taking,
_LEAST_GAIN = 1e-15  # or this, which is lost in rounding


def ascend(on_stencil: Callable[[Integers, Floats], Floats], starts: Floats) -> tuple[Floats, Floats]:
    """A local maximum near each of the `starts`, and the function's value there.

    `on_stencil(problems, points)` gives a row for each of these problems: its values at its point plus `STENCIL`.
    """
    points = starts.copy()
    active = np.arange(len(points))
    samples = on_stencil(active, points)
    radii = np.full(len(points), _FIRST_RADIUS)
    for _ in range(_MOST_STEPS):
        steps, gains = _newton_steps(samples[active], radii[active])
        is_worthwhile = gains > _RELATIVE_GAIN * (1 - samples[active, 0]) + _LEAST_GAIN
        active = active[is_worthwhile]
        steps = steps[is_worthwhile]
        if len(active) == 0:
            break

        # A step that gains is kept, and the next may be longer. Otherwise a shorter one is tried.
        trials = on_stencil(active, points[active] + steps)
        has_gained = trials[:, 0] > samples[active, 0]
        points[active[has_gained]] += steps[has_gained]
        samples[active[has_gained]] = trials[has_gained]
        lengths = np.linalg.norm(steps, axis=1)
        radii[active] = np.where(has_gained, np.maximum(radii[active], 2 * lengths), lengths / 4)
    return points, samples[:, 0]


def _newton_steps(samples: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """For each row of values on the stencil, a step uphill, and what it gains to first order."""
    gradients, hessians = _derivatives(samples)

    # Along each principal direction, go to the top of a parabola that opens downwards, but no further than the radius.
    curvatures, directions = np.linalg.eigh(hessians)
    slopes = np.einsum("pij,pi->pj", directions, gradients)
    distances = slopes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE)
    distances = distances.clip(-radii[:, None], radii[:, None])
    return np.einsum("pij,pj->pi", directions, distances), (slopes * distances).sum(axis=1)


def _derivatives(samples: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian matrix of each row, by finite differences."""
    centre = samples[:, :1]
    forwards = samples[:, 1:4]
    backwards = samples[:, 4:7]
    hessians = (forwards + backwards - 2 * centre)[:, None, :] * _AXES
    for column, (i, j) in enumerate(_PAIRS, start=7):
        hessians[:, i, j] = hessians[:, j, i] = samples[:, column] - forwards[:, i] - forwards[:, j] + centre[:, 0]
    return (forwards - backwards) / (2 * _DIFFERENCE_STEP), hessians / _DIFFERENCE_STEP**2
