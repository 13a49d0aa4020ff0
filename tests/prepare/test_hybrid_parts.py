"""The parts of a hybrid, each against a closed form or against the run that it continues."""

from dataclasses import replace

import lal
import numpy as np
import pytest
from numpy.testing import assert_allclose

from nrcompress._base.rotation import ModeRotation, rotor_of
from nrcompress._base.units import orbital_frequency
from nrcompress._models.spin_taylor import State
from nrcompress._prepare.hybrid import alignment, error_bar, orbit
from nrcompress._prepare.hybrid.continuation import WindowSamples, continue_eccentric
from nrcompress._prepare.hybrid.eccentric import EccentricAlignment, align_eccentric, orbit_reaching
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.hybridize import HybridSettings
from nrcompress._simulation.mode import Multipoles
from nrcompress._simulation.orbit import CompleteOrbit, Series
from nrcompress._simulation.simulation import Simulation

from ..measure.binaries import as_modes
from ..models.references import X, Z
from ..models.test_eccentric import BINARY, ETA, KEPLER

WINDOW = (100.0, 1200.0)
FRAME = State(np.array(0.2), 0.4 * Z, -0.2 * Z, Z, X)


@pytest.fixture(scope="module")
def run(short):
    return prepare(short, ConvertSettings())


@pytest.fixture(scope="module")
def hybrid(short):
    return prepare(short, ConvertSettings(), HybridSettings(total_mass=60, f_start=28, approximant="SpinTaylorT4"))


def test_a_hybrid_starts_just_below_its_frequency(hybrid):
    assert 1 - 1e-8 < hybrid.complete_orbit.omega.values[0] / orbital_frequency(60, 28) < 1


def test_the_separation_of_the_inspiral_is_the_runs_in_the_middle_of_the_window(run, hybrid):
    middle = np.mean(hybrid.record.hybrid.window)
    before = hybrid.record.hybrid.window[0] - 20
    distance = np.linalg.norm(hybrid.complete_orbit.separation(np.array([before, middle])), axis=1)
    assert distance[1] == pytest.approx(np.linalg.norm(run.complete_orbit.separation(middle)), rel=1e-4)
    # Before the window it follows Kepler's law.
    omega = hybrid.complete_orbit.omega.quintic_at(np.array([before, middle]))
    assert distance[0] / distance[1] == pytest.approx((omega[0] / omega[1]) ** (-2 / 3), rel=0.01)


def test_the_higher_modes_are_brought_to_the_runs_in_the_window(hybrid):
    assert hybrid.record.hybrid.residuals["3,3"] < 1.5 * hybrid.record.hybrid.residuals["2,2"]


def test_the_fit_changes_v_in_percent(run):
    guess = alignment.state_at(run, run.start + 50)
    fit = alignment._Fit(run, Multipoles(run.modes), None, (run.start, run.start + 100), 1, guess)
    assert fit.state_for(np.array([3.0, 0, 0, 0])).v == pytest.approx(1.03 * guess.v)


def test_the_news_of_a_circular_orbit_is_the_derivative_of_its_waves():
    t = np.linspace(0, 1, 101)
    turning = np.exp(-2j * FRAME.v**3 * t)
    news = alignment.Alignment(None, WINDOW, FRAME, 0.0, 0.0, 0 * Z).news(0.3 + 0 * turning, FRAME, t)
    assert_allclose(news * turning, np.gradient(0.3 * turning, t, edge_order=2), rtol=1e-6)


def test_the_harmonics_of_the_error_bar_sum_to_the_strain():
    stream = np.random.default_rng(0)
    multipoles = {l: stream.normal(size=(2 * l + 1, 7, 2)) @ [1, 1j] for l in (2, 3, 4)}
    for l, rows in multipoles.items():
        rows[l] = 0  # the harmonics leave m = 0 out
    rotors = rotor_of(stream.normal(size=(7, 3)))
    _, parts, _ = error_bar._harmonics(multipoles, multipoles, rotors, FRAME, 1.0, 0.7)

    strain = 0
    for l, rows in multipoles.items():
        harmonics = [lal.SpinWeightedSphericalHarmonic(1.0, np.pi / 2 - 0.7, -2, l, m) for m in range(-l, l + 1)]
        strain = strain + np.array(harmonics) @ ModeRotation(rotors, l)(rows)
    assert_allclose(np.abs(parts.sum(axis=0)), np.abs(strain), rtol=1e-9)


def test_an_eccentric_mode_is_scaled_to_the_runs_in_the_window_and_less_before_it():
    anomaly = np.linspace(0, 60, 600)
    h = 0.01 * (1 + 0.3 * np.cos(anomaly)) * np.exp(0.5j * np.sin(anomaly))
    rows = np.zeros((7, 600), complex)
    rows[6] = h
    rows[0] = -h.conj()
    v = np.where(anomaly < 30, 0.5, 1.0)
    window = WindowSamples(slice(300, 600), np.full(300, 1 / 300), v)
    assert continue_eccentric(rows, 1.2 * rows[:, 300:], window, [3]) == []
    assert_allclose(rows[6], h * 1.2 ** (v**2))


def kepler_run(turn, lag):
    """The Kepler orbit, rotated by `turn` about z. Its positions are a further `lag` behind, as a gauge makes them."""
    t = np.arange(0.0, 1400.0)
    distance, anomaly = KEPLER.polar(t)
    angle = anomaly + turn - lag
    separation = distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle), 0 * t])
    constants = {"mass1": 0.7, "mass2": 0.3, "spin1": BINARY.spin1, "spin2": BINARY.spin2, "lnhat": Z, "omega": 0.012}
    series = {name: Series(t, np.array([value] * len(t))) for name, value in constants.items()}
    complete = CompleteOrbit(position1=Series(t, 0.3 * separation), position2=Series(t, -0.7 * separation), **series)
    h22 = KEPLER.h22(t) * np.exp(-2j * turn)
    return Simulation(as_modes(t, {(2, 2): h22, (2, -2): h22.conj()}), replace(BINARY, eccentricity=0.3), complete)


@pytest.fixture(scope="module")
def kepler_alignment():
    return EccentricAlignment(KEPLER.orbit_from(-900), WINDOW, FRAME, 0.0, 0 * Z)


def test_an_eccentric_inspiral_is_sampled_finely_up_to_beyond_the_window(kepler_alignment):
    evolved = kepler_alignment.evolve(0.01)
    v, phase = evolved.values[:, :2].T
    assert evolved.t[0] < 0
    assert evolved.t[-1] > WINDOW[1]
    assert_allclose(v**3, KEPLER.omega, rtol=1e-6)
    assert_allclose(phase, KEPLER.polar(evolved.t)[1], atol=1e-6)
    assert 0.05 < np.diff(phase).max() < 0.1


def test_an_eccentric_inspiral_is_rotated_onto_the_runs_modes_and_not_its_positions(kepler_alignment):
    run = kepler_run(turn=0.9, lag=0.1)
    aligned = align_eccentric(run, Multipoles(run.modes), WINDOW, 1, 0.01201, like=kepler_alignment)
    assert_allclose(aligned.frame.nhat, [np.cos(0.9), np.sin(0.9), 0], atol=1e-4)
    assert_allclose(aligned.rotation, 0.1 * Z, atol=1e-4)


def test_the_first_length_of_an_eccentric_inspiral_is_peters_time_and_two_orbits():
    lowest = 0.0125
    circular = 5 / (256 * ETA) * (lowest ** (-8 / 3) - KEPLER.omega ** (-8 / 3))
    length = circular * (1 - 0.3**2) ** 3.5 + 4 * np.pi / lowest
    assert orbit_reaching(KEPLER, lowest, -1000.0).polar.t[0] == pytest.approx(-1000 - length, abs=20)


def test_the_window_of_an_eccentric_orbit_is_sampled_finely_at_periastron():
    t = orbit._times_in_window(kepler_run(0, 0), WINDOW)
    assert 0.05 < np.diff(KEPLER.polar(t)[1]).max() < 0.1


def test_a_constant_of_the_run_gets_no_sample_that_crowds_the_end_of_the_window():
    within = np.linspace(-500, -300, 101)
    constant = Series(np.array([-600.0, 0.0]), np.array([0.4, 0.4]))
    blended = orbit._blended(Series(within, np.full(101, 0.41)), constant, within)
    assert np.diff(blended.t).min() == pytest.approx(2)
    assert blended.values[[0, -1]] == pytest.approx([0.41, 0.4])
    assert blended.t[101] == -290
