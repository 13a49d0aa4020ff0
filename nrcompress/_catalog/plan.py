"""Which simulations to convert, and what to call their files."""

import fnmatch
import hashlib
import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .._base.notes import Note
from .._settings.catalog import CatalogSettings
from .._settings.convert import ConvertSettings
from .._settings.request import layered
from .._settings.stated.sxs import without_resolution
from .discover import Entry
from .select import Conditions
from .state import stamps

_STEM_LENGTH = 120


def chosen(entries: list[Entry], settings: CatalogSettings, notes: list[Note]) -> list[Entry]:
    conditions, highest = Conditions(settings.where or ()), _highest(entries)
    kept = []
    for entry in entries:
        spellings = entry.name, _stem(entry.name)
        if settings.name and not any(fnmatch.fnmatch(s.lower(), p.lower()) for s in spellings for p in settings.name):
            continue
        if not (settings.all_resolutions or entry.level == highest[entry.family]):
            continue
        if conditions and not entry.parameters:
            text = f"{entry.source.path} was left out, since its parameters cannot be read to filter by."
            notes.append(Note("no-parameters", text))
        elif conditions.hold(entry.parameters | entry.origin):
            kept.append(entry)
    return kept


def _highest(entries: list[Entry]) -> dict[Path, int | None]:
    levels: dict[Path, list[int]] = {}
    for entry in entries:
        levels.setdefault(entry.family, []).extend([] if entry.level is None else [entry.level])
    return {family: max(found, default=None) for family, found in levels.items()}


def _stem(name: str) -> str:
    """Only letters, digits and a few marks, so that a name cannot leave the folder, hide, or pass for a flag."""
    return re.sub(r"\.{2,}|[^A-Za-z0-9._+-]+", "_", name).strip("._+-")[:_STEM_LENGTH] or "unnamed"


def assign_files(entries: list[Entry], states: Mapping[str, Mapping[str, Any]]) -> None:
    """Name files as the community does. A name that another source has, now or from an earlier run, gets a suffix."""
    owners = {file.casefold(): state for file, state in states.items()}
    used: set[str] = set()
    named_by_level: dict[tuple[str, int | None], list[str]] = {}
    for file, state in states.items():
        if re.search(r"_Lev-?\d+[_.]", file):
            named_by_level.setdefault(
                (without_resolution(state["row"]["name"]), state["row"]["resolution"]), []
            ).append(file)
    for entry in entries:
        # Folders of layout 1 have files such as 01_Lev3_Res3.h5, of a run named 01/Lev3. They stay as they are.
        earlier = named_by_level.get((entry.name, entry.level), [])
        if kept := next((f for f in earlier if f.casefold() not in used and _is_free(states[f], entry)), None):
            entry.file, entry.name = kept, entry.name if entry.settings.force else states[kept]["row"]["name"]
            used.add(kept.casefold())
            continue
        path, resolution = str(entry.source.path), "" if entry.level is None else f"_Res{entry.level}"
        names = (f"{_stem(entry.name)}{mark}{resolution}.h5" for mark in _marks(path))
        entry.file = next(n for n in names if n.casefold() not in used and _is_free(owners.get(n.casefold()), entry))
        used.add(entry.file.casefold())


def _marks(path: str) -> Iterator[str]:
    yield ""
    for attempt in itertools.count():
        yield "_" + hashlib.sha256(f"{path}{attempt}".encode(errors="replace")).hexdigest()[:8]


def _is_free(state: Mapping[str, Any] | None, entry: Entry) -> bool:
    """Whether a name is nobody's, or this source's, which may have been moved since."""
    if state is None or state["source"] == str(entry.source.path):
        return True
    sizes = [{name: stamp[0] for name, stamp in files.items()} for files in (state["inputs"], stamps(entry.source))]
    return not Path(state["source"]).exists() and sizes[0] == sizes[1]


def add_error_series(entries: list[Entry]) -> None:
    """Fill in the attributes that link the resolutions of a simulation, unless the user gave them."""
    families: dict[tuple[Path, str], list[Entry]] = {}
    for entry in entries:
        families.setdefault((entry.family, entry.name), []).append(entry)
    highest = _highest(entries)
    for members in families.values():
        members = sorted(members, key=lambda entry: entry.level or 0)
        for entry in members:
            linked: dict[str, Any] = {"name": entry.name}
            if entry.level is not None:
                linked["production-run"] = int(entry.level == highest[entry.family])
                linked["files-in-error-series"] = (
                    ", ".join(member.file for member in members) if len(members) > 1 else ""
                )
            entry.settings = layered(ConvertSettings, {"metadata": linked}, entry.settings.as_dict())
