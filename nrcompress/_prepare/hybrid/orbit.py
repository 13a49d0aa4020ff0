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

_STEP = 0.1  # radians of orbit between samples in the window
_FASTEST = 1.25  # times the mean frequency at its end


def hybrid_orbit(simulation: Simulation, evolved: Series, early: Floats, alignment: Aligned) -> CompleteOrbit:
    orbit, binary, window = simulation.complete_orbit, simulation.binary, alignment.window
    middle = np.array([sum(window) / 2])
    scale = np.linalg.norm(orbit.separation(middle)) / alignment.separation(alignment.state, middle)
    fastest = _FASTEST * np.interp(window[1], orbit.omega.t, orbit.omega.values) / (1 - (binary.eccentricity or 0)) ** 2
    within = np.linspace(*window, max(int(np.ptp(window) * fastest / _STEP), 100))
    t = np.concatenate([early, within])
    state = State.of(evolved.quintic_at(t))
    separation = state.nhat * (scale * alignment.separation(state, t))[:, None]
    pn: dict[SeriesName, Floats] = {
        "spin1": state.spin1,
        "spin2": state.spin2,
        "LNhat": state.lnhat,
        "Omega": state.v**3,
    }
    pn |= {"position1": binary.mass2 * separation, "position2": -binary.mass1 * separation}
    pn |= {"mass1": np.full(len(t), binary.mass1), "mass2": np.full(len(t), binary.mass2)}
    weight = rise(within, *window)
    series = dict(orbit)
    for name, values in pn.items():
        own, values = orbit[name], values.copy()
        values[len(early) :] += (weight * (own.quintic_at(within) - values[len(early) :]).T).T
        later = own.t > window[1] + 0.1
        if later.sum() < 6:  # a constant, given by its two ends
            own = Series(times := np.linspace(window[1] + 10, own.t[-1], 50), own.quintic_at(times))
            later = own.t > window[1]
        values = np.concatenate([values, own.values[later]])
        series[name] = Series(np.concatenate([t, own.t[later]]), unit(values) if name == "LNhat" else values)
    orbit = CompleteOrbit.named(series)
    if not is_invertible(orbit.omega.t, orbit.omega.values):
        raise InputError("the model's and the run's frequencies differ too much to blend; give a longer --window")
    return orbit
