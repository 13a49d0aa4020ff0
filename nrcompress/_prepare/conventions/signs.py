"""The sense of rotation and the overall sign."""

from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.rotation import unit
from ..._simulation.quadrupole import Radiation, principal_axis, rotation_steps, symmetric_part
from ..._simulation.record import Sign
from ..._simulation.simulation import Simulation
from ..._simulation.survey import Survey

_SAME_SENSE = 0.7  # the cosine between the axes of modes and orbit, below which they are not in one frame
_PLANE_DIFFERS = 0.25  # radians between the modes' plane and the stated one, for a warning
_TILTED = 0.02  # radians from z, from which an unstated plane is taken from the modes
_CLEAR_SIGN = 0.5  # |cos(arg(h22) + 2 orbital phase)|, below which the sign could be either


def right_sense(simulation: Simulation, found: Survey) -> Simulation:
    """Conjugate modes that rotate against the stated orbit: their source wrote h+ + i hx."""
    t, binary = found.first_orbits(simulation.start), simulation.binary
    stated = binary.axis
    if simulation.orbit.positions:
        first, second = simulation.orbit.positions
        times = first.t[np.searchsorted(first.t[:-2], t[0]) :][:2]
        before, after = (s.values[np.searchsorted(s.t[:-2], times[0]) :][:2] for s in (first, second))
        stated = unit(np.cross(*(before - after)))
    t = t[: len(t) // 4] if binary.kind == "precessing" else t  # its plane can swing far within two orbits
    radiation = Radiation(simulation.modes, found, simulation.start)
    rotation, axis = (
        rotation_steps(radiation(2, t)).sum(axis=0),
        unit(principal_axis(radiation(2, t), stated).mean(axis=0)),
    )
    known = bool(simulation.orbit.positions) or binary.lnhat is not None
    if unit(rotation) @ stated < _SAME_SENSE and unit(rotation * [-1, 1, -1]) @ stated > _SAME_SENSE:
        rotation, axis = rotation * [-1, 1, -1], axis * [-1, 1, -1]
        assumed = (
            " The source does not state its orbital plane, so the orbit was taken to be about +z, with the spins as "
            "given: one along +z is aligned with it. If the orbit is about -z, that reverses them; give "
            "lnhat = [0, 0, -1] with --metadata."
        )
        simulation = simulation.changed(
            Note(
                "conjugated",
                "The (2,2) phase ran the wrong way for the orbit, so all modes were conjugated."
                + ("" if known else assumed),
            ),
            modes={index: mode.conjugate() for index, mode in simulation.modes.items()},
            record=replace(simulation.record, conjugated=True),
        )
    if unit(rotation) @ stated < _SAME_SENSE:
        raise InputError(
            f"the modes rotate about {np.round(unit(rotation), 3).tolist()} but the "
            f"orbit about {np.round(stated, 3).tolist()}, "
            "so they are not in one frame. For a source without an orbit, give lnhat with --metadata"
        )
    axis = axis * np.sign(axis @ rotation)
    if known and axis @ stated < np.cos(_PLANE_DIFFERS) and binary.kind != "precessing":
        angle = np.degrees(np.arccos(axis @ stated))
        return simulation.changed(
            Note("plane-differs", f"the modes' orbital plane is {angle:.0f} degrees from the stated one.")
        )
    if not known and binary.kind != "precessing" and axis @ stated < np.cos(_TILTED):
        note = Note(
            "plane-tilted",
            f"The orbital plane is tilted; its normal {np.round(axis, 3).tolist()} was taken from the waveform.",
        )
        return simulation.changed(note, binary=replace(binary, lnhat=axis))
    return simulation


def with_sign(simulation: Simulation, found: Survey, flip: bool) -> Simulation:
    """Record the overall sign: +1 if arg(h22) + 2 (orbital phase) is near 0, as in LAL's models, -1 if near pi."""
    if not simulation.record.bound:
        return _flipped(simulation) if flip else simulation
    orbit = simulation.complete_orbit
    rows = np.unique(np.linspace(0, len(orbit.lnhat.t) // 8, 16).astype(int))
    t = orbit.lnhat.t[rows]
    nhat = orbit.position1.nearby(t) - orbit.position2.nearby(t)
    h22 = symmetric_part(
        Radiation(simulation.modes, found, simulation.start).in_frame(2, t, nhat, orbit.lnhat.values[rows]), 2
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
