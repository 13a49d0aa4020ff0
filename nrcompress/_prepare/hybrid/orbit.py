"""A hybrid's orbit: that of the inspiral which made its modes, blended into the run's."""

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.rotation import unit
from ..._base.taper import rise
from ..._models.spin_taylor import State
from ..._simulation.orbit import CompleteOrbit, Series, SeriesName
from ..._simulation.simulation import Simulation
from ..._spline.natural import is_invertible
from .alignment import Aligned
from .window import Window, middle_of

_STEP = 0.1  # radians of orbit between samples in the window
_FASTEST = 1.25  # times the mean frequency at its end
_FEWEST_SAMPLES = 100  # in the window


def hybrid_orbit(simulation: Simulation, evolved: Series, early: Floats, alignment: Aligned) -> CompleteOrbit:
    """`evolved` is the inspiral's orbit, and `early` are its times before the window."""
    within = _times_in_window(simulation, alignment.window)
    t = np.concatenate([early, within])
    series = dict(simulation.orbit)
    for name, values in _inspiral_series(simulation, alignment, State.of(evolved.quintic_at(t)), t).items():
        series[name] = _blended(Series(t, values), series[name], within)
    series["LNhat"] = Series(series["LNhat"].t, unit(series["LNhat"].values))

    orbit = CompleteOrbit.named(series)
    if not is_invertible(orbit.omega.t, orbit.omega.values):
        raise InputError("the model's and the run's frequencies differ too much to blend; give a longer --window")
    return orbit


def _times_in_window(simulation: Simulation, window: Window) -> Floats:
    """Close enough for the fastest part of the orbit, which is the periastron."""
    omega = simulation.complete_orbit.omega
    eccentricity = simulation.binary.eccentricity or 0
    fastest = _FASTEST * np.interp(window[1], omega.t, omega.values) / (1 - eccentricity) ** 2
    return np.linspace(*window, max(int(np.ptp(window) * fastest / _STEP), _FEWEST_SAMPLES))


def _inspiral_series(simulation: Simulation, alignment: Aligned, state: State, t: Floats) -> dict[SeriesName, Floats]:
    """The separation is scaled to the run's in the middle of the window, since it depends on the gauge."""
    binary = simulation.binary
    middle = np.array([middle_of(alignment.window)])
    scale = np.linalg.norm(simulation.complete_orbit.separation(middle)) / alignment.separation(alignment.state, middle)
    separation = state.nhat * (scale * alignment.separation(state, t))[:, None]
    return {
        "spin1": state.spin1,
        "spin2": state.spin2,
        "LNhat": state.lnhat,
        "Omega": state.v**3,
        "position1": binary.mass2 * separation,
        "position2": -binary.mass1 * separation,
        "mass1": np.full(len(t), binary.mass1),
        "mass2": np.full(len(t), binary.mass2),
    }


def _blended(inspiral: Series, run: Series, within: Floats) -> Series:
    """The inspiral's series, whose last times are those `within` the window, passing into the run's there."""
    end = within[-1]
    values = inspiral.values.copy()
    in_window = slice(-len(within), None)
    difference = run.quintic_at(within) - values[in_window]
    values[in_window] += (rise(within, within[0], end) * difference.T).T

    is_later = run.t > end + 0.1
    if is_later.sum() < 6:
        # A constant is given by its two ends, and a spline needs more samples than that.
        times = np.linspace(end + 10, run.t[-1], 50)
        run = Series(times, run.quintic_at(times))
        is_later = times > end
    return Series(np.concatenate([inspiral.t, run.t[is_later]]), np.concatenate([values, run.values[is_later]]))
