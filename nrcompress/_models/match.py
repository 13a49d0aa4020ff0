"""The overlaps of real signals with a template, each maximised over time, polarisation and up to two angles.

The template is h+ - i hx = the sum over its parts of exp(i orders . angles) times the part. The signals are mixtures of
a few real series. So every overlap follows from the inner products of the parts with each other, and with those series
at each delay, and no waveform is formed again. For any angles and delay, the best mix of h+ and hx is a projection.
Only those three are searched: on a grid, and then by Newton's method from the grid's best peaks.

Times are in steps of the series. Throughout, z is the inner product of a normalised signal with the template.
"""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import TINY, Complexes, Floats, Integers
from .._base.ascent import STENCIL, ascend
from .overlap import mismatch

# The search on a grid
_GRID_ANGLES = 24  # values of each angle
_GRID_DELAYS = 12  # those at which the parts match best
_DELAY_STRIDE = 2  # steps between the delays that they are chosen from
_STARTS = 4  # peaks that are refined. The grid cannot rank those that only the weak modes distinguish

# The refinement
_STEPS_PER_RADIAN = 8.0  # a delay of so many steps changes an overlap about as much as an angle of one radian
_BEYOND_REACH = 24  # steps by which it may follow a peak out of the grid's delays
_KERNEL_REACH = 24  # steps to either side, of the interpolation between delays
_KERNEL_WIDTH = (
    3.3  # steps; that of the Gaussian which cuts off its sinc. It is then good to 1e-11 up to 0.8 rad a step
)

_REGULARISER = 1e-10  # keeps the projection finite for a linearly polarised template
_TINY_MISMATCH = 1e-7  # below it, the mismatch is computed from the difference of the series, which keeps its digits


@dataclass(frozen=True)
class Match:
    """The template that fits one signal best."""

    mismatch: float
    delay: float
    """Of the template, in steps."""
    factors: Complexes
    """Of the parts. The real part of their sum is the template that fits best."""
    norm: float
    """Of the signal. It is proportional to its signal-to-noise ratio."""


def best_matches(
    series: Complexes, mixtures: Floats, parts: Complexes, orders: Integers, weight: Floats, reach: int
) -> list[Match]:
    """A match for each row of `mixtures`, which has the factors of the real `series` in one signal.

    The rows of `series` and `parts` are discrete Fourier transforms, and `weight` is 1 / S on their frequencies.
    `orders` has a row for each part and a column for each of the two angles. The delay is sought within `reach` steps.
    """
    whitening = np.sqrt(weight / weight.max())
    white_series = series * whitening
    white_parts = parts * whitening
    series_products = (white_series.conj() @ white_series.T).real
    norms = np.sqrt(((mixtures @ series_products) * mixtures).sum(axis=1)) + TINY

    search = _Search(white_series, mixtures / norms[:, None], white_parts, orders, reach)
    points, squared_overlaps = search.best_points()
    factors = search.best_factors(points) * norms[:, None]

    matches = []
    for row, point in enumerate(points):
        delay = float(point[0] * _STEPS_PER_RADIAN)
        value = 1 - float(np.sqrt(max(squared_overlaps[row], 0)))
        if value < _TINY_MISMATCH:
            value = mismatch(mixtures[row] @ white_series, _real_part(factors[row] @ white_parts, delay))
        matches.append(Match(value, delay, factors[row], float(norms[row])))
    return matches


def _real_part(spectrum: Complexes, delay: float) -> Complexes:
    """The transform of the real part of a series, delayed by so many steps."""
    omega = 2 * np.pi * np.fft.fftfreq(len(spectrum))
    return (spectrum + _at_opposite_frequencies(spectrum).conj()) / 2 * np.exp(-1j * omega * delay)


def _at_opposite_frequencies(spectra: Complexes) -> Complexes:
    return np.roll(spectra[..., ::-1], 1, axis=-1)


class _Search:
    """The inner products from which every overlap follows.

    A point is a row of the delay, in units of `_STEPS_PER_RADIAN`, and the two angles.
    """

    def __init__(self, series: Complexes, mixtures: Floats, parts: Complexes, orders: Integers, reach: int) -> None:
        """The `series` and `parts` are whitened, and the `mixtures` give signals of norm 1."""
        from scipy import fft

        self._orders = orders
        self._reach = reach

        # <h_j|h_k> and <conj(h_j)|h_k>. The conjugate of a series has its spectrum at the opposite frequencies.
        self._part_products = parts.conj() @ parts.T
        self._conjugate_products = _at_opposite_frequencies(parts) @ parts.T

        # One transform gives the inner product of a series and a part at every delay.
        self._zero_delay = reach + _BEYOND_REACH + _KERNEL_REACH
        delays = np.arange(-self._zero_delay, self._zero_delay + 1) % parts.shape[1]
        of_series = np.array([fft.fft(parts * one.conj(), overwrite_x=True)[:, delays].T for one in series])
        self._z_of_parts = np.tensordot(mixtures, of_series, 1)
        """By signal, delay and part."""

    def best_points(self) -> tuple[Floats, Floats]:
        """For each signal, the point with the largest overlap, and the square of that."""
        starts = self._peaks_on_grid()
        signal_count, start_count, _ = starts.shape
        signals = np.repeat(np.arange(signal_count), start_count)

        def on_stencil(rows: Integers, centres: Floats) -> Floats:
            factors, z = self._z_at(signals[rows], centres, STENCIL)
            return (self._projection(factors, z[..., None])[..., 0] * z).real

        points, values = ascend(on_stencil, starts.reshape(-1, 3))
        best = values.reshape(signal_count, start_count).argmax(axis=1) + start_count * np.arange(signal_count)
        return points[best], values[best]

    def best_factors(self, points: Floats) -> Complexes:
        """For each signal at its point, the factors of the parts in the template that fits best."""
        factors, z = self._z_at(np.arange(len(points)), points, np.zeros((1, 3)))
        return (self._projection(factors, z[..., None]) * factors)[:, 0]

    def _peaks_on_grid(self) -> Floats:
        """For each signal, the points of the highest local maxima over the two angles."""
        # Whatever the angles, |z| is at most the sum of its terms' sizes. The best delay is near where that is largest.
        delays = np.arange(-self._reach, self._reach + 1, _DELAY_STRIDE)
        bounds = np.abs(self._z_of_parts[:, delays + self._zero_delay]).sum(axis=2)
        likely_delays = delays[np.argsort(-bounds, axis=1)[:, :_GRID_DELAYS]]

        grid = _angle_grid(self._orders)
        angles = grid.reshape(-1, 2)
        factors = np.exp(1j * angles @ self._orders.T)
        signals = np.arange(len(bounds))[:, None]
        z = factors @ self._z_of_parts[signals, likely_delays + self._zero_delay].transpose(0, 2, 1)
        squared_overlaps = (self._projection(factors, z) * z).real  # by signal, pair of angles and delay

        heights = squared_overlaps.max(axis=2).reshape(-1, *grid.shape[:2])
        peaks = _highest_peaks(heights, _STARTS)
        best_delays = likely_delays[signals, squared_overlaps[signals, peaks].argmax(axis=2)]
        return np.concatenate([best_delays[..., None] / _STEPS_PER_RADIAN, angles[peaks]], axis=2)

    def _z_at(self, signals: Integers, centres: Floats, offsets: Floats) -> tuple[Complexes, Complexes]:
        """The parts' factors and z, for each signal at its centre plus each of the small offsets."""
        furthest = self._reach + _BEYOND_REACH
        delays = (centres[:, 0] * _STEPS_PER_RADIAN).clip(-furthest, furthest)
        nodes = np.rint(delays).astype(int)[:, None] + np.arange(-_KERNEL_REACH, _KERNEL_REACH + 1)

        # The offsets share a few delays, at each of which z is interpolated once.
        shifts, shift_of_offset = np.unique(offsets[:, 0] * _STEPS_PER_RADIAN, return_inverse=True)
        distances = (delays[:, None] + shifts)[..., None] - nodes[:, None, :]
        kernel = np.sinc(distances) * np.exp(-((distances / _KERNEL_WIDTH) ** 2) / 2)
        z_of_parts = (kernel @ self._z_of_parts[signals[:, None], nodes + self._zero_delay])[:, shift_of_offset]

        factors = np.exp(1j * centres[:, None, 1:] @ self._orders.T) * np.exp(1j * offsets[:, 1:] @ self._orders.T)
        return factors, (factors * z_of_parts).sum(axis=-1)

    def _projection(self, factors: Complexes, z: Complexes) -> Complexes:
        """The number c for which Re(c h) fits best, where h is the sum of the parts times `factors`.

        With a = <h|h> and b = <conj(h)|h>, least squares give c = 2 (a z* - b* z) / (a^2 - |b|^2). The squared overlap
        is then Re(c z).
        """
        rows = factors.reshape(-1, factors.shape[-1])
        shape = (*factors.shape[:-1], 1)
        a = ((rows.conj() @ self._part_products) * rows).sum(axis=1).real.reshape(shape) * (1 + _REGULARISER)
        b = ((rows @ self._conjugate_products) * rows).sum(axis=1).reshape(shape)
        scale = 2 / (a**2 - np.abs(b) ** 2)
        return (scale * a) * z.conj() - (scale * b.conj()) * z


def _angle_grid(orders: Integers) -> Floats:
    """Pairs of angles on two axes. An angle in which all parts have one order is an overall phase, and stays zero."""
    axes = []
    for orders_in_angle in orders.T:
        count = _GRID_ANGLES if np.ptp(orders_in_angle) > 0 else 1
        axes.append(np.arange(count) * 2 * np.pi / _GRID_ANGLES)
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def _highest_peaks(heights: Floats, count: int) -> Integers:
    """For each grid of two periodic angles, the flat indices of its highest local maxima, and then of other points."""
    is_peak = np.ones(heights.shape, bool)
    for shift in ((0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)):
        is_peak &= heights >= np.roll(heights, shift, axis=(1, 2))
    rank = np.where(is_peak, heights + 1, heights).reshape(len(heights), -1)
    return np.argsort(-rank, axis=1)[:, :count]
