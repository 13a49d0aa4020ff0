"""Whether the source has a bound orbit, which LAL's frequencies and frames need."""

from dataclasses import replace

import numpy as np

from ..._base.errors import NoOrbitError
from ..._base.notes import Note
from ..._simulation.orbit import Orbit
from ..._simulation.simulation import Simulation
from ..._simulation.survey import Survey

_LEAST_SAMPLES = 50  # of the survey, or 100 M; a shorter stretch is the end of an inspiral that was cut
_PLUNGE_PHASE = 3 * np.pi  # radians of orbit, within which a plunge is over
_FROM_AFAR = 0.2  # the early frequency over the mean; an inspiral's is near 1


def with_orbit_checked(simulation: Simulation, found: Survey, profile: str) -> Simulation:
    if found.is_bound and not (simulation.record.is_short or _is_plunge(simulation, found)):
        return simulation
    finding = "there is no bound orbit: the l = 2 modes are those of a head-on collision, a plunge or a single passage"
    if simulation.record.is_short:
        finding = "there is no orbit to speak of: its catalog gives this run under one and a half cycles"
    if profile == "lal":
        raise NoOrbitError(
            f"{finding}{'' if simulation.record.is_short else ', or lack an imaginary part'}. "
            "LAL needs an orbital frequency that rises; --profile archive does not"
        )
    note = Note(
        "no-bound-orbit",
        f"{finding[0].upper()}{finding[1:]}. So the file has no orbit and no frequencies, and t = 0 is its peak.",
    )
    return simulation.changed(note, orbit=Orbit(), record=replace(simulation.record, bound=False))


def _is_plunge(simulation: Simulation, found: Survey) -> bool:
    """Bodies that come from afar and merge in their first orbit have no frequency to average."""
    early = (found.t >= simulation.start) & (found.t <= found.end)
    if not found.merger or early.sum() < _LEAST_SAMPLES:
        return False
    omega, phase = found.omega[early], np.ptp(found.phase[early])
    return bool(
        phase < _PLUNGE_PHASE and np.median(omega[: len(omega) // 3]) < _FROM_AFAR * phase / np.ptp(found.t[early])
    )
