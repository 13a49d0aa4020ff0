"""What a run's files state about its binary, each on its own. Everything is in code units."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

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

_YES, _NO = ("yes", "true", "1", "y", "t"), ("no", "false", "0", "n", "f")


def initial_data(run: RunFiles, contents: Contents) -> tuple[list[ReportedParameters], bool]:
    """From TwoPunctures.bbh or NRAR's metadata, then from the parameter file; and whether the run has pi symmetry.

    A `.rpar` is a script, and is ignored.
    """

    def first(read: Callable[[Path], Any], paths: list[Path]) -> Any:
        for path in paths:
            try:
                if (found := read(path)) is not None:
                    return found
            except InputError as error:
                contents.note(Note("unreadable-file", f"{error}. That file was not used."))
        return None

    listed = first(_from_metadata, [run.path] if run.layout == "nrar" else run.named(r"TwoPuncturesX?\.bbh")[:1])
    found = first(lambda path: from_parameters(path, read_text(path)), run.named(r".*\.par"))
    own, swapped, symmetric = found or (None, False, False)
    return [swapped_xz(one) if swapped else one for one in (listed, own) if one is not None], symmetric


def swapped_xz(reported: ReportedParameters) -> ReportedParameters:
    """With `swap_xz`, TwoPunctures exchanges x and z as it fills the grid, and writes its metadata without that.

    The exchange is a reflection, under which an angular momentum also changes sign.
    """
    signs = {"separation": 1, "momentum": 1, "spins": -1, "angular_momentum": -1}
    vectors = {name: getattr(reported, name) for name in signs}
    return replace(reported, **{name: signs[name] * one[..., ::-1] for name, one in vectors.items() if one is not None})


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
    positions, momenta = vectors("initial_bh_position"), vectors("initial_bh_momentum")
    separation = None if (distance := number("initial_separation")) is None else np.array([distance, 0, 0])
    total = [number(f"initial_adm_angular_momentum{axis}") for axis in "xyz"]
    total = [0.0, 0.0, number("initial_adm_angular_momentum")] if None in total else total
    return ReportedParameters(
        path.name,
        masses,
        vectors("initial_bh_spin"),
        separation if positions is None else positions[0] - positions[1],
        None if momenta is None or positions is None else momenta[0] - momenta[1],
        number("initial_adm_energy"),
        None if None in total else np.array(total),
    )


def _parameter_entries(text: str) -> dict[str, str]:
    """Those of TwoPunctures. An array may be set by its elements, or whole as in `par_S_plus = [0, 0, 0.1]`."""
    entries: dict[str, str] = {}
    for name, value in re.findall(r"^[ \t]*twopuncturesx?::([\w \t\[\]]+)=[ \t]*(\[[^\]]*\]|.*)", text, re.MULTILINE):
        name, value = re.sub(r"\s", "", name), value.strip('" \t')
        if value.startswith("["):
            entries |= {f"{name}[{k}]": item.strip() for k, item in enumerate(value.strip("[]").split(","))}
        else:
            entries[name] = value
    return entries


def from_parameters(path: Path, text: str) -> tuple[ReportedParameters, bool, bool] | None:
    """Also whether x and z are swapped, and whether the run has pi symmetry.

    TwoPunctures takes `par_m_*` as bare masses, not the holes', unless it is told to aim at others.
    """
    text = re.sub(r"#.*", "", text).lower()
    if "par_b" not in (entries := _parameter_entries(text)):
        return None
    number, sides = partial(_number, path, entries), ("plus", "minus")
    aimed = entries.get("give_bare_mass") in _NO
    masses = _masses(path, [number(f"target_m_{side}") or 0.5 for side in sides]) if aimed else None
    spins, momenta = (
        np.array([[number(f"par_{name}_{side}[{axis}]") or 0.0 for axis in range(3)] for side in sides])
        for name in "sp"
    )
    separation = np.array([2 * (number("par_b") or 0.0), 0, 0])
    reported = ReportedParameters(path.name, masses, spins, separation, momenta[0] - momenta[1])
    active = " ".join(re.findall(r'activethorns\s*=\s*"([^"]*)"', text))
    return reported, entries.get("swap_xz") in _YES, "rotatingsymmetry180" in active


def mass_in_headers(run: RunFiles) -> tuple[float, str] | None:
    """The total mass that CoRe's files state, among the run's or in a folder beside them."""
    for path in (*run.waves, *(sorted(run.path.glob("*/R*_r*.txt")) if run.path.is_dir() else ())):
        if re.match(r"R(h|psi4)_l", path.name):
            with suppress(InputError):
                return stated(path, "M")[0], path.name
    return None
