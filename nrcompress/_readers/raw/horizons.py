"""What a run wrote about its bodies as it went: horizon masses, spins and positions, in code units."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import reading
from ..._io.log import read_log
from ..._simulation.contents import Body, Contents, Monitor
from ..._simulation.orbit import Series
from ..listing import body_files
from .files import RunFiles
from .restarts import joined

_Tables = dict[tuple[Monitor, int, str], list[Floats]]
_CARPET = r"(?:puncturetracker|quasilocalmeasures|pt_loc_|qlm_).*asc"
_AH_TIME, _AH_CENTRE, _AH_IRREDUCIBLE_MASS = 1, (2, 3, 4), 26


def bodies_of(run: RunFiles, contents: Contents) -> dict[Monitor, dict[int, Body]]:
    """A file that cannot be read is named and passed over."""
    tables: _Tables = defaultdict(list)
    readers: list[tuple[Path, Callable[[Path, _Tables], None]]] = [
        *((path, _horizon_finder) for path in run.named(r"BH_diag.*")),
        *((path, _maya) for path in run.named(r"(ihspin|ShiftTracker).*")),
        *((path, _grchombo) for path in run.named(r"punctures\.dat")),
    ]
    headers: dict[str, list[str]] = {}
    readers += [(path, partial(_carpet, headers=headers)) for path in run.named(_CARPET)]
    if run.layout == "nrar":
        readers += [(path, partial(_nrar, name=name)) for name, path in body_files(run.path).items()]
    for path, read in readers:
        try:
            with reading(path):
                read(path, tables)
        except InputError as error:
            contents.note(Note("unreadable-file", f"{error}. That file was not used."))
    series = {key: one for key, pieces in tables.items() if (one := series_of(pieces, key[2]))}
    for monitor, slot in {key[:2] for key in series}:
        for name, stem in (("tracker", "pt_loc_"), ("spin", "qlm_coordspin")):
            parts = [part for axis in "xyz" if (part := series.get((monitor, slot, stem + axis)))]
            if len(parts) == 3 and all(np.array_equal(part.t, parts[0].t) for part in parts):
                series[monitor, slot, name] = Series(parts[0].t, np.transpose([part.values for part in parts]))
    for slot in (0, 1):  # MAYA also measures each spin on a sphere, for when it finds no horizon
        if (sphere := series.pop(("horizon spins", slot + 3, "spin"), None)) is not None:
            series.setdefault(("horizon spins", slot, "spin"), sphere)
    bodies: dict[Monitor, dict[int, Body]] = {}
    for monitor, slot in sorted({key[:2] for key in series}):
        found = {one.name: series.get((monitor, slot, one.name)) for one in fields(Body)}
        bodies.setdefault(monitor, {})[slot] = Body(**found)
    return bodies


def series_of(pieces: list[Floats], name: str) -> Series | None:
    rows = joined(pieces)
    rows = rows[np.isfinite(rows).all(axis=1) & ((rows[:, 1] > 0) | (not name.endswith("mass")))]
    return (
        Series(rows[:, 0].copy(), rows[:, 1:].copy() if rows.shape[1] > 2 else rows[:, 1].copy())
        if len(rows) > 1
        else None
    )


def _slot(path: Path) -> int:
    return int(re.findall(r"\d+", path.name)[-1])


def _horizon_finder(path: Path, tables: _Tables) -> None:
    if len(rows := read_log(path).values):
        tables["horizon finder", _slot(path) - 1, "irreducible_mass"].append(rows[:, [_AH_TIME, _AH_IRREDUCIBLE_MASS]])
        tables["horizon finder", _slot(path) - 1, "centre"].append(rows[:, [_AH_TIME, *_AH_CENTRE]])


def _maya(path: Path, tables: _Tables) -> None:
    name, columns = ("spin", [0, 1, 2, 3]) if path.name.lower().startswith("ihspin") else ("tracker", [1, 2, 3, 4])
    if len(rows := read_log(path).values):
        tables["horizon spins" if name == "spin" else "tracker", _slot(path), name].append(rows[:, columns])


def _grchombo(path: Path, tables: _Tables) -> None:
    if len(rows := read_log(path).values):
        tables["tracker", 0, "tracker"].append(rows[:, [0, 1, 2, 3]])
        tables["tracker", 1, "tracker"].append(rows[:, [0, 4, 5, 6]])


def _nrar(path: Path, tables: _Tables, name: str) -> None:
    kind = {"spin": "spin", "trajectory": "tracker", "horizon_mass": "mass"}[name[:-1]]
    if len(rows := read_log(path).values):
        tables["listing", int(name[-1]) - 1, kind].append(rows[:, [0, 1] if kind == "mass" else [0, 1, 2, 3]])


def _carpet(path: Path, tables: _Tables, headers: dict[str, list[str]]) -> None:
    """Scalars in Carpet's format. A restart may leave out the header that the first one wrote."""
    log = read_log(path)
    header = "\n".join(headers.setdefault(path.name, log.header) if not log.header else log.header)
    headers[path.name] = header.split("\n")
    time, data = (
        int(found[1]) if (found := re.search(rf"(\d+):{name}\b", header)) else usual
        for name, usual in (("time", 9), ("data", 13))
    )
    columns = re.findall(r"(\d+):(\w+)\[(\d+)\]", header) or re.findall(r"^(\d+):(\w+)\[(\d+)\]", f"{data}:{path.name}")
    if len(log.values) and not columns:
        raise InputError(f"{path}: no header names its columns")
    for column, name, slot in columns if len(log.values) else ():
        if re.fullmatch(r"pt_loc_[xyz]|qlm_coordspin[xyz]|qlm_(irreducible_)?mass", name):
            monitor: Monitor = "tracker" if name.startswith("pt_") else "surface measures"
            quantity = name.removeprefix("qlm_") if name.endswith("mass") else name
            tables[monitor, int(slot), quantity].append(log.values[:, [time - 1, int(column) - 1]])
