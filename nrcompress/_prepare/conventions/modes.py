"""Which modes a file has."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._base.arrays import safe_divide
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._simulation.mode import Index, Mode
from ..._simulation.simulation import Simulation

_LAL_LMAX = 8  # of its spin-weighted spherical harmonics
_TILT = 1e-3  # radians from z, up to which the orbit counts as in the plane z = 0
_ROTATES = 0.7  # of `_sense_of_rotation`: near 1 for an orbit about z, and near 0 for one about x, or none


def check_lal_has_modes(indices: Iterable[Index]) -> None:
    lmax = max((l for l, _ in indices), default=0)
    if lmax > _LAL_LMAX:
        raise InputError(
            f"the source has modes up to l = {lmax}, and LAL reads none above {_LAL_LMAX}. Leave them out with "
            f"--lmax {_LAL_LMAX}, or keep them with --profile compact"
        )


def check_opposite_m(simulation: Simulation) -> None:
    """The phases of (2,2) and (2,-2) run in opposite senses, in any frame. Some writers give both the same."""
    senses = [_sense_of_rotation(simulation.modes[2, m]) for m in (2, -2)]
    if min(senses) > _ROTATES or max(senses) < -_ROTATES:
        raise InputError(
            "mode (2,-2) has the phase of (2,2), where it must have the opposite one. Write the source again with "
            "h(l,-m) = (-1)^l conj(h(l,m)); or without the modes of m < 0, which are then derived"
        )


def _sense_of_rotation(mode: Mode) -> float:
    """The part of the mode's motion in the complex plane that is rotation. It is positive if the phase increases."""
    if mode.phase is None:
        h = mode.values - mode.values.mean()
        changes = h[:-1].conj() * np.diff(h)
    else:
        # The same for amplitude and phase, whose samples may be too far apart for differences of complex values.
        amplitude = mode.values[:-1]
        changes = amplitude * (np.diff(mode.values) + 1j * amplitude * np.diff(mode.phase))
    return float(safe_divide(changes.imag.sum(), np.abs(changes).sum()))


def fill_by_symmetry(simulation: Simulation) -> Simulation:
    """Add each missing mode (l, -m) whose (l, m) is there. Otherwise the strain is wrong below the plane."""
    missing = [(l, -m) for l, m in simulation.modes if (l, -m) not in simulation.modes]
    if not missing:
        return simulation

    binary = simulation.binary
    if binary.kind == "precessing" or np.hypot(*binary.axis[:2]) > _TILT:
        l, m = missing[0]
        raise InputError(
            f"mode ({l},{m}) is missing, and follows from ({l},{-m}) only for an orbit that stays in the plane z = 0; "
            "this one precesses or is tilted"
        )
    text = f"{len(missing)} mode(s) of opposite m were derived by reflection in the orbital plane."
    return with_mirrored_modes(simulation, missing).changed(Note("mirrored-modes", text))


def with_mirrored_modes(simulation: Simulation, missing: Sequence[Index]) -> Simulation:
    """Add these modes, each as the mirror image of its opposite in the plane z = 0."""
    modes = dict(simulation.modes)
    for l, m in missing:
        modes[l, m] = modes[l, -m].mirrored(l)
    record = replace(simulation.record, mirrored_modes=tuple(missing))
    return simulation.changed(modes=dict(sorted(modes.items())), record=record)


def select_modes(simulation: Simulation, lmax: int | None, wanted: tuple[Index, ...] | None) -> Simulation:
    """Keep the modes up to `lmax` that are `wanted`. None is no limit."""
    missing = [index for index in wanted or () if index not in simulation.modes]
    if missing:
        raise InputError(f"--modes asks for {missing[0]}, which the source does not have")

    modes = dict(simulation.modes)
    if lmax:
        modes = {(l, m): mode for (l, m), mode in modes.items() if l <= lmax}
    if wanted:
        modes = {index: mode for index, mode in modes.items() if index in wanted}
    if len(modes) == len(simulation.modes):
        return simulation

    notes = [Note("modes-left-out", f"{len(modes)} of the source's {len(simulation.modes)} modes were kept.")]
    if any((l, -m) not in modes for l, m in modes):
        text = (
            "some modes were kept without their opposite m, so the strain is wrong when viewed from below the orbital "
            "plane."
        )
        notes.append(Note("one-sided-modes", text))
    return simulation.changed(*notes, modes=modes)
