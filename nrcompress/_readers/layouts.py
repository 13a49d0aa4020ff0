"""The table of layouts, and how a source is matched to one without reading its modes."""

import os
import re
import shutil
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path
from typing import Any, cast

from .._base.errors import InputError
from .._base.notes import Code, Note
from .._io.archive import is_archive, member_names, unpacked
from .._io.files import first_bytes, is_hdf5, reading
from .._io.named_arrays import is_numpy
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .array_files import ArrayFile, found_in
from .arrays import contents_of_arrays, contents_of_waveform
from .catalogs.core import CoreRun
from .catalogs.gr_athena import GrAthenaRun
from .catalogs.iccub import IccubRun
from .catalogs.maya import MayaFile
from .catalogs.rit import RitRun
from .injection import InjectionFile
from .ninja import NinjaSet
from .raw.run import RawRun
from .source import HDF5_SUFFIXES, Source
from .spectre import SpectreFile
from .sxs import catalog as sxs_catalog
from .sxs.run import SxsSource, add_metadata, read_sxs_run
from .text_modes import TextModes

_MEMBERS = re.compile(r".*(rh(OverM)?_.*\.h5|Strain_N2\.h5|/data\.h5|_wf\.h5|psi4.*|l2_m2.*)", re.IGNORECASE)
_PEEKED = 500  # members, among which an archive in a catalog's tree must have one of those
_KINDS = {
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
    b"PK\x03": "a zip archive under another name",
}


class Archive(Source):
    """A tar or zip file of any other layout."""

    told_by_name = True

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return cls(path) if is_archive(path) else None

    @property
    def files(self) -> list[Path]:
        """A catalog may offer the metadata beside the archive of the waveforms."""
        return [self.path, *filter(Path.is_file, [self.path.with_name("metadata.json")])]

    def read(self, settings: ReadSettings) -> Contents:
        with ExitStack() as stack:
            folder = root = stack.enter_context(unpacked(self.path))
            if not any(root.rglob("metadata.json")):
                for path in self.files[1:]:
                    shutil.copyfile(path, root / path.name)
            while not sources_in(folder, archives=False) and len(inside := list(folder.glob("[!.]*"))) == 1:
                if not (folder := inside[0]).is_dir():
                    break
            if isinstance(source := identify(folder), Archive):
                raise InputError(f"{self.path} holds another archive; unpack it")
            contents = source.read(settings)
            stack.callback(self._rename, contents, root)
            contents.resources.enter_context(stack.pop_all())
        return contents

    def _rename(self, contents: Contents, root: Path) -> None:
        contents.files = self.files
        contents.notes = [Note(cast(Code, one.code), one.replace(str(root), str(self.path))) for one in contents.notes]

    def seems_a_run(self) -> bool:
        with suppress(InputError):
            return any(map(_MEMBERS.fullmatch, islice(member_names(self.path), _PEEKED)))
        return False


LAYOUTS: tuple[type[Source], ...] = (
    RitRun,
    GrAthenaRun,
    CoreRun,
    IccubRun,
    MayaFile,
    SpectreFile,
    InjectionFile,
    SxsSource,
    ArrayFile,
    Archive,
    NinjaSet,
    RawRun,
    TextModes,  # last, since it takes any text
)
"""The first that recognises a folder or a file reads it."""
_NO_SOURCE = re.compile(r"\..*|mp_.*|.*Horizons\.h5", re.IGNORECASE)  # hidden; a part of a run's Psi4; SpEC's horizons


def contents_of(source: Any, settings: ReadSettings) -> Contents:
    """Of a path, a catalog name, an object of sxs or scri, or arrays."""
    contents = _as_given(source, settings)
    contents.quantity = settings.quantity or contents.quantity
    return contents


def _as_given(source: Any, settings: ReadSettings) -> Contents:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists() and sxs_catalog.NAME.fullmatch(os.fspath(source)):
            return read_sxs_run(*sxs_catalog.fetch(os.fspath(source)))
        source = identify(path)
    if isinstance(source, Source):
        with reading(source.path):
            return source.read(settings)
    if hasattr(source, "sxs_id") and hasattr(source, "lev_number"):
        return read_sxs_run(*sxs_catalog.fetch(source))
    if hasattr(source, "sigma") and hasattr(source, "h"):  # scri's AsymptoticBondiData
        source = source.h
    if hasattr(source, "LM"):
        contents = contents_of_waveform(source, "the waveform", settings.quantity)
        if record := getattr(source, "metadata", None):
            add_metadata(contents, record)
        return contents
    return contents_of_arrays(source)


def sources_in(folder: Path, *, archives: bool = True) -> list[Source]:
    """The simulations whose files lie in this folder.

    An HDF5 file that cannot be opened is listed, so that its fault is reported rather than passed over.
    """
    sources = next(filter(None, (layout.in_folder(folder) for layout in LAYOUTS)), [])
    if sources and sources[0].owns_folder:
        return sources
    for path in sorted(folder.iterdir()):
        if (
            path.suffix.lower() in (*HDF5_SUFFIXES, ".npy", ".npz")
            and not _NO_SOURCE.fullmatch(path.name)
            and path.is_file()
            and not RitRun.of_file(path)
        ):
            try:
                sources += filter(None, [_recognised(path)])
            except InputError:
                sources += [InjectionFile(path)] * (path.suffix.lower() in HDF5_SUFFIXES)
    if sources or not archives:
        return sources
    packed = (Archive(path) for path in sorted(folder.iterdir()) if is_archive(path) and path.is_file())
    return [archive for archive in packed if archive.seems_a_run()]


def _recognised(path: Path) -> Source | None:
    layouts = sorted(LAYOUTS, key=lambda layout: not layout.told_by_name)
    if is_numpy(path):
        return ArrayFile.of_file(path)
    return next(filter(None, (layout.of_file(path) for layout in layouts)), None)


def with_ending(path: Path) -> Path:
    """As sxs allows, a file may be named without its .h5."""
    whole = Path(f"{path}.h5")
    return whole if not os.path.lexists(path) and os.path.lexists(whole) else path


def identify(path: Path) -> Source:
    path = with_ending(path)
    if (file := next((above for above in path.parents if above.is_file()), None)) and is_hdf5(file):
        if GrAthenaRun.of_file(file):
            return GrAthenaRun(file, str(path.relative_to(file)))
        return SxsSource.of_group(file, path)
    with reading(path):
        if not path.is_dir():
            return identify_file(path)
        sources = sources_in(path)
    if not sources:
        names = sorted(one.name for one in path.iterdir())
        raise InputError(
            f"{path} holds no strain or Psi4, but {', '.join(names[:5]) or 'nothing'}{' and more' * (len(names) > 5)}. "
            "Expected Strain_N2.h5, rhOverM_*.h5, a .bbh file, a run's output, "
            "or tables with l and m in their names. For a tree of simulations, use `nrcompress catalog`"
        )
    if sources[0].has_psi4 and all(isinstance(one, InjectionFile) for one in sources[1:]):  # made from the run
        return sources[0]
    if len(sources) > 1 and (any(one.level is None for one in sources) or len({one.family for one in sources}) > 1):
        several = ", ".join(source.path.name for source in sources[:5])
        raise InputError(f"{path} holds several sources ({several}); name one, or use `nrcompress catalog`")
    return sources[0]


def identify_file(path: Path) -> Source:
    start = first_bytes(path)
    kind = next((kind for mark, kind in _KINDS.items() if start.startswith(mark) and b"\0" in start), None)
    if kind and not (is_archive(path) or is_numpy(path) or is_hdf5(path)):
        raise InputError(f"{path} is {kind}. Unpack it, or save its modes as text, HDF5 or .npz")
    if path.suffix == ".json" and path.with_suffix(".h5").exists():
        path = path.with_suffix(".h5")
    if (source := _recognised(path)) is None:
        raise InputError(
            f"{path} is {'a NumPy' if is_numpy(path) else 'an HDF5'} file without modes in any layout that nrcompress "
            f"reads. {found_in(path)}"
        )
    return source
