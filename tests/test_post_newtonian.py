"""Our post-Newtonian formulae against exact limits."""

import numpy as np
import pytest

from nrcompress._post_newtonian import energy_and_angular_momentum

Z = np.array([0.0, 0.0, 1.0])


@pytest.mark.parametrize("spin", [0.0, 0.05, -0.05])
def test_a_small_body_has_the_energy_and_angular_momentum_of_a_kerr_geodesic(spin):
    """Bardeen, Press and Teukolsky (Astrophys. J. 178, 347)."""
    small, omega = 1e-7, 0.001
    u = (1 / omega - spin) ** (-1 / 3)  # r^(-1/2)
    root = np.sqrt(1 - 3 * u**2 + 2 * spin * u**3)
    exact = (1 - 2 * u**2 + spin * u**3) / root - 1, (1 - 2 * spin * u**3 + spin**2 * u**4) / (u * root)
    masses = np.array([1 - small, small])
    energy, momentum = energy_and_angular_momentum(masses, np.array([spin * Z, 0 * Z]), Z, omega)
    orbital = momentum[2] - spin * masses[0] ** 2
    assert ((energy - 1) / small, orbital / small) == pytest.approx(exact, rel=8e-6)
