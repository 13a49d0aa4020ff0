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
    if not simulation.record.bound:
        return _flipped(simulation) if flip else simulation
    orbit = simulation.complete_orbit
    rows = np.unique(np.linspace(0, len(orbit.lnhat.t) // 8, 16).astype(int))
    t = orbit.lnhat.t[rows]
    nhat = orbit.position1.linear_at(t) - orbit.position2.linear_at(t)
    h22 = symmetric_part(
        Radiation(simulation.modes, survey, simulation.start).in_frame(2, t, nhat, orbit.lnhat.values[rows]), 2
    )
    angle = float(np.angle(np.sign(h22).sum()))
    sign = 1 if abs(angle) < np.pi / 2 else -1
    record = replace(simulation.record, sign=Sign(sign, -sign if flip else sign, angle))
    notes = []
    if abs(np.cos(angle)) < _CLEAR_SIGN:
        notes.append(
            Note("overall-sign", f"the overall sign is unclear, since arg(h22) + 2 (orbital phase) = {angle:.2f} rad.")
        )
    simulation = simulation.changed(*notes, record=record)
    return _flipped(simulation) if flip else simulation


def _flipped(simulation: Simulation) -> Simulation:
    modes = {index: mode.scaled(-1.0) for index, mode in simulation.modes.items()}
    return simulation.changed(Note("flipped", "The overall sign was flipped."), modes=modes)
