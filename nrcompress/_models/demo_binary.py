"""The demo's binary, from LAL's IMRPhenomTPHM. It is a model, not numerical relativity."""

import numpy as np

from .._base.arrays import Floats
from .._base.notes import Note
from .._base.rotation import unit
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, orbital_frequency
from .._simulation.binary import Binary
from .._simulation.mode import Mode
from .._simulation.orbit import Orbit, Series, SeriesName
from .._simulation.simulation import Simulation
from .._spline.bspline import Grid
from .aligned import modes_of

TOTAL_MASS = 60.0
START_FREQUENCY = 20.0
REFERENCE_FREQUENCY = 25.0
"""Where the binary has `SPINS`."""
MASS_RATIO = 2.0
SPINS = (0.5, 0.2, 0.3, -0.2, 0.3, -0.1)
_STEP = 1 / 8192


def model_simulation(f_start: float = START_FREQUENCY, spins: tuple[float, ...] = SPINS) -> Simulation:
    """Modes up to l = 5 and the orbit, from `f_start` Hz at `TOTAL_MASS`."""
    import lal
    import lalsimulation

    first = MASS_RATIO / (1 + MASS_RATIO)
    binary = (first * TOTAL_MASS * lal.MSUN_SI, (1 - first) * TOTAL_MASS * lal.MSUN_SI, *spins)
    # The model's very first sample is off, so it is begun a little early.
    sampling, distance = (_STEP, 0.99 * f_start, max(f_start, REFERENCE_FREQUENCY)), TOTAL_MASS * SOLAR_LENGTH
    inertial = lalsimulation.SimIMRPhenomTPHM_ChooseTDModes(*binary, distance, *sampling, None)
    coprecessing = lalsimulation.SimIMRPhenomTPHM_CoprecModes(*binary, distance, 0.0, *sampling, 0.0, None, 0)[0]
    evolved = lalsimulation.SimIMRPhenomTPHM_EvolveOrbit(*binary, *sampling, 0.0, None)

    columns = np.array([series.data.data for series in evolved]).T
    early = int(np.searchsorted(columns[:, 0] ** 3, orbital_frequency(TOTAL_MASS, f_start))) - 1
    modes, columns = {index: h[early:] for index, h in modes_of(inertial).items()}, columns[early:]
    seconds = float(inertial.mode.epoch) + _STEP * (early + np.arange(len(modes[2, 2])))
    grid = Grid(seconds / (TOTAL_MASS * SOLAR_TIME))
    t = grid.x[: len(columns)]
    omega, (spin1, spin2, lnhat, x) = columns[:, 0] ** 3, np.split(columns[:, 1:], 4, axis=1)
    phase = -np.unwrap(np.angle(modes_of(coprecessing)[2, 2][early : early + len(t)]))[:, None] / 2
    separation = unit(np.cos(phase) * x + np.sin(phase) * np.cross(lnhat, x)) * omega[:, None] ** (-2 / 3)
    series: dict[SeriesName, Floats] = {"spin1": spin1, "spin2": spin2, "LNhat": unit(lnhat), "Omega": omega}
    series |= {"position1": (1 - first) * separation, "position2": -first * separation}
    return Simulation(
        {index: Mode(grid, h) for index, h in modes.items()},
        Binary(first, 1 - first, spin1[0], spin2[0], t[0], separation[0], lnhat[0], eccentricity=0.0),
        Orbit.named({name: Series.checked(name, t, values) for name, values in series.items()}),
        reference_time=float(t[0]),
        description={"name": "demo (IMRPhenomTPHM, a model and not NR)", "NR-code": "LAL", "license": "public"},
        notes=(Note("model-waveform", "This waveform is LAL's IMRPhenomTPHM: a model, not numerical relativity."),),
    )
