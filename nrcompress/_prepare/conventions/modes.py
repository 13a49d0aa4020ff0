"""Which modes a file has."""

from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._simulation.mode import Index
from ..._simulation.simulation import Simulation

_TILT = 1e-3  # radians from z, up to which the orbit counts as in the plane z = 0


def fill_by_symmetry(simulation: Simulation) -> Simulation:
    """Without its modes of negative m, an injection is wrong from behind."""
    modes, binary = simulation.modes, simulation.binary
    lone = [(l, m) for l, m in modes if (l, -m) not in modes]
    if not lone:
        return simulation
    if binary.kind == "precessing" or np.hypot(*binary.axis[:2]) > _TILT:
        l, m = lone[0]
        raise InputError(
            f"mode ({l},{-m}) is missing, and follows from ({l},{m}) only for an orbit that stays in the plane z = 0; "
            "this one precesses or is tilted"
        )
    return simulation.changed(
        Note("mirrored-modes", f"{len(lone)} mode(s) of opposite m were derived by reflection in the orbital plane."),
        modes=dict(sorted({**modes, **{(l, -m): modes[l, m].mirrored(l) for l, m in lone}}.items())),
        record=replace(simulation.record, mirrored_modes=tuple((l, -m) for l, m in lone)),
    )


def select_modes(simulation: Simulation, lmax: int | None, wanted: tuple[Index, ...] | None) -> Simulation:
    if missing := [index for index in wanted or () if index not in simulation.modes]:
        raise InputError(f"--modes asks for {missing[0]}, which the source does not have")
    modes = {i: mode for i, mode in simulation.modes.items() if i[0] <= (lmax or i[0]) and i in (wanted or [i])}
    if len(modes) == len(simulation.modes):
        return simulation
    notes = [Note("modes-left-out", f"{len(modes)} of the source's {len(simulation.modes)} modes were kept.")]
    if any((l, -m) not in modes for l, m in modes):
        notes.append(
            Note(
                "one-sided-modes", "some modes were kept without their opposite m, so the strain is wrong from behind."
            )
        )
    return simulation.changed(*notes, modes=modes)
