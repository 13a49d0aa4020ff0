"""The paper's overlap of complex series: over positive and negative frequencies, with nothing maximised."""

import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.errors import InputError
from .._base.taper import rise
from .noise import Weight


class Band:
    """The inner product for series of one length and step."""

    def __init__(self, count: int, sample_rate: float, f_low: float, weight: Weight) -> None:
        from scipy import fft

        self._fft, self._step = fft.fft, 1 / sample_rate
        self._size = fft.next_fast_len(max(count, int(sample_rate)))  # a second at least, to resolve the band's edge
        self.frequencies = fft.fftfreq(self._size, self._step)
        size = np.abs(self.frequencies)
        self._root = np.sqrt(2 * sample_rate / self._size * np.where(size >= f_low, weight(size), 0))
        if not self._root.any():
            raise InputError(f"the noise curve has no value between {f_low:g} and {sample_rate / 2:g} Hz")

    def spectrum(self, series: Array) -> Complexes:
        return self._fft(series, self._size) * self._step

    def whitened(self, series: Array) -> Complexes:
        """A vector whose plain norm is the series' noise-weighted one; for real strain, its signal-to-noise ratio."""
        return self.spectrum(series) * self._root


def norm(whitened: Complexes) -> float:
    return float(np.sqrt((whitened.real**2 + whitened.imag**2).sum()))


def mismatch(a: Complexes, b: Complexes) -> float:
    """1 - overlap of two whitened series, as half the squared distance of their directions, which keeps digits."""
    size_a, size_b = norm(a), norm(b)
    if size_a == 0 or size_b == 0:
        return float(size_a != size_b)
    return norm(a / size_a - b / size_b) ** 2 / 2


def planck_window(t: Floats, start: float | None = None, end: float | None = None) -> Floats:
    """On over the first tenth of the inspiral, off over the last quarter of the ringdown. Times count from the peak."""
    start, end = float(t[0] if start is None else start), float(t[-1] if end is None else end)
    on, off = max(-0.1 * start, 0.02 * (end - start)), max(0.25 * min(end, end - start), 1e-6 * (end - start))
    return rise(t, start, start + on) * rise(-t, -end, -end + off)
