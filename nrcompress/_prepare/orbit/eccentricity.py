"""Eccentricity and mean anomaly from the (2,2) frequency, as Shaikh and others define them (Phys. Rev. D 108, 104007).

A large eccentricity comes from the frequency's extrema. A small one is hidden there by noise and the inspiral, so a
sinusoid is fitted to the phase.
"""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, integral
from ..._base.notes import Note
from ..._simulation.orbit import Series
from ..._simulation.quadrupole import Radiation
from ..._simulation.simulation import Simulation
from ..._simulation.survey import Survey
from ..conventions.times import SAME_TIME
from .wave_phase import wave_phase

_ORBITS = (2.5, 8)  # the fewest and the most that are used,
_PLUNGE = 3 * np.pi  # less so many radians before the peak
_SMALL = 0.03  # below this the sinusoid's fit is taken, which is of first order in e
_CIRCULAR = 0.01  # a stated value below this still serves at a later start
_NO_ANOMALY = 1e-3  # below this, the mean anomaly is noise


def with_eccentricity(simulation: Simulation, found: Survey) -> Simulation:
    """Measure it where the source states none, or none for the first sample that is kept."""
    binary, start, bound = simulation.binary, simulation.start, simulation.record.eccentricity_bound
    moved = binary.time is not None and abs(start - binary.time) > SAME_TIME
    if binary.eccentricity is not None and not moved:
        return simulation
    elsewhere = Note(
        "eccentricity", "The eccentricity is the source's, at its own reference time; the mean anomaly is not known."
    )
    if binary.eccentricity is not None and binary.eccentricity < _CIRCULAR:
        return simulation.changed(elsewhere, binary=replace(binary, mean_anomaly=None))
    lack = "states no eccentricity" if bound is None else f"only limits its eccentricity, to {bound:g}"
    lack = lack if binary.eccentricity is None else "states its eccentricity for another time"
    if (measured := measure_eccentricity(simulation, found)) is None:
        note = (
            Note("eccentricity", f"The source {lack}, and is too short to measure one.")
            if binary.eccentricity is None
            else elsewhere
        )
        return simulation.changed(note, binary=replace(binary, mean_anomaly=None))
    eccentricity, anomaly = measured
    if bound is not None and bound < eccentricity < _CIRCULAR:  # spins and noise move the phase as much as this
        eccentricity = bound
    return simulation.changed(
        Note("eccentricity", f"The source {lack}, so it was measured from the waveform: {eccentricity:.2g}."),
        binary=replace(binary, eccentricity=eccentricity, mean_anomaly=anomaly if eccentricity > _NO_ANOMALY else None),
        record=replace(simulation.record, derived=(*simulation.record.derived, "eccentricity")),
    )


def measure_eccentricity(simulation: Simulation, found: Survey) -> tuple[float, float] | None:
    """At the start. None if the run has under two and a half orbits before it nears the merger."""
    omega, start = simulation.complete_orbit.omega, simulation.start
    phase = integral(omega.t, omega.values)
    usable = min(2 * np.pi * _ORBITS[1], phase[-1] - (_PLUNGE if simulation.record.merges else 0))
    if usable < 2 * np.pi * _ORBITS[0]:
        return None
    span = start, float(np.interp(usable, phase, omega.t))
    binary = replace(simulation.binary, lnhat=simulation.complete_orbit.lnhat.at(start), nhat=None)
    wave = wave_phase(Radiation(simulation.modes, found, start), found, binary, span)
    mean_phase, mean_omega = (np.interp(wave.t, omega.t, values) for values in (phase, omega.values))
    small = _from_sinusoid(wave.phase, mean_phase, mean_omega)
    return small if small[0] < _SMALL else _from_extrema(wave.t, wave.phase, mean_phase, mean_omega) or small


def _from_sinusoid(phase: Floats, mean_phase: Floats, mean_omega: Floats) -> tuple[float, float]:
    """The frequency swings by 3/2 e about its mean, once in a radial period, and e falls as Omega^(-19/18).

    That power is from Peters (Phys. Rev. 136, B1224).
    """
    smooth = np.polynomial.legendre.legvander(2 * mean_phase / mean_phase[-1] - 1, 3)
    decay, squared = (mean_omega / mean_omega[0]) ** (-19 / 18), mean_omega ** (2 / 3)
    fits = []
    for strength in np.linspace(1.5, 9, 31):  # the periastron advances by about 6 v^2 / 2 of the orbit; spins change it
        radial = np.sqrt(np.maximum(1 - strength * squared, 0.2))
        anomaly = integral(mean_phase, radial)
        matrix = np.column_stack([smooth, decay / radial * np.sin(anomaly), decay / radial * np.cos(anomaly)])
        solution = np.linalg.lstsq(matrix, phase - mean_phase)[0]
        fits.append((np.linalg.norm(matrix @ solution - (phase - mean_phase)), *solution[-2:]))
    _, sine, cosine = min(fits)
    return min(float(np.hypot(sine, cosine) / 1.5), 0.99), float(np.arctan2(cosine, sine) % (2 * np.pi))


def _from_extrema(t: Floats, phase: Floats, mean_phase: Floats, mean_omega: Floats) -> tuple[float, float] | None:
    swing = np.log(np.abs(Series(t, phase).with_slope(t)[1]) / mean_omega + 1e-12)
    above = np.convolve(swing, np.ones(5) / 5, "same") > 0
    extrema: dict[bool, list[tuple[float, float]]] = {True: [], False: []}
    for rows in np.split(np.arange(len(t)), np.flatnonzero(np.diff(above)) + 1):
        k = rows[np.abs(swing[rows]).argmax()]
        if len(rows) > 8 and 3 <= k < len(t) - 3:
            bend, slope, value = np.polyfit(mean_phase[k - 3 : k + 4] - mean_phase[k], swing[k - 3 : k + 4], 2)
            extrema[bool(above[k])].append((mean_phase[k] - slope / (2 * bend), value - slope**2 / (4 * bend)))
    if min(map(len, extrema.values())) < 2:
        return None
    near, far = (np.array(extrema[kind][:4]) for kind in (True, False))
    root = np.exp((np.polyfit(near[:, 0], near[:, 1], 1)[1] - np.polyfit(far[:, 0], far[:, 1], 1)[1]) / 2)
    of_frequency = (root - 1) / (root + 1)
    angle = np.arctan2(1 - of_frequency**2, 2 * of_frequency) / 3
    passages = np.interp(near[:3, 0], mean_phase, t)
    anomaly = _mean_anomaly(passages - t[0])
    return float(np.cos(angle) - np.sqrt(3) * np.sin(angle)), anomaly


def _mean_anomaly(passages: Floats) -> float:
    """At t = 0: 2 pi times the time since the last periastron, over the time from that to the next.

    The last one is before the data. Each passage takes about the same energy, so the periods^(-2/3) form a line.
    """
    energies = np.diff(passages) ** (-2 / 3)
    step = energies[1] - energies[0] if len(energies) > 1 else 0.0
    period, left = max(energies[0] - step, energies[0] / 2) ** -1.5, passages[0]
    return float(2 * np.pi * (1 - left / period) % (2 * np.pi))
