"""The table of layouts, and how a source is matched to one without reading its modes."""

import os
import re
import shutil
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any, cast

from .._base.errors import InputError, UnknownColumnsError
from .._base.notes import Code, Note
from .._io.archive import is_archive, member_names, unpacked
from .._io.files import first_bytes, is_hdf5, is_present, reading
from .._io.named_arrays import is_numpy
from .._io.packs import is_pack, member_of
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .array_files import ArrayFile, describe_unrecognised
from .arrays import contents_of_arrays, contents_of_waveform
from .catalogs.core import CoreRun
from .catalogs.gr_athena import GrAthenaRun
from .catalogs.iccub import IccubRun
from .catalogs.maya import MayaFile
from .catalogs.rit import RitRun
from .injection import InjectionFile
from .mapped_tables import MappedTables
from .ninja import NinjaSet
from .raw.run import RawRun
from .resolution import add_resolution_of_path
from .source import HDF5_SUFFIXES, Source
from .spectre import SpectreFile
from .sxs import catalog as sxs_catalog
from .sxs.run import SxsSource, add_metadata
from .text_modes import TextModes

# An archive in a folder counts as a simulation if one of its first members is named like a waveform.
_WAVEFORM_MEMBER = re.compile(
    r".*(rh(OverM)?_.*\.h5|Strain_N2\.h5|/data\.h5|_wf\.h5|psi4.*|l2_m2.*|wave_r\d.*)", re.IGNORECASE
)
_MEMBERS_SEARCHED = 500
_COMPANION_FILE = re.compile(
    r"(readme|licen[cs]e|citation|changelog|\w*sums)([._-].*)?|.*\.(md|pdf|png)", re.IGNORECASE
)
_RESOLUTION_FOLDER = re.compile(r"(?P<prefix>Lev|R|)(?P<number>-?\d{1,9})")  # of SXS, CoRe and GR-Athena++

# Files that may each be a whole simulation, except for hidden ones, parts of a run's Psi4, and SpEC's horizons.
_SINGLE_FILE_SUFFIXES = (*HDF5_SUFFIXES, ".npy", ".npz")
_NOT_A_SOURCE = re.compile(r"\..*|mp_.*|.*Horizons\.h5", re.IGNORECASE)

_MOST_LISTED = 5  # files that an error message names

# Kinds of file that cannot be read, by their first bytes.
_UNREADABLE_KINDS = {
    b"\x80": "a pickle, which is never loaded",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"7z": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "packed by xz",
    b"BZh": "packed by bzip2",
    b"\x28\xb5\x2f\xfd": "packed by zstd",
    b"IGWD": "a frame file of a detector",
    b"MATLAB": "a MATLAB file",
    b"PK\x03": "a spreadsheet or another zip file without modes",
}


class Archive(Source):
    """A tar or zip file of any other layout."""

    detected_by_name = True

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return cls(path) if is_archive(path) else None

    @property
    def files(self) -> list[Path]:
        """The archive, and the metadata.json that a catalog may offer beside it."""
        metadata = self.path.with_name("metadata.json")
        if is_present(metadata):
            return [self.path, metadata]
        return [self.path]

    def read(self, settings: ReadSettings) -> Contents:
        """Unpack the archive into a temporary folder, and read the simulation in that."""
        with ExitStack() as cleanup:
            root = cleanup.enter_context(unpacked(self.path))
            self._copy_metadata_into(root)
            inner_path = _skip_wrapping_folders(root)
            source = source_at(inner_path, settings)
            if isinstance(source, Archive):
                raise InputError(f"{self.path} holds another archive; unpack it")
            contents = _read_with_choice_named(source, inner_path, settings)

            # Some modes are read only later, so the folder must outlive this call. Its removal is handed over to
            # `contents.resources`. Just before that removal, the archive's name replaces the folder's.
            cleanup.callback(self._replace_temporary_paths, contents, root)
            contents.resources.enter_context(cleanup.pop_all())
        return contents

    def inner_labels(self) -> Contents:
        """The name and parameters of the simulation in it. That takes unpacking it, which `labels` does not do."""
        with unpacked(self.path) as root, reading(self.path):
            self._copy_metadata_into(root)
            return identify(_skip_wrapping_folders(root)).labels()

    def _copy_metadata_into(self, root: Path) -> None:
        """Copy a metadata.json from beside the archive to its unpacked files, unless they include one."""
        metadata = self.path.with_name("metadata.json")
        if not any(root.rglob(metadata.name)) and is_present(metadata):
            first_bytes(metadata)  # which names a broken link
            shutil.copyfile(metadata, root / metadata.name)

    def _replace_temporary_paths(self, contents: Contents, root: Path) -> None:
        """Make the files and notes of `contents` name the archive, and not the folder `root` it was unpacked into."""
        contents.files = self.files
        notes = []
        for note in contents.notes:
            text = note.replace(str(root), str(self.path))
            notes.append(Note(cast(Code, note.code), text))
        contents.notes = notes

    def seems_a_run(self) -> bool:
        """Whether one of the first members is named like a waveform. True if it is damaged, to get that reported."""
        try:
            first_names = islice(member_names(self.path), _MEMBERS_SEARCHED)
            return any(_WAVEFORM_MEMBER.fullmatch(name) for name in first_names)
        except InputError:
            return True


def _skip_wrapping_folders(folder: Path) -> Path:
    """Descend through folders that hold no simulation and one entry beside any README. Return what is reached."""
    while not sources_in(folder, archives=False):
        entries = [path for path in folder.glob("[!.]*") if not _COMPANION_FILE.fullmatch(path.name)]
        if len(entries) != 1:
            break
        if not entries[0].is_dir():
            return entries[0]
        folder = entries[0]
    return folder


LAYOUTS: dict[type[Source], str] = {
    RitRun: "the RIT catalog",
    GrAthenaRun: "the GR-Athena++ catalog",
    CoreRun: "the CoRe database",
    IccubRun: "the ICCUB catalog",
    MayaFile: "the MAYA catalog",
    SpectreFile: "SpECTRE's CCE",
    InjectionFile: "an injection file",
    SxsSource: "SXS, or HDF5 tables of modes",
    ArrayFile: "named arrays",
    Archive: "an archive",
    NinjaSet: "a NINJA or NRAR set",
    RawRun: "a run's raw output",
    MappedTables: "tables that the metadata list",  # which is never detected
    TextModes: "text tables of modes",  # last, since it takes any text
}
"""Each with its name for the user. The first that recognises a folder or a file reads it."""


def layout_name(source: Source) -> str:
    return LAYOUTS[type(source)]


def contents_of(source: Any, settings: ReadSettings) -> Contents:
    """Read any source: a path, a name in the SXS catalog, a `Source`, an object of sxs or scri, or arrays."""
    contents = _read_by_type(source, settings)
    if settings.quantity:  # what the user says overrides what the reader found
        contents.quantity = settings.quantity
    return contents


def _read_by_type(source: Any, settings: ReadSettings) -> Contents:
    """Pass a source to the reader for its Python type.

    Objects of sxs and scri are recognised by their attributes, so that those packages need not be imported.
    """
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        name = os.fspath(source)
        if not path.exists() and sxs_catalog.NAME.fullmatch(name):
            return sxs_catalog.read_from_catalog(name)
        found = source_at(path, settings)
        contents = _read_with_choice_named(found, path, settings)
        add_resolution_of_path(contents, found.path)
        return contents
    if isinstance(source, Source):
        with reading(source.path):
            return source.read(settings)

    if hasattr(source, "sxs_id") and hasattr(source, "lev_number"):  # a simulation of sxs
        return sxs_catalog.read_from_catalog(source)
    if hasattr(source, "sigma") and hasattr(source, "h"):  # scri's AsymptoticBondiData
        source = source.h
    if hasattr(source, "LM"):  # the WaveformModes of either
        contents = contents_of_waveform(source, "the waveform", settings.quantity)
        metadata = getattr(source, "metadata", None)
        if metadata:
            add_metadata(contents, metadata)
        return contents
    return contents_of_arrays(source)


def source_at(path: Path, settings: ReadSettings) -> Source:
    """The simulation that a path names. If the metadata list its tables, no layout is looked for."""
    tables = (settings.metadata or {}).get("tables")
    if tables and not is_archive(path):
        return MappedTables(path, tables)
    return identify(path)


def _read_with_choice_named(source: Source, path: Path, settings: ReadSettings) -> Contents:
    """Read the source that was found at `path`, and say what else a folder holds that could have been meant."""
    with reading(source.path):
        contents = source.read(settings)
        if not path.is_dir():
            return contents
        if isinstance(source, SxsSource) and RawRun.in_folder(path):
            text = f"{source.path.name} was read, and not the run's Psi4; move it out of the folder to read that."
            contents.note(Note("source-chosen", text))
        for folder in finer_folders_without_waveform(source, path):
            text = f"{folder} has no waveform, so {source.path} was read, whose resolution may be coarser."
            contents.note(Note("resolution-unusable", text))
    return contents


def finer_folders_without_waveform(source: Source, parent: Path) -> list[Path]:
    """The folders of resolutions in `parent` that hold no source, and may be finer than that of `source`."""
    chosen = _RESOLUTION_FOLDER.fullmatch(source.path.parent.name)
    if chosen is None or source.level is None or source.path.parent.parent != parent:
        return []
    folders = []
    for folder in sorted(parent.iterdir()):
        name = _RESOLUTION_FOLDER.fullmatch(folder.name)
        if name is None or name["prefix"] != chosen["prefix"] or folder.is_file():
            continue
        # CoRe does not number its runs by their resolution.
        may_be_finer = name["prefix"] == "R" or int(name["number"]) > int(chosen["number"])
        if may_be_finer and not (folder.is_dir() and sources_in(folder, archives=False)):
            folders.append(folder)
    return folders


def sources_in(folder: Path, *, archives: bool = True) -> list[Source]:
    """The simulations whose files lie in this folder. With `archives`, those count too if there is nothing else."""
    sources = _sources_of_first_layout(folder)
    if sources and sources[0].owns_folder:
        return sources

    sources += _single_file_sources(folder)
    if sources and sources[0].has_psi4:
        sources = [source for source in sources if not _is_bare_strain(source)]
    if sources or not archives:
        return sources
    return archives_in(folder)


def archives_in(folder: Path) -> list[Source]:
    """The folder's archives that seem to hold a simulation, other than RIT's, which `RitRun` lists."""
    paths = [path for path in sorted(folder.iterdir()) if is_present(path) and not path.name.startswith(".")]
    candidates = [Archive(path) for path in paths if is_archive(path) and not (RitRun.of_file(path) or is_pack(path))]
    return [archive for archive in candidates if archive.seems_a_run()]


def _is_bare_strain(source: Source) -> bool:
    """Whether it is a strain in SXS's format without metadata, as an owner leaves beside a run's own output."""
    return isinstance(source, SxsSource) and source.run.metadata is None


def _sources_of_first_layout(folder: Path) -> list[Source]:
    """The simulations that the first layout to recognise the folder finds in it. Empty if none recognises it."""
    for layout in LAYOUTS:
        sources = layout.in_folder(folder)
        if sources and _is_bare_strain(sources[0]):
            # A run's own output has its masses and spins too.
            return RawRun.in_folder(folder) or sources
        if sources:
            return sources
    return []


def _single_file_sources(folder: Path) -> list[Source]:
    """The folder's HDF5 and NumPy files that are each a simulation.

    An HDF5 file that cannot be opened is listed too, so that its fault is reported rather than ignored.
    """
    sources = []
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if suffix not in _SINGLE_FILE_SUFFIXES or _NOT_A_SOURCE.fullmatch(path.name) or not is_present(path):
            continue
        if RitRun.of_file(path):  # RIT's files are listed by `RitRun.in_folder`
            continue
        try:
            source = _recognise_file(path)
        except InputError:
            source = InjectionFile(path) if suffix in HDF5_SUFFIXES else None
        if source is not None:
            sources.append(source)
    return sources


def _recognise_file(path: Path) -> Source | None:
    """The file as a source of the first layout that recognises it, or None."""
    if is_numpy(path):
        return ArrayFile.of_file(path)

    by_name = [layout for layout in LAYOUTS if layout.detected_by_name]
    by_content = [layout for layout in LAYOUTS if not layout.detected_by_name]
    for layout in by_name + by_content:
        source = layout.of_file(path)
        if source is not None:
            return source
    return None


def with_ending(path: Path) -> Path:
    """The path with .h5 added, if it exists only so. sxs, too, lets a file be named without that suffix."""
    with_h5 = Path(f"{path}.h5")
    if not os.path.lexists(path) and os.path.lexists(with_h5):
        return with_h5
    return path


def identify(path: Path) -> Source:
    """The one simulation that a path names: a file, a folder, or a group within a file, as in FILE.h5/GROUP."""
    path = with_ending(path)
    if member_of(path):
        return identify_file(path)
    if is_pack(path):
        raise InputError(
            f"{path} is a catalog; name one of its files, as in {path}/NAME.h5, or use `nrcompress catalog`"
        )

    file = _enclosing_file(path)
    if file is not None and is_hdf5(file):
        if GrAthenaRun.of_file(file):
            group = str(path.relative_to(file))
            return GrAthenaRun(file, group)
        return SxsSource.of_group(file, path)

    with reading(path):
        if not path.is_dir():
            return identify_file(path)
        sources = sources_in(path)
    if not sources:
        raise _no_source_error(path)
    return _choose_source(path, sources)


def _enclosing_file(path: Path) -> Path | None:
    """The FILE of a path FILE/GROUP. None for an ordinary path, whose parents are all folders."""
    for parent in path.parents:
        if parent.is_file():
            return parent
    return None


def _no_source_error(folder: Path) -> InputError:
    """The error for a folder without a simulation, which lists what it holds instead."""
    names = sorted(path.name for path in folder.iterdir())
    listed = ", ".join(names[:_MOST_LISTED]) or "nothing"
    if len(names) > _MOST_LISTED:
        listed += " and more"
    return UnknownColumnsError(
        f"{folder} holds no strain or Psi4, but {listed}. "
        "Expected Strain_N2.h5, rhOverM_*.h5, a .bbh file, a run's output, "
        "or tables with l and m in their names or headers. "
        "For a tree of simulations, use `nrcompress catalog`"
    )


def _choose_source(folder: Path, sources: list[Source]) -> Source:
    """The first of a folder's sources, if the others are only versions of it. Otherwise the user must choose."""
    first, *others = sources

    # Injection files beside a run's Psi4 are taken to have been made from it.
    if first.has_psi4 and all(isinstance(source, InjectionFile) for source in others):
        return first
    if not others:
        return first

    # The resolutions of one simulation are listed with the highest first.
    are_resolutions = all(source.level is not None for source in sources)
    if are_resolutions and all(source.family == first.family for source in others):
        return first

    listed = ", ".join(source.path.name for source in sources[:_MOST_LISTED])
    raise InputError(f"{folder} holds several sources ({listed}); name one, or use `nrcompress catalog`")


def identify_file(path: Path) -> Source:
    """The simulation in a file. If no layout recognises it, the error says what the file is or holds."""
    kind = _unreadable_kind(path)
    if kind and not (is_archive(path) or is_numpy(path) or is_hdf5(path)):
        raise InputError(f"{path} is {kind}. Unpack it, or save its modes as text, HDF5 or .npz")

    # An SXS waveform is a pair of files, either of which may be named.
    if path.suffix == ".json" and path.with_suffix(".h5").exists():
        path = path.with_suffix(".h5")

    source = _recognise_file(path)
    if source is None:
        # Any other file would have been taken for a text table.
        file_type = "a NumPy" if is_numpy(path) else "an HDF5"
        raise InputError(
            f"{path} is {file_type} file without modes in any layout that nrcompress reads. "
            f"{describe_unrecognised(path)}"
        )
    return source


def _unreadable_kind(path: Path) -> str | None:
    """What a binary file is by its first bytes, such as "a PDF". None if it is not of a known unreadable kind."""
    start = first_bytes(path)
    if b"\0" not in start:  # text may begin with the same letters, but has no zero bytes
        return None
    for signature, kind in _UNREADABLE_KINDS.items():
        if start.startswith(signature):
            return kind
    return None
