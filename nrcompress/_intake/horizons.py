"""The masses and spins that a run's horizons give. The bodies' time stands for the strain's retarded time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, first_gap
from .._simulation.contents import Body, ReportedParameters
from .._simulation.orbit import Series, SeriesName

STEP = 2.0
"""M between the samples of a body that are kept."""
_LEAST_SAMPLES = 6  # of a series, for its quintic
_SETTLED = 50.0  # M, by which the junk radiation has left the horizons
_LATE_START = 500.0  # in the run's units; masses that begin later are those of a later restart
_ENDS_EARLY = 40.0  # M before the trackers' end, at which the horizons may stop
_MASS_JUMP = 0.02  # relative; a horizon whose mass changes by more is the common one
_COMMON_HORIZON = 30.0  # M before the peak, from which it can be found


class _MassAndSpin(NamedTuple):
    """Of one horizon, in units of the total mass. The spin is dimensionless."""

    t: Floats
    mass: Floats
    spin: Floats


def christodoulou_mass(irreducible: Floats, spins: Floats) -> Floats:
    """The mass of a Kerr black hole, from its irreducible mass and its S."""
    return np.sqrt(irreducible**2 + (spins**2).sum(axis=-1) / (4 * irreducible**2))


def horizon_parameters(first: Body, second: Body, initial: list[ReportedParameters]) -> ReportedParameters | None:
    """Once the horizons have settled. If they lack their own spins, those of the initial data take their place."""
    mass1 = first.mass or first.irreducible_mass
    mass2 = second.mass or second.irreducible_mass
    if mass1 is None or mass2 is None:
        return None

    total = float(mass1.values[0]) + float(mass2.values[0])
    time = min(_SETTLED * total, 0.5 * min(float(mass1.t[-1]), float(mass2.t[-1])))
    if first.centre or second.centre or mass1.t[0] > _LATE_START:
        time = max(time, mass1.t[0], mass2.t[0])
    masses = np.array([np.interp(time, mass.t, mass.values) for mass in (mass1, mass2)])

    spins: Floats | None
    if first.spin and second.spin:
        spins = np.array([first.spin.linear_at(np.array(time)), second.spin.linear_at(np.array(time))])
    else:
        spins = _initial_spins(first, second, initial)

    are_irreducible = not (first.mass and second.mass)
    if are_irreducible:
        if spins is None:
            return None
        masses = christodoulou_mass(masses, spins)
    return ReportedParameters("the horizon output", masses, spins)


def _initial_spins(first: Body, second: Body, initial: list[ReportedParameters]) -> Floats | None:
    """S of the initial data, in the order of the horizons."""
    spins = next((reported.spins for reported in initial if reported.spins is not None), None)
    if spins is None or first.centre is None or second.centre is None:
        return spins
    along_x = np.array([1.0, 0.0, 0.0])
    separation = next((reported.separation for reported in initial if reported.separation is not None), along_x)
    is_reversed = (first.centre.values[0] - second.centre.values[0]) @ separation < 0
    return spins[::-1] if is_reversed else spins


def horizon_series(bodies: Sequence[Body], total_mass: float, start: float, end: float) -> dict[SeriesName, Series]:
    """Both bodies' masses and spins; or nothing, unless they run without a gap from `start` to near `end`."""
    names: list[tuple[SeriesName, SeriesName]] = [("mass1", "spin1"), ("mass2", "spin2")]
    series: dict[SeriesName, Series] = {}
    for body, (mass_name, spin_name) in zip(bodies, names, strict=True):
        horizon = _mass_and_spin(body, total_mass)
        if horizon is None:
            return {}

        # A finder may go on to follow the common horizon under the same number.
        change = np.abs(horizon.mass / np.interp(start, horizon.t, horizon.mass) - 1)
        rows = np.logical_and.accumulate(change < _MASS_JUMP) & (horizon.t <= end)
        t = horizon.t[rows]
        if len(t) < _LEAST_SAMPLES or t[0] > start or t[-1] < end - _ENDS_EARLY or first_gap(t):
            return {}
        series[mass_name] = Series(t, horizon.mass[rows])
        series[spin_name] = Series(t, horizon.spin[rows])
    return series


def remnant_series(remnant: Body, total_mass: float, merger: float) -> dict[SeriesName, Series]:
    """The remnant's mass, spin and position from their last gap on; or nothing, if that leaves too little."""
    horizon = _mass_and_spin(remnant, total_mass)
    if horizon is None:
        return {}
    rows = horizon.t > merger - _COMMON_HORIZON
    while rows.sum() > 2 and (gap := first_gap(horizon.t[rows])):
        rows &= horizon.t > gap[0]
    t = horizon.t[rows]
    if len(t) < _LEAST_SAMPLES:
        return {}

    series: dict[SeriesName, Series] = {
        "remnant-mass": Series(t, horizon.mass[rows]),
        "remnant-spin": Series(t, horizon.spin[rows]),
    }
    if track := remnant.centre or remnant.tracker:
        series["remnant-position"] = Series(t, track.linear_at(t * total_mass) / total_mass)
    return series


def _mass_and_spin(body: Body, total_mass: float) -> _MassAndSpin | None:
    """At the times at which both are known, thinned to about `STEP`."""
    stated_mass = body.mass or body.irreducible_mass
    if stated_mass is None or body.spin is None:
        return None
    t = body.spin.t[(body.spin.t >= stated_mass.t[0]) & (body.spin.t <= stated_mass.t[-1])]
    if len(t) < _LEAST_SAMPLES:
        return None
    stride = max(int(STEP * total_mass / np.median(np.diff(t))), 1)
    t = t[::stride]

    spin = body.spin.linear_at(t)
    mass = np.interp(t, stated_mass.t, stated_mass.values)
    if body.mass is None:
        mass = christodoulou_mass(mass, spin)
    return _MassAndSpin(t / total_mass, mass / total_mass, spin / mass[:, None] ** 2)
