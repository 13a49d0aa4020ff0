"""Noise-weighted products of series for many total masses at once. Times are in M, and count from the peak.

A mass only scales the frequencies, so each series is transformed once. A long one is split into stretches whose
windows' squares add to 1, each sampled as finely as its own frequencies need.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._base.arrays import TINY, Array, Complexes, Floats, check_size
from .._base.taper import rise
from .._base.units import orbital_frequency
from .._settings.validate import BandSettings
from .._simulation.orbit import Series
from .._simulation.simulation import Simulation
from .noise import Weight
from .overlap import band_weights, planck_window

# Where the stretches begin
_BELOW_THE_BAND = 0.8  # of the band's lowest frequency; the first begins when the highest mode reaches that,
_LATEST_START = -2000.0  # but no later than this
_MERGER_STRETCH = 12000.0  # the last begins so long before the peak,
_GROWTH = 5.0  # and each of the others this many times as long before it as the next
_MOST_EDGES = 13  # between stretches; more than any waveform needs
_EARLIEST_EDGE = 0.6  # of the start time; an earlier edge would leave too short a first stretch
_CROSSFADE_END = 0.8  # one stretch fades into the next between the time of their edge and this part of it

# How they are sampled
_MERGER_STEP = 0.4  # M
_ORBITAL_PHASE_STEP = 0.07  # radians between samples of an earlier stretch, at most,
_MODE_PHASE_STEP = 2.5  # and radians of its highest mode, which must be below pi
_SHORTEST_TRANSFORM = 8192  # samples, to resolve the band's edge

_NEARLY_PARALLEL = 0.9  # the overlap above which the mismatch is computed in a form that keeps its digits


class _Stretch(NamedTuple):
    t: Floats
    step: float
    window: Floats
    transform_size: int


class Stretches:
    """The inner products for one simulation. `t` and `frequencies` are those of all its stretches, end to end."""

    def __init__(self, simulation: Simulation, masses: Sequence[float], settings: BandSettings, weight: Weight) -> None:
        from scipy import fft

        self._stretches = _split(simulation, orbital_frequency(min(masses), settings.f_low))
        self.t = np.concatenate([stretch.t for stretch in self._stretches])

        # Each transform lacks a factor dt, and the sum over frequencies a factor df. dt^2 df is the step over the size.
        frequencies = []
        measures = []
        for stretch in self._stretches:
            frequencies.append(fft.fftfreq(stretch.transform_size, stretch.step))
            measures.append(np.full(stretch.transform_size, stretch.step / stretch.transform_size))
        self.frequencies = np.concatenate(frequencies)

        self._weights = band_weights(self.frequencies, masses, settings, weight) * np.concatenate(measures)
        self._weights /= self._weights.max(axis=1, keepdims=True) + TINY

    def spectrum(self, values: Array) -> Complexes:
        """The windowed transforms of `values`, which are at the times `t` along the last axis."""
        from scipy import fft

        ends = np.cumsum([len(stretch.t) for stretch in self._stretches])
        pieces = np.split(values, ends[:-1], axis=-1)
        spectra = []
        for piece, stretch in zip(pieces, self._stretches, strict=True):
            spectra.append(fft.fft(piece * stretch.window, stretch.transform_size))
        return np.concatenate(spectra, axis=-1)

    def product(self, a: Complexes, b: Complexes) -> Floats:
        """Re <a|b> of two spectra, for each mass. Each mass has its own arbitrary unit."""
        return (a.real * b.real + a.imag * b.imag) @ self._weights.T

    def mismatch(self, a: Complexes, difference: Complexes) -> Floats:
        """1 - overlap of `a` and b = `a + difference` for each mass, with nothing maximised."""
        a_a = self.product(a, a) + TINY
        a_d = self.product(a, difference)
        d_d = self.product(difference, difference)
        b_b = a_a + 2 * a_d + d_d + TINY
        cosine = (a_a + a_d) / np.sqrt(a_a) / np.sqrt(b_b)

        # 1 - cos = sin^2 / (1 + cos) keeps its digits however small it is. The sine comes from the part of the
        # difference that is perpendicular to `a`.
        sine_squared = np.abs(d_d - a_d**2 / a_a) / b_b
        return np.where(cosine > _NEARLY_PARALLEL, sine_squared / (1 + np.abs(cosine)), 1 - cosine)


def _split(simulation: Simulation, band_omega: float) -> list[_Stretch]:
    """The stretches in order of time. The (2,2) mode enters the band at M Omega = `band_omega`."""
    omega = simulation.orbit.omega
    start, end = simulation.t[[0, -1]]
    if omega is None:
        return [_stretch(float(start), end, _MERGER_STEP, float(start), end)]

    # Leave out the time in which no mode is near the band. A mode's frequency is m / 2 times that of (2,2).
    lmax, _ = max(simulation.modes)
    first_omega = _BELOW_THE_BAND * band_omega * 2 / lmax
    nears_band = float(np.interp(first_omega, omega.values, omega.t))
    start = max(start, min(nears_band, _LATEST_START))

    candidates = [-_MERGER_STRETCH * _GROWTH**k for k in reversed(range(_MOST_EDGES))]
    edges = [edge for edge in candidates if edge > _EARLIEST_EDGE * start]

    stretches = []
    for first, last in pairwise([start, *edges, end]):
        step = _inspiral_step(omega, _CROSSFADE_END * last, lmax) if last < end else _MERGER_STEP
        stretches.append(_stretch(first, last, step, start, end))
    return stretches


def _inspiral_step(omega: Series, time: float, lmax: int) -> float:
    """The step in M that resolves the orbit and its modes up to `lmax` until `time`."""
    phase_step = min(_ORBITAL_PHASE_STEP, _MODE_PHASE_STEP / lmax)
    return phase_step / float(np.interp(time, omega.t, omega.values))


def _stretch(first: float, last: float, step: float, start: float, end: float) -> _Stretch:
    """The stretch between the edges `first` and `last`, of a series that runs from `start` to `end`."""
    from scipy import fft

    has_previous = first > start
    has_next = last < end
    stop = _CROSSFADE_END * last if has_next else last
    t = np.arange(first, stop, step)
    check_size("the waveform", len(t))

    # Where two stretches overlap, one has the sine of an angle as a factor and the other its cosine.
    window = planck_window(t, start, end)
    if has_previous:
        window *= np.sin(_crossfade_angle(t, first))
    if has_next:
        window *= np.cos(_crossfade_angle(t, last))
    return _Stretch(t, step, window, fft.next_fast_len(max(len(t), _SHORTEST_TRANSFORM)))


def _crossfade_angle(t: Floats, edge: float) -> Floats:
    """It rises smoothly from 0 to pi/2 after the `edge` between two stretches."""
    return np.pi / 2 * rise(t, edge, _CROSSFADE_END * edge)
