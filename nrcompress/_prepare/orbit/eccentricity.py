"""The eccentricity and mean anomaly that a file states: the source's, or else measured from the modes."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import integral
from ..._base.definitions import CIRCULAR
from ..._base.notes import Note
from ..._measure.eccentricity import Eccentricity, eccentricity_at_start
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._simulation.simulation import Simulation
from ..conventions.times import SAME_TIME
from .wave_phase import phase_in_plane_of

_FEWEST_ORBITS = 2.5
_MOST_ORBITS = 8
_LAST_PHASE = 3 * np.pi  # radians before the peak that are not used, since the inspiral outruns the oscillation there
_NO_ANOMALY = 1e-3  # below this eccentricity, the mean anomaly is noise
_FROM_ANOTHER_TIME = Note(
    "eccentricity", "The eccentricity is the source's, at its own reference time; the mean anomaly is not known."
)


def with_eccentricity(simulation: Simulation, survey: Survey) -> Simulation:
    """Measure it where the source states none, or none for the first sample that is kept."""
    binary = simulation.binary
    stated = binary.eccentricity
    upper_bound = simulation.record.eccentricity_bound
    if stated is not None:
        if binary.time is None or abs(simulation.start - binary.time) <= SAME_TIME:
            return simulation
        if stated < CIRCULAR:
            return _without_anomaly(simulation, _FROM_ANOTHER_TIME)
        lack = "states its eccentricity for another time"
    elif upper_bound is not None:
        lack = f"only limits its eccentricity, to {upper_bound:g}"
    else:
        lack = "states no eccentricity"

    measured = measure_eccentricity(simulation, survey)
    if measured is None:
        too_short = Note("eccentricity", f"The source {lack}, and has too few orbits or passages to measure one.")
        return _without_anomaly(simulation, too_short if stated is None else _FROM_ANOTHER_TIME)

    # Spins and noise move the phase as much as a small eccentricity does, so there the source's bound is trusted more.
    eccentricity, anomaly = measured
    if upper_bound is not None and upper_bound < eccentricity < CIRCULAR:
        eccentricity = upper_bound
    return simulation.changed(
        Note("eccentricity", f"The source {lack}, so it was measured from the waveform: {eccentricity:.2g}."),
        binary=replace(binary, eccentricity=eccentricity, mean_anomaly=anomaly if eccentricity > _NO_ANOMALY else None),
        record=replace(simulation.record, derived=(*simulation.record.derived, "eccentricity")),
    )


def _without_anomaly(simulation: Simulation, note: Note) -> Simulation:
    return simulation.changed(note, binary=replace(simulation.binary, mean_anomaly=None))


def measure_eccentricity(simulation: Simulation, survey: Survey) -> Eccentricity | None:
    """At the start. None with under two and a half orbits, or too few passages, before the run nears its merger."""
    start = simulation.start
    omega = simulation.complete_orbit.omega
    phase = integral(omega.t, omega.values)
    inspiral_phase = phase[-1] - _LAST_PHASE if simulation.record.merges else phase[-1]
    usable_phase = min(2 * np.pi * _MOST_ORBITS, inspiral_phase)
    if usable_phase < 2 * np.pi * _FEWEST_ORBITS:
        return None
    end = float(np.interp(usable_phase, phase, omega.t))

    # The phase of the waves oscillates about that of the mean frequency.
    binary = replace(simulation.binary, lnhat=simulation.complete_orbit.lnhat.quintic_at(start), nhat=None)
    wave = phase_in_plane_of(binary, Radiation(simulation.modes, survey, start), survey, (start, end))
    mean_phase = np.interp(wave.t, omega.t, phase)
    mean_omega = np.interp(wave.t, omega.t, omega.values)
    return eccentricity_at_start(wave.t, wave.phase, mean_phase, mean_omega)
