"""Eccentricity and mean anomaly from the (2,2) frequency, as Shaikh and others define them (Phys. Rev. D 108, 104007).

A large eccentricity comes from the frequency's extrema. A small one is hidden there by noise and the inspiral, so a
sinusoid is fitted to the phase.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, integral
from .._simulation.orbit import Series

_SMALL = 0.03  # below this the sinusoid's fit is taken, which is of first order in e
_FIRST_ORDER = 0.2  # up to this it is still taken if there are too few extrema; its relative error is about e
_SWING = 1.5  # for small e, the frequency of (2,2) swings by this times e about its mean
_ADVANCES = np.linspace(1.5, 9, 31)  # the k that are tried in `_radial_frequency`; it is 6 without spins
_SLOWEST_RADIAL = 0.2  # of the squared ratio there, which would go negative near the plunge
_SHORTEST_SWING = 8  # samples on one side of the mean; a shorter excursion is noise
_VERTEX_REACH = 3  # samples on each side of an extremum, through which its parabola is fitted
_EXTREMA = 4  # of each kind, that are continued back to the start


class Eccentricity(NamedTuple):
    value: float
    mean_anomaly: float


def eccentricity_at_start(t: Floats, phase: Floats, mean_phase: Floats, mean_omega: Floats) -> Eccentricity | None:
    """From the orbital `phase` that (2,2) shows, and its orbit-averaged course. It needs two and a half orbits.

    None for a large eccentricity with too few passages, as when the orbits are the whirls of one or two.
    """
    small = _from_sinusoid(phase, mean_phase, mean_omega)
    if small.value < _SMALL:
        return small
    large = _from_extrema(t, phase, mean_phase, mean_omega)
    if large is not None and 0 < large.value < 1:
        return large
    return small if small.value < _FIRST_ORDER else None


def waveform_eccentricity(omega_periastron: float, omega_apastron: float) -> float:
    """e_gw of Shaikh and others, from the (2,2) frequencies interpolated to one time."""
    # Newton's formula, applied to the frequency of the wave instead of the orbit.
    root = np.sqrt(omega_periastron / omega_apastron)
    e_omega = (root - 1) / (root + 1)

    # For small e that gives 3e/4. This transformation restores the Newtonian limit.
    psi = np.arctan2(1 - e_omega**2, 2 * e_omega)
    return float(np.cos(psi / 3) - np.sqrt(3) * np.sin(psi / 3))


def frequency_scatter(omega: Floats, trend_degree: int) -> float:
    """How unsteady a frequency is, as the eccentricity that would make it so. Noise and precession count towards it.

    It works on any stretch, however short, and so sets how far other measurements can be trusted. The samples are
    evenly spaced in phase.
    """
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(omega)), trend_degree)
    trend = polynomials @ np.linalg.lstsq(polynomials, np.log(omega))[0]
    amplitude = np.sqrt(2) * (np.log(omega) - trend).std()
    return float(amplitude / _SWING)


def _radial_frequency(omega: Floats, k: float) -> Floats:
    """Over the orbital frequency: sqrt(1 - k v^2). It is below 1 because the periastron advances."""
    return np.sqrt(np.maximum(1 - k * omega ** (2 / 3), _SLOWEST_RADIAL))


def _from_sinusoid(phase: Floats, mean_phase: Floats, mean_omega: Floats) -> Eccentricity:
    """The phase oscillates once in a radial period, and e falls as Omega^(-19/18) (Peters, Phys. Rev. 136, B1224)."""
    oscillation = phase - mean_phase
    trend = np.polynomial.legendre.legvander(2 * mean_phase / mean_phase[-1] - 1, 3)
    decay = (mean_omega / mean_omega[0]) ** (-19 / 18)

    # Spins change the advance of the periastron, so several are tried, each with a linear fit.
    fits = []
    for k in _ADVANCES:
        radial = _radial_frequency(mean_omega, k)
        anomaly = integral(mean_phase, radial)
        envelope = decay / radial
        columns = np.column_stack([trend, envelope * np.sin(anomaly), envelope * np.cos(anomaly)])
        solution = np.linalg.lstsq(columns, oscillation)[0]
        residual = np.linalg.norm(columns @ solution - oscillation)
        fits.append((residual, *solution[-2:]))
    _, sine, cosine = min(fits)

    value = float(np.hypot(sine, cosine) / _SWING)
    return Eccentricity(value, float(np.arctan2(cosine, sine) % (2 * np.pi)))


def _from_extrema(t: Floats, phase: Floats, mean_phase: Floats, mean_omega: Floats) -> Eccentricity | None:
    """None without two periastra and two apastra."""
    omega = np.abs(Series(t, phase).with_slope(t)[1])
    log_ratio = np.log(omega / mean_omega + 1e-12)
    periastra, apastra = _extrema(mean_phase, log_ratio)
    if len(periastra) < 2 or len(apastra) < 2:
        return None

    # Continue each kind of extremum along a straight line to the start, where the mean phase is zero.
    _, log_periastron = np.polyfit(periastra[:_EXTREMA, 0], periastra[:_EXTREMA, 1], 1)
    _, log_apastron = np.polyfit(apastra[:_EXTREMA, 0], apastra[:_EXTREMA, 1], 1)
    value = waveform_eccentricity(np.exp(log_periastron), np.exp(log_apastron))

    passages = np.interp(periastra[:3, 0], mean_phase, t)
    return Eccentricity(value, _mean_anomaly(passages - t[0]))


def _extrema(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The maxima and the minima of an oscillation about zero, one for each excursion. Each has rows (x, y)."""
    is_above = np.convolve(y, np.ones(5) / 5, "same") > 0
    maxima: list[tuple[float, float]] = []
    minima: list[tuple[float, float]] = []
    for rows in np.split(np.arange(len(x)), np.flatnonzero(np.diff(is_above)) + 1):
        row = rows[np.abs(y[rows]).argmax()]
        if len(rows) <= _SHORTEST_SWING or not _VERTEX_REACH <= row < len(x) - _VERTEX_REACH:
            continue
        around = slice(row - _VERTEX_REACH, row + _VERTEX_REACH + 1)
        bend, slope, value = np.polyfit(x[around] - x[row], y[around], 2)
        vertex = (x[row] - slope / (2 * bend), value - slope**2 / (4 * bend))
        if is_above[row]:
            maxima.append(vertex)
        else:
            minima.append(vertex)
    return np.array(maxima), np.array(minima)


def _mean_anomaly(passages: Floats) -> float:
    """At t = 0: 2 pi times the time since the last periastron, over the time from that to the next.

    The last one is before the data. Each passage takes about the same energy, so the periods^(-2/3) form a line.
    """
    energies = np.diff(passages) ** (-2 / 3)
    loss = energies[1] - energies[0] if len(energies) > 1 else 0.0
    period = max(energies[0] - loss, energies[0] / 2) ** -1.5
    return float(2 * np.pi * (1 - passages[0] / period) % (2 * np.pi))
