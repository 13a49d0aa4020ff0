"""The orbit's series, all of them, from what the source has."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, integral
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.rotation import dot, unit
from ..._measure.averaged_frequency import averaged_frequency
from ..._measure.survey import Survey
from ..._post_newtonian import time_to_merger
from ..._simulation.mode import times_between
from ..._simulation.orbit import CompleteOrbit, Series
from ..._simulation.simulation import Simulation
from ..._spline.natural import is_invertible
from ..conventions.times import SAME_TIME
from ..precession import evolve_spins
from .from_waveform import positions_from_waveform

_DERIVED_SPINS = Note(
    "spins-derived",
    "The spins' series were derived by PN evolution. They are exact at the reference time, and may be off by 0.1 "
    "near the merger; the modes are not affected.",
)
_EARLIEST_END, _LATEST_END = 150.0, 300.0  # M before the peak, and after the modes' end, at which horizons may stop
_COMMON_HORIZON = 20.0  # M before the peak; an orbit that reaches this has reached the merger
_LAST_ORBITS = 6 * np.pi  # radians over which the last frequency is taken, in a run without a merger
_CHIRP_CORRECTION = 0.8  # the time to merger over its leading order
_GAP = (4.0, 4, 20)  # a step is a gap if over so many M, and so many times its neighbours or the median


def complete_orbit(simulation: Simulation, survey: Survey) -> Simulation:
    """Give the simulation masses, spins, positions, LNhat and Omega from its reference time to about the peak."""
    if simulation.orbit.positions:
        _check_coverage(simulation)
    else:
        simulation = positions_from_waveform(simulation, survey)
    orbit, binary = simulation.orbit, simulation.binary
    assert orbit.positions is not None
    first, second = orbit.positions
    end = min(series.t[-1] for series in orbit.of_binary.values())
    end = end if simulation.record.merges else min(end, simulation.t[-1])
    stated = simulation.start if binary.time is None else max(binary.time, first.t[0])
    t = times_between(first.t, min(stated, simulation.start), end)
    separation, velocity = first.with_slope(t) - second.with_slope(t)
    momentum = np.cross(separation, velocity)
    frequency = np.linalg.norm(momentum, axis=1) / dot(separation, separation)
    if not (np.isfinite(frequency) & (frequency > 0)).all():
        raise InputError("the bodies do not orbit each other, so there is no orbital plane")
    lnhat, omega = orbit.lnhat or Series(t, unit(momentum)), orbit.omega
    if omega is None or not is_invertible(omega.t, omega.values):
        if omega is not None:
            simulation = simulation.changed(
                Note("omega-averaged", "The source's Omega could not be inverted, and was averaged over orbits.")
            )
        phase = integral(t, frequency)
        omega = averaged_frequency(t, phase, simulation.start, _to_merger(simulation, t, phase))

    def constant(value: Floats | float) -> Series:
        return Series(np.array([t[0], end]), np.array([value, value]))

    spins = [constant(binary.spin1), constant(binary.spin2)]
    if not (orbit.spin1 and orbit.spin2) and binary.kind == "precessing":
        spins = evolve_spins(binary, t, lnhat.quintic_at(t), frequency, stated)
        record = replace(simulation.record, derived=(*simulation.record.derived, "spins"))
        simulation = simulation.changed(_DERIVED_SPINS, record=record)
    orbit = replace(
        orbit,
        mass1=orbit.mass1 or constant(binary.mass1),
        mass2=orbit.mass2 or constant(binary.mass2),
        spin1=orbit.spin1 or spins[0],
        spin2=orbit.spin2 or spins[1],
        lnhat=lnhat,
        omega=omega,
    )
    return simulation.changed(orbit=CompleteOrbit.named(orbit))


def _to_merger(simulation: Simulation, t: Floats, phase: Floats) -> float:
    """About how long after the last time the merger is, or would be."""
    if simulation.record.merges:
        return max(-float(t[-1]) - _COMMON_HORIZON, 0.0)
    angle = min(_LAST_ORBITS, phase[-1] / 2)
    duration = t[-1] - np.interp(phase[-1] - angle, phase, t)
    return max(_CHIRP_CORRECTION * time_to_merger(simulation.binary.eta, angle / duration) - duration / 2, 0.0)


def _check_coverage(simulation: Simulation) -> None:
    start, origin = simulation.start, simulation.origin
    for name, series in simulation.orbit.of_binary.items():
        t = series.t
        if t[0] > start + SAME_TIME:
            raise InputError(
                f"the orbit's {name} starts at t = {t[0] + origin:.6g} M, after the first kept sample at "
                f"{start + origin:.6g} M; give a later --reference-time"
            )
        if t[-1] < max(start + 1, -_EARLIEST_END) or (
            t[-1] > simulation.t[-1] + _LATEST_END and simulation.record.merges
        ):
            raise InputError(
                f"the orbit's {name} ends at t = {t[-1] + origin:.6g} M but the waveform peaks at {origin:.6g} M: "
                "the horizons have a gap at the end, or belong to another run"
            )
        if simulation.record.sampled_orbit and (gap := _gap(t, start)) is not None:
            raise InputError(
                f"the horizons have a gap: {name} has no sample between t = {t[gap] + origin:.6g} and "
                f"{t[gap + 1] + origin:.6g} M. Give a --reference-time after it, or the complete file"
            )


def _gap(t: Floats, start: float) -> int | None:
    """The last step after `start` that is far longer than the steps on both sides of it."""
    steps = np.diff(t)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    long = (steps > _GAP[0]) & ((steps > _GAP[1] * beside) | (steps > _GAP[2] * np.median(steps)))
    gaps = np.flatnonzero((t[1:] > start) & long)
    return int(gaps[-1]) if len(gaps) else None
