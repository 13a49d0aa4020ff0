"""Fixed-frequency integration of signals whose integrals are known. Units are M."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from nrcompress._extraction.integrate import WINDOW, Spectrum, chosen_cutoff

STEP = 0.4
T = np.arange(0, 2000, STEP)
INNER = slice(WINDOW, -WINDOW)


def packet(omega, derivative):
    """An exact derivative of a Gaussian wave packet, which is below rounding at both ends."""
    x = (T - 1000) / 150
    exponent = Polynomial([0, -150j * omega, -1])
    factor = Polynomial([1])
    for _ in range(derivative):
        factor = (factor.deriv() + factor * exponent.deriv()) / 150
    return factor(x) * np.exp(exponent(x))


def chirp(start, slope):
    """h = exp(-i phase) with a frequency that rises steadily, and its second derivative."""
    h = np.exp(-1j * (start * T + slope * T**2 / 2))
    return h, -((start + slope * T) ** 2 + 1j * slope) * h


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=(len(T), 2)) @ [1, 1j]


@pytest.mark.parametrize("omega", [0.3, -0.3])
def test_the_strain_and_its_two_integrals_are_exact_above_the_cutoff(omega):
    spectrum = Spectrum(packet(omega, 4), STEP, 0.1)
    expected = packet(omega, 2) - 0.05 * packet(omega, 1) + 0.003 * packet(omega, 0)
    assert np.abs(spectrum.strain() - packet(omega, 2)).max() < 1e-10
    assert np.abs(spectrum.strain(-0.05, 0.003) - expected).max() < 1e-10


def test_a_strain_that_is_known_is_kept_and_gets_only_the_integrals():
    known = packet(0.3, 2) + 0.5  # an offset that Psi4 does not show
    strain = Spectrum(packet(0.3, 4), STEP, 0.1, known).strain(-0.05, 0.003)
    assert np.abs(strain - (known - 0.05 * packet(0.3, 1) + 0.003 * packet(0.3, 0))).max() < 1e-10


def test_in_the_near_zone_the_integrals_are_taken_at_the_frequency_of_its_edge():
    """There an integral is minus the derivative over that frequency squared."""
    first, second = -0.8, 0.1
    strain = Spectrum(packet(0.3, 4), STEP, 0.1).strain(first, second)
    expected = packet(0.3, 2) - (first * packet(0.3, 3) + second * packet(0.3, 2)) / first**2
    assert np.abs(strain - expected).max() < 1e-10


@pytest.mark.parametrize(("cutoff", "limit"), [(0.02, 1e-3), (0.04, 1e-3)])
def test_each_row_is_integrated_up_to_its_abrupt_ends(cutoff, limit):
    """Without a continuation beyond the ends, the error there is of order one."""
    h, psi4 = np.stack([chirp(0.08, 4e-5), chirp(-0.1, -2e-5)], axis=1)
    assert np.abs(Spectrum(psi4, STEP, cutoff).strain() - h)[:, INNER].max() < limit


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_result_does_not_depend_on_the_units_of_psi4(scale):
    psi4 = chirp(0.08, 4e-5)[1] + 1e-5 * noise()
    strain = Spectrum(psi4, STEP, 0.04).strain()
    assert np.abs(Spectrum(scale * psi4, STEP, 0.04).strain() / scale - strain).max() < 1e-8


def test_noise_is_amplified_no_more_than_the_filter_must():
    """The variance of white noise after the filter is 8/3 cutoff^-3 step / (2 pi) times that before."""
    h, psi4 = chirp(0.08, 4e-5)
    level, cutoff = 1e-4, 0.04
    errors = np.array([Spectrum(psi4 + level * noise(seed), STEP, cutoff).strain() - h for seed in range(8)])
    middle = slice(len(T) // 3, 2 * len(T) // 3)  # near the ends, the continuation adds noise of its own
    expected = level * np.sqrt(2 * 8 / 3 * cutoff**-3 * STEP / (2 * np.pi))
    assert errors[:, middle].std() == pytest.approx(expected, rel=0.2)  # there are some 70 independent samples


def test_the_drift_from_a_small_error_at_the_peak_is_removed():
    """Psi4 is wrong by a pulse of 0.1% of its peak. Over the cut-off squared, that would shift h by 0.0034."""
    h, psi4 = packet(0.3, 2), packet(0.3, 4)
    pulse = 1e-3 * np.abs(psi4).max() * np.exp(-(((T - 1000) / 4) ** 2) / 2)
    assert np.abs(Spectrum(psi4 + pulse, STEP, 0.02).strain() - h).max() < 1e-5


def with_a_slow_wave(amplitude, omega=0.03, drift=1e-7):
    """Psi4 of a chirp of unit strain above 0.1, of a slower wave, and of white noise."""
    return chirp(0.1, 4e-5)[1] + amplitude * chirp(omega, 0)[1] + drift * noise()


@pytest.mark.parametrize("omega", [0.045, -0.045])
@pytest.mark.parametrize(("sidebands", "between"), [(True, (0.2, 0.4)), (False, (0.7, 0.85))])
def test_the_cutoff_is_below_a_strong_slow_wave(omega, sidebands, between):
    """With sidebands it goes to the quietest band. Without, it goes only as far as the signal is clear."""
    cutoff = chosen_cutoff(with_a_slow_wave(0.05, omega), STEP, abs(omega), 1700, sidebands=sidebands)
    assert between[0] < cutoff / abs(omega) < between[1]


@pytest.mark.parametrize("inspiral", [1700, 1995], ids=["with a ringdown", "without"])
@pytest.mark.parametrize("sidebands", [True, False])
def test_the_cutoff_stays_at_its_highest_if_only_drift_is_below(sidebands, inspiral):
    psi4 = with_a_slow_wave(0, drift=1e-5)
    assert chosen_cutoff(psi4, STEP, 0.05, inspiral, sidebands=sidebands) == pytest.approx(0.05)


def test_a_negligible_sideband_does_not_lower_the_cutoff():
    without, negligible, faint = (
        chosen_cutoff(with_a_slow_wave(amplitude, 0.05, drift=0), STEP, 0.05, 1700, sidebands=True)
        for amplitude in (0, 5e-6, 2e-4)
    )
    assert without == negligible > faint


def test_a_faint_wave_lowers_the_cutoff_only_if_sidebands_are_expected():
    psi4 = with_a_slow_wave(1e-3, 0.05, drift=1e-5)
    assert chosen_cutoff(psi4, STEP, 0.05, 1700, sidebands=False) == pytest.approx(0.05)
    assert chosen_cutoff(psi4, STEP, 0.05, 1700, sidebands=True) < 0.04


def test_a_frequency_that_the_inspiral_cannot_resolve_is_not_lowered():
    """That is one of under 11 radians in the whole inspiral."""
    assert chosen_cutoff(with_a_slow_wave(1, 0.006), STEP, 0.0064, 1700, sidebands=True) == 0.0064


def test_a_frequency_that_the_inspiral_just_resolves_is_lowered():
    assert chosen_cutoff(with_a_slow_wave(1, 0.011), STEP, 0.011, 1700, sidebands=True) < 0.009
