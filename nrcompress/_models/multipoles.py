"""Every mode of a circular binary at leading order (Damour, Iyer and Nagar, Phys. Rev. D 79, 064004).

They are in the frame of the bodies, with body 1 on the x axis, and have the overall sign of LAL's models.
"""

import math

import numpy as np

from .._base.arrays import Complexes, Floats


def power_of(l: int, m: int) -> int:
    """Of v, at leading order."""
    return l + (l + m) % 2


def newtonian_mode(l: int, m: int, mass1: float, v: Floats) -> Complexes:
    """For m > 0, with the size of the tail's factor, which is large for high m."""
    from scipy.special import gammaln, loggamma, lpmv

    odd, n, mass2 = (l + m) % 2, power_of(l, m), 1 - mass1
    size = (1j * m) ** l * 8 * math.pi / math.prod(range(2 * l + 1, 0, -2)) * math.sqrt((l + 2) / (l * (l - 1)))
    size *= -2j * math.sqrt((2 * l + 1) * (l * l - m * m) / ((2 * l - 1) * (l + 1))) if odd else math.sqrt(l + 1)
    k = l - odd
    harmonic = math.sqrt((2 * k + 1) / (4 * math.pi) * math.factorial(k - m) / math.factorial(k + m)) * lpmv(m, k, 0.0)
    masses = mass1 * mass2 * (mass2 ** (n - 1) + (-1) ** n * mass1 ** (n - 1))
    tail = np.exp(loggamma(l + 1 - 2j * m * v**3).real - gammaln(l + 1) + math.pi * m * v**3)
    return -size * (-1) ** m * harmonic * masses * v**n * tail


def memory_rates(h22: Complexes, omega: Floats) -> dict[int, Floats]:
    """d/dt of (2,0) and (4,0), which the energy in (2,2) drives (Favata, Phys. Rev. D 80, 024002)."""
    rate = -math.sqrt(5 / (6 * math.pi)) / 7 * np.abs(2 * omega * h22) ** 2
    return {2: rate, 4: rate * math.sqrt(3) / 180}
