"""Fluxes of waves whose energy and angular momentum are known, and the comparison with what a binary lost."""

import lal
import numpy as np
import pytest

from nrcompress._extraction.balance import Fluxes, balance_of, fluxes, imbalance
from nrcompress._simulation.mode import Mode
from nrcompress._simulation.record import Balance
from nrcompress._spline.bspline import Grid

T = np.arange(10, 110, 0.4)
GRID = Grid(T)
ETA, OMEGA = 0.2, 0.1
H22 = 8 * np.sqrt(np.pi / 5) * ETA * OMEGA ** (2 / 3) * np.exp(-2j * OMEGA * T)
LUMINOSITY = 32 / 5 * ETA**2 * OMEGA ** (10 / 3)  # the quadrupole formula


def test_a_tilted_binary_radiates_angular_momentum_along_its_own_axis():
    """The modes are rotated with LAL's Wigner matrices."""
    azimuth, tilt = 0.7, 1.1
    modes = {}
    for m in range(-2, 3):
        from_22, from_mirror = (lal.WignerDMatrix(2, m, other, azimuth, tilt, 0) for other in (2, -2))
        modes[2, m] = Mode(GRID, from_22 * H22 + from_mirror * H22.conj())
    axis = np.array([np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.cos(tilt)])

    # Differences of fourth order are off by 3e-6 here, and those of second order, at the ends, by 2e-3.
    flux = fluxes(modes)
    assert flux.energy[2:-2] == pytest.approx(LUMINOSITY, rel=4e-6)
    assert flux.energy == pytest.approx(LUMINOSITY, rel=3e-3)
    assert np.abs(flux.angular_momentum[2:-2] * OMEGA / LUMINOSITY - axis).max() < 4e-6


def test_a_higher_mode_and_its_mirror_image_add_their_post_newtonian_flux():
    """For a small body the (3,3) modes carry 1215/896 v^2 of the luminosity (Poisson, Phys. Rev. D 47, 1497)."""
    v = OMEGA ** (1 / 3)
    h33 = -0.75j * np.sqrt(15 / 14) * v * H22 * np.exp(-1j * OMEGA * T)
    flux = fluxes({(2, 2): Mode(GRID, H22), (3, 3): Mode(GRID, h33)})
    expected = LUMINOSITY * (1 + 1215 / 896 * v**2)
    assert flux.energy[2:-2] == pytest.approx(expected, rel=1e-5)
    assert flux.angular_momentum[2:-2, 2] == pytest.approx(expected / OMEGA, rel=1e-5)


def test_a_mode_that_is_given_is_not_replaced_by_a_mirror_image():
    flux = fluxes({(2, 2): Mode(GRID, H22), (2, -2): Mode(GRID, 0.5 * H22.conj())})
    assert flux.energy[2:-2] == pytest.approx(LUMINOSITY * (1 + 0.5**2) / 2, rel=4e-6)


@pytest.mark.parametrize(("start", "missing"), [(30.0, 30.0), (-30.0, 0.0)])
def test_totals_continue_the_mean_of_the_first_orbit_back_to_time_zero(start, missing):
    """The fluxes rise as the time since the start, so their mean over an orbit of 40 M is 20."""
    elapsed = np.arange(0.005, 100, 0.01)
    flux = Fluxes(start + elapsed, elapsed, np.outer(elapsed, [2, -3, 6]))
    assert flux.totals() == pytest.approx(5000 * np.array([1, 7]), rel=2e-4)
    added = flux.totals(2 * np.pi / 40) - flux.totals()
    assert added == pytest.approx(20 * missing * np.array([1, 7]), rel=1e-3)


def test_a_loss_is_given_only_where_both_ends_are_known():
    radiated, remnant = np.array([0.0412344, 0.3123456]), (0.5, np.array([0, 0, 0.8]))
    momentum = np.array([0.3, 0, 0.6])
    assert balance_of(radiated, (0.99, momentum), "ADM", None) == Balance(0.041234, 0.312346)
    assert balance_of(radiated, (0.99, None), "ADM", remnant) == Balance(0.041234, 0.312346, 0.49, None, "ADM")
    assert balance_of(radiated, (None, momentum), "ADM", remnant) == Balance(0.041234, 0.312346, None, 0.5, "ADM")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("lost", "allowed"), [(0.0, 0.001), (0.04, 0.007), (0.4, 0.061)])
def test_the_waves_may_differ_from_the_loss_by_15_percent_and_the_error_of_a_horizon(lost, allowed, sign):
    within, beyond = lost + 0.99 * sign * allowed, lost + 1.01 * sign * allowed
    assert imbalance(Balance(within, within, lost, lost)) is None
    assert "an energy of" in str(imbalance(Balance(beyond, within, lost, lost)))
    assert "an angular momentum of" in str(imbalance(Balance(within, beyond, None, lost)))
