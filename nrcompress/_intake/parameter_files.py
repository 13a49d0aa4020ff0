"""Which of the parameters that a run's files report to take.

Each estimate from the waveform is rough, so each limit is wide: it only detects a file from another run.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.notes import Note
from .._measure.estimates import Estimates
from .._models.chirp_time import chirp_time
from .._post_newtonian import separation
from .._simulation.binary import SPIN_FLOOR
from .._simulation.contents import ReportedParameters

# How far this run's own files can be from the estimates. The first two limits double for an eccentric orbit.
_AMPLITUDE = 0.25  # in ln(eta)
_DIFFERENCE_FLOOR = 0.1  # in |m1 - m2|,
_DIFFERENCE_SHARE = 0.2  # plus this part of it
_CHIRP_TIME = 0.3  # in ln(time to merger)
_FASTEST = 0.33  # v, above which that time is not compared
_TRACKED_SEPARATION = 0.1  # relative, from the trackers'
_KEPLER_SEPARATION = 0.25  # and from Kepler's law, which depends on the gauge
_IMPOSSIBLE = 2.0  # the misfit of a spin above 1

# Two files of one run:
_SAME_MASSES = 0.04  # relative; initial data differ from the horizons' masses by what the junk radiation carries
_SAME_SPINS = 0.07  # in magnitude, likewise
_ORDER_IS_OPEN = 0.01  # of the total mass; within it, two files may disagree on which body is the heavier
_OUTWEIGHED = 3.0  # the misfit up to which files that all agree are taken
_FAR_BETTER = 0.3  # less misfit, for which a less trusted file wins


class Misfit(NamedTuple):
    size: float
    """1 is the most by which this run's own files could be off."""
    cause: str


class Choice(NamedTuple):
    parameters: ReportedParameters | None
    notes: list[Note]


def worst_misfit(
    reported: ReportedParameters, estimates: Estimates, total_mass: float, tracked_separation: Floats | None
) -> Misfit:
    """Of all the figures of a file that can be compared with the waveform or the trackers."""
    misfits = [
        *_of_masses(reported, estimates),
        *_of_spins(reported, estimates),
        *_of_separation(reported, estimates, total_mass, tracked_separation),
    ]
    return max(misfits, key=lambda misfit: misfit.size, default=Misfit(0.0, ""))


def _of_masses(reported: ReportedParameters, estimates: Estimates) -> Iterator[Misfit]:
    if reported.masses is None or not estimates.has_orbit:
        return
    widening = 2 if estimates.eccentric else 1
    masses = reported.masses / reported.total

    ratio = float(masses.prod()) / estimates.eta
    cause = f"its masses give an amplitude {ratio:.2f} times the waveform's"
    yield Misfit(abs(math.log(ratio)) / (_AMPLITUDE * widening), cause)

    if estimates.difference is not None:
        difference = abs(float(masses[0] - masses[1]))
        limit = (_DIFFERENCE_FLOOR + _DIFFERENCE_SHARE * difference) * widening
        cause = f"its masses differ by {difference:.2f} of their sum, and (3,3) gives {estimates.difference:.2f}"
        yield Misfit(abs(difference - estimates.difference) / limit, cause)


def _of_spins(reported: ReportedParameters, estimates: Estimates) -> Iterator[Misfit]:
    if reported.masses is None or reported.chi is None:
        return
    is_slow_and_circular = estimates.omega ** (1 / 3) < _FASTEST and not estimates.eccentric
    if estimates.has_orbit and estimates.time_to_merger and is_slow_and_circular:
        axis = estimates.axis if reported.lnhat is None else reported.lnhat
        expected = chirp_time(reported.masses / reported.total, reported.chi @ axis, estimates.omega)
        cause = f"its binary would merge after {expected:.0f} M, and the waveform after {estimates.time_to_merger:.0f}"
        yield Misfit(abs(math.log(expected / estimates.time_to_merger)) / _CHIRP_TIME, cause)

    largest_spin = np.linalg.norm(reported.chi, axis=1).max()
    if largest_spin > 1 + SPIN_FLOOR:
        yield Misfit(_IMPOSSIBLE, f"it has a spin of {largest_spin:.3g}")


def _of_separation(
    reported: ReportedParameters, estimates: Estimates, total_mass: float, tracked_separation: Floats | None
) -> Iterator[Misfit]:
    if reported.separation is None:
        return
    distance = float(np.linalg.norm(reported.separation))
    if tracked_separation is not None:
        tracked = float(np.linalg.norm(tracked_separation))
        cause = f"its separation is {distance:.4g}, and the trackers start at {tracked:.4g}"
        yield Misfit(abs(distance / tracked - 1) / _TRACKED_SEPARATION, cause)
    elif estimates.has_orbit and not estimates.eccentric:
        kepler = total_mass * separation(estimates.omega ** (1 / 3))
        cause = f"its separation is {distance:.4g}, and the waveform's is about {kepler:.3g}"
        yield Misfit(abs(distance / kepler - 1) / _KEPLER_SEPARATION, cause)


def agree(first: ReportedParameters, second: ReportedParameters | None) -> bool:
    """Whether two files can be of one run, by the masses and the spins' magnitudes that both give."""
    if second is None or first.masses is None or second.masses is None:
        return True
    if not np.allclose(np.sort(first.masses), np.sort(second.masses), rtol=_SAME_MASSES, atol=0):
        return False
    if first.chi is None or second.chi is None:
        return True

    # The lighter body's spin, then the heavier one's.
    first_spins = np.linalg.norm(first.chi, axis=1)[np.argsort(first.masses)]
    second_spins = np.linalg.norm(second.chi, axis=1)[np.argsort(second.masses)]
    if np.ptp(first.masses) < _ORDER_IS_OPEN * first.total:
        first_spins.sort()
        second_spins.sort()
    return bool(np.abs(first_spins - second_spins).max() < _SAME_SPINS)


def choose_parameters(
    candidates: list[ReportedParameters], against_waveform: Callable[[ReportedParameters], Misfit]
) -> Choice:
    """The first that the waveform does not contradict, unless one that disagrees with it fits far better.

    Several files that all agree outweigh the rough estimates. The labels are compared with the modes again later.
    """
    unanimous = len(candidates) > 1 and all(agree(reported, candidates[0]) for reported in candidates)
    if unanimous and against_waveform(candidates[0]).size < _OUTWEIGHED:
        return Choice(candidates[0], [])

    best = None
    best_misfit = 0.0
    notes = []
    for reported in candidates:
        if best is not None and agree(reported, best):
            continue
        misfit = against_waveform(reported)
        if misfit.size > 1:
            text = f"{reported.origin} contradicts the waveform, and was not used: {misfit.cause}."
            notes.append(Note("parameters-contradicted", text))
        elif best is None:
            best, best_misfit = reported, misfit.size
        elif misfit.size < best_misfit - _FAR_BETTER:
            notes.append(_passed_over(best, reported))
            best, best_misfit = reported, misfit.size
        else:
            notes.append(_passed_over(reported, best))
    return Choice(best, notes)


def _passed_over(loser: ReportedParameters, winner: ReportedParameters) -> Note:
    text = (
        f"{loser.origin} gives other masses or spins than {winner.origin}, and was not used. "
        "One of them may be left from another run."
    )
    return Note("parameters-differ", text)
