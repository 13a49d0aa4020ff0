"""Resampling, and the peak, junk and frequency of signals in which they are known. Units are M."""

import numpy as np
import pytest
from scipy.integrate import quad

from nrcompress._extraction.sampling import (
    _smoothed,
    areal_radius,
    junk_end,
    mean_frequency,
    peak_of,
    resampled,
    travel_time,
)

BEGIN = -40.0
U = np.arange(BEGIN, 1500, 0.4)


def quadrupole_of(psi22):
    """Five modes whose amplitude together is that of `psi22`."""
    return np.outer([1, 0, 0, 0, 0], psi22.conj()) / np.sqrt(2) + np.outer([0, 0, 0, 0, 1], psi22) / np.sqrt(2)


def bump(centre, width):
    return np.exp(-(((U - centre) / width) ** 2))


def test_the_areal_radius_grows_with_proper_distance_as_in_schwarzschilds_metric():
    """The horizon is at 1/2 in isotropic coordinates, and at 2 in Schwarzschild's."""
    isotropic = quad(lambda r: (1 + 0.5 / r) ** 2, 3, 40)[0]
    schwarzschild = quad(lambda r: (1 - 2 / r) ** -0.5, areal_radius(3.0), areal_radius(40.0))[0]
    assert schwarzschild == pytest.approx(isotropic, rel=1e-10)
    assert areal_radius(0.5) == 2


def test_the_tortoise_coordinate_has_its_usual_origin():
    """It equals the areal radius where that is 4."""
    assert travel_time(1.5 + np.sqrt(2)) == pytest.approx(4, rel=1e-12)


@pytest.mark.parametrize("step", [0.6, 0.4, 0.23, 0.1])
def test_resampling_keeps_a_resolved_wave(step):
    t = np.arange(-20, 220, step)
    times = np.arange(3.1, 190, 0.5)
    assert np.abs(resampled(t, np.exp(-0.3j * t), times) - np.exp(-0.3j * times)).max() < 1e-6


@pytest.mark.parametrize("factor", [1.8, 2, 3, 8])
def test_thinning_removes_what_would_fold_down_to_a_low_frequency(factor):
    t = np.arange(-20, 220, 0.5 / factor)
    times = np.arange(0, 190, 0.5)
    thinned = resampled(t, np.exp(-1j * (2 * np.pi / 0.5 - 2.5) * t), times)

    # The spline between samples that are not on the fine grid adds an error of its own.
    assert np.abs(thinned).max() < (1e-5 if factor == int(factor) else 0.3)


def test_thinning_does_not_extrapolate_beyond_the_data():
    t = np.arange(0, 100.01, 0.1)
    noisy = 1 + 1e-6 * np.random.default_rng(0).normal(size=len(t)) + 0j
    assert np.abs(resampled(t, noisy, np.arange(0, 100.1, 0.5)) - 1).max() < 1e-5


@pytest.mark.parametrize("centre", [900.0, 900.17])
def test_the_peak_is_found_between_samples(centre):
    time, amplitude = peak_of(U, quadrupole_of(0.07 * bump(centre, 30) * np.exp(-0.4j * U)), BEGIN)
    assert time == pytest.approx(centre, abs=0.015)  # the fit is searched in steps of 0.02
    assert amplitude == pytest.approx(0.07, rel=5e-5)  # a quartic over 12 M to each side


def test_a_glitch_is_not_the_peak_and_does_not_move_it():
    psi22 = 0.07 * bump(900, 30) + 0j
    psi22[U.searchsorted([500, 904])] += [1.0, 0.015]
    assert peak_of(U, quadrupole_of(psi22), BEGIN) == pytest.approx((900, 0.07), rel=1e-3)


def test_the_peak_of_a_run_that_still_grows_is_its_last_sample():
    psi22 = np.exp(U / 500) + 0j
    assert peak_of(U, quadrupole_of(psi22), BEGIN) == pytest.approx((U[-1], psi22[-1].real))


@pytest.mark.parametrize(("merger", "expected"), [(0.06, 900), (0.04, 10)])
def test_junk_is_the_peak_only_if_it_is_twenty_times_all_that_follows(merger, expected):
    psi22 = bump(10, 20) + merger * bump(900, 30) + 0j
    assert peak_of(U, quadrupole_of(psi22), BEGIN)[0] == pytest.approx(expected, abs=0.05)


def with_ripple(share, end, later=0.0):
    """An inspiral with a fast ripple, of this `share` of it until `end` and of the share `later` from then on."""
    ripple = np.where(end > U, share, later) * np.exp(-2j * U)
    return quadrupole_of(1e-3 * (np.exp(-0.04j * U) + ripple))


@pytest.mark.parametrize("end", [60.0, 200.0])
def test_junk_ends_10_m_after_its_last_ripple(end):
    assert junk_end(U, with_ripple(0.06, end), BEGIN, 1400) == pytest.approx(end + 10, abs=0.5)


@pytest.mark.parametrize(("share", "later"), [(0.04, 0.0), (0.13, 0.1)], ids=["faint", "like the later noise"])
def test_without_clear_junk_50_m_are_dropped(share, later):
    assert junk_end(U, with_ripple(share, 200, later), BEGIN, 1400) == BEGIN + 50


def test_junk_is_found_above_noise_that_lasts():
    assert junk_end(U, with_ripple(0.3, 200, later=0.1), BEGIN, 1400) == pytest.approx(210, abs=0.5)


@pytest.mark.parametrize(("peak", "latest"), [(1400, BEGIN + 300), (460, BEGIN + 0.4 * 500)])
def test_junk_lasts_at_most_300_m_or_two_fifths_of_the_inspiral(peak, latest):
    assert junk_end(U, with_ripple(0.3, latest - 5), BEGIN, peak) == pytest.approx(latest + 5, abs=2)
    assert junk_end(U, with_ripple(0.3, latest + 5), BEGIN, peak) == BEGIN + 50


def test_the_merger_does_not_hide_the_junk():
    merger = quadrupole_of(np.where(U > 370, 0.1, 0) * np.exp(-0.5j * U))
    assert junk_end(U, with_ripple(0.06, 100) + merger, BEGIN, 460) == pytest.approx(110, abs=0.5)


def test_a_run_that_peaks_at_once_loses_50_m():
    assert junk_end(U, with_ripple(0.3, 100), BEGIN, BEGIN + 20) == BEGIN + 50


@pytest.mark.parametrize("ripple", [0.0, 0.05])
def test_the_mean_frequency_is_that_of_the_first_third_of_the_inspiral(ripple):
    """For a steady chirp that is the frequency at 300 M, the middle of that third."""
    phase = 0.02 * U + 1e-5 * U**2 / 2
    quadrupole = quadrupole_of(np.exp(-2j * phase) + ripple * np.exp(-2j * U))
    assert mean_frequency(U, quadrupole, 100, 1300) == pytest.approx(0.023, rel=5e-3 if ripple else 3e-4)


@pytest.mark.parametrize("peak", [50, 110])
def test_without_an_inspiral_there_is_no_frequency(peak):
    assert mean_frequency(U, quadrupole_of(np.exp(-0.04j * U)), 100, peak) == 0


def test_a_peak_close_to_the_end_is_still_found_between_samples():
    peak_time = U[-1] - 12.3
    time, _ = peak_of(U, quadrupole_of(np.exp(-(((U - peak_time) / 25) ** 2)) + 0j), BEGIN)
    assert time == pytest.approx(peak_time, abs=0.03)


def test_the_smoothing_is_centred_and_keeps_a_parabola():
    parabola = (U[None] / 100) ** 2 + 0j
    smooth = _smoothed(parabola, 0.4)
    assert smooth.shape == parabola.shape
    assert np.abs(smooth - parabola)[:, 50:-50].max() < 1e-9
