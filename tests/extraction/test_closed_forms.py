"""Each step from Psi4 to the strain, on a case whose answer is known in closed form. Units are M."""

import numpy as np
import pytest
from scipy.integrate import quad

from nrcompress._extraction.balance import balance_of, fluxes, imbalance
from nrcompress._extraction.cutoffs import lowest_frequency
from nrcompress._extraction.extrapolate import Method, best_method, corrected, unusable
from nrcompress._extraction.integrate import WINDOW, Spectrum, chosen_cutoff
from nrcompress._extraction.sampling import resampled, travel_time
from nrcompress._simulation.mode import Mode
from nrcompress._spline.bspline import Grid

from ..toolkit import teukolsky_series

STEP = 0.5
T = np.arange(0, 3000, STEP)
INNER = slice(WINDOW, -WINDOW)


def chirp(start=0.06, slope=3e-5):
    """h = exp(-i phase) with a frequency that rises steadily, and its second derivative."""
    omega, h = start + slope * T, np.exp(-1j * (start * T + slope * T**2 / 2))
    return h, -(omega**2 + 1j * slope) * h


def test_a_chirp_that_starts_and_ends_abruptly_is_integrated_up_to_its_ends():
    h, psi4 = chirp()
    assert np.abs(Spectrum(psi4, STEP, 0.04).strain() - h)[INNER].max() < 2e-3


def test_below_the_cutoff_the_frequency_is_fixed():
    """So a drift of Psi4 is divided by the cut-off's square, and not by its own far smaller one."""
    packet = np.exp(-(((T - 1500) / 300) ** 2) - 0.01j * T)
    found = Spectrum(packet, STEP, 0.2).strain()
    assert np.abs(found + packet / 0.2**2)[2000:4000].max() < 0.02 / 0.2**2


@pytest.mark.parametrize(("l", "limit"), [(2, 1e-7), (3, 6e-7), (4, 2e-6)])
@pytest.mark.parametrize("omega", [0.4, -0.4])
def test_the_perturbative_correction_undoes_teukolskys_outgoing_wave(l, limit, omega):
    """What is left is of third order in 1 / (omega r). The smallest term, of the mass, is 4e-6 here."""
    radius, frequencies = 1000.0, -2 * np.pi * np.fft.fftfreq(len(T), STEP)
    h = np.exp(-(((T - 1500) / 200) ** 2) - 1j * omega * T)
    areal = radius * (1 + 0.5 / radius) ** 2
    near = teukolsky_series(l, np.where(np.abs(frequencies) > 0.2, frequencies, 1.0), areal)
    psi4 = np.fft.ifft(-(frequencies**2) * np.fft.fft(h) * near) * radius / (areal - 2)
    assert np.abs(corrected(Spectrum(psi4, STEP, 0.1), l, radius) - h).max() < limit


def test_the_time_of_travel_is_that_of_light_in_isotropic_coordinates():
    light = quad(lambda r: (1 + 0.5 / r) ** 3 / (1 - 0.5 / r), 40, 500)[0]
    assert travel_time(500.0) - travel_time(40.0) == pytest.approx(light, rel=1e-10)


RADII = (60.0, 80.0, 110.0, 150.0, 220.0)


@pytest.mark.parametrize("order", [1, 2])
def test_a_polynomial_in_the_inverse_radius_is_recognised_and_removed(order):
    h, r = chirp()[0], np.array(RADII)[:, None]
    noise = 1e-7 * np.random.default_rng(0).normal(size=(len(RADII), len(h)))
    strains = h * (1 + (3 + 4j) / r + (order - 1) * 200 / r**2) + noise
    method = best_method(RADII, strains, strains)
    assert method == Method(True, order, RADII)
    assert np.abs(method.weights @ strains - h).max() < 1e-5


def test_radii_that_are_damped_or_in_the_near_zone_are_left_out():
    peaks = 0.07 * (1 + 5 / np.array(RADII))
    assert unusable(list(RADII), list(peaks), 0.06) == {}
    assert unusable(list(RADII), list(peaks * [1, 1, 1, 1, 0.98]), 0.06) == {220.0: "under-resolved"}
    assert unusable(list(RADII), list(peaks), 0.04) == {60.0: "in the near zone"}


def test_thinning_does_not_fold_fast_noise_down():
    fine, times = np.arange(0, 500, STEP / 8), np.arange(50, 450, STEP)
    slow, aliased = np.exp(-0.1j * fine), np.exp(-1j * (2 * np.pi / STEP + 0.01) * fine)
    assert np.abs(resampled(fine, slow + aliased, times) - np.exp(-0.1j * times)).max() < 1e-4


def test_the_cutoff_goes_below_a_sideband_and_stays_above_drift():
    main, sideband = chirp(0.08, 4e-5)[1], 0.05 * chirp(0.03, 1.5e-5)[1]
    drift = 1e-8 * np.random.default_rng(0).normal(size=len(T))
    assert chosen_cutoff(main + drift, STEP, 0.05, 2900, sidebands=True) == 0.05
    assert 0.008 < chosen_cutoff(main + sideband + drift, STEP, 0.05, 2900, sidebands=True) < 0.035


def test_the_lowest_frequency_of_an_orbit_that_oscillates():
    phase, omega = 0.03 * T + 0.3 * np.sin(0.03 * T), 0.03 * (1 + 0.3 * np.cos(0.03 * T))
    psi4 = np.exp(-2j * phase) * (-4 * omega**2 + 2j * 0.3 * 0.03**2 * np.sin(0.03 * T))
    quadrupole = np.array([psi4.conj(), 0 * psi4, 0 * psi4, 0 * psi4, psi4])
    assert lowest_frequency(T, quadrupole, T[-1], 0.03) == pytest.approx(0.03 * 0.7, rel=0.07)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_fluxes_of_a_circular_binary_are_the_quadrupole_formulas(sense):
    eta, omega = 0.2, 0.1
    h22 = 8 * np.sqrt(np.pi / 5) * eta * omega ** (2 / 3) * np.exp(-2j * sense * omega * T)
    found, luminosity = fluxes({(2, 2): Mode(Grid(T + 100), h22)}), 32 / 5 * eta**2 * omega ** (10 / 3)
    assert found.energy[2:-2] == pytest.approx(luminosity, rel=2e-5)
    assert found.angular_momentum[500] == pytest.approx([0, 0, sense * luminosity / omega], rel=2e-5)
    assert found.totals() == pytest.approx(T[-1] * luminosity * np.array([1, 1 / omega]), rel=1e-4)
    assert found.totals(omega) == pytest.approx((T[-1] + 100) * luminosity * np.array([1, 1 / omega]), rel=1e-4)


def test_what_the_binary_lost_is_what_the_remnant_lacks():
    binary, remnant = (0.99, np.array([0.0, 0.1, 0.93])), (0.95, np.array([0.0, 0.0, 0.7]))
    balance = balance_of(np.array([0.04, 0.3]), binary, "ADM", remnant)
    lost = 0.04, np.hypot(0.1, 0.93 - 0.7 * 0.95**2)
    assert (balance.lost_energy, balance.lost_angular_momentum) == pytest.approx(lost, abs=1e-6)
    assert imbalance(balance) is None
    assert imbalance(balance_of(np.array([0.03, 0.3]), binary, "ADM", remnant)).code == "energy-balance"
