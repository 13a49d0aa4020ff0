"""The overall sign of the strain."""

from dataclasses import replace

import numpy as np

from ..._base.notes import Note
from ..._measure.plane import symmetric_part
from ..._measure.radiation import Radiation
from ..._measure.survey import Survey
from ..._simulation.record import Sign
from ..._simulation.simulation import Simulation

_CLEAR_SIGN = 0.5  # |cos(arg(h22) + 2 orbital phase)|, below which the sign could be either


def with_sign(simulation: Simulation, survey: Survey, flip: bool) -> Simulation:
    """Record the overall sign: +1 if arg(h22) + 2 (orbital phase) is near 0, as in LAL's models, -1 if near pi."""
    if simulation.record.bound:
        angle = _angle_of_h22(simulation, survey)
        source_sign = 1 if abs(angle) < np.pi / 2 else -1
        file_sign = -source_sign if flip else source_sign
        simulation = simulation.changed(record=replace(simulation.record, sign=Sign(source_sign, file_sign, angle)))
        if abs(np.cos(angle)) < _CLEAR_SIGN:
            text = f"the overall sign is unclear, since arg(h22) + 2 (orbital phase) = {angle:.2f} rad."
            simulation = simulation.changed(Note("overall-sign", text))
    if flip:
        simulation = flipped(simulation).changed(Note("flipped", "The overall sign was flipped."))
    return simulation


def _angle_of_h22(simulation: Simulation, survey: Survey) -> float:
    """The mean phase of (2,2) in the frame of the bodies, at 16 times in the first eighth of the orbit."""
    orbit = simulation.complete_orbit
    rows = np.unique(np.linspace(0, len(orbit.lnhat.t) // 8, 16).astype(int))
    t = orbit.lnhat.t[rows]
    separation = orbit.position1.linear_at(t) - orbit.position2.linear_at(t)

    radiation = Radiation(simulation.modes, survey, simulation.start)
    h22 = symmetric_part(radiation.in_frame(2, t, separation, orbit.lnhat.values[rows]), 2)
    unit_phasors = np.sign(h22)
    return float(np.angle(unit_phasors.sum()))


def flipped(simulation: Simulation) -> Simulation:
    """With every mode times -1."""
    return simulation.changed(modes={index: mode.scaled(-1.0) for index, mode in simulation.modes.items()})
