"""The demo's binary, from LAL's IMRPhenomTPHM. It is a model, not numerical relativity."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.notes import Note
from .._base.rotation import unit
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, orbital_frequency
from .._simulation.binary import Binary
from .._simulation.mode import Index, Mode
from .._simulation.orbit import Orbit, Series, SeriesName
from .._simulation.simulation import Simulation
from .._spline.bspline import Grid
from .aligned import modes_of

TOTAL_MASS = 60.0
"""In solar masses."""
START_FREQUENCY = 20.0
"""Of the (2,2) mode, in Hz."""
REFERENCE_FREQUENCY = 25.0
"""The frequency at which the binary has `SPINS`."""
MASS_RATIO = 2.0
SPINS = (0.5, 0.2, 0.3, -0.2, 0.3, -0.1)
"""The three components of each dimensionless spin, in LAL's frame."""

_MASS1 = MASS_RATIO / (1 + MASS_RATIO)
_MASS2 = 1 - _MASS1
_STEP = 1 / 8192  # seconds
_EARLY_START = 0.99  # of the start frequency; the model's very first sample is off, so it is begun a little early


class _Generated(NamedTuple):
    """The model on one grid of times `t`, in M. The orbit ends before the modes do."""

    t: Floats
    modes: dict[Index, Complexes]
    coprecessing_h22: Complexes
    v: Floats
    vectors: Floats
    """In each row the two spins, LNhat, and the direction from which the orbital phase counts."""


def model_simulation(f_start: float = START_FREQUENCY, spins: tuple[float, ...] = SPINS) -> Simulation:
    """Modes up to l = 5 and the orbit, from `f_start` Hz at `TOTAL_MASS`."""
    model = _generate(f_start, spins)
    grid = Grid(model.t)
    t = grid.x[: len(model.v)]
    omega = model.v**3
    spin1, spin2, lnhat, phase_origin = np.split(model.vectors, 4, axis=1)

    # LAL gives no positions. Their direction follows the phase of (2,2), and their distance Kepler's law.
    phase = -np.unwrap(np.angle(model.coprecessing_h22[: len(t)]))[:, None] / 2
    nhat = unit(np.cos(phase) * phase_origin + np.sin(phase) * np.cross(lnhat, phase_origin))
    separation = nhat * omega[:, None] ** (-2 / 3)

    orbit: dict[SeriesName, Floats] = {
        "spin1": spin1,
        "spin2": spin2,
        "LNhat": unit(lnhat),
        "Omega": omega,
        "position1": _MASS2 * separation,
        "position2": -_MASS1 * separation,
    }
    return Simulation(
        {index: Mode(grid, h) for index, h in model.modes.items()},
        Binary(_MASS1, _MASS2, spin1[0], spin2[0], t[0], separation[0], lnhat[0], eccentricity=0.0),
        Orbit.named({name: Series.checked(name, t, values) for name, values in orbit.items()}),
        reference_time=float(t[0]),
        description={"name": "demo (IMRPhenomTPHM, a model and not NR)", "NR-code": "LAL", "license": "public"},
        notes=(Note("model-waveform", "This waveform is LAL's IMRPhenomTPHM: a model, not numerical relativity."),),
    )


def _generate(f_start: float, spins: tuple[float, ...]) -> _Generated:
    """Call LAL, and keep what it gives from the last sample before `f_start`."""
    import lal
    import lalsimulation

    binary = (_MASS1 * TOTAL_MASS * lal.MSUN_SI, _MASS2 * TOTAL_MASS * lal.MSUN_SI, *spins)
    distance = TOTAL_MASS * SOLAR_LENGTH  # at which the strain is r h / M
    f_reference = max(f_start, REFERENCE_FREQUENCY)
    sampling = (_STEP, _EARLY_START * f_start, f_reference)
    inertial = lalsimulation.SimIMRPhenomTPHM_ChooseTDModes(*binary, distance, *sampling, None)
    coprecessing, *_ = lalsimulation.SimIMRPhenomTPHM_CoprecModes(*binary, distance, 0.0, *sampling, 0.0, None, 0)
    evolved = lalsimulation.SimIMRPhenomTPHM_EvolveOrbit(*binary, *sampling, 0.0, None)

    columns = np.array([series.data.data for series in evolved]).T
    v = columns[:, 0]
    first = int(np.searchsorted(v**3, orbital_frequency(TOTAL_MASS, f_start))) - 1

    modes = {index: h[first:] for index, h in modes_of(inertial).items()}
    seconds = float(inertial.mode.epoch) + _STEP * (first + np.arange(len(modes[2, 2])))
    return _Generated(
        t=seconds / (TOTAL_MASS * SOLAR_TIME),
        modes=modes,
        coprecessing_h22=modes_of(coprecessing)[2, 2][first:],
        v=v[first:],
        vectors=columns[first:, 1:],
    )
