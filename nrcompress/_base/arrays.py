"""Array types, and the one validator of sampled data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Array = NDArray[Any]

int64: Any = np.int64
"""For kernels. numba compiles a callee again for each literal argument, and this keeps a number from being one."""

MAX_SAMPLES = 50_000_000
"""Samples in one series. The longest hybrids have a few million."""

MAX_VALUES = 1_000_000_000
"""Samples times modes in one simulation: 16 GB as complex numbers."""

TINY = 1e-300
"""Added to a weight or a divisor that may be zero. It changes no number that is not."""

_MISSING_ROWS = 2  # that are no gap, and are interpolated; a killed job loses its last line


def check_size(what: str, samples: int, series: int = 1) -> None:
    """Refuse input from its shape, before it is read."""
    if samples > MAX_SAMPLES or samples * series > MAX_VALUES:
        raise InputError(
            f"{what} has {samples:,} samples in {series:,} series; "
            f"the limits are {MAX_SAMPLES:,} samples and {MAX_VALUES:,} values"
        )


def packed(values: Any, dtype: type = np.float64) -> Array:
    """A contiguous, writable array: the one array type that the kernels are compiled for."""
    if type(values) is np.ndarray and values.dtype == dtype and values.flags.carray:
        return values
    return np.require(values, dtype, ["C", "W", "E"])


def checked_samples(what: str, x: Any, y: Any, *, least: int, dtype: type = np.float64) -> tuple[Floats, Array]:
    """Return x and y as packed arrays, or say what is wrong with them. The rows of y follow x."""
    if np.iscomplexobj(x) or (np.iscomplexobj(y) and dtype is np.float64):
        raise InputError(f"{what}: expected real numbers but found complex ones")
    if np.ma.is_masked(x) or np.ma.is_masked(y):
        raise InputError(f"{what}: some samples are masked; remove them first")
    try:
        x, y = packed(x), packed(y, dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: not an array of numbers ({error})") from error
    if x.ndim != 1 or y.shape[:1] != x.shape:
        raise InputError(f"{what}: the times have shape {x.shape} but the values have shape {y.shape}")
    check_size(what, len(x))
    if len(x) < least:
        raise InputError(f"{what}: {len(x)} samples are too few; at least {least} are needed")
    for name, values in (("time", x), ("value", y)):
        if not np.isfinite(values.view(np.float64)).all():
            where = tuple(np.argwhere(~np.isfinite(values))[0])
            raise InputError(f"{what}: the {name} of sample {where[0]} is {values[where]}; NaN and inf cannot be used")
    rising = x[1:] > x[:-1]
    if not rising.all():
        row = int(rising.argmin())
        fault = "repeat" if x[row + 1] == x[row] else "are out of order"
        raise InputError(f"{what}: times {fault} at sample {row + 1}: {x[row + 1]:.17g} follows {x[row]:.17g}")
    return x, y


def safe_divide(a: Any, b: Any) -> Any:
    """a / b, and 0 where both are 0."""
    return a / (b + TINY)


def integral(t: Floats, rate: Floats) -> Floats:
    """From the first time to each, by trapezoids."""
    return np.append(0, np.cumsum(np.diff(t) * (rate[1:] + rate[:-1]) / 2))


def first_gap(t: Floats) -> tuple[float, float] | None:
    """The times around the first step that is far longer than those on both sides of it."""
    steps = np.diff(t)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    gaps = np.flatnonzero((steps > (_MISSING_ROWS + 1.1) * beside) & (beside > 0))
    return (float(t[gaps[0]]), float(t[gaps[0] + 1])) if len(gaps) else None
