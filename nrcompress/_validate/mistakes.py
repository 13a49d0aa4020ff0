"""Common mistakes in a file's spins and conventions, and how each is undone. `model.py` tries them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._simulation.binary import Binary
from .._waveform.stored import StoredWaveform

_SAME_SPINS = 0.02  # a correction that changes no component by more is not tried


class Mistake(NamedTuple):
    """A possible mistake, and the model that would match a file that has it."""

    description: str
    true_binary: Binary
    conjugate: bool
    """Whether the model's modes must be conjugated."""


def usual_mistakes(stated: Binary) -> Iterator[Mistake]:
    """Those that could have led to the `stated` binary, and that differ enough from it and from each other."""
    spins = np.array([stated.spin1, stated.spin2])
    masses = np.array([[stated.mass1], [stated.mass2]])
    corrected_spins = {
        "the bodies' spins are swapped": spins[::-1],
        "both spins have the wrong sign": -spins,
        "spin1 has the wrong sign": spins * [[-1], [1]],
        "spin2 has the wrong sign": spins * [[1], [-1]],
        "spin1z has the wrong sign": spins * [[1, 1, -1], [1, 1, 1]],
        "spin2z has the wrong sign": spins * [[1, 1, 1], [1, 1, -1]],
        "the spins are S, and not S / m^2": spins / masses**2,
    }

    tried = [spins]
    for description, candidate in corrected_spins.items():
        is_physical = np.linalg.norm(candidate, axis=1).max() < 1
        is_new = all(np.abs(candidate - earlier).max() > _SAME_SPINS for earlier in tried)
        if is_physical and is_new:
            tried.append(candidate)
            spin1, spin2 = candidate
            yield Mistake(description, replace(stated, spin1=spin1, spin2=spin2), conjugate=False)

    yield Mistake("the modes are conjugated", stated, conjugate=True)


def with_odd_modes_negated(stored: StoredWaveform) -> StoredWaveform:
    """The same file with the opposite sign for every mode of odd m."""
    modes = {(l, m): mode.negated() if m % 2 else mode for (l, m), mode in stored.modes.items()}
    return replace(stored, modes=modes)
