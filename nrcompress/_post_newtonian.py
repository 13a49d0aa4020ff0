"""The post-Newtonian formulae that LAL does not offer to Python, in units of the total mass, with v = (M Omega)^(1/3).

Blanchet (Living Rev. Relativity 17, 2) reviews all that cite no other paper. `masses` are m1 and m2, which sum to 1,
and `chi` has a dimensionless spin in each row. The phasing, the modes up to l = 4 and the evolution of an inspiral
are LAL's; `_models` calls for them.
"""

import math
from collections import defaultdict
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


def spin_hastening(
    mass1: float, chi: Sequence[Floats], lnhat: Floats, v: Floats, quadrupoles: Sequence[float] = (1.0, 1.0)
) -> Floats:
    """The factor by which spins raise dv/dt, to second order (Mikoczi, Vasuth and Gergely, Phys. Rev. D 71, 124043).

    The spin-induced `quadrupoles` are in units of a black hole's.
    """
    masses = mass1, 1 - mass1
    eta, along = masses[0] * masses[1], [dot(spin, lnhat) for spin in chi]
    orbit, mutual = 0 * along[0], eta / 48 * (721 * along[0] * along[1] - 247 * dot(*chi))
    for mass, spin, part, quadrupole in zip(masses, chi, along, quadrupoles, strict=True):
        orbit = orbit + (113 * mass**2 + 75 * eta) / 12 * part
        mutual = mutual + mass**2 * (719 * part**2 - 233 * dot(spin, spin)) / 96
        mutual = mutual + mass**2 * 2.5 * (quadrupole - 1) * (3 * part**2 - dot(spin, spin))
    return np.exp(mutual * v**4 - orbit * v**3)


def power_of(l: int, m: int) -> int:
    """The power of v in a mode, at leading order."""
    return l + (l + m) % 2


def _strength(l: int, m: int, mass1: float) -> complex:
    """The factor on the l-th time derivative of r^l exp(-i m phi), times r Omega if l + m is odd."""
    from scipy.special import lpmv

    odd, n, mass2 = (l + m) % 2, power_of(l, m), 1 - mass1
    factor: complex = 8 * math.pi / math.prod(range(2 * l + 1, 0, -2)) * math.sqrt((l + 2) / (l * (l - 1)))
    factor *= -2j * math.sqrt((2 * l + 1) * (l * l - m * m) / ((2 * l - 1) * (l + 1))) if odd else math.sqrt(l + 1)
    k = l - odd
    harmonic = math.sqrt((2 * k + 1) / (4 * math.pi) * math.factorial(k - m) / math.factorial(k + m)) * lpmv(m, k, 0.0)
    masses = mass1 * mass2 * (mass2 ** (n - 1) + (-1) ** n * mass1 ** (n - 1))
    return complex(-factor * (-1) ** (l + m) * harmonic * masses)


def newtonian_mode(l: int, m: int, mass1: float, v: Floats) -> Complexes:
    """Any mode with m > 0 at leading order (Damour, Iyer and Nagar, Phys. Rev. D 79, 064004).

    It is in the frame of the bodies, with body 1 on the x axis, and has the overall sign of LAL's models. The modulus
    of the tail's factor is included, since it is large for high m.
    """
    from scipy.special import gammaln, loggamma

    tail = np.exp(loggamma(l + 1 - 2j * m * v**3).real - gammaln(l + 1) + math.pi * m * v**3)
    return _strength(l, m, mass1) * (-1j * m) ** l * v ** power_of(l, m) * tail


def eccentric_mode(l: int, m: int, mass1: float, r: Floats, speed: Floats, omega: Floats) -> Complexes:
    """The same for m >= 0 and without the tail, on the Kepler orbit that has this r, dr/dt and dphi/dt.

    Each derivative is a sum of terms r^a (dr/dt)^b L^c, with L = r^2 dphi/dt.
    """
    odd = (l + m) % 2
    terms: dict[tuple[int, int, int], complex] = {(l - odd, 0, odd): 1}
    for _ in range(l):
        following: dict[tuple[int, int, int], complex] = defaultdict(complex)
        for (a, b, c), factor in terms.items():
            following[a - 1, b + 1, c] += a * factor
            following[a - 2, b, c + 1] -= 1j * m * factor
            if b:
                following[a - 3, b - 1, c + 2] += b * factor
                following[a - 2, b - 1, c] -= b * factor
        terms = following
    momentum = r**2 * omega
    total = sum((factor * (r**a * speed**b * momentum**c) for (a, b, c), factor in terms.items() if factor), 0j * r)
    return np.asarray(_strength(l, m, mass1) * total)


def quadrupole_memory_rates(news: Complexes) -> dict[int, Floats]:
    """d/dt of (2,0) and (4,0), from the `news` dh22/dt (Favata, Phys. Rev. D 80, 024002)."""
    rate = -math.sqrt(5 / (6 * math.pi)) / 7 * np.abs(news) ** 2
    return {2: rate, 4: rate * math.sqrt(3) / 180}


def _spins_in_plane(mass1: float, chi: Sequence[Complexes]) -> tuple[Complexes, Complexes]:
    """S and Sigma = S2 / m2 - S1 / m1."""
    return mass1**2 * chi[0] + (1 - mass1) ** 2 * chi[1], (1 - mass1) * chi[1] - mass1 * chi[0]


def asymmetric_modes(mass1: float, chi: Sequence[Complexes], v: Floats) -> dict[tuple[int, int], Complexes]:
    """The parts of the modes m >= 0 that change sign under reflection in the orbital plane, to order v^3.

    From Boyle and others (arXiv:1409.4431), in the frame and with the sign of `newtonian_mode`. Each spin is its
    component along nhat plus i times that along the motion. LAL's SpinTaylor modes have twice these terms in l = 3.
    """
    total, sigma = _spins_in_plane(mass1, chi)
    weighted, scale = (2 * mass1 - 1) * sigma, quadrupole_amplitude(mass1 * (1 - mass1), v**3) * v**2
    return {
        (2, 2): scale * -0.5j * sigma.conj(),
        (2, 1): scale * v * ((25 * total + 13 * weighted).real + 4j * (total + weighted).imag) / 6,
        (2, 0): scale * 1j * sigma.real / math.sqrt(6),
        (3, 3): scale * v * -math.sqrt(210) / 21 * (total + weighted).conj(),
        (3, 1): scale * v * math.sqrt(14) / 21 * (total + weighted),
    }


def nutation(mass1: float, chi: Sequence[Complexes], v: Floats) -> Complexes:
    """The tilt of the orbit's normal from its mean over an orbit, written as the spins of `asymmetric_modes` are.

    It keeps the orbital angular momentum steady, whose spin terms lie partly in the plane (Bohe and others, Class.
    Quantum Grav. 30, 075017).
    """
    total, sigma = _spins_in_plane(mass1, chi)
    return -(v**3) * (7 * total + 3 * (2 * mass1 - 1) * sigma).conj() / 4


def ringdown_frequency(l: int, mass: float, spin: float) -> float:
    """M omega of the mode (l,l), a little too high: l times that of the prograde light ring of Kerr's black hole.

    Its radius is from Bardeen, Press and Teukolsky (Astrophys. J. 178, 347).
    """
    radius = 2 + 2 * math.cos(2 / 3 * math.acos(-spin))
    return float(l / (mass * (radius**1.5 + spin)))
