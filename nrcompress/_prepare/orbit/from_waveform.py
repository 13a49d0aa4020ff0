"""Positions from the waveform, for a source without horizons. Times count from the peak.

The separation is Kepler's. LAL uses only its direction.
"""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.definitions import UNEQUAL_MASSES
from ..._base.notes import Note
from ..._measure.bodies import BodyPattern
from ..._measure.inspiral import body_pattern
from ..._measure.phase import WavePhase
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._post_newtonian import current_quadrupole
from ..._simulation.binary import Binary
from ..._simulation.orbit import Orbit, Series
from ..._simulation.simulation import Simulation
from ..labels.corrections import with_labels_replaced
from ..labels.sides import side_of_body1
from .wave_phase import phase_in_plane_of

_AS_PREDICTED = 2.0  # a faint mode of odd m counts only if it is less than so many times its prediction


def with_labels_at_clean_time(simulation: Simulation, survey: Survey) -> Simulation:
    """Labels that hold during junk radiation, before the start, are taken to hold at the start, without their frame."""
    time = _time_of_labels(simulation)
    if time is None or time >= simulation.start or survey.is_clean(np.array([time]))[0]:
        return simulation

    simulation = with_labels_replaced(simulation, time=simulation.start, nhat=None, mean_anomaly=None)
    decisions = simulation.record.decisions
    assert decisions is not None
    simulation = simulation.changed(record=simulation.record.decided(labels_time=decisions.start, frame_dropped=True))
    if simulation.binary.kind == "precessing":
        text = "The waveform shows no orbit at the time of the source's spins, so they were taken to hold at the start."
        return simulation.changed(Note("spins-derived", text))
    return simulation


def positions_from_waveform(simulation: Simulation, survey: Survey, first_nhat: Floats | None = None) -> Simulation:
    """The modes give the line through the bodies only up to a multiple of pi/2.

    A stated nhat settles that; or else `first_nhat`, which a file has recorded for the start; or else the higher modes.
    """
    binary = simulation.binary
    start = simulation.start
    end = _end_of_orbit(simulation)
    labels_time = _time_of_labels(simulation)
    first_time = start if labels_time is None else min(start, labels_time)

    radiation = Radiation(simulation.modes, survey, start)
    wave = phase_in_plane_of(binary, radiation, survey, (first_time, end), labels_time)
    omega = _smooth_frequency(wave, 0 if survey.merger else end - start)

    record = simulation.record
    if binary.nhat is not None and labels_time is not None:
        offset = _offset_of(binary.nhat, wave, labels_time)
        origin = "the stated nhat"
    elif first_nhat is not None:
        offset = np.pi / 2 * round(_offset_of(first_nhat, wave, start) / (np.pi / 2))
        origin = "the file's record"
    else:
        offset, origin = _offset_from_modes(simulation, radiation, wave, omega)
        nhat = Series(wave.t, wave.direction(offset)).linear_at(np.array(start))
        record = record.decided(first_nhat=np.round(nhat, 3).tolist())

    separation = wave.direction(offset) * omega[:, None] ** (-2 / 3)
    orbit = Orbit(
        position1=Series(wave.t, binary.mass2 * separation),
        position2=Series(wave.t, -binary.mass1 * separation),
        lnhat=Series(wave.t, wave.lnhat),
    )
    derived: tuple[str, ...] = ("positions", "Omega")
    what = "positions and Omega"
    if binary.kind == "precessing":
        derived += ("LNhat",)
        what = f"orbital plane, {what}"
    text = (
        f"The source has no trajectories, so the {what} were derived from the waveform. "
        f"The orbital phase is set by {origin}."
    )
    return simulation.changed(Note("orbit-derived", text), orbit=orbit, record=replace(record, derived=derived))


def _end_of_orbit(simulation: Simulation) -> float:
    """The peak; but at least 10 M after the start, and within the modes."""
    return min(max(0.0, simulation.start + 10), simulation.t[-1])


def _time_of_labels(simulation: Simulation) -> float | None:
    """When the stated nhat and lnhat hold. None unless the modes show an orbit then."""
    decisions = simulation.record.decisions
    if decisions is not None and decisions.frame_dropped:
        return None
    time = simulation.binary.time
    if time is not None and simulation.t[0] - 1e-6 <= time < _end_of_orbit(simulation):
        return time
    return None


def _smooth_frequency(wave: WavePhase, to_merger: float) -> Floats:
    """A parabola through ln(Omega) against ln(time to merger). The merger is `to_merger` after the last time."""
    log_time_left = np.log(wave.t[-1] - wave.t + 10 + to_merger)
    log_omega = np.log(np.abs(np.gradient(wave.phase, wave.t)) + 1e-9)
    parabola = np.polynomial.Polynomial.fit(log_time_left, log_omega, 2)
    return np.exp(parabola(log_time_left))


def _offset_of(nhat: Floats, wave: WavePhase, time: float) -> float:
    """How far `nhat` is ahead of the direction along which h22 is real and positive at that time."""
    along = Series(wave.t, wave.direction(0)).quintic_at(time)
    ahead = Series(wave.t, wave.direction(np.pi / 2)).quintic_at(time)
    return float(np.arctan2(ahead @ nhat, along @ nhat))


def _offset_from_modes(
    simulation: Simulation, radiation: Radiation, wave: WavePhase, omega: Floats
) -> tuple[float, str]:
    """How far body 1 is from the direction along which h22 is real and positive, and which modes show that."""
    rows = slice(0, len(wave.t) // 2 + 1, len(wave.t) // 400 + 1)  # some hundred samples of the first half
    v = omega[rows] ** (1 / 3)
    present = set(simulation.modes)
    pattern = body_pattern(radiation, present, wave.t[rows], wave.direction()[rows], wave.lnhat[rows], v)

    line = pattern.line_near(pattern.quarter or 0.0)
    origin = "(2,2), assuming the overall sign of LAL's models" if pattern.quarter is None else "(2,2) and (4,4)"
    side = side_of_body1(pattern, line, _usable_predictions(pattern, simulation.binary, wave.lnhat[0], np.median(v)))
    if side == 0:
        return line.angle, f"{origin}, and is ambiguous by a rotation of pi; give nhat with --metadata to fix it"
    offset = line.angle if side > 0 else line.angle + np.pi
    return offset, f"{origin}, and the odd-m modes"


def _usable_predictions(pattern: BodyPattern, binary: Binary, lnhat: Floats, v: float) -> dict[int, float]:
    """Of (3,3) and (2,1), by l. Nothing else says where the bodies are, so a faint mode is used if it is no noise."""
    masses = np.array([binary.mass1, binary.mass2])
    aligned_spins = np.array([binary.spin1, binary.spin2]) @ lnhat
    predictions = {(3, 3): binary.mass1 - binary.mass2, (2, 1): current_quadrupole(masses, aligned_spins, v)}

    usable = {}
    for (l, m), predicted in predictions.items():
        if (l, m) not in pattern.coherent:
            continue
        if abs(predicted) > UNEQUAL_MASSES or abs(pattern.odd[l]) < _AS_PREDICTED * abs(predicted):
            usable[l] = predicted
    return usable
