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
from .._io.files import about, is_file, reading
from .._io.packs import is_pack
from .._io.toml import read_toml
from .._readers.injection import InjectionFile
from .._readers.layouts import (
    Archive,
    archives_in,
    finer_folders_without_waveform,
    identify_file,
    sources_in,
    with_ending,
)
from .._readers.resolution import resolution_of_path
from .._readers.source import Source
from .._readers.sxs.run import SxsSource
from .._settings.convert import ConvertSettings
from .._settings.metadata import PARAMETERS, metadata
from .._settings.request import from_file, layered
from .._simulation.contents import Contents
from .index import STATE_FOLDER, Row, converted_rows, is_index, origin_row, parameters_row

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
    level: int | None = None
    """The number of its resolution, if it has one."""
    converted: Mapping[str, Any] | None = None
    """The descriptive attributes of a source that is itself a converted file."""
    other_resolution: "Entry | None" = field(default=None, repr=False)
    """The next finer one, or for the finest the next coarser."""


def discover(
    root: Path, output: Path, settings: ConvertSettings, flags: Mapping[str, Any], notes: list[Note]
) -> list[Entry]:
    """The entries under the folder `root`, or in the manifest `root`, with their names and parameters.

    `flags` are the settings given on the command line, which override those at the top of a manifest. The folder
    `output` is not searched. Folders that had to be skipped are reported in `notes`.
    """
    if root.is_file() and root.suffix.lower() == ".toml":
        with about(root):
            entries = list(_entries_in_manifest(root, output, settings, flags, notes))
    elif root.is_dir() or (root.is_file() and is_index(root)):
        entries = list(_entries_under(root.resolve(), output, settings, notes))
    else:
        raise InputError(f"{root} is not a folder, a TOML manifest, a pack or an index")
    if not entries:
        raise InputError(f"no simulation was found in {root}")

    # A source that is listed twice with the same settings counts once.
    distinct = {}
    for entry in entries:
        _place_among_resolutions(entry)
        _fill_from_metadata(entry, entry.source.labels)
        distinct[entry.source.path, repr(entry.settings)] = entry
    entries = list(distinct.values())
    _join_by_name(entries)
    return entries


def _place_among_resolutions(entry: Entry) -> None:
    """Set the level that the entry's layout gives it, or else the one in its path, as in RUN/Lev2."""
    entry.level = entry.source.level
    resolution = resolution_of_path(entry.source.path)
    if entry.level is None and resolution is not None:
        entry.level = resolution.level
        entry.family = resolution.run_folder / resolution.within


def _join_by_name(entries: list[Entry]) -> None:
    """Give one family to the entries of one name whose resolutions are stated, and not given by their paths.

    Converted files must also share a folder, and a hybrid is no resolution of a plain run.
    """
    groups: dict[tuple[Any, ...], list[Entry]] = {}
    for entry in entries:
        if "resolution" in (entry.settings.metadata or {}):
            groups.setdefault((entry.name,), []).append(entry)
        elif entry.converted is not None and entry.level is not None:
            resolution = resolution_of_path(entry.source.path)
            folder = resolution.run_folder if resolution else entry.source.path.parent
            groups.setdefault((entry.name, folder, entry.converted.get("PN_approximant")), []).append(entry)

    for group in groups.values():
        # If a level is repeated, there are two runs of this name, and their error series say which is which.
        has_namesakes = len({entry.level for entry in group}) < len(group)
        families: dict[Any, Path] = {}
        for entry in group:
            series = (entry.converted or {}).get("files-in-error-series") if has_namesakes else None
            entry.family = families.setdefault(series, entry.source.path)


def _entries_of_catalog(index: Path, settings: ConvertSettings, notes: list[Note]) -> Iterator[Entry]:
    """An entry for each converted file of a catalog's folder, pack or index."""
    for row in converted_rows(index, notes):
        path = Path(row["path"])
        yield Entry(InjectionFile(path), settings, family=path)


def _entries_under(root: Path, output: Path, settings: ConvertSettings, notes: list[Note]) -> Iterator[Entry]:
    """An entry for each source in the folder `root` or below it, other than in `output`; or in the catalog `root`."""
    is_index_of_output = root.name.startswith("index.") and root.parent == output.resolve()
    if root == output.resolve() or is_index_of_output:
        raise InputError(f"{root} would be both the source and the output; choose another folder for -o")
    if root.is_file() or (root / STATE_FOLDER).is_dir():
        yield from _entries_of_catalog(root, settings, notes)
        return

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
            message = f"{folder} has SXS metadata or horizons but no strain, and was skipped."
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
    for path in filter(is_pack, sorted(folder.iterdir())):
        notes.append(_other_catalog(path))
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
        if is_catalog_output and real_path not in visited:
            notes.append(_other_catalog(Path(folder)))
        if real_path in visited or is_catalog_output:
            subfolders.clear()
            continue
        visited.add(real_path)
        subfolders[:] = sorted(name for name in subfolders if name not in _IGNORED_FOLDERS)
        yield Path(folder), file_names


def _other_catalog(path: Path) -> Note:
    """The note on a pack, or on the output of another catalog run, that lies among the sources."""
    return Note("file-passed-over", f"{path} is a catalog of its own; give it as the source to convert it.")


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
            resolution = table.pop("resolution", None)
            table_settings = from_file(ConvertSettings, table, path.parent)
            table_settings = _with_resolution(table_settings, resolution)
            entry_settings = layered(ConvertSettings, settings.as_dict(), shared_settings, flags, table_settings)

        entries = []
        if source_path.is_dir() or is_pack(source_path):
            entries = list(_entries_under(source_path, output, entry_settings, notes))
        if not entries:
            entries = [Entry(_single_source(source_path), entry_settings, family=source_path)]
        yield from entries


def _with_resolution(table: dict[str, Any], resolution: Any) -> dict[str, Any]:
    """An entry's settings, with the resolution that it states beside them moved into its metadata."""
    if resolution is None:
        return table
    stated = parsed("metadata", table.get("metadata", {}), metadata)
    return {**table, "metadata": stated | {"resolution": resolution}}


def _single_source(path: Path) -> Source:
    """The source in a file. A path that is not a file, or is not recognised, is left for the conversion to check."""
    path = with_ending(path)
    if not is_file(path):
        return Source(path)
    try:
        return identify_file(path)
    except InputError:
        return Source(path)


def _fill_from_metadata(entry: Entry, read_labels: Callable[[], Contents]) -> None:
    """Set an entry's name, origin, parameters and stated level. The metadata in its settings override its source's."""
    user_metadata = entry.settings.metadata or {}
    name_from_path = _name_from_path(entry)
    entry.name = user_metadata.get("name", name_from_path)
    entry.level = user_metadata.get("resolution", entry.level)
    try:
        with reading(entry.source.path):
            contents = read_labels()
        entry.name = user_metadata.get("name") or contents.description.get("name") or name_from_path
        if isinstance(entry.source, InjectionFile):
            entry.converted = contents.description
            if "resolution" not in user_metadata and contents.record.resolution is not None:
                entry.level = contents.record.resolution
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
    if isinstance(entry.source, Archive) and not entry.family.is_dir():
        return stem_of(entry.family)
    family = entry.family
    name = family.name if family.is_dir() else family.stem
    if isinstance(entry.source, SxsSource) and _GENERIC_SXS_NAME.match(name):
        return family.parent.name
    return name
