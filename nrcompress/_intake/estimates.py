"""Estimates of the binary from its waveform alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._extraction.sampling import amplitude_of
from .._measure.plane import principal_axis
from .._measure.survey import Survey, survey_of
from .._post_newtonian import octupole_ratio, quadrupole_amplitude, quadrupole_correction
from .._simulation.mode import Index, Mode, Multipoles

_ECCENTRIC = 0.06  # the scatter of the early frequency about a straight line, relative; it is about equal to e
_UPRIGHT = 0.98  # the share of m = +-2 in the l = 2 amplitude, above which the orbit is about z
_EVEN_OCTUPOLE = 0.1  # times v^2: |h32 / h22|, which equal masses have too


@dataclass(frozen=True)
class Estimates:
    """At the start of the strain, in units of the mass that it was scaled with."""

    omega: float
    eta: float
    """From the quadrupole formula, with its first correction."""
    difference: float | None
    """|m1 - m2|, from the amplitude of l = 3."""
    time_to_merger: float | None
    eccentric: bool
    survey: Survey
    axis: Floats
    """Of the orbit, on the side of +z."""


def estimates_of(modes: Mapping[Index, Mode]) -> Estimates:
    whole = {**{(l, -m): mode.mirrored(l) for (l, m), mode in modes.items() if l <= 3}, **modes}
    rows, t = Multipoles(whole), modes[2, 2].t
    survey = survey_of(whole)
    early = survey.t <= min(np.interp(4 * np.pi, survey.phase, survey.t), (t[0] + survey.end) / 2)
    times, frequency = survey.t[early], survey.omega[early]
    omega, v = float(frequency.mean()), float(frequency.mean()) ** (1 / 3)
    line = np.polyval(np.polyfit(times - times[0], frequency, 1), times - times[0])
    eccentric = bool(np.std(frequency - line) > _ECCENTRIC * omega)
    amplitude, difference = float(np.sqrt(np.mean(survey.amplitude[early] ** 2))), None
    if (3, 3) in whole:
        upright = amplitude_of(rows(2, times)[::4]).mean() > _UPRIGHT * amplitude_of(rows(2, times)).mean()
        odd = rows(3, times)[:: 1 + upright]  # near a binary, (3,2) is large whatever the masses
        octupole = np.sqrt(np.mean(amplitude_of(odd) ** 2) / 2) / amplitude
        difference = float(np.sqrt(max(octupole**2 - (_EVEN_OCTUPOLE * v**2) ** 2, 0)) / octupole_ratio(v))
    axis = principal_axis(rows(2, times[:: len(times) // 50 + 1]), np.eye(3)[2]).mean(axis=0)
    eta = amplitude / quadrupole_amplitude(1.0, omega) / quadrupole_correction(v)
    return Estimates(
        omega, float(eta), difference, survey.end - times.mean() if survey.merger else None, eccentric, survey, axis
    )
