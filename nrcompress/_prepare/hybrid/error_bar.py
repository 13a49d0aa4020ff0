"""How a hybrid would differ with a second model, a second window, or other precession."""

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.rotation import ModeRotation, frame_rotor, inverse
from ..._base.taper import rise
from ..._base.units import SPACE_MASS, wave_frequency
from ..._measure.plane import symmetric_part
from ..._models.noise import noise_weight
from ..._models.spin_taylor import State
from ..._settings.detectors import NoiseSettings
from ..._simulation.orbit import Series
from ..._simulation.record import Alternative
from ..._simulation.simulation import Simulation
from ..._waveform.strain import mode_weights
from .alignment import Aligned

_LS = (2, 3, 4)
_VIEWS = ((0.3, 0.0), (1.0, 2.0), (1.57, 4.0), (2.3, 1.0))  # inclination and phase
_LATER = 500  # samples after the window, where the hybrids are the same


def alternative(choice: str, other: Aligned, chosen: Aligned, hybrid: Simulation, total_mass: float) -> Alternative:
    t, lowest = -np.geomspace(-hybrid.t[0], -chosen.window[1], 3000), hybrid.complete_orbit.omega.values[0]
    times = t.clip(None, other.window[1])
    (ours, own), (theirs, rotors) = (_modes(one, one.evolve(0.97 * lowest), times) for one in (chosen, other))
    forth, back = ModeRotation(rotors, _LS[-1]), ModeRotation(inverse(own), _LS[-1])
    theirs, share = {l: back(forth(rows)) for l, rows in theirs.items()}, 1 - rise(t, *chosen.window)
    ratio = symmetric_part(theirs[2], 2) / symmetric_part(ours[2], 2)
    difference = -np.unwrap(np.angle(ratio)[::-1])[::-1] * share
    theirs = {l: ours[l] + share * (rows - ours[l]) for l, rows in theirs.items()}

    omega = hybrid.complete_orbit.omega
    whole = np.append(t, np.linspace(t[-1], omega.t[-1], _LATER + 1)[1:])
    band = _Band(whole, np.interp(whole, omega.t, omega.values), total_mass)
    power = band.frequency[: len(t)] ** (2 / 3)
    quadrupole = band.mismatch(np.array([2]), power[None] + 0j, power[None] * np.exp(-1j * difference))
    strain = max(band.mismatch(*_harmonics(ours, theirs, own, chosen.state, *view)) for view in _VIEWS)
    curve = [(round(time), _rounded(one)) for time, one in zip(t[::75], difference[::75], strict=True)]
    return Alternative(choice, _rounded(np.abs(difference).max()), _rounded(quadrupole), curve, _rounded(strain))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _modes(alignment: Aligned, evolved: Series, t: Floats) -> tuple[dict[int, Complexes], Floats]:
    """In the frame of the bodies, and that frame."""
    state = State.of(evolved.quintic_at(t))
    return dict(alignment.multipoles(state, t, _LS)), frame_rotor(state.nhat, state.lnhat)


def _harmonics(
    ours: dict[int, Complexes],
    theirs: dict[int, Complexes],
    rotors: Floats,
    frame: State,
    inclination: float,
    phase: float,
) -> tuple[Floats, Complexes, Complexes]:
    """Each m of the bodies' frame, and its part of h+ - i hx in both waveforms."""
    ms, back = np.arange(-_LS[-1], _LS[-1] + 1), ModeRotation(inverse(rotors), _LS[-1])
    parts = np.zeros((2, len(ms), len(rotors)), complex)
    for l in _LS:
        weights = np.array(
            mode_weights([(l, m) for m in range(-l, l + 1)], frame.nhat, frame.lnhat, inclination, phase)
        )
        parts[:, np.abs(ms) <= l] += back(weights.conj()[:, None]).conj() * [ours[l], theirs[l]]
    return ms[ms != 0], *parts[:, ms != 0]


class _Band:
    """Overlaps by stationary phase: each time stands for its frequency. The noise is Advanced LIGO's, or LISA's."""

    def __init__(self, t: Floats, frequency: Floats, total_mass: float) -> None:
        self.frequency, self._steps, self._mass = frequency, np.gradient(t), total_mass
        self._weight = noise_weight(NoiseSettings(psd="LISA") if total_mass >= SPACE_MASS else NoiseSettings())

    def mismatch(self, ms: Floats, first: Complexes, second: Complexes) -> float:
        """Of harmonics that end with the window, maximised over time and orbital phase."""
        from scipy.optimize import minimize

        growth = (self.frequency[-_LATER:] / self.frequency[-_LATER - 1]) ** (2 / 3)
        a, b = (np.hstack([rows, first[:, -1:] * growth]) for rows in (first, second))
        weights = self._weight(wave_frequency(self._mass, np.abs(ms)[:, None] / 2 * self.frequency))
        weights = self._steps * (weights / weights.max() if weights.any() else 1.0)
        products = weights * a.conj() * b / np.sqrt((weights * np.abs(a) ** 2).sum() * (weights * np.abs(b) ** 2).sum())
        main = products[ms == 2][0]
        x = (self.frequency - self.frequency[np.abs(main).argmax()]) / self.frequency.mean()
        fit = -np.polyfit(x, np.unwrap(np.angle(main)[::-1])[::-1], 1, w=np.sqrt(np.abs(main) / np.abs(main).max())) / 2

        def loss(line: Floats) -> tuple[float, Floats]:
            terms = products * np.exp(1j * ms[:, None] * (line[0] * x + line[1]))
            slopes = ms @ terms.imag
            return float(1 - terms.sum().real), np.array([slopes @ x, slopes.sum()])

        start = min((fit * part for part in (0, 0.5, 1)), key=lambda line: loss(line)[0])
        return max(float(minimize(loss, start, jac=True, options={"maxiter": 5}).fun), 0.0)
