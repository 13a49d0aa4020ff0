"""The orbital plane and phase through a whole inspiral. Across junk radiation or a spike, both are interpolated."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Array, Floats, integral
from .._base.rotation import carried_across, unit
from .._simulation.mode import times_between
from .._simulation.orbit import Series
from .plane import direction_in_plane, orbital_phase, principal_axis
from .radiation import Radiation
from .survey import Survey

PHASE_STEP = 0.1
"""Radians of orbit between samples."""
_FEWEST_SAMPLES = 50
_FEWEST_CLEAN = 20  # samples; with fewer, nothing could be interpolated, and all are taken as they are
_BRIDGE_REACH = 60  # samples on each side of a disturbance, to which its phase is fitted


@dataclass(frozen=True)
class WavePhase:
    t: Floats
    lnhat: Floats
    across: Floats
    """The direction in the plane from which the phase counts."""
    phase: Floats

    def direction(self, offset: float = 0.0) -> Floats:
        """At the angle `offset` ahead of the direction along which h22 is real and positive."""
        return direction_in_plane(self.lnhat, self.across, self.phase + offset)


def times_by_phase(survey: Survey, start: float, end: float) -> Floats:
    """From `start` to `end`, about `PHASE_STEP` apart in orbital phase."""
    clean = survey.is_clean(survey.t)
    if not clean.any():
        clean[:] = True
    samples = times_between(survey.t, start, end)
    phase = integral(samples, np.interp(samples, survey.t[clean], survey.omega[clean]))

    count = max(int(phase[-1] / PHASE_STEP), _FEWEST_SAMPLES)
    t = np.interp(np.linspace(0, phase[-1], count), phase, samples)
    t[[0, -1]] = start, end
    return t


def precessing_axis(radiation: Radiation, survey: Survey, t: Floats, towards: Floats) -> Floats:
    """The orbit's axis at the times `t`. At first it is on the side of `towards`."""
    clean_times = t[_usable(survey, t)]
    axis = principal_axis(radiation(2, clean_times), towards)
    return unit(Series(clean_times, axis).linear_at(t))


def wave_phase(radiation: Radiation, survey: Survey, t: Floats, lnhat: Floats) -> WavePhase:
    """The orbital phase about the axis `lnhat`, which has a row for each time."""
    across = carried_across(lnhat)
    phase = orbital_phase(radiation.in_frame(2, t, across, lnhat))
    return WavePhase(t, lnhat, across, _bridged(t, phase, _usable(survey, t)))


def _usable(survey: Survey, t: Floats) -> Array:
    clean = survey.is_clean(t)
    if clean.sum() < _FEWEST_CLEAN:
        clean[:] = True
    return clean


def _bridged(t: Floats, phase: Floats, clean: Array) -> Floats:
    """Replace the phase by a parabola where it is not clean, and take out the cycles that it gained or lost there."""
    phase = phase.copy()
    edges = np.flatnonzero(np.diff(clean, prepend=True, append=True))
    for first, stop in edges.reshape(-1, 2):
        before = np.arange(max(first - _BRIDGE_REACH, 0), first)
        after = np.arange(stop, min(stop + _BRIDGE_REACH, len(t)))
        before = before[clean[before]]
        after = after[clean[after]]
        rows = np.concatenate([before, after])
        x = (t - t[first]) / np.ptp(t[rows])
        powers = [np.ones(len(rows)), x[rows], x[rows] ** 2]

        if len(before) and len(after):
            # Fit a parabola with a jump. A wave cycle that the unwrapping missed is a jump of pi.
            with_jump = np.transpose([*powers, rows >= stop])
            jump = np.linalg.lstsq(with_jump, phase[rows])[0][-1]
            phase[stop:] -= np.pi * np.rint(jump / np.pi)

        coefficients = np.linalg.lstsq(np.transpose(powers), phase[rows])[0]
        phase[first:stop] = np.polyval(coefficients[::-1], x[first:stop])
    return phase
