"""The post-Newtonian formulae that LAL does not offer to Python, in units of the total mass, with v = (M Omega)^(1/3).

Blanchet (Living Rev. Relativity 17, 2) reviews all that cite no other paper. `masses` are m1 and m2, which sum to 1,
and `chi` has a dimensionless spin in each row. The phasing, the modes up to l = 4 and the evolution of an inspiral
are LAL's; `_models` calls for them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._base.arrays import Complexes, Floats
from ._base.rotation import dot


def quadrupole_amplitude(eta: float, omega: Any) -> Any:
    """|h22| of a circular binary at leading order."""
    return 8 * np.sqrt(np.pi / 5) * eta * omega ** (2 / 3)


def quadrupole_correction(v: float) -> float:
    """The factor on that to order v^3. Its coefficient 107/42 - 55/42 eta is taken at equal masses."""
    return 1 - 2.2 * v**2 + 2 * np.pi * v**3


def octupole_ratio(v: Any) -> Any:
    """|h33 / h22| for each unit of |m1 - m2|: 3/4 sqrt(15/14) v, and about the next order."""
    return 0.776 * v * (1 - v**2)


CURRENT_QUADRUPOLE_RATIO = 1 / 3
"""|h21 / h22| for each unit of v times `current_quadrupole`."""


def current_quadrupole(masses: Floats, aligned: Floats, v: float) -> float:
    """m1 - m2, with the spins' term in (2,1) (Arun and others, Phys. Rev. D 79, 104023)."""
    return float(masses[0] - masses[1] - 1.5 * v * (masses[0] * aligned[0] - masses[1] * aligned[1]))


def orbital_angular_momentum(masses: Floats, aligned: Floats, v: float) -> float:
    """Of a circular binary: to second order, with the leading spin-orbit term."""
    eta, coupling = float(masses.prod()), float((4 / 3 + masses[::-1] / masses) @ (masses**2 * aligned))
    return eta / v * (1 + (9 + eta) / 6 * v**2 - 2.5 * coupling * v**3 + (27 / 8 - 19 / 8 * eta + eta**2 / 24) * v**4)


def separation(v: float) -> float:
    """Kepler's law, with its first correction."""
    return v**-2 - 1


def time_to_merger(eta: float, omega: float) -> float:
    """At leading order (Peters, Phys. Rev. 136, B1224)."""
    return 5 / (256 * eta) * omega ** (-8 / 3)


def energy_and_angular_momentum(masses: Floats, chi: Floats, axis: Floats, omega: float) -> tuple[float, Floats]:
    """The totals of a circular binary about `axis`: to third order, with the leading spin-orbit term."""
    eta, x = float(masses.prod()), omega ** (2 / 3)
    spins = masses[:, None] ** 2 * chi
    coupling = float((4 / 3 + masses[::-1] / masses) @ (spins @ axis)) * x**1.5
    third = 675 / 64 - (34445 / 576 - 205 * np.pi**2 / 96) * eta + 155 / 96 * eta**2
    second = 27 / 8 - 19 / 8 * eta + eta**2 / 24
    energy = 1 - eta * x / 2 * (1 - (9 + eta) / 12 * x - second * x**2 - third * x**3 + 2 * coupling)
    orbital = eta / np.sqrt(x) * (1 + (9 + eta) / 6 * x + second * x**2 + 0.8 * third * x**3 - 2.5 * coupling)
    return float(energy), orbital * axis + spins.sum(axis=0)


def spin_precession(mass1: float, mass2: float, chi: Floats, lnhat: Floats, v: float) -> Floats:
    """The angular velocity of each spin, averaged over an orbit (Racine, Phys. Rev. D 78, 044021).

    Spin-orbit coupling is to next-to-leading order; spin-spin and the black holes' quadrupoles to leading order.
    """
    masses, eta = np.array([[mass1], [mass2]]), min(mass1 * mass2, 0.25)
    excess, other = masses - masses[::-1], (masses**2 * chi)[::-1]
    leading = 3 / 4 + eta / 2 - 3 / 4 * excess
    following = 9 / 16 + 5 / 4 * eta - eta**2 / 24 + excess * (5 / 8 * eta - 9 / 16)
    along = 3 * ((other + eta * chi) @ lnhat)[:, None]
    return v**5 * (leading + v**2 * following) * lnhat + v**6 / 2 * (other - along * lnhat)


def spin_hastening(mass1: float, chi: Sequence[Floats], lnhat: Floats, v: Floats) -> Floats:
    """The factor by which spins raise dv/dt, to second order (Mikoczi, Vasuth and Gergely, Phys. Rev. D 71, 124043)."""
    masses = mass1, 1 - mass1
    eta, along = masses[0] * masses[1], [dot(spin, lnhat) for spin in chi]
    orbit, mutual = 0 * along[0], eta / 48 * (721 * along[0] * along[1] - 247 * dot(*chi))
    for mass, spin, part in zip(masses, chi, along, strict=True):
        orbit = orbit + (113 * mass**2 + 75 * eta) / 12 * part
        mutual = mutual + mass**2 * (719 * part**2 - 233 * dot(spin, spin)) / 96
    return np.exp(mutual * v**4 - orbit * v**3)


def power_of(l: int, m: int) -> int:
    """The power of v in a mode, at leading order."""
    return l + (l + m) % 2


def newtonian_mode(l: int, m: int, mass1: float, v: Floats) -> Complexes:
    """Any mode with m > 0 at leading order (Damour, Iyer and Nagar, Phys. Rev. D 79, 064004).

    It is in the frame of the bodies, with body 1 on the x axis, and has the overall sign of LAL's models. The modulus
    of the tail's factor is included, since it is large for high m.
    """
    from scipy.special import gammaln, loggamma, lpmv

    odd, n, mass2 = (l + m) % 2, power_of(l, m), 1 - mass1
    factor = (1j * m) ** l * 8 * math.pi / math.prod(range(2 * l + 1, 0, -2)) * math.sqrt((l + 2) / (l * (l - 1)))
    factor *= -2j * math.sqrt((2 * l + 1) * (l * l - m * m) / ((2 * l - 1) * (l + 1))) if odd else math.sqrt(l + 1)
    k = l - odd
    harmonic = math.sqrt((2 * k + 1) / (4 * math.pi) * math.factorial(k - m) / math.factorial(k + m)) * lpmv(m, k, 0.0)
    masses = mass1 * mass2 * (mass2 ** (n - 1) + (-1) ** n * mass1 ** (n - 1))
    tail = np.exp(loggamma(l + 1 - 2j * m * v**3).real - gammaln(l + 1) + math.pi * m * v**3)
    return -factor * (-1) ** m * harmonic * masses * v**n * tail


def memory_rates(h22: Complexes, omega: Floats) -> dict[int, Floats]:
    """d/dt of (2,0) and (4,0), which the energy in (2,2) drives (Favata, Phys. Rev. D 80, 024002)."""
    rate = -math.sqrt(5 / (6 * math.pi)) / 7 * np.abs(2 * omega * h22) ** 2
    return {2: rate, 4: rate * math.sqrt(3) / 180}
