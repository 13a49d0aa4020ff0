"""Our post-Newtonian formulae against LAL, exact limits and first principles. Units are M."""

import math
from itertools import product

import lal
import lalsimulation
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, newton

from nrcompress import _post_newtonian as pn

X, Y, Z = np.eye(3)
MASSES = np.array([0.7, 0.3])
ETA = MASSES.prod()
CHI = np.array([[0.5, -0.3, 0.4], [-0.2, 0.6, -0.7]])
SPINS = MASSES[:, None] ** 2 * CHI
AXIS = np.array([2.0, -3.0, 6.0]) / 7
IN_PLANE = CHI[:, 0] + 1j * CHI[:, 1]  # with body 1 on the x axis, moving along y
SOLAR_MASSES = 20.0  # the total that LAL is given
MODES = [(l, m) for l in range(2, 7) for m in range(1, l + 1)]


def lal_series(values):
    series = lal.CreateREAL8TimeSeries("", 0, 0, 1.0, lal.DimensionlessUnit, 1)
    series.data.data = np.array([float(values)])
    return series


def in_si(masses):
    """The two masses, and the distance at which the strain is r h / M."""
    return *(masses * SOLAR_MASSES * lal.MSUN_SI), SOLAR_MASSES * lal.MRSUN_SI


def lal_mode(l, m, v, order=-1, masses=MASSES):
    """A mode without spins at phase zero, to v^order beyond the leading order of (2,2).

    These functions of LAL have the opposite overall sign to its models.
    """
    function = getattr(lalsimulation, f"SimInspiralPNMode{l}{m}")
    return -function(lal_series(v), lal_series(0), v, *in_si(masses), order).data.data[0]


def spin_taylor_mode(l, m, v, chi, order):
    """A mode of LAL's SpinTaylor models at phase zero, with the orbit's normal along z."""
    wanted = lalsimulation.SimInspiralCreateModeArray()
    lalsimulation.SimInspiralModeArrayActivateAllModesAtL(wanted, l)
    orbit = [lal_series(value) for value in (v, 0, *Z, *X, *chi[0], *chi[1])]
    modes = lalsimulation.SimInspiralSpinTaylorHlmModesFromOrbit(*orbit, *in_si(MASSES), order, wanted)[1]
    return lalsimulation.SphHarmTimeSeriesGetMode(modes, l, m).data.data[0]


def lal_coefficients(quadrupoles=(1.0, 1.0), spin_order=-1, as_phenom_tp=0):
    """Those of SpinTaylorT4. They multiply spins in units of M^2."""
    mass1, mass2, _ = in_si(MASSES)
    return lalsimulation.SimInspiralSpinTaylorT4Setup(
        mass1, mass2, 10, 100, 0, 0, *quadrupoles, spin_order, 0, -1, 0, as_phenom_tp
    )[1]


def lal_spin_derivatives(v, lnhat, spin_order):
    """The rates of change of LNhat, S1 and S2, averaged over an orbit."""
    across = np.cross(lnhat, X) / np.linalg.norm(np.cross(lnhat, X))
    state = (*lnhat, *across, *SPINS[0], *SPINS[1], *(SPINS @ lnhat))
    rates = lalsimulation.SimInspiralSpinDerivativesAvg(v, *state, lal_coefficients(spin_order=spin_order))
    of_lnhat, _, of_spin1, of_spin2 = np.reshape(rates[-12:], (4, 3))
    return of_lnhat, of_spin1, of_spin2


def series_in_v(function, degree):
    """The coefficients of a polynomial that is known only by its values."""
    v = np.linspace(0.1, 0.5, degree + 1)
    return np.polynomial.polynomial.polyfit(v, [function(value) for value in v], degree)


# Amplitudes


def test_the_quadrupole_amplitude_is_lals_at_leading_order():
    assert pn.quadrupole_amplitude(ETA, 0.3**3) == pytest.approx(lal_mode(2, 2, 0.3, order=0), rel=1e-12)


def test_the_quadrupole_correction_is_lals_for_equal_masses():
    equal = np.array([0.5, 0.5])
    expected = series_in_v(lambda v: (lal_mode(2, 2, v, 3, equal) / lal_mode(2, 2, v, 0, equal)).real, 4)
    coefficients = series_in_v(pn.quadrupole_correction, 4)

    # The coefficient of v^2 is rounded to two figures.
    assert coefficients[2] == pytest.approx(expected[2], abs=0.025)
    assert np.delete(coefficients, 2) == pytest.approx(np.delete(expected, 2), abs=1e-8)


def test_the_octupole_ratio_is_lals_at_leading_order():
    v = 1e-4
    expected = abs(lal_mode(3, 3, v) / lal_mode(2, 2, v)) / (MASSES[0] - MASSES[1])
    assert pn.octupole_ratio(v) == pytest.approx(expected, rel=6e-4)  # rounded to three figures


def test_the_octupole_ratio_has_most_of_lals_next_order():
    """LAL's coefficient of v^2 goes from -1.28 to -1.45 with the mass ratio. Ours is a round -1."""

    def lal_ratio(v):
        return abs(lal_mode(3, 3, v) / lal_mode(2, 2, v))

    def correction(ratio):
        return (ratio(0.01) / 0.01) / (ratio(1e-5) / 1e-5) - 1

    assert 0.75 < correction(pn.octupole_ratio) / correction(lal_ratio) < 1


def test_the_current_quadrupole_gives_lals_21_mode_with_its_spin_term():
    v = 0.3
    ratio = pn.CURRENT_QUADRUPOLE_RATIO * v * pn.current_quadrupole(MASSES, CHI[:, 2], v)
    expected = spin_taylor_mode(2, 1, v, CHI * Z, order=2) / spin_taylor_mode(2, 2, v, CHI * Z, order=0)
    assert 1j * ratio == pytest.approx(expected, rel=1e-12)


# Energy, angular momentum and the orbit


def lal_binding_energy(aligned, order):
    """A polynomial in v, to v^order beyond the leading term. Of the spins it has the leading spin-orbit term."""
    known = lal_coefficients()
    series = np.array(known.Ecoeff[: order + 1])
    series[3] += np.array([known.E3S1O, known.E3S2O]) @ (MASSES**2 * aligned)
    return -ETA / 2 * Polynomial([0, 0, *series])


def by_the_first_law(energy, v):
    """The orbital angular momentum that has dE = Omega dL, integrated term by term."""
    slope = energy.deriv().coef
    return sum(slope[k] * v ** (k - 2) / (k - 2) for k in range(len(slope)) if slope[k])


@pytest.mark.parametrize("v", [0.2, 0.5])
def test_the_orbital_angular_momentum_follows_from_lals_energy_by_the_first_law(v):
    expected = by_the_first_law(lal_binding_energy(CHI[:, 2], order=4), v)
    assert pn.orbital_angular_momentum(MASSES, CHI[:, 2], v) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("v", [0.2, 0.5])
def test_the_total_energy_and_angular_momentum_follow_from_lals_energy(v):
    known = lal_coefficients(as_phenom_tp=1)  # which alone has the spin-orbit term at 3.5PN
    s1, s2 = SPINS
    l1, l2 = SPINS @ AXIS
    spin_spin = known.E4S1S2Avg * s1 @ s2 + known.E4S1OS2OAvg * l1 * l2
    spin_spin += known.E4QMS1S1Avg * s1 @ s1 + known.E4QMS1OS1OAvg * l1**2
    spin_spin += known.E4QMS2S2Avg * s2 @ s2 + known.E4QMS2OS2OAvg * l2**2
    spin_orbit = known.E5S1O * l1 + known.E5S2O * l2, known.E7S1O * l1 + known.E7S2O * l2
    higher_spin_terms = Polynomial([0] * 6 + [spin_spin, spin_orbit[0], 0, spin_orbit[1]])
    binding = lal_binding_energy(CHI @ AXIS, order=6) - ETA / 2 * higher_spin_terms
    energy, momentum = pn.energy_and_angular_momentum(MASSES, CHI, AXIS, v**3)

    # We leave out the term in eta^3 at third order, which is 6.3e-5 v^6 of the leading term.
    left_out = 7e-5 * v**6
    assert energy == pytest.approx(1 + binding(v), abs=left_out * ETA * v**2 / 2)
    assert momentum == pytest.approx(by_the_first_law(binding, v) * AXIS + SPINS.sum(axis=0), abs=left_out * ETA / v)


@pytest.mark.parametrize("spin", [0.0, 0.05, -0.05])
def test_a_small_body_has_the_energy_and_angular_momentum_of_a_kerr_geodesic(spin):
    """Bardeen, Press and Teukolsky (Astrophys. J. 178, 347)."""
    small, omega = 1e-7, 0.001
    u = (1 / omega - spin) ** (-1 / 3)  # r^(-1/2)
    root = np.sqrt(1 - 3 * u**2 + 2 * spin * u**3)
    exact = (1 - 2 * u**2 + spin * u**3) / root - 1, (1 - 2 * spin * u**3 + spin**2 * u**4) / (u * root)
    masses = np.array([1 - small, small])
    energy, momentum = pn.energy_and_angular_momentum(masses, np.array([spin * Z, 0 * Z]), Z, omega)
    orbital = momentum[2] - spin * masses[0] ** 2
    assert ((energy - 1) / small, orbital / small) == pytest.approx(exact, rel=8e-6)


def test_the_separation_is_that_of_a_schwarzschild_geodesic_in_harmonic_coordinates():
    """In those coordinates g_tt = -(r - 1) / (r + 1) and g_phiphi = (r + 1)^2."""
    r, step = 11.0, 1e-4
    beside = r + np.array([-step, step])
    omega_squared = np.diff((beside - 1) / (beside + 1))[0] / np.diff((beside + 1) ** 2)[0]
    assert pn.separation(omega_squared ** (1 / 6)) == pytest.approx(r, rel=1e-8)


def test_the_time_to_merger_is_the_integral_of_lals_leading_chirp():
    chirp = lal_coefficients().wdotnewt
    expected = quad(lambda omega: 1 / (chirp * omega ** (11 / 3)), 0.02, np.inf)[0]
    assert pn.time_to_merger(ETA, 0.02) == pytest.approx(expected, rel=1e-8)


# Spins


@pytest.mark.parametrize("v", [0.2, 0.5])
def test_the_spins_precess_as_in_lal(v):
    _, *expected = lal_spin_derivatives(v, AXIS, spin_order=5)
    rates = np.cross(pn.spin_precession(*MASSES, CHI, AXIS, v), SPINS)
    assert rates == pytest.approx(np.array(expected), rel=1e-10, abs=0)


@pytest.mark.parametrize("quadrupoles", [None, (4.0, 7.0)], ids=["black holes", "neutron stars"])
def test_spins_hasten_the_inspiral_by_lals_terms(quadrupoles):
    known = lal_coefficients(quadrupoles or (1.0, 1.0))
    spin1, spin2 = SPINS
    along1, along2 = SPINS @ AXIS
    spin_orbit = known.wdot3S1O * along1 + known.wdot3S2O * along2
    spin_spin = (
        known.wdot4S1S2Avg * (spin1 @ spin2)
        + known.wdot4S1OS2OAvg * along1 * along2
        + (known.wdot4S1S1Avg + known.wdot4QMS1S1Avg) * (spin1 @ spin1)
        + (known.wdot4S2S2Avg + known.wdot4QMS2S2Avg) * (spin2 @ spin2)
        + (known.wdot4S1OS1OAvg + known.wdot4QMS1OS1OAvg) * along1**2
        + (known.wdot4S2OS2OAvg + known.wdot4QMS2OS2OAvg) * along2**2
    )

    v = np.array([0.2, 0.5])
    options = {} if quadrupoles is None else {"quadrupoles": quadrupoles}
    factor = pn.spin_hastening(MASSES[0], CHI, AXIS, v, **options)
    assert np.log(factor) == pytest.approx(spin_orbit * v**3 + spin_spin * v**4, rel=1e-10)


def test_the_nutation_is_the_wobble_of_an_orbit_under_the_spin_orbit_force():
    """The force across a circular orbit is from Kidder (Phys. Rev. D 52, 821). Its mean effect is checked with LAL."""
    v = 0.02
    radius, period = v**-2, 2 * np.pi / v**3
    coupling = (4 + 3 * MASSES[::-1] / MASSES) @ (SPINS * [1, 1, 0])

    def motion(_, state):
        position, velocity = state[:3], state[3:]
        return [*velocity, *(-(position + np.cross(velocity, coupling)) / np.linalg.norm(position) ** 3)]

    t = np.linspace(0, period, 33)
    orbit = solve_ivp(motion, t[[0, -1]], [*(radius * X), *(v * Y)], "DOP853", t, rtol=1e-12, atol=1e-18).y.T
    normal = np.cross(orbit[:, :3], orbit[:, 3:]) / (radius * v)
    tilt = normal[:, 0] + 1j * normal[:, 1]

    # What is neglected is of relative order v, in LAL's precession.
    drift = (tilt[-1] - tilt[0]) / period
    precession = lal_spin_derivatives(v, Z, spin_order=3)[0]
    assert drift == pytest.approx(precession[0] + 1j * precession[1], rel=1e-3, abs=0)

    wobble = (tilt - drift * t)[:-1]
    to_bodies = np.exp(-1j * v**3 * t[:-1])
    nutation = pn.nutation(MASSES[0], IN_PLANE[:, None] * to_bodies, np.array(v))
    assert nutation == pytest.approx((wobble - wobble.mean()) * to_bodies, rel=1e-4, abs=0)


# Modes


@pytest.mark.parametrize(("l", "m"), [mode for mode in MODES if mode not in [(4, 3), (5, 3)]])
def test_each_mode_has_lals_leading_term(l, m):
    """LAL's (4,3) lacks a factor i, and its (5,3) is -sqrt(2/3) times ours. Those are tested from first principles."""
    v = 1e-5  # so that the next order is 1e-9
    assert pn.newtonian_mode(l, m, MASSES[0], v) == pytest.approx(lal_mode(l, m, v), rel=1e-8, abs=0)
    assert pn.power_of(l, m) == pytest.approx(np.log2(abs(lal_mode(l, m, 2 * v) / lal_mode(l, m, v))))


@pytest.mark.parametrize(("l", "m"), [(l, m) for l, m in MODES if l <= 4])
def test_each_mode_has_the_sign_of_lals_spin_taylor_models(l, m):
    expected = spin_taylor_mode(l, m, 1e-4, 0 * CHI, order=-1)
    assert pn.newtonian_mode(l, m, MASSES[0], 1e-4) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(("l", "m"), [(2, 1), (2, 2), (5, 3), (8, 8)])
def test_the_tail_is_sommerfelds_enhancement_of_a_wave_in_a_coulomb_potential(l, m):
    """A wave of frequency omega around a unit mass has the Sommerfeld parameter 2 omega."""
    v, slow = 0.4, 1e-5
    parameter = 2 * m * v**3
    s_wave = 2 * np.pi * parameter / (1 - np.exp(-2 * np.pi * parameter))
    enhancement = s_wave * np.prod(1 + (parameter / np.arange(1, l + 1)) ** 2)
    without_tail = pn.newtonian_mode(l, m, MASSES[0], slow) * (v / slow) ** pn.power_of(l, m)
    assert pn.newtonian_mode(l, m, MASSES[0], v) / without_tail == pytest.approx(np.sqrt(enhancement), rel=1e-10)


class KeplerOrbit:
    """One period, in uniform steps of time."""

    def __init__(self, semimajor_axis, eccentricity, samples=128):
        mean_anomaly = np.linspace(0, 2 * np.pi, samples, endpoint=False)
        anomaly = newton(lambda x: x - eccentricity * np.sin(x) - mean_anomaly, mean_anomaly, tol=1e-14)
        self.frequencies = np.fft.fftfreq(samples, 1 / samples) * semimajor_axis**-1.5
        semiminor_axis = semimajor_axis * np.sqrt(1 - eccentricity**2)
        self.position = semimajor_axis * (np.cos(anomaly) - eccentricity) + 1j * semiminor_axis * np.sin(anomaly)
        self.r = np.abs(self.position)
        self.direction = self.position / self.r
        self.speed = self.derivative(self.r).real
        self.omega = (self.derivative(self.position) / self.position).imag

        # Each body's position and angular momentum, [body, axis, time].
        shares = np.array([MASSES[1], -MASSES[0]])[:, None, None]
        self.positions = shares * np.array([self.position.real, self.position.imag, 0 * self.r])
        self.momenta = MASSES[:, None, None] * np.cross(self.positions, self.derivative(self.positions).real, axis=1)

    def derivative(self, values, order=1):
        return np.fft.ifft(np.fft.fft(values) * (1j * self.frequencies) ** order)


def mass_moment(l, mass, position, direction, polarisation):
    """m x^l, contracted twice with the polarisation and otherwise with the direction."""
    return mass * (polarisation @ position) ** 2 * (direction @ position) ** (l - 2)


def current_moment(l, momentum, position, direction, polarisation):
    """x^(l - 1) times an angular momentum, symmetrised and contracted in the same way."""
    across, along = polarisation @ position, direction @ position
    moment = 2 * across * (polarisation @ momentum) * along ** (l - 2)
    if l > 2:
        moment = moment + (l - 2) * across**2 * (direction @ momentum) * along ** (l - 3)
    return moment / l


def radiated_mode(l, m, orbit, masses, momenta):
    """The mode of two bodies with these masses and angular momenta, in the frame of the bodies.

    The strain of each moment is from Thorne (Rev. Mod. Phys. 52, 299). It is projected on LAL's harmonic by
    quadrature, which also removes the moments' traces.
    """
    azimuths = np.linspace(0, 2 * np.pi, 2 * l + 1, endpoint=False)
    total = 0
    for (height, weight), phi in product(np.transpose(np.polynomial.legendre.leggauss(l + 1)), azimuths):
        theta = np.arccos(height)
        direction = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), height])
        east = np.array([-np.sin(phi), np.cos(phi), 0])

        # With this vector e, h+ - i hx is h_jk e_j e_k.
        polarisation = (np.cross(east, direction) - 1j * east) / np.sqrt(2)
        handedness = np.cross(polarisation, direction) @ polarisation.conj()
        weighted_harmonic = weight * azimuths[1] * lal.SpinWeightedSphericalHarmonic(theta, phi, -2, l, m)
        for mass, momentum, position in zip(masses, momenta, orbit.positions, strict=True):
            electric = mass_moment(l, mass, position, direction, polarisation)
            magnetic = current_moment(l, momentum, position, direction, polarisation)
            total = total + (electric - 2 * l / (l + 1) * handedness * magnetic) * np.conj(weighted_harmonic)

    # LAL's models have the opposite overall sign.
    return -4 / math.factorial(l) * orbit.derivative(total, l) * orbit.direction**m


@pytest.mark.parametrize(("l", "m"), [(l, m) for l in range(2, 6) for m in range(l + 1)])
def test_an_eccentric_mode_is_the_radiation_of_two_masses_on_a_kepler_orbit(l, m):
    orbit = KeplerOrbit(12.0, 0.3)
    expected = radiated_mode(l, m, orbit, MASSES, orbit.momenta)
    mode = pn.eccentric_mode(l, m, MASSES[0], orbit.r, orbit.speed, orbit.omega)
    assert np.abs(mode - expected).max() < 1e-5 * np.abs(expected).max()  # derivatives amplify rounding


@pytest.mark.parametrize(("l", "m"), [(4, 3), (5, 3), (7, 4), (8, 8)])
def test_a_newtonian_mode_is_the_radiation_of_two_masses_on_a_circle(l, m):
    v = 1e-3  # so that the tail is below 1e-7
    orbit = KeplerOrbit(v**-2, 0.0, samples=20)
    expected = radiated_mode(l, m, orbit, MASSES, orbit.momenta)[0]
    assert pn.newtonian_mode(l, m, MASSES[0], v) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(("l", "m"), [(2, 2), (2, 0), (3, 3), (3, 1)])
def test_an_asymmetric_mode_is_the_radiation_of_the_spins_current_moment(l, m):
    """A spin enters that moment as (l + 1) / 2 times as much orbital angular momentum would.

    This decides the factor of two by which LAL differs in l = 3.
    """
    v = 0.3
    orbit = KeplerOrbit(v**-2, 0.0, samples=16)
    expected = radiated_mode(l, m, orbit, (0, 0), (l + 1) / 2 * SPINS * [1, 1, 0])
    modes = pn.asymmetric_modes(MASSES[0], IN_PLANE[:, None] / orbit.direction, np.array(v))
    assert modes[l, m] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("m", [0, 1, 2])
def test_the_asymmetric_quadrupole_is_what_spins_in_the_plane_add_to_lals(m):
    v = 0.3

    # Half the difference between opposite spins is linear in them.
    chi = CHI * [1, 1, 0]
    expected = (spin_taylor_mode(2, m, v, chi, order=3) - spin_taylor_mode(2, m, v, -chi, order=3)) / 2
    assert pn.asymmetric_modes(MASSES[0], IN_PLANE, np.array(v))[2, m] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("l", [2, 4])
def test_the_memory_grows_as_lals_does_in_an_inspiral(l):
    v = 1e-4  # so that the next order is 1e-8
    news = -2j * v**3 * lal_mode(2, 2, v, order=0)
    acceleration = lal_coefficients().wdotnewt * v**9 / 3
    slope = (lal_mode(l, 0, 1.1 * v) - lal_mode(l, 0, 0.9 * v)) / (0.2 * v)
    assert pn.quadrupole_memory_rates(news)[l] == pytest.approx(slope * acceleration, rel=1e-6, abs=0)


# The remnant


@pytest.mark.parametrize("spin", [-0.5, 0.0, 0.7, 0.95])
def test_the_ringdown_frequency_is_that_of_the_circular_geodesic_of_kerr_that_is_null(spin):
    def frequency(r):
        return 1 / (r**1.5 + spin)

    def interval(r):
        """ds^2 / dt^2 along the orbit, from the metric in Boyer and Lindquist's coordinates."""
        g_tt, g_tphi, g_phiphi = 2 / r - 1, -2 * spin / r, r**2 + spin**2 + 2 * spin**2 / r
        return g_tt + 2 * g_tphi * frequency(r) + g_phiphi * frequency(r) ** 2

    light_ring = brentq(interval, 1.2, 5)
    assert pn.ringdown_frequency(3, 0.95, spin) == pytest.approx(3 * frequency(light_ring) / 0.95, rel=1e-10)


@pytest.mark.parametrize("l", [2, 3, 4])
def test_the_ringdown_frequency_is_within_six_percent_of_lals_quasinormal_mode(l):
    mass, spin = 0.95, 0.7
    modes = lal.CreateCOMPLEX16Vector(1)
    lalsimulation.SimIMREOBGenerateQNMFreqV2fromFinal(modes, mass, spin, l, l, 1)
    assert pn.ringdown_frequency(l, mass, spin) == pytest.approx(modes.data[0].real * lal.MTSUN_SI, rel=0.06)
