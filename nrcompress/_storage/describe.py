"""A file's attributes and record, read without numba or LAL."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import msgspec

from .._base.errors import InputError
from .._io.files import about, file_size, is_file, is_hdf5, open_hdf5
from .._simulation.record import FileRecord
from . import schema
from .blobs import read_json
from .compact_index import read_index


class _Sizes(NamedTuple):
    mode_count: int
    knots: int
    """Of all modes together."""
    span: list[float]
    """The first and last time, in M."""


def read_record(path: Path, file: h5py.File) -> dict[str, Any]:
    """The record as plain JSON values; empty for a file from another program. Refuses a layout that is too new."""
    layout = int(file.attrs.get(schema.LAYOUT_ATTRIBUTE, 0))
    if layout > schema.LAYOUT:
        raise InputError(f"{path} has layout {layout}, and this nrcompress reads up to {schema.LAYOUT}; upgrade it")

    if schema.profile_of(file) == "compact":
        with about(path):
            return dict(read_json(schema.content(file), schema.COMPACT_RECORD))

    name = f"{schema.AUXILIARY}/{schema.RECORD}"
    if name not in file:
        return {}
    return dict(json.loads(file[name][()]))


def typed_record(stated: Mapping[str, Any]) -> FileRecord | None:
    """The result of `read_record`, with its types checked; None if it is empty."""
    if not stated:
        return None
    try:
        return msgspec.convert(stated, FileRecord)
    except msgspec.ValidationError as error:
        raise InputError(f"the file's record, {schema.RECORD}, is damaged ({error})") from error


def lineage(record: FileRecord | None) -> list[FileRecord]:
    """The record of each conversion that led to a file, from that of the original source to the file's own."""
    records = []
    while record is not None:
        records.append(record)
        record = typed_record(record.source_record or {})
    return records[::-1]


def inherited(record: FileRecord | None, field: str) -> Any:
    """A field such as "hybrid" from the latest conversion that has it, or None."""
    values = [getattr(step, field) for step in reversed(lineage(record))]
    return next((value for value in values if value is not None), None)


def mode_group_names(path: Path, file: h5py.File) -> dict[tuple[int, int], dict[str, str]]:
    """For each mode in order, the names of its groups, such as {"amp": "amp_l2_m2", "phase": "phase_l2_m2"}."""
    pattern = schema.ARCHIVE_MODE_GROUP if schema.ARCHIVE_GROUP in file else schema.MODE_GROUP
    modes: dict[tuple[int, int], dict[str, str]] = {}
    for name in schema.content(file):
        match = pattern.fullmatch(name)
        if match:
            part, l, m = match.groups()
            groups = modes.setdefault((int(l), int(m)), {})
            groups[part] = name
    if not modes:
        raise InputError(f"{path} is neither an injection file nor an archive file: it has no groups of modes")
    return dict(sorted(modes.items()))


def describe(path: Path) -> dict[str, Any]:
    """What `nrcompress info` shows."""
    with open_hdf5(path) as file:
        record = read_record(path, file)
        profile = schema.profile_of(file)
        attributes = schema.plain_attributes(schema.content(file))
        if profile == "compact":
            sizes = _compact_sizes(path, file)
        else:
            sizes = _spline_sizes(path, file)

        start_frequency = schema.real(attributes, "f_lower_at_1MSUN")
        return {
            "file": str(path),
            "profile": profile,
            "bytes": file_size(path),
            "mode_count": sizes.mode_count,
            "knots": sizes.knots,
            "span": sizes.span,
            "lowest_mass_from_20_hz": None if start_frequency is None else start_frequency / 20,
            "attributes": attributes,
            "record": record,
        }


def describe_if_converted(path: Path) -> dict[str, Any]:
    """The same for a file of any profile, and nothing for any other source."""
    if not (is_file(path) and is_hdf5(path)):
        return {}
    with open_hdf5(path) as file:
        is_converted = schema.profile_of(file) != "lal" or any(schema.MODE_GROUP.fullmatch(name) for name in file)
    return describe(path) if is_converted else {}


def _spline_sizes(path: Path, file: h5py.File) -> _Sizes:
    """Of an injection or archive file. The span is that of (2,2), or of the first mode if there is no (2,2)."""
    root = schema.content(file)
    modes = mode_group_names(path, file)
    knots = {}
    for index, groups in modes.items():
        knots[index] = [_knots_dataset(root[name]) for name in groups.values()]
    knot_count = sum(len(times) for datasets in knots.values() for times in datasets)

    main_mode = (2, 2) if (2, 2) in modes else min(modes)
    times = knots[main_mode][0]
    return _Sizes(len(modes), knot_count, [float(times[0]), float(times[-1])])


def _knots_dataset(group: h5py.Group) -> h5py.Dataset:
    """The times of a series, unread."""
    if "X" in group:
        return group["X"]
    return group["knots"]  # the name in the 2016 layout


def _compact_sizes(path: Path, file: h5py.File) -> _Sizes:
    """Of a compact file, where all modes have the same times as the frame's phase."""
    with about(path):
        index = read_index(schema.content(file))
    mode_count = len(index.modes)
    return _Sizes(mode_count, mode_count * index.table("phase").samples, list(index.spans["modes"]))
