"""Which simulations to convert, and what to call their files."""

import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from .._base.notes import Note
from .._settings.catalog import CatalogSettings
from .._settings.convert import ConvertSettings
from .._settings.request import layered
from .._settings.stated.sxs import without_resolution
from .discover import Entry, as_unpacked
from .select import Conditions, name_matches
from .state import State, file_sizes, source_stamps

_LONGEST_STEM = 120  # characters of a simulation's name that go into the name of its file
_SUFFIX_DIGITS = 8  # of the hash that separates two sources of the same name


def choose_entries(entries: list[Entry], settings: CatalogSettings, notes: list[Note]) -> list[Entry]:
    """The entries that pass --name and --where. Without --all-resolutions, only each simulation's highest is taken."""
    conditions = Conditions(settings.where or ())
    notes += conditions.notes
    highest_levels = _highest_levels(entries)
    chosen = []
    for entry in entries:
        labelled = as_unpacked(entry) if settings.name or conditions else entry
        if settings.name and not any(_name_matches(name, settings.name) for name in (entry.name, labelled.name)):
            continue
        is_highest = entry.level == highest_levels.get(entry.family)
        if not (settings.all_resolutions or is_highest):
            continue
        if conditions and not labelled.parameters:
            message = (
                f"{entry.source.path} was left out, since its parameters cannot be read and the filter needs them."
            )
            notes.append(Note("no-parameters", message))
        elif conditions.are_met_by(labelled.parameters | labelled.origin):
            chosen.append(entry)
    return chosen


def _name_matches(name: str, patterns: Iterable[str]) -> bool:
    """Whether a simulation's name, as it is or as in its file's name, matches a shell pattern. Case is ignored."""
    return name_matches((name, _file_stem(name)), patterns)


def _highest_levels(entries: list[Entry]) -> dict[Path, int]:
    """The highest resolution of each simulation, by its family. One without resolutions is left out."""
    levels_by_family: dict[Path, list[int]] = {}
    for entry in entries:
        if entry.level is not None:
            levels_by_family.setdefault(entry.family, []).append(entry.level)
    return {family: max(levels) for family, levels in levels_by_family.items()}


def _file_stem(name: str) -> str:
    """A simulation's name, made safe for a file: it cannot leave the folder, be hidden, or pass for a flag."""
    # An underscore replaces each run of dots, and each run of anything but letters, digits and ._+-
    stem = re.sub(r"\.{2,}|[^A-Za-z0-9._+-]+", "_", name)
    stem = stem.strip("._+-")
    return stem[:_LONGEST_STEM] or "unnamed"


def assign_files(entries: list[Entry], states: Mapping[str, State]) -> None:
    """Set each entry's `file` to a name in the community's style, such as SXS_BBH_2598_Res3.h5.

    A name that another source has, in this run or from an earlier one, gets a suffix. Names that differ only in case
    count as the same.
    """
    states_by_folded_name = {file.casefold(): state for file, state in states.items()}
    legacy_files = _legacy_files(states)
    taken: set[str] = set()  # the case-folded names that this run has given out
    for entry in entries:
        for file in legacy_files.get((entry.name, entry.level), []):
            if file.casefold() not in taken and _may_use_name(entry, states[file]):
                entry.file = file
                if not entry.settings.force:
                    # The name is among the settings, so changing it would have the file converted again.
                    entry.name = states[file]["row"]["name"]
                break
        else:
            entry.file = _first_free_name(entry, states_by_folded_name, taken)
        taken.add(entry.file.casefold())


def _legacy_files(states: Mapping[str, State]) -> dict[tuple[str, int | None], list[str]]:
    """The stored files with a Lev in their names, by the simulation's name without it and the resolution.

    Folders of layout 1 have files such as 01_Lev3_Res3.h5, of a run named 01/Lev3. These keep their names.
    """
    files: dict[tuple[str, int | None], list[str]] = {}
    for file, state in states.items():
        if re.search(r"_Lev-?\d+[_.]", file):
            name = without_resolution(state["row"]["name"])
            level = state["row"]["resolution"]
            files.setdefault((name, level), []).append(file)
    return files


def _first_free_name(entry: Entry, states_by_folded_name: Mapping[str, State], taken: set[str]) -> str:
    """The first candidate for an entry's file that is not `taken` in this run, nor another source's from before."""
    candidates = _candidate_names(entry)
    while True:
        file = next(candidates)
        folded = file.casefold()
        if folded not in taken and _may_use_name(entry, states_by_folded_name.get(folded)):
            return file


def _candidate_names(entry: Entry) -> Iterator[str]:
    """Names for an entry's file, without end: first the plain one, then others with a hash of the source's path."""
    stem = _file_stem(entry.name)
    resolution = "" if entry.level is None else f"_Res{entry.level}"

    # A file from another catalog keeps the suffix that it was given there, since other files name it.
    own_name = entry.source.path.name
    suffixed = rf"{re.escape(stem)}_([0-9a-f]{{{_SUFFIX_DIGITS}}}|Lev-?\d+){resolution}\.h5"
    if entry.converted is not None and re.fullmatch(suffixed, own_name):
        yield own_name
    yield f"{stem}{resolution}.h5"
    for attempt in itertools.count():
        hashed_text = f"{entry.source.path}{attempt}".encode(errors="replace")
        suffix = hashlib.sha256(hashed_text).hexdigest()[:_SUFFIX_DIGITS]
        yield f"{stem}_{suffix}{resolution}.h5"


def _may_use_name(entry: Entry, state: State | None) -> bool:
    """Whether the file name that has this stored `state` is unused, or already belongs to the entry's source."""
    if state is None or state["source"] == str(entry.source.path):
        return True

    # It is the same source, moved, if the old path is gone and the files have the same names and sizes.
    same_sizes = file_sizes(state["inputs"]) == file_sizes(source_stamps(entry.source))
    return not Path(state["source"]).exists() and same_sizes


def add_error_series(entries: list[Entry]) -> None:
    """Link the resolutions of each simulation: in `other_resolution`, and in the attributes that its files get.

    Each entry's name goes into its settings too. What the user gave for these attributes is kept.
    """
    simulations: dict[tuple[Path, str], list[Entry]] = {}
    for entry in entries:
        simulations.setdefault((entry.family, entry.name), []).append(entry)

    highest_levels = _highest_levels(entries)
    for resolutions in simulations.values():
        resolutions.sort(key=lambda entry: entry.level or 0)
        for entry in resolutions:
            attributes: dict[str, Any] = {"name": entry.name}
            if entry.level is not None:
                entry.other_resolution = _next_resolution(entry.level, resolutions)
                is_highest = entry.level == highest_levels[entry.family]
                attributes |= _series_attributes(entry, resolutions, is_highest=is_highest)
            entry.settings = layered(ConvertSettings, {"metadata": attributes}, entry.settings.as_dict())


def _next_resolution(level: int, resolutions: list[Entry]) -> Entry | None:
    """The next finer of the sorted resolutions, or else the next coarser."""
    finer = [entry for entry in resolutions if entry.level is not None and entry.level > level]
    coarser = [entry for entry in resolutions if entry.level is not None and entry.level < level]
    if finer:
        return finer[0]
    return coarser[-1] if coarser else None


def _series_attributes(entry: Entry, resolutions: list[Entry], *, is_highest: bool) -> dict[str, Any]:
    """The values of production-run and files-in-error-series. One that is left out stays as the source has it."""
    files = [resolution.file for resolution in resolutions]
    error_series = ", ".join(files) if len(files) > 1 else ""
    if entry.converted is None:
        return {"production-run": int(is_highest), "files-in-error-series": error_series}

    # A converted file may know of resolutions that are not here, and that it is not the finest of them.
    attributes: dict[str, Any] = {} if is_highest else {"production-run": 0}
    known_files = re.split(r"[\s,]+", entry.converted.get("files-in-error-series", ""))
    if len(files) > 1 and not set(files) <= set(known_files):
        attributes["files-in-error-series"] = error_series
    return attributes
