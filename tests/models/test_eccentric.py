"""The arithmetic around the eccentric model, on a Kepler orbit. SEOBNRv5EHM itself is tested in tests/eob."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline
from scipy.optimize import newton

from nrcompress import InputError
from nrcompress._models.eccentric import Apastron, EccentricOrbit, check_range, first_apastron, fitted
from nrcompress._models.eob import Generated
from nrcompress._simulation.binary import Binary
from nrcompress._simulation.orbit import Series

from .references import X, Z

MASS1 = 0.7
ETA = MASS1 * (1 - MASS1)
BINARY = Binary(MASS1, 1 - MASS1, 0.4 * Z, -0.2 * Z)


class KeplerOrbit(Apastron):
    """Newton's solution through an apastron, with the radiation of the quadrupole formula."""

    def polar(self, t):
        """The separation and the true anomaly."""
        e = self.eccentricity
        mean = np.pi + self.omega * (t - self.time)
        eccentric = newton(lambda u: u - e * np.sin(u) - mean, mean, lambda u: 1 - e * np.cos(u), tol=1e-13)
        beta = e / (1 + np.sqrt(1 - e**2))
        true = eccentric + 2 * np.arctan2(beta * np.sin(eccentric), 1 - beta * np.cos(eccentric))
        return self.omega ** (-2 / 3) * (1 - e * np.cos(eccentric)), true

    def moment_derivative(self, l, m, t):
        """The l-th time derivative of r^l exp(-i m phase), taken numerically."""
        grid = np.arange(t[0] - 20, t[-1] + 20, 2.0)
        r, phase = self.polar(grid)
        return make_interp_spline(grid, r**l * np.exp(-1j * m * phase), k=9)(t, l)

    def h22(self, t):
        return -2 * np.sqrt(np.pi / 5) * ETA * self.moment_derivative(2, 2, t)

    def orbit_from(self, start, modes=None):
        """With the columns and clocks that pyseobnr gives: the dynamics count from 0, and the modes from their end."""
        t = self.time + np.arange(np.floor(start - self.time), 2500.0)
        r, anomaly = self.polar(t)
        dynamics = np.zeros((len(t), 7))
        dynamics[:, 0] = t - t[0]
        dynamics[:, 1] = r
        dynamics[:, 2] = anomaly
        dynamics[:, 5] = self.eccentricity
        dynamics[:, 6] = anomaly
        return EccentricOrbit(self, Generated(t - t[-1], {(2, 2): self.h22(t)}, dynamics))


KEPLER = KeplerOrbit(MASS1, (0.4, -0.2), eccentricity=0.3, omega=0.012, time=310.0)
TIMES = np.linspace(0.3, 2000, 700)


@pytest.fixture(scope="module")
def orbit():
    return KEPLER.orbit_from(-700)


def test_the_orbit_and_modes_are_on_the_clock_of_the_apastron(orbit):
    assert_allclose(orbit.polar.quintic_at(TIMES).T, KEPLER.polar(TIMES), rtol=1e-7)
    assert_allclose(orbit.mode((2, 2), TIMES), KEPLER.h22(TIMES), rtol=1e-6)


def test_a_repeated_step_of_the_dynamics_is_dropped(orbit):
    dynamics = orbit.generated.dynamics
    repeated = replace(orbit.generated, dynamics=np.insert(dynamics, 40, dynamics[40], axis=0))
    assert_allclose(EccentricOrbit(KEPLER, repeated).polar.t, orbit.polar.t)


def test_the_mean_frequency_includes_the_advance_of_the_periastron(orbit):
    """A phase of (1 + k) times the anomaly has the mean frequency (1 + k) times the mean motion."""
    dynamics = orbit.generated.dynamics.copy()
    dynamics[:, 2] *= 1.2
    omega = EccentricOrbit(KEPLER, replace(orbit.generated, dynamics=dynamics)).omega
    half_periods = (omega.t - KEPLER.time) * KEPLER.omega / np.pi
    assert_allclose(half_periods, np.arange(-2, 9), atol=1e-7)
    assert_allclose(omega.values, 1.2 * KEPLER.omega)


@pytest.mark.parametrize(
    ("l", "m", "factor"),
    [
        (2, 2, -2 * np.sqrt(np.pi / 5)),
        (2, 0, 4 * np.sqrt(np.pi / 30)),
        (3, 3, -2 / 3 * np.sqrt(np.pi / 42) * (2 * MASS1 - 1)),
        (4, 4, -1 / 36 * np.sqrt(np.pi / 7) * (1 - 3 * ETA)),
    ],
)
def test_the_modes_are_the_derivatives_of_the_mass_moments(orbit, l, m, factor):
    """Thorne's multipole formula (Rev. Mod. Phys. 52, 299), times -1 for the polarisations of LAL.

    Only (2,2) is given, and the others come from the orbit.
    """
    _, phase = KEPLER.polar(TIMES)
    expected = ETA * factor * KEPLER.moment_derivative(l, m, TIMES) * np.exp(1j * m * phase)
    rows = dict(orbit.multipoles(TIMES, [l]))[l]
    tolerance = 1e-5 * np.abs(expected).max()  # of the numerical derivatives
    assert_allclose(rows[l + m], expected, atol=tolerance, rtol=0)
    assert_allclose(rows[l - m], (-1) ** l * expected.conj(), atol=tolerance, rtol=0)


def test_a_start_where_the_orbit_is_too_eccentric_is_refused(orbit):
    dynamics = orbit.generated.dynamics.copy()
    dynamics[:, 5] = 0.8 - 1e-4 * orbit.polar.t
    decaying = EccentricOrbit(KEPLER, replace(orbit.generated, dynamics=dynamics))
    decaying.check_start(10.0)
    with pytest.raises(InputError, match=r"would be 0\.81 at the start"):
        decaying.check_start(-100.0)


def test_the_first_guess_is_exact_for_a_small_eccentricity():
    """The (2,2) frequency swings by 3e/2 of its mean. The next order is e^2, and the samples are 1 M apart."""
    kepler = replace(KEPLER, eccentricity=0.02)
    t = np.arange(0.0, 700.0)
    guess = first_apastron(BINARY, t, kepler.h22(t), Series(t, np.full(len(t), kepler.omega)))
    assert guess.eccentricity == pytest.approx(0.02, rel=1e-3)
    assert guess.time == pytest.approx(kepler.time, abs=1)
    assert (guess.mass1, *guess.spins, guess.omega) == pytest.approx((MASS1, 0.4, -0.2, kepler.omega))


def test_the_first_guess_ignores_what_comes_after_an_orbit_and_a_half():
    t = np.arange(0.0, 2000.0)
    omega = 0.012
    swing = np.where(omega * t < 3.2 * np.pi, 0.01, 0.1) * np.exp(-t / 5000) * np.cos(omega * (t - 310))
    h22 = np.exp(-2j * omega * np.cumsum(1 - swing))
    assert first_apastron(BINARY, t, h22, Series(t, np.full(len(t), omega))).time == pytest.approx(310, abs=3)


def test_the_fit_recovers_the_elements_of_a_kepler_orbit():
    """A constant phase is free, and samples without weight do not count. The fit stops at steps of 1e-5."""
    h22 = KEPLER.h22(TIMES) * np.exp(0.9j)
    weights = np.linspace(0.5, 2, len(TIMES))
    h22[-50:] *= np.exp(0.5j)
    weights[-50:] = 0
    guess = replace(KEPLER, eccentricity=0.26, omega=0.0121, time=322.0)
    best = fitted(guess, TIMES, h22, weights)
    assert (best.eccentricity, best.omega, best.time) == pytest.approx((0.3, 0.012, 310.0), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spin1": 0.1 * X}, "precesses"),
        ({"object2": "NS"}, "has matter"),
        ({"mass1": 20.1, "mass2": 1.0}, r"has 20\.1, "),
        ({"spin2": -0.995 * Z}, r", 0\.995 and"),
        ({"eccentricity": 0.51}, r"and 0\.51"),
    ],
)
def test_a_binary_outside_the_range_of_the_model_is_refused(changes, message):
    check_range(Binary(19.9, 1.0, 0.98 * Z, -0.98 * Z, eccentricity=0.5))
    with pytest.raises(InputError, match=message):
        check_range(replace(BINARY, **changes))


def test_an_inspiral_that_is_too_long_is_refused():
    with pytest.raises(InputError, match=r"can be at most 4e\+06 M long"):
        Apastron(MASS1, (0.0, 0.0), 0.1, 0.01, time=2.1e6).orbit_from(-2e6)
