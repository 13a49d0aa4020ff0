"""Extraction radii of a made-up merger, written in units in which the total mass is not 1."""

from dataclasses import replace

import numpy as np
import pytest

from nrcompress._base.errors import InputError
from nrcompress._extraction.observers import Observer, uniform_times, with_clock
from nrcompress._extraction.radii import left_out
from nrcompress._simulation.contents import ExtractionRadius

from ..toolkit import tortoise

MASS = 2.5
PEAK = 600.0


def wave(u):
    """The (2,2) mode of an orbit of frequency 0.03, with a bump for the merger. Units are M."""
    return (1e-3 + 0.05 * np.exp(-(((u - PEAK) / 30) ** 2))) * np.exp(-0.06j * u)


def extraction_radius(radius, *, signal=wave, start=0.0, end=800.0, step=0.8, lag=0.0):
    """r Psi4 in the run's units, from the coordinate time `start` to the retarded time `end`. Arguments are in M."""
    t = np.arange(start, end + tortoise(radius), step)
    values = signal(t - tortoise(radius) - lag) / MASS
    return ExtractionRadius(MASS * radius, {(2, 2): lambda: (MASS * t, values)})


def observer_at(radius, **options):
    return Observer(extraction_radius(radius, **options), MASS)


def with_mode(data, index, rows):
    """With a copy of these rows of (2,2) as another mode."""
    t, values = data.mode((2, 2))
    return replace(data, modes={**data.modes, index: lambda: (t[rows], values[rows])})


def test_an_observer_gives_psi4_in_units_of_the_mass_on_retarded_time():
    observer = observer_at(100, start=20)
    u, _ = observer.overview
    assert (observer.radius, observer.step) == pytest.approx((100, 0.8))
    assert observer.span == pytest.approx((20 - tortoise(100), 799.6), abs=0.4)
    assert u[[0, -1]] == pytest.approx(observer.span, abs=0.81)
    assert np.abs(observer.psi4((2, 2), u) - wave(u)).max() < 1e-10


def test_an_observer_finds_the_peak_the_start_and_the_frequency():
    observer = observer_at(100)
    assert observer.peak == pytest.approx((PEAK, np.sqrt(2) * 0.051), rel=1e-4)
    assert observer.junk_end == 50
    assert observer.omega == pytest.approx(0.03, rel=1e-3)
    assert observer_at(100, start=200).junk_end == pytest.approx(200 - tortoise(100))


def test_retarded_times_are_not_shifted_and_may_begin_before_zero():
    observer = Observer(replace(extraction_radius(100, start=-80), retarded=True), MASS)
    assert (observer.begin, observer.span[0]) == pytest.approx((-80, -80))


def test_fine_data_are_thinned_to_half_an_m():
    assert np.diff(observer_at(100, step=0.2).overview[0]) == pytest.approx(0.5)


def test_psi4_of_a_strain_is_its_second_derivative():
    data = extraction_radius(100, signal=lambda u: np.exp(-0.06j * u))
    observer = Observer(replace(data, quantity="metric strain", factor=MASS**2), MASS)
    u = np.arange(0, 700, 0.8)
    assert np.abs(observer.strain((2, 2), u) - np.exp(-0.06j * u)).max() < 1e-10
    assert np.abs(observer.psi4((2, 2), u) + 0.06**2 * np.exp(-0.06j * u)).max() < 1e-8


def test_an_absent_mode_of_the_quadrupole_is_a_mirror_image_or_zero():
    u = np.arange(0, 700, 0.8)
    expected = [wave(u).conj(), 0 * u, 0 * u, 0 * u, wave(u)]
    assert np.abs(observer_at(100).quadrupole(u) - expected).max() < 1e-10


def test_a_radius_inside_the_binary_is_refused():
    assert observer_at(3.1).radius == pytest.approx(3.1)
    with pytest.raises(InputError, match=r"r = 7\.25 is only 2\.9 M"):
        observer_at(2.9)


@pytest.mark.parametrize(("allowed", "refused"), [(np.s_[62:], np.s_[63:]), (np.s_[:-62], np.s_[:-63])])
def test_a_mode_of_the_quadrupole_may_lack_50_m(allowed, refused):
    data = extraction_radius(100, start=20)
    shortened = Observer(with_mode(data, (2, 1), allowed), MASS)
    assert np.ptp(Observer(data, MASS).span) - np.ptp(shortened.span) == pytest.approx(62 * 0.8)
    with pytest.raises(InputError, match=r"mode \(2, 1\) at r = 250 covers only"):
        Observer(with_mode(data, (2, 1), refused), MASS)


@pytest.mark.parametrize(
    ("allowed", "refused", "span"), [(np.s_[2:], np.s_[4:], "8 to 2272"), (np.s_[:-2], np.s_[:-4], "0 to 2264")]
)
def test_a_higher_mode_may_lack_three_steps(allowed, refused, span):
    data = extraction_radius(100)
    u = data.mode((2, 2))[0] / MASS - tortoise(100)
    psi4 = Observer(with_mode(data, (3, 3), allowed), MASS).psi4((3, 3), u)
    assert np.abs(psi4 - wave(u)).max() < 1e-8
    with pytest.raises(InputError, match=f"covers only t = {span}, and other modes cover 0 to 2272"):
        Observer(with_mode(data, (3, 3), refused), MASS).psi4((3, 3), u)


@pytest.mark.parametrize(("delay", "retarded"), [(0, True), (48, True), (52, False), (101, False)])
def test_times_are_retarded_if_the_peak_takes_under_half_the_time_of_light(delay, retarded):
    inner = extraction_radius(100)
    outer = extraction_radius(200, lag=delay + tortoise(100) - tortoise(200))
    radii = with_clock([replace(inner, retarded=None), replace(outer, retarded=None)])
    assert [data.retarded for data in radii] == [retarded, retarded]
    assert with_clock([inner, outer]) == [inner, outer]


def test_uniform_times_fill_the_span_and_need_64_steps():
    assert uniform_times(10, 42.2, 0.5) == pytest.approx(np.linspace(10, 42, 65))
    with pytest.raises(InputError, match=r"lasts for only 31\.9 M"):
        uniform_times(10, 41.9, 0.5)


def test_a_radius_is_asked_for_in_the_runs_units_to_half_a_percent():
    observers = [observer_at(100), observer_at(200)]
    assert left_out(observers, 502.0) == {100: "not asked for"}
    assert left_out(observers, 249.0) == {200: "not asked for"}
    with pytest.raises(InputError, match="--radius is 503, but the extraction radii are 250, 500"):
        left_out(observers, 503.0)


def test_data_at_infinity_replace_all_others():
    infinite = Observer(replace(extraction_radius(300), radius=np.inf, retarded=True), MASS)
    reasons = left_out([observer_at(100), observer_at(200), infinite], None)
    assert reasons == dict.fromkeys([100, 200], "already extrapolated")


@pytest.mark.parametrize(("true", "false"), [(100, 150), (150, 100)])
def test_of_two_copies_the_one_whose_junk_arrives_on_time_is_kept(true, false):
    data = extraction_radius(true, signal=lambda u: wave(u) + 0.01 * np.exp(-((u / 5) ** 2)))
    observers = {true: Observer(data, MASS), false: Observer(replace(data, radius=MASS * false), MASS)}
    reasons = left_out([observers[100], observers[150]], None)
    assert list(reasons) == [false]
    assert reasons[false].startswith("a copy")


@pytest.mark.parametrize(("end", "expected"), [(662, {}), (658, {200: "not reached by the merger"})])
def test_a_radius_must_see_60_m_of_ringdown(end, expected):
    assert left_out([observer_at(100), observer_at(200, end=end)], None) == expected


def test_the_longest_radius_is_kept_even_with_a_short_ringdown():
    reasons = left_out([observer_at(100, end=625), observer_at(200, end=620)], None)
    assert reasons == {200: "not reached by the merger"}


@pytest.mark.parametrize(("end", "expected"), [(405, {}), (395, {200: "too late"})])
def test_without_a_merger_a_radius_may_lack_three_tenths_of_the_run(end, expected):
    """The run lasts from the junk's end at 50 M to 550 M."""
    assert left_out([observer_at(100, end=550), observer_at(200, end=end)], None) == expected


@pytest.mark.parametrize(
    ("steps", "expected"), [((0.8, 1.9), {}), ((0.8, 2.1), {200: "under-resolved"}), ((2.5, 2.51), {})]
)
def test_a_step_above_2_m_is_too_coarse_unless_there_is_no_finer(steps, expected):
    assert left_out([observer_at(100, step=steps[0]), observer_at(200, step=steps[1])], None) == expected


@pytest.mark.parametrize(("innermost", "expected"), [(51, {}), (49, {49: "in the near zone"})])
def test_the_near_zone_is_measured_in_the_waves_frequency(innermost, expected):
    assert left_out([observer_at(radius) for radius in (innermost, 100, 150, 200)], None) == expected


def test_a_radius_with_a_damped_merger_is_left_out():
    damped = observer_at(200, signal=lambda u: 0.98 * wave(u))
    assert left_out([observer_at(100), observer_at(150), damped], None) == {200: "under-resolved"}


@pytest.mark.parametrize(("lag", "removed"), [(1.4, 0), (1.6, 1.6), (-29, -29), (31, 0)])
def test_a_lag_of_the_peak_that_the_gauge_can_explain_is_removed(lag, removed):
    outer = observer_at(200, lag=lag)
    left_out([observer_at(100), outer], None)
    assert outer.delay == pytest.approx(tortoise(200) + removed, abs=0.03)
