import numpy as np
import pytest

from nrcompress._models.chirp_time import chirp_time

from .references import lal_modes, orbital_phase, times_at

MASSES = np.array([0.75, 0.25])
SPINS = np.array([0.6, -0.4])


def test_a_wide_binary_takes_the_time_of_peters():
    """5 a^4 / (256 m1 m2), from Phys. Rev. 136, B1224. The next order is about 4 / a."""
    separation = 1e5
    expected = 5 * separation**4 / (256 * MASSES.prod())
    assert chirp_time(MASSES, SPINS, separation**-1.5) == pytest.approx(expected, rel=1e-4)


def test_a_close_binary_takes_the_time_of_another_model():
    """The two models differ by under 1%. Exchanging the spins changes the time by a fifth."""
    t, modes = lal_modes("IMRPhenomTHM", 0.75, (0, 0, 0.6), (0, 0, -0.4), 0.015)
    peak = t[np.abs(modes[2, 2]).argmax()]
    expected = peak - times_at(orbital_phase(t, modes[2, 2]), 0.02)
    assert chirp_time(MASSES, SPINS, 0.02) == pytest.approx(expected, rel=0.01)


def test_the_labels_of_the_bodies_do_not_matter():
    assert chirp_time(MASSES[::-1], SPINS[::-1], 0.02) == chirp_time(MASSES, SPINS, 0.02)


def test_a_spin_just_beyond_the_extreme_counts_as_extreme():
    assert chirp_time(MASSES, np.array([1.0005, -1.0005]), 0.02) == chirp_time(MASSES, np.array([1.0, -1.0]), 0.02)
