"""Positions from the waveform, for a source without horizons. The separation is Kepler's; LAL uses its direction."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Note
from ..._measure.phase import WavePhase
from ..._measure.plane import symmetric_part
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._simulation.orbit import Orbit, Series
from ..._simulation.simulation import Simulation
from .wave_phase import phase_in_plane_of

_COHERENT = 0.5  # the cosine between a mode and its PN direction, from which it tells where the bodies are
_ASYMMETRIC = 5e-3  # in m1 - m2, or its sum with the spins' term, from which a mode of odd m is more than noise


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
    """How far body 1 is from the direction along which h22 is real and positive.

    (2,2) leaves four rotations by pi/2 open. In the frame of the bodies, and with the overall sign s, PN theory has
    h22 ~ s, h44 ~ -s, h33 ~ -i s (m1 - m2), and h21 ~ i s (m1 - m2 - 3/2 v (m1 chi1 - m2 chi2))
    (Kidder, Phys. Rev. D 77, 044016; the spins' term from Arun and others, Phys. Rev. D 79, 104023).
    """
    binary, early = simulation.binary, slice(0, len(wave.t) // 2 + 1, len(wave.t) // 400 + 1)
    t, nhat, lnhat, v = (
        wave.t[early],
        wave.direction()[early],
        wave.lnhat[early],
        float(np.median(omega[early])) ** (1 / 3),
    )

    def agreement(l: int, m: int, expected: complex) -> float:
        """The cosine of the angle between a mode and its PN direction; zero if the mode is absent or noise."""
        if (l, m) not in simulation.modes:
            return 0.0
        h = symmetric_part(radiation.in_frame(l, t, nhat, lnhat), m)
        return float((h.sum() * np.conj(expected)).real / (np.abs(h).sum() * abs(expected) + 1e-300))

    offset, even = 0.0, agreement(4, 4, -1)
    if even < -_COHERENT:  # s = -1
        offset, nhat = np.pi / 2, np.cross(lnhat, nhat)
    sign = -1 if offset else 1
    difference = binary.mass1 - binary.mass2
    spin_term = 1.5 * v * (binary.mass1 * binary.spin1 - binary.mass2 * binary.spin2) @ lnhat[0]
    odd = agreement(3, 3, -1j * sign * difference) if abs(difference) > _ASYMMETRIC else 0.0
    if abs(odd) < _COHERENT and abs(difference - spin_term) > _ASYMMETRIC:
        odd = agreement(2, 1, 1j * sign * (difference - spin_term))
    origin = "(2,2) and (4,4)" if abs(even) > _COHERENT else "(2,2), assuming the overall sign of LAL's models"
    if abs(odd) > _COHERENT:
        return offset + (np.pi if odd < 0 else 0), f"{origin}, and the odd-m modes"
    return offset, f"{origin}, and is open by a rotation of pi; give nhat with --metadata to fix it"
