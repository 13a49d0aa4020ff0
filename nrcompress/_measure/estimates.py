"""Rough figures of a binary at the start of its strain, by which a parameter file of another run can be recognised."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._post_newtonian import quadrupole_amplitude, quadrupole_correction
from .._simulation.mode import Index, Mode
from .inspiral import measure
from .survey import Survey, survey_of

_EARLY_PHASE = 4 * np.pi  # radians of orbit over which frequency and amplitude are averaged
_ECCENTRIC = 0.06  # of `Measured.scatter`, from which the formulae for a circular orbit are not used
_FEWEST_ORBITS = 1.0  # before the plunge; with fewer, a mean frequency or amplitude says nothing of the binary


@dataclass(frozen=True)
class Estimates:
    """In units of the mass that the strain was scaled with."""

    survey: Survey
    has_orbit: bool
    """Whether there is a whole orbit before the plunge. Without one, the figures below can contradict nothing."""
    omega: float
    eta: float
    """From the quadrupole formula, with its first corrections."""
    difference: float | None
    """|m1 - m2|, from (3,3). None without that mode."""
    time_to_merger: float | None
    eccentric: bool
    axis: Floats
    """Of the orbit, on the side of +z."""


def estimates_of(modes: Mapping[Index, Mode]) -> Estimates:
    """A mode that is absent is taken to be the mirror image of its opposite."""
    mirrored = {(l, -m): mode.mirrored(l) for (l, m), mode in modes.items() if l <= 4 and (l, -m) not in modes}
    modes = {**modes, **mirrored}
    survey = survey_of(modes)
    start = float(survey.t[0])
    measured = measure(modes, survey, start)

    # The first two orbits, or the first half of a short inspiral.
    early = survey.t <= min(survey.time_at(_EARLY_PHASE), (start + survey.end) / 2)
    omega = float(survey.omega[early].mean())
    amplitude = float(np.sqrt(np.mean(survey.amplitude[early] ** 2)))
    eta = amplitude / quadrupole_amplitude(1.0, omega) / quadrupole_correction(omega ** (1 / 3))

    difference = None
    if 3 in measured.bodies.odd:
        difference = abs(measured.bodies.odd[3])
    return Estimates(
        survey=survey,
        has_orbit=measured.orbits >= _FEWEST_ORBITS,
        omega=omega,
        eta=float(eta),
        difference=difference,
        time_to_merger=survey.end - survey.t[early].mean() if survey.merger else None,
        eccentric=measured.scatter > _ECCENTRIC,
        axis=measured.axis if measured.axis[2] >= 0 else -measured.axis,
    )
