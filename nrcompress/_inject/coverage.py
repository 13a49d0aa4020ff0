"""Giving each row of an injection set a file and a total mass, such that the run covers the row's frequencies.

Frequencies scale as 1 / M. So a run covers a row for total masses between two limits: below the lower one it starts
above the row's frequencies, and above the upper one its orbit ends before it reaches them.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.errors import InputError
from .._settings.inject import Distribution
from .._waveform.stored import StoredWaveform
from .distributions import draw

ANY_FILE = -1
"""In place of a file's index, for a row that names none."""

_MASS_MARGIN = 1e-3  # drawn masses stay this far inside what a run covers, which is far more than float32 loses
_DEFAULT_MASS_FACTOR = 3  # without a distribution, masses reach up to this times the lowest that a run covers,
_DEFAULT_MASS_REACH = 100  # or to so many solar masses if that is more


class _Requirement(NamedTuple):
    """What a row asks of its file."""

    f_low: float
    """The lower of f_lower and f_ref, in Hz."""
    f_high: float
    """The higher of the two."""
    total_mass: float
    """In solar masses; 0 if it is to be drawn."""
    file_index: int
    """That of the file which the row names, or ANY_FILE."""


class _MassRange(NamedTuple):
    """Total masses in solar masses, with both ends included."""

    lowest: float
    highest: float


class Assignment(NamedTuple):
    """Each row's file, as an index into the list of files, and its total mass in solar masses."""

    file_indices: Integers
    total_masses: Floats


def choose_files_and_masses(
    files: list[StoredWaveform],
    named_files: Integers,
    columns: Mapping[str, Floats],
    mass_distribution: Distribution | None,
    quantiles: Mapping[str, Floats],
) -> Assignment:
    """Give each row, with equal chance, one of the files that cover it, and then a total mass at which that file does.

    A row keeps a file that it has in `named_files`, and a total mass in `columns` that is not NaN. `quantiles` holds
    the rows' uniform random numbers for "file" and "total_mass".
    """
    # In Hz at one solar mass:
    start_frequencies = np.array([file.frames.start_frequency for file in files])
    end_frequencies = np.array([file.frames.end_frequency for file in files])

    file_indices = named_files.copy()
    total_masses = columns["total_mass"].copy()
    for requirement, rows in _rows_by_requirement(columns, named_files):
        # The total masses between which each file covers these rows.
        margin = 0.0 if requirement.total_mass else _MASS_MARGIN
        lowest = start_frequencies / requirement.f_low * (1 + margin)
        highest = end_frequencies / requirement.f_high * (1 - margin)

        wanted = _wanted_masses(requirement, mass_distribution)
        has_wanted_mass = np.maximum(lowest, wanted.lowest) <= np.minimum(highest, wanted.highest)
        allowed = _allowed_files(requirement, len(files))
        candidates = allowed[has_wanted_mass[allowed]]
        if len(candidates) == 0:
            best = allowed[lowest[allowed].argmin()]  # the file that reaches the lowest mass
            covered = _MassRange(lowest[best], highest[best])
            problem = _why_not_covered(files[best], covered, wanted, requirement, columns["f_lower"][rows[0]])
            raise InputError(f"row {rows[0] + 1}: {problem}")

        picks = (quantiles["file"][rows] * len(candidates)).astype(int)
        chosen = candidates[picks]
        file_indices[rows] = chosen
        if not requirement.total_mass:
            mass_quantiles = quantiles["total_mass"][rows]
            total_masses[rows] = _draw_masses(mass_distribution, mass_quantiles, lowest[chosen], highest[chosen])
    return Assignment(file_indices, total_masses)


def _rows_by_requirement(
    columns: Mapping[str, Floats], named_files: Integers
) -> Iterator[tuple[_Requirement, Integers]]:
    """Each distinct requirement, with the indices of the rows that have it, so that these are handled together."""
    f_lower = columns["f_lower"]
    f_ref = np.where(columns["f_ref"] > 0, columns["f_ref"], f_lower)  # 0 stands for no reference frequency
    masses_or_zero = np.nan_to_num(columns["total_mass"])
    table = np.column_stack([np.minimum(f_lower, f_ref), np.maximum(f_lower, f_ref), masses_or_zero, named_files])

    distinct, group_of_row = np.unique(table, axis=0, return_inverse=True)
    for group, (f_low, f_high, total_mass, file_index) in enumerate(distinct):
        yield _Requirement(f_low, f_high, total_mass, int(file_index)), np.flatnonzero(group_of_row == group)


def _wanted_masses(requirement: _Requirement, mass_distribution: Distribution | None) -> _MassRange:
    """The total masses that a row may have: its fixed one, or else the distribution's range, or else any."""
    if requirement.total_mass:
        return _MassRange(requirement.total_mass, requirement.total_mass)
    if mass_distribution is not None:
        _, minimum, maximum = mass_distribution
        return _MassRange(minimum, maximum)
    return _MassRange(0, np.inf)


def _allowed_files(requirement: _Requirement, file_count: int) -> Integers:
    """The indices of the files that a row may take: the one that it names, or else all."""
    if requirement.file_index == ANY_FILE:
        return np.arange(file_count)
    return np.array([requirement.file_index])


def _draw_masses(distribution: Distribution | None, quantiles: Floats, lowest: Floats, highest: Floats) -> Floats:
    """A total mass for each row, between the `lowest` and the `highest` that its file covers, in solar masses."""
    if distribution is not None:
        return draw(distribution, quantiles, lowest, highest)
    default_highest = np.maximum(_DEFAULT_MASS_FACTOR * lowest, _DEFAULT_MASS_REACH)
    return draw(("uniform", 0, np.inf), quantiles, lowest, np.minimum(highest, default_highest))


def _why_not_covered(
    file: StoredWaveform, covered: _MassRange, wanted: _MassRange, requirement: _Requirement, f_lower: float
) -> str:
    """The text of the error for a row that no file covers, with the total masses `covered` by the best `file`.

    `f_lower` is the row's, and shows which of the requirement's two frequencies has that name.
    """
    low_frequency = _named_frequency(requirement.f_low, f_lower)
    high_frequency = _named_frequency(requirement.f_high, f_lower)
    if covered.lowest > covered.highest:
        # The run is too short to span both frequencies at any mass.
        factor = file.frames.end_frequency / file.frames.start_frequency
        return (
            f"no run covers both {low_frequency} and {high_frequency}. "
            f"The orbit of {file.path} spans a factor of {factor:.3g}"
        )

    is_too_light = wanted.highest < covered.lowest
    missed_frequency = low_frequency if is_too_light else high_frequency
    if wanted.lowest == wanted.highest:
        wanted_text = f"{wanted.lowest:g}"
    else:
        wanted_text = f"{wanted.lowest:g} to {wanted.highest:g}"
    lowest_rounded_up = np.ceil(covered.lowest * 1000) / 1000
    return (
        f"no run covers {missed_frequency} at a total mass of {wanted_text}. With {file.path}, the "
        f"lowest total mass that works is {lowest_rounded_up:g} and the highest is {covered.highest:.1f}"
    )


def _named_frequency(frequency: float, f_lower: float) -> str:
    """One of a row's two frequencies as text, such as "f_lower = 20 Hz". If it is not f_lower, it is f_ref."""
    name = "f_lower" if frequency == f_lower else "f_ref"
    return f"{name} = {frequency:g} Hz"
