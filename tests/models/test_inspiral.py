"""A hybrid's inspiral against LAL's models and the NRSur7dq2 surrogate."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from nrcompress import InputError
from nrcompress._base.rotation import angular_momentum, unit
from nrcompress._models.inspiral import Inspiral, approximants
from nrcompress._models.spin_taylor import PostNewtonian, State, quadrupoles_of
from nrcompress._post_newtonian import nutation
from nrcompress._simulation.binary import Binary
from tests.surrogate import evaluate

from .references import X, Z, frame_of, lal_modes, orbital_phase, relative_error, rotated, times_at

MASS1 = 2 / 3
SPIN1 = np.array([0.5, 0.4, 0.2])
SPIN2 = np.array([-0.3, 0.5, -0.3])
BINARY = Binary(MASS1, 1 - MASS1, SPIN1, SPIN2)
STATE = State(np.float64(0.02 ** (1 / 3)), SPIN1, SPIN2, Z, X)


def antisymmetric(rows, m):
    """The part of a mode that changes sign under reflection in the orbital plane."""
    l = len(rows) // 2
    return (rows[l + m] - (-1) ** l * rows[l - m].conj()) / 2


def radiation_axis(quadrupole):
    """The principal axis of <L L> (O'Shaughnessy and others, Phys. Rev. D 84, 124002), on the side of +z."""
    turned = angular_momentum(2) @ quadrupole
    tensor = np.einsum("amt,bmt->tab", turned.conj(), turned).real
    axis = np.linalg.eigh(tensor)[1][:, :, -1]
    return axis * np.sign(axis[:, 2:])


def about_radiation_axis(multipoles):
    """Modes that are in the frame of the bodies, with z moved to the radiation axis."""
    axis = radiation_axis(multipoles[2])
    frame = frame_of(unit(X - axis[:, :1] * axis), axis)
    return {l: rotated(rows, frame.inv()) for l, rows in multipoles.items()}


def test_the_lags_of_the_error_bar_slow_the_precession_and_the_chirp_by_their_parts():
    plain = Inspiral.of("IMRPhenomTHM", BINARY, STATE, 0.01)

    def rates(inspiral, time):
        _, slopes = inspiral.evolve(STATE, 0.0, 0.01, 0.025).with_slope(np.array([time]))[:, 0]
        return np.array([np.linalg.norm(slopes[2:5]), slopes[0]])  # of spin1 and of v

    assert rates(replace(plain, precession_lag=0.2), 0.0) / rates(plain, 0.0) == pytest.approx([0.8, 1], abs=1e-3)
    assert rates(replace(plain, chirp_lag=0.1), 0.0) / rates(plain, 0.0) == pytest.approx([1 / 1.1] * 2, abs=1e-3)

    # Both fade towards lower frequencies.
    early = rates(replace(plain, chirp_lag=0.1), -8000.0) / rates(plain, -8000.0)
    assert abs(early[1] - 1) < 0.05


@pytest.fixture(scope="module")
def inspiral():
    return Inspiral.of("IMRPhenomTHM", BINARY, STATE, 0.01)


def surrogate_in_frame_of_bodies(mass_ratio, spin1, spin2, t):
    """The surrogate's states, and its modes for each l."""
    _, modes, orbit = evaluate(mass_ratio, spin1, spin2, t)
    state = State(orbit["omega"] ** (1 / 3), orbit["spin1"], orbit["spin2"], orbit["lnhat"], orbit["nhat"])
    to_bodies = frame_of(state.nhat, state.lnhat).inv()
    return state, {l: rotated(np.array([modes[l, m] for m in range(-l, l + 1)]), to_bodies) for l in (2, 3)}


@pytest.fixture(scope="module")
def surrogate():
    """Over four early orbits."""
    return surrogate_in_frame_of_bodies(2.0, SPIN1, SPIN2, np.arange(-4300, -3000, 15.0))


@pytest.mark.parametrize(("l", "m", "tolerance"), [(2, 2, 0.01), (2, 1, 0.12), (3, 3, 0.02), (3, 2, 0.15)])
def test_the_symmetric_modes_are_the_surrogates(inspiral, surrogate, l, m, tolerance):
    """The tolerances are the model's error against numerical relativity. A wrong sign gives 2."""
    state, expected = surrogate
    actual = dict(inspiral.multipoles(state, [l]))[l]
    ours = actual[l + m] - antisymmetric(actual, m)
    theirs = expected[l][l + m] - antisymmetric(expected[l], m)
    assert relative_error(ours, theirs) < tolerance


@pytest.mark.parametrize(("m", "tolerance"), [(2, 0.15), (0, 0.35)])
def test_the_asymmetric_quadrupole_is_the_surrogates(inspiral, surrogate, m, tolerance):
    """Ours are at leading order. Leaving one out gives an error of 1, and a wrong sign gives 2."""
    state, expected = surrogate
    actual = about_radiation_axis(dict(inspiral.multipoles(state, [2])))
    expected = about_radiation_axis(expected)
    assert relative_error(antisymmetric(actual[2], m), antisymmetric(expected[2], m)) < tolerance


def test_the_asymmetric_octupole_is_the_surrogates_where_it_is_large():
    """The surrogate's own (3,3) is off by up to some 1e-4, so the spins are nearly parallel and the orbits late."""
    state, expected = surrogate_in_frame_of_bodies(1.2, [0.6, 0.3, 0.1], [0.5, 0.4, -0.1], np.arange(-1500, -700, 15.0))
    inspiral = Inspiral("SpinTaylorT4", PostNewtonian(1.2 / 2.2, "SpinTaylorT4", spins_in_l=True))
    actual = about_radiation_axis(dict(inspiral.multipoles(state, [2, 3])))
    expected = about_radiation_axis(expected)
    assert relative_error(antisymmetric(actual[3], 3), antisymmetric(expected[3], 3)) < 0.1


def test_the_radiation_axis_does_not_nutate_just_as_the_surrogates_does_not(inspiral, surrogate):
    """The orbit's normal nutates twice an orbit, and the asymmetric (2,1) mode cancels that in the radiation.

    So the wobble that is left must be small beside the nutation. With either sign wrong it is twice the nutation.
    """
    state, expected = surrogate
    to_inertial = frame_of(state.nhat, state.lnhat)
    size_of_nutation = np.abs(nutation(MASS1, state.in_plane, state.v)).mean()

    def wobble(quadrupole):
        axis = to_inertial.apply(radiation_axis(quadrupole))
        samples = np.linspace(-1, 1, len(axis))
        precession = np.polynomial.polynomial.polyval(samples, np.polynomial.polynomial.polyfit(samples, axis, 5)).T
        return np.linalg.norm(axis - precession, axis=1).mean()

    assert wobble(expected[2]) < 0.1 * size_of_nutation
    assert wobble(dict(inspiral.multipoles(state, [2]))[2]) < 0.1 * size_of_nutation


@pytest.mark.parametrize(("l", "share"), [(2, 1.0), (3, 0.5)])
def test_the_modes_are_those_of_lal_about_the_nutating_normal(surrogate, l, share):
    """LAL's SpinTaylor modes refer to the normal of the moment.

    They have the same asymmetric terms in l = 2, and twice ours in l = 3, where the surrogate agrees with ours.
    """
    state, _ = surrogate
    pn = PostNewtonian(MASS1, "SpinTaylorT4", spins_in_l=True)
    symmetric = dict(pn.multipoles(state.aligned, [l]))[l]
    asymmetric = dict(pn.multipoles(state, [l]))[l] - symmetric
    tilt = nutation(MASS1, state.in_plane, state.v)
    towards = np.column_stack([tilt.real, tilt.imag, np.zeros(len(tilt))])
    expected = rotated(symmetric + share * asymmetric, Rotation.from_rotvec(np.cross(Z, towards)))

    actual = dict(Inspiral("SpinTaylorT4", pn).multipoles(state, [l]))[l]

    assert_allclose(actual, expected, atol=1e-10, rtol=0)


def test_plain_spin_taylor_has_the_modes_and_orbit_of_lal_unchanged(surrogate):
    state, _ = surrogate
    plain = Inspiral.of("SpinTaylorT1", BINARY, STATE, 0.015)
    pn = PostNewtonian(MASS1, "SpinTaylorT1")
    assert_allclose(dict(plain.multipoles(state, [3]))[3], dict(pn.multipoles(state, [3]))[3])
    assert_allclose(plain.evolve(STATE, 5.0, 0.015, 0.03).values, pn.evolve(STATE, 5.0, 0.015, 0.03).values)


def test_with_aligned_spins_the_phase_and_frequency_are_the_models():
    """IMRPhenomTHM, over 40 orbits. The tolerances are the error of the fit to it."""
    t, modes = lal_modes("IMRPhenomTHM", MASS1, (0, 0, 0.2), (0, 0, -0.3), 0.008)
    phase = orbital_phase(t, modes[2, 2])
    first, time, last = times_at(phase, [0.01, 0.02, 0.05])
    state = STATE.aligned

    evolved = Inspiral.of("IMRPhenomTHM", BINARY, state, 0.01).evolve(state, time, 0.01, 0.05)

    times = np.linspace(first, last - 1, 200)
    columns = evolved.quintic_at(times)
    assert_allclose(columns[:, 1], phase(times) - phase(time), atol=5e-4, rtol=0)
    assert_allclose(columns[:, 0] ** 3, phase(times, 1), rtol=1e-4)
    assert_allclose(evolved.values[[0, -1], 0] ** 3, [0.01, 0.05], rtol=0.015)
    assert np.diff(evolved.values[:, 1]).mean() == pytest.approx(0.15, rel=0.25)
    assert_allclose(evolved.values[:, 2:], np.tile(state.columns[2:], (len(evolved.t), 1)))


def test_precession_changes_the_phase_as_it_does_in_spin_taylor():
    """LAL's SpinTaylorT4 with and without the spins in the plane. It has higher orders than our correction."""
    v = np.linspace(0.001, 0.002, 20) ** (1 / 3)
    state = replace(STATE, v=v[-1])
    inspiral = Inspiral.of("IMRPhenomTHM", BINARY, state, 0.00095)

    def phase_from_precession(binary):
        phases = []
        for start in (state, state.aligned):
            columns = binary.evolve(start, 0.0, 0.00095, 0.0021).values
            phases.append(CubicSpline(columns[:, 0], columns[:, 1])(v))
        return phases[0] - phases[1]

    assert relative_error(phase_from_precession(inspiral), phase_from_precession(inspiral.pn)) < 0.15


def test_a_state_at_the_merger_of_the_model_is_refused(inspiral):
    with pytest.raises(InputError, match="IMRPhenomTHM merges at"):
        inspiral.evolve(replace(STATE, v=np.float64(0.1 ** (1 / 3))), 0.0, 0.01, 0.2)


def test_the_options_decide_the_tides_quadrupoles_and_precession(inspiral):
    stars = replace(BINARY, lambda1=200.0, lambda2=900.0)
    tides = (200.0, 900.0)
    assert Inspiral.of("SpinTaylorT4", stars, STATE, 0.01).pn == PostNewtonian(
        MASS1, "SpinTaylorT4", tides, quadrupoles_of(tides)
    )
    assert Inspiral.of("SpinTaylorT4", stars, STATE, 0.01, refined=False).pn.quadrupoles == (1, 1)
    assert Inspiral.of("IMRPhenomTHM", stars, STATE, 0.01, refined=False).pn == PostNewtonian(MASS1, "SpinTaylorT4")
    assert inspiral.pn.spins_in_l
    assert not inspiral.with_other_precession().pn.spins_in_l


@pytest.mark.parametrize(
    ("wanted", "changes", "expected"),
    [
        ("auto", {}, ["IMRPhenomTHM", "SEOBNRv4HM_PA", "SpinTaylorT4"]),
        ("auto", {"spin1": 0.3 * Z, "spin2": 0 * Z}, ["SEOBNRv4HM_PA", "IMRPhenomTHM", "SpinTaylorT4"]),
        ("auto", {"lambda2": 400.0}, ["SEOBNRv4T", "SpinTaylorT4"]),
        ("IMRPhenomTPHM", {}, ["IMRPhenomTHM", "SEOBNRv4HM_PA", "SpinTaylorT4"]),
        ("SEOBNRv5PHM", {}, ["SEOBNRv5HM", "IMRPhenomTHM", "SEOBNRv4HM_PA", "SpinTaylorT4"]),
    ],
)
def test_the_approximants_are_ranked_by_the_kind_of_binary(wanted, changes, expected):
    assert approximants(wanted, replace(BINARY, **changes)) == expected


def test_a_tidal_model_is_refused_for_black_holes():
    with pytest.raises(InputError, match="is for neutron stars"):
        approximants("SEOBNRv4T", BINARY)
