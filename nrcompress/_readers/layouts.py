"""The table of layouts, and how a source is matched to one without reading its modes."""

import os
import re
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.files import first_bytes, is_hdf5, reading
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .arrays import contents_of_arrays, contents_of_waveform
from .injection import InjectionFile
from .ninja import NinjaSet
from .raw.run import RawRun
from .source import HDF5_SUFFIXES, Source
from .sxs import catalog as sxs_catalog
from .sxs.run import SxsSource, add_metadata, read_sxs_run
from .text_modes import TextModes

LAYOUTS: tuple[type[Source], ...] = (
    InjectionFile,
    SxsSource,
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
    if hasattr(source, "LM"):
        contents = contents_of_waveform(source, "the waveform", settings.quantity)
        if record := getattr(source, "metadata", None):
            add_metadata(contents, record)
        return contents
    return contents_of_arrays(source)


def sources_in(folder: Path) -> list[Source]:
    """The simulations whose files lie in this folder.

    An HDF5 file that cannot be opened is listed, so that its fault is reported rather than passed over.
    """
    sources = next(filter(None, (layout.in_folder(folder) for layout in LAYOUTS)), [])
    if sources and sources[0].owns_folder:
        return sources
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in HDF5_SUFFIXES and not _NO_SOURCE.fullmatch(path.name) and path.is_file():
            try:
                sources += filter(None, [_recognised(path)])
            except InputError:
                sources.append(InjectionFile(path))
    return sources


def _recognised(path: Path) -> Source | None:
    layouts = sorted(LAYOUTS, key=lambda layout: not layout.told_by_name)
    return next(filter(None, (layout.of_file(path) for layout in layouts)), None)


def with_ending(path: Path) -> Path:
    """As sxs allows, a file may be named without its .h5."""
    whole = Path(f"{path}.h5")
    return whole if not os.path.lexists(path) and os.path.lexists(whole) else path


def identify(path: Path) -> Source:
    path = with_ending(path)
    if (file := next((above for above in path.parents if above.is_file()), None)) and is_hdf5(file):
        return SxsSource.of_group(file, path)
    with reading(path):
        if not path.is_dir():
            return identify_file(path)
        sources = sources_in(path)
    if not sources:
        raise InputError(
            f"{path} holds no strain or Psi4: expected Strain_N2.h5, rhOverM_*.h5, a .bbh file, a run's output, "
            "or tables with l and m in their names. For a tree of simulations, use `nrcompress catalog`"
        )
    if sources[0].has_psi4 and all(isinstance(one, InjectionFile) for one in sources[1:]):  # made from the run
        return sources[0]
    if len(sources) > 1 and any(source.level is None for source in sources):
        names = ", ".join(source.path.name for source in sources[:5])
        raise InputError(f"{path} holds several sources ({names}); name one, or use `nrcompress catalog`")
    return sources[0]


def identify_file(path: Path) -> Source:
    first_bytes(path)
    if path.suffix == ".json" and path.with_suffix(".h5").exists():
        path = path.with_suffix(".h5")
    if (source := _recognised(path)) is None:
        raise InputError(f"{path} is an HDF5 file without modes in any layout that nrcompress reads")
    return source
