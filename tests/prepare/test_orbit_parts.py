"""The limits and small formulae of the steps that complete the orbit and the modes."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import nrcompress
from nrcompress import InputError
from nrcompress._measure.survey import survey_of
from nrcompress._prepare import memory
from nrcompress._prepare.conventions.ringdown import trimmed_as
from nrcompress._prepare.orbit import bound, complete
from nrcompress._prepare.orbit.coverage import check_coverage
from nrcompress._prepare.orbit.eccentricity import measure_eccentricity
from nrcompress._simulation.mode import Mode
from nrcompress._simulation.orbit import Series
from nrcompress._simulation.simulation import Simulation

from ..helpers import EQUAL_MASS, chirp, prepared


@pytest.fixture(scope="module")
def toy():
    t, amplitude, phase = chirp()
    return nrcompress.read((t, {(2, 2): amplitude * np.exp(1j * phase)}), metadata=EQUAL_MASS)


@pytest.fixture(scope="module")
def run(toy):
    return prepared(toy)


@pytest.mark.parametrize(("orbits", "is_plunge"), [(1.45, True), (1.55, False)])
def test_bodies_from_afar_that_merge_within_one_and_a_half_orbits_are_a_plunge(toy, orbits, is_plunge):
    t = np.linspace(toy.start, 0, 500)
    phase = 2 * np.pi * orbits * np.exp(t / 100)
    survey = SimpleNamespace(t=t, phase=phase, omega=phase / 100, end=0.0, merger=True)
    assert bound._is_plunge(toy, survey) == is_plunge


@pytest.mark.parametrize(("last_time", "expected"), [(-10, 0), (-100, 80)])
def test_an_orbit_that_reaches_the_common_horizon_has_reached_the_merger(run, last_time, expected):
    t = np.linspace(-1000, last_time, 50)
    assert complete._time_to_merger_after(run, t, 0.03 * (t - t[0])) == expected


def test_horizons_that_end_early_are_refused_with_the_times_of_the_source(run):
    early = Series(np.array([run.start, -400.0]), np.array([0.5, 0.5]))
    with pytest.raises(InputError, match="mass1 ends at t = 1600 M but the waveform peaks at 2000 M"):
        check_coverage(run.changed(orbit=replace(run.orbit, mass1=early), origin=2000.0))


@pytest.mark.parametrize(("orbits", "is_measured"), [(3.9, False), (4.1, True)])
def test_an_eccentricity_needs_two_and_a_half_orbits_before_the_last_one_and_a_half(toy, orbits, is_measured):
    t, _, phase = chirp()
    peak = prepared(toy).origin
    start = np.interp(np.interp(peak, t, -phase) - 4 * np.pi * orbits, -phase, t)
    late = prepared(toy, reference_time=start)
    assert (measure_eccentricity(late, survey_of(late.modes)) is not None) == is_measured


def test_the_orbit_of_a_run_that_starts_just_before_its_peak_goes_on_for_ten_m(toy, run):
    late = prepared(toy, reference_time=run.origin - 4)
    assert late.complete_orbit.position1.t[-1] == pytest.approx(late.start + 10)


def test_the_tail_of_a_mode_with_a_phase_ends_at_the_nearest_phase(run):
    """So the fade adds no cycles, which would cost knots."""
    t = np.linspace(-100, 200, 1201)
    mode = Mode.checked("a mode", t, 0.3 * np.exp(-np.abs(t) / 10) + 1e-6, -0.5 * t)
    trimmed = trimmed_as(Simulation({(2, 2): mode}, run.binary), {"2,2": {"from": 100.0, "dropped": 1e-5}})
    middle_of_fade = 110
    assert abs(trimmed.modes[2, 2].phase[-1] + 0.5 * middle_of_fade) <= np.pi


def test_the_memory_of_a_coarse_amplitude_and_phase_is_that_of_the_complex_mode(toy):
    t, amplitude, phase = chirp()
    rows = np.r_[0:1300:40, 1300:1500]  # over two radians of the wave apart in the inspiral
    coarse = toy.changed(modes={(2, 2): Mode.checked("a mode", t[rows], amplitude[rows], phase[rows])})
    fine, from_coarse = (prepared(source, memory="add").modes[2, 0].h[-1] for source in (toy, coarse))
    assert from_coarse == pytest.approx(fine, rel=1e-3)


@pytest.mark.parametrize("usual_sign", [1, -1])
def test_without_the_mode_4_4_the_memory_itself_shows_the_overall_sign(toy, usual_sign):
    with_memory = prepared(toy, memory="add")
    survey = survey_of(with_memory.modes)
    content = memory._best_content(with_memory, survey, memory._FluxMemory.of(with_memory), usual_sign)
    assert (content.sign, content.cutoffs[0]) == (with_memory.record.sign.file, 0)


def test_of_two_short_modes_the_one_that_lacks_the_merger_is_named(toy):
    t, amplitude, phase = chirp()
    h = amplitude * np.exp(1j * phase)
    short_modes = {(3, 3): Mode.checked("a mode", t[5:], h[5:]), (4, 4): Mode.checked("a mode", t[:900], h[:900])}
    with pytest.raises(InputError, match=r"mode \(4, 4\) covers only"):
        prepared(toy.changed(modes={**toy.modes, **short_modes}))
