"""The displacement memory that the waves' own energy flux leaves. Arrays in, arrays out; units are M."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import ModeRotation, rotor_of
from .._simulation.mode import Index

_CHUNK = 4096  # times
_STEP = 2.0  # M, of the uniform grid on which a filter acts; the memory rises over some tens


def _harmonics(spin: int, indices: Sequence[Index], theta: Floats, phi: Floats) -> Complexes:
    """Spin-weighted ones, [index, theta * phi], from Wigner's matrices."""
    rotation, rows = ModeRotation(rotor_of(theta[:, None] * [0, 1, 0]), max(indices)[0]), []
    for l, m in indices:
        wigner = rotation(np.eye(2 * l + 1, dtype=complex)[:, [l - spin]])[l + m].real
        rows.append(math.sqrt((2 * l + 1) / (4 * math.pi)) * np.outer(wigner, np.exp(1j * m * phi)).ravel())
    return np.array(rows)


def memory_rates(news: Complexes, indices: Sequence[Index], wanted: Sequence[Index]) -> Complexes:
    """d/dt of the memory in the `wanted` modes, from the rows dh/dt of the modes `indices`.

    It is sqrt((l - 2)! / (l + 2)!) times the component (l,m) of |dh/dt|^2 on the sphere (Favata, Phys. Rev. D 80,
    024002), with the overall sign of current SXS files.
    """
    degree = 2 * max(indices)[0] + max(wanted)[0]
    heights, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    theta, phi = np.arccos(heights), np.linspace(0, 2 * np.pi, degree + 1, endpoint=False)
    factors = np.array([math.perm(l + 2, 4) ** -0.5 for l, _ in wanted])[:, None]
    project = factors * _harmonics(0, wanted, theta, phi).conj() * np.repeat(weights * 2 * np.pi / len(phi), len(phi))
    spread = _harmonics(-2, indices, theta, phi).T
    parts = [project @ np.abs(spread @ news[:, k : k + _CHUNK]) ** 2 for k in range(0, news.shape[1], _CHUNK)]
    return np.concatenate(parts, axis=1)


def kept_by_integration(t: Floats, memory: Complexes, cutoffs: Floats) -> Complexes:
    """What is left of each row by fixed-frequency integration, which damps it as (omega / cut-off)^2 below that."""
    from scipy import fft
    from scipy.interpolate import CubicSpline

    even = np.arange(t[0], t[-1] + 2 * _STEP, _STEP)
    steps = np.diff(CubicSpline(t, memory, axis=1)(even.clip(None, t[-1])))
    padding = min(int(60 / (cutoffs.min() * _STEP)), 10 * len(even))
    before = steps[:, : min(len(even) // 4 + 1, 100)].mean(axis=1, keepdims=True) * np.linspace(0, 1, padding) ** 2
    padded = np.hstack([before, steps, np.zeros((len(steps), padding))])
    omega = 2 * np.pi * fft.fftfreq(size := fft.next_fast_len(padded.shape[1]), _STEP)
    lost = fft.ifft(fft.fft(padded, size) * np.maximum(1 - (omega / cutoffs[:, None]) ** 2, 0))
    lost = np.cumsum(lost[:, padding - 1 : padding - 1 + len(even)], axis=1) - lost[:, padding - 1 : padding]
    return memory - CubicSpline(even, lost, axis=1)(t)
