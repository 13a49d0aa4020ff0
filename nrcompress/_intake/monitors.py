"""Which of a run's horizons, surfaces and trackers belong to which body. Everything is in the run's units.

Each part of a code numbers them in its own way, so they are matched by their times, masses and positions.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._simulation.contents import Body, RawOutput, ReportedParameters
from .._simulation.orbit import Series

_REMNANT_MASS = 0.9  # of the heavier body's, which the common horizon has at least
_OVERLAP = 0.5  # of the bodies' lifetime, after which the common horizon appears
_SAME_MASS = 1e-3  # relative; two monitors' masses of one horizon differ by less
_CLEARLY_NEARER = 0.5  # the ratio of distances at which initial spins decide which body a surface is
_HALF_TURN = np.array([-1.0, -1.0, 1.0])  # the rotation by pi about z


@dataclass(frozen=True)
class Bodies:
    first: Body
    second: Body
    remnant: Body
    mirrored: bool = False
    """Whether the second is the first, rotated by pi about z."""


class _Monitored(NamedTuple):
    """What one part of the code followed."""

    pair: list[Body]
    """Up to two bodies of the binary, in that part's own order."""
    remnant: Body | None


def matched_bodies(raw: RawOutput) -> Bodies:
    """The two bodies and the remnant, each with all that the run's files hold of it."""
    if listed := raw.bodies.get("listing"):
        return Bodies(listed.get(0, Body()), listed.get(1, Body()), listed.get(2, Body()))

    initial = next((reported for reported in raw.initial_data if reported.separation is not None), None)
    separation = np.inf if initial is None else float(np.linalg.norm(np.asarray(initial.separation)))
    may_be_symmetric = raw.symmetric or _has_equal_masses(initial)

    # The horizons' spins are numbered as the horizon finder's horizons are.
    spins = raw.bodies.get("horizon spins", {})
    finder = {slot: _merged(body, spins.get(slot)) for slot, body in raw.bodies.get("horizon finder", {}).items()}
    horizons, common_horizon = _binary_and_remnant(finder, separation)
    surfaces, common_surface = _binary_and_remnant(raw.bodies.get("surface measures", {}), separation)

    mirrored = may_be_symmetric and max(len(horizons), len(surfaces)) == 1
    if mirrored:
        horizons += [_half_turned(body) for body in horizons]
        surfaces += [_half_turned(body) for body in surfaces]

    if horizons and surfaces:
        surfaces = _in_order_of(horizons, surfaces, initial)
    elif len(surfaces) == 2 and _spins_are_swapped(surfaces, initial):
        surfaces = surfaces[::-1]
    first = _merged(*horizons[:1], *surfaces[:1])
    second = _merged(*horizons[1:], *surfaces[1:])

    tracks = _moving(raw.bodies.get("tracker", {}).values())
    if len(tracks) == 1 and may_be_symmetric:
        tracks.append(Series(tracks[0].t, tracks[0].values * _HALF_TURN))
        mirrored = True
    if len(tracks) == 2:
        first = replace(first, tracker=tracks[0])
        second = replace(second, tracker=tracks[1])
    return Bodies(first, second, _merged(common_horizon, common_surface), mirrored)


def _has_equal_masses(initial: ReportedParameters | None) -> bool:
    if initial is None or initial.masses is None:
        return False
    return bool(np.ptp(initial.masses) < _SAME_MASS * initial.total)


def _merged(*parts: Body | None) -> Body:
    """One body from several monitors of it. Each series comes from the first that has it."""
    series: dict[str, Series] = {}
    for part in parts:
        for field in fields(Body):
            if part is not None and getattr(part, field.name) is not None:
                series.setdefault(field.name, getattr(part, field.name))
    return Body(**series)


def _half_turned(body: Body) -> Body:
    """The other body of a run that is symmetric under the rotation by pi about z."""
    if body.spin:
        body = replace(body, spin=Series(body.spin.t, body.spin.values * _HALF_TURN))
    if body.centre:
        body = replace(body, centre=Series(body.centre.t, body.centre.values * _HALF_TURN))
    return body


def _mass(body: Body) -> Series:
    series = body.irreducible_mass or body.mass
    assert series is not None
    return series


def _binary_and_remnant(monitored: Mapping[int, Body], separation: float) -> _Monitored:
    """Sort one monitor's surfaces by when they appear. One with more mass than the `separation` encloses both."""
    horizons = {
        slot: _mass(body)
        for slot, body in monitored.items()
        if (body.irreducible_mass or body.mass) and _mass(body).values[0] < separation
    }
    pair: list[int] = []
    remnants: list[int] = []
    for slot in sorted(horizons, key=lambda slot: (horizons[slot].t[0], horizons[slot].values[0])):
        if pair and _is_remnant(horizons[slot], [horizons[earlier] for earlier in pair]):
            remnants.append(slot)
        elif len(pair) < 2:
            pair.append(slot)

    longest_lived = max(remnants, key=lambda slot: horizons[slot].t[-1], default=None)
    return _Monitored(
        pair=[body for slot, body in monitored.items() if slot in pair],
        remnant=None if longest_lived is None else monitored[longest_lived],
    )


def _is_remnant(mass: Series, earlier_masses: list[Series]) -> bool:
    """Whether a horizon appears late, and is about as heavy as the heavier of those before it, or more."""
    shortest_life = min(earlier.t[-1] for earlier in earlier_masses)
    heaviest = max(earlier.values[0] for earlier in earlier_masses)
    is_late = mass.t[0] > _OVERLAP * shortest_life and mass.t[0] > earlier_masses[0].t[0]
    return bool(is_late and mass.values[0] > _REMNANT_MASS * heaviest)


def _in_order_of(horizons: list[Body], surfaces: list[Body], initial: ReportedParameters | None) -> list[Body]:
    """The surfaces, matched to the horizons by mass; or for equal masses, by the initial spin at each one's place."""
    if len(horizons) != len(surfaces):
        return []
    if len(horizons) == 1:
        return surfaces

    time = max(_mass(body).t[0] for body in (*horizons, *surfaces))
    horizon_masses = _masses_at(horizons, time)
    surface_masses = _masses_at(surfaces, time)
    if min(np.ptp(horizon_masses), np.ptp(surface_masses)) > _SAME_MASS * horizon_masses.sum():
        same_order = horizon_masses.argmax() == surface_masses.argmax()
        return surfaces if same_order else surfaces[::-1]

    first, second = horizons[0].centre, horizons[1].centre
    if initial is None or initial.spins is None or first is None or second is None:
        return surfaces
    horizons_in_initial_order = (first.values[0] - second.values[0]) @ np.asarray(initial.separation) > 0
    in_initial_order = surfaces if horizons_in_initial_order else surfaces[::-1]
    return surfaces[::-1] if _spins_are_swapped(in_initial_order, initial) else surfaces


def _masses_at(bodies: list[Body], time: float) -> Floats:
    return np.array([np.interp(time, _mass(body).t, _mass(body).values) for body in bodies])


def _spins_are_swapped(surfaces: list[Body], initial: ReportedParameters | None) -> bool:
    """Whether the surfaces' first spins clearly fit the initial data in the other order."""
    series = [surface.spin for surface in surfaces if surface.spin]
    if initial is None or initial.spins is None or len(series) < len(surfaces):
        return False
    spins = np.array([spin.values[min(1, len(spin.t) - 1)] for spin in series])
    distance_swapped = np.linalg.norm(spins[::-1] - initial.spins)
    return bool(distance_swapped < _CLEARLY_NEARER * np.linalg.norm(spins - initial.spins))


def _moving(trackers: Iterable[Body]) -> list[Series]:
    """The two tracks that move most, in their own order. A slot that is not used holds zeros."""
    tracks = [body.tracker for body in trackers if body.tracker]
    extents = np.array([np.ptp(track.values, axis=0).sum() for track in tracks])
    widest = np.argsort(-extents, kind="stable")[:2]
    return [tracks[slot] for slot in sorted(widest) if extents[slot] > 0]
