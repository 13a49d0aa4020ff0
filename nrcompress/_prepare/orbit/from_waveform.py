"""Positions from the waveform, for a source without horizons. The separation is Kepler's; LAL uses its direction."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Note
from ..._measure.bodies import BodyPattern
from ..._measure.definitions import UNEQUAL_MASSES
from ..._measure.inspiral import body_pattern
from ..._measure.phase import WavePhase
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._post_newtonian import current_quadrupole
from ..._simulation.binary import Binary
from ..._simulation.orbit import Orbit, Series
from ..._simulation.simulation import Simulation
from ..labels.sides import side_of_body1
from .wave_phase import phase_in_plane_of

_AS_PREDICTED = 2.0  # a faint mode of odd m counts only if it is less than so many times its prediction


def positions_from_waveform(simulation: Simulation, survey: Survey) -> Simulation:
    binary, start = simulation.binary, simulation.start
    end = min(max(0.0, start + 10), simulation.t[-1])
    stated = binary.time if binary.time is not None and simulation.t[0] - 1e-6 <= binary.time < end else None
    if stated is not None and not survey.is_clean(np.array([stated]))[0] and stated < start:
        stated, binary = None, replace(binary, time=start, nhat=None, mean_anomaly=None)
        note = Note(
            "spins-derived",
            "The waveform shows no orbit at the time of the source's spins, so they were taken to hold at the start.",
        )
        simulation = simulation.changed(*[note] * (binary.kind == "precessing"), binary=binary)
    radiation = Radiation(simulation.modes, survey, start)
    wave = phase_in_plane_of(binary, radiation, survey, (start if stated is None else min(start, stated), end), stated)
    t, lnhat = wave.t, wave.lnhat
    time_left = np.log(end - t + 10 + (0 if survey.merger else end - start))
    log_omega = np.log(np.abs(np.gradient(wave.phase, t)) + 1e-9)
    omega = np.exp(np.polynomial.Polynomial.fit(time_left, log_omega, 2)(time_left))
    if binary.nhat is not None and stated is not None:
        x, y = (Series(t, wave.direction(offset)).quintic_at(stated) for offset in (0, np.pi / 2))
        offset, origin = float(np.arctan2(y @ binary.nhat, x @ binary.nhat)), "the stated nhat"
    else:
        offset, origin = _offset_from_modes(simulation, radiation, wave, omega)
    separation = wave.direction(offset) * omega[:, None] ** (-2 / 3)
    plane = "the orbital plane and " if binary.kind == "precessing" else ""
    return simulation.changed(
        Note(
            "orbit-derived",
            f"The source has no orbit, so {plane}the positions and Omega were derived from the waveform. "
            f"The orbital phase is set by {origin}.",
        ),
        orbit=Orbit(
            position1=Series(t, binary.mass2 * separation),
            position2=Series(t, -binary.mass1 * separation),
            lnhat=Series(t, lnhat),
        ),
        record=replace(simulation.record, derived=("positions", "Omega", *(["LNhat"] if plane else []))),
    )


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
        return line.angle, f"{origin}, and is open by a rotation of pi; give nhat with --metadata to fix it"
    return line.angle if side > 0 else line.angle + np.pi, f"{origin}, and the odd-m modes"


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
