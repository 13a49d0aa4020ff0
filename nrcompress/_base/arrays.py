"""Array types, limits on their sizes, and the one validator of sampled data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Array = NDArray[Any]

int64: Any = np.int64
"""For kernels. numba compiles a callee again for each literal argument, and `int64(0)` is not a literal."""

MAX_SAMPLES = 50_000_000
"""Samples in one series. The longest hybrids have a few million."""

MAX_VALUES = 1_000_000_000
"""Samples times modes in one simulation: 16 GB as complex numbers."""

TINY = 1e-300
"""Added to a weight or a divisor that may be zero. It changes no number of ordinary size."""

# So many missing rows in succession are interpolated, and are not a gap. A killed job loses its last line.
_MISSING_ROWS = 2
# A step is a gap above this many times its neighbours. n missing rows make it n + 1 times as long; 0.1 is a margin.
_GAP_RATIO = _MISSING_ROWS + 1.1


def check_size(what: str, samples: int, series: int = 1) -> None:
    """Raise InputError if `series` series of `samples` samples are too large. Call it before reading the data."""
    if samples > MAX_SAMPLES or samples * series > MAX_VALUES:
        raise InputError(
            f"{what} has {samples:,} samples in {series:,} series; "
            f"the limits are {MAX_SAMPLES:,} samples and {MAX_VALUES:,} values"
        )


def packed(values: Any, dtype: type = np.float64) -> Array:
    """`values` as a plain, C-contiguous, writable array: the one array type that the kernels are compiled for.

    It is a copy only if it has to be.
    """
    if type(values) is np.ndarray and values.dtype == dtype and values.flags.carray:
        return values
    return np.require(values, dtype, ["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])


def checked_samples(what: str, x: Any, y: Any, *, least: int, dtype: type = np.float64) -> tuple[Floats, Array]:
    """Return the times x and the values y as packed arrays, or raise an InputError that begins with `what`.

    There must be at least `least` times, strictly increasing, and a row of y for each. All numbers must be finite.
    `dtype` is the type to which y is converted.
    """
    if np.iscomplexobj(x) or (np.iscomplexobj(y) and dtype is np.float64):
        raise InputError(f"{what}: expected real numbers but found complex ones")
    if np.ma.is_masked(x) or np.ma.is_masked(y):
        raise InputError(f"{what}: some samples are masked; remove them first")
    try:
        x = packed(x)
        y = packed(y, dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: not an array of numbers ({error})") from error

    if x.ndim != 1 or y.shape[:1] != x.shape:
        raise InputError(f"{what}: the times have shape {x.shape} but the values have shape {y.shape}")
    check_size(what, len(x))
    if len(x) < least:
        raise InputError(f"{what}: {len(x)} samples are too few; at least {least} are needed")

    _check_finite(what, "time", x)
    _check_finite(what, "value", y)
    _check_increasing(what, x)
    return x, y


def _check_finite(what: str, quantity: str, values: Array) -> None:
    """Raise an InputError that names the first NaN or inf in a packed real or complex array, if there is one."""
    real_numbers = values.view(np.float64)  # a complex number is two of them
    if np.isfinite(real_numbers).all():
        return
    index = tuple(np.argwhere(~np.isfinite(values))[0])
    raise InputError(f"{what}: the {quantity} of sample {index[0]} is {values[index]}; NaN and inf cannot be used")


def _check_increasing(what: str, t: Floats) -> None:
    """Raise an InputError that names the first time that is not later than the one before it, if there is one."""
    step_rises = t[1:] > t[:-1]
    if step_rises.all():
        return
    row = int(step_rises.argmin()) + 1
    fault = "repeat" if t[row] == t[row - 1] else "are out of order"
    raise InputError(f"{what}: times {fault} at sample {row}: {t[row]:.17g} follows {t[row - 1]:.17g}")


def to_digits(value: Any, digits: int) -> float:
    """A number rounded to so many significant digits, for a record or a message."""
    return float(f"{value:.{digits}g}")


def safe_divide(a: Any, b: Any) -> Any:
    """a / b, and 0 where both are 0."""
    return a / (b + TINY)


def integral(t: Floats, rate: Floats) -> Floats:
    """The integral of `rate` from t[0] to each t, by trapezoids. It has the length of `t`, and begins with 0."""
    trapezoids = np.diff(t) * (rate[1:] + rate[:-1]) / 2
    return np.append(0, np.cumsum(trapezoids))


def first_gap(t: Floats) -> tuple[float, float] | None:
    """The times at both ends of the first step that is far longer than both its neighbours, or None if no step is."""
    steps = np.diff(t)
    next_step = np.append(steps[1:], 0)
    previous_step = np.append(0, steps[:-1])
    longer_neighbour = np.maximum(next_step, previous_step)

    has_neighbour = longer_neighbour > 0
    gaps = np.flatnonzero((steps > _GAP_RATIO * longer_neighbour) & has_neighbour)
    if len(gaps) == 0:
        return None
    row = gaps[0]
    return float(t[row]), float(t[row + 1])
