"""The orbital phase of the modes, in the stated plane or, for a precessing binary, in their own."""

import numpy as np

from ..._base.arrays import Floats, safe_divide
from ..._base.rotation import rotate, rotor_of, unit
from ..._measure.phase import PHASE_STEP, WavePhase, precessing_axis, times_by_phase, wave_phase
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._simulation.binary import Binary
from ..._simulation.orbit import Series


def phase_in_plane_of(
    binary: Binary, radiation: Radiation, survey: Survey, span: tuple[float, float], stated_time: float | None = None
) -> WavePhase:
    """A precessing plane is made the binary's own at `stated_time`, if that is given."""
    t = times_by_phase(survey, *span)
    if binary.kind != "precessing":
        return wave_phase(radiation, survey, t, np.tile(binary.axis, (len(t), 1)))
    lnhat = precessing_axis(radiation, survey, t, binary.axis)
    if binary.lnhat is not None and stated_time is not None:
        lnhat = _bent_through(t, lnhat, stated_time, binary.lnhat)
    return wave_phase(radiation, survey, t, lnhat)


def _bent_through(t: Floats, lnhat: Floats, time: float, stated: Floats) -> Floats:
    """Bend the waveform's axis so that it is the stated one at `time`, and unchanged a few orbits away."""
    measured = unit(Series(t, lnhat).quintic_at(time))
    tilt = np.cross(measured, stated)
    sine = np.linalg.norm(tilt)
    tilt *= safe_divide(np.arctan2(sine, measured @ stated), sine)

    rows = np.arange(len(t))
    orbits_away = (rows - np.interp(time, t, rows)) * PHASE_STEP / (2 * np.pi)
    return rotate(rotor_of(np.exp(-(orbits_away[:, None] ** 2)) * tilt), lnhat)
