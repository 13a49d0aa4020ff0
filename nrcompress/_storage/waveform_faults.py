"""Faults in the waveform that an injection file's modes make up."""

from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.units import wave_frequency
from .._measure.survey import Survey, survey_of_quadrupole
from .._simulation.mode import Index
from .._spline.phasor import from_polar
from .._spline.protocol import Spline
from . import schema
from .faults import REPAIR, Finding
from .load import SplineReader

_AT_ZERO = (2.0, 50.0)  # M between t = 0 and the peak, or the end of an inspiral without one, for a warning
_MISSED = 10.0  # M, for an error: 3 ms at 60 solar masses
_FLAT = 0.9  # of the peak's power; with so much at t = 0, leaving modes out can have moved the peak
_START_FREQUENCY = (0.1, 3.0)  # over the modes' first; it is wide, since an eccentric orbit's frequency swings


def waveform_faults(
    attributes: Mapping[str, Any], modes: Mapping[Index, Mapping[str, str]], splines: Mapping[str, Spline]
) -> Iterator[Finding]:
    def quadrupole(t: Floats) -> Complexes:
        parts = [modes.get((2, m)) for m in range(-2, 3)]
        return np.array([_mode(splines[p["amp"]], splines[p["phase"]], t) if p else 0j * t for p in parts])

    span = splines["amp_l2_m2"].x
    if not quadrupole(np.linspace(span[0], span[-1], 100)).any():
        yield Finding("error", "zero", "The l = 2 modes are zero.", "Convert the source with a smaller --tol.")
        return
    survey = survey_of_quadrupole(quadrupole, span[0], span[-1])
    yield from _peak(survey, [splines[parts["amp"]] for parts in modes.values()])
    yield from _start_frequency(attributes, survey)


def _peak(survey: Survey, amplitudes: list[Spline]) -> Iterator[Finding]:
    """t = 0 may be the largest peak, the merger, or the end of an inspiral that has none."""
    rough = survey.t[survey.t >= survey.t[0] + 0.1 * (min(survey.t[-1], 0) - survey.t[0])]  # past any junk radiation
    largest = rough[survey.amplitude[-len(rough) :].argmax()]
    windows = [(largest - 60, largest + 60)] + ([(survey.end - 30, survey.merger[1])] if survey.merger else [])
    peaks = [(survey.end, False)]
    for start, end in windows:
        t = np.append(np.linspace(start, end, 241), 0).clip(survey.t[0], survey.t[-1])
        power = np.sum([amplitude(t) ** 2 for amplitude in amplitudes], axis=0)
        # With fewer modes than the source had, a flat peak can be far from where it was.
        peaks.append((float(t[power.argmax()]), bool(start < 0 < end and power[-1] > _FLAT * power.max())))
    peak, flat = min(peaks, key=lambda one: abs(one[0]))
    if abs(peak) > _AT_ZERO[survey.merger is None]:
        problem = f"The peak is at t = {peak:.6g} M, not at 0, so injections miss their stated time."
        yield Finding("error" if abs(peak) > _MISSED and not flat else "warning", "peak", problem, REPAIR)


def _with_inner_points(knots: Floats) -> Floats:
    return np.append((knots[:-1, None] + np.diff(knots)[:, None] * np.arange(4) / 4).ravel(), knots[-1])


def _mode(amplitude: Spline, phase: Spline, t: Floats) -> Complexes:
    return from_polar(amplitude(t), phase(t))


def _start_frequency(attributes: Mapping[str, Any], survey: Survey) -> Iterator[Finding]:
    t = survey.first_orbits(survey.t[0])
    start = schema.real(attributes, "f_lower_at_1MSUN")
    early = wave_frequency(1.0, float(np.median(np.interp(t[:50], survey.t, survey.omega))))
    if start is not None and not _START_FREQUENCY[0] < start / early < _START_FREQUENCY[1]:
        problem = f"f_lower_at_1MSUN is {start:.6g}, but the waveform starts near {early:.4g} Hz at one solar mass."
        yield Finding("error", "start-frequency", problem, f"Store Omega / (pi MTSUN_SI), in Hz. {REPAIR}")


def degree_faults(
    file: h5py.File, modes: Mapping[Index, Mapping[str, str]], splines: Mapping[str, Spline]
) -> Iterator[Finding]:
    """LAL ignores `deg`, and rebuilds every series as a natural cubic."""
    worst, where, degree = 0.0, (2, 2), 3
    for index, parts in modes.items():
        names = parts["amp"], parts["phase"]
        try:
            meant = [SplineReader(file)(name, by_degree=True) for name in names]
        except (InputError, OSError, TypeError, ValueError) as error:
            yield Finding(
                "warning", "degree", f"The degree of mode {index} cannot be read ({error}).", "Store deg = 3."
            )
            return
        t = _with_inner_points(np.union1d(meant[0].x, meant[1].x))
        error_in_lal = np.abs(_mode(meant[0], meant[1], t) - _mode(splines[names[0]], splines[names[1]], t)).max()
        if error_in_lal > worst:
            worst, where, degree = float(error_in_lal), index, max(spline.degree for spline in meant)
    stated = np.asarray(file["amp_l2_m2"].get("tol", 0.0))
    tol = max(float(stated.item()) if stated.size == 1 and stated.dtype.kind == "f" else 0.0, 1e-6)
    if worst > 2 * tol:
        problem = (
            f"The splines have degree {degree}, and LAL's natural cubics miss "
            f"them by up to {worst:.1e}, in mode {where}."
        )
        yield Finding("error" if degree != 3 and worst > 10 * tol else "warning", "degree", problem, REPAIR)
