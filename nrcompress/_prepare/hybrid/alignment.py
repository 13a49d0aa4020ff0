"""Where and how a PN inspiral meets a simulation: the window, and one time shift and rotation for all modes."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Complexes, Floats, integral
from ..._base.errors import InputError
from ..._base.rotation import Turn, frame_rotor, rotate, rotor_of, unit
from ..._models.post_newtonian import LMAX, Inspiral, State
from ..._simulation.mode import multipole
from ..._simulation.simulation import Simulation

_ORBIT = 2 * np.pi
_LATEST_OMEGA = 0.07  # the PN series cannot be trusted closer to merger


def choose_window(simulation: Simulation, given: tuple[float, float] | None) -> tuple[float, float]:
    """By default four orbits, or half of the run if that is less, from a quarter of an orbit after its start."""
    t, omega = simulation.complete_orbit.omega.t, simulation.complete_orbit.omega.values
    phase = integral(t, omega)
    latest = float(np.interp(_LATEST_OMEGA, omega, t))
    if given is None:
        end = min(4.25 * _ORBIT, 0.5 * phase[-1], np.interp(latest, t, phase))
        if end < 1.25 * _ORBIT:
            raise InputError(f"the run has {phase[-1] / _ORBIT:.1f} orbits, too few to align a PN inspiral with")
        start, end = np.interp([0.25 * _ORBIT, end], phase, t)
        return float(start), float(end)
    if not t[0] <= given[0] < given[1] <= latest or np.ptp(np.interp(given, t, phase)) < _ORBIT:
        raise InputError(
            f"--window {given[0]:g},{given[1]:g} must span an orbit or more, between t = {t[0]:.1f} and {latest:.1f} M "
            "(times count from the peak)"
        )
    return given


def memory_offset(difference: Complexes, rotor: Floats) -> Complexes:
    """The constant of one l to add to the PN modes: the mean difference in the mode that is m = 0 about LNhat."""
    l = len(difference) // 2
    direction = Turn(rotor, l)(np.eye(2 * l + 1, dtype=complex)[:, l : l + 1])
    return direction * (direction.conj().T @ difference).mean()


@dataclass(frozen=True)
class Alignment:
    time: float
    state: State
    """The PN orbit at `time`."""
    highest: float
    """An M Omega that lies beyond the window."""
    time_shift: float
    rotation: Floats


def align(simulation: Simulation, inspiral: Inspiral, window: tuple[float, float], sign: int) -> Alignment:
    """Start the PN orbit from the run's own spins and frame, then fit all modes up to l = 4 together.

    The time shift is fitted as the PN frequency at the middle of the window. That is the same freedom, but it
    keeps the spins those of the run at that moment, and is far less degenerate with the turn about LNhat.
    The rotation turns the orbit's frame. The spins are not turned with it: they are in the frame of the modes
    already, while the horizons' positions lag by gauge, and their normal is not PN's orbit-averaged one.
    """
    from scipy.optimize import least_squares

    orbit, middle = simulation.complete_orbit, sum(window) / 2
    omega = orbit.omega
    lowest, highest = np.interp(window, omega.t, omega.values) * [0.9, 1.15]
    nhat = unit(orbit.separation(middle))
    own = State(
        omega.at(middle) ** (1 / 3),
        orbit.spin1.at(middle),
        orbit.spin2.at(middle),
        unit(orbit.lnhat.at(middle)),
        nhat,
    )
    t = np.linspace(*window, 300)
    present = {l: np.array([(l, m) in simulation.modes for m in range(-l, l + 1)]) for l in range(2, LMAX + 1)}
    target = {l: multipole(simulation.modes, l, t) for l in present}

    def state_of(parameters: Floats) -> State:
        turn = rotor_of(parameters[1:])
        turned = {name: rotate(turn, getattr(own, name)) for name in ("lnhat", "nhat")}
        return replace(own, v=own.v * (1 + 0.01 * parameters[0]), **turned)

    def residuals(parameters: Floats) -> Floats:
        state = state_of(parameters)
        evolved = inspiral.evolve(state, middle, lowest, highest)
        if evolved.t[-1] < window[1] or evolved.t[0] > window[0]:
            raise InputError(
                f"{inspiral.approximant} does not follow the run across the window; give an earlier --window"
            )
        rotor, parts = frame_rotor(state.nhat, state.lnhat), []
        for l, rows in inspiral.modes(State.of(evolved.at(t))).items():
            difference = target[l] - sign * rows
            parts.append((difference - memory_offset(difference, rotor))[present[l]].ravel().view(float))
        return np.concatenate([*parts, 1e-5 * parameters])  # the last term holds what too few modes leave free

    def jacobian(parameters: Floats) -> Floats:
        steps = 1e-4 * np.eye(4)  # well above the noise of LAL's adaptive integrator
        return np.array([(residuals(parameters + step) - residuals(parameters - step)) / 2e-4 for step in steps]).T

    fitted = least_squares(
        residuals, np.zeros(4), jacobian, bounds=([-2.5, -4, -4, -4], [2.5, 4, 4, 4]), xtol=1e-10, gtol=None
    ).x
    state = state_of(fitted)
    shift = (state.v**3 - own.v**3) / omega.with_slope(np.array([middle]))[1, 0]
    return Alignment(middle, state, highest, float(shift), fitted[1:])
