"""The orbit's series, all of them, from what the source has."""

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._mode import times_between
from .._rotation import dot, unit
from .._simulation import Series, Simulation
from .._spline.natural import is_invertible
from .derive import positions_from_waveform
from .frequency import averaged_frequency
from .spins import evolve_spins


def complete_orbit(simulation: Simulation) -> Simulation:
    """Give the simulation masses, spins, positions, LNhat and Omega from its reference time to about the peak."""
    if "position1" in simulation.orbit:
        _check_coverage(simulation)
    else:
        simulation = positions_from_waveform(simulation)
    orbit, binary = dict(simulation.orbit), simulation.binary
    end = min(series.t[-1] for name, series in orbit.items() if not name.startswith("remnant"))
    stated = simulation.start if binary.time is None else max(binary.time, orbit["position1"].t[0])
    t = times_between(orbit["position1"].t, min(stated, simulation.start), end)
    separation, velocity = orbit["position1"].with_slope(t) - orbit["position2"].with_slope(t)
    momentum = np.cross(separation, velocity)
    rate = np.linalg.norm(momentum, axis=1) / dot(separation, separation)
    if not (np.isfinite(rate) & (rate > 0)).all():
        raise InputError("the bodies do not orbit each other, so there is no orbital plane")
    orbit.setdefault("LNhat", Series(t, unit(momentum)))
    if "Omega" not in orbit or not is_invertible(orbit["Omega"].t, orbit["Omega"].values):
        if "Omega" in orbit:
            simulation = simulation.changed("The source's Omega could not be inverted, and was averaged over orbits.")
        phase = np.append(0, np.cumsum(np.diff(t) * (rate[1:] + rate[:-1]) / 2))
        orbit["Omega"] = averaged_frequency(t, phase, simulation.start)
    ends = np.array([t[0], end])
    for name in ("mass1", "mass2"):
        orbit.setdefault(name, Series(ends, np.full(2, getattr(binary, name))))
    if not {"spin1", "spin2"} <= set(orbit):
        if binary.kind == "precessing":
            spins = evolve_spins(binary, t, orbit["LNhat"].at(t), rate, stated)
            simulation = _derived(simulation, "spins", "The spins' series were derived by PN evolution.")
        else:
            spins = [Series(ends, np.array([spin, spin])) for spin in (binary.spin1, binary.spin2)]
        orbit = {"spin1": spins[0], "spin2": spins[1]} | orbit
    return simulation.changed(orbit=orbit)


def _derived(simulation: Simulation, what: str, note: str) -> Simulation:
    return simulation.changed(note, record={"derived": [*simulation.record.get("derived", []), what]})


def _check_coverage(simulation: Simulation) -> None:
    start, origin = simulation.start, simulation.origin
    for name, series in simulation.orbit.items():
        if name.startswith("remnant"):
            continue
        t = series.t
        if t[0] > start + 2:
            raise InputError(
                f"the orbit's {name} starts at t = {t[0] + origin:.6g} M, after the first kept sample at "
                f"{start + origin:.6g} M; give a later --reference-time"
            )
        if t[-1] < max(start + 1, -150) or t[-1] > simulation.t[-1] + 300:
            raise InputError(
                f"the orbit's {name} ends at t = {t[-1] + origin:.6g} M but the waveform peaks at {origin:.6g} M: "
                "the horizons have a gap at the end, or belong to another run"
            )
        if simulation.record.get("sampled_orbit") and (gap := _gap(t, start)) is not None:
            raise InputError(
                f"the horizons have a gap: {name} has no sample between t = {t[gap] + origin:.6g} and "
                f"{t[gap + 1] + origin:.6g} M. Give a --reference-time after it, or the complete file"
            )


def _gap(t: Floats, start: float) -> int | None:
    """The last step after `start` that is over 4 M, and far longer than the steps on both sides of it."""
    steps = np.diff(t)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    gaps = np.flatnonzero((t[1:] > start) & (steps > 4) & ((steps > 4 * beside) | (steps > 20 * np.median(steps))))
    return int(gaps[-1]) if len(gaps) else None
