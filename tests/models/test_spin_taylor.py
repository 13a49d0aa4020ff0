"""The post-Newtonian inspiral against LAL's drivers, SciPy's rotations and published closed forms."""

import lal
import lalsimulation
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

from nrcompress import InputError
from nrcompress._base.arrays import MAX_VALUES
from nrcompress._models.spin_taylor import (
    STEP,
    PostNewtonian,
    State,
    add_asymmetric,
    add_symmetric,
    check_length,
    quadrupoles_of,
)

from .references import METRES, SECONDS, X, Y, Z, as_arrays, frame_of, hertz, kilograms, rotated, strain

MASS1 = 0.7
SPIN1 = np.array([0.5, 0.3, 0.4])
SPIN2 = np.array([-0.2, 0.6, -0.3])
TILT = Rotation.from_rotvec([0.3, -0.5, 0.8])


def tilted_state(spin1=SPIN1, spin2=SPIN2):
    """The spins are given along nhat, the motion and LNhat."""
    return State(np.float64(0.25), *TILT.apply([spin1, spin2, Z, X]))


def lal_orbit(pn, start, step):
    """The series of LAL's driver, which takes its options by name: v, the phase, two spins, LNhat and E1."""
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda1(options, pn.tides[0])
    lalsimulation.SimInspiralWaveformParamsInsertTidalLambda2(options, pn.tides[1])
    lalsimulation.SimInspiralWaveformParamsInsertdQuadMon1(options, pn.quadrupoles[0] - 1)
    lalsimulation.SimInspiralWaveformParamsInsertdQuadMon2(options, pn.quadrupoles[1] - 1)
    lalsimulation.SimInspiralWaveformParamsInsertLscorr(options, int(pn.spins_in_l))
    vectors = TILT.apply([SPIN1, SPIN2, Z, X]).ravel()
    return lalsimulation.SimInspiralSpinTaylorOrbitalDriver(
        0.0, step * SECONDS, *kilograms(pn.mass1), hertz(start), hertz(start), *vectors, options,
        getattr(lalsimulation, pn.approximant),
    )  # fmt: skip


def test_the_separation_turns_about_lnhat_by_the_phase():
    columns = np.concatenate([[0.25, 0.7], SPIN1, SPIN2, TILT.apply(Z), TILT.apply(X)])
    state = State.of(columns)
    assert state.v == 0.25
    assert_allclose([state.spin1, state.spin2, state.lnhat], [SPIN1, SPIN2, TILT.apply(Z)])
    assert_allclose(state.nhat, (TILT * Rotation.from_rotvec(0.7 * Z)).apply(X))


def test_the_columns_of_a_state_have_nhat_projected_into_the_plane():
    oblique = State(np.float64(0.25), SPIN1, SPIN2, TILT.apply(Z), TILT.apply([0.96, 0, 0.28]))
    assert_allclose(oblique.columns, [0.25, 0, *SPIN1, *SPIN2, *TILT.apply(Z), *TILT.apply(X)])


def test_spins_are_split_along_the_axes_of_the_orbit():
    state = tilted_state()
    assert_allclose(state.in_plane, [0.5 + 0.3j, -0.2 + 0.6j])
    assert_allclose(state.aligned.spin1, TILT.apply(0.4 * Z))
    assert_allclose(state.aligned.spin2, TILT.apply(-0.3 * Z))


def test_any_spin_in_the_plane_beyond_rounding_precesses():
    assert not tilted_state().aligned.precesses
    assert tilted_state(0.4 * Z, 1e-6 * Y).precesses


@pytest.mark.parametrize(
    "pn",
    [
        PostNewtonian(MASS1, "SpinTaylorT4"),
        PostNewtonian(MASS1, "SpinTaylorT1"),
        PostNewtonian(MASS1, "SpinTaylorT4", spins_in_l=True),
        PostNewtonian(MASS1, "SpinTaylorT4", tides=(200.0, 900.0), quadrupoles=(3.0, 6.0)),
    ],
)
def test_the_evolution_both_ways_from_the_middle_retraces_the_orbit_of_lal(pn):
    """LAL integrates forwards in one go. The tolerance is the error of its integrator and interpolation."""
    columns = np.array([series.data.data for series in lal_orbit(pn, 0.008, step=2.0)]).T
    t = 100 + 2.0 * np.arange(len(columns))
    omega = columns[:, 0] ** 3
    middle = np.searchsorted(omega, 0.018)

    evolved = pn.evolve(State.of(columns[middle]), t[middle], 0.009, 0.03)

    rows = np.flatnonzero((omega > 0.009) & (omega < 0.029))[::50]
    actual = State.of(evolved.quintic_at(t[rows]))
    expected = State.of(columns[rows])
    assert_allclose(actual.v, expected.v, rtol=1e-6)
    for name in ("spin1", "spin2", "lnhat", "nhat"):
        assert_allclose(getattr(actual, name), getattr(expected, name), atol=1e-4, rtol=0)


def test_the_evolution_spans_the_frequencies_in_steps_that_resolve_the_orbit():
    evolved = PostNewtonian(MASS1, "SpinTaylorT4").evolve(tilted_state(), 0.0, 0.006, 0.03)
    v, phase = evolved.values[:, :2].T
    assert 0.97 * 0.006 < v[0] ** 3 <= 0.006
    assert v[-1] ** 3 == pytest.approx(0.03, rel=0.01)
    assert np.diff(phase).max() == pytest.approx(STEP, rel=0.03)
    assert np.diff(phase).min() > STEP / 2


def test_the_modes_in_the_frame_of_the_bodies_are_the_inertial_modes_of_lal():
    """LAL is given the tilted, precessing orbit, and its Wigner matrices relate the two frames."""
    pn = PostNewtonian(MASS1, "SpinTaylorT4")
    series = lal_orbit(pn, 0.02, step=40.0)
    v, phase, *vectors = series
    spins, frame = vectors[:6], vectors[6:]
    wanted = lalsimulation.SimInspiralCreateModeArray()
    for l in (2, 3, 4):
        lalsimulation.SimInspiralModeArrayActivateAllModesAtL(wanted, l)
    _, linked = lalsimulation.SimInspiralSpinTaylorHlmModesFromOrbit(
        v, phase, *frame, *spins, *kilograms(MASS1), METRES, -1, wanted
    )
    expected = as_arrays(linked)

    state = State.of(np.array([one.data.data for one in series]).T)
    to_inertial = frame_of(state.nhat, state.lnhat)
    for l, rows in pn.multipoles(state, [2, 3, 4]):
        theirs = rotated(np.array([expected[l, m] for m in range(-l, l + 1)]), to_inertial.inv())
        if l % 2 == 0:
            theirs[l] -= theirs[l].real  # the memory
        assert_allclose(rows, theirs, atol=1e-8, rtol=0)


def test_the_leading_modes_are_the_published_ones():
    """Blanchet (Living Rev. Relativity 17, 2). At this v the next order is below 1e-5."""
    v = 1e-3
    eta = MASS1 * (1 - MASS1)
    delta = 2 * MASS1 - 1
    published = {
        (2, 0): 0,  # without the memory
        (2, 1): 1j / 3 * delta * v,
        (2, 2): 1,
        (3, 3): -0.75j * np.sqrt(15 / 14) * delta * v,
        (4, 0): 0,
        (4, 4): -8 / 9 * np.sqrt(5 / 7) * (1 - 3 * eta) * v**2,
        (5, 1): 1j / (288 * np.sqrt(385)) * delta * (1 - 2 * eta) * v**3,
        (5, 4): -32 / (9 * np.sqrt(165)) * (1 - 5 * eta + 5 * eta**2) * v**4,
        (5, 5): 625j / (96 * np.sqrt(66)) * delta * (1 - 2 * eta) * v**3,
        (6, 6): 54 / (5 * np.sqrt(143)) * (1 - 5 * eta + 5 * eta**2) * v**4,
    }
    state = State(np.array([v]), np.zeros((1, 3)), np.zeros((1, 3)), Z[None], X[None])
    multipoles = dict(PostNewtonian(MASS1, "SpinTaylorT4").multipoles(state, range(2, 7)))
    for (l, m), factor in published.items():
        expected = 8 * np.sqrt(np.pi / 5) * eta * v**2 * factor
        assert_allclose(multipoles[l][l + m], expected, rtol=1e-5, atol=1e-30)
        assert_allclose(multipoles[l][l - m], (-1) ** l * np.conj(expected), rtol=1e-5, atol=1e-30)


@pytest.mark.parametrize(("add", "parity"), [(add_symmetric, 1), (add_asymmetric, -1)])
@pytest.mark.parametrize(("l", "m"), [(2, 1), (2, 2), (3, 2), (3, 3)])
def test_an_added_mode_has_its_parity_under_reflection_in_the_orbital_plane(add, parity, l, m):
    """Seen from the other side of the plane, a symmetric source has the same h+ and the opposite hx."""
    before = np.arange(2 * l + 1)[:, None] * (1 + 2j)
    rows = before.copy()
    add(rows, m, np.array([0.3 - 0.8j]))
    added = {(l, order): h for order, h in enumerate(rows - before, -l)}
    assert_allclose(added[l, m], 0.3 - 0.8j)
    assert_allclose(strain(added, np.pi - 0.6, 0.9), parity * strain(added, 0.6, 0.9).conj())


def test_an_asymmetric_mode_with_m_0_is_added_once():
    rows = np.zeros((5, 1), complex)
    add_asymmetric(rows, 0, np.array([0.4j]))
    assert_allclose(rows[:, 0], [0, 0, 0.4j, 0, 0])


def test_quadrupoles_follow_the_love_q_relation():
    """The fit of Yagi and Yunes (Phys. Rep. 681, 1), which gives ln Q as a polynomial in ln Lambda."""
    expected = np.exp(np.polyval([1.23e-4, -4.21e-3, 0.0474, 0.0936, 0.194], np.log(400)))
    assert quadrupoles_of((400.0, 0.0)) == pytest.approx((expected, 1), rel=1e-3)  # its rounded coefficients
    assert quadrupoles_of((0.0, 400.0)) == pytest.approx((1, expected), rel=1e-3)


def test_the_length_that_is_refused_is_the_phase_of_the_quadrupole_formula():
    """The phase to merger is the integral of Omega dt, with Peters's d(Omega)/dt."""

    def phase_per_log_omega(log_omega):
        omega = np.exp(log_omega)
        return omega**2 / (96 / 5 * MASS1 * (1 - MASS1) * omega ** (11 / 3))

    samples = quad(phase_per_log_omega, np.log(1e-6), 5)[0] / STEP
    assert samples > MAX_VALUES
    with pytest.raises(InputError, match="the inspiral has") as refusal:
        check_length(MASS1, 1e-6)
    stated = str(refusal.value).split()[3].replace(",", "")
    assert int(stated) == pytest.approx(samples, rel=1e-7)
