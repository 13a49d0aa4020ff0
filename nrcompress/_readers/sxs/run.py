"""One resolution of an SXS simulation: strain, metadata and horizons together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import h5py

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.spelling import key
from ..._io.files import about, open_hdf5
from ..assembly import Draft
from ..hdf5_tables import read_hdf5_tables
from .horizons import read_horizons
from .locate import SxsRun
from .metadata import description_of, parameters_of, read_metadata_file, total_mass, unreadable
from .strain import read_sxs_strain
from .stream import packed_groups


def add_metadata(draft: Draft, record: Mapping[str, Any]) -> None:
    record = {key(name): value for name, value in record.items()}
    draft.parameters = parameters_of(record)
    draft.description |= description_of(record)
    if "deprecated" in str(record.get("keywords")).lower():
        draft.note(Note("deprecated-run", "the SXS catalog marks this run as deprecated."))
    for name in unreadable(record):
        draft.note(
            Note(
                "unreadable-value",
                f"the metadata's {name} is {str(record[name])[:60]!r}, which could not be read or used.",
            )
        )


def read_sxs_run(
    run: SxsRun, record: Mapping[str, Any] | None = None, *, threads: int | None = None, said: bool = False
) -> Draft:
    """`record` stands in for a metadata file that is not there."""
    with open_hdf5(run.strain) as file:
        if not isinstance(holder := file.get(run.group or "/"), h5py.Group) or (not run.group and packed_groups(file)):
            names = ", ".join(list(file)[:12])
            raise InputError(f"{run.strain} holds the groups {names}; name one as the source, as in FILE.h5/GROUP")
        packed = "sxs_format" in holder.attrs and "Extrapolated_N2.dir" not in holder
    draft = (
        read_sxs_strain(run.strain, threads, run.group)
        if packed
        else read_hdf5_tables(run.strain, run.group, said=said)
    )
    if run.passed_over:
        draft.note(
            Note(
                "source-chosen",
                f"{run.strain.name} was read, and not {', '.join(run.passed_over)}: a file corrected for the centre of "
                "mass comes first, and then the largest radius. Name a file as the source to choose.",
            )
        )
    if run.metadata is not None:
        record = read_metadata_file(run.metadata)
        draft.files.append(run.metadata)
    with about(run.metadata or run.strain):
        if record is not None:
            add_metadata(draft, record)
        unit = total_mass(record or {})
    if run.level is not None:
        draft.record = replace(draft.record, resolution=run.level)
    if run.horizons is not None:
        if unit is None:
            raise InputError(
                f"{run.horizons} is in code units, and there are no reference masses to scale it with; "
                "put the run's metadata.json or metadata.txt beside it"
            )
        draft.orbit = read_horizons(run.horizons, unit)
        draft.files.append(run.horizons)
        draft.record = replace(draft.record, sampled_orbit=True)
        if not draft.orbit:
            draft.note(Note("orbit-unused", f"{run.horizons.name} does not follow both bodies, and was not used."))
    return draft
