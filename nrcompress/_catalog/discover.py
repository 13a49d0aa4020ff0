"""The simulations under a folder or in a manifest, and what is known of each without reading its modes."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.notes import Note
from .._base.parsers import parsed, refuse_unknown, text
from .._base.spelling import with_plain_keys
from .._intake.assembly import binary_of
from .._io.archive import stem_of
from .._io.files import about, reading
from .._io.toml import read_toml
from .._readers.layouts import (
    Archive,
    archives_in,
    finer_folders_without_waveform,
    identify_file,
    sources_in,
    with_ending,
)
from .._readers.source import Source
from .._readers.sxs.run import SxsSource
from .._settings.convert import ConvertSettings
from .._settings.metadata import PARAMETERS
from .._settings.request import from_file, layered
from .._simulation.contents import Contents
from .index import STATE_FOLDER, Row, origin_row, parameters_row

_IGNORED_FOLDERS = (".git", ".venv")

_SXS_COMPANION_FILE = re.compile(r"(Horizons\.h5|metadata\.(json|txt)|Strain_N2\.json)$")
"""The files that lie beside the strain of an SXS run."""

_GENERIC_SXS_NAME = re.compile(r"Lev-?\d+$|Strain_N2|rhOverM_Asymptotic")
"""Names of folders and files that all SXS runs share, and so identify none."""


@dataclass
class Entry:
    """One resolution of one simulation, from which a catalog run makes one file."""

    source: Source
    settings: ConvertSettings
    family: Path
    """The path that the resolutions of one simulation have in common."""
    name: str = ""
    """The simulation's name."""
    parameters: Row = field(default_factory=dict)
    """The index's columns of the binary. Empty if the metadata cannot be read; the conversion then says why."""
    origin: Row = field(default_factory=dict)
    """The index's columns of the catalog and the code."""
    file: str = ""
    """The name of its file in the output folder, which `assign_files` chooses."""

    @property
    def level(self) -> int | None:
        """The number of its resolution, or None if its layout has no resolutions."""
        return self.source.level


def discover(
    root: Path, output: Path, settings: ConvertSettings, flags: Mapping[str, Any], notes: list[Note]
) -> list[Entry]:
    """The entries under the folder `root`, or in the manifest `root`, with their names and parameters.

    `flags` are the settings given on the command line, which override those at the top of a manifest. The folder
    `output` is not searched. Folders that had to be passed over are reported in `notes`.
    """
    if root.is_file() and root.suffix.lower() == ".toml":
        with about(root):
            entries = list(_entries_in_manifest(root, output, settings, flags, notes))
    elif root.is_dir():
        entries = list(_entries_under(root.resolve(), output, settings, notes))
    else:
        raise InputError(f"{root} is neither a folder nor a TOML manifest")
    if not entries:
        raise InputError(f"no simulation was found in {root}")

    # A source that is listed twice with the same settings counts once.
    distinct = {}
    for entry in entries:
        _fill_from_metadata(entry, entry.source.labels)
        distinct[entry.source.path, repr(entry.settings)] = entry
    return list(distinct.values())


def _entries_under(root: Path, output: Path, settings: ConvertSettings, notes: list[Note]) -> Iterator[Entry]:
    """An entry for each source in the folder `root` or below it, other than in `output`."""
    if root == output.resolve():
        raise InputError(f"{root} would be both the source and the output; choose another folder for -o")

    parts_of_sources: set[str] = set()  # the folders of resolutions and restarts that a parent folder has listed
    for folder, file_names in _walk(root, output, notes):
        if str(folder) in parts_of_sources:
            continue
        try:
            sources = _sources_to_list(folder, notes)
        except OSError as error:
            notes.append(_not_searched(error))
            continue

        if not sources and any(_SXS_COMPANION_FILE.search(name) for name in file_names):
            message = f"{folder} has SXS metadata or horizons but no strain, and was passed over."
            notes.append(Note("no-strain", message))
        for empty in finer_folders_without_waveform(sources[0], folder) if sources else []:
            text = f"{empty} has no waveform, so the resolution that is converted may not be the finest."
            notes.append(Note("resolution-unusable", text))
        for source in sources:
            parts_of_sources.update(str(part) for part in source.folders)
            yield Entry(source, settings, _family(source, folder))


def _sources_to_list(folder: Path, notes: list[Note]) -> list[Source]:
    """The folder's sources and archives. An archive in the folder of one run is taken for a copy, and only named."""
    sources = sources_in(folder, archives=False)
    archives = archives_in(folder)
    is_folder_of_a_run = any(source.path == folder or folder in source.folders for source in sources)
    if not is_folder_of_a_run:
        return sources + archives
    for archive in archives:
        notes.append(Note("file-passed-over", f"{archive.path} lies in the folder of a run, and was not unpacked."))
    return sources


def _walk(root: Path, output: Path, notes: list[Note]) -> Iterator[tuple[Path, list[str]]]:
    """Each folder to search, with the names of its files: parents first, and siblings in sorted order.

    Links are followed, but no folder is visited twice. `output` and the outputs of other catalog runs are left out.
    """
    visited = {str(output.resolve())}
    tree = os.walk(root, followlinks=True, onerror=lambda error: notes.append(_not_searched(error)))
    for folder, subfolders, file_names in tree:
        # os.walk descends into whatever is left in `subfolders`.
        real_path = os.path.realpath(folder)
        is_catalog_output = STATE_FOLDER in subfolders
        if real_path in visited or is_catalog_output:
            subfolders.clear()
            continue
        visited.add(real_path)
        subfolders[:] = sorted(name for name in subfolders if name not in _IGNORED_FOLDERS)
        yield Path(folder), file_names


def _not_searched(error: OSError) -> Note:
    """The note on a folder that could not be read."""
    return Note("not-searched", f"Not searched: {error}")


def _family(source: Source, folder: Path) -> Path:
    """The path that a source shares with the other resolutions of its simulation. It was found in `folder`."""
    if source.family is not None:
        return source.family
    if source.level is not None:
        return folder
    return source.path  # it has no other resolutions


def _entries_in_manifest(
    path: Path, output: Path, settings: ConvertSettings, flags: Mapping[str, Any], notes: list[Note]
) -> Iterator[Entry]:
    """The entries of each [[simulation]] table of a TOML manifest. Paths count from the manifest's folder.

    In rising order of precedence, an entry has `settings`, the manifest's [settings], `flags`, and its own table.
    """
    manifest = with_plain_keys(read_toml(path))
    refuse_unknown(manifest, ("settings", "simulation"), "table")
    shared_settings = from_file(ConvertSettings, manifest.get("settings", {}), path.parent)
    tables = manifest.get("simulation", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each entry must be a [[simulation]] table")

    for number, table in enumerate(map(with_plain_keys, tables), start=1):
        with about(f"simulation {number}"):
            stated_path = Path(parsed("source", table.pop("source", None), text))
            source_path = (path.parent / stated_path.expanduser()).resolve()
            table_settings = from_file(ConvertSettings, table, path.parent)
            entry_settings = layered(ConvertSettings, settings.as_dict(), shared_settings, flags, table_settings)

        entries = []
        if source_path.is_dir():
            entries = list(_entries_under(source_path, output, entry_settings, notes))
        if not entries:
            entries = [Entry(_single_source(source_path), entry_settings, family=source_path)]
        yield from entries


def _single_source(path: Path) -> Source:
    """The source in a file. A path that is no file, or is not recognised, is left for the conversion to judge."""
    path = with_ending(path)
    if not path.is_file():
        return Source(path)
    try:
        return identify_file(path)
    except InputError:
        return Source(path)


def _fill_from_metadata(entry: Entry, read_labels: Callable[[], Contents]) -> None:
    """Set an entry's name, origin and parameters. The metadata in its settings override those of its source."""
    user_metadata = entry.settings.metadata or {}
    name_from_path = _name_from_path(entry)
    entry.name = user_metadata.get("name", name_from_path)
    try:
        with reading(entry.source.path):
            contents = read_labels()
        entry.name = user_metadata.get("name") or contents.description.get("name") or name_from_path
        entry.origin = origin_row({**contents.description, **user_metadata})

        user_parameters = {name: value for name, value in user_metadata.items() if name in PARAMETERS}
        binary = binary_of(contents.parameters | user_parameters)
        entry.parameters = parameters_row(binary)
    except InputError:
        pass  # the entry keeps what it has so far, and its conversion reports any error


def as_unpacked(entry: Entry) -> Entry:
    """For a filter: a copy of an archive's entry with the name and parameters in it. Any other is returned as it is."""
    if not isinstance(entry.source, Archive):
        return entry
    unpacked = replace(entry)
    _fill_from_metadata(unpacked, entry.source.inner_labels)
    return unpacked


def _name_from_path(entry: Entry) -> str:
    """The name of the simulation's folder or file; or of the folder above, if that is an SXS name such as Lev3."""
    if isinstance(entry.source, Archive):
        return stem_of(entry.source.path)
    family = entry.family
    name = family.name if family.is_dir() else family.stem
    if isinstance(entry.source, SxsSource) and _GENERIC_SXS_NAME.match(name):
        return family.parent.name
    return name
