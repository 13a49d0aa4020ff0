"""The window of time in which an inspiral is fitted to a run, and blended into it. Times count from the peak."""

import numpy as np

from ..._base.arrays import Floats, integral
from ..._base.errors import InputError
from ..._simulation.simulation import Simulation

Window = tuple[float, float]

_ORBIT = 2 * np.pi
_LATEST_OMEGA = 0.07  # an inspiral cannot be trusted closer to merger
# The default window, in orbits from the run's start. Several orbits average its eccentricity out.
_FIRST_ORBIT = 0.25
_LAST_ORBIT = 4.25
_MOST_PHASE = 0.5  # the part of the run's phase by which it ends
# The precession's error grows with v, so a precessing run's ends by this part, but not before so many orbits.
_MOST_PRECESSING_PHASE = 0.3
_LEAST_PRECESSING_ORBITS = 2.25


def choose_window(simulation: Simulation, given: Window | str | None) -> Window:
    """`given` is two times, or a text such as "1,3 orbits", or None for the default."""
    omega = simulation.complete_orbit.omega
    t = omega.t
    phase = integral(t, omega.values)
    latest = _latest_time(simulation)
    latest_phase = float(np.interp(latest, t, phase))

    if given is None:
        phases = _default_phases(simulation, phase[-1], latest_phase)
    elif isinstance(given, str):
        phases = _phases_of_orbits(given, latest_phase)
    else:
        start, end = given
        if not t[0] <= start < end <= latest or np.ptp(np.interp(given, t, phase)) < _ORBIT:
            raise InputError(
                f"--window {start:g},{end:g} must span an orbit or more, between t = {t[0]:.1f} and {latest:.1f} M "
                "(times count from the peak)"
            )
        return given
    start, end = np.interp(phases, phase, t)
    return float(start), float(end)


def _latest_time(simulation: Simulation) -> float:
    omega = simulation.complete_orbit.omega
    return float(np.interp(_LATEST_OMEGA, omega.values, omega.t))


def _default_phases(simulation: Simulation, total_phase: float, latest_phase: float) -> Floats:
    """Four orbits, or less of a short run, from a quarter of an orbit after its start."""
    end = min(_LAST_ORBIT * _ORBIT, _MOST_PHASE * total_phase, latest_phase)
    if simulation.binary.kind == "precessing":
        end = min(end, max(_MOST_PRECESSING_PHASE * total_phase, _LEAST_PRECESSING_ORBITS * _ORBIT))
    if end < (_FIRST_ORBIT + 1) * _ORBIT:
        raise InputError(f"the run has {total_phase / _ORBIT:.1f} orbits, too few to align an inspiral with")
    return np.array([_FIRST_ORBIT * _ORBIT, end])


def _phases_of_orbits(text: str, latest_phase: float) -> Floats:
    numbers = text.split()[0]
    orbits = np.array(numbers.split(","), float)
    most_orbits = latest_phase / _ORBIT
    if not orbits[0] + 1 <= orbits[1] <= most_orbits:
        raise InputError(
            f"--window {text} must span an orbit or more, and end within the first {most_orbits:.1f} orbits"
        )
    return orbits * _ORBIT


def second_window(simulation: Simulation, window: Window) -> Window:
    """For the error bar: later by half its length, as far as the run allows; and at least without its first third."""
    start, end = window
    length = end - start
    halfway_to_peak = end / 2
    later_end = max(min(end + length / 2, _latest_time(simulation), halfway_to_peak), end)
    return start + max(later_end - end, length / 3), later_end


def middle_of(window: Window) -> float:
    return sum(window) / 2


def fit_weights(count: int) -> Floats:
    """For residuals at evenly spaced times. They fade at both ends, so that eccentricity hardly tilts a fit."""
    return np.sin(np.linspace(0, np.pi, count)) ** 0.5
