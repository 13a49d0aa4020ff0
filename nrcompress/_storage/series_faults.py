"""Faults in an injection file's groups, and between them and its attributes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import h5py
import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.units import wave_frequency
from .._simulation.orbit import SeriesName
from .._spline.natural import is_invertible
from .._spline.protocol import Spline
from . import schema
from .faults import REPAIR, Finding, listed
from .load import SplineReader
from .waveform_faults import ModeGroups, degree_faults, waveform_faults

_AGREEMENT = 0.02  # between an attribute and its series' start; another converter may have smoothed the series
_UNIT_LENGTH = 1e-3  # how far the length of LNhat's series may be from 1, as for its attribute
_SAME_START = 2  # M; an orbit that starts farther from the modes' first sample is not compared with the attributes
_ROUNDING = 1e-12  # of the times, by which a series may fall short of a span
_HIGHEST_LISTED_L = 32  # absent modes are sought up to it, so that one absurd l cannot make the search endless

_SERIES_FOR_LAL: tuple[SeriesName, ...] = ("Omega", "spin1", "spin2", "position1", "position2", "LNhat")
_GROUPS_FOR_LAL = [group for series in _SERIES_FOR_LAL for group in schema.ORBIT_SERIES[series]]


class _GroupFault(NamedTuple):
    """A fault without the name of its group, so that all groups which have it can share one finding."""

    severity: str
    code: str
    problem: str


def series_faults(file: h5py.File, modes: ModeGroups) -> Iterator[Finding]:
    """Read every series of the file as LAL would, and yield the faults of their form and of their content."""
    names = [name for groups in modes.values() for name in groups.values()]
    names += [name for name in file if name.endswith("-vs-time")]

    splines, groups_by_fault = _read_groups(file, names)
    for fault, groups in groups_by_fault.items():
        remedy = "Write the file again from its source." if fault.code == "unreadable" else REPAIR
        yield Finding(fault.severity, fault.code, f"{fault.problem}: {listed(groups)}.", remedy)
    if schema.TIMES not in file:
        problem = f"{schema.TIMES} is missing; sxs cannot read the file without it."
        yield Finding("warning", "missing-dataset", problem, REPAIR)

    yield from content_faults(schema.plain_attributes(file), modes, names, splines)
    if _has_mode_22(splines):
        yield from degree_faults(file, _readable_modes(modes, splines), splines)


def content_faults(
    attributes: Mapping[str, Any], modes: ModeGroups, names: list[str], splines: Mapping[str, Spline]
) -> Iterator[Finding]:
    """The faults that do not depend on how the groups are stored.

    `names` are all the groups, and `splines` those that could be read.
    """
    yield from _mode_set_faults(modes, attributes)
    if _has_mode_22(splines):
        yield from _mode_span_faults(splines)
        yield from waveform_faults(attributes, _readable_modes(modes, splines), splines)

    format_number = schema.real(attributes, "Format")
    if format_number is not None and format_number >= 2:
        yield from _missing_series(names, attributes)
        if "Omega-vs-time" in splines:
            yield from _omega_faults(splines["Omega-vs-time"], attributes)
            yield from _orbit_faults(splines, attributes)


def _has_mode_22(splines: Mapping[str, Spline]) -> bool:
    return "amp_l2_m2" in splines and "phase_l2_m2" in splines


def _readable_modes(modes: ModeGroups, splines: Mapping[str, Spline]) -> ModeGroups:
    """Those of which both the amplitude and the phase could be read."""
    return {
        index: groups
        for index, groups in modes.items()
        if len(groups) == 2 and all(name in splines for name in groups.values())
    }


def _read_groups(file: h5py.File, names: list[str]) -> tuple[dict[str, Spline], dict[_GroupFault, list[str]]]:
    """The spline that LAL makes of each readable group, and for each fault the groups that have it."""
    splines = {}
    groups_by_fault: dict[_GroupFault, list[str]] = {}
    for name in names:
        try:
            splines[name] = SplineReader(file)(name, by_degree=False)
        except (InputError, LookupError, OSError, TypeError, ValueError) as error:
            cause = str(error).removeprefix(f"{name}: ")
            faults = [_GroupFault("error", "unreadable", f"A series cannot be read ({cause})")]
        else:
            faults = list(_layout_faults(file[name], splines[name]))
        for fault in faults:
            groups_by_fault.setdefault(fault, []).append(name)
    return splines, groups_by_fault


def _layout_faults(group: h5py.Group, spline: Spline) -> Iterator[_GroupFault]:
    """What LAL or sxs cannot read in a group that nrcompress could read as `spline`."""
    if "X" not in group:
        yield _GroupFault("error", "old-layout", "The 2016 layout has knots and data, where LAL reads X and Y")
    elif any(group[member].dtype != np.float64 or group[member].ndim != 1 for member in ("X", "Y")):
        yield _GroupFault("error", "dataset-type", "X or Y is not a list of float64")

    if len(spline.x) < 4:
        severity = "error" if len(spline.x) < 3 else "warning"
        yield _GroupFault(severity, "few-knots", "LAL needs 3 knots in a series, and sxs needs 4")
    if "deg" not in group:
        yield _GroupFault("warning", "missing-dataset", "deg, which sxs needs, is missing")


def _mode_set_faults(modes: ModeGroups, attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """Modes that are missing, or that LAL would skip."""
    if (2, 2) not in modes:
        yield Finding("error", "missing-mode", "There is no (2,2) mode, which gives LAL the time span.", "Add it.")

    half_modes = [name for groups in modes.values() if len(groups) == 1 for name in groups.values()]
    if half_modes:
        problem = f"LAL skips a mode that lacks its amplitude or its phase: {listed(half_modes)}."
        yield Finding("error", "half-mode", problem, "Write both groups.")

    lmax = schema.real(attributes, "Lmax")
    highest_l = max(l for l, _ in modes)
    if lmax is not None and lmax != highest_l:
        severity = "error" if lmax < highest_l else "warning"
        problem = f"Lmax is {lmax:g}, but the highest l is {highest_l}; LAL reads the modes up to Lmax."
        yield Finding(severity, "lmax", problem, f"Store Lmax = {highest_l}.")

    missing_opposites = [f"({l},{-m})" for l, m in modes if (l, -m) not in modes]
    if missing_opposites:
        problem = (
            "Modes of opposite m are missing, so the injection is wrong when viewed from below the orbital plane: "
            f"{listed(missing_opposites)}."
        )
        yield Finding("error", "missing-mode", problem, REPAIR)

    absent = []
    for l in range(2, min(highest_l, _HIGHEST_LISTED_L) + 1):
        absent += [f"({l},{m})" for m in range(-l, l + 1) if (l, m) not in modes and (l, -m) not in modes]
    if absent:
        problem = f"sxs needs every m of every l, and these are absent: {listed(absent)}."
        yield Finding("warning", "missing-mode", problem, REPAIR)


def _mode_span_faults(splines: Mapping[str, Spline]) -> Iterator[Finding]:
    """LAL evaluates every mode over the span of the amplitude of (2,2)."""
    times = splines["amp_l2_m2"].x
    mode_groups = [name for name in splines if schema.MODE_GROUP.fullmatch(name)]
    short = [name for name in mode_groups if _falls_short(splines[name], times)]
    if short:
        problem = f"These do not cover the span of amp_l2_m2, t = {times[0]:.6g} to {times[-1]:.6g} M: {listed(short)}."
        yield Finding("error", "span", problem, REPAIR)


def _falls_short(spline: Spline, times: Floats) -> bool:
    """Whether the spline starts after the first of the times, or ends before the last."""
    slack = _ROUNDING * max(abs(times[0]), abs(times[-1]))
    return spline.x[0] > times[0] + slack or spline.x[-1] < times[-1] - slack


def _missing_series(names: list[str], attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """The groups of Format 2 or 3 that are not among `names`."""
    missing = [name for name in _GROUPS_FOR_LAL if name not in names]
    if missing:
        yield Finding("error", "missing-series", f"Format 2 and 3 need these series: {listed(missing)}.", REPAIR)

    others = [*schema.ORBIT_SERIES["mass1"], *schema.ORBIT_SERIES["mass2"]]
    if attributes["Format"] == 3:
        for groups in schema.REMNANT_SERIES.values():
            others.extend(groups)
    missing = [name for name in others if name not in names]
    if missing:
        yield Finding("warning", "missing-series", f"The format also has these series: {listed(missing)}.", REPAIR)


def _omega_faults(omega: Spline, attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """LAL must be able to invert the series of Omega, and that must start at the stated frequency."""
    if not is_invertible(omega.x, omega.y):
        falls = int((np.diff(omega.y) <= 0).sum())
        if falls:
            cause = f"is not strictly increasing at {falls} of its {len(omega.y)} knots"
        else:
            cause = "has an inverse that doubles back"
        problem = f"Omega-vs-time {cause}, so LAL cannot invert it to find a frequency's time."
        yield Finding("error", "omega", problem, f"Store an orbit-averaged frequency. {REPAIR}")
        return

    f_lower = schema.real(attributes, "f_lower_at_1MSUN")
    f_of_series = wave_frequency(1.0, omega.y[0])
    if f_lower and abs(f_of_series / f_lower - 1) > _AGREEMENT:
        problem = f"f_lower_at_1MSUN is {f_lower:.6g} Hz, but Omega-vs-time starts at {f_of_series:.6g} Hz."
        yield Finding("error", "start-frequency", problem, REPAIR)


def _orbit_faults(splines: Mapping[str, Spline], attributes: Mapping[str, Any]) -> Iterator[Finding]:
    """LAL may evaluate the orbit's vectors at any time that Omega covers."""
    times = splines["Omega-vs-time"].x
    short = [name for name in _GROUPS_FOR_LAL if name in splines and _falls_short(splines[name], times)]
    if short:
        yield Finding("error", "span", f"These do not cover the times of Omega-vs-time: {listed(short)}.", REPAIR)
        return
    if not all(name in splines for name in _GROUPS_FOR_LAL):
        return  # what is missing or unreadable has its own finding

    lengths = np.linalg.norm(_vector_at(splines, "LNhat", times), axis=1)
    deviation = np.abs(lengths - 1).max()
    if deviation > _UNIT_LENGTH:
        problem = f"The length of the LNhat series is up to {deviation:.3g} from 1."
        yield Finding("error", "not-unit", problem, "Normalise it.")

    start = splines["amp_l2_m2"].x[0] if "amp_l2_m2" in splines else times[0]
    if abs(times[0] - start) <= _SAME_START:
        yield from _inconsistent_attributes(splines, attributes, start)


def _inconsistent_attributes(
    splines: Mapping[str, Spline], attributes: Mapping[str, Any], start: float
) -> Iterator[Finding]:
    """LAL takes the vectors from the attributes at the time `start` and from the series later, so they must agree."""
    separation = _vector_at(splines, "position1", start) - _vector_at(splines, "position2", start)
    from_series = {
        "spin1": _vector_at(splines, "spin1", start),
        "spin2": _vector_at(splines, "spin2", start),
        "LNhat": _vector_at(splines, "LNhat", start),
        "nhat": separation / np.linalg.norm(separation),
    }
    for name, vector in from_series.items():
        stated = schema.vector(attributes, name)
        if stated is None:
            continue
        difference = np.abs(stated - vector).max()
        if not difference <= _AGREEMENT:  # which NaN fails too
            problem = (
                f"The attribute {name} is {np.round(stated, 3).tolist()}, but its "
                f"series start at {np.round(vector, 3).tolist()}."
            )
            yield Finding("error", "inconsistent", problem, "Take the attributes from the series at the first sample.")


def _vector_at(splines: Mapping[str, Spline], series: SeriesName, t: Any) -> Floats:
    """A vector of the orbit at one time or at many, with its components along the last axis."""
    return np.stack([splines[group](t) for group in schema.ORBIT_SERIES[series]], axis=-1)
