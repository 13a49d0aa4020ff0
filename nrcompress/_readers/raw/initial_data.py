"""What a run's files state about its binary, each on its own. Everything is in code units."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.cells import numbers_in
from ..._io.text import read_text
from ..._simulation.contents import Contents, ReportedParameters
from ..listing import metadata_entries
from .files import RunFiles
from .radii import stated


def initial_data(run: RunFiles, contents: Contents) -> list[ReportedParameters]:
    """From TwoPunctures.bbh or NRAR's metadata, then from the parameter file. A `.rpar` is a script, and is ignored."""
    found = []
    metadata = [run.path] if run.layout == "nrar" else run.named(r"TwoPunctures\.bbh")[:1]
    for read, paths in ((_from_metadata, metadata), (_from_parameters, run.named(r".*\.par"))):
        for path in paths:
            try:
                reported = read(path)
            except InputError as error:
                contents.note(Note("unreadable-file", f"{error}. That file was not used."))
                continue
            if reported is not None:
                found.append(reported)
                break
    return found


def _number(path: Path, entries: Mapping[str, str], name: str) -> float | None:
    if name not in entries:
        return None
    if not (values := numbers_in(entries[name], 1)) or not math.isfinite(values[0]):
        raise InputError(f"{path}: {name} is {entries[name][:40]!r}, not a plain number")
    return values[0]


def _masses(path: Path, values: list[float | None]) -> Floats | None:
    if None in values:
        return None
    if not (np.array(values) > 0).all():
        raise InputError(f"{path}: the masses must be positive, not {values[0]} and {values[1]}")
    return np.array(values)


def _from_metadata(path: Path) -> ReportedParameters:
    entries = metadata_entries(path)
    number = partial(_number, path, entries)

    def vectors(name: str) -> Floats | None:
        values = [[number(f"{name}{body}{axis}") for axis in "xyz"] for body in "12"]
        return None if None in values[0] + values[1] else np.array(values)

    masses = _masses(path, [number(f"mass{body}") or number(f"initial_bh_puncture_adm_mass{body}") for body in "12"])
    positions, parts = vectors("initial_bh_position"), [number(f"initial_adm_angular_momentum{axis}") for axis in "xyz"]
    distance = number("initial_separation")
    return ReportedParameters(
        path.name,
        masses,
        vectors("initial_bh_spin"),
        positions[0] - positions[1]
        if positions is not None
        else None
        if distance is None
        else np.array([distance, 0, 0]),
        number("initial_adm_energy"),
        number("initial_adm_angular_momentum") if None in parts else float(np.linalg.norm(np.array(parts))),
    )


def _from_parameters(path: Path) -> ReportedParameters | None:
    """TwoPunctures takes `par_m_*` as bare masses, not the holes', unless it is told to aim at others."""
    text = re.sub(r"#.*", "", read_text(path)).lower()
    entries = {
        re.sub(r"\s", "", name): value.strip('" \t')
        for name, value in re.findall(r"^[ \t]*twopunctures::([\w \t\[\]]+)=(.*)", text, re.MULTILINE)
    }
    if "par_b" not in entries:
        return None
    number, sides = partial(_number, path, entries), ("plus", "minus")
    aimed = entries.get("give_bare_mass") in ("no", "false", "0", "n", "f")
    masses = _masses(path, [number(f"target_m_{side}") or 0.5 for side in sides]) if aimed else None
    spins = np.array([[number(f"par_s_{side}[{axis}]") or 0.0 for axis in range(3)] for side in sides])
    separation = np.array([2 * (number("par_b") or 0.0), 0, 0])
    if entries.get("swap_xz") in ("yes", "true", "1", "y", "t"):
        spins, separation = -spins[:, ::-1], separation[::-1]
    return ReportedParameters(path.name, masses, spins, separation)


def mass_in_headers(run: RunFiles) -> tuple[float, str] | None:
    """The total mass that CoRe's files state, among the run's or in a folder beside them."""
    for path in (*run.waves, *(sorted(run.path.glob("*/R*_r*.txt")) if run.path.is_dir() else ())):
        if re.match(r"R(h|psi4)_l", path.name):
            with suppress(InputError):
                return stated(path, "M")[0], path.name
    return None
