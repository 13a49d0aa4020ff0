"""Telling a source's layout from its content, without reading its modes."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .._base.errors import InputError
from .._io.files import first_bytes, is_hdf5, open_hdf5, reading
from .._storage.schema import ARCHIVE_GROUP, MODE_GROUP
from .hdf5_tables import table_groups
from .ninja import is_ninja, ninja_files, psi4_files
from .psi4.files import RunFiles, layout_of, run_in, source_files
from .sxs.locate import SxsRun, run_of, sxs_runs
from .sxs.stream import packed_groups
from .text_modes import index_in, mode_files, names_psi4

HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf")


@dataclass(frozen=True)
class Source:
    """One simulation on disk."""

    layout: str
    """sxs, injection, ninja, text or psi4. Plain HDF5 tables count as sxs, since the old SXS layout is one."""
    path: Path
    run: SxsRun | None = None
    psi4: RunFiles | None = None
    """Also of a source that is read for its strain."""

    @property
    def files(self) -> list[Path]:
        if self.run is not None:
            return self.run.files
        if self.layout == "psi4" and self.psi4:
            return source_files(self.psi4)
        if self.layout == "ninja":
            return [self.path, *(file for file, _ in ninja_files(self.path).values())]
        return mode_files(self.path) if self.path.is_dir() else [self.path]


def hdf5_layout(path: Path) -> str | None:
    with open_hdf5(path) as file:
        if ARCHIVE_GROUP in file or any(MODE_GROUP.fullmatch(name) for name in file):
            return "injection"
        if "AhA.dir" not in file and (("sxs_format" in file.attrs and "data" in file) or table_groups(file)):
            return "sxs"
        return "sxs" if ("sxs_format" in file.attrs and "time" in file) or packed_groups(file) else None


def _listed(path: Path) -> Source:
    """A NINJA or NRAR set. Its fault, if it has one, is reported when it is read."""
    with suppress(InputError):
        run = RunFiles(path, "nrar", ()) if psi4_files(path) else None
        return Source("psi4" if run and not ninja_files(path) else "ninja", path, psi4=run)
    return Source("ninja", path)


def sources_in(folder: Path) -> list[Source]:
    """The simulations whose files lie in this folder. Resolutions of an SXS run come highest first.

    An HDF5 file that cannot be opened is listed, so that its fault is reported rather than passed over.
    """
    if runs := sxs_runs(folder):
        return [Source("sxs", run.strain, run) for run in runs]
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith(".")]
    sources = [
        _listed(path) for path in files if path.suffix.lower() == ".bbh" and path.name.lower() != "twopunctures.bbh"
    ]
    run, tables = run_in(folder), mode_files(folder)
    if not sources and run:
        # Strain that a group put beside its Psi4 comes first, unless it is from several radii.
        strain = [index_in(path.name) for path in tables if not names_psi4(path.name)]
        sources.append(Source("text" if strain and len(set(strain)) == len(strain) else "psi4", folder, psi4=run))
    elif not sources and tables:
        sources.append(Source("text", folder))
    for path in (
        path for path in files if path.suffix.lower() in HDF5_SUFFIXES and not path.name.lower().startswith("mp_")
    ):
        try:
            layout = hdf5_layout(path)
        except InputError:
            layout = "injection"
        if layout:
            sources.append(Source(layout, path, run_of(path) if layout == "sxs" else None))
    return sources


def with_ending(path: Path) -> Path:
    """As sxs allows, a file may be named without its .h5."""
    whole = Path(f"{path}.h5")
    return whole if not os.path.lexists(path) and os.path.lexists(whole) else path


def identify(path: Path) -> Source:
    path = with_ending(path)
    if (file := next((above for above in path.parents if above.is_file()), None)) and is_hdf5(file):
        return Source("sxs", path, replace(run_of(file), group=str(path.relative_to(file))))
    with reading(path):
        if not path.is_dir():
            return identify_file(path)
        sources = sources_in(path)
    if not sources:
        raise InputError(
            f"{path} holds no strain or Psi4: expected Strain_N2.h5, rhOverM_*.h5, a .bbh file, a run's output, "
            "or tables with l and m in their names. For a tree of simulations, use `nrcompress catalog`"
        )
    if sources[0].psi4 and all(source.layout == "injection" for source in sources[1:]):  # written into the run's folder
        return sources[0]
    if len(sources) > 1 and not all(source.run and source.run.level is not None for source in sources):
        names = ", ".join(source.path.name for source in sources[:5])
        raise InputError(f"{path} holds several sources ({names}); name one, or use `nrcompress catalog`")
    return sources[0]


def identify_file(path: Path) -> Source:
    first_bytes(path)
    if layout := layout_of(path):
        return Source("psi4", path, psi4=RunFiles(path, layout, (path,)))
    if path.suffix == ".json" and path.with_suffix(".h5").exists():
        path = path.with_suffix(".h5")
    if is_hdf5(path) or path.suffix.lower() in HDF5_SUFFIXES:
        if (layout := hdf5_layout(path)) is None:
            raise InputError(f"{path} is an HDF5 file without modes in any layout that nrcompress reads")
        return Source(layout, path, run_of(path) if layout == "sxs" else None)
    return _listed(path) if is_ninja(path) else Source("text", path)
