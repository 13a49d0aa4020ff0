"""The energy and angular momentum that the strain carries, against what the binary lost. Units are M."""

from collections.abc import Mapping

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Note
from ..._base.rotation import angular_momentum, unit
from ..._simulation.mode import Index, Mode, multipole
from ..._simulation.orbit import Series, SeriesName
from ..._simulation.record import Balance
from .evidence import Evidence
from .statements import Statement

_ALLOWED = 0.15  # of what was lost


def fluxes(modes: Mapping[Index, Mode]) -> tuple[Floats, Floats]:
    """Of energy, and of angular momentum as a vector, at the modes' one grid of times."""
    whole = {**{(l, -m): mode.mirrored(l) for (l, m), mode in modes.items() if (l, -m) not in modes}, **modes}
    t = modes[2, 2].t
    energy, momentum = np.zeros(len(t)), np.zeros((len(t), 3))
    for l in {l for l, _ in whole}:
        h = multipole(whole, l, t)
        news = np.gradient(h, t[1] - t[0], axis=1)
        news[:, 2:-2] += (news[:, 2:-2] - (h[:, 4:] - h[:, :-4]) / (4 * (t[1] - t[0]))) / 3
        energy += (np.abs(news) ** 2).sum(axis=0)
        momentum += ((angular_momentum(l) @ h) * news.conj()).sum(axis=1).imag.T
    return energy / (16 * np.pi), momentum / (16 * np.pi)


def _circular(shares: Floats, chi: Floats, axis: Floats, omega: float) -> tuple[float, float]:
    """The energy and angular momentum of a circular binary: third post-Newtonian order, and leading spin-orbit."""
    eta, x = float(shares.prod()), omega ** (2 / 3)
    spins = shares[:, None] ** 2 * chi
    coupling = float((4 / 3 + shares[::-1] / shares) @ (spins @ axis)) * x**1.5
    third = 675 / 64 - (34445 / 576 - 205 * np.pi**2 / 96) * eta + 155 / 96 * eta**2
    second = 27 / 8 - 19 / 8 * eta + eta**2 / 24
    energy = 1 - eta * x / 2 * (1 - (9 + eta) / 12 * x - second * x**2 - third * x**3 + 2 * coupling)
    orbital = eta / np.sqrt(x) * (1 + (9 + eta) / 6 * x + second * x**2 + 0.8 * third * x**3 - 2.5 * coupling)
    return float(energy), float(np.linalg.norm(orbital * axis + spins.sum(axis=0)))


def balance_of(
    modes: Mapping[Index, Mode],
    mass: float,
    binary: Statement | None,
    initial: Statement | None,
    remnant: Mapping[SeriesName, Series],
    evidence: Evidence,
) -> Balance:
    """`initial` has the ADM values, if any file does. Without them, those of a circular binary at the start serve."""
    t = modes[2, 2].t
    energy, momentum = fluxes(modes)
    totals = np.array([np.trapezoid(energy, t), np.linalg.norm(np.trapezoid(momentum, t, axis=0))])
    before: list[float | None] = [None, None]
    basis = None
    if initial is not None and initial.energy is not None:
        early = t < t[0] + 2 * np.pi / evidence.omega
        totals += max(t[0], 0) * np.array([energy[early].mean(), np.linalg.norm(momentum[early].mean(axis=0))])
        before, basis = [initial.energy / mass, initial.angular_momentum and initial.angular_momentum / mass**2], "ADM"
    elif binary is not None and binary.masses is not None and binary.chi is not None and not evidence.eccentric:
        first = evidence.found.t < t[0] + min(2 * np.pi / evidence.omega, (evidence.found.end - t[0]) / 3)
        omega = np.polyfit(evidence.found.t[first] - t[0], evidence.found.rate[first], 1)[1]
        axis = unit(momentum[: len(t) // 20 + 1].sum(axis=0))
        before, basis = (
            list(_circular(binary.masses / mass, binary.chi, axis * np.sign(axis[2]), omega)),
            "post-Newtonian",
        )
    lost: list[float | None] = [None, None]
    if remnant:
        final, spin = (
            np.median(s.values[len(s.t) // 2 :], axis=0) for s in (remnant["remnant-mass"], remnant["remnant-spin"])
        )
        after = float(final), float(final**2 * np.linalg.norm(spin))
        lost = [None if start is None else round(start - end, 6) for start, end in zip(before, after, strict=True)]
    return Balance(round(float(totals[0]), 6), round(float(totals[1]), 6), lost[0], lost[1], basis if remnant else None)


def imbalance(balance: Balance) -> Note | None:
    pairs = (
        ("energy", balance.energy, balance.lost_energy),
        ("angular momentum", balance.angular_momentum, balance.lost_angular_momentum),
    )
    for name, radiated, lost in pairs:
        if lost is not None and abs(radiated - lost) > _ALLOWED * abs(lost) + 1e-3:
            return Note(
                "energy-balance",
                f"the waves carry an {name} of {radiated:.3g}, but the binary lost {lost:.3g}. Modes may be "
                "missing or damped, or the horizons' files may be another run's.",
            )
    return None
