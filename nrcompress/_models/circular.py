"""The (2,2) and (3,3) modes of IMRPhenomTHM in the frame that rotates with the orbit. Units are M.

The model (Estelles and others, arXiv:2012.11923) is a closed formula in time, so an inspiral takes about a millisecond.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._post_newtonian import time_to_merger
from .._simulation.orbit import Series
from .aligned import modes_of
from .quiet import lal_failure

NAME = "IMRPhenomTHM"
_TOTAL_MASS = 60.0  # solar masses; LAL needs one, and it scales out
_STEP = 5.0  # M; before the peak, (2,2) advances by less than pi in it
_HIGHEST_START = 0.03  # M Omega; every binary has an inspiral left from there
_SPARE_TIME = 1.3  # the model is generated for this times the duration that is asked for, at leading order
_EARLIER_START = 0.85  # the factor on the first frequency, if that was not long enough


class Chirp(NamedTuple):
    """Three series of a binary, none of which depends on the frame of its modes."""

    phase: Floats
    """The orbital phase, as minus half that of (2,2). Its zero is arbitrary."""
    amplitude_22: Floats
    amplitude_33: Floats


class CircularModel:
    """The model of one binary, over at least the last `duration` before its peak. Body 1 is the heavier."""

    def __init__(self, masses: Floats, aligned_spins: Floats, duration: float) -> None:
        # The time to the merger goes as Omega^(-8/3). Spins against the orbit make it shorter than that.
        eta = float(masses.prod())
        omega = min((time_to_merger(eta, 1.0) / (_SPARE_TIME * duration)) ** (3 / 8), _HIGHEST_START)
        self._series = _generate(masses, aligned_spins, omega)
        while self._series.t[0] > -duration:
            omega *= _EARLIER_START
            self._series = _generate(masses, aligned_spins, omega)

    def at(self, t: Floats) -> Chirp:
        """At times that count from the peak of (2,2), and lie before it."""
        return Chirp(*self._series.cubic_at(t).T)


def _generate(masses: Floats, aligned_spins: Floats, omega: float) -> Series:
    """The three columns of a `Chirp`, from M Omega = `omega` to the peak."""
    import lal
    import lalsimulation

    wanted_modes = lalsimulation.SimInspiralCreateModeArray()
    lalsimulation.SimInspiralModeArrayActivateMode(wanted_modes, 2, 2)
    lalsimulation.SimInspiralModeArrayActivateMode(wanted_modes, 3, 3)
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, wanted_modes)

    kilograms = masses * _TOTAL_MASS * lal.MSUN_SI
    seconds = _TOTAL_MASS * SOLAR_TIME  # in 1 M
    distance = _TOTAL_MASS * SOLAR_LENGTH  # at which the strain is r h / M
    f_start = wave_frequency(_TOTAL_MASS, omega)
    with lal_failure(f"LAL cannot generate {NAME}", "the binary is outside its range"):
        linked = lalsimulation.SimIMRPhenomTHM_Modes(
            *kilograms, *aligned_spins, distance, _STEP * seconds, f_start, f_start, 0.0, options
        )

    modes = modes_of(linked)
    t = float(linked.mode.epoch) / seconds + _STEP * np.arange(len(modes[2, 2]))
    rows = slice(1, np.searchsorted(t, 0.0))  # the model's very first sample can be off
    h22 = modes[2, 2][rows]
    h33 = modes[3, 3][rows]
    return Series(t[rows], np.column_stack([-np.unwrap(np.angle(h22)) / 2, np.abs(h22), np.abs(h33)]))
