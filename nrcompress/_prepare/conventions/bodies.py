"""The order of the bodies."""

from dataclasses import replace

from ..._simulation.simulation import Simulation


def heavier_first(simulation: Simulation) -> Simulation:
    if simulation.binary.mass1 >= simulation.binary.mass2:
        return simulation
    note = "The bodies were relabelled, so that body 1 is the heavier."
    return relabelled(simulation).changed(note, record=replace(simulation.record, bodies_swapped=True))


def relabelled(simulation: Simulation) -> Simulation:
    return simulation.changed(binary=simulation.binary.relabelled(), orbit=simulation.orbit.relabelled())
