"""One resolution of an SXS simulation: strain, metadata and horizons together.

The waveform is in one of three forms: packed in the current format (see `strain`), plain tables of modes at infinity,
or plain tables at finite radii.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py

from ..._base.errors import InputError, StandInError
from ..._base.notes import Note
from ..._base.spelling import key
from ..._io.files import about, open_hdf5
from ..._settings.read import ReadSettings
from ..._settings.stated.record import read_metadata_file
from ..._settings.stated.sxs import (
    common_horizon_time,
    description_of,
    parameters_of,
    reference_omega,
    total_mass,
    totals_of,
    unreadable,
)
from ..._simulation.contents import Contents
from ..._simulation.record import Totals
from ..finite_radii import radii_in
from ..hdf5_tables import PREFERRED_GROUP, read_hdf5_tables, table_groups, tables_by_radius
from ..source import Source, refuse_columns, seems_hdf5
from .horizons import read_horizons
from .locate import SxsRun, other_orders, run_of, sxs_runs
from .strain import read_sxs_strain
from .stream import packed_groups

_MOST_LISTED = 12  # groups that an error message names


@dataclass(frozen=True)
class SxsSource(Source):
    """One resolution of an SXS run. Any HDF5 file of tables of modes counts, since the old SXS layout is one."""

    run: SxsRun
    owns_folder = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """A source for each resolution, the highest first."""
        return [cls(run.strain, run) for run in sxs_runs(folder)]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            return cls(path, run_of(path)) if _holds_waveform(file) else None

    @classmethod
    def of_group(cls, file: Path, path: Path) -> Source:
        """The waveform in one group of an HDF5 file. `file` is FILE.h5, and `path` is FILE.h5/GROUP."""
        group = str(path.relative_to(file))
        return cls(path, replace(run_of(file), group=group))

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        return read_sxs_run(self.run, threads=settings.threads, quantity_stated=settings.quantity is not None)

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

    @property
    def other_extrapolations(self) -> list[Path]:
        return other_orders(self.run)


def _holds_waveform(file: h5py.File) -> bool:
    """Whether an HDF5 file has modes in one of SXS's forms: packed at its root or in groups, or as plain tables."""
    states_format = "sxs_format" in file.attrs
    holds_horizons = "AhA.dir" in file
    if not holds_horizons:
        is_packed = states_format and "data" in file
        if is_packed or table_groups(file):
            return True
    if states_format and "time" in file:  # a variant of the format that keeps the times apart
        return True
    return bool(packed_groups(file))


def add_metadata(contents: Contents, record: Mapping[str, Any]) -> None:
    """Put what SXS metadata state into `contents`, with notes on a deprecated run and on values that are unreadable."""
    record = {key(name): value for name, value in record.items()}
    contents.parameters = parameters_of(record)
    contents.lacks_reference_time = "reference_time" not in contents.parameters
    contents.description |= description_of(record)
    contents.record = replace(
        contents.record,
        reference_omega=reference_omega(record),
        common_horizon_time=common_horizon_time(record),
    )
    if totals := totals_of(record):
        contents.record = replace(contents.record, totals=Totals(**totals))

    if "deprecated" in str(record.get("keywords")).lower():
        contents.note(Note("deprecated-run", "the SXS catalog marks this run as deprecated."))
    for name in unreadable(record):
        text = f"the metadata's {name} is {str(record[name])[:60]!r}, which could not be read or used."
        contents.note(Note("unreadable-value", text))


def read_sxs_run(
    run: SxsRun, record: Mapping[str, Any] | None = None, *, threads: int | None = None, quantity_stated: bool = False
) -> Contents:
    """The waveform, metadata and horizons of one resolution.

    `record` is the metadata to use if the run has no file of them. `quantity_stated` is whether the user gave
    --quantity, without which tables that are named after Psi4 are refused.
    """
    contents = _read_waveform(run, threads, quantity_stated=quantity_stated)
    if run.passed_over:
        text = (
            f"{run.strain.name} was read, and not {', '.join(run.passed_over)}: a file corrected for the centre of "
            "mass comes first, and then the largest radius. Name a file as the source to choose."
        )
        contents.note(Note("source-chosen", text))

    if run.metadata is not None:
        record = read_metadata_file(run.metadata)
        contents.files.append(run.metadata)
    with about(run.metadata or run.strain):
        if record is not None:
            add_metadata(contents, record)
        mass_in_code_units = total_mass(record or {})

    # The rest is known only from the names of the file, its group and its folder.
    if contents.radii:
        contents.total_mass = mass_in_code_units if "CodeUnits" in run.strain.name else 1.0
    elif re.search("cce", f"{run.strain.name}/{run.group}", re.IGNORECASE):
        _describe_as_cce(contents)
    if run.level is not None:
        contents.record = replace(contents.record, resolution=run.level)

    if run.horizons is not None:
        _add_horizons(contents, run.horizons, mass_in_code_units)
    return contents


def _read_waveform(run: SxsRun, threads: int | None, *, quantity_stated: bool) -> Contents:
    """The modes of a run, in whichever of the three forms its file has them."""
    if _is_packed(run):
        return read_sxs_strain(run.strain, threads, run.group)
    at_finite_radii = _read_finite_radii(run)
    if at_finite_radii is not None:
        return at_finite_radii
    return read_hdf5_tables(run.strain, run.group, quantity_stated=quantity_stated)


def _is_packed(run: SxsRun) -> bool:
    """Whether the waveform is in a packed format, and not in plain tables.

    It is an error if the run names a group that the file lacks, or names none where each waveform has its own group.
    """
    with open_hdf5(run.strain) as file:
        group = file.get(run.group or "/")
        is_missing = not isinstance(group, h5py.Group)
        if is_missing or (not run.group and packed_groups(file)):
            names = ", ".join(list(file)[:_MOST_LISTED])
            raise InputError(f"{run.strain} holds the groups {names}; name one as the source, as in FILE.h5/GROUP")
        return "sxs_format" in group.attrs and PREFERRED_GROUP not in group


def _read_finite_radii(run: SxsRun) -> Contents | None:
    """The modes in groups such as R0300.dir: all of them, or the one that the run names. None if there are none.

    There SpEC writes r h or r Psi4 against the coordinate time.
    """
    tables = tables_by_radius(run.strain, r"R(\d{1,9})\.dir")
    if run.group is not None:
        tables = {radius: names for radius, names in tables.items() if run.group == f"R{radius:04.0f}.dir"}
    if not tables:
        return None

    contents = Contents(files=[run.strain], description={"name": run.strain.stem})
    if "psi4" in run.strain.name.lower():
        contents.quantity = "psi4"
        contents.radii = radii_in(run.strain, tables, quantity="psi4")
    else:
        contents.quantity = "strain"
        contents.radii = radii_in(run.strain, tables, quantity="metric strain")
    return contents


def _describe_as_cce(contents: Contents) -> None:
    """Make NR-techniques say that the waveform is from Cauchy-characteristic extraction, and not extrapolated."""
    extrapolated = "RWZ-h, Extrapolated-Waveform"
    techniques = contents.description.get("NR-techniques", extrapolated)
    contents.description["NR-techniques"] = techniques.replace(extrapolated, "CCE-Waveform")


def _add_horizons(contents: Contents, path: Path, mass_in_code_units: float | None) -> None:
    """Put the orbit from a Horizons.h5 into `contents`. The run can do without one that was never fetched."""
    if mass_in_code_units is None:
        text = (
            f"{path} is in code units, and there are no reference masses to scale it with, so it was not used; "
            "put the run's metadata.json or metadata.txt beside it."
        )
        contents.note(Note("unreadable-file", text))
        return
    try:
        contents.orbit = read_horizons(path, mass_in_code_units)
    except StandInError as error:
        contents.note(Note("unreadable-file", f"{error}. That file was not used."))
        return

    contents.files.append(path)
    contents.record = replace(contents.record, sampled_orbit=True)
    if not contents.orbit:
        contents.note(Note("orbit-unused", f"{path.name} does not follow both bodies, and was not used."))
