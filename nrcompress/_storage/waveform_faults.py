"""Faults in the waveform that an injection file's modes make up."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import h5py
import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.errors import InputError
from .._base.units import wave_frequency
from .._measure.survey import Survey, survey_of_quadrupole
from .._simulation.mode import Index
from .._spline.phasor import from_polar
from .._spline.protocol import Spline
from .._waveform.stored import window_in
from . import schema
from .faults import REPAIR, Finding
from .load import SplineReader

ModeGroups = Mapping[Index, Mapping[str, str]]
"""For each mode, the names of its groups under the keys "amp" and "phase"."""

# The search for the peak:
_JUNK_SHARE = 0.1  # of the time before t = 0, which is skipped since junk radiation can exceed the peak
_AROUND_LARGEST = 60  # M on each side of the largest l = 2 amplitude, where the peak of all modes is sought
_BEFORE_MERGER = 30  # M before the survey's merger, from where it is sought too
_PEAK_SAMPLES = 241  # in each of those windows; every 0.5 M in the first

# The distance of the peak from t = 0:
_PEAK_AT_ZERO = 2.0  # M, for a warning
_END_AT_ZERO = 50.0  # M, for a warning if there is no merger, so that t = 0 may be the end of the inspiral
_MISSED = 10.0  # M, for an error: 3 ms at 60 solar masses
_FLAT = 0.9  # of the peak's power; with so much at t = 0, leaving modes out can have moved the peak

# The stated start frequency over that of the modes. The range is wide, since an eccentric orbit's frequency swings.
_LEAST_START_RATIO = 0.1
_MOST_START_RATIO = 3.0

# The distance between a mode at its stored degree and as LAL rebuilds it, in units of the file's tolerance:
_DEGREE_WARNING = 2  # what is allowed between samples
_DEGREE_ERROR = 10  # far more than the file's tolerance suggests
_LEAST_TOLERANCE = 1e-6  # the default, which is assumed for a file that states a smaller one or none


class _Peak(NamedTuple):
    time: float
    is_flat: bool
    """Whether the power at t = 0 is nearly as large."""


def waveform_faults(
    attributes: Mapping[str, Any], modes: ModeGroups, splines: Mapping[str, Spline]
) -> Iterator[Finding]:
    """The waveform must not be zero, must peak at t = 0, and must start near the stated frequency."""
    quadrupole = partial(_quadrupole, modes, splines)
    start, end = splines["amp_l2_m2"].x[[0, -1]]
    window = window_in(attributes)
    if window is not None:  # a tapered copy is checked only between its tapers
        _, start, end, _ = window
    if not quadrupole(np.linspace(start, end, 100)).any():
        yield Finding("error", "zero", "The l = 2 modes are zero.", "Convert the source with a smaller --tol.")
        return

    survey = survey_of_quadrupole(quadrupole, start, end)
    amplitudes = [splines[groups["amp"]] for groups in modes.values()]
    yield from _peak_faults(survey, amplitudes)
    if window is None:
        yield from _start_frequency_faults(attributes, survey)


def _quadrupole(modes: ModeGroups, splines: Mapping[str, Spline], t: Floats) -> Complexes:
    """The l = 2 modes, with a row for each m. One that the file lacks is zero."""
    rows: list[Array] = []
    for m in range(-2, 3):
        if (2, m) in modes:
            rows.append(_mode_at(modes[2, m], splines, t))
        else:
            rows.append(0j * t)
    return np.array(rows)


def _mode_at(groups: Mapping[str, str], splines: Mapping[str, Spline], t: Floats) -> Complexes:
    amplitude = splines[groups["amp"]]
    phase = splines[groups["phase"]]
    return from_polar(amplitude(t), phase(t))


def _peak_faults(survey: Survey, amplitudes: list[Spline]) -> Iterator[Finding]:
    """t = 0 may be the largest peak, the merger, or the end of an inspiral that has none."""
    after_junk = survey.t >= survey.t[0] + _JUNK_SHARE * (min(survey.t[-1], 0) - survey.t[0])
    times = survey.t[after_junk]
    largest = times[survey.amplitude[-len(times) :].argmax()]

    candidates = [
        _Peak(survey.end, is_flat=False),
        _peak_between(largest - _AROUND_LARGEST, largest + _AROUND_LARGEST, survey, amplitudes),
    ]
    if survey.merger:
        candidates.append(_peak_between(survey.end - _BEFORE_MERGER, survey.merger.fallen, survey, amplitudes))
    peak = min(candidates, key=lambda candidate: abs(candidate.time))

    allowed = _PEAK_AT_ZERO if survey.merger else _END_AT_ZERO
    if abs(peak.time) > allowed:
        # With fewer modes than the source had, a flat peak can be far from where it was.
        severity = "error" if abs(peak.time) > _MISSED and not peak.is_flat else "warning"
        problem = f"The peak is at t = {peak.time:.6g} M, not at 0, so injections are offset from their stated time."
        yield Finding(severity, "peak", problem, REPAIR)


def _peak_between(start: float, end: float, survey: Survey, amplitudes: list[Spline]) -> _Peak:
    """Where the sum of the modes' squared amplitudes is largest, from `start` to `end` or else at t = 0."""
    t = np.append(np.linspace(start, end, _PEAK_SAMPLES), 0)
    t = t.clip(survey.t[0], survey.t[-1])
    power = np.sum([amplitude(t) ** 2 for amplitude in amplitudes], axis=0)
    power_at_zero = power[-1]
    is_flat = start < 0 < end and power_at_zero > _FLAT * power.max()
    return _Peak(float(t[power.argmax()]), bool(is_flat))


def _start_frequency_faults(attributes: Mapping[str, Any], survey: Survey) -> Iterator[Finding]:
    """Compare f_lower_at_1MSUN with the median frequency of the modes at their start."""
    early_times = survey.first_orbits(survey.t[0])[:50]
    early_omega = float(np.median(np.interp(early_times, survey.t, survey.omega)))
    measured = wave_frequency(1.0, early_omega)

    stated = schema.real(attributes, "f_lower_at_1MSUN")
    if stated is not None and not _LEAST_START_RATIO < stated / measured < _MOST_START_RATIO:
        problem = f"f_lower_at_1MSUN is {stated:.6g}, but the waveform starts near {measured:.4g} Hz at one solar mass."
        yield Finding("error", "start-frequency", problem, f"Store Omega / (pi MTSUN_SI), in Hz. {REPAIR}")


def degree_faults(file: h5py.File, modes: ModeGroups, splines: Mapping[str, Spline]) -> Iterator[Finding]:
    """LAL ignores `deg`, and rebuilds every series as a natural cubic. `splines` are those cubics."""
    worst_error = 0.0
    worst_mode = (2, 2)
    degree = 3
    for index, groups in modes.items():
        try:
            amplitude = SplineReader(file)(groups["amp"], by_degree=True)
            phase = SplineReader(file)(groups["phase"], by_degree=True)
        except (InputError, OSError, TypeError, ValueError) as error:
            problem = f"The degree of mode {index} cannot be read ({error})."
            yield Finding("warning", "degree", problem, "Store deg = 3.")
            return

        # The two curves agree at their knots, so they are also compared between them.
        t = _with_quarter_points(np.union1d(amplitude.x, phase.x))
        intended = from_polar(amplitude(t), phase(t))
        error_in_lal = float(np.abs(intended - _mode_at(groups, splines, t)).max())
        if error_in_lal > worst_error:
            worst_error = error_in_lal
            worst_mode = index
            degree = max(amplitude.degree, phase.degree)

    tol = max(_stated_tolerance(file), _LEAST_TOLERANCE)
    if worst_error > _DEGREE_WARNING * tol:
        severity = "error" if degree != 3 and worst_error > _DEGREE_ERROR * tol else "warning"
        problem = (
            f"The splines have degree {degree}, and LAL's natural cubics differ from them by up to {worst_error:.1e}, "
            f"in mode {worst_mode}."
        )
        yield Finding(severity, "degree", problem, REPAIR)


def _with_quarter_points(knots: Floats) -> Floats:
    """The knots, and three evenly spaced points in each interval."""
    points = knots[:-1, None] + np.diff(knots)[:, None] * np.arange(4) / 4
    return np.append(points.ravel(), knots[-1])


def _stated_tolerance(file: h5py.File) -> float:
    """The dataset `tol` of the amplitude of (2,2), or zero if that is not one floating-point number."""
    tol = np.asarray(file["amp_l2_m2"].get("tol", 0.0))
    if tol.size == 1 and tol.dtype.kind == "f":
        return float(tol.item())
    return 0.0
