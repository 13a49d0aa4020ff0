"""How a hybrid would differ with a second model, a second window, or other precession."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Complexes, Floats, to_digits
from ..._base.rotation import ModeRotation, frame_rotor, inverse
from ..._base.taper import rise
from ..._base.units import SPACE_MASS, wave_frequency
from ..._measure.plane import symmetric_part
from ..._models.noise import noise_weight
from ..._models.spin_taylor import State
from ..._settings.detectors import NoiseSettings
from ..._simulation.record import Alternative
from ..._simulation.simulation import Simulation
from ..._waveform.strain import mode_weights
from .alignment import Aligned

_LS = (2, 3, 4)
_VIEWS = ((0.3, 0.0), (1.0, 2.0), (1.57, 4.0), (2.3, 1.0))  # inclination and phase
_SAMPLES = 3000  # up to the window's end
_LATER_SAMPLES = 500  # after it, where the hybrids are the same
_CURVE_STRIDE = 75  # samples between those of the phase difference that are recorded


class _BodyFrameModes(NamedTuple):
    multipoles: dict[int, Complexes]
    """For each l, its modes in rows, in the frame of the bodies."""
    rotors: Floats
    """From that frame to the inertial one."""


def alternative(choice: str, other: Aligned, chosen: Aligned, hybrid: Simulation, total_mass: float) -> Alternative:
    """How far the hybrid of the `other` inspiral would be from that of the `chosen` one."""
    t = -np.geomspace(-hybrid.t[0], -chosen.window[1], _SAMPLES)
    lowest = 0.97 * hybrid.complete_orbit.omega.values[0]
    times = t.clip(None, other.window[1])
    chosen_modes, rotors = _body_frame_modes(chosen, lowest, times)
    other_modes = _seen_from(rotors, _body_frame_modes(other, lowest, times))

    # Both hybrids pass into the run in the window, so their difference fades there. The phases agree at its end.
    inspiral_share = 1 - rise(t, *chosen.window)
    ratio = symmetric_part(other_modes[2], 2) / symmetric_part(chosen_modes[2], 2)
    phase_difference = -_phase_unwrapped_from_end(ratio) * inspiral_share
    other_modes = {l: chosen_modes[l] + inspiral_share * (other_modes[l] - chosen_modes[l]) for l in _LS}

    # The mismatch of (2,2) is taken from the phase alone, with the amplitude of the quadrupole formula.
    band = _StationaryPhase(hybrid, t, total_mass)
    h22 = band.omega[None, : len(t)] ** (2 / 3)
    mismatch = band.mismatch(np.array([2]), h22 + 0j, h22 * np.exp(-1j * phase_difference))
    strain_mismatch = max(
        band.mismatch(*_harmonics(chosen_modes, other_modes, rotors, chosen.state, inclination, phase))
        for inclination, phase in _VIEWS
    )

    curve = zip(t[::_CURVE_STRIDE], phase_difference[::_CURVE_STRIDE], strict=True)
    return Alternative(
        choice=choice,
        phase=to_digits(np.abs(phase_difference).max(), 3),
        mismatch=to_digits(mismatch, 3),
        curve=[(round(time), to_digits(difference, 3)) for time, difference in curve],
        strain_mismatch=to_digits(strain_mismatch, 3),
    )


def _phase_unwrapped_from_end(values: Complexes) -> Floats:
    return np.unwrap(np.angle(values)[::-1])[::-1]


def _body_frame_modes(alignment: Aligned, lowest: float, t: Floats) -> _BodyFrameModes:
    state = State.of(alignment.evolve(lowest).quintic_at(t))
    return _BodyFrameModes(dict(alignment.multipoles(state, t, _LS)), frame_rotor(state.nhat, state.lnhat))


def _seen_from(rotors: Floats, modes: _BodyFrameModes) -> dict[int, Complexes]:
    """The modes in the frame of other bodies, which `rotors` take to the inertial one."""
    to_inertial = ModeRotation(modes.rotors, max(_LS))
    to_frame = ModeRotation(inverse(rotors), max(_LS))
    return {l: to_frame(to_inertial(rows)) for l, rows in modes.multipoles.items()}


def _harmonics(
    first: dict[int, Complexes],
    second: dict[int, Complexes],
    rotors: Floats,
    frame: State,
    inclination: float,
    phase: float,
) -> tuple[Floats, Complexes, Complexes]:
    """Each m != 0 of the bodies' frame, and its part of h+ - i hx in the `first` and in the `second` waveform.

    The line of sight has this inclination and phase in the fixed `frame`.
    """
    ms = np.arange(-max(_LS), max(_LS) + 1)
    to_bodies = ModeRotation(inverse(rotors), max(_LS))
    parts = np.zeros((2, len(ms), len(rotors)), complex)
    for l in _LS:
        indices = [(l, m) for m in range(-l, l + 1)]
        inertial_weights = np.array(mode_weights(indices, frame.nhat, frame.lnhat, inclination, phase))
        # The strain is a sum of weights times modes, so the conjugate weights rotate as the modes do.
        weights = to_bodies(inertial_weights.conj()[:, None]).conj()
        parts[:, np.abs(ms) <= l] += weights * [first[l], second[l]]
    first_parts, second_parts = parts[:, ms != 0]
    return ms[ms != 0], first_parts, second_parts


class _StationaryPhase:
    """Overlaps in which each time stands for its frequency. The noise is Advanced LIGO's, or LISA's."""

    def __init__(self, hybrid: Simulation, t: Floats, total_mass: float) -> None:
        """`t` are the times up to the window's end."""
        omega = hybrid.complete_orbit.omega
        later = np.linspace(t[-1], omega.t[-1], _LATER_SAMPLES + 1)[1:]
        whole = np.append(t, later)
        self.omega = np.interp(whole, omega.t, omega.values)
        self._steps = np.gradient(whole)
        self._total_mass = total_mass
        self._noise_weight = noise_weight(NoiseSettings(psd="LISA") if total_mass >= SPACE_MASS else NoiseSettings())

    def mismatch(self, ms: Floats, first: Complexes, second: Complexes) -> float:
        """Of harmonics that end with the window, maximised over time and orbital phase."""
        from scipy.optimize import minimize

        products = self._products(ms, first, second)

        # A shift in time and phase adds to the orbital phase a straight line in the frequency.
        main = products[ms == 2][0]
        x = (self.omega - self.omega[np.abs(main).argmax()]) / self.omega.mean()

        def mismatch_and_gradient(line: Floats) -> tuple[float, Floats]:
            slope, constant = line
            terms = products * np.exp(1j * ms[:, None] * (slope * x + constant))
            by_phase = ms @ terms.imag
            return float(1 - terms.sum().real), np.array([by_phase @ x, by_phase.sum()])

        # Start from the line through the phase difference of m = 2, or from half or none of it if that is better.
        fit_weights = np.sqrt(np.abs(main) / np.abs(main).max())
        line = -np.polyfit(x, _phase_unwrapped_from_end(main), 1, w=fit_weights) / 2
        start = min((line * part for part in (0, 0.5, 1)), key=lambda trial: mismatch_and_gradient(trial)[0])
        best = minimize(mismatch_and_gradient, start, jac=True, options={"maxiter": 5})
        return max(float(best.fun), 0.0)

    def _products(self, ms: Floats, first: Complexes, second: Complexes) -> Complexes:
        """The terms of the normalised overlap, for each harmonic and time."""
        # After the window both are the run, for which the first one's last value grows as the quadrupole formula.
        growth = (self.omega[-_LATER_SAMPLES:] / self.omega[-_LATER_SAMPLES - 1]) ** (2 / 3)
        run = first[:, -1:] * growth
        first = np.hstack([first, run])
        second = np.hstack([second, run])

        weights = self._noise_weight(wave_frequency(self._total_mass, np.abs(ms)[:, None] / 2 * self.omega))
        if weights.any():
            weights = self._steps * (weights / weights.max())
        else:  # the signal is outside the detector's band, and white noise is taken
            weights = self._steps
        norms = np.sqrt((weights * np.abs(first) ** 2).sum() * (weights * np.abs(second) ** 2).sum())
        return weights * first.conj() * second / norms
