"""The displacement memory that the waves' own energy flux leaves. Arrays in, arrays out; units are M."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import ModeRotation, rotor_of
from .._simulation.mode import Index

_CHUNK = 4096  # times at which the flux is held on the whole sphere at once
_STEP = 2.0  # M, of the uniform grid on which a filter acts; the memory rises over some tens
_PADDING_PHASE = 60  # radians of the lowest cut-off that are added at each end, for the filter's response to die down,
_LONGEST_PADDING = 10  # but at most so many times the length of the data
_START_SAMPLES = 100  # at most, over which the memory's first rate is averaged


class _Quadrature(NamedTuple):
    """A product grid on the sphere. `weights` has one number for each point, with phi varying fastest."""

    theta: Floats
    phi: Floats
    weights: Floats


def memory_rates(news: Complexes, indices: Sequence[Index], wanted: Sequence[Index]) -> Complexes:
    """d/dt of the memory in the `wanted` modes, from the rows dh/dt of the modes `indices`.

    It is sqrt((l - 2)! / (l + 2)!) times the component (l,m) of |dh/dt|^2 on the sphere (Favata, Phys. Rev. D 80,
    024002), with the overall sign of current SXS files.
    """
    # The integrand is a product of two harmonics of the news and one of the memory.
    grid = _quadrature(2 * _lmax(indices) + _lmax(wanted))
    to_sphere = _harmonics(-2, indices, grid).T
    factors = np.array([math.perm(l + 2, 4) ** -0.5 for l, _ in wanted])  # the permutations are (l + 2)! / (l - 2)!
    to_rates = factors[:, None] * _harmonics(0, wanted, grid).conj() * grid.weights

    rates = []
    for first in range(0, news.shape[1], _CHUNK):
        flux = np.abs(to_sphere @ news[:, first : first + _CHUNK]) ** 2
        rates.append(to_rates @ flux)
    return np.concatenate(rates, axis=1)


def kept_by_integration(t: Floats, memory: Complexes, cutoffs: Floats) -> Complexes:
    """What is left of each row by fixed-frequency integration, which damps it as (omega / cut-off)^2 below that."""
    from scipy import fft
    from scipy.interpolate import CubicSpline

    # The memory does not return to zero, but its increments do. So it is they that are filtered.
    uniform_t = np.arange(t[0], t[-1] + 2 * _STEP, _STEP)
    count = len(uniform_t)
    increments = np.diff(CubicSpline(t, memory, axis=1)(uniform_t.clip(None, t[-1])))

    # Before the data they rise smoothly from zero to their first value. After the data they are zero.
    padding = min(int(_PADDING_PHASE / (cutoffs.min() * _STEP)), _LONGEST_PADDING * count)
    first_increment = increments[:, : min(count // 4 + 1, _START_SAMPLES)].mean(axis=1, keepdims=True)
    before = first_increment * np.linspace(0, 1, padding) ** 2
    after = np.zeros((len(increments), padding))
    padded = np.hstack([before, increments, after])

    size = fft.next_fast_len(padded.shape[1])
    omega = 2 * np.pi * fft.fftfreq(size, _STEP)
    lost_share = np.maximum(1 - (omega / cutoffs[:, None]) ** 2, 0)
    lost_increments = fft.ifft(fft.fft(padded, size) * lost_share)

    # Sum what is lost, so that it is zero at the first time. The increment into that time is the padding's last.
    lost_increments = lost_increments[:, padding - 1 : padding - 1 + count]
    lost = np.cumsum(lost_increments, axis=1) - lost_increments[:, :1]
    return memory - CubicSpline(uniform_t, lost, axis=1)(t)


def _lmax(indices: Sequence[Index]) -> int:
    return max(l for l, _ in indices)


def _quadrature(degree: int) -> _Quadrature:
    """Gauss-Legendre points in cos(theta) and even steps in phi, which integrate harmonics up to `degree` exactly."""
    cosines, theta_weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    phi = np.linspace(0, 2 * np.pi, degree + 1, endpoint=False)
    weights = np.repeat(theta_weights * 2 * np.pi / len(phi), len(phi))
    return _Quadrature(np.arccos(cosines), phi, weights)


def _harmonics(spin: int, indices: Sequence[Index], grid: _Quadrature) -> Complexes:
    """Spherical harmonics of spin weight s = `spin`: a row for each index, and a column for each point of the grid.

    In terms of Wigner's d matrix, sY_lm = sqrt((2 l + 1) / (4 pi)) d^l_(m,-s)(theta) exp(i m phi).
    """
    rotation_about_y = ModeRotation(rotor_of(grid.theta[:, None] * [0, 1, 0]), _lmax(indices))
    harmonics = []
    for l, m in indices:
        # Rotating the mode -s alone gives that column of the matrix.
        unit_mode = np.eye(2 * l + 1, dtype=complex)[:, [l - spin]]
        wigner_d = rotation_about_y(unit_mode)[l + m].real
        normalisation = math.sqrt((2 * l + 1) / (4 * math.pi))
        harmonics.append(normalisation * np.outer(wigner_d, np.exp(1j * m * grid.phi)).ravel())
    return np.array(harmonics)
