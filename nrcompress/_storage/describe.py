"""A file's attributes and record, read without numba or LAL."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import msgspec

from .._base.errors import InputError
from .._io.files import about, open_hdf5
from .._simulation.record import FileRecord
from . import schema
from .blobs import read_json
from .compact_index import read_index


def read_record(path: Path, file: h5py.File) -> dict[str, Any]:
    """Empty for a file that another program wrote."""
    layout = int(file.attrs.get(schema.LAYOUT_ATTRIBUTE, 0))
    if layout > schema.LAYOUT:
        raise InputError(f"{path} has layout {layout}, and this nrcompress reads up to {schema.LAYOUT}; upgrade it")
    if schema.profile_of(file) == "compact":
        with about(path):
            return dict(read_json(schema.content(file), schema.COMPACT_RECORD))
    name = f"{schema.AUXILIARY}/{schema.RECORD}"
    return dict(json.loads(file[name][()])) if name in file else {}


def typed_record(stated: Mapping[str, Any]) -> FileRecord | None:
    try:
        return msgspec.convert(stated, FileRecord) if stated else None
    except msgspec.ValidationError as error:
        raise InputError(f"the file's record, {schema.RECORD}, is damaged ({error})") from error


def mode_group_names(path: Path, file: h5py.File) -> dict[tuple[int, int], dict[str, str]]:
    """For each mode, its groups by the part that they hold."""
    pattern = schema.ARCHIVE_MODE_GROUP if schema.ARCHIVE_GROUP in file else schema.MODE_GROUP
    modes: dict[tuple[int, int], dict[str, str]] = {}
    for name in schema.content(file):
        if match := pattern.fullmatch(name):
            modes.setdefault((int(match[2]), int(match[3])), {})[match[1]] = name
    if not modes:
        raise InputError(f"{path} is neither an injection file nor an archive file: it has no groups of modes")
    return dict(sorted(modes.items()))


def describe(path: Path) -> dict[str, Any]:
    """What `nrcompress info` shows."""
    with open_hdf5(path) as file:
        record, profile = read_record(path, file), schema.profile_of(file)
        attributes = schema.plain_attributes(schema.content(file))
        mode_count, knots, span = (_compact_sizes if profile == "compact" else _spline_sizes)(path, file)
        start = schema.real(attributes, "f_lower_at_1MSUN")
        return {
            "file": str(path),
            "profile": profile,
            "bytes": path.stat().st_size,
            "mode_count": mode_count,
            "knots": knots,
            "span": span,
            "lowest_mass_from_20_hz": None if start is None else start / 20,
            "attributes": attributes,
            "record": record,
        }


def _spline_sizes(path: Path, file: h5py.File) -> tuple[int, int, list[float]]:
    root, modes = schema.content(file), mode_group_names(path, file)
    knots = {
        name: root[name]["X" if "X" in root[name] else "knots"] for parts in modes.values() for name in parts.values()
    }
    main = knots[next(iter(modes.get((2, 2), next(iter(modes.values()))).values()))]
    return len(modes), sum(len(x) for x in knots.values()), [float(main[0]), float(main[-1])]


def _compact_sizes(path: Path, file: h5py.File) -> tuple[int, int, list[float]]:
    with about(path):
        index = read_index(schema.content(file))
    return len(index.modes), len(index.modes) * index.tables["phase"][0], list(index.spans["modes"])
