"""Templates against LAL's polarisations, generated at angles that the templates did not sample."""

import subprocess
import sys
from dataclasses import replace

import lal
import lalsimulation
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from nrcompress import InputError
from nrcompress._models.names import Model, model_name
from nrcompress._models.templates import (
    by_orders,
    eccentric_template,
    known_error,
    model_for,
    outside_models,
    template,
)
from nrcompress._simulation.binary import Binary
from nrcompress._simulation.orbit import Series

from ..helpers import ROOT
from .references import METRES, SECONDS, X, Y, Z, hertz, kilograms, relative_error

ALIGNED = Binary(0.7, 0.3, 0.4 * Z, -0.3 * Z)
PRECESSING = Binary(0.7, 0.3, [0.4, 0.2, 0.4], [-0.2, 0.5, -0.3])
OMEGA = 0.025
T = np.arange(-800.0, 40.0)
ALL_MODES = [(l, m) for l in range(2, 6) for m in range(-l, l + 1)]


def lal_strain(generate, name, binary, inclination, phase, spin_angle=0.0):
    """h+ - i hx on the samples nearest to `T`, with the spins rotated about the orbit's axis.

    LAL's samples depend on the start, so that is the template's.
    """
    spins = Rotation.from_rotvec(spin_angle * Z).apply([binary.spin1, binary.spin2])
    plus, cross = generate(
        *kilograms(binary.mass1), *spins.ravel(), METRES, inclination, phase, 0, 0, 0, SECONDS, hertz(0.018),
        hertz(OMEGA), lal.CreateDict(), getattr(lalsimulation, name),
    )  # fmt: skip
    rows = np.rint(T - float(plus.epoch) / SECONDS).astype(int)
    return (plus.data.data - 1j * cross.data.data)[rows]


def at_angles(parts, angles):
    series, orders = parts
    return np.exp(1j * orders @ angles) @ series


def test_a_trigonometric_polynomial_is_split_into_its_terms_without_the_faint_ones():
    series = np.random.default_rng(1).normal(size=(4, 20))
    terms = {(0, 2): series[0], (1, -5): 0.5j * series[1], (-2, 3): 1e-3 * series[2]}
    faint = {(2, 2): 1e-4 * series[3], (0, 0): np.ones(20)}  # a constant is no radiation
    first = np.linspace(0, 2 * np.pi, 5, endpoint=False)[:, None, None]
    second = np.linspace(0, 2 * np.pi, 11, endpoint=False)[:, None]
    samples = sum(h * np.exp(1j * (j * first + k * second)) for (j, k), h in (terms | faint).items())

    parts, orders = by_orders(samples)

    assert {tuple(order) for order in orders} == set(terms)
    assert_allclose(parts, [terms[tuple(order)] for order in orders], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "binary", "spin_angle"), [("IMRPhenomTHM", ALIGNED, 0.0), ("IMRPhenomTPHM", PRECESSING, 0.8)]
)
def test_a_template_from_modes_gives_the_polarisations_of_lal(name, binary, spin_angle):
    """The second angle is the observer's azimuth from the spins, and LAL's observer is at pi/2 minus its phase.

    The tolerance allows for the faint parts that are left out.
    """
    parts = template(Model(name), binary, OMEGA, T, ALL_MODES).parts(1.1)
    expected = lal_strain(
        lalsimulation.SimInspiralChooseTDWaveform, name, binary, 1.1, np.pi / 2 - (0.5 + spin_angle), spin_angle
    )
    assert relative_error(at_angles(parts, [spin_angle, 0.5]), expected) < 1e-3


@pytest.mark.parametrize(
    ("name", "binary", "spin_angle"), [("IMRPhenomT", ALIGNED, 0.0), ("IMRPhenomTP", PRECESSING, 0.8)]
)
def test_a_template_from_polarisations_gives_those_of_lal(name, binary, spin_angle):
    """Its modes are found from a few directions. The tolerance is for the faint parts again."""
    parts = template(Model(name), binary, OMEGA, T, ALL_MODES).parts(1.1)
    expected = lal_strain(lalsimulation.SimInspiralTD, name, binary, 1.1, np.pi / 2 - (0.5 + spin_angle), spin_angle)
    assert relative_error(at_angles(parts, [spin_angle, 0.5]), expected) < 1e-3


def test_a_template_has_only_the_modes_that_are_asked_for_and_can_conjugate_them():
    indices = [(2, 2), (3, -3)]
    plain = template(Model("IMRPhenomTHM"), ALIGNED, OMEGA, T, indices).modes
    conjugated = template(Model("IMRPhenomTHM"), ALIGNED, OMEGA, T, indices, conjugate=True).modes
    assert set(plain) == set(indices)
    assert_allclose(conjugated[3, -3], plain[3, -3].conj())


@pytest.mark.parametrize(
    ("name", "binary", "message"),
    [("IMRPhenomTHM", PRECESSING, "is for aligned spins"), ("TaylorT4", ALIGNED, "has no spins")],
)
def test_a_model_that_lacks_the_spins_of_the_binary_is_refused(name, binary, message):
    with pytest.raises(InputError, match=message):
        template(Model(name), binary, OMEGA, T, ALL_MODES)


def test_an_eccentric_template_needs_an_inspiral():
    omega = Series(T, np.linspace(0.035, 0.06, len(T)))
    with pytest.raises(InputError, match="too short"):
        eccentric_template(ALIGNED, T, np.ones(len(T), complex), omega, ALL_MODES)


def test_models_are_chosen_by_the_spins_and_named_in_any_case():
    assert model_for(ALIGNED) == "IMRPhenomTHM"
    assert model_for(PRECESSING) == "IMRPhenomTPHM"
    assert model_name("seobnrv4hm_pa") == "SEOBNRv4HM_PA"


@pytest.mark.parametrize(
    ("binary", "inside", "outside"),
    [
        (ALIGNED, {"mass1": 1, "mass2": 18}, {"mass1": 1, "mass2": 18.2}),
        (PRECESSING, {"mass1": 8, "mass2": 1}, {"mass1": 8.2, "mass2": 1}),
        (ALIGNED, {"spin2": -0.95 * Z}, {"spin2": -0.96 * Z}),
        (ALIGNED, {"eccentricity": 0.02}, {"eccentricity": 0.021}),
        (ALIGNED, {}, {"object2": "NS"}),
    ],
)
def test_the_range_of_the_models_ends_where_their_calibration_does(binary, inside, outside):
    assert outside_models(replace(binary, **inside)) is None
    assert outside_models(replace(binary, **outside)) is not None


@pytest.mark.parametrize(
    ("binary", "expected"),
    [
        (Binary(1, 1, 0 * Z, 0 * Z), 0.008),
        (Binary(3.5, 1, 0 * Z, 0 * Z), 0.019),
        (Binary(1, 10, 0 * Z, 0 * Z), 0.03),
        (Binary(1, 1, 0.2 * Z, -0.5 * Z), 0.0135),
        (Binary(1, 1, 0.8 * X, 0.8 * X), 0.056),  # only a total spin in the plane
        (Binary(1, 1, 0.8 * Y, -0.8 * Y), 0.04),  # only a difference
        (Binary(1, 1, 0 * Z, 0 * Z, eccentricity=0.02), 0.018),
    ],
)
def test_the_known_error_keeps_its_calibration(binary, expected):
    """It is an empirical bound, so there is no reference. These values only guard it against an unintended change."""
    assert known_error(binary) == pytest.approx(expected)


@pytest.mark.slow
def test_every_kind_of_model_is_reproduced_between_the_angles_that_it_was_generated_at():
    """XHM and HM would put t = 0 at each view's peak, Pv3 is no sum of modes, and v4P's merger moves with the spins.

    It has a process of its own, since IMRPhenomX changes what IMRPhenomTPHM gives afterwards.
    """
    code = """
from tests.models.test_templates import *
for names, binary in (("IMRPhenomXHM IMRPhenomXAS IMRPhenomHM", ALIGNED), ("IMRPhenomPv3 SEOBNRv4P", PRECESSING)):
    for name in names.split():
        template(Model(name), binary, OMEGA, T, None, converged=True)
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_model_that_its_samples_do_not_determine_is_refused(monkeypatch):
    monkeypatch.setattr("nrcompress._models.templates.LMAX", 1)  # too few rotations of the spins
    with pytest.raises(InputError, match="does not vary smoothly"):
        template(Model("IMRPhenomTPHM"), PRECESSING, OMEGA, T, None, converged=True)
