"""A source, read as it was for a file: Psi4 is integrated with the recorded radii, times and cut-offs."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import to_digits
from .._base.notes import Note
from .._intake.read import read_simulation
from .._settings.read import ReadSettings
from .._simulation.record import Extraction, FileRecord
from .._simulation.simulation import Simulation

_DIGITS = 4  # to which some files have their cut-offs rounded


class Reading(NamedTuple):
    simulation: Simulation
    notes: list[Note]
    uncertainty: float = 0.0
    """By how much the modes may differ from those that were compressed, because the recorded cut-offs are rounded."""


def read_as_recorded(source: Any, settings: ReadSettings, record: FileRecord | None) -> Reading:
    extraction = record.extraction if record else None
    if record is None or extraction is None:
        return Reading(read_simulation(source, settings), [])
    if isinstance(source, Simulation):
        return Reading(read_simulation(source, settings), _notes_of_other_cutoffs(source, extraction))

    # A radius or a cut-off that the user gives now overrules the record.
    if settings.radius != record.settings.get("radius"):
        extraction = replace(extraction, plan=None)
    if settings.cutoff_frequency != record.settings.get("cutoff_frequency"):
        return Reading(read_simulation(source, settings), [])

    simulation = read_simulation(source, settings, extraction)
    if settings.cutoff_frequency or not _has_rounded_cutoffs(extraction):
        return Reading(simulation, [])

    # Integrate again with the highest cut-offs that round to the recorded ones.
    highest = {name: cutoff + _half_last_digit(cutoff) for name, cutoff in extraction.cutoffs.items()}
    other = read_simulation(source, settings, replace(extraction, cutoffs=highest))
    change = max(float(np.abs(other.modes[index].h - mode.h).max()) for index, mode in simulation.modes.items())
    if not change:
        return Reading(simulation, [])
    text = f"The file records its cut-offs to {_DIGITS} digits, so the limit on a mode is wider by {change:.1e}."
    return Reading(simulation, [Note("validated-in-part", text)], change)


def _notes_of_other_cutoffs(source: Simulation, recorded: Extraction) -> list[Note]:
    """A source that has been read already cannot be integrated again."""
    extraction = source.record.extraction
    if extraction is None or extraction.cutoffs == recorded.cutoffs:
        return []
    text = "The source was read with other cut-offs than the file records; give its path instead."
    return [Note("source-differs", text)]


def _has_rounded_cutoffs(extraction: Extraction) -> bool:
    return all(to_digits(cutoff, _DIGITS) == cutoff for cutoff in extraction.cutoffs.values())


def _half_last_digit(value: float) -> float:
    return 5 * 10.0 ** (math.floor(math.log10(value)) - _DIGITS)
