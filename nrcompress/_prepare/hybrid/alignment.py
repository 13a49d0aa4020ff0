"""How a circular inspiral meets a simulation: one time shift and one rotation for all modes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.errors import InputError
from ..._base.rotation import ModeRotation, frame_rotor, rotate, rotor_of, unit
from ..._models.inspiral import Inspiral
from ..._models.spin_taylor import State
from ..._simulation.mode import Multipoles
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation
from .window import Window, fit_weights, middle_of

_FITTED_LS = (2, 3)
_SAMPLES = 200  # in the window
_MOST_STEPS = 20  # a fit takes about five, unless too few modes leave a rotation free
_FREQUENCY_ROOM = (0.85, 1.25)  # the inspiral is evolved this far beyond the window's frequencies, for the fit to move
_BOUNDS = np.array([3, 4, 4, 4])  # on the fit's parameters: percent of v, and radians
_DIFFERENCE_STEP = 1e-4  # of each parameter; well above the noise of LAL's adaptive integrator
_RESTORING_WEIGHT = 1e-5  # of the parameters among the residuals; it holds what too few modes leave free


class Aligned(Protocol):
    """An inspiral on the run's clock and in its frame. Each `state` is that of `evolve` at the times `t`."""

    @property
    def window(self) -> Window: ...

    @property
    def state(self) -> State:
        """At the middle of the window."""

    @property
    def time_shift(self) -> float:
        """By which the fit moved the inspiral, in M."""

    @property
    def rotation(self) -> Floats:
        """By which the fit turned it, as a rotation vector."""

    def evolve(self, lowest: float) -> Series:
        """The columns of `State.of`, from below M Omega = `lowest` to beyond the window."""

    def multipoles(self, state: State, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory."""

    def separation(self, state: State, t: Floats) -> Floats:
        """Up to a factor."""

    def news(self, h22: Complexes, state: State, t: Floats) -> Complexes:
        """The time derivative of the inertial (2,2). Both are given in the frame of the bodies."""


@dataclass(frozen=True)
class Alignment:
    """A circular inspiral that is `Aligned`."""

    inspiral: Inspiral
    window: Window
    state: State
    highest: float
    """An M Omega that lies beyond the window."""
    time_shift: float
    rotation: Floats

    def evolve(self, lowest: float) -> Series:
        return self.inspiral.evolve(self.state, middle_of(self.window), lowest, self.highest)

    def multipoles(self, state: State, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        return self.inspiral.multipoles(state, ls)

    def separation(self, state: State, t: Floats) -> Floats:
        return state.v**-2

    def news(self, h22: Complexes, state: State, t: Floats) -> Complexes:
        return -2j * state.v**3 * h22


def state_at(simulation: Simulation, time: float) -> State:
    """The run's orbit as a model's. A spin that does not precess loses the noise that it has in the plane."""
    orbit = simulation.complete_orbit
    lnhat = unit(orbit.lnhat.quintic_at(time))
    spin1 = orbit.spin1.quintic_at(time)
    spin2 = orbit.spin2.quintic_at(time)
    if simulation.binary.kind != "precessing":
        spin1 = (spin1 @ lnhat) * lnhat
        spin2 = (spin2 @ lnhat) * lnhat
    v = orbit.omega.quintic_at(time) ** (1 / 3)
    return State(v, spin1, spin2, lnhat, unit(orbit.separation(time)))


def memory_offset(difference: Complexes, rotor: Floats) -> Complexes:
    """The constant of one l to add to the inspiral: the mean difference in the mode that is m = 0 about LNhat.

    `rotor` takes the frame of the bodies to the inertial one.
    """
    l = len(difference) // 2
    pure_m0 = np.eye(2 * l + 1, dtype=complex)[:, l : l + 1]
    direction = ModeRotation(rotor, l)(pure_m0)
    return direction * (direction.conj().T @ difference).mean()


def align(
    simulation: Simulation, run: Multipoles, inspiral: Inspiral, window: Window, sign: int, tilt: float = 0.0
) -> Alignment:
    """Start the inspiral from the run's own spins and frame, then fit the modes up to l = 3 together.

    `sign` is the run's overall sign. The spins are first tilted towards LNhat by `tilt` radians.
    """
    from scipy.optimize import least_squares

    guess = state_at(simulation, middle_of(window))
    if tilt:
        spin1 = _tilted(guess.spin1, guess.lnhat, tilt)
        spin2 = _tilted(guess.spin2, guess.lnhat, tilt)
        guess = replace(guess, spin1=spin1, spin2=spin2)

    fit = _Fit(simulation, run, inspiral, window, sign, guess)
    solution = least_squares(
        fit.residuals,
        np.zeros(4),
        fit.jacobian,
        bounds=(-_BOUNDS, _BOUNDS),
        xtol=1e-10,
        gtol=None,
        max_nfev=_MOST_STEPS,
    )
    state = fit.state_for(solution.x)

    # The run reaches the fitted frequency this much later.
    _, omega_rate = simulation.complete_orbit.omega.with_slope(np.array([middle_of(window)]))[:, 0]
    time_shift = (state.v**3 - guess.v**3) / omega_rate
    return Alignment(inspiral, window, state, fit.highest, float(time_shift), solution.x[1:])


def _tilted(spin: Floats, lnhat: Floats, angle: float) -> Floats:
    axis = unit(np.cross(spin, lnhat) + 1e-100)  # any axis will do for a spin of zero
    return rotate(rotor_of(angle * axis), spin)


class _Fit:
    """The least-squares problem. Its four parameters are the change of v in percent, and a rotation vector.

    The time shift is fitted as the frequency at the middle of the window. That is the same freedom, but it keeps the
    spins those of the run at that moment, and is far less degenerate with the rotation about LNhat.
    """

    def __init__(
        self, simulation: Simulation, run: Multipoles, inspiral: Inspiral, window: Window, sign: int, guess: State
    ) -> None:
        self._inspiral = inspiral
        self._window = window
        self._sign = sign
        self._guess = guess
        omega = simulation.complete_orbit.omega
        self.lowest, self.highest = np.interp(window, omega.t, omega.values) * _FREQUENCY_ROOM

        self._t = np.linspace(*window, _SAMPLES)
        self._run = {l: run(l, self._t) for l in _FITTED_LS}
        self._is_in_run = {l: np.array([(l, m) in simulation.modes for m in range(-l, l + 1)]) for l in _FITTED_LS}

        # The guess takes nhat and lnhat from the horizons' positions, which lag by gauge and nutate, so the fit rotates
        # those two. Precessing spins are in the frame of the modes already, and stay. Aligned ones must follow lnhat.
        self._rotated_vectors = ["lnhat", "nhat"]
        if simulation.binary.kind != "precessing":
            self._rotated_vectors += ["spin1", "spin2"]

    def state_for(self, parameters: Floats) -> State:
        rotor = rotor_of(parameters[1:])
        rotated = {name: rotate(rotor, getattr(self._guess, name)) for name in self._rotated_vectors}
        return replace(self._guess, v=self._guess.v * (1 + 0.01 * parameters[0]), **rotated)

    def residuals(self, parameters: Floats) -> Floats:
        """The weighted differences between the run's modes and the inspiral's, as real numbers."""
        start, end = self._window
        state = self.state_for(parameters)
        evolved = self._inspiral.evolve(state, middle_of(self._window), self.lowest, self.highest)
        if evolved.t[0] > start or evolved.t[-1] < end:
            name = self._inspiral.name
            raise InputError(f"{name} does not follow the run across the window; give an earlier --window")

        states = State.of(evolved.quintic_at(self._t))
        to_inertial = ModeRotation(frame_rotor(states.nhat, states.lnhat), max(_FITTED_LS))
        middle_rotor = frame_rotor(state.nhat, state.lnhat)
        parts = []
        for l, rows in self._inspiral.multipoles(states, _FITTED_LS):
            difference = self._run[l] - self._sign * to_inertial(rows)
            weighted = fit_weights(_SAMPLES) * (difference - memory_offset(difference, middle_rotor))
            parts.append(weighted[self._is_in_run[l]].ravel().view(float))
        return np.concatenate([*parts, _RESTORING_WEIGHT * parameters])

    def jacobian(self, parameters: Floats) -> Floats:
        """By central differences."""
        columns = []
        for step in _DIFFERENCE_STEP * np.eye(4):
            change = self.residuals(parameters + step) - self.residuals(parameters - step)
            columns.append(change / (2 * _DIFFERENCE_STEP))
        return np.array(columns).T
