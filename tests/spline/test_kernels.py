"""Each kernel against its NumPy or SciPy twin."""

import numpy as np
import pytest
from scipy.interpolate import BSpline, CubicSpline, UnivariateSpline, make_lsq_spline

from nrcompress._spline import least_squares
from nrcompress._spline.bspline import Grid, Interpolant
from nrcompress._spline.distance import distances
from nrcompress._spline.fewest_knots import SEARCHES, fewest_knots
from nrcompress._spline.free_knots import moved_knots
from nrcompress._spline.natural import NaturalCubic, is_invertible
from nrcompress._spline.phasor import angle_of, from_polar
from nrcompress._spline.summation import PolarSum

RANDOM = np.random.default_rng(1)
X = np.cumsum(RANDOM.uniform(0.1, 1, 60))
Y = RANDOM.normal(size=60)
AT = RANDOM.uniform(X[0] - 0.3, X[-1] + 0.3, 500)


@pytest.mark.parametrize("degree", range(1, 6))
def test_interpolant_and_its_derivatives_are_fitpacks(degree):
    theirs = UnivariateSpline(X, Y, k=degree, s=0)
    for order in range(degree + 1):
        np.testing.assert_allclose(Interpolant(X, Y, degree)(AT, order), theirs(AT, order), rtol=1e-9, atol=1e-9)


def test_complex_series_are_their_two_parts():
    expected = Interpolant(X, Y, 5)(AT) + 1j * Interpolant(X, Y**2, 5)(AT)
    np.testing.assert_allclose(Grid(X).through(Y + 1j * Y**2)(AT), expected, atol=1e-11)


@pytest.mark.parametrize("at", [AT, np.sort(AT), X, X[:0], AT.reshape(5, 100)])
def test_natural_cubic_is_scipys(at):
    np.testing.assert_allclose(NaturalCubic(X, Y)(at), CubicSpline(X, Y, bc_type="natural")(at), atol=1e-12)


def test_an_inverse_that_doubles_back_is_not_invertible():
    t = np.arange(6.0)
    assert is_invertible(t, t**2 + t)
    assert not is_invertible(t, np.array([0, 1, 1.001, 2, 3, 4.0]))
    assert not is_invertible(t, np.array([0, 1, 1, 2, 3, 4.0]))


def test_polar_form_is_numpys_up_to_the_longest_hybrids():
    phase = np.concatenate([np.linspace(-7, 7, 999), RANDOM.uniform(-1e8, 1e8, 999)])
    assert np.abs(from_polar(np.ones(len(phase)), phase) - np.exp(1j * phase)).max() < 2e-15


def test_distance_does_not_lose_a_nan():
    splines, h = (NaturalCubic(X, Y), NaturalCubic(X, Y**2)), Y + 1j * X
    found, largest = distances(*splines, X, h)
    np.testing.assert_allclose(found, np.abs(Y * np.exp(1j * Y**2) - h))
    assert largest == found.max()
    h[7] = -np.nan
    assert np.isnan(distances(*splines, X, h)[1])


def test_least_squares_step_is_scipys():
    x = np.linspace(0, 10, 400)
    y, scale, knots = np.sin(x), 1 + x, np.array([0, 1, 2.5, 3, 7, 10.0])
    starts, splines = least_squares.interval_starts(x, knots, 0, len(x)), least_squares.basis_pieces(knots)
    c, pieces, boost = least_squares.first_guess(x, y, knots, starts), np.empty((5, 4)), np.ones(400)
    least_squares.fill_pieces(splines, c, pieces)
    sums, system = least_squares.interval_sums(x, y, scale, boost, knots, starts, pieces), np.zeros((12, 5))
    least_squares.add_normal_equations(sums, splines, 1, system)
    least_squares.add_solution(system, 4, c, 0, 8)
    clamped = np.concatenate([[0] * 3, knots, [10] * 3])
    np.testing.assert_allclose(c, make_lsq_spline(x, y, clamped, w=scale).c, atol=1e-9)
    least_squares.fill_pieces(splines, c, pieces)
    expected = np.maximum.reduceat(np.abs(BSpline(clamped, c, 3)(x) - y) * scale, starts[:-1])
    np.testing.assert_allclose(
        least_squares.measure_and_reweight(x, y, scale, boost, knots, starts, pieces, 1.0), expected
    )


def test_knots_slide_to_those_of_the_spline_that_made_the_data():
    x, true = np.linspace(0, 10, 2000), np.array([0, 1.7, 3, 4.6, 6.5, 8.2, 10])
    y = BSpline(np.r_[[0] * 3, true, [10] * 3], 300 * np.array([0, 2, -1, 3, -2, 1, -3, 2, 0.0]), 3)(x)
    knots = true + np.array([0, 0.2, -0.2, 0.15, 0.2, -0.25, 0])
    for _ in range(8):
        fit = make_lsq_spline(x, y, np.r_[[0] * 3, knots, [10] * 3])
        pieces = np.transpose([fit(knots[:-1], k) * np.diff(knots) ** k / [1, 1, 2, 6][k] for k in range(4)]).copy()
        starts = least_squares.interval_starts(x, knots, 0, len(x))
        knots = moved_knots(x, y, np.ones(2000), np.ones(2000), knots, starts, pieces, np.zeros((2, 4)))
    np.testing.assert_allclose(knots, true, atol=1e-3)


@pytest.mark.parametrize(("effort", "excess"), [("fast", 1.3), ("normal", 1.15), ("best", 1.05)])
def test_knots_are_near_the_asymptotic_least(effort, excess):
    """The best cubic on steps h misses by h^4 |y''''| / 768, which gives the fewest knots that can do."""
    x, tol = np.linspace(0, 6, 30000), 1e-8
    spline = fewest_knots(x, np.exp(x), np.full(len(x), tol), SEARCHES[effort])
    least = np.trapezoid((np.exp(x) / 768 / tol) ** 0.25, x)
    assert least < len(spline.x) < excess * least
    for ends, limit in (("natural", tol), ("not-a-knot", 2 * tol)):
        assert np.abs(CubicSpline(spline.x, spline.y, bc_type=ends)(x) - np.exp(x)).max() <= limit


def test_the_angle_is_numpys():
    points = [(0.0, 0.0), (-1.0, 0.0), (0.0, -2.0), (1.0, 1.0), *RANDOM.normal(size=(5000, 2)).tolist()]
    assert max(abs(angle_of(x, y) - np.arctan2(y, x)) for x, y in points) < 1e-15


@pytest.mark.parametrize("count", [0, 1, 7, 769, 5000])
def test_a_polar_sum_is_scipys(count):
    t, factors = np.linspace(X[3] + 0.01, X[-1], count), RANDOM.normal(size=(2, 2, 2))
    terms = [((X, Y), (X[::7], 90 * Y[::7])), ((X[[0, -1]], Y[:2]), (X, Y**2))]
    expected = 0
    for matrix, term in zip(factors, terms, strict=True):
        amplitude, phase = (CubicSpline(*points, bc_type="natural")(t) for points in term)
        expected += matrix @ (amplitude * np.array([np.cos(phase), np.sin(phase)]))
    found = PolarSum([[NaturalCubic(*points) for points in term] for term in terms])(factors, t)
    np.testing.assert_allclose(found, expected, atol=2e-11)
