"""The fit of the mass ratio and the effective spin, against binaries whose parameters it does not see."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

import nrcompress
from nrcompress._measure import masses_and_spin
from nrcompress._measure.inspiral import measure
from nrcompress._measure.last_orbits import last_orbit_times, last_orbits
from nrcompress._measure.masses_and_spin import NotMeasured, measure_masses_and_spin
from nrcompress._measure.survey import survey_of
from nrcompress._models.circular import CircularModel

from .. import population
from ..cases import for_cases
from ..helpers import turned
from .binaries import as_modes

NO_SPINS = np.zeros((2, 3))


def fitted(t, modes, **options):
    modes = as_modes(t, modes)
    survey = survey_of(modes)
    return measure_masses_and_spin(modes, survey, measure(modes, survey, t[0]), **options)


@pytest.fixture(scope="module")
def truth():
    return population.last_orbits(population.from_surrogate(1.6, [[0.5, 0.2, 0.4], [-0.1, 0.3, -0.3]]), 10)


@for_cases(8, orbits=[4, 7, 20])
def test_the_errors_cover_precessing_surrogates(seed, orbits):
    truth = population.last_orbits(population.from_surrogate(*population.surrogate_binary(seed)), orbits)
    fit = fitted(truth.t, truth.modes)
    assert abs(fit.mass_ratio.value - truth.mass_ratio) < 2 * fit.mass_ratio.error < 0.06 * truth.mass_ratio
    assert abs(fit.chi_eff.value - truth.chi_eff) < 2.5 * fit.chi_eff.error < 0.15


@pytest.mark.parametrize(("mass_ratio", "spin"), [(1.02, 0.9), (3, -0.9), (8, 0.5), (18, -0.85), (18, 0.8)])
def test_the_model_gives_its_own_parameters_back(mass_ratio, spin):
    truth = population.from_lal(mass_ratio, [[0, 0, spin], [0, 0, spin]], 8)
    fit = fitted(truth.t, truth.modes)
    assert fit.mass_ratio.value == pytest.approx(mass_ratio, rel=0.015)
    assert fit.chi_eff.value == pytest.approx(spin, abs=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_difference_of_the_spins_takes_away_most_of_the_error(sign):
    truth = population.from_lal(2, [[0, 0, sign * 0.8], [0, 0, -sign * 0.8]], 12)
    fit = fitted(truth.t, truth.modes)
    assert abs(fit.chi_eff.value - truth.chi_eff) > 0.04
    given = fit.chi_eff_given(sign * 0.8)
    assert given.value == pytest.approx(truth.chi_eff, abs=0.015)
    assert given.error < 0.7 * fit.chi_eff.error


def test_no_frame_convention_or_constant_changes_it(truth):
    plain = fitted(truth.t, truth.modes)
    for modes in (
        turned(truth.modes, Rotation.from_euler("zyz", [0.7, 2.1, -1.3])),
        {index: -h.conj() + 0.03 for index, h in truth.modes.items()},
    ):
        other = fitted(truth.t - 777, modes)
        assert [*other.mass_ratio, *other.chi_eff] == pytest.approx([*plain.mass_ratio, *plain.chi_eff], abs=2e-3)


def test_without_the_mode_3_3_equal_masses_are_known_only_roughly():
    truth = population.last_orbits(population.from_surrogate(1, NO_SPINS), 10)
    lowest, highest = fitted(truth.t, {i: h for i, h in truth.modes.items() if i[0] == 2}).mass_ratio_range(2)
    assert lowest == 1
    assert 1.3 < highest < 2


def test_modes_that_a_tilted_source_lacks_widen_the_error(truth):
    """About x, a sixteenth of the power of (2,2) is in each of m = +-2, a quarter in each of +-1, and the rest in 0."""
    flat = population.last_orbits(population.from_surrogate(2, NO_SPINS), 8)
    modes = as_modes(flat.t, turned(flat.modes, Rotation.from_euler("y", np.pi / 2)))
    survey = survey_of(modes)
    run = last_orbits(modes, set(modes) - {(2, 0), (3, 0)}, survey, last_orbit_times(survey, 0))
    assert (run.missing_22, run.missing_33) == pytest.approx((6 / 16, 20 / 64), abs=1e-3)

    without_m_0 = fitted(truth.t, {(l, m): h for (l, m), h in truth.modes.items() if m})
    assert abs(without_m_0.mass_ratio.value - truth.mass_ratio) < 2 * without_m_0.mass_ratio.error


def test_the_error_of_a_compression_widens_the_errors(truth):
    exact, loose = (fitted(truth.t, truth.modes, mode_error=error) for error in (0, 2e-3))
    assert loose.mass_ratio.error > 3 * exact.mass_ratio.error


def test_what_is_outside_the_model_is_not_measured(truth):
    inspiral = truth.t < truth.peak - 100
    short = population.last_orbits(truth, 2.3)
    eccentric = population.with_eccentricity(truth, 0.2, 0)
    extreme = population.from_lal(30, NO_SPINS, 8)
    for t, modes, words in (
        (truth.t[inspiral], {index: h[inspiral] for index, h in truth.modes.items()}, "no merger"),
        (short.t, short.modes, "2 clean orbits"),
        (eccentric.t, eccentric.modes, "--model SEOBNRv5EHM"),
        (extreme.t, extreme.modes, "above 20"),
        (1.15 * truth.t, {index: 1.15 * h for index, h in truth.modes.items()}, "unit of mass"),
    ):
        result = fitted(t, modes)
        assert isinstance(result, NotMeasured), words
        assert words in result.reason


@pytest.mark.parametrize("mass_ratio", [1.0, 1.7])
def test_the_iteration_finds_scipys_minimum(mass_ratio):
    truth = population.last_orbits(population.from_surrogate(mass_ratio, [[0, 0, 0.6], [0, 0, -0.2]]), 9)
    modes = as_modes(truth.t, truth.modes)
    survey = survey_of(modes)
    problem = masses_and_spin._Problem(last_orbits(modes, set(modes), survey, last_orbit_times(survey, 0)), 0.0)
    best, residuals, _ = masses_and_spin._least_squares(problem)
    theirs = least_squares(
        lambda x: problem.residuals(type(best)(*x)),
        [0.1, 0.1, 0.1, 1.0],
        bounds=(masses_and_spin._LOWEST, masses_and_spin._HIGHEST),
        diff_step=1e-3,
    )
    assert residuals @ residuals == pytest.approx(2 * theirs.cost, abs=0.05)
    assert best[:2] == pytest.approx(theirs.x[:2], abs=5e-3)


def test_the_chirp_of_the_model_is_that_of_a_real_run(run_2598):
    h22 = nrcompress.read(run_2598).modes[2, 2]
    peak = h22.t[np.abs(h22.h).argmax()]
    rows = np.flatnonzero((h22.t > peak - 3000) & (h22.t < peak - 50))
    chirp = CircularModel(np.array([0.5, 0.5]), np.zeros(2), 3000).at(h22.t[rows] - peak)
    assert np.ptp(chirp.phase + np.unwrap(np.angle(h22.h[rows])) / 2) < 0.2
    assert chirp.amplitude_22 == pytest.approx(np.abs(h22.h[rows]), rel=0.02)
    assert not chirp.amplitude_33.any()
