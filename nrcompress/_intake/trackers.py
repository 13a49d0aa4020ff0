"""A run's trackers as the bodies' positions. The bodies' time stands for the strain's retarded time."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers, first_gap
from .._base.definitions import UNEQUAL_MASSES
from .._base.notes import Note
from .._base.rotation import dot, unit
from .._measure.bodies import mass_difference_from_paths
from .._measure.survey import Survey
from .._simulation.contents import Body, ReportedParameters
from .._simulation.orbit import Series, SeriesName
from .horizons import STEP

_GAUGE_SETTLED = 15.0  # M; punctures start at rest
_MERGED = 1.5  # M apart
_BEFORE_THE_STRAIN = 5.0  # M of the trackers that are kept before its start,
_AFTER_THE_PEAK = 10.0  # and after its peak
_LEAST_SAMPLES = 20
_ENDS_EARLY = 100.0  # M before the peak, at which the trackers may stop
_GAUGE_DRIFT = 0.1  # trackers and waves differ in phase by up to this part of the phase,
_GAUGE_LAG = 0.3  # plus so many radians
_OFF_CENTRE = 5.0  # M from the origin; a centre of mass beyond it shows that the grid's origin is in its corner


class Tracks(NamedTuple):
    """In the run's units."""

    first: Series
    second: Series


class Positions(NamedTuple):
    series: dict[SeriesName, Series]
    """In units of the total mass. It is empty if the tracks cannot be used."""
    notes: list[Note]


def tracks_of(first: Body, second: Body) -> Tracks | None:
    """In the order of the bodies' horizons. Without trackers, the horizons' centres take their place."""
    if not (first.tracker and second.tracker):
        return Tracks(first.centre, second.centre) if first.centre and second.centre else None
    if first.centre:
        time = first.centre.t[:1]
        to_first = np.linalg.norm(first.tracker.linear_at(time) - first.centre.values[0])
        to_second = np.linalg.norm(second.tracker.linear_at(time) - first.centre.values[0])
        if to_second < to_first:
            return Tracks(second.tracker, first.tracker)
    return Tracks(first.tracker, second.tracker)


def positions_of(
    tracks: Tracks, total_mass: float, reported: ReportedParameters | None, survey: Survey, *, tied: bool
) -> Positions:
    """The tracks in the order of the `reported` masses, if they follow the waveform's orbit up to the merger.

    They are `tied` to the masses if the same horizons give both, so that their order should be correct already.
    """
    shared = (tracks.first.t >= tracks.second.t[0]) & (tracks.first.t <= tracks.second.t[-1])
    run_times = tracks.first.t[shared]
    t = run_times / total_mass
    first = tracks.first.linear_at(run_times) / total_mass
    second = tracks.second.linear_at(run_times) / total_mass

    rows = _inspiral_rows(t, np.linalg.norm(first - second, axis=1), survey)
    if rows is None:
        return Positions({}, [Note("orbit-unused", "The trackers do not cover the inspiral, and were not used.")])
    initial_separation = first[0] - second[0]
    t, first, second = t[rows], first[rows], second[rows]
    if warning := _phase_disagreement(t, first - second, survey):
        return Positions({}, [warning])

    notes = []
    mass1 = 0.5 if reported is None or reported.masses is None else float(reported.masses[0]) / reported.total
    difference = 2 * mass1 - 1
    if abs(difference) > UNEQUAL_MASSES:
        swapped = mass_difference_from_paths(first, second) * difference < 0
        if swapped and tied:
            text = "the heavier horizon moves more than the lighter, so their places were swapped. Check their spins."
            notes.append(Note("bodies-differ", text))
    elif reported is not None and reported.separation is not None:
        swapped = initial_separation @ reported.separation < 0
    else:
        swapped = False
    if swapped:
        first, second = second, first

    centre = mass1 * first[0] + (1 - mass1) * second[0]
    if np.linalg.norm(centre) > _OFF_CENTRE:
        first = first - centre
        second = second - centre
    return Positions({"position1": Series(t, first), "position2": Series(t, second)}, notes)


def _inspiral_rows(t: Floats, distance: Floats, survey: Survey) -> Integers | None:
    """Those from just before the strain's start to the merger, thinned to about `STEP`. None if some are missing."""
    start = min(_GAUGE_SETTLED, survey.t[0] - _BEFORE_THE_STRAIN)
    not_yet_merged = np.minimum.accumulate(distance) > _MERGED
    rows = np.flatnonzero(not_yet_merged & (t >= start) & (t <= survey.end + _AFTER_THE_PEAK))
    if len(rows) < _LEAST_SAMPLES or first_gap(t[rows]):
        return None
    if t[rows[0]] > survey.t[0] or t[rows[-1]] < survey.end - _ENDS_EARLY:
        return None
    stride = max(int(STEP / np.median(np.diff(t[rows]))), 1)
    return rows[::stride]


def _phase_disagreement(t: Floats, separation: Floats, survey: Survey) -> Note | None:
    """A warning if the bodies and the waves advance differently over the first half of the inspiral."""
    direction = unit(separation)
    steps = np.arccos(dot(direction[1:], direction[:-1]).clip(-1, 1))
    phase = np.append(0, np.cumsum(steps))

    first_half = [survey.t[0], (survey.t[0] + survey.end) / 2]
    of_bodies = np.ptp(np.interp(first_half, t, phase))
    of_waves = np.ptp(survey.phase_at(first_half))
    if abs(of_bodies - of_waves) > _GAUGE_DRIFT * of_waves + _GAUGE_LAG:
        text = (
            f"the trackers advance by {of_bodies:.1f} rad and the waveform's orbit by {of_waves:.1f}, "
            "so they were not used."
        )
        return Note("trackers-disagree", text)
    return None
