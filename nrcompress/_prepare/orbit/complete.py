"""The orbit's series, all of them, from what the source has. Times count from the peak."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, integral
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.rotation import dot, unit
from ..._measure.averaged_frequency import averaged_frequency
from ..._post_newtonian import time_to_merger
from ..._simulation.mode import times_between
from ..._simulation.orbit import CompleteOrbit, Series
from ..._simulation.simulation import Simulation
from ..._spline.natural import is_invertible
from ..precession import evolve_spins

_DERIVED_SPINS = Note(
    "spins-derived",
    "The spins were evolved with PN equations. They are exact at the reference time, and may be off by 0.1 "
    "near the merger; the modes are not affected.",
)
_AVERAGED_OMEGA = Note("omega-averaged", "The source's Omega could not be inverted, and was averaged over orbits.")
_COMMON_HORIZON = 20.0  # M before the peak; an orbit that reaches this has reached the merger
_LAST_ORBITS = 6 * np.pi  # radians over which the last frequency is taken, in a run without a merger
_CHIRP_CORRECTION = 0.8  # the time to merger over its leading order


def complete_orbit(simulation: Simulation) -> Simulation:
    """Give a simulation that has positions its masses, spins, LNhat and Omega, from its start to about the peak."""
    orbit = simulation.orbit
    binary = simulation.binary
    assert orbit.positions is not None
    first, second = orbit.positions

    # The series reach back to the time of the spins, from which those may have to be evolved.
    spins_time = simulation.start if binary.time is None else max(binary.time, first.t[0])
    end = min(series.t[-1] for series in orbit.of_binary.values())
    if not simulation.record.merges:
        end = min(end, simulation.t[-1])
    t = times_between(first.t, min(spins_time, simulation.start), end)

    # The normal is along r x v, and the instantaneous frequency is |r x v| / r^2.
    separation, velocity = first.with_slope(t) - second.with_slope(t)
    momentum = np.cross(separation, velocity)
    frequency = np.linalg.norm(momentum, axis=1) / dot(separation, separation)
    if not (np.isfinite(frequency) & (frequency > 0)).all():
        raise InputError("the bodies do not orbit each other, so there is no orbital plane")
    lnhat = orbit.lnhat or Series(t, unit(momentum))

    # LAL inverts Omega to find the time of a frequency, so it must rise steadily.
    omega = orbit.omega
    if omega is not None and not is_invertible(omega.t, omega.values):
        simulation = simulation.changed(_AVERAGED_OMEGA)
        omega = None
    if omega is None:
        phase = integral(t, frequency)
        omega = averaged_frequency(t, phase, simulation.start, _time_to_merger_after(simulation, t, phase))

    def constant(value: Floats | float) -> Series:
        return Series(np.array([t[0], end]), np.array([value, value]))

    if binary.kind == "precessing" and not (orbit.spin1 and orbit.spin2):
        spin1, spin2 = evolve_spins(binary, t, lnhat.quintic_at(t), frequency, spins_time)
        record = replace(simulation.record, derived=(*simulation.record.derived, "spins"))
        simulation = simulation.changed(_DERIVED_SPINS, record=record)
    else:
        spin1 = constant(binary.spin1)
        spin2 = constant(binary.spin2)

    orbit = replace(
        orbit,
        mass1=orbit.mass1 or constant(binary.mass1),
        mass2=orbit.mass2 or constant(binary.mass2),
        spin1=orbit.spin1 or spin1,
        spin2=orbit.spin2 or spin2,
        lnhat=lnhat,
        omega=omega,
    )
    return simulation.changed(orbit=CompleteOrbit.named(orbit))


def _time_to_merger_after(simulation: Simulation, t: Floats, phase: Floats) -> float:
    """About how long after the last of the times `t` the merger is, or would be."""
    if simulation.record.merges:
        return max(-float(t[-1]) - _COMMON_HORIZON, 0.0)

    # The mean frequency of the last orbits is that of their middle.
    angle = min(_LAST_ORBITS, phase[-1] / 2)
    duration = t[-1] - np.interp(phase[-1] - angle, phase, t)
    from_middle = _CHIRP_CORRECTION * time_to_merger(simulation.binary.eta, angle / duration)
    return max(from_middle - duration / 2, 0.0)
