"""The order of the bodies."""

from dataclasses import replace

import numpy as np

from ..._base.notes import Note
from ..._simulation.binary import SPIN_FLOOR
from ..._simulation.simulation import Simulation

_MASS_NOISE = 5e-4  # of the total mass; horizon masses are no better known


def heavier_first(simulation: Simulation) -> Simulation:
    """The format wants body 1 to be the heavier. There is no note if the two are indistinguishable."""
    binary = simulation.binary
    if binary.mass1 >= binary.mass2:
        return simulation

    notes = []
    spins_differ = np.abs(binary.spin1 - binary.spin2).max() > SPIN_FLOOR
    if binary.mass2 - binary.mass1 > _MASS_NOISE:
        notes.append(Note("bodies-relabelled", "The bodies were relabelled, so that body 1 is the heavier."))
    elif spins_differ or binary.object1 != binary.object2:
        text = "The masses are equal within noise. Body 1 of the file, with its spin, is body 2 of the source."
        notes.append(Note("bodies-relabelled", text))
    return relabelled(simulation).changed(*notes, record=replace(simulation.record, bodies_swapped=True))


def relabelled(simulation: Simulation) -> Simulation:
    """With the numbers 1 and 2 of the bodies exchanged."""
    return simulation.changed(binary=simulation.binary.relabelled(), orbit=simulation.orbit.relabelled())
