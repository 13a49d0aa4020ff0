"""From Psi4 at finite radii to a strain that is known, in units in which the total mass is not 1."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from nrcompress._base.errors import InputError, NoOrbitError
from nrcompress._extraction.strain import strain_at_infinity
from nrcompress._simulation.contents import ExtractionRadius
from nrcompress._simulation.record import Extraction

from ..toolkit import near_a_black_hole, tortoise

MASS = 2.5
STEP = 0.8
RADII = (100.0, 140.0, 200.0, 300.0)
AMPLITUDES = {(2, 2): 1.0, (2, 1): 0.03j, (3, 3): -0.2j}


def true_strain(index, u, omega=0.04, peak=1000.0, scale=1.0):
    """An orbit of constant frequency, whose waves swell to a peak. Units are M."""
    envelope = scale * (0.3 + np.exp(-(((u - peak) / 120) ** 2)))
    return AMPLITUDES[index] * envelope * np.exp(-1j * index[1] * omega * u)


def without_falloff(curve, u, l, m, radius):
    return curve(u, 2)


def run(radii=RADII, at_radius=near_a_black_hole, quantity="psi4", **orbit):
    """`at_radius` gives r M Psi4, or r h / M, from the strain at infinity."""
    fine = np.arange(-400, 1400, 0.5)
    curves = {index: make_interp_spline(fine, true_strain(index, fine, **orbit), 7) for index in AMPLITUDES}
    factor = 1 / MASS if quantity == "psi4" else MASS
    spheres = []
    for radius in radii:
        t = np.arange(0, 1300 + tortoise(radius), STEP)
        modes = {}
        for index, curve in curves.items():
            values = at_radius(curve, t - tortoise(radius), *index, radius)
            modes[index] = lambda t=t, values=values: (MASS * t, values)
        spheres.append(ExtractionRadius(MASS * radius, modes, factor, quantity=quantity))
    return spheres


def error_of(modes, index=(2, 2), **orbit):
    true = true_strain(index, modes[index].t, **orbit)
    return np.linalg.norm(modes[index].h - true) / np.linalg.norm(true)


@pytest.fixture(scope="module")
def extracted():
    """The waves are too weak for a merger. Radii are aligned by a merger's peak, which is far sharper than this one."""
    return strain_at_infinity(run(scale=0.1), MASS)


@pytest.mark.parametrize("index", AMPLITUDES)
def test_waves_around_a_black_hole_give_the_strain_at_infinity(index):
    """The integration has an error of its own, so the truth is the same integration of Psi4 at infinity."""

    def mode(spheres, **options):
        return strain_at_infinity(spheres, MASS, cutoff=0.05, **options)[0][index]

    ideal = mode(run([300.0], without_falloff, scale=0.1), radius=MASS * 300)
    t = np.linspace(300, 1200, 500)

    def error(other):
        return np.linalg.norm(other.curve()(t) - ideal.curve()(t)) / np.linalg.norm(ideal.curve()(t))

    assert error(mode(run(scale=0.1), radius=MASS * 300)) > 0.05
    assert error(mode(run(scale=0.1))) < 0.005


def test_the_record_has_the_runs_units_and_the_method(extracted):
    record = extracted[1]
    assert record.total_mass == MASS
    assert record.method == "a fit of order 2 in 1/r"  # which these data are
    assert [(sphere.radius, sphere.left_out) for sphere in record.spheres] == [(MASS * r, None) for r in RADII]


def test_the_cutoffs_are_three_quarters_of_each_modes_frequency(extracted):
    """The swelling envelope spreads the spectrum downwards, for which the cut-off may go a fifth lower."""
    for l, m in AMPLITUDES:
        assert 0.8 < extracted[1].cutoffs[f"{l},{m}"] / (0.75 * m * 0.04) < 1


def test_a_cutoff_that_is_given_is_scaled_with_m_and_one_that_was_chosen_is_kept():
    spheres = run([100.0])
    spheres = [replace(spheres[0], modes={**spheres[0].modes, (2, 0): spheres[0].modes[2, 1]})]
    recorded = Extraction(MASS, "", [], {"3,3": 0.033}, None, 0.0)
    given = strain_at_infinity(spheres, MASS, cutoff=0.05, recorded=recorded)[1]
    assert given.cutoffs == pytest.approx({"2,0": 0.025, "2,1": 0.025, "2,2": 0.05, "3,3": 0.075})
    assert strain_at_infinity(spheres, MASS, recorded=recorded)[1].cutoffs["3,3"] == 0.033


@pytest.mark.parametrize(
    ("orbit", "start"),
    [({}, 1.5 * np.pi / 0.04), ({"omega": 0.015, "peak": 1150.0}, 250), ({"peak": 400.0}, 100)],
    ids=["three quarters of an orbit", "at most 250 M", "at most a quarter of the inspiral"],
)
def test_the_strain_starts_once_it_has_settled_and_ends_before_the_window(orbit, start):
    t = strain_at_infinity(run([300.0], without_falloff, **orbit), MASS)[0][2, 2].t
    assert t[0] == pytest.approx(start, abs=1.5)
    assert t[-1] == pytest.approx(1300 - 16 * STEP, abs=2 * STEP)
    assert np.diff(t) == pytest.approx(STEP)


@pytest.fixture(scope="module")
def from_a_metric_strain():
    def falling_off(curve, u, l, m, radius):
        return curve(u) * (1 + (3 + 4j) / radius)

    return strain_at_infinity(run(at_radius=falling_off, quantity="metric strain"), MASS)


def test_a_metric_strain_is_fitted_without_integration_or_correction(from_a_metric_strain):
    modes, record = from_a_metric_strain
    assert record.method.startswith("a fit of order")
    assert error_of(modes) < 1e-8
    assert record.cutoff_error < 1e-12
    assert record.radius_error < 1e-8


def test_each_radius_reports_its_peak_and_its_distance_from_the_result(from_a_metric_strain):
    # At the peak, the envelope's curvature adds to the frequency squared.
    peak = np.sqrt(2) * np.hypot(1.3 * 0.08**2 + 2 / 120**2, 0.03 * (1.3 * 0.04**2 + 2 / 120**2))
    for sphere, radius in zip(from_a_metric_strain[1].spheres, RADII, strict=True):
        assert sphere.difference == pytest.approx(5 / radius, rel=5e-4)  # rounded to four figures
        assert sphere.peak == pytest.approx(peak * abs(1 + (3 + 4j) / radius), rel=5e-4)


def test_the_error_of_a_fit_is_its_largest_distance_from_fits_to_other_radii():
    radii = np.array([100.0, 140.0, 200.0])

    def falling_off(curve, u, l, m, radius):
        return curve(u) * (1 + 200 / radius**2)

    def intercept(radii, order):
        return np.polyfit(1 / radii, 1 + 200 / radii**2, order)[-1]

    record = strain_at_infinity(run(radii, falling_off, "metric strain"), MASS)[1]
    others = np.array([intercept(radii, 2), intercept(radii[1:], 1), intercept(radii[:2], 1)])
    assert record.radius_error == pytest.approx(np.abs(others / intercept(radii, 1) - 1).max(), rel=1e-3)


def test_a_radius_that_is_asked_for_is_not_corrected_and_its_error_is_the_true_one():
    modes, record = strain_at_infinity(run(), MASS, radius=MASS * 300)
    assert record.method == "no correction"
    assert [sphere.left_out for sphere in record.spheres] == ["not asked for"] * 3 + [None]
    assert error_of(modes) == pytest.approx(2 / (0.08 * 300), rel=0.02)  # the term in 1 / r of Teukolsky's wave
    assert record.radius_error == pytest.approx(error_of(modes), rel=0.02)


def test_the_error_of_one_corrected_radius_is_the_last_term_of_the_correction():
    record = strain_at_infinity(run([290.0, 300.0]), MASS)[1]
    assert record.method == "the perturbative correction"
    assert [sphere.left_out for sphere in record.spheres] == ["too close to the outermost", None]
    assert record.radius_error == pytest.approx(abs(1 + 1.5j * 0.08) / (0.08 * 300) ** 2, rel=0.03)


def test_psi4_at_infinity_is_only_integrated():
    (sphere,) = run([100.0], lambda curve, u, l, m, radius: curve(u + tortoise(radius), 2))
    modes, record = strain_at_infinity([replace(sphere, radius=np.inf, retarded=True)], MASS, cutoff=0.02)
    assert error_of(modes) < 1e-3
    assert (record.method, record.radius_error, record.spheres[0].radius) == ("no correction", None, None)


def test_the_error_of_the_cutoff_is_what_lowering_it_by_a_fifth_changes():
    """With both cut-offs above the wave's frequency, the strain is Psi4 over the cut-off squared."""
    record = strain_at_infinity(run([300.0], without_falloff), MASS, radius=MASS * 300, cutoff=0.4)[1]
    assert record.cutoff_error == pytest.approx(1 / 0.8**2 - 1, rel=0.02)


def test_a_run_of_less_than_an_orbit_needs_a_cutoff():
    """The junk ends at 50 M, so an orbit of 157 M is complete at 207 M."""
    strain_at_infinity(run([100.0], without_falloff, peak=215.0), MASS)
    with pytest.raises(NoOrbitError, match=r"peaks at u = 190 M .* until 50 M, which leaves 0\.9 orbits"):
        strain_at_infinity(run([100.0], without_falloff, peak=190.0), MASS)


def test_with_a_cutoff_and_no_inspiral_the_junk_is_kept_from_30_m_before_it():
    modes = strain_at_infinity(run([100.0], without_falloff, peak=90.0), MASS, cutoff=0.04)[0]
    assert modes[2, 2].t[0] == pytest.approx(-30)


def test_a_run_without_the_22_mode_is_refused():
    with pytest.raises(InputError, match=r"no \(2,2\) mode"):
        strain_at_infinity([sphere.without((2, 2)) for sphere in run([100.0])], MASS)
