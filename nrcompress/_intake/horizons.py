"""A run's trackers and horizons as the orbit's series. The bodies' time stands for the strain's retarded time."""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats, first_gap
from .._base.notes import Note
from .._base.rotation import dot, unit
from .._measure.survey import Survey
from .._simulation.contents import Body, Contents, ReportedParameters
from .._simulation.orbit import Series, SeriesName

_STEP = 2.0  # M between the samples that are kept
_LEAST_SAMPLES = 6  # of a series, for its quintic
_GAUGE_SETTLED = 15.0  # M; punctures start at rest
_HORIZONS_SETTLED = 50.0  # M, by which the junk radiation has left the horizons
_LATE_START = 500.0  # in the run's units; masses that begin later are those of a later restart
_MERGED = 1.5  # M apart
_AROUND_THE_STRAIN = (5.0, 10.0)  # M of the trackers that are kept before its start and after its peak
_LEAST_TRACKED = 20  # samples
_TRACKERS_SHORT, _HORIZONS_SHORT = 100.0, 40.0  # M before the peak, or the trackers' end, at which these may stop
_PHASE_SLIP = (0.1, 0.3)  # trackers and waves differ in phase by up to a times the phase + b radians, by their gauge
_UNEQUAL = 0.03  # m1 - 1/2, from which the heavier body is seen to move less
_OFF_CENTRE = 5.0  # M from the origin; a centre of mass beyond it shows that the grid's origin is in its corner
_MASS_JUMP = 0.02  # relative; a horizon whose mass changes by more is the common one
_COMMON_HORIZON = 30.0  # M before the peak, from which it can be found


def from_horizons(first: Body, second: Body, initial: list[ReportedParameters]) -> ReportedParameters | None:
    """Once they have settled. Without the horizons' own spins, the initial ones complete the masses."""
    own = [body.mass or body.irreducible_mass for body in (first, second)]
    if own[0] is None or own[1] is None:
        return None
    time = min(
        _HORIZONS_SETTLED * sum(float(one.values[0]) for one in own if one),
        0.5 * min(float(one.t[-1]) for one in own if one),
    )
    if max(own[0].t[0], own[1].t[0]) > time and (first.centre or second.centre or own[0].t[0] > _LATE_START):
        time = max(own[0].t[0], own[1].t[0])
    masses = np.array([np.interp(time, one.t, one.values) for one in own if one])
    spins: Floats | None
    if first.spin and second.spin:
        spins = np.array([body.spin.linear_at(np.array(time)) for body in (first, second) if body.spin])
    else:
        spins = next((one.spins for one in initial if one.spins is not None), None)
        separation = next((one.separation for one in initial if one.separation is not None), np.eye(3)[0])
        if (
            spins is not None
            and first.centre
            and second.centre
            and (first.centre.values[0] - second.centre.values[0]) @ separation < 0
        ):
            spins = spins[::-1]
    if not (first.mass and second.mass):
        if spins is None:
            return None
        masses = christodoulou(masses, spins)
    return ReportedParameters("the horizon output", masses, spins)


def christodoulou(irreducible: Floats, spins: Floats) -> Floats:
    """The mass of a Kerr black hole, from its irreducible mass and its S."""
    return np.sqrt(irreducible**2 + (spins**2).sum(axis=-1) / (4 * irreducible**2))


def tracks_of(first: Body, second: Body) -> tuple[Series, Series] | None:
    """Of the bodies in the order of their horizons, if the run tracked both."""
    if not (first.tracker and second.tracker):
        return (first.centre, second.centre) if first.centre and second.centre else None
    if first.centre:
        time = first.centre.t[:1]
        near, far = (
            np.linalg.norm(one.linear_at(time) - first.centre.values[0]) for one in (first.tracker, second.tracker)
        )
        if far < near:
            return second.tracker, first.tracker
    return first.tracker, second.tracker


def positions(
    tracks: tuple[Series, Series],
    mass: float,
    reported: ReportedParameters | None,
    survey: Survey,
    contents: Contents,
    *,
    tied: bool,
) -> dict[SeriesName, Series]:
    """Empty, with a note, unless the tracks follow the waveform's orbit up to the merger.

    They are `tied` to the masses if the same horizons give both.
    """
    t = tracks[0].t[(tracks[0].t >= tracks[1].t[0]) & (tracks[0].t <= tracks[1].t[-1])]
    first, second = (track.linear_at(t) / mass for track in tracks)
    t, initial = t / mass, first[:1] - second[:1]
    apart = np.minimum.accumulate(np.linalg.norm(first - second, axis=1)) > _MERGED
    before, after = _AROUND_THE_STRAIN
    rows = np.flatnonzero(apart & (t >= min(_GAUGE_SETTLED, survey.t[0] - before)) & (t <= survey.end + after))
    if (
        len(rows) < _LEAST_TRACKED
        or t[rows[0]] > survey.t[0]
        or t[rows[-1]] < survey.end - _TRACKERS_SHORT
        or first_gap(t[rows])
    ):
        contents.note(Note("orbit-unused", "The trackers do not cover the inspiral, and were not used."))
        return {}
    rows = rows[:: max(int(_STEP / np.median(np.diff(t[rows]))), 1)]
    t, first, second = t[rows], first[rows], second[rows]
    direction = unit(first - second)
    phase = np.append(0, np.cumsum(np.arccos(dot(direction[1:], direction[:-1]).clip(-1, 1))))
    span = [survey.t[0], (survey.t[0] + survey.end) / 2]
    ours, waves = np.ptp(np.interp(span, t, phase)), np.ptp(np.interp(span, survey.t, survey.phase))
    if abs(ours - waves) > _PHASE_SLIP[0] * waves + _PHASE_SLIP[1]:
        contents.note(
            Note(
                "trackers-disagree",
                f"the trackers advance by {ours:.1f} rad and the waveform's orbit by {waves:.1f}, "
                "so they were not used.",
            )
        )
        return {}
    share = 0.5 if reported is None or reported.masses is None else float(reported.masses[0]) / reported.total
    if abs(share - 0.5) > _UNEQUAL:
        moved = [np.linalg.norm(np.diff(track, 2, axis=0), axis=1).sum() for track in (first, second)]
        swapped = (moved[0] < moved[1]) != (share > 0.5)
        if swapped and tied:
            text = "the heavier horizon moves more than the lighter, so their places were swapped. Check their spins."
            contents.note(Note("bodies-differ", text))
    else:
        swapped = reported is not None and reported.separation is not None and initial[0] @ reported.separation < 0
    first, second = (second, first) if swapped else (first, second)
    centre = share * first[0] + (1 - share) * second[0]
    centre *= np.linalg.norm(centre) > _OFF_CENTRE
    return {"position1": Series(t, first - centre), "position2": Series(t, second - centre)}


def _mass_and_spin(body: Body, mass: float) -> tuple[Series, Series] | None:
    """In units of the total mass, at the times at which both are known."""
    own = body.mass or body.irreducible_mass
    if own is None or body.spin is None:
        return None
    t = body.spin.t[(body.spin.t >= own.t[0]) & (body.spin.t <= own.t[-1])]
    if len(t) < _LEAST_SAMPLES:
        return None
    t = t[:: max(int(_STEP * mass / np.median(np.diff(t))), 1)]
    spin, masses = body.spin.linear_at(t), np.interp(t, own.t, own.values)
    masses = masses if body.mass else christodoulou(masses, spin)
    return Series(t / mass, masses / mass), Series(t / mass, spin / masses[:, None] ** 2)


def horizon_series(bodies: Sequence[Body], mass: float, span: tuple[float, float]) -> dict[SeriesName, Series]:
    """The bodies' masses and spins if they have no gap from the start of `span` to near its end."""
    out: dict[SeriesName, Series] = {}
    names: list[tuple[SeriesName, SeriesName]] = [("mass1", "spin1"), ("mass2", "spin2")]
    for body, pair in zip(bodies, names, strict=False):
        if (both := _mass_and_spin(body, mass)) is None:
            return {}
        t, masses = both[0].t, both[0].values
        own = np.logical_and.accumulate(np.abs(masses / np.interp(span[0], t, masses) - 1) < _MASS_JUMP) & (
            t <= span[1]
        )
        if own.sum() < _LEAST_SAMPLES or t[0] > span[0] or t[own][-1] < span[1] - _HORIZONS_SHORT or first_gap(t[own]):
            return {}
        out |= {name: Series(t[own], series.values[own]) for name, series in zip(pair, both, strict=True)}
    return out


def remnant_series(remnant: Body, mass: float, merger: float) -> dict[SeriesName, Series]:
    """From its last gap on."""
    if (both := _mass_and_spin(remnant, mass)) is None:
        return {}
    t = both[0].t
    late = t > merger - _COMMON_HORIZON
    while late.sum() > 2 and (gap := first_gap(t[late])):
        late &= t > gap[0]
    if late.sum() < _LEAST_SAMPLES:
        return {}
    out: dict[SeriesName, Series] = {
        "remnant-mass": Series(t[late], both[0].values[late]),
        "remnant-spin": Series(t[late], both[1].values[late]),
    }
    if place := remnant.centre or remnant.tracker:
        out["remnant-position"] = Series(t[late], place.linear_at(t[late] * mass) / mass)
    return out
