import numpy as np
import pytest
import romspline

from nrcompress import reduce, studies

from ..helpers import paper_function

X = np.linspace(-1, 1, 4001)
Y = paper_function(X)
SMALL = np.linspace(0, 3, 120), np.sin(np.linspace(0, 3, 120) ** 2)


def test_convergence_is_reached_at_every_fourth_sample_as_in_the_paper():
    summary = studies.convergence(X, Y).summary
    assert summary["steps"] == [1, 2, 4, 8, 16, 32, 64]
    assert summary["sizes"][2] == pytest.approx(441, rel=0.05)
    assert summary["errors"][2] < 2e-6 < 1e-5 < summary["errors"][3]


def test_a_folds_error_is_romsplines():
    study = studies.cross_validation(X, Y, seed=3)
    fold = study.data["folds"][0]
    theirs = romspline.ReducedOrderSpline(np.delete(X, fold), np.delete(Y, fold))
    assert study.data["errors"][0] == pytest.approx(np.abs(theirs(X[fold]) - Y[fold]).max(), rel=1e-5)
    assert sorted(np.concatenate(study.data["folds"])) == list(range(4001))
    kept = studies.cross_validation(*SMALL, keep_ends=True)
    assert sorted(np.concatenate(kept.data["folds"])) == list(range(1, 119))


def test_monte_carlo_and_seeds_give_the_papers_figures():
    assert studies.monte_carlo(X, Y, trials=40).summary["median"] == pytest.approx(1.09e-6, rel=0.08)
    sizes = studies.random_seeds(X, Y, trials=300).summary
    assert (sizes["mean"], sizes["deviation"]) == (pytest.approx(449.6, abs=1.5), pytest.approx(6.3, abs=1))


def test_leave_one_out():
    x, y = SMALL
    errors = studies.leave_one_out(x, y, tol=1e-4).data["errors"]
    theirs = romspline.ReducedOrderSpline(np.delete(x, 50), np.delete(y, 50), tol=1e-4)
    assert errors[50] == pytest.approx(abs(theirs(x[50]) - y[50]), rel=1e-5)


def test_the_smallest_spline_can_be_rebuilt():
    found = studies.smallest(*SMALL, tol=1e-4, trials=5).summary
    assert reduce(*SMALL, tol=1e-4, degree=found["degree"], seeds=found["seeds"]).size == found["size"]
    assert found["size"] <= reduce(*SMALL, tol=1e-4).size


def test_a_compressed_difference_beats_the_splines_derivative():
    summary = studies.derivatives(X, np.sin(20 * X), exact=20 * np.cos(20 * X)).summary
    assert summary["compressed_error"] < 1.01e-6 < 1e-5 < summary["spline_error"]


@pytest.mark.parametrize("name", sorted(set(studies.__all__) - {"Study", "mode_series"}))
def test_each_is_the_same_on_any_threads_and_has_a_plot(name, tmp_path):
    one, two = (getattr(studies, name)(*SMALL, tol=1e-4, threads=threads) for threads in (1, 2))
    assert one.summary == two.summary
    assert one.plot(tmp_path / "plot.png").axes[0].has_data()
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
