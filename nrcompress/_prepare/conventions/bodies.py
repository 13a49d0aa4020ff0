"""The order of the bodies."""

from dataclasses import replace

import numpy as np

from ..._base.notes import Note
from ..._simulation.binary import SPIN_FLOOR
from ..._simulation.simulation import Simulation

_EQUAL = 5e-4  # of the total mass; horizon masses are no better known


def heavier_first(simulation: Simulation) -> Simulation:
    binary, notes = simulation.binary, []
    if binary.mass1 >= binary.mass2:
        return simulation
    if binary.mass2 - binary.mass1 > _EQUAL:
        notes.append(Note("bodies-relabelled", "The bodies were relabelled, so that body 1 is the heavier."))
    elif np.abs(binary.spin1 - binary.spin2).max() > SPIN_FLOOR or binary.object1 != binary.object2:
        notes.append(
            Note(
                "bodies-relabelled",
                "The masses are equal within noise. Body 1 of the file, with its spin, is body 2 of the source.",
            )
        )
    return relabelled(simulation).changed(*notes, record=replace(simulation.record, bodies_swapped=True))


def relabelled(simulation: Simulation) -> Simulation:
    return simulation.changed(binary=simulation.binary.relabelled(), orbit=simulation.orbit.relabelled())
