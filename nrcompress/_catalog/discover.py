"""The simulations under a folder or in a manifest, and what can be told of each without reading its modes."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.notes import Note
from .._base.parsers import parsed, refuse_unknown, text
from .._base.spelling import with_plain_keys
from .._intake.assembly import binary_of
from .._io.files import about, reading
from .._io.toml import read_toml
from .._readers.layouts import identify_file, sources_in, with_ending
from .._readers.source import Source
from .._readers.sxs.run import SxsSource
from .._settings.convert import ConvertSettings
from .._settings.metadata import PARAMETERS
from .._settings.request import from_file, layered
from .index import STATE_FOLDER, origin_row, parameters_row


@dataclass
class Entry:
    source: Source
    settings: ConvertSettings
    family: Path
    """What the resolutions of one simulation have in common."""
    name: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Empty if the source's metadata cannot be read. The conversion then says why."""
    origin: dict[str, Any] = field(default_factory=dict)
    file: str = ""

    @property
    def level(self) -> int | None:
        return self.source.level


def discover(
    root: Path, output: Path, settings: ConvertSettings, flags: Mapping[str, Any], notes: list[Note]
) -> list[Entry]:
    """`flags` are the settings given on the command line, which beat those at the top of a manifest."""
    if root.is_file() and root.suffix.lower() == ".toml":
        with about(root):
            entries = list(_from_manifest(root, output, settings, flags, notes))
    elif root.is_dir():
        entries = list(_under(root.resolve(), output, settings, notes))
    else:
        raise InputError(f"{root} is neither a folder nor a TOML manifest")
    if not entries:
        raise InputError(f"no simulation was found in {root}")
    return list({(entry.source.path, repr(entry.settings)): _described(entry) for entry in entries}.values())


def _under(root: Path, output: Path, settings: ConvertSettings, notes: list[Note]) -> Iterator[Entry]:
    if root == output.resolve():
        raise InputError(f"{root} would be both the source and the output; choose another folder for -o")
    seen, taken = {str(output.resolve())}, set()
    for name, folders, files in os.walk(
        root, followlinks=True, onerror=lambda error: notes.append(Note("not-searched", f"Not searched: {error}"))
    ):
        if (real := os.path.realpath(name)) in seen or STATE_FOLDER in folders:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(folder for folder in folders if folder not in (".git", ".venv"))
        if name in taken:  # a resolution or a restart that its parent has listed
            continue
        try:
            sources = sources_in(Path(name))
        except OSError as error:
            notes.append(Note("not-searched", f"Not searched: {error}"))
            continue
        taken |= {str(folder) for source in sources for folder in source.folders}
        if not sources and any(
            re.search(r"(Horizons\.h5|metadata\.(json|txt)|Strain_N2\.json)$", file) for file in files
        ):
            notes.append(Note("no-strain", f"{name} has SXS metadata or horizons but no strain, and was passed over."))
        for source in sources:
            yield Entry(source, settings, source.family or (Path(name) if source.level is not None else source.path))


def _from_manifest(
    path: Path, output: Path, settings: ConvertSettings, flags: Mapping[str, Any], notes: list[Note]
) -> Iterator[Entry]:
    manifest = with_plain_keys(read_toml(path))
    refuse_unknown(manifest, ("settings", "simulation"), "table")
    shared = from_file(ConvertSettings, manifest.get("settings", {}), path.parent)
    tables = manifest.get("simulation", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each entry must be a [[simulation]] table")
    for number, table in enumerate(map(with_plain_keys, tables), 1):
        with about(f"simulation {number}"):
            source = (path.parent / Path(parsed("source", table.pop("source", None), text)).expanduser()).resolve()
            own = layered(
                ConvertSettings, settings.as_dict(), shared, flags, from_file(ConvertSettings, table, path.parent)
            )
        found = list(_under(source, output, own, notes)) if source.is_dir() else []
        yield from found or [Entry(_file_source(source), own, source)]


def _file_source(path: Path) -> Source:
    path = with_ending(path)
    try:
        return identify_file(path) if path.is_file() else Source(path)
    except InputError:
        return Source(path)


def _described(entry: Entry) -> Entry:
    source, given = entry.source, entry.settings.metadata or {}
    fallback = entry.family.name if entry.family.is_dir() else entry.family.stem
    if isinstance(source, SxsSource) and re.match(r"Lev-?\d+$|Strain_N2|rhOverM_Asymptotic", fallback):
        fallback = entry.family.parent.name
    entry.name = given.get("name", fallback)
    try:
        with reading(source.path):
            contents = source.labels()
        entry.name = given.get("name") or contents.description.get("name") or fallback
        entry.origin = origin_row({**contents.description, **given})
        entry.parameters = parameters_row(
            binary_of(contents.parameters | {k: v for k, v in given.items() if k in PARAMETERS})
        )
    except InputError:
        pass
    return entry
