import numpy as np
import pytest
import romspline
from scipy.interpolate import UnivariateSpline

import nrcompress
from nrcompress import InputError, ReducedSpline, reduce

from ..cases import for_cases
from ..helpers import paper_function

X = np.linspace(-1, 1, 4001)
Y = paper_function(X)


@pytest.mark.parametrize(("degree", "size"), [(1, 3994), (2, 2308), (3, 1520), (4, 683), (5, 441)])
@pytest.mark.filterwarnings("error::nrcompress.CompressionWarning")
@pytest.mark.slow
def test_the_papers_sizes_and_romsplines_points(degree, size):
    ours, theirs = reduce(X, Y, degree=degree), romspline.ReducedOrderSpline(X, Y, deg=degree)
    assert (ours.size, ours.compression) == (size, 4001 / size)
    np.testing.assert_array_equal(ours.order, theirs.args)
    np.testing.assert_array_equal(ours.indices, theirs.indices)
    np.testing.assert_allclose(ours.errors[:-1], theirs.errors, rtol=1e-5)
    assert ours.errors[-1] == pytest.approx(np.abs(theirs(X) - Y).max(), rel=1e-5)


def test_default_seeds():
    assert reduce(X, Y).order[:6].tolist() == [0, 500, 1500, 2500, 3500, 4000]


@for_cases(60, degree=range(1, 6), count=range(8, 401), default_seeds=[True, False])
@pytest.mark.filterwarnings("ignore::nrcompress.CompressionWarning")
def test_it_is_the_plain_algorithm(seed, degree, count, default_seeds):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.uniform(0.2, 1, count))
    y = np.sin(x**2 / count / 3) + 1e-3 * (x > x[count // 3]) + 1e-5 * random.normal(size=count)
    seeds = None if default_seeds else np.sort(random.choice(count, degree + 1, replace=False))
    ours = reduce(x, y, tol=1e-4, degree=degree, seeds=seeds)
    order = list(ours.order[: degree + 1])
    while (error := np.abs(UnivariateSpline(x[sorted(order)], y[sorted(order)], k=degree, s=0)(x) - y)).max() >= 1e-4:
        order.append(error.argmax())
    assert ours.order.tolist() == order


def test_relative_tolerance_and_derivatives():
    ours, theirs = reduce(X, Y, relative=True), romspline.ReducedOrderSpline(X, Y, rel=True)
    np.testing.assert_array_equal(ours.indices, theirs.indices)
    np.testing.assert_allclose(ours(X, derivative=2), theirs(X, dx=2), rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("tol", [1e3, 1e-3, 1e-8])
def test_nesting_gives_what_starting_over_does(tol, relative):
    nested, fresh = reduce(X, Y, relative=relative).with_tolerance(tol), reduce(X, Y, tol=tol, relative=relative)
    np.testing.assert_array_equal(nested.order, fresh.order)
    np.testing.assert_allclose(nested.errors, fresh.errors, rtol=1e-4)


def test_noise_ends_with_a_warning_that_names_the_plateau():
    noisy = Y + 1e-3 * np.random.default_rng(0).normal(size=len(X))
    with pytest.warns(nrcompress.CompressionWarning, match=r"plateau near \d\.\de-03"):
        spline = reduce(X, noisy)
    assert np.abs(spline(X) - noisy).max() < 1e-6


def test_files_go_both_ways_with_romspline(tmp_path):
    ours = reduce(X, Y)
    ours.save(tmp_path / "ours.h5")
    np.testing.assert_allclose(romspline.readSpline(tmp_path / "ours.h5")(X), ours(X), atol=1e-10)
    theirs = romspline.ReducedOrderSpline(X, Y, deg=4, tol=1e-3)
    theirs.write(tmp_path / "theirs.h5")
    loaded = ReducedSpline.load(tmp_path / "theirs.h5")
    np.testing.assert_allclose(loaded(X), theirs(X), atol=1e-10)
    assert (loaded.degree, loaded.tol, loaded.size) == (4, 1e-3, theirs.size)
    with pytest.raises(InputError, match="exists"):
        ours.save(tmp_path / "ours.h5")


@pytest.mark.parametrize(("l", "m", "part"), [(2, 2, "phase"), (2, 2, "amplitude"), (3, 2, "real"), (2, 0, "real")])
def test_sizes_on_real_modes_are_romsplines(run_2598, l, m, part):
    t, y = nrcompress.studies.mode_series(run_2598, l, m, part)
    assert reduce(t, y).size == pytest.approx(romspline.ReducedOrderSpline(t, y).size, rel=0.01)


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        (X[::-1], Y, {}, "out of order at sample 1"),
        (X.round(2), Y, {}, "repeat"),
        (X, np.where(X == 0, np.nan, Y), {}, "sample 2000 is nan"),
        (X, Y[1:], {}, "shape"),
        (X, Y + 0j, {}, "complex"),
        (X[:5], Y[:5], {}, "at least 6"),
        (X, Y, {"degree": 6}, "1 to 5"),
        (X, Y, {"tol": 0}, "above 0"),
        (X, Y, {"tol": 1e-16}, "below what doubles can hold"),
        (X, 0 * Y, {"relative": True}, "all zero"),
        (X, Y, {"seeds": [0, 1, 2, 3, 4, 4]}, "distinct"),
        (X, Y, {"seeds": [0, 1, 2, 3, 4, 4001]}, "0 to 4000"),
    ],
)
def test_bad_input(x, y, options, message):
    with pytest.raises(InputError, match=message):
        reduce(x, y, **options)
