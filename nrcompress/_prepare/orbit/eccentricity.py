"""The eccentricity and mean anomaly that a file states: the source's, or else measured from the modes."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import integral
from ..._base.notes import Note
from ..._measure.definitions import CIRCULAR
from ..._measure.eccentricity import Eccentricity, eccentricity_at_start
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._simulation.simulation import Simulation
from ..conventions.times import SAME_TIME
from .wave_phase import phase_in_plane_of

_FEWEST_ORBITS = 2.5
_MOST_ORBITS = 8
_LAST_PHASE = 3 * np.pi  # radians before the peak that are not used, since the inspiral outruns the oscillation there
_NO_ANOMALY = 1e-3  # below this, the mean anomaly is noise


def with_eccentricity(simulation: Simulation, survey: Survey) -> Simulation:
    """Measure it where the source states none, or none for the first sample that is kept."""
    binary, start, bound = simulation.binary, simulation.start, simulation.record.eccentricity_bound
    moved = binary.time is not None and abs(start - binary.time) > SAME_TIME
    if binary.eccentricity is not None and not moved:
        return simulation
    elsewhere = Note(
        "eccentricity", "The eccentricity is the source's, at its own reference time; the mean anomaly is not known."
    )
    if binary.eccentricity is not None and binary.eccentricity < CIRCULAR:
        return simulation.changed(elsewhere, binary=replace(binary, mean_anomaly=None))
    lack = "states no eccentricity" if bound is None else f"only limits its eccentricity, to {bound:g}"
    lack = lack if binary.eccentricity is None else "states its eccentricity for another time"
    if (measured := measure_eccentricity(simulation, survey)) is None:
        note = (
            Note("eccentricity", f"The source {lack}, and is too short to measure one.")
            if binary.eccentricity is None
            else elsewhere
        )
        return simulation.changed(note, binary=replace(binary, mean_anomaly=None))
    eccentricity, anomaly = measured
    if bound is not None and bound < eccentricity < CIRCULAR:  # spins and noise move the phase as much as this
        eccentricity = bound
    return simulation.changed(
        Note("eccentricity", f"The source {lack}, so it was measured from the waveform: {eccentricity:.2g}."),
        binary=replace(binary, eccentricity=eccentricity, mean_anomaly=anomaly if eccentricity > _NO_ANOMALY else None),
        record=replace(simulation.record, derived=(*simulation.record.derived, "eccentricity")),
    )


def measure_eccentricity(simulation: Simulation, survey: Survey) -> Eccentricity | None:
    """At the start. None if the run has under two and a half orbits before it nears the merger."""
    omega, start = simulation.complete_orbit.omega, simulation.start
    phase = integral(omega.t, omega.values)
    usable = min(2 * np.pi * _MOST_ORBITS, phase[-1] - (_LAST_PHASE if simulation.record.merges else 0))
    if usable < 2 * np.pi * _FEWEST_ORBITS:
        return None
    span = start, float(np.interp(usable, phase, omega.t))
    binary = replace(simulation.binary, lnhat=simulation.complete_orbit.lnhat.quintic_at(start), nhat=None)
    wave = phase_in_plane_of(binary, Radiation(simulation.modes, survey, start), survey, span)
    mean_phase, mean_omega = (np.interp(wave.t, omega.t, values) for values in (phase, omega.values))
    return eccentricity_at_start(wave.t, wave.phase, mean_phase, mean_omega)
