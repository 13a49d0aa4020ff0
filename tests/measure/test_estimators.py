"""Each estimator, on a case whose answer is known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from nrcompress._measure.averaged_frequency import averaged_frequency, unseen_phase
from nrcompress._measure.bodies import mass_difference_from_paths
from nrcompress._measure.eccentricity import (
    _radial_frequency,
    eccentricity_at_start,
    frequency_scatter,
    waveform_eccentricity,
)
from nrcompress._measure.estimates import estimates_of
from nrcompress._measure.frequency import pattern_frequency, rotation_steps, smoothed_angles
from nrcompress._measure.inspiral import measure
from nrcompress._measure.junk import settled_time
from nrcompress._measure.noise import noise_level
from nrcompress._measure.peak import peak_of
from nrcompress._measure.phase import precessing_axis, times_by_phase, wave_phase
from nrcompress._measure.plane import orbital_phase, principal_axis
from nrcompress._measure.radiation import Radiation
from nrcompress._measure.survey import survey_of
from nrcompress._prepare.labels.sides import side_of_body1
from nrcompress._simulation.mode import Mode

from ..helpers import chirp, turned
from .binaries import as_modes, circular_modes, kepler_orbit, newtonian_chirp, quadrupole_formula, quadrupole_rows

MASS1 = 0.75
ETA = MASS1 * (1 - MASS1)
T = np.arange(-9000.0, -4000.0, 2.0)
OMEGA, PHASE = newtonian_chirp(T, ETA)
TILT = Rotation.from_rotvec([0.5, -0.3, 0.9])
AXIS = TILT.apply([0, 0, 1])
NHAT = TILT.apply(np.column_stack([np.cos(PHASE), np.sin(PHASE), 0 * PHASE]))


@pytest.fixture(scope="module")
def tilted():
    """An inspiral about `AXIS`, as arrays."""
    return turned(circular_modes(OMEGA, PHASE, MASS1), TILT)


@pytest.fixture(scope="module")
def modes(tilted):
    """The same with a constant in each mode, which no estimator may notice."""
    return as_modes(T, {(l, m): h + 0.003 * (m + 1j) for (l, m), h in tilted.items()})


def steady_rotation(t):
    """The l = 2 modes of a pattern that rotates about `AXIS` with M Omega = 0.03."""
    return quadrupole_rows(turned(circular_modes(0.03 + 0 * t, 0.03 * t, 0.5), TILT))


def test_the_rotation_of_the_pattern_gives_the_frequency_and_the_axis():
    t = np.arange(0.0, 10.0, 0.1)
    assert_allclose(rotation_steps(steady_rotation(t)), np.tile(0.003 * AXIS, (len(t) - 1, 1)), rtol=1e-4)
    assert_allclose(pattern_frequency(steady_rotation, t), 0.03, rtol=1e-6)
    assert_allclose(smoothed_angles(steady_rotation(t), steady_rotation(t + 40)), 1.2, rtol=1e-12)


@pytest.mark.parametrize("side", [1, -1])
def test_the_principal_axis_is_the_normal_on_the_side_that_is_asked_for(side):
    assert_allclose(principal_axis(steady_rotation(T[:50]), side * AXIS), np.tile(side * AXIS, (50, 1)), atol=1e-12)


def test_the_orbital_phase_is_that_of_the_bodies_up_to_pi():
    error = orbital_phase(quadrupole_rows(circular_modes(OMEGA, PHASE, MASS1))) - PHASE
    assert_allclose(error, np.pi * round(error[0] / np.pi), atol=1e-10)


def test_the_survey_of_an_inspiral(modes):
    survey = survey_of(modes)
    assert_allclose(survey.omega, np.interp(survey.t, T, OMEGA), rtol=3e-3)
    assert_allclose(survey.ratio * survey.eta, ETA, rtol=3e-3)
    assert (survey.is_bound, survey.merger, survey.disturbed, survey.end) == (True, None, [], T[-1])
    assert settled_time(survey) == T[0]


def test_the_constants_of_the_modes_are_taken_out(modes, tilted):
    radiation = Radiation(modes, survey_of(modes), T[0])
    assert_allclose(radiation.constants(2)[:, 0], 0.003 * (np.arange(-2, 3) + 1j), atol=1e-7)
    assert_allclose(radiation(2, T), quadrupole_rows(tilted), atol=1e-7)


def test_the_direction_of_the_waves_is_the_line_of_the_bodies(modes):
    survey = survey_of(modes)
    radiation = Radiation(modes, survey, T[0])
    t = times_by_phase(survey, T[0], T[-1])
    _, phase = newtonian_chirp(t, ETA)
    assert_allclose(np.diff(phase), 0.1, rtol=0.01)

    lnhat = precessing_axis(radiation, survey, t, np.array([0.0, 0.0, 1.0]))
    assert_allclose(lnhat, np.tile(AXIS, (len(t), 1)), atol=1e-5)
    nhat = TILT.apply(np.column_stack([np.cos(phase), np.sin(phase), 0 * phase]))
    assert np.linalg.norm(np.cross(wave_phase(radiation, survey, t, lnhat).direction(), nhat), axis=1).max() < 1e-5


@pytest.mark.parametrize("sign", [1, -1])
def test_the_modes_show_where_the_heavier_body_is_whatever_their_overall_sign(tilted, sign):
    modes = as_modes(T, {index: sign * h for index, h in tilted.items()})
    measured = measure(modes, survey_of(modes), T[0])
    assert_allclose(measured.axis, AXIS, atol=1e-6)
    assert_allclose(measured.v**3, newtonian_chirp(measured.t, ETA)[0], rtol=0.02)
    assert measured.scatter < 1e-3

    ahead = np.cross(AXIS, measured.towards[0])
    angle_of_body1 = np.arctan2(NHAT[0] @ ahead, NHAT[0] @ measured.towards[0])
    line = measured.bodies.line_near(angle_of_body1 + 0.5)
    assert (line.angle, line.sign) == (pytest.approx(angle_of_body1, abs=1e-5), sign)
    assert measured.bodies.mass_difference(2, line) == pytest.approx(0.5, rel=0.01)
    # The estimator divides by 1 - v^2 for the next order, which these modes lack.
    assert measured.bodies.mass_difference(3, line) == pytest.approx(0.5 / (1 - measured.v[64] ** 2), rel=0.01)

    for l in (2, 3):
        assert side_of_body1(measured.bodies, line, {l: 0.5}) == 1
        assert side_of_body1(measured.bodies, line, {l: -0.5}) == -1
        assert side_of_body1(measured.bodies, line, {l: 1.2}) == 0


def test_the_paths_give_the_mass_difference_despite_a_drift():
    drift = np.outer(T, [1e-3, 0, 2e-3])
    assert mass_difference_from_paths(0.25 * NHAT + drift, -0.75 * NHAT + drift) == pytest.approx(0.5, rel=1e-9)


def test_the_rough_figures_of_an_inspiral(modes):
    estimates = estimates_of(modes)
    assert estimates.omega == pytest.approx(OMEGA[PHASE - PHASE[0] < 4 * np.pi].mean(), rel=3e-3)
    v = estimates.omega ** (1 / 3)  # these modes lack the corrections that the estimator allows for
    assert estimates.eta == pytest.approx(ETA / (1 - 2.2 * v**2 + 2 * np.pi * v**3), rel=5e-3)
    assert (estimates.eccentric, estimates.time_to_merger) == (False, None)


def test_the_averaged_frequency_leaves_out_an_oscillation():
    """The instantaneous frequency swings by 16%."""
    averaged = averaged_frequency(T, PHASE + 0.2 * np.sin(0.8 * PHASE), T[0], to_merger=-T[-1])
    assert_allclose(averaged.values, newtonian_chirp(averaged.t, ETA)[0], rtol=0.01)
    assert (np.diff(averaged.values) > 0).all()


def test_the_unseen_phase_is_that_of_the_newtonian_inspiral():
    _, at_merger = newtonian_chirp(-10.0, ETA)
    assert unseen_phase(np.ptp(PHASE), -T[0], -T[-1]) == pytest.approx(at_merger - PHASE[-1])


def test_the_radial_frequency_is_that_of_an_orbit_about_a_black_hole():
    """In Schwarzschild's metric, Omega = r^(-3/2) and the epicyclic frequency is Omega sqrt(1 - 6 / r)."""
    assert _radial_frequency(np.array(12.0**-1.5), 6) == pytest.approx(np.sqrt(0.5))


@pytest.mark.parametrize("eccentricity", [0.01, 0.3, 0.7])
def test_the_eccentricity_from_the_two_frequencies_of_a_kepler_orbit(eccentricity):
    frequencies = []
    for anomaly in (0, np.pi):
        h22 = quadrupole_formula(*kepler_orbit(np.array([-1e-3, 1e-3]), eccentricity, 0.01, anomaly), 0.25)
        frequencies.append(-np.angle(h22[1] / h22[0]) / 2e-3)
    assert waveform_eccentricity(*frequencies) == pytest.approx(eccentricity, rel=1e-5)


@pytest.mark.parametrize(("eccentricity", "anomaly"), [(0.005, 1.0), (0.02, 4.0), (0.1, 2.0), (0.5, 5.0)])
def test_the_eccentricity_and_mean_anomaly_of_a_kepler_orbit(eccentricity, anomaly):
    mean_motion = 1e-6  # so slow that the periastron's advance, which the estimator expects, is negligible
    t = np.linspace(0, 12 * np.pi / mean_motion, 3000)
    phase = -np.unwrap(np.angle(quadrupole_formula(*kepler_orbit(t, eccentricity, mean_motion, anomaly), 0.25))) / 2
    measured = eccentricity_at_start(t, phase, mean_motion * t, mean_motion + 0 * t)
    assert measured.value == pytest.approx(eccentricity, rel=0.01)
    assert measured.mean_anomaly == pytest.approx(anomaly, abs=0.01)


def test_the_scatter_of_a_frequency_is_the_eccentricity_that_would_cause_it():
    phase = np.linspace(0, 16 * np.pi, 128, endpoint=False)
    omega = 0.02 * np.exp(0.01 * phase) * (1 + 1.5 * 0.04 * np.cos(phase))
    assert frequency_scatter(omega, 3) == pytest.approx(0.04, rel=0.03)


@pytest.mark.parametrize("level", [0, 1e-5])
def test_the_noise_level_is_its_root_mean_square(tilted, level):
    noise = level / np.sqrt(2) * np.random.default_rng(1).normal(size=(len(T), 2)) @ [1, 1j]
    assert noise_level(Mode.checked("a mode", T, tilted[2, 2] + noise)) == pytest.approx(level, rel=0.15, abs=1e-15)


def test_noise_in_a_phase_counts_times_the_amplitude():
    noise = 1e-4 * np.random.default_rng(1).normal(size=len(T))
    mode = Mode.checked("a mode", T, 0.1 + 0 * T, -2 * PHASE + noise)
    assert noise_level(mode) == pytest.approx(0.9e-5, rel=0.2)  # the 63rd percentile of a real Gaussian is 0.9 sigma


def test_without_an_orbit_the_peak_is_that_of_the_summed_squares_after_the_start():
    t = np.arange(0.0, 1000.0)

    def burst(time):
        return np.exp(-(((t - time) / 10) ** 2)) + 0j

    together = 0.65 * burst(700)  # three times 0.65^2 is above 1
    modes = as_modes(t, {(2, 0): 5 * burst(50) + burst(400) + together, (2, 2): together, (2, -2): together})
    assert peak_of(modes, survey_of(modes), 200.0, has_orbit=False).time == pytest.approx(700)


def merging(change=lambda t, h: h):
    """A toy merger, and the time of its peak from a far finer grid."""
    t, amplitude, phase = chirp()
    h = change(t, amplitude * np.exp(1j * phase))
    fine_t, fine_amplitude, _ = chirp(400_000)
    return t, as_modes(t, {(2, 2): h, (2, -2): h.conj()}), fine_t[fine_amplitude.argmax()]


def test_the_peak_is_found_between_samples():
    t, modes, peak_time = merging()
    survey = survey_of(modes)
    assert survey.merger.peak == pytest.approx(peak_time, abs=3)
    assert peak_of(modes, survey, t[0], has_orbit=True).time == pytest.approx(peak_time, abs=0.05)  # the step is 1.08


def test_a_spike_is_a_disturbance_and_not_the_peak():
    t, modes, peak_time = merging(lambda t, h: h + 2 * np.exp(-(((t + 600) / 4) ** 2)))
    survey = survey_of(modes)
    ((start, end),) = survey.disturbed
    assert -650 < start < -610
    assert -590 < end < -550
    peak = peak_of(modes, survey, t[0], has_orbit=True)
    assert (peak.time, peak.larger_peak) == pytest.approx((peak_time, -600), abs=1)


def test_the_modes_have_settled_soon_after_a_taper():
    _, modes, _ = merging(lambda t, h: h * np.sin(np.pi / 2 * np.clip((t + 1500) / 400, 0, 1)) ** 2)
    assert -1120 < settled_time(survey_of(modes)) < -1000


@pytest.mark.parametrize("eta", [0.25, 0.05])
def test_a_very_eccentric_orbit_is_not_disturbed_between_its_passages(eta):
    t = np.arange(0, 15000, 0.5)
    position, velocity = kepler_orbit(t, 0.9, 0.0026, np.pi)
    h22 = quadrupole_formula(position, velocity, eta)
    h20 = 4 * eta * np.sqrt(2 * np.pi / 15) * (np.abs(velocity) ** 2 - 1 / np.abs(position))
    survey = survey_of(as_modes(t, {(2, 2): h22, (2, -2): h22.conj(), (2, 0): h20 + 0j}))
    assert (survey.is_bound, survey.disturbed) == (True, [])
