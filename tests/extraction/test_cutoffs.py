"""The lowest frequency of signals that are built from a known orbit. Units are M."""

import lal
import numpy as np
import pytest

from nrcompress._extraction.cutoffs import has_sidebands, lowest_frequency

U = np.arange(200, 3200, 0.4)


def psi4_of(omega, slope=0.0, tilt=0.0):
    """The l = 2 modes of an orbit whose frequency starts at `omega` and rises steadily, tilted by LAL's matrices."""
    elapsed = U - U[0]
    h22 = np.exp(-2j * (omega * elapsed + slope * elapsed**2 / 2))
    psi22 = -(4 * (omega + slope * elapsed) ** 2 + 2j * slope) * h22
    rotation = np.array([[lal.WignerDMatrix(2, m, other, 0.4, tilt, 0) for other in (-2, 2)] for m in range(-2, 3)])
    return rotation @ np.array([psi22.conj(), psi22])


def as_measured(omega, step=8.4):
    """The frequency comes from the sine of the wave's advance in one step."""
    return np.sin(2 * omega * step) / (2 * step)


@pytest.mark.parametrize("tilt", [0.0, 1.2, np.pi])
def test_a_circular_orbit_gives_its_frequency_about_any_axis(tilt):
    lowest = lowest_frequency(U, psi4_of(0.03, tilt=tilt), U[-1], 0.035)
    assert lowest == pytest.approx(as_measured(0.03), rel=1e-3)


@pytest.mark.parametrize(("peak", "looked_at"), [(3200, 12 * np.pi / 0.035), (800, 600), (0, 2 * np.pi / 0.035)])
def test_the_lowest_frequency_is_the_15th_percentile_of_six_orbits_or_of_the_inspiral(peak, looked_at):
    """At least one orbit is looked at, and the first 6 M are under the window."""
    slope = 1e-5
    lowest = lowest_frequency(U, psi4_of(0.025, slope), peak, 0.035)
    assert lowest == pytest.approx(as_measured(0.025 + slope * (10 + 0.15 * looked_at)), rel=2e-3)


def test_drift_in_the_other_modes_of_an_orbit_about_z_is_ignored():
    psi4 = psi4_of(0.03)
    psi4[1:4] += 1e-3
    assert lowest_frequency(U, psi4, U[-1], 0.035) == pytest.approx(as_measured(0.03), rel=1e-3)


def test_the_lowest_frequency_is_between_a_fifth_of_the_mean_and_the_mean():
    assert lowest_frequency(U, psi4_of(0.04), U[-1], 0.03) == 0.03
    assert lowest_frequency(U, psi4_of(0.002), U[-1], 0.03) == pytest.approx(0.006)


@pytest.mark.parametrize(("fraction", "expected"), [(0.74, True), (0.76, False)])
def test_a_frequency_that_dips_by_a_quarter_means_sidebands(fraction, expected):
    assert has_sidebands(U, psi4_of(0.03), 3000, fraction * 0.03, 0.03) is expected


@pytest.mark.parametrize(("tilt", "expected"), [(0.078, False), (0.082, True)])
def test_a_tilt_of_the_orbit_means_sidebands(tilt, expected):
    """A small tilt is the share of m = +-1 in the amplitude."""
    assert has_sidebands(U, psi4_of(0.03, tilt=tilt), 3000, 0.03, 0.03) is expected


@pytest.mark.parametrize(("onset", "expected"), [(2951, False), (2940, True)])
def test_the_21_mode_of_the_plunge_is_no_sign_of_precession(onset, expected):
    psi4 = psi4_of(0.03)
    psi4[3, U.searchsorted(onset) :] = 1.0
    assert has_sidebands(U, psi4, 3000, 0.03, 0.03) is expected
