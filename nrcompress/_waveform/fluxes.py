"""What the waves carry away, from the modes of r h / M and their time derivatives. Units are M.

The formulae are those of Ruiz, Alcubierre, Nunez and Takahashi (arXiv:0707.4654), section 3.
"""

from collections.abc import Mapping
from math import sqrt

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import angular_momentum

Multipoles = Mapping[int, Complexes]
"""For each l, a row of samples for each m from -l to l."""


def energy_flux(news: Multipoles) -> Floats:
    """dE/dt, the sum of |dh/dt|^2 / (16 pi)."""
    squares = [(np.abs(rows) ** 2).sum(axis=0) for rows in news.values()]
    return np.sum(squares, axis=0) / (16 * np.pi)


def angular_momentum_flux(strain: Multipoles, news: Multipoles) -> Floats:
    """dJ/dt, the sum of Im(dh*/dt L h) / (16 pi), as a vector for each time."""
    terms = [((angular_momentum(l) @ strain[l]) * news[l].conj()).sum(axis=1).imag.T for l in news]
    return np.sum(terms, axis=0) / (16 * np.pi)


def momentum_flux(news: Multipoles) -> Floats:
    """dP/dt, as a vector for each time. It comes from the beat of each mode with its neighbours in l and m."""
    conjugates = {(l, m): rows[l + m].conj() for l, rows in news.items() for m in range(-l, l + 1)}

    def conjugate(l: int, m: int) -> Complexes | float:
        return conjugates.get((l, m), 0.0)

    count = news[2].shape[1]
    in_plane = np.zeros(count, complex)  # P_x + i P_y
    along_z = np.zeros(count, complex)
    for l, m in conjugates:
        mode = news[l][l + m]
        in_plane += mode * (
            _a(l, m) * conjugate(l, m + 1)
            + _b(l, -m) * conjugate(l - 1, m + 1)
            - _b(l + 1, m + 1) * conjugate(l + 1, m + 1)
        )
        along_z += mode * (
            _c(l, m) * conjugate(l, m) + _d(l, m) * conjugate(l - 1, m) + _d(l + 1, m) * conjugate(l + 1, m)
        )
    in_plane /= 8 * np.pi
    along_z /= 16 * np.pi
    return np.column_stack([in_plane.real, in_plane.imag, along_z.real])


def _a(l: int, m: int) -> float:
    return sqrt((l - m) * (l + m + 1)) / (l * (l + 1))


def _b(l: int, m: int) -> float:
    return sqrt((l - 2) * (l + 2) * (l + m) * (l + m - 1) / ((2 * l - 1) * (2 * l + 1))) / (2 * l)


def _c(l: int, m: int) -> float:
    return 2 * m / (l * (l + 1))


def _d(l: int, m: int) -> float:
    return sqrt((l - 2) * (l + 2) * (l - m) * (l + m) / ((2 * l - 1) * (2 * l + 1))) / l
