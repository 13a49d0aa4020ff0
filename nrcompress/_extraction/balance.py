"""The energy and angular momentum that the strain carries, against what the binary lost. Units are M."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.notes import Note
from .._base.rotation import angular_momentum
from .._simulation.mode import Index, Mode, multipole
from .._simulation.record import Balance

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
        t, energy, momentum = self
        totals = np.array([np.trapezoid(energy, t), np.linalg.norm(np.trapezoid(momentum, t, axis=0))])
        if omega is not None:
            early = t < t[0] + 2 * np.pi / omega
            totals += max(t[0], 0) * np.array([energy[early].mean(), np.linalg.norm(momentum[early].mean(axis=0))])
        return totals


def fluxes(modes: Mapping[Index, Mode]) -> Fluxes:
    """Of modes on one uniform grid (Ruiz, Alcubierre, Nunez and Takahashi, arXiv:0707.4654).

    dE/dt is the sum of |dh/dt|^2 / (16 pi), and dJ/dt that of Im(dh*/dt L h) / (16 pi). A mode that is absent is the
    mirror image of its opposite.
    """
    whole = {**{(l, -m): mode.mirrored(l) for (l, m), mode in modes.items() if (l, -m) not in modes}, **modes}
    t = modes[2, 2].t
    energy, momentum = np.zeros(len(t)), np.zeros((len(t), 3))
    for l in {l for l, _ in whole}:
        h = multipole(whole, l, t)
        news = np.gradient(h, t[1] - t[0], axis=1)
        news[:, 2:-2] += (news[:, 2:-2] - (h[:, 4:] - h[:, :-4]) / (4 * (t[1] - t[0]))) / 3  # to fourth order
        energy += (np.abs(news) ** 2).sum(axis=0)
        momentum += ((angular_momentum(l) @ h) * news.conj()).sum(axis=1).imag.T
    return Fluxes(t, energy / (16 * np.pi), momentum / (16 * np.pi))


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
    (before, total), (mass, spin) = initial, remnant
    lost_energy = None if before is None else round(before - mass, 6)
    lost_momentum = None if total is None else round(float(np.linalg.norm(total - mass**2 * spin)), 6)
    return Balance(energy, momentum, lost_energy, lost_momentum, basis)


def imbalance(balance: Balance) -> Note | None:
    pairs = (
        ("energy", balance.energy, balance.lost_energy),
        ("angular momentum", balance.angular_momentum, balance.lost_angular_momentum),
    )
    for name, radiated, lost in pairs:
        if lost is not None and abs(radiated - lost) > _ALLOWED * abs(lost) + _FLOOR:
            return Note(
                "energy-balance",
                f"the waves carry an {name} of {radiated:.3g}, but the binary lost {lost:.3g}. Modes may be "
                "missing or damped, or the horizons' files may be another run's.",
            )
    return None
