"""Drawing the values of an injection set, by inverting the cumulative distribution."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._settings.inject import Distribution


class _Shape(NamedTuple):
    """The function of a value that is uniformly distributed, and its inverse."""

    to_uniform: Callable[[Any], Any]
    from_uniform: Callable[[Any], Any]


_SHAPES = {
    "uniform": _Shape(np.positive, np.positive),  # the identity
    "log-uniform": _Shape(np.log, np.exp),
    "volume": _Shape(lambda distance: distance**3, np.cbrt),
    "sine": _Shape(np.cos, np.arccos),
    "cosine": _Shape(np.sin, np.arcsin),
}


def draw(
    distribution: Distribution, quantiles: Floats, low: Floats | float = -np.inf, high: Floats | float = np.inf
) -> Floats:
    """The values of a distribution at `quantiles`, which are uniform random numbers between 0 and 1.

    `low` and `high` narrow the distribution's own range, and may differ from value to value.
    """
    shape_name, minimum, maximum = distribution
    shape = _SHAPES[shape_name]
    low = np.maximum(minimum, low)
    high = np.minimum(maximum, high)

    uniform_low = shape.to_uniform(low)
    uniform_high = shape.to_uniform(high)
    values = shape.from_uniform(uniform_low + quantiles * (uniform_high - uniform_low))
    return np.clip(values, low, high)  # rounding may have left the range
