"""An axis of a chart: where a value lies along it, and its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats

_SUPERSCRIPTS = str.maketrans("-0123456789", "\u207b\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079")
_MARGIN = 0.04  # of the range of the data, at an end that is not fixed
_NARROW = 2  # decades, below which powers of ten alone are too few ticks


@dataclass(frozen=True)
class Axis:
    label: str = ""
    is_log: bool = False
    low: float | None = None
    high: float | None = None
    """An end that is None follows the data."""
    ticks: Sequence[float] | None = None
    """By default they are round numbers."""


class Scale:
    """An axis that has been fitted to its data, and laid between two coordinates of the picture."""

    def __init__(self, axis: Axis, data: Floats, first: float, last: float) -> None:
        self._axis = axis
        self._first = first
        self._last = last

        values = self._scaled(data)
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
        if axis.low is not None:
            low = self._scaled(axis.low)
        if axis.high is not None:
            high = self._scaled(axis.high)
        margin = _MARGIN * (high - low) if high > low else 0.5
        self._low = float(low if axis.low is not None else min(low, high) - margin)
        self._high = float(high if axis.high is not None else max(low, high) + margin)

    def _scaled(self, values: ArrayLike) -> Floats:
        if not self._axis.is_log:
            return np.asarray(values, float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(np.asarray(values, float))

    def __call__(self, values: ArrayLike) -> Floats:
        """The coordinates of values. One that is far outside, such as 0 on a logarithmic axis, is put just outside."""
        fraction = (self._scaled(values) - self._low) / (self._high - self._low)
        return self._first + np.nan_to_num(fraction, nan=-1.0).clip(-1, 2) * (self._last - self._first)

    def ticks(self, most: int) -> list[float]:
        """About `most` round values at most, unless the axis names its own."""
        if self._axis.ticks is not None:
            return list(self._axis.ticks)
        span = self._high - self._low
        if not self._axis.is_log:
            return _multiples_between(_round_step(span / most), self._low, self._high)
        if span >= _NARROW:
            exponents = _multiples_between(math.ceil(span / most), self._low, self._high)
            return [10.0**exponent for exponent in exponents]

        decades = range(math.floor(self._low), math.ceil(self._high))
        candidates = [factor * 10.0**exponent for exponent in decades for factor in (1, 2, 5)]
        ticks = [value for value in candidates if self._low <= math.log10(value) <= self._high]
        if len(ticks) >= 2:
            return ticks
        low, high = 10**self._low, 10**self._high
        return _multiples_between(_round_step((high - low) / most), low, high)


def _round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _multiples_between(step: float, low: float, high: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def tick_label(value: float) -> str:
    """Decimals from 0.01 to below 100000, and otherwise a power of ten."""
    mantissa, exponent_text = f"{value:.2e}".split("e")
    exponent = int(exponent_text)
    if -3 < exponent < 5:
        return f"{value:g}"

    power_of_ten = "10" + str(exponent).translate(_SUPERSCRIPTS)
    if float(mantissa) == 1:
        return power_of_ten
    return f"{float(mantissa):g}\N{MULTIPLICATION SIGN}{power_of_ten}"
