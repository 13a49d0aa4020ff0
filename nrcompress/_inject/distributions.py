"""The distributions of an injection set's values. A value is drawn by inverting the cumulative distribution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._base.arrays import Floats
from .._settings.inject import Distribution


class Shape(NamedTuple):
    """The function of a value that is uniformly distributed, its inverse, and the size of its derivative."""

    to_uniform: Callable[[Any], Any]
    from_uniform: Callable[[Any], Any]
    slope: Callable[[Any], Any]


_SHAPES = {
    "uniform": Shape(np.positive, np.positive, np.ones_like),  # the identity
    "log-uniform": Shape(np.log, np.exp, np.reciprocal),
    "volume": Shape(lambda distance: distance**3, np.cbrt, lambda distance: 3 * distance**2),
    "sine": Shape(np.cos, np.arccos, np.sin),
    "cosine": Shape(np.sin, np.arcsin, np.cos),
}


@dataclass(frozen=True)
class Law:
    """A shape between two limits. If they are equal, the value is fixed. Each may be an array, with one per row."""

    shape: Shape
    minimum: Any
    maximum: Any

    @classmethod
    def of(cls, distribution: Distribution) -> Self:
        name, minimum, maximum = distribution
        return cls(_SHAPES[name], minimum, maximum)

    @property
    def is_fixed(self) -> bool:
        return bool(np.all(self.minimum == self.maximum))

    @property
    def _width(self) -> Any:
        """Of the uniform variable. It is negative for a shape that falls."""
        return self.shape.to_uniform(self.maximum) - self.shape.to_uniform(self.minimum)

    def narrowed(self, low: Any, high: Any) -> Self:
        """The part of it between `low` and `high`, which must overlap its range."""
        return replace(self, minimum=np.maximum(self.minimum, low), maximum=np.minimum(self.maximum, high))

    def draw(self, quantiles: Floats) -> Floats:
        """The values at `quantiles`, which are uniform random numbers between 0 and 1."""
        values = self.shape.from_uniform(self.shape.to_uniform(self.minimum) + quantiles * self._width)
        return np.clip(values, self.minimum, self.maximum)  # rounding may have left the range

    def ln_density(self, values: Floats) -> Floats:
        """The logarithm of the probability density at values within the range. It is 0 for a fixed value."""
        if self.is_fixed:
            return np.zeros(len(values))
        return np.log(self.shape.slope(values) / np.abs(self._width))

    def probability(self, low: Floats, high: Floats) -> Floats:
        """Of a value from `low` to `high`."""
        if self.is_fixed:
            return np.asarray((low <= self.minimum) & (self.minimum <= high), float)
        uniform_low, uniform_high = self.shape.to_uniform(np.clip([low, high], self.minimum, self.maximum))
        return np.asarray((uniform_high - uniform_low) / self._width)
