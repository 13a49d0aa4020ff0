"""The promise, judged by SciPy's splines."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline

import nrcompress
from nrcompress._compress.bisection import fit_by_bisection
from nrcompress._compress.lal_profile import compress_modes
from nrcompress._simulation.mode import Mode, on_shared_grids

from ..cases import for_cases
from ..helpers import EQUAL_MASS, chirp, stored_mode


def compressed(modes, tol, effort="normal"):
    return compress_modes(on_shared_grids(modes), tol, effort, 1, lambda steps: None)


def rebuilt(fit, t, ends="natural"):
    amplitude, phase = (CubicSpline(s.x, s.y, bc_type=ends)(t) for s in (fit.first, fit.second))
    return amplitude * np.exp(1j * phase)


def assert_promise(fit, t, h, tol):
    assert np.abs(rebuilt(fit, t) - h).max() <= tol
    assert np.abs(rebuilt(fit, t, "not-a-knot") - h).max() <= 2 * tol
    between = (t[:-1, None] + np.diff(t)[:, None] * np.arange(1, 8) / 8).ravel()
    quintic, septic = (make_interp_spline(t, h, k=k)(between) for k in (5, 7))
    resolved = np.abs(quintic - septic) < tol / 10
    assert np.abs(rebuilt(fit, between) - quintic)[resolved].max(initial=0) <= 2 * tol


def random_chirp(random, tol, crossing, noise, step, uneven):
    count = int(random.integers(12, 1500))
    t = np.cumsum(np.exp(uneven * random.uniform(-1, 1, count))) + random.uniform(-1e4, 1e4)
    s = (t - t[0]) / np.ptp(t)
    phase = random.uniform(-0.2, 0.2) * count * (s + random.uniform(0, 2) * s**3) + random.uniform(0, 7)
    size = 10 ** random.uniform(-6, -0.4)
    h = size * (0.2 + s**2) * np.exp(1j * phase)
    if crossing == "through":
        h *= np.cos(random.uniform(3, 30) * s)
    elif crossing == "near":
        h += np.exp(1j * random.uniform(0, 7)) * (1 + 10 ** random.uniform(-7, -1)) * h.conj()
    elif crossing == "real":
        h = h.real + 0j
    h += step * size * (s > random.uniform(0, 1))
    return t, h + noise * tol * (random.normal(size=count) + 1j * random.normal(size=count))


@for_cases(
    200,
    (11380, 1e-6, "near", 0, 0, 0.3, "fast"),
    (571, 1e-3, "real", 1, 0, 0.3, "fast"),
    (2425, 1e-8, "real", 0, 1e-3, 0.3, "fast"),
    (3134, 1e-8, "none", 1, 0, 0.3, "fast"),
    (3575, 1e-8, "real", 0, 0, 1.5, "normal"),
    tol=[1e-3, 1e-4, 1e-6, 1e-8],
    crossing=["none", "through", "near", "real"],
    noise=[0, 0, 0.3, 1, 30],
    step=[0, 0, 1e-3, 0.3],
    uneven=[0, 0.3, 1.5],
    effort=["fast", "normal"],
)
def test_random_chirps(seed, tol, crossing, noise, step, uneven, effort):
    random = np.random.default_rng(seed)
    t, h = random_chirp(random, tol, crossing, noise, step, uneven)
    twin = -h.conj() + random.choice([0, 0.4, 5]) * tol * np.exp(1j * t / 50)
    fits = compressed({(3, 1): Mode.checked("", t, h), (3, -1): Mode.checked("", t, twin)}, tol, effort)
    assert_promise(fits[3, 1], t, h, tol)
    assert_promise(fits[3, -1], t, twin, tol)


@for_cases(12, crossing=["none", "through", "near"], noise=[0, 0.5])
def test_the_best_effort_keeps_the_promise_too(seed, crossing, noise):
    t, h = random_chirp(np.random.default_rng(seed), 1e-5, crossing, noise, 1e-3, 0.3)
    assert_promise(compressed({(2, 2): Mode.checked("", t, h)}, 1e-5, "best")[2, 2], t, h, 1e-5)


@for_cases(40, tol=[1e-3, 1e-6, 1e-8], crossing=["none", "through", "near", "real"], noise=[0, 1], uneven=[0, 1.5])
def test_the_last_resort_keeps_the_promise(seed, tol, crossing, noise, uneven):
    t, h = random_chirp(np.random.default_rng(seed), tol, crossing, noise, 1e-3, uneven)
    assert_promise(fit_by_bisection(Mode.checked("", t, h).curve(), 0.9 * tol), t, h, tol)


T = np.linspace(0, 100, 2001)


@pytest.mark.parametrize(
    ("h", "kind"),
    [
        (0.1 * np.exp(1j * T**2 / 100), "amplitude-phase"),
        (0.1 * np.cos(T / 7) * np.exp(1j * T), "signed"),
        (0.1 * np.cos(T / 7) + 1e-8j, "real"),
        (0.1j * np.cos(T / 7), "imaginary"),
        (0.1 * np.cos(T / 7) * np.exp(0.7j), "constant-phase"),
        (9e-7 * np.exp(1j * T), "zero"),
    ],
)
def test_the_cheapest_decomposition_is_chosen(h, kind):
    fit = compressed({(2, 2): Mode.checked("", T, h)}, 1e-6)[2, 2]
    assert fit.kind == kind
    assert len(fit.second.x) <= 6  # each of these phases is one polynomial
    assert_promise(fit, T, h, 1e-6)


def test_the_phase_costs_nothing_where_the_amplitude_is_tiny():
    clean = 0.1 * np.exp(-T / 3 + 1j * T)
    noisy = clean + 2e-7 * np.exp(2j * np.pi * np.random.default_rng(0).random(len(T)))
    assert compressed({(2, 2): Mode.checked("", T, noisy)}, 1e-6)[2, 2].knots < 70


def test_a_coarse_phase_is_kept_and_interpolated_as_given(tmp_path):
    t, amplitude, phase = chirp(20001)
    rows = np.unique(np.concatenate([np.arange(0, 14000, 700), np.arange(14000, 20001, 10)]))
    assert np.abs(np.diff(phase[rows])).max() > np.pi
    result = nrcompress.convert(
        {(2, 2): (t[rows], amplitude[rows], phase[rows])}, tmp_path / "a.h5", metadata=EQUAL_MASS
    )
    peak = nrcompress.load(result.file).attributes["NR_peak_time"]
    assert np.abs(stored_mode(result.file, 2, 2, t - peak) - amplitude * np.exp(1j * phase)).max() < 3e-6


def test_threads_do_not_change_the_file(short, tmp_path):
    one, three = (nrcompress.convert(short, tmp_path / f"{n}.h5", threads=n).file for n in (1, 3))
    assert _splines(one) == _splines(three)


def _splines(path):
    return [
        (s.x.tolist(), s.y.tolist())
        for mode in nrcompress.load(path)._stored.modes.values()
        for s in (mode.first, mode.second)
    ]


def test_more_effort_gives_fewer_knots(short, tmp_path):
    fast, normal, best = (
        nrcompress.convert(short, tmp_path / e, effort=e, lmax=2).knots for e in ("fast", "normal", "best")
    )
    assert fast > normal > best


def test_a_phase_that_is_one_long_polynomial_at_a_tight_tolerance():
    t = np.linspace(5000, 6300, 1301)
    s = (t - t[0]) / 1300
    h = 0.39 * np.exp(1j * (250 * s + 500 * s**3))
    assert_promise(compressed({(2, 2): Mode.checked("", t, h)}, 1e-9)[2, 2], t, h, 1e-9)
