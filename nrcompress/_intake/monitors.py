"""Which of a run's horizons, surfaces and trackers belong to which body. Everything is in the run's units.

Each part of a code numbers them in its own way, so they are matched by their times, masses and positions.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from .._simulation.contents import Body, RawOutput, ReportedParameters
from .._simulation.orbit import Series

_REMNANT_MASS = 0.9  # of the heavier body's, which the common horizon has at least
_OVERLAP = 0.5  # of the bodies' lifetime, after which the common horizon appears
_SAME_MASS = 1e-3  # relative; two monitors' masses of one horizon differ by less
_CLEARLY_NEARER = 0.5  # the ratio of distances at which initial spins decide which body a surface is
_HALF = np.array([-1.0, -1.0, 1.0])


@dataclass(frozen=True)
class Bodies:
    first: Body
    second: Body
    remnant: Body
    mirrored: bool = False
    """Whether the second is the first, rotated by pi about z."""


def matched_bodies(raw: RawOutput) -> Bodies:
    if listed := raw.bodies.get("listing"):
        return Bodies(listed.get(0, Body()), listed.get(1, Body()), listed.get(2, Body()))
    initial = next((one for one in raw.initial_data if one.separation is not None), None)
    apart = np.inf if initial is None else float(np.linalg.norm(np.asarray(initial.separation)))
    spins = raw.bodies.get("horizon spins", {})
    finder = {slot: _merged(one, spins.get(slot)) for slot, one in raw.bodies.get("horizon finder", {}).items()}
    pair, remnant = _binary_and_remnant(finder, apart)
    surfaces, common = _binary_and_remnant(raw.bodies.get("surface measures", {}), apart)
    equal = bool(initial and initial.masses is not None and np.ptp(initial.masses) < _SAME_MASS * initial.total)
    if mirrored := max(len(pair), len(surfaces)) == 1 and (raw.symmetric or equal):
        pair, surfaces = ([*some, *map(_rotated, some)] for some in (pair, surfaces))
    if pair and surfaces:
        surfaces = _in_order_of(pair, surfaces, initial)
    elif len(surfaces) == 2 and _spins_are_swapped(surfaces, initial):
        surfaces = surfaces[::-1]
    first, second = (_merged(*pair[k : k + 1], *surfaces[k : k + 1]) for k in range(2))
    tracks = _moving(raw.bodies.get("tracker", {}).values())
    if len(tracks) == 1 and (raw.symmetric or equal or mirrored):
        tracks, mirrored = [tracks[0], Series(tracks[0].t, tracks[0].values * _HALF)], True
    if len(tracks) == 2:
        first, second = (replace(body, tracker=one) for body, one in zip((first, second), tracks, strict=True))
    return Bodies(first, second, _merged(remnant, common), mirrored)


def _merged(*parts: Body | None) -> Body:
    """The first to have a series gives it."""
    names = [one.name for one in fields(Body)]
    return Body(**{name: next(filter(None, (getattr(one, name) for one in parts if one)), None) for name in names})


def _rotated(body: Body) -> Body:
    vectors = {name: getattr(body, name) for name in ("spin", "centre")}
    return replace(body, **{name: Series(one.t, one.values * _HALF) for name, one in vectors.items() if one})


def _mass(body: Body) -> Series:
    series = body.irreducible_mass or body.mass
    assert series is not None
    return series


def _binary_and_remnant(monitored: Mapping[int, Body], apart: float) -> tuple[list[Body], Body | None]:
    """The binary's horizons in their own order. A surface with more mass than the bodies are `apart` encloses both."""
    found = [one for one in monitored.values() if (one.irreducible_mass or one.mass) and _mass(one).values[0] < apart]
    pair: list[Body] = []
    remnants = []
    for body in sorted(found, key=lambda one: (_mass(one).t[0], _mass(one).values[0])):
        own, earlier = _mass(body), [_mass(one) for one in pair]
        late = pair and own.t[0] > _OVERLAP * min(one.t[-1] for one in earlier) and own.t[0] > earlier[0].t[0]
        if late and own.values[0] > _REMNANT_MASS * max(one.values[0] for one in earlier):
            remnants.append(body)
        elif len(pair) < 2:
            pair.append(body)
    return [one for one in found if any(one is kept for kept in pair)], max(
        remnants, key=lambda one: _mass(one).t[-1], default=None
    )


def _in_order_of(pair: list[Body], surfaces: list[Body], initial: ReportedParameters | None) -> list[Body]:
    """By their masses; or, where those are equal, by the initial spin of the body at each horizon's place."""
    if len(pair) != 2 or len(surfaces) != 2:
        return surfaces if len(pair) == len(surfaces) else []
    time = max(_mass(one).t[0] for one in (*pair, *surfaces))
    ours, theirs = (np.array([np.interp(time, _mass(b).t, _mass(b).values) for b in some]) for some in (pair, surfaces))
    if min(np.ptp(ours), np.ptp(theirs)) > _SAME_MASS * ours.sum():
        return surfaces if ours.argmax() == theirs.argmax() else surfaces[::-1]
    if initial is None or initial.spins is None or not (pair[0].centre and pair[1].centre):
        return surfaces
    swapped, unswapped = (_spins_are_swapped(some, initial) for some in (surfaces, surfaces[::-1]))
    as_initial = (pair[0].centre.values[0] - pair[1].centre.values[0]) @ np.asarray(initial.separation) > 0
    return surfaces[::-1] if (swapped if as_initial else unswapped) else surfaces


def _spins_are_swapped(surfaces: list[Body], initial: ReportedParameters | None) -> bool:
    if initial is None or initial.spins is None or not all(one.spin for one in surfaces):
        return False
    spins = np.array([one.spin.values[min(1, len(one.spin.t) - 1)] for one in surfaces if one.spin])
    return bool(np.linalg.norm(spins[::-1] - initial.spins) < _CLEARLY_NEARER * np.linalg.norm(spins - initial.spins))


def _moving(trackers: Iterable[Body]) -> list[Series]:
    """The two that move most, in their own order. A slot that is not used holds zeros."""
    tracks = [one.tracker for one in trackers if one.tracker and np.ptp(one.tracker.values, axis=0).any()]
    most = sorted(tracks, key=lambda one: -np.ptp(one.values, axis=0).sum())[:2]
    return [one for one in tracks if any(one is kept for kept in most)]
