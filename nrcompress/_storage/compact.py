"""The group of a compact file, written and read. docs/file-format.md describes it."""

from collections.abc import Mapping
from typing import Any, cast

import h5py
import numpy as np

from .._base.errors import InputError
from .._simulation.orbit import StoredName
from .._simulation.record import as_json
from .._spline.hierarchy import Quantised
from .._spline.natural import NaturalCubic
from .._spline.warped import WarpedGrid
from .._waveform.compact import CompactModes, CompactOrbit, CorotatingFrame
from .._waveform.frames import StoredOrbit
from .._waveform.stored import StoredWaveform
from . import blobs, schema
from .compact_index import CompactIndex, TableEntry, read_index

_MOST_ATTRIBUTES = 255  # in the group's own header, where they take least room
_LONGEST_OMEGA = 2**28  # bytes
_FLOAT_BYTES = 8


def write_compact(file: h5py.File, stored: StoredWaveform) -> None:
    """Create the group, with the attributes, Omega if there is an orbit, the index, the record and the integers."""
    group = _create_group(file, stored.attributes)

    modes = cast(CompactModes, stored.modes)
    spans, tables = _spans_and_tables(stored)
    if isinstance(stored.orbit, CompactOrbit):
        _write_omega(group, stored.orbit.omega)

    index = CompactIndex(
        modes=list(modes),
        zero=[mode for mode, is_live in modes.live.items() if not is_live],
        base=tuple(modes.frame.base.tolist()),
        spans=spans,
        tables={name: _table_entry(table) for name, table in tables.items()},
    )
    blobs.write_json(group, schema.COMPACT_INDEX, as_json(index))
    blobs.write_json(group, schema.COMPACT_RECORD, as_json(stored.record))

    # The integers are stored table by table, and within a table column by column.
    blobs.write_integers(group, schema.COMPACT_CODES, [table.codes for table in tables.values()])


def _spans_and_tables(stored: StoredWaveform) -> tuple[dict[str, tuple[float, float]], dict[str, Quantised]]:
    """Each by its name in the index."""
    modes = cast(CompactModes, stored.modes)
    spans = {"modes": modes.times.span}
    tables = {"modes/steps": modes.times.log_steps, "tilt": modes.frame.tilt, "phase": modes.frame.phase}
    for l, table in modes.multipoles.items():
        tables[f"l{l}"] = table

    if isinstance(stored.orbit, CompactOrbit):
        for name, (times, table) in stored.orbit.tables.items():
            spans[name] = times.span
            tables[f"{name}/steps"] = times.log_steps
            tables[name] = table
    return spans, tables


def has_same_tables(first: StoredWaveform, second: StoredWaveform) -> bool:
    """Whether two compact files hold the same numbers for the modes and the orbit's tables, and so decode alike."""
    first_modes, second_modes = (cast(CompactModes, stored.modes) for stored in (first, second))
    first_spans, first_tables = _spans_and_tables(first)
    second_spans, second_tables = _spans_and_tables(second)
    return (
        first_modes.live == second_modes.live
        and np.array_equal(first_modes.frame.base, second_modes.frame.base)
        and first_spans == second_spans
        and first_tables.keys() == second_tables.keys()
        and all(table.is_same(second_tables[name]) for name, table in first_tables.items())
    )


def _create_group(file: h5py.File, attributes: Mapping[str, Any]) -> h5py.Group:
    """The group of a compact file, with its attributes and no datasets yet."""
    options = h5py.h5p.create(h5py.h5p.GROUP_CREATE)
    options.set_obj_track_times(False)
    options.set_attr_phase_change(_MOST_ATTRIBUTES, 0)
    group = h5py.Group(h5py.h5g.create(file.id, schema.COMPACT_GROUP.encode(), gcpl=options))

    for name, value in attributes.items():
        if isinstance(value, str):  # text of variable length would lie outside HDF5's checksums
            text = value.encode()
            value = np.array(text, h5py.string_dtype(length=max(len(text), 1)))
        group.attrs[name] = value
    return group


def _table_entry(table: Quantised) -> TableEntry:
    return TableEntry(table.samples, table.columns, table.quantum)


def _write_omega(group: h5py.Group, omega: NaturalCubic) -> None:
    """The times and then the values, as float64. The first bytes of all come first, and so on, which packs better."""
    numbers = np.concatenate([omega.x, omega.y]).astype("<f8")
    byte_planes = numbers.view(np.uint8).reshape(-1, _FLOAT_BYTES).T
    blobs.write_bytes(group, schema.COMPACT_OMEGA, byte_planes.tobytes())


def _read_omega(group: h5py.Group) -> NaturalCubic:
    """The inverse of `_write_omega`."""
    content = blobs.read_bytes(group, schema.COMPACT_OMEGA, _LONGEST_OMEGA)
    byte_planes = np.frombuffer(content, np.uint8).reshape(_FLOAT_BYTES, -1)
    numbers = byte_planes.T.copy().view("<f8")
    times, values = numbers.reshape(2, -1)
    return NaturalCubic(times, values)


def read_compact(group: h5py.Group) -> tuple[CompactModes, StoredOrbit]:
    """The modes and the orbit. The orbit is empty if the file has none."""
    index = read_index(group)
    tables = _read_tables(group, index)
    try:
        return _modes_from_tables(index, tables), _read_orbit(group, index, tables)
    except KeyError as error:
        raise InputError(f"the file's index is damaged: it lacks {error}") from error


def _read_tables(group: h5py.Group, index: CompactIndex) -> dict[str, Quantised]:
    """Split the file's one list of integers into the tables that the index names."""
    entries = {name: index.table(name) for name in index.tables}
    ends = np.cumsum([entry.samples * entry.columns for entry in entries.values()])
    all_codes = blobs.read_integers(group, schema.COMPACT_CODES, int(ends[-1]))

    tables = {}
    for (name, entry), end in zip(entries.items(), ends, strict=True):
        codes = all_codes.between(end - entry.samples * entry.columns, end)
        tables[name] = Quantised(codes, entry.samples, entry.quantum)
    return tables


def _modes_from_tables(index: CompactIndex, tables: Mapping[str, Quantised]) -> CompactModes:
    times = WarpedGrid(index.spans["modes"], tables["modes/steps"])
    frame = CorotatingFrame(np.array(index.base), tables["tilt"], tables["phase"])

    # An l whose modes are all zero has no table, unless it is l = 2.
    is_live = {mode: mode not in index.zero for mode in index.modes}
    multipoles = {l: tables[f"l{l}"] for l, m in is_live if is_live[l, m] or l == 2}
    return CompactModes(times, frame, multipoles, is_live)


def _read_orbit(group: h5py.Group, index: CompactIndex, tables: Mapping[str, Quantised]) -> StoredOrbit:
    series: dict[StoredName, tuple[WarpedGrid, Quantised]] = {}
    for name in schema.SERIES:
        if name in index.spans:
            times = WarpedGrid(index.spans[name], tables[f"{name}/steps"])
            series[name] = (times, tables[name])
    if not series:
        return {}
    return CompactOrbit(series, _read_omega(group))
