"""A run's trackers and horizons as the orbit's series. The bodies' time stands for the strain's retarded time."""

from collections.abc import Sequence

import numpy as np

from ..._base.notes import Note
from ..._base.rotation import dot, unit
from ..._simulation.orbit import Series, SeriesName
from ..assembly import Draft
from .evidence import Evidence
from .horizons import Body
from .restarts import first_gap
from .statements import Statement, christodoulou

_GAUGE_SETTLED = 15.0  # M; punctures start at rest
_STEP = 2.0  # M
_MERGED = 1.5  # M apart


def tracks_of(first: Body, second: Body) -> tuple[Series, Series] | None:
    """Of the bodies in the order of their horizons, if the run tracked both."""
    if not (first.tracker and second.tracker):
        return (first.centre, second.centre) if first.centre and second.centre else None
    if first.centre:
        time = first.centre.t[:1]
        near, far = (
            np.linalg.norm(one.nearby(time) - first.centre.values[0]) for one in (first.tracker, second.tracker)
        )
        if far < near:
            return second.tracker, first.tracker
    return first.tracker, second.tracker


def positions(
    tracks: tuple[Series, Series], mass: float, statement: Statement | None, evidence: Evidence, draft: Draft
) -> dict[SeriesName, Series]:
    """Empty, with a note, unless the tracks follow the waveform's orbit up to the merger."""
    found = evidence.found
    t = tracks[0].t[(tracks[0].t >= tracks[1].t[0]) & (tracks[0].t <= tracks[1].t[-1])]
    first, second = (track.nearby(t) / mass for track in tracks)
    t, initial = t / mass, first[:1] - second[:1]
    apart = np.minimum.accumulate(np.linalg.norm(first - second, axis=1)) > _MERGED
    rows = np.flatnonzero(apart & (t >= min(_GAUGE_SETTLED, found.t[0] - 5)) & (t <= found.end + 10))
    if len(rows) < 20 or t[rows[0]] > found.t[0] or t[rows[-1]] < found.end - 100 or first_gap(t[rows]):
        draft.note(Note("orbit-unused", "The trackers do not cover the inspiral, and were not used."))
        return {}
    rows = rows[:: max(int(_STEP / np.median(np.diff(t[rows]))), 1)]
    t, first, second = t[rows], first[rows], second[rows]
    direction = unit(first - second)
    turned = np.append(0, np.cumsum(np.arccos(dot(direction[1:], direction[:-1]).clip(-1, 1))))
    span = [found.t[0], (found.t[0] + found.end) / 2]
    ours, waves = np.ptp(np.interp(span, t, turned)), np.ptp(np.interp(span, found.t, found.phase))
    if abs(ours - waves) > 0.1 * waves + 0.3:
        draft.note(
            Note(
                "trackers-disagree",
                f"the trackers turn by {ours:.1f} rad while the waveform's orbit turns by {waves:.1f}, "
                "so they were not used.",
            )
        )
        return {}
    share = 0.5
    if statement is not None and statement.masses is not None:
        share = float(statement.masses[0]) / statement.total
        if abs(share - 0.5) > 0.03:  # the heavier body moves less
            swapped = (np.std(first, axis=0).sum() < np.std(second, axis=0).sum()) != (share > 0.5)
        else:
            swapped = statement.separation is not None and initial[0] @ statement.separation < 0
        first, second = (second, first) if swapped else (first, second)
    centre = share * first[0] + (1 - share) * second[0]
    centre *= np.linalg.norm(centre) > 5  # the grid's origin may be in its corner
    return {"position1": Series(t, first - centre), "position2": Series(t, second - centre)}


def _mass_and_spin(body: Body, mass: float) -> tuple[Series, Series] | None:
    """In units of the total mass, at the times at which both are known."""
    own = body.mass or body.irreducible_mass
    if own is None or body.spin is None:
        return None
    t = body.spin.t[(body.spin.t >= own.t[0]) & (body.spin.t <= own.t[-1])]
    if len(t) < 6:
        return None
    t = t[:: max(int(_STEP * mass / np.median(np.diff(t))), 1)]
    spin, masses = body.spin.nearby(t), np.interp(t, own.t, own.values)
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
        own = np.logical_and.accumulate(np.abs(masses / np.interp(span[0], t, masses) - 1) < 0.02) & (t <= span[1])
        if own.sum() < 6 or t[0] > span[0] or t[own][-1] < span[1] - 40 or first_gap(t[own]):
            return {}
        out |= {name: Series(t[own], series.values[own]) for name, series in zip(pair, both, strict=True)}
    return out


def remnant_series(remnant: Body, mass: float, merger: float) -> dict[SeriesName, Series]:
    """From its last gap on."""
    if (both := _mass_and_spin(remnant, mass)) is None:
        return {}
    t = both[0].t
    late = t > merger - 30
    while late.sum() > 2 and (gap := first_gap(t[late])):
        late &= t > gap[0]
    if late.sum() < 6:
        return {}
    out: dict[SeriesName, Series] = {
        "remnant-mass": Series(t[late], both[0].values[late]),
        "remnant-spin": Series(t[late], both[1].values[late]),
    }
    if place := remnant.centre or remnant.tracker:
        out["remnant-position"] = Series(t[late], place.nearby(t[late] * mass) / mass)
    return out
