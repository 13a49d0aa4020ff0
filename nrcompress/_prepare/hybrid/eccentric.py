"""An eccentric inspiral, fitted to a run with aligned spins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.arrays import Complexes, Floats, integral
from ..._base.errors import InputError
from ..._base.rotation import ModeRotation, frame_rotor, inverse, rotate, rotor_of
from ..._measure.plane import symmetric_part
from ..._models.eccentric import Apastron, EccentricOrbit, first_apastron, fitted
from ..._models.spin_taylor import State
from ..._post_newtonian import time_to_merger
from ..._simulation.mode import Multipoles
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation
from .alignment import state_at
from .window import Window, fit_weights, middle_of

_SAMPLES = 400  # in the window
_STEP = 0.1  # radians between samples, of the orbital phase or of its mean, whichever is the faster
_MORE_TIME = 1.6  # the factor by which the inspiral is made longer until it reaches its frequency
_LARGEST_GUESS = 0.8  # of the eccentricity at its start


@dataclass(frozen=True, eq=False)
class EccentricAlignment:
    """An eccentric inspiral that is `Aligned`."""

    orbit: EccentricOrbit
    window: Window
    frame: State
    """Its nhat is where the model's phase is zero."""
    time_shift: float
    rotation: Floats

    def _columns(self, t: Floats) -> Floats:
        """Those of `State.of`. Only the first two, v and the phase, change with time."""
        from scipy.interpolate import PchipInterpolator

        columns = np.tile(self.frame.columns, (len(t), 1))
        # The mean Omega is known twice an orbit. Its power -8/3 is nearly linear in time, and is interpolated.
        omega = self.orbit.omega
        columns[:, 0] = PchipInterpolator(omega.t, omega.values ** (-8 / 3))(t) ** (-1 / 8)
        columns[:, 1] = self.orbit.polar.quintic_at(t)[:, 1]
        return columns

    def _phase_rate(self, t: Floats) -> Floats:
        """The instantaneous orbital frequency."""
        _, slopes = self.orbit.polar.with_slope(t)
        return slopes[:, 1]

    @cached_property
    def state(self) -> State:
        return State.of(self._columns(np.array([middle_of(self.window)]))[0])

    def evolve(self, lowest: float) -> Series:
        # Take the model's own steps, split in four, up to a window's length after the window.
        omega = self.orbit.omega
        end = min(omega.t[-1], self.window[1] + np.ptp(self.window))
        model_times = self.orbit.polar.t
        model_times = model_times[(model_times > omega.t[0]) & (model_times < end)]
        t = np.interp(np.arange(0, len(model_times) - 1, 0.25), np.arange(len(model_times)), model_times)
        if t[-1] < self.window[1]:
            raise InputError(
                "the eccentric inspiral does not follow the run across the window; give an earlier --window"
            )

        # Then space the times evenly in a phase that is fast both at periastron and at apastron.
        rate = np.hypot(self._phase_rate(t), np.interp(t, omega.t, omega.values))
        rows = integral(t, rate) / _STEP
        t = Series(rows, t).quintic_at(np.linspace(0, rows[-1], int(rows[-1]) + 2))
        return Series(t, self._columns(t))

    def multipoles(self, state: State, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        return self.orbit.multipoles(t, ls)

    def separation(self, state: State, t: Floats) -> Floats:
        return self.orbit.polar.quintic_at(t)[:, 0]

    def news(self, h22: Complexes, state: State, t: Floats) -> Complexes:
        return np.gradient(h22, t) - 2j * self._phase_rate(t) * h22


def align_eccentric(
    simulation: Simulation,
    run: Multipoles,
    window: Window,
    sign: int,
    lowest: float,
    *,
    like: EccentricAlignment | None = None,
    lower_order: bool = False,
) -> EccentricAlignment:
    """The fit starts from that of `like`, if there is one. The inspiral reaches below M Omega = `lowest`."""
    # The run's (2,2), in the fixed frame that its bodies have in the middle of the window.
    middle = middle_of(window)
    state = state_at(simulation, middle)
    t = np.linspace(*window, _SAMPLES)
    to_frame = ModeRotation(inverse(frame_rotor(state.nhat, state.lnhat)), 2)
    h22 = sign * symmetric_part(to_frame(run(2, t)), 2)

    binary = replace(simulation.binary, spin1=state.spin1, spin2=state.spin2, lnhat=state.lnhat, nhat=None)
    guess = like.orbit.apastron if like else first_apastron(binary, t, h22, simulation.complete_orbit.omega)
    weights = fit_weights(_SAMPLES)
    apastron = fitted(replace(guess, lower_order=lower_order), t, h22, weights)
    orbit = orbit_reaching(apastron, lowest, window[0])

    # That fit leaves a constant phase free. (2,2) gives it up to pi, and the run's nhat settles the rest.
    model_phase = float(orbit.polar.quintic_at(middle)[1])
    overlap = np.vdot(weights**2 * orbit.mode((2, 2), t) * np.exp(2j * model_phase), h22)
    lag = -np.angle(overlap) / 2
    frame = replace(state, nhat=rotate(rotor_of((lag - model_phase) * state.lnhat), state.nhat))
    return EccentricAlignment(orbit, window, frame, apastron.time - guess.time, lag * state.lnhat)


def orbit_reaching(apastron: Apastron, lowest: float, window_start: float) -> EccentricOrbit:
    """The model's orbit, from early enough that it begins below M Omega = `lowest`."""
    # Guess the length from a circular inspiral's, which is too long and might pass the model's range. An eccentric
    # one is shorter by about (1 - e^2)^(7/2) (Peters, Phys. Rev. 136, B1224). Two orbits are added as a margin.
    eta = apastron.mass1 * (1 - apastron.mass1)
    circular_length = time_to_merger(eta, lowest) - time_to_merger(eta, apastron.omega)
    early_eccentricity = min(apastron.eccentricity * (apastron.omega / lowest) ** 0.6, _LARGEST_GUESS)
    length = circular_length * (1 - early_eccentricity**2) ** 3.5 + 4 * np.pi / lowest

    orbit = apastron.orbit_from(window_start - length)
    while orbit.omega.values[0] > lowest:
        orbit.check_start(orbit.omega.t[0])
        length *= _MORE_TIME
        orbit = apastron.orbit_from(window_start - length)
    orbit.check_start(float(np.interp(lowest, orbit.omega.values, orbit.omega.t)))
    return orbit
