"""One resolution of an SXS simulation: strain, metadata and horizons together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.spelling import key
from ..._io.files import about, open_hdf5
from ..._settings.read import ReadSettings
from ..._settings.stated.record import read_metadata_file
from ..._settings.stated.sxs import clock_of, description_of, parameters_of, total_mass, unreadable
from ..._simulation.contents import Contents
from ..finite_radii import radii_in
from ..hdf5_tables import read_hdf5_tables, table_groups, tables_by_radius
from ..source import Source, refuse_columns, seems_hdf5
from .horizons import read_horizons
from .locate import SxsRun, run_of, sxs_runs
from .strain import read_sxs_strain
from .stream import packed_groups


@dataclass(frozen=True)
class SxsSource(Source):
    """Any HDF5 file of tables of modes counts, since the old SXS layout is one."""

    run: SxsRun
    owns_folder = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The highest resolution first."""
        return [cls(run.strain, run) for run in sxs_runs(folder)]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            marked = "sxs_format" in file.attrs
            modes = "AhA.dir" not in file and ((marked and "data" in file) or table_groups(file))
            return cls(path, run_of(path)) if modes or (marked and "time" in file) or packed_groups(file) else None

    @classmethod
    def of_group(cls, file: Path, path: Path) -> Source:
        """`path` is FILE.h5/GROUP."""
        return cls(path, replace(run_of(file), group=str(path.relative_to(file))))

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        return read_sxs_run(self.run, threads=settings.threads, said=settings.quantity is not None)

    def labels(self) -> Contents:
        contents = Contents()
        if self.run.metadata and self.run.metadata.is_file():
            add_metadata(contents, read_metadata_file(self.run.metadata))
        return contents

    @property
    def files(self) -> list[Path]:
        return self.run.files

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path.parent,)

    @property
    def level(self) -> int | None:
        return self.run.level


def add_metadata(contents: Contents, record: Mapping[str, Any]) -> None:
    record = {key(name): value for name, value in record.items()}
    contents.parameters = parameters_of(record)
    contents.description |= description_of(record)
    omega, merger = clock_of(record)
    contents.record = replace(contents.record, reference_omega=omega, common_horizon_time=merger)
    if "deprecated" in str(record.get("keywords")).lower():
        contents.note(Note("deprecated-run", "the SXS catalog marks this run as deprecated."))
    for name in unreadable(record):
        contents.note(
            Note(
                "unreadable-value",
                f"the metadata's {name} is {str(record[name])[:60]!r}, which could not be read or used.",
            )
        )


def _at_finite_radii(run: SxsRun) -> Contents | None:
    """SpEC writes r h or r Psi4 against the coordinate time."""
    tables = tables_by_radius(run.strain, r"R(\d{1,9})\.dir")
    tables = {radius: names for radius, names in tables.items() if run.group in (None, f"R{radius:04.0f}.dir")}
    if not tables:
        return None
    psi4 = "psi4" in run.strain.name.lower()
    radii = radii_in(run.strain, tables, quantity="psi4" if psi4 else "metric strain")
    return Contents(
        radii=radii, quantity="psi4" if psi4 else "strain", files=[run.strain], description={"name": run.strain.stem}
    )


def read_sxs_run(
    run: SxsRun, record: Mapping[str, Any] | None = None, *, threads: int | None = None, said: bool = False
) -> Contents:
    """`record` stands in for a metadata file that is not there."""
    with open_hdf5(run.strain) as file:
        if not isinstance(holder := file.get(run.group or "/"), h5py.Group) or (not run.group and packed_groups(file)):
            names = ", ".join(list(file)[:12])
            raise InputError(f"{run.strain} holds the groups {names}; name one as the source, as in FILE.h5/GROUP")
        packed = "sxs_format" in holder.attrs and "Extrapolated_N2.dir" not in holder
    if packed:
        contents = read_sxs_strain(run.strain, threads, run.group)
    else:
        contents = _at_finite_radii(run) or read_hdf5_tables(run.strain, run.group, said=said)
    if run.passed_over:
        contents.note(
            Note(
                "source-chosen",
                f"{run.strain.name} was read, and not {', '.join(run.passed_over)}: a file corrected for the centre of "
                "mass comes first, and then the largest radius. Name a file as the source to choose.",
            )
        )
    if run.metadata is not None:
        record = read_metadata_file(run.metadata)
        contents.files.append(run.metadata)
    with about(run.metadata or run.strain):
        if record is not None:
            add_metadata(contents, record)
        unit = total_mass(record or {})
    if contents.radii:
        contents.total_mass = unit if "CodeUnits" in run.strain.name else 1.0
    elif re.search("cce", f"{run.strain.name}/{run.group}", re.IGNORECASE):
        stated = contents.description.get("NR-techniques", "RWZ-h, Extrapolated-Waveform")
        contents.description["NR-techniques"] = stated.replace("RWZ-h, Extrapolated-Waveform", "CCE-Waveform")
    if run.level is not None:
        contents.record = replace(contents.record, resolution=run.level)
    if run.horizons is not None:
        if unit is None:
            raise InputError(
                f"{run.horizons} is in code units, and there are no reference masses to scale it with; "
                "put the run's metadata.json or metadata.txt beside it"
            )
        contents.orbit = read_horizons(run.horizons, unit)
        contents.files.append(run.horizons)
        contents.record = replace(contents.record, sampled_orbit=True)
        if not contents.orbit:
            contents.note(Note("orbit-unused", f"{run.horizons.name} does not follow both bodies, and was not used."))
    return contents
