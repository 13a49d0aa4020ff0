"""Psi4 integrated again as it was for a file, whichever cut-offs would be chosen now."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.notes import Note
from .._intake.read import read_simulation
from .._settings.read import ReadSettings
from .._simulation.record import Extraction
from .._simulation.simulation import Simulation

_DIGITS = 4  # to which some files have their cut-offs rounded


def read_as_recorded(
    source: Any, settings: ReadSettings, extraction: Extraction | None, notes: list[Note]
) -> tuple[Simulation, float]:
    """The source, and by how much its modes are uncertain because the recorded cut-offs are rounded."""
    if extraction is None or settings.cutoff_frequency:
        return read_simulation(source, settings), 0.0
    cutoffs = extraction.cutoffs
    simulation = read_simulation(source, settings, extraction)
    if isinstance(source, Simulation):
        if (own := source.record.extraction) and own.cutoffs != extraction.cutoffs:
            notes.append(
                Note(
                    "source-differs",
                    "The source was read with other cut-offs than the file records; give its path instead.",
                )
            )
        return simulation, 0.0
    if any(float(f"{value:.{_DIGITS}g}") != value for value in cutoffs.values()):
        return simulation, 0.0
    highest = {i: value + 5 * 10.0 ** (math.floor(math.log10(value)) - _DIGITS) for i, value in cutoffs.items()}
    other = read_simulation(source, settings, replace(extraction, cutoffs=highest))
    change = max(float(np.abs(other.modes[index].h - mode.h).max()) for index, mode in simulation.modes.items())
    if change:
        text = f"The file records its cut-offs to {_DIGITS} digits, so the limit on a mode is wider by {change:.1e}."
        notes.append(Note("validated-in-part", text))
    return simulation, change
