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

_STEP = 0.1  # radians between samples, of the orbital phase or of its mean, whichever is the faster
_MORE_TIME = 1.6  # the factor by which the inspiral is made longer until it reaches its frequency


@dataclass(frozen=True, eq=False)
class EccentricAlignment:
    orbit: EccentricOrbit
    window: tuple[float, float]
    frame: State
    """Its nhat is where the model's phase is zero."""
    time_shift: float
    rotation: Floats

    def _columns(self, t: Floats) -> Floats:
        from scipy.interpolate import PchipInterpolator

        columns, omega = np.tile(self.frame.columns, (len(t), 1)), self.orbit.omega
        columns[:, 0] = PchipInterpolator(omega.t, omega.values ** (-8 / 3))(t) ** (-1 / 8)
        columns[:, 1] = self.orbit.polar.quintic_at(t)[:, 1]
        return columns

    @cached_property
    def state(self) -> State:
        return State.of(self._columns(np.array([sum(self.window) / 2]))[0])

    def evolve(self, lowest: float) -> Series:
        polar, omega = self.orbit.polar, self.orbit.omega
        t = polar.t[(polar.t > omega.t[0]) & (polar.t < min(omega.t[-1], self.window[1] + np.ptp(self.window)))]
        t = np.interp(np.arange(0, len(t) - 1, 0.25), np.arange(len(t)), t)
        if t[-1] < self.window[1]:
            raise InputError(
                "the eccentric inspiral does not follow the run across the window; give an earlier --window"
            )
        places = integral(t, np.hypot(polar.with_slope(t)[1, :, 1], np.interp(t, omega.t, omega.values))) / _STEP
        t = Series(places, t).quintic_at(np.linspace(0, places[-1], int(places[-1]) + 2))
        return Series(t, self._columns(t))

    def multipoles(self, state: State, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        return self.orbit.multipoles(t, ls)

    def separation(self, state: State, t: Floats) -> Floats:
        return self.orbit.polar.quintic_at(t)[:, 0]

    def news(self, h22: Complexes, state: State, t: Floats) -> Complexes:
        return np.gradient(h22, t) - 2j * self.orbit.polar.with_slope(t)[1, :, 1] * h22


def align_eccentric(
    simulation: Simulation, run: Multipoles, window: tuple[float, float], sign: int, lowest: float,
    *, like: EccentricAlignment | None = None, lower_order: bool = False,
) -> EccentricAlignment:  # fmt: skip
    """The fit starts from that of `like`, if there is one. The inspiral reaches below M Omega = `lowest`."""
    own, t = state_at(simulation, middle := sum(window) / 2), np.linspace(*window, 400)
    back = ModeRotation(inverse(frame_rotor(own.nhat, own.lnhat)), 2)
    h22, weights = sign * symmetric_part(back(run(2, t)), 2), np.sin(np.linspace(0, np.pi, len(t))) ** 0.5
    binary = replace(simulation.binary, spin1=own.spin1, spin2=own.spin2, lnhat=own.lnhat, nhat=None)
    guess = like.orbit.apastron if like else first_apastron(binary, t, h22, simulation.complete_orbit.omega)
    apastron = fitted(replace(guess, lower_order=lower_order), t, h22, weights)
    orbit = _reaching(apastron, lowest, window[0])
    # (2,2) leaves the phase open by pi, which the run's nhat settles.
    phase = float(orbit.polar.quintic_at(middle)[1])
    lag = -np.angle(np.vdot(weights**2 * orbit.mode((2, 2), t) * np.exp(2j * phase), h22)) / 2
    frame = replace(own, nhat=rotate(rotor_of((lag - phase) * own.lnhat), own.nhat))
    return EccentricAlignment(orbit, window, frame, apastron.time - guess.time, lag * own.lnhat)


def _reaching(apastron: Apastron, lowest: float, before: float) -> EccentricOrbit:
    """Eccentricity hastens the inspiral, so a circular one's time is too long. It may also pass the model's range."""
    eta = apastron.mass1 * (1 - apastron.mass1)
    times = [time_to_merger(eta, omega) for omega in (lowest, apastron.omega)]
    earlier = min(apastron.eccentricity * (apastron.omega / lowest) ** 0.6, 0.8)  # about e there
    length = (times[0] - times[1]) * (1 - earlier**2) ** 3.5 + 4 * np.pi / lowest
    while (orbit := apastron.orbit_from(before - length)).omega.values[0] > lowest:
        orbit.check_start(orbit.omega.t[0])
        length *= _MORE_TIME
    orbit.check_start(float(np.interp(lowest, orbit.omega.values, orbit.omega.t)))
    return orbit
