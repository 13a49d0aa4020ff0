"""Faults in an injection file's groups, and between them and its attributes."""

from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import numpy as np

from .._base.errors import InputError
from .._base.units import wave_frequency
from .._simulation.mode import Index
from .._simulation.orbit import SeriesName
from .._spline.natural import is_invertible
from .._spline.protocol import Spline
from . import schema
from .faults import REPAIR, Finding, listed
from .load import SplineReader
from .waveform_faults import degree_faults, waveform_faults

_AGREEMENT = 0.02  # between an attribute and its series' start; another converter may have smoothed the series


def series_faults(file: h5py.File, modes: Mapping[Index, Mapping[str, str]]) -> Iterator[Finding]:
    names = [name for parts in modes.values() for name in parts.values()] + [n for n in file if n.endswith("-vs-time")]
    splines: dict[str, Spline] = {}
    problems: dict[tuple[str, str, str], list[str]] = {}
    for name in names:
        for fault in _group_problems(file, name, splines):
            problems.setdefault(fault, []).append(name)
    for (severity, code, problem), groups in problems.items():
        remedy = "Write the file again from its source." if code == "unreadable" else REPAIR
        yield Finding(severity, code, f"{problem}: {listed(groups)}.", remedy)
    if schema.TIMES not in file:
        yield Finding(
            "warning", "missing-dataset", f"{schema.TIMES} is missing; sxs cannot read the file without it.", REPAIR
        )
    yield from content_faults(schema.plain_attributes(file), modes, names, splines)
    if {"amp_l2_m2", "phase_l2_m2"} <= set(splines):
        yield from degree_faults(file, {i: parts for i, parts in modes.items() if _whole(parts, splines)}, splines)


def content_faults(
    attributes: Mapping[str, Any],
    modes: Mapping[Index, Mapping[str, str]],
    names: list[str],
    splines: Mapping[str, Spline],
) -> Iterator[Finding]:
    """`names` are all the groups, and `splines` those that could be read."""
    yield from _mode_set(modes, attributes)
    if {"amp_l2_m2", "phase_l2_m2"} <= set(splines):
        yield from _coverage(splines)
        yield from waveform_faults(
            attributes, {i: parts for i, parts in modes.items() if _whole(parts, splines)}, splines
        )
    if (schema.real(attributes, "Format") or 1) >= 2:
        yield from _orbit(names, splines, attributes)


def _whole(parts: Mapping[str, str], splines: Mapping[str, Spline]) -> bool:
    return len(parts) == 2 and all(name in splines for name in parts.values())


def _group_problems(file: h5py.File, name: str, splines: dict[str, Spline]) -> Iterator[tuple[str, str, str]]:
    """Also puts the group's spline, as LAL rebuilds it, in `splines`."""
    try:
        spline = splines[name] = SplineReader(file)(name, by_degree=False)
    except (InputError, LookupError, OSError, TypeError, ValueError) as error:
        yield "error", "unreadable", f"A series cannot be read ({str(error).removeprefix(name + ': ')})"
        return
    group = file[name]
    if "X" not in group:
        yield "error", "old-layout", "The 2016 layout has knots and data, where LAL reads X and Y"
    elif any(group[member].dtype != np.float64 or group[member].ndim != 1 for member in "XY"):
        yield "error", "dataset-type", "X or Y is not a list of float64"
    if len(spline.x) < 4:
        yield "error" if len(spline.x) < 3 else "warning", "few-knots", "LAL needs 3 knots in a series, and sxs needs 4"
    if "deg" not in group:
        yield "warning", "missing-dataset", "deg, which sxs needs, is missing"


def _mode_set(modes: Mapping[Index, Mapping[str, str]], attributes: Mapping[str, Any]) -> Iterator[Finding]:
    if (2, 2) not in modes:
        yield Finding("error", "missing-mode", "There is no (2,2) mode, which gives LAL the time span.", "Add it.")
    if halves := [name for parts in modes.values() if len(parts) == 1 for name in parts.values()]:
        problem = f"LAL skips a mode that lacks its amplitude or its phase: {listed(halves)}."
        yield Finding("error", "half-mode", problem, "Write both groups.")
    lmax, highest = schema.real(attributes, "Lmax"), max(modes)[0]
    if lmax is not None and lmax != highest:
        problem = f"Lmax is {lmax:g}, but the highest l is {highest}; LAL reads the modes up to Lmax."
        yield Finding("error" if lmax < highest else "warning", "lmax", problem, f"Store Lmax = {highest}.")
    if lone := [f"({l},{-m})" for l, m in modes if (l, -m) not in modes]:
        problem = f"Modes of opposite m are missing, so the injection is wrong from behind: {listed(lone)}."
        yield Finding("error", "missing-mode", problem, REPAIR)
    every = ((l, m) for l in range(2, min(highest, 32) + 1) for m in range(-l, l + 1))
    if absent := [f"({l},{m})" for l, m in every if (l, m) not in modes and (l, -m) not in modes]:
        yield Finding(
            "warning", "missing-mode", f"sxs needs every m of every l, and these are absent: {listed(absent)}.", REPAIR
        )


def _short(splines: Mapping[str, Spline], names: list[str], span: Any) -> list[str]:
    slack = 1e-12 * max(abs(span[0]), abs(span[-1]))
    return [name for name in names if splines[name].x[0] > span[0] + slack or splines[name].x[-1] < span[-1] - slack]


def _coverage(splines: Mapping[str, Spline]) -> Iterator[Finding]:
    span = splines["amp_l2_m2"].x
    if short := _short(splines, [name for name in splines if schema.MODE_GROUP.fullmatch(name)], span):
        problem = f"These do not cover the span of amp_l2_m2, t = {span[0]:.6g} to {span[-1]:.6g} M: {listed(short)}."
        yield Finding("error", "span", problem, REPAIR)


def _orbit(names: list[str], splines: Mapping[str, Spline], attributes: Mapping[str, Any]) -> Iterator[Finding]:
    needed = [group for name, groups in schema.ORBIT_SERIES.items() if "mass" not in name for group in groups]
    if missing := [name for name in needed if name not in names]:
        yield Finding("error", "missing-series", f"Format 2 and 3 need these series: {listed(missing)}.", REPAIR)
    others = [*schema.ORBIT_SERIES["mass1"], *schema.ORBIT_SERIES["mass2"]]
    others += [group for groups in schema.REMNANT_SERIES.values() for group in groups] * (attributes["Format"] == 3)
    if missing := [name for name in others if name not in names]:
        yield Finding("warning", "missing-series", f"The format also has these series: {listed(missing)}.", REPAIR)
    if (omega := splines.get("Omega-vs-time")) is None:
        return
    if not is_invertible(omega.x, omega.y):
        falls = int((np.diff(omega.y) <= 0).sum())
        how = (
            f"is not strictly increasing at {falls} of its {len(omega.y)} knots"
            if falls
            else "has an inverse that doubles back"
        )
        remedy = f"Store an orbit-averaged frequency. {REPAIR}"
        yield Finding(
            "error", "omega", f"Omega-vs-time {how}, so LAL cannot invert it to find a frequency's time.", remedy
        )
    elif (start := schema.real(attributes, "f_lower_at_1MSUN")) and abs(
        wave_frequency(1.0, omega.y[0]) / start - 1
    ) > _AGREEMENT:
        problem = (
            f"f_lower_at_1MSUN is {start:.6g} Hz, but Omega-vs-time starts at {wave_frequency(1.0, omega.y[0]):.6g} Hz."
        )
        yield Finding("error", "start-frequency", problem, REPAIR)
    if short := _short(splines, [name for name in needed if name in splines], omega.x):
        yield Finding("error", "span", f"These do not cover the times of Omega-vs-time: {listed(short)}.", REPAIR)
    elif set(needed) <= set(splines):
        yield from _against_attributes(splines, attributes)


def _against_attributes(splines: Mapping[str, Spline], attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """LAL takes the attributes at the start and the series above it, so the two must agree there."""

    def series(name: SeriesName, t: Any) -> Any:
        return np.stack([splines[group](t) for group in schema.ORBIT_SERIES[name]], axis=-1)

    times = splines["Omega-vs-time"].x
    if (worst := np.abs(np.linalg.norm(series("LNhat", times), axis=1) - 1).max()) > 1e-3:
        yield Finding(
            "error", "not-unit", f"The length of the LNhat series is up to {worst:.3g} from 1.", "Normalise it."
        )
    start = splines["amp_l2_m2"].x[0] if "amp_l2_m2" in splines else times[0]
    if abs(times[0] - start) > 2:
        return
    apart = series("position1", start) - series("position2", start)
    found = {"spin1": series("spin1", start), "spin2": series("spin2", start), "LNhat": series("LNhat", start)}
    found["nhat"] = apart / np.linalg.norm(apart)
    for name, value in found.items():
        if (stated := schema.vector(attributes, name)) is not None and not np.abs(stated - value).max() <= _AGREEMENT:
            problem = (
                f"The attribute {name} is {np.round(stated, 3).tolist()}, but its "
                f"series start at {np.round(value, 3).tolist()}."
            )
            yield Finding("error", "inconsistent", problem, "Take the attributes from the series at the first sample.")
