"""The group of a compact file, written and read. docs/file-format.md describes it."""

from collections.abc import Mapping
from typing import cast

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
from .compact_index import CompactIndex, read_index

_MOST_ATTRIBUTES = 255  # in the group's own header, where they take least room
_LONGEST_OMEGA = 2**28  # bytes


def write_compact(file: h5py.File, stored: StoredWaveform) -> None:
    modes, orbit = cast(CompactModes, stored.modes), stored.orbit
    options = h5py.h5p.create(h5py.h5p.GROUP_CREATE)
    options.set_obj_track_times(False)
    options.set_attr_phase_change(_MOST_ATTRIBUTES, 0)
    group = h5py.Group(h5py.h5g.create(file.id, schema.COMPACT_GROUP.encode(), gcpl=options))
    for name, value in stored.attributes.items():
        if isinstance(value, str):  # text of variable length would lie outside HDF5's checksums
            value = np.array(value.encode(), h5py.string_dtype(length=max(len(value.encode()), 1)))
        group.attrs[name] = value
    spans = {"modes": modes.times.span}
    tables = {"modes/steps": modes.times.log_steps, "tilt": modes.frame.tilt, "phase": modes.frame.phase}
    tables |= {f"l{l}": table for l, table in modes.multipoles.items()}
    if isinstance(orbit, CompactOrbit):
        for name, (times, table) in orbit.tables.items():
            spans[name] = times.span
            tables |= {f"{name}/steps": times.log_steps, name: table}
        knots = np.concatenate([orbit.omega.x, orbit.omega.y]).astype("<f8")
        blobs.write_bytes(group, schema.COMPACT_OMEGA, knots.view(np.uint8).reshape(-1, 8).T.tobytes())
    index = CompactIndex(
        modes=list(modes),
        zero=[index for index, live in modes.live.items() if not live],
        base=tuple(modes.frame.base.tolist()),
        spans=spans,
        tables={name: (len(table.codes), table.codes.shape[1], table.quantum) for name, table in tables.items()},
    )
    blobs.write_json(group, schema.COMPACT_INDEX, as_json(index))
    blobs.write_json(group, schema.COMPACT_RECORD, as_json(stored.record))
    blobs.write_integers(group, schema.COMPACT_CODES, np.concatenate([t.codes.T.ravel() for t in tables.values()]))


def read_compact(group: h5py.Group) -> tuple[CompactModes, StoredOrbit]:
    index = read_index(group)
    ends = np.cumsum([samples * columns for samples, columns, _ in index.tables.values()])
    codes = np.split(blobs.read_integers(group, schema.COMPACT_CODES, int(ends[-1])), ends[:-1])
    tables = {
        name: Quantised(own.reshape(columns, samples).T, quantum)
        for own, (name, (samples, columns, quantum)) in zip(codes, index.tables.items(), strict=True)
    }
    try:
        return _modes(index, tables), _orbit(group, index, tables)
    except KeyError as error:
        raise InputError(f"the file's index is damaged: it lacks {error}") from error


def _modes(index: CompactIndex, tables: Mapping[str, Quantised]) -> CompactModes:
    live = {mode: mode not in index.zero for mode in index.modes}
    return CompactModes(
        WarpedGrid(index.spans["modes"], tables["modes/steps"]),
        CorotatingFrame(np.array(index.base), tables["tilt"], tables["phase"]),
        {l: tables[f"l{l}"] for l, m in live if live[l, m] or l == 2},
        live,
    )


def _orbit(group: h5py.Group, index: CompactIndex, tables: Mapping[str, Quantised]) -> StoredOrbit:
    series: dict[StoredName, tuple[WarpedGrid, Quantised]] = {
        name: (WarpedGrid(index.spans[name], tables[f"{name}/steps"]), tables[name])
        for name in schema.SERIES
        if name in index.spans
    }
    if not series:
        return {}
    planes = np.frombuffer(blobs.read_bytes(group, schema.COMPACT_OMEGA, _LONGEST_OMEGA), np.uint8).reshape(8, -1)
    return CompactOrbit(series, NaturalCubic(*planes.T.copy().view("<f8").reshape(2, -1)))
