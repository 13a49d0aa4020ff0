"""The post-Newtonian formulae that LAL does not offer to Python, in units of the total mass, with v = (M Omega)^(1/3).

Blanchet (Living Rev. Relativity 17, 2) reviews all that cite no other paper. The phasing, the modes up to l = 4 and
the evolution of an inspiral are LAL's; `_models` calls for them.

`masses` are m1 and m2, which sum to 1, and eta = m1 m2. `chi` has a dimensionless spin in each row, and `aligned` has
their components along the orbit's axis. A body's spin is S = m^2 chi. `omega` is the orbital frequency M Omega.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._base.arrays import Complexes, Floats
from ._base.rotation import dot

_KeplerTerms = dict[tuple[int, int, int], complex]
"""A sum of terms r^a (dr/dt)^b L^c exp(-i m phi), with L = r^2 dphi/dt. It maps (a, b, c) to the coefficient."""


# Amplitudes of the strongest modes


def quadrupole_amplitude(eta: float, omega: Any) -> Any:
    """|h22| of a circular binary at leading order."""
    return 8 * np.sqrt(np.pi / 5) * eta * omega ** (2 / 3)


def quadrupole_correction(v: float) -> float:
    """The factor on `quadrupole_amplitude` to order v^3. The 2.2 is 107/42 - 55/42 eta at equal masses."""
    return 1 - 2.2 * v**2 + 2 * np.pi * v**3


def octupole_ratio(v: Any) -> Any:
    """|h33 / h22| divided by |m1 - m2|. The leading order is 3/4 sqrt(15/14) v, and the next is approximate."""
    return 0.776 * v * (1 - v**2)


CURRENT_QUADRUPOLE_RATIO = 1 / 3
"""|h21 / h22| divided by v |`current_quadrupole`|."""


def current_quadrupole(masses: Floats, aligned: Floats, v: float) -> float:
    """The source of the (2,1) mode: m1 - m2, and the leading spin term (Arun and others, Phys. Rev. D 79, 104023)."""
    spin_difference = masses[0] * aligned[0] - masses[1] * aligned[1]
    return float(masses[0] - masses[1] - 1.5 * v * spin_difference)


# Circular orbits


def separation(v: float) -> float:
    """r / M from Kepler's law, with its first correction."""
    return v**-2 - 1


def time_to_merger(eta: float, omega: float) -> float:
    """The time from M Omega = `omega` to the merger, at leading order (Peters, Phys. Rev. 136, B1224)."""
    return 5 / (256 * eta) * omega ** (-8 / 3)


def orbital_angular_momentum(masses: Floats, aligned: Floats, v: float) -> float:
    """|L| of a circular binary to 2PN order, with the leading spin-orbit term."""
    eta = float(masses.prod())
    spin_orbit = _spin_orbit_coupling(masses, masses**2 * aligned)
    series = 1 + (9 + eta) / 6 * v**2 - 2.5 * spin_orbit * v**3 + _coefficient_2pn(eta) * v**4
    return eta / v * series


def energy_and_angular_momentum(masses: Floats, chi: Floats, axis: Floats, omega: float) -> tuple[float, Floats]:
    """The total E and J of a circular binary about `axis`: to 3PN order, and to 3.5PN in the spin-orbit terms."""
    eta = float(masses.prod())
    x = omega ** (2 / 3)
    spins = masses[:, None] ** 2 * chi

    # The binding energy is -eta x / 2 times the sum of e_n x^n.
    coefficients = {0: 1.0, 1: -(9 + eta) / 12, 2: -_coefficient_2pn(eta), 3: -_coefficient_3pn(eta)}
    terms = [*coefficients.items(), *_spin_orbit_energy(masses, spins @ axis).items()]
    total_spin = masses @ chi  # the combination m1 chi1 + m2 chi2 in the leading spin-spin term of black holes
    terms.append((2, -float(3 * (total_spin @ axis) ** 2 - total_spin @ total_spin) / 2))

    # L follows term by term from dE = Omega dL.
    energy = 1 - eta * x / 2 * sum(e_n * x**n for n, e_n in terms)
    orbital_momentum = eta / np.sqrt(x) * sum((n + 1) / (1 - 2 * n) * e_n * x**n for n, e_n in terms)
    return float(energy), orbital_momentum * axis + spins.sum(axis=0)


def _spin_orbit_energy(masses: Floats, spins_along_axis: Floats) -> dict[float, float]:
    """The coefficients e_n of the binding energy that are linear in the spins (Bohe and others, arXiv:1212.5520)."""
    m1, m2 = masses
    s1, s2 = spins_along_axis
    eta = m1 * m2
    s = s1 + s2
    delta_sigma = (m1 - m2) * (s2 / m2 - s1 / m1)
    return {
        1.5: 14 / 3 * s + 2 * delta_sigma,
        2.5: (11 - 61 / 9 * eta) * s + (3 - 10 / 3 * eta) * delta_sigma,
        3.5: (135 / 4 - 367 / 4 * eta + 29 / 12 * eta**2) * s + (27 / 4 - 39 * eta + 5 / 4 * eta**2) * delta_sigma,
    }


def _coefficient_2pn(eta: float) -> float:
    """Minus the coefficient of x^2 = v^4 in the series for the binding energy."""
    return 27 / 8 - 19 / 8 * eta + eta**2 / 24


def _coefficient_3pn(eta: float) -> float:
    """Minus the coefficient of x^3 = v^6 in the series for the binding energy, without its small term in eta^3."""
    return 675 / 64 - (34445 / 576 - 205 * np.pi**2 / 96) * eta + 155 / 96 * eta**2


def _spin_orbit_coupling(masses: Floats, spins_along_axis: Floats) -> float:
    """(4/3 + m2/m1) S1 + (4/3 + m1/m2) S2, of the spins' components along the orbit's axis."""
    companion_masses = masses[::-1]
    return float((4 / 3 + companion_masses / masses) @ spins_along_axis)


# How the spins move, and how they change the inspiral


def spin_precession(mass1: float, mass2: float, chi: Floats, lnhat: Floats, v: float) -> Floats:
    """The angular velocity of each spin in a row, averaged over an orbit (Racine, Phys. Rev. D 78, 044021).

    Spin-orbit coupling is to next-to-leading order; spin-spin and the black holes' quadrupoles to leading order.
    """
    masses = np.array([[mass1], [mass2]])
    eta = min(mass1 * mass2, 0.25)
    delta = masses - masses[::-1]  # each body's mass less its companion's

    leading_order = 3 / 4 + eta / 2 - 3 / 4 * delta
    next_order = 9 / 16 + 5 / 4 * eta - eta**2 / 24 + delta * (5 / 8 * eta - 9 / 16)
    spin_orbit = v**5 * (leading_order + v**2 * next_order) * lnhat

    # The term eta chi comes from the body's own quadrupole.
    companion_spin = (masses**2 * chi)[::-1]
    along_axis = ((companion_spin + eta * chi) @ lnhat)[:, None]
    spin_spin = v**6 / 2 * (companion_spin - 3 * along_axis * lnhat)
    return spin_orbit + spin_spin


def spin_hastening(
    mass1: float, chi: Sequence[Floats], lnhat: Floats, v: Floats, quadrupoles: Sequence[float] = (1.0, 1.0)
) -> Floats:
    """The factor by which spins raise dv/dt, to 2PN order (Mikoczi, Vasuth and Gergely, Phys. Rev. D 71, 124043).

    It is 1 - beta v^3 + sigma v^4, written as an exponential. The spin-induced `quadrupoles` are in units of a black
    hole's.
    """
    masses = (mass1, 1 - mass1)
    eta = masses[0] * masses[1]
    aligned = [dot(spin, lnhat) for spin in chi]

    # The coupling of one spin with the other.
    sigma = eta / 48 * (721 * aligned[0] * aligned[1] - 247 * dot(chi[0], chi[1]))

    beta = np.zeros_like(aligned[0])
    for mass, spin, chi_l, quadrupole in zip(masses, chi, aligned, quadrupoles, strict=True):
        chi_squared = dot(spin, spin)
        # The coupling of this spin with the orbit.
        beta = beta + (113 * mass**2 + 75 * eta) / 12 * chi_l
        # Its coupling with itself, and the quadrupole that it induces in a black hole.
        sigma = sigma + mass**2 * (719 * chi_l**2 - 233 * chi_squared) / 96
        # The excess of this body's quadrupole over a black hole's.
        sigma = sigma + mass**2 * 2.5 * (quadrupole - 1) * (3 * chi_l**2 - chi_squared)
    return np.exp(sigma * v**4 - beta * v**3)


# Any mode at leading order


def power_of(l: int, m: int) -> int:
    """The power of v in a mode, at leading order."""
    return l + _parity(l, m)


def newtonian_mode(l: int, m: int, mass1: float, v: Floats) -> Complexes:
    """Any mode with m > 0 of a circular binary, at leading order (Damour, Iyer and Nagar, Phys. Rev. D 79, 064004).

    It is in the frame of the bodies, with body 1 on the x axis, and has the overall sign of LAL's models. The modulus
    of the tail's factor is included, since it is large for high m.
    """
    return _multipole_factor(l, m, mass1) * (-1j * m) ** l * v ** power_of(l, m) * _tail_modulus(l, m, v)


def eccentric_mode(l: int, m: int, mass1: float, r: Floats, speed: Floats, omega: Floats) -> Complexes:
    """Any mode with m >= 0 at leading order, on the Kepler orbit that has this r, dr/dt = `speed` and dphi/dt.

    The frame and sign are those of `newtonian_mode`. The tail's factor is not included.
    """
    # A mass moment is r^l exp(-i m phi). A current moment has r dphi/dt = L / r as a further factor.
    epsilon = _parity(l, m)
    terms: _KeplerTerms = {(l - epsilon, 0, epsilon): 1}
    for _ in range(l):
        terms = _kepler_derivative(terms, m)

    # The frame of the bodies takes away the factor exp(-i m phi).
    angular_momentum = r**2 * omega
    derivative = 0j * r
    for (a, b, c), coefficient in terms.items():
        if coefficient != 0:
            derivative = derivative + coefficient * (r**a * speed**b * angular_momentum**c)
    return np.asarray(_multipole_factor(l, m, mass1) * derivative)


def _parity(l: int, m: int) -> int:
    """epsilon: 0 for a mode that a mass moment radiates, and 1 for one that a current moment radiates."""
    return (l + m) % 2


def _multipole_factor(l: int, m: int, mass1: float) -> complex:
    """A mode divided by the l-th time derivative of r^l (r dphi/dt)^epsilon exp(-i m phi)."""
    epsilon = _parity(l, m)
    mass2 = 1 - mass1

    # n_lm of Damour, Iyer and Nagar, without its (i m)^l, which comes from the time derivatives.
    double_factorial = math.prod(range(2 * l + 1, 0, -2))
    n_lm: complex = 8 * math.pi / double_factorial * math.sqrt((l + 2) / (l * (l - 1)))
    if epsilon == 0:
        n_lm *= math.sqrt(l + 1)
    else:
        n_lm *= -2j * math.sqrt((2 * l + 1) * (l * l - m * m) / ((2 * l - 1) * (l + 1)))

    # Their eta c_(l + epsilon), which is how the moment depends on the masses.
    k = l + epsilon
    mass_factor = mass1 * mass2 * (mass2 ** (k - 1) + (-1) ** k * mass1 ** (k - 1))
    return complex(-n_lm * (-1) ** (l + m) * _equatorial_harmonic(l - epsilon, m) * mass_factor)


def _equatorial_harmonic(l: int, m: int) -> float:
    """The scalar spherical harmonic Y_lm at theta = pi/2 and phi = 0."""
    from scipy.special import lpmv

    normalisation = math.sqrt((2 * l + 1) / (4 * math.pi) * math.factorial(l - m) / math.factorial(l + m))
    return normalisation * lpmv(m, l, 0.0)


def _tail_modulus(l: int, m: int, v: Floats) -> Floats:
    """|T_lm| = |Gamma(l + 1 - 2 i k)| exp(pi k) / Gamma(l + 1), where k = m v^3 is the mode's frequency."""
    from scipy.special import gammaln, loggamma

    return np.exp(loggamma(l + 1 - 2j * m * v**3).real - gammaln(l + 1) + math.pi * m * v**3)


def _kepler_derivative(terms: _KeplerTerms, m: int) -> _KeplerTerms:
    """The time derivative of a sum of terms, by the product rule. L is constant on a Kepler orbit."""
    derivative: _KeplerTerms = defaultdict(complex)
    for (a, b, c), coefficient in terms.items():
        # From r^a.
        derivative[a - 1, b + 1, c] += a * coefficient
        # From exp(-i m phi), with dphi/dt = L / r^2.
        derivative[a - 2, b, c + 1] -= 1j * m * coefficient
        # From (dr/dt)^b, with d^2r/dt^2 = L^2 / r^3 - 1 / r^2.
        if b > 0:
            derivative[a - 3, b - 1, c + 2] += b * coefficient
            derivative[a - 2, b - 1, c] -= b * coefficient
    return derivative


# Effects of the spins' components in the orbital plane


def asymmetric_modes(mass1: float, chi: Sequence[Complexes], v: Floats) -> dict[tuple[int, int], Complexes]:
    """The parts of the modes m >= 0 that change sign under reflection in the orbital plane, to order v^3.

    From Boyle and others (arXiv:1409.4431), in the frame and with the sign of `newtonian_mode`. Each spin is its
    component along nhat plus i times that along the motion. LAL's SpinTaylor modes have twice these terms in l = 3.
    """
    eta = mass1 * (1 - mass1)
    delta = 2 * mass1 - 1
    s, sigma = _s_and_sigma(mass1, chi)
    scale = quadrupole_amplitude(eta, v**3) * v**2
    return {
        (2, 2): scale * -0.5j * sigma.conj(),
        (2, 1): scale * v * ((25 * s + 13 * (delta * sigma)).real + 4j * (s + delta * sigma).imag) / 6,
        (2, 0): scale * 1j * sigma.real / math.sqrt(6),
        (3, 3): scale * v * -math.sqrt(210) / 21 * (s + delta * sigma).conj(),
        (3, 1): scale * v * math.sqrt(14) / 21 * (s + delta * sigma),
    }


def nutation(mass1: float, chi: Sequence[Complexes], v: Floats) -> Complexes:
    """The tilt of the orbit's normal from its mean over an orbit, written as the spins of `asymmetric_modes` are.

    It keeps the orbital angular momentum steady, whose spin terms lie partly in the plane (Bohe and others, Class.
    Quantum Grav. 30, 075017).
    """
    delta = 2 * mass1 - 1
    s, sigma = _s_and_sigma(mass1, chi)
    return -(v**3) * (7 * s + 3 * delta * sigma).conj() / 4


def _s_and_sigma(mass1: float, chi: Sequence[Complexes]) -> tuple[Complexes, Complexes]:
    """The total spin S = S1 + S2, and the difference Sigma = S2 / m2 - S1 / m1."""
    mass2 = 1 - mass1
    s = mass1**2 * chi[0] + mass2**2 * chi[1]
    sigma = mass2 * chi[1] - mass1 * chi[0]
    return s, sigma


# Memory and ringdown


def quadrupole_memory_rates(news: Complexes) -> dict[int, Floats]:
    """d/dt of the modes (2,0) and (4,0), by their l, from the `news` dh22/dt (Favata, Phys. Rev. D 80, 024002)."""
    rate_20 = -math.sqrt(5 / (6 * math.pi)) / 7 * np.abs(news) ** 2
    rate_40 = rate_20 * math.sqrt(3) / 180
    return {2: rate_20, 4: rate_40}


def ringdown_frequency(l: int, mass: float, spin: float) -> float:
    """M omega of the mode (l,l), a little too high: l times the frequency of the remnant's prograde light ring.

    The ring's radius is from Bardeen, Press and Teukolsky (Astrophys. J. 178, 347).
    """
    radius = 2 + 2 * math.cos(2 / 3 * math.acos(-spin))
    return float(l / (mass * (radius**1.5 + spin)))
