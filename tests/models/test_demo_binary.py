"""The demo's binary against IMRPhenomTPHM called directly, and its orbit against its own radiation."""

import lal
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from nrcompress._base.rotation import unit
from nrcompress._models.demo_binary import (
    MASS_RATIO,
    REFERENCE_FREQUENCY,
    SPINS,
    START_FREQUENCY,
    TOTAL_MASS,
    model_simulation,
)

from .references import X, Z, frame_of, lal_modes, relative_error, rotated

MASS1 = MASS_RATIO / (1 + MASS_RATIO)
OMEGA_PER_HERTZ = np.pi * TOTAL_MASS * lal.MTSUN_SI


@pytest.fixture(scope="module")
def demo():
    return model_simulation()


def test_the_modes_are_those_of_lal_at_another_mass_and_step(demo):
    """The tolerance allows for LAL's integration of the precession, which depends on the step."""
    reference = REFERENCE_FREQUENCY * OMEGA_PER_HERTZ
    t, expected = lal_modes("IMRPhenomTPHM", MASS1, SPINS[:3], SPINS[3:], 0.015, reference, step=0.25)
    inspiral = demo.t < -20
    assert set(demo.modes) == set(expected)
    for index in ((2, 2), (2, 1), (3, -3), (5, 5)):
        theirs = CubicSpline(t, expected[index])(demo.t[inspiral])
        assert relative_error(demo.modes[index].h[inspiral], theirs) < 1e-3


def test_it_starts_one_sample_before_the_start_frequency(demo):
    first, second = demo.orbit.omega.values[:2]
    assert first < START_FREQUENCY * OMEGA_PER_HERTZ <= second


def test_at_the_reference_frequency_it_has_the_spins_in_the_frame_of_lal(demo):
    """There LNhat is z, and body 1 is on the x axis."""
    orbit = demo.orbit
    time = np.interp(REFERENCE_FREQUENCY * OMEGA_PER_HERTZ, orbit.omega.values, orbit.omega.t)
    assert_allclose([*orbit.spin1.quintic_at(time), *orbit.spin2.quintic_at(time)], SPINS, atol=1e-4)
    assert_allclose(orbit.lnhat.quintic_at(time), Z, atol=1e-4)
    assert_allclose(unit(orbit.position1.quintic_at(time)), X, atol=1e-4)


def test_the_bodies_obey_keplers_law_about_their_centre_of_mass(demo):
    first, second = (position.values for position in demo.orbit.positions)
    distance = np.linalg.norm(first - second, axis=1)
    assert_allclose(MASS_RATIO * first + second, 0, atol=1e-12)
    assert_allclose(demo.orbit.omega.values**2 * distance**3, 1)


def test_the_bodies_are_where_the_radiation_says(demo):
    """With body 1 on the x axis, (2,2) is along +1 and (3,3) along -i (Blanchet, Living Rev. Relativity 17, 2)."""
    rows = np.arange(0, np.searchsorted(demo.t, -500), 200)
    nhat = unit(demo.orbit.position1.values[rows])
    to_bodies = frame_of(nhat, demo.orbit.lnhat.values[rows]).inv()
    for l, direction, tolerance in ((2, 1, 1e-6), (3, -1j, 0.1)):
        modes = np.array([demo.modes[l, m].h[rows] for m in range(-l, l + 1)])
        assert_allclose(np.angle(rotated(modes, to_bodies)[-1] / direction), 0, atol=tolerance)


def test_the_labels_are_the_first_sample_of_the_orbit(demo):
    binary, orbit = demo.binary, demo.orbit
    assert binary.mass1 / binary.mass2 == pytest.approx(MASS_RATIO)
    assert binary.time == demo.reference_time == demo.t[0]
    assert_allclose([binary.spin1, binary.spin2], [orbit.spin1.values[0], orbit.spin2.values[0]])
    assert_allclose([binary.nhat, binary.lnhat], [unit(orbit.position1.values[0]), orbit.lnhat.values[0]])
