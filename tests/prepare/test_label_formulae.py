"""The figures by which labels are compared with modes, on a Newtonian inspiral in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import nrcompress
from nrcompress._measure.inspiral import PER_ORBIT, measure
from nrcompress._measure.survey import survey_of
from nrcompress._prepare.labels import clock, disagreements
from nrcompress._prepare.labels.stated import Stated

from ..helpers import prepared
from ..measure.binaries import as_modes, circular_modes, newtonian_chirp
from ..population import as_arrays, from_lal

MASSES = np.array([0.75, 0.25])
ETA = MASSES.prod()
T = np.arange(-9000.0, -4000.0, 2.0)
Z = np.array([0.0, 0.0, 1.0])
NO_SPINS = np.zeros((2, 3))
PRECESSING = np.array([[0.6, 0.0, 0.2], [0.1, -0.3, 0.0]])


@pytest.fixture(scope="module")
def modes():
    return as_modes(T, circular_modes(*newtonian_chirp(T, ETA), MASSES[0]))


@pytest.fixture(scope="module")
def measured(modes):
    return measure(modes, survey_of(modes), T[0])


def in_plane(angle):
    return np.array([np.cos(angle), np.sin(angle), 0.0])


def phase_at(time):
    return newtonian_chirp(time, ETA)[1]


def test_the_measured_orbits_are_those_that_are_left_after_the_start(modes):
    measured = measure(modes, survey_of(modes), -6000.0)
    orbits = (phase_at(T[-1]) - phase_at(-6000.0)) / (2 * np.pi)
    assert measured.orbits == pytest.approx(orbits, abs=0.1)
    assert Stated(measured, MASSES, NO_SPINS, -5000.0, Z, None).later_orbits == pytest.approx(
        (phase_at(T[-1]) - phase_at(-5000.0)) / (2 * np.pi), abs=0.1
    )


@pytest.mark.parametrize("lead", [-0.7, 0.0, 0.4])
def test_the_angle_of_a_stated_nhat_is_how_far_it_leads_the_bodies(measured, lead):
    time = -8491.0  # between two samples
    stated = Stated(measured, MASSES, NO_SPINS, time, Z, in_plane(phase_at(time) + lead))
    angle = disagreements.stated_angle(stated)
    assert angle - measured.bodies.line_near(angle).angle == pytest.approx(lead, abs=2e-3)


def test_the_lead_in_follows_the_inspiral_back_to_the_time_of_the_labels(measured):
    exact = replace(measured, v=newtonian_chirp(measured.t, ETA)[0] ** (1 / 3))
    time = T[0] - 1000
    lead_in = Stated(exact, MASSES, NO_SPINS, time, Z, None).lead_in
    step = 2 * np.pi / PER_ORBIT
    assert len(lead_in) == round((phase_at(T[0]) - phase_at(time)) / step)
    phases = phase_at(T[0]) - step * np.arange(len(lead_in), 0, -1)
    assert_allclose(lead_in, (-32 * ETA * phases) ** (-1 / 5), rtol=1e-9)


def test_a_normal_that_is_not_stated_is_made_to_meet_the_measured_one(measured):
    stated = Stated(measured, MASSES, PRECESSING, T[0] - 1000, None, None)
    assert_allclose(stated.evolved[0, 2], Z, atol=3e-4)
    assert np.linalg.norm(stated.evolved[2, 2] - Z) > 1e-3  # it does move from step to step


def test_the_asymmetry_is_compared_with_that_of_the_spins_in_the_plane(measured):
    """Boyle and others (arXiv:1409.4431): it is -i/2 v^2 times the conjugate of Sigma in the frame of the bodies."""
    stated = Stated(measured, MASSES, PRECESSING, T[0], Z, None)
    spin1, spin2, _ = stated.evolved.swapaxes(0, 1)
    sigma = MASSES[1] * spin2 - MASSES[0] * spin1
    rows = slice(0, len(sigma))
    in_body_frame = (sigma[:, 0] + 1j * sigma[:, 1]) * np.exp(-1j * phase_at(measured.t[rows]))
    asymmetry = -0.5j * measured.v[rows] ** 2 * in_body_frame.conj()

    angle_of_body1 = 0.0 if measured.towards[0] @ in_plane(phase_at(T[0])) > 0 else np.pi
    stated = replace(stated, measured=replace(measured, asymmetry=asymmetry))
    assert disagreements._asymmetry_ratio(stated, angle_of_body1) == pytest.approx(1, abs=1e-3)
    assert disagreements._asymmetry_ratio(stated, angle_of_body1 + np.pi) == pytest.approx(-1, abs=1e-3)


def test_a_spin_in_the_plane_widens_the_limit_on_the_mode_2_1(measured):
    aligned = Stated(measured, MASSES, PRECESSING * Z, T[0], Z, None)
    assert disagreements.least_limit_21(replace(aligned, spins=PRECESSING)) > disagreements.least_limit_21(aligned)


def test_aligned_spins_whose_nhat_is_reversed_count_as_a_rotation_of_the_frame():
    """A half turn and swapped places then give the same labels, and the first is the commoner cause."""
    truth = from_lal(2.0, [[0, 0, 0.3], [0, 0, -0.2]], 8)
    codes = {note.code for note in prepared(as_arrays(truth, nhat=-truth.nhat[0])).notes}
    assert "frame-mended" in codes
    assert "bodies-swapped" not in codes


@pytest.mark.parametrize(("share", "is_known"), [(0.94, True), (1.06, False)])
def test_a_stated_frequency_gives_the_clock_only_if_it_does_so_to_half_an_orbit(modes, share, is_known):
    """The time to merger goes as Omega^(-8/3), and an eccentricity e leaves the mean frequency open by 0.001 + 2 e."""
    omega = newtonian_chirp(-8000.0, ETA)[0]
    relative_error = np.pi / omega / (8 / 3 * (T[-1] - T[0]))
    metadata = {"mass_ratio": 3, "spin1": [0, 0, 0], "spin2": [0, 0, 0], "reference_time": 100.0}
    metadata["eccentricity"] = (share * relative_error - 1e-3) / 2
    source = nrcompress.read((T, {index: mode.h for index, mode in modes.items()}), metadata=metadata)
    shift = clock._shift_from_frequency(source, survey_of(modes), omega, 100.0)
    assert shift == (pytest.approx(-8100, abs=10) if is_known else None)
