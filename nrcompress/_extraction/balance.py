"""The energy and angular momentum that the strain carries, against what the binary lost. Units are M."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.notes import Note
from .._simulation.mode import Index, Mode, multipole_samples
from .._simulation.record import Balance
from .._waveform.fluxes import angular_momentum_flux, energy_flux

_ALLOWED = 0.15  # of what was lost. The Einstein Toolkit's GW150914 run, with l <= 3, is within 0.05
_FLOOR = 1e-3  # about the error of a horizon's mass


class Fluxes(NamedTuple):
    t: Floats
    energy: Floats
    angular_momentum: Floats
    """A vector for each time."""

    def totals(self, omega: float | None = None) -> Floats:
        """The radiated energy, and the magnitude of the radiated angular momentum.

        With the orbital frequency at the start, the first orbit's fluxes are continued back to t = 0.
        """
        t = self.t
        energy = np.trapezoid(self.energy, t)
        momentum = np.linalg.norm(np.trapezoid(self.angular_momentum, t, axis=0))
        if omega is not None:
            first_orbit = t < t[0] + 2 * np.pi / omega
            missed_time = max(t[0], 0)
            energy += missed_time * self.energy[first_orbit].mean()
            momentum += missed_time * np.linalg.norm(self.angular_momentum[first_orbit].mean(axis=0))
        return np.array([energy, momentum])


def fluxes(modes: Mapping[Index, Mode]) -> Fluxes:
    """Of modes on one uniform grid. A mode that is absent is the mirror image of its opposite."""
    mirrored = {(l, -m): mode.mirrored(l) for (l, m), mode in modes.items() if (l, -m) not in modes}
    all_modes = {**mirrored, **modes}
    t = modes[2, 2].t
    energy = np.zeros(len(t))
    momentum = np.zeros((len(t), 3))
    for l in {l for l, _ in all_modes}:  # one at a time, to bound the memory
        strain = {l: multipole_samples(all_modes, l)}
        news = {l: _time_derivative(strain[l], t[1] - t[0])}
        energy += energy_flux(news)
        momentum += angular_momentum_flux(strain, news)
    return Fluxes(t, energy, momentum)


def _time_derivative(rows: Complexes, step: float) -> Complexes:
    """To fourth order, by Richardson's extrapolation of central differences over one step and over two."""
    derivative = np.gradient(rows, step, axis=1)
    over_two_steps = (rows[:, 4:] - rows[:, :-4]) / (4 * step)
    derivative[:, 2:-2] += (derivative[:, 2:-2] - over_two_steps) / 3
    return derivative


def balance_of(
    radiated: Floats,
    initial: tuple[float | None, Floats | None],
    basis: str | None,
    remnant: tuple[float, Floats] | None,
) -> Balance:
    """`initial` has the binary's energy and angular momentum, and `remnant` its mass and dimensionless spin."""
    energy, momentum = (round(float(value), 6) for value in radiated)
    if remnant is None:
        return Balance(energy, momentum)
    initial_energy, initial_momentum = initial
    mass, spin = remnant

    lost_energy = None
    if initial_energy is not None:
        lost_energy = round(initial_energy - mass, 6)
    lost_momentum = None
    if initial_momentum is not None:
        lost_momentum = round(float(np.linalg.norm(initial_momentum - mass**2 * spin)), 6)
    return Balance(energy, momentum, lost_energy, lost_momentum, basis)


def imbalance(balance: Balance) -> Note | None:
    """A warning if the waves do not carry what the binary lost."""
    pairs = (
        ("energy", balance.energy, balance.lost_energy),
        ("angular momentum", balance.angular_momentum, balance.lost_angular_momentum),
    )
    for name, radiated, lost in pairs:
        if lost is not None and abs(radiated - lost) > _ALLOWED * abs(lost) + _FLOOR:
            return Note(
                "energy-balance",
                f"the waves carry an {name} of {radiated:.3g}, but the binary lost {lost:.3g}. Modes may be missing "
                "or damped, or the horizon files may belong to another run.",
            )
    return None
