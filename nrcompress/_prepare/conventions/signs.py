"""The sense of rotation and the overall sign."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.rotation import unit
from ..._simulation.mode import multipole
from ..._simulation.quadrupole import in_orbit_frame, principal_axis, rotation_rate, symmetric_part
from ..._simulation.record import Sign
from ..._simulation.simulation import Simulation


def _early_times(simulation: Simulation) -> Floats:
    """The first two orbits or so."""
    start = simulation.start
    length = min(max(0.5 * (simulation.t[-1] - start), 1.0), 100.0)
    rate = np.linalg.norm(rotation_rate(simulation.modes, np.linspace(start, start + length, 20)), axis=1)
    return np.linspace(start, start + min(4 * np.pi / (np.median(rate) + 1e-12), 0.4 * (simulation.t[-1] - start)), 64)


def right_sense(simulation: Simulation) -> Simulation:
    """Conjugate modes that turn against the stated orbit: their source wrote h+ + i hx."""
    t, binary = _early_times(simulation), simulation.binary
    stated = binary.axis
    if simulation.orbit.positions:
        first, second = simulation.orbit.positions
        times = first.t[np.searchsorted(first.t[:-2], t[0]) :][:2]
        before, after = (s.values[np.searchsorted(s.t[:-2], times[0]) :][:2] for s in (first, second))
        stated = unit(np.cross(*(before - after)))
    rate = rotation_rate(simulation.modes, t).mean(axis=0)
    if not np.linalg.norm(rate) > 1e-7:
        raise InputError(
            "the l = 2 modes do not rotate, so the source is no orbiting binary, or lacks an imaginary part"
        )
    if unit(rate) @ stated < 0.7 and unit(rate * [-1, 1, -1]) @ stated > 0.7:
        rate = rate * [-1, 1, -1]
        simulation = simulation.changed(
            "The (2,2) phase ran the wrong way for the orbit, so all modes were conjugated.",
            modes={index: mode.conjugate() for index, mode in simulation.modes.items()},
            record=replace(simulation.record, conjugated=True),
        )
    if unit(rate) @ stated < 0.7:
        raise InputError(
            f"the modes turn about {np.round(unit(rate), 3).tolist()} but the "
            f"orbit about {np.round(stated, 3).tolist()}, "
            "so they are not in one frame. For a source without an orbit, give lnhat with --metadata"
        )
    if binary.lnhat is None and not simulation.orbit.positions and binary.kind != "precessing":
        axis = unit(principal_axis(multipole(simulation.modes, 2, t), stated).mean(axis=0))
        if axis @ stated < np.cos(0.02):
            note = f"The orbital plane is tilted; its normal {np.round(axis, 3).tolist()} was taken from the waveform."
            return simulation.changed(note, binary=replace(binary, lnhat=axis))
    return simulation


def with_sign(simulation: Simulation, flip: bool) -> Simulation:
    """Record the overall sign: +1 if arg(h22) + 2 (orbital phase) is near 0, as in LAL's models, -1 if near pi."""
    orbit = simulation.complete_orbit
    rows = np.unique(np.linspace(0, len(orbit.lnhat.t) // 8, 16).astype(int))
    t = orbit.lnhat.t[rows]
    nhat = orbit.position1.nearby(t) - orbit.position2.nearby(t)
    h22 = symmetric_part(in_orbit_frame(simulation.modes, 2, t, nhat, orbit.lnhat.values[rows]), 2)
    angle = float(np.angle(h22.sum()))
    sign = 1 if abs(angle) < np.pi / 2 else -1
    record = replace(simulation.record, sign=Sign(sign, -sign if flip else sign, angle))
    notes = []
    if abs(np.cos(angle)) < 0.5:
        notes.append(f"Warning: the overall sign is unclear, since arg(h22) + 2 (orbital phase) = {angle:.2f} rad.")
    if not flip:
        return simulation.changed(*notes, record=record)
    modes = {index: mode.scaled(-1.0) for index, mode in simulation.modes.items()}
    return simulation.changed(*notes, "The overall sign was flipped.", modes=modes, record=record)
