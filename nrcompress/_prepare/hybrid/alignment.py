"""Where and how an inspiral meets a simulation: the window, and one time shift and rotation for all modes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..._base.arrays import Complexes, Floats, integral
from ..._base.errors import InputError
from ..._base.rotation import ModeRotation, frame_rotor, rotate, rotor_of, unit
from ..._models.inspiral import Inspiral
from ..._models.spin_taylor import State
from ..._simulation.mode import Multipoles
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation

_ORBIT = 2 * np.pi
_LATEST_OMEGA = 0.07  # an inspiral cannot be trusted closer to merger
_WINDOW = (0.25, 4.25)  # orbits from the run's start; several average its eccentricity out
_MOST_WINDOW = 0.5  # of the run's phase
_PRECESSING_WINDOW = (0.3, 2.25)  # the same, and the orbits that it leaves; the precession's error grows with v
_MOST_STEPS = 20  # a fit takes about five, unless too few modes leave a rotation free
_FREQUENCY_ROOM = (0.85, 1.25)  # the inspiral is evolved this far beyond the window's frequencies, for the fit to move


def choose_window(simulation: Simulation, given: tuple[float, float] | str | None) -> tuple[float, float]:
    """By default four orbits, or less of a short run, from a quarter of an orbit after its start."""
    t, omega = simulation.complete_orbit.omega.t, simulation.complete_orbit.omega.values
    phase = integral(t, omega)
    latest = float(np.interp(_LATEST_OMEGA, omega, t))
    if given is None:
        end = min(_WINDOW[1] * _ORBIT, _MOST_WINDOW * phase[-1], np.interp(latest, t, phase))
        if simulation.binary.kind == "precessing":
            end = min(end, max(_PRECESSING_WINDOW[0] * phase[-1], _PRECESSING_WINDOW[1] * _ORBIT))
        if end < (_WINDOW[0] + 1) * _ORBIT:
            raise InputError(f"the run has {phase[-1] / _ORBIT:.1f} orbits, too few to align an inspiral with")
        start, end = np.interp([_WINDOW[0] * _ORBIT, end], phase, t)
        return float(start), float(end)
    if isinstance(given, str):
        orbits, most = np.array(given.split()[0].split(","), float), np.interp(latest, t, phase) / _ORBIT
        if not orbits[0] + 1 <= orbits[1] <= most:
            raise InputError(f"--window {given} must span an orbit or more, and end within the first {most:.1f}")
        start, end = np.interp(orbits * _ORBIT, phase, t)
        return float(start), float(end)
    if not t[0] <= given[0] < given[1] <= latest or np.ptp(np.interp(given, t, phase)) < _ORBIT:
        raise InputError(
            f"--window {given[0]:g},{given[1]:g} must span an orbit or more, between t = {t[0]:.1f} and {latest:.1f} M "
            "(times count from the peak)"
        )
    return given


def memory_offset(difference: Complexes, rotor: Floats) -> Complexes:
    """The constant of one l to add to the inspiral: the mean difference in the mode that is m = 0 about LNhat."""
    l = len(difference) // 2
    direction = ModeRotation(rotor, l)(np.eye(2 * l + 1, dtype=complex)[:, l : l + 1])
    return direction * (direction.conj().T @ difference).mean()


class Aligned(Protocol):
    """An inspiral on the run's clock and in its frame. Each `state` is that of `evolve` at the times `t`."""

    @property
    def window(self) -> tuple[float, float]: ...
    @property
    def state(self) -> State:
        """At the middle of the window."""

    @property
    def time_shift(self) -> float: ...
    @property
    def rotation(self) -> Floats: ...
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
    inspiral: Inspiral
    window: tuple[float, float]
    state: State
    """The inspiral's orbit at `time`."""
    highest: float
    """An M Omega that lies beyond the window."""
    time_shift: float
    rotation: Floats

    @property
    def time(self) -> float:
        return sum(self.window) / 2

    def evolve(self, lowest: float) -> Series:
        return self.inspiral.evolve(self.state, self.time, lowest, self.highest)

    def multipoles(self, state: State, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        return self.inspiral.multipoles(state, ls)

    def separation(self, state: State, t: Floats) -> Floats:
        return state.v**-2

    def news(self, h22: Complexes, state: State, t: Floats) -> Complexes:
        return -2j * state.v**3 * h22


def state_at(simulation: Simulation, time: float) -> State:
    orbit = simulation.complete_orbit
    spins, lnhat = [orbit.spin1.quintic_at(time), orbit.spin2.quintic_at(time)], unit(orbit.lnhat.quintic_at(time))
    if simulation.binary.kind != "precessing":
        spins = [(spin @ lnhat) * lnhat for spin in spins]
    return State(orbit.omega.quintic_at(time) ** (1 / 3), spins[0], spins[1], lnhat, unit(orbit.separation(time)))


def align(
    simulation: Simulation,
    run: Multipoles,
    inspiral: Inspiral,
    window: tuple[float, float],
    sign: int,
    tilt: float = 0.0,
) -> Alignment:
    """Start the inspiral from the run's own spins and frame, then fit the modes up to l = 3 together.

    The time shift is fitted as the frequency at the middle of the window. That is the same freedom, but it
    keeps the spins those of the run at that moment, and is far less degenerate with the rotation about LNhat.
    The rotation acts on the orbit's frame, and not on precessing spins: they are in the frame of the modes
    already, while the horizons' positions lag by gauge, and their normal is not PN's orbit-averaged one.
    The spins are first tilted towards LNhat by `tilt`.
    """
    from scipy.optimize import least_squares

    omega, middle = simulation.complete_orbit.omega, sum(window) / 2
    lowest, highest = np.interp(window, omega.t, omega.values) * _FREQUENCY_ROOM
    own, t = state_at(simulation, middle), np.linspace(*window, 200)
    if tilt:
        spin1, spin2 = (
            rotate(rotor_of(tilt * unit(np.cross(spin, own.lnhat) + 1e-100)), spin) for spin in (own.spin1, own.spin2)
        )
        own = replace(own, spin1=spin1, spin2=spin2)
    weights = np.sin(np.linspace(0, np.pi, len(t))) ** 0.5  # so that eccentricity hardly tilts the fit
    present = {l: np.array([(l, m) in simulation.modes for m in range(-l, l + 1)]) for l in (2, 3)}
    target = {l: run(l, t) for l in present}
    rigid = ("lnhat", "nhat") if simulation.binary.kind == "precessing" else ("lnhat", "nhat", "spin1", "spin2")

    def state_of(parameters: Floats) -> State:
        rotated = {name: rotate(rotor_of(parameters[1:]), getattr(own, name)) for name in rigid}
        return replace(own, v=own.v * (1 + 0.01 * parameters[0]), **rotated)

    def residuals(parameters: Floats) -> Floats:
        state = state_of(parameters)
        evolved = inspiral.evolve(state, middle, lowest, highest)
        if evolved.t[-1] < window[1] or evolved.t[0] > window[0]:
            raise InputError(f"{inspiral.name} does not follow the run across the window; give an earlier --window")
        states, rotor, parts = State.of(evolved.quintic_at(t)), frame_rotor(state.nhat, state.lnhat), []
        rotation = ModeRotation(frame_rotor(states.nhat, states.lnhat), 3)
        for l, rows in inspiral.multipoles(states, present):
            difference = target[l] - sign * rotation(rows)
            parts.append((weights * (difference - memory_offset(difference, rotor)))[present[l]].ravel().view(float))
        return np.concatenate([*parts, 1e-5 * parameters])  # the last term holds what too few modes leave free

    def jacobian(parameters: Floats) -> Floats:
        steps = 1e-4 * np.eye(4)  # well above the noise of LAL's adaptive integrator
        return np.array([(residuals(parameters + step) - residuals(parameters - step)) / 2e-4 for step in steps]).T

    fitted = least_squares(
        residuals,
        np.zeros(4),
        jacobian,
        bounds=([-3, -4, -4, -4], [3, 4, 4, 4]),
        xtol=1e-10,
        gtol=None,
        max_nfev=_MOST_STEPS,
    ).x
    state = state_of(fitted)
    shift = (state.v**3 - own.v**3) / omega.with_slope(np.array([middle]))[1, 0]
    return Alignment(inspiral, window, state, highest, float(shift), fitted[1:])


def second_window(simulation: Simulation, window: tuple[float, float]) -> tuple[float, float]:
    """Later by half its length, as far as the run allows; or else without its first third."""
    omega, length = simulation.complete_orbit.omega, window[1] - window[0]
    end = max(
        min(window[1] + length / 2, float(np.interp(_LATEST_OMEGA, omega.values, omega.t)), window[1] / 2), window[1]
    )
    return window[0] + max(end - window[1], length / 3), end
