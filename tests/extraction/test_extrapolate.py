"""Extrapolation in 1 / r, against NumPy's fits and waves whose fall-off is known. Units are M."""

import numpy as np
import pytest

from nrcompress._extraction.extrapolate import Method, alternatives, best_method, corrected, unusable
from nrcompress._extraction.integrate import Spectrum

from ..toolkit import teukolsky_series

RADII = (60.0, 80.0, 110.0, 150.0, 220.0)
INVERSE = 1 / np.array(RADII)


def unexplained_by(order):
    """Values at the radii, of norm one, that are orthogonal to every polynomial in 1 / r up to this order."""
    values = (100 * INVERSE) ** (order + 1)
    values = values - np.polyval(np.polyfit(INVERSE, values, order), INVERSE)
    return values / np.linalg.norm(values)


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_a_method_gives_the_intercept_and_the_scatter_of_numpys_fit(order):
    values = np.random.default_rng(0).normal(size=(len(RADII), 2)) @ [1, 1j]
    coefficients, (squares,), *_ = np.polyfit(INVERSE, values, order, full=True)
    method = Method(True, order, RADII)
    assert method.weights @ values == pytest.approx(coefficients[-1], rel=1e-9)
    assert method.residual(values) == pytest.approx(np.sqrt(squares / (4 - order)), rel=1e-9)


@pytest.mark.parametrize(
    ("is_corrected", "order", "text"),
    [
        (False, 0, "no correction"),
        (True, 0, "the perturbative correction"),
        (False, 1, "a fit of order 1 in 1/r"),
        (True, 2, "the perturbative correction and a fit of order 2 in 1/r"),
    ],
)
def test_a_method_names_its_steps(is_corrected, order, text):
    assert str(Method(is_corrected, order, RADII)) == text


@pytest.mark.parametrize("l", [2, 3, 5])
@pytest.mark.parametrize(("second_order", "power"), [(False, 2), (True, 3)])
def test_the_error_of_the_correction_falls_as_the_next_power_of_the_radius(l, second_order, power):
    """The wave is the series solution of Teukolsky's equation. A wrong term would leave a lower power."""
    t = np.arange(0, 1000, 0.8)
    h = np.exp(-(((t - 500) / 80) ** 2) - 0.5j * t)
    omega = -2 * np.pi * np.fft.fftfreq(len(t), 0.8)

    def error(radius):
        areal = radius * (1 + 0.5 / radius) ** 2
        near = teukolsky_series(l, np.where(np.abs(omega) > 0.2, omega, 1.0), areal)
        psi4 = np.fft.ifft(-(omega**2) * np.fft.fft(h) * near) * radius / (areal - 2)
        return np.abs(corrected(Spectrum(psi4, 0.8, 0.1), l, radius, second_order=second_order) - h).max()

    assert np.log2(error(4000.0) / error(8000.0)) == pytest.approx(power, abs=0.01)


@pytest.mark.parametrize(("loss", "damped"), [(0.0045, ()), (0.0055, RADII[2:])])
def test_from_the_first_radius_that_loses_half_a_percent_of_the_peak_all_are_left_out(loss, damped):
    peaks = 0.07 * (1 + 5 * INVERSE)
    peaks[2] *= 1 - loss
    assert unusable(list(RADII), list(peaks), 1.0) == dict.fromkeys(damped, "under-resolved")


def test_a_peak_that_still_grows_with_the_radius_is_not_damped():
    assert unusable(list(RADII[:3]), [0.060, 0.070, 0.071], 1.0) == {}


@pytest.mark.parametrize(("slowest", "near"), [(0.0501, ()), (0.0499, RADII[:1]), (0.001, RADII[:2])])
def test_the_near_zone_reaches_three_radians_but_leaves_three_radii(slowest, near):
    assert unusable(list(RADII), [0.07] * 5, slowest) == dict.fromkeys(near, "in the near zone")


def test_damped_radii_do_not_count_among_the_three_that_are_left():
    reasons = unusable(list(RADII), [0.07, 0.07, 0.07, 0.07, 0.06], 0.001)
    assert reasons == {60.0: "in the near zone", 220.0: "under-resolved"}
    assert unusable([60.0, 80.0], [0.07, 0.07], 0.001) == {}


@pytest.mark.parametrize(
    ("radii", "expected"),
    [
        ((100.0,), Method(True, 0, (100.0,))),
        ((100.0, 110.0, 119.0), Method(True, 0, (119.0,))),
        ((100.0, 121.0), Method(True, 1, (100.0, 121.0))),
        ((100.0, 110.0, 121.0), Method(True, 1, (100.0, 110.0, 121.0))),
    ],
)
def test_a_fit_needs_radii_that_are_a_fifth_apart(radii, expected):
    strains = np.random.default_rng(0).normal(size=(len(radii), 4))
    assert best_method(radii, strains, strains) == expected


@pytest.mark.parametrize(("gain", "order"), [(3.9, 1), (4.1, 2), (1000, 2)])
def test_the_second_order_must_explain_four_times_as_much(gain, order):
    # The first order leaves both parts to three spare radii, and the second leaves one part to two.
    curvature = np.sqrt(1.5 * gain**2 - 1)
    strains = 1 + curvature * unexplained_by(1) + unexplained_by(2)
    assert best_method(RADII, strains, strains) == Method(True, order, RADII)


@pytest.mark.parametrize(("gain", "is_corrected"), [(2.9, True), (3.1, False)])
def test_a_fit_without_the_correction_must_explain_three_times_as_much(gain, is_corrected):
    scatter = unexplained_by(3)
    assert best_method(RADII, 1 + scatter, 1 + gain * scatter) == Method(is_corrected, 1, RADII)


def test_the_alternatives_are_a_higher_order_one_radius_fewer_and_the_correction_alone():
    radii = RADII[:3]
    fits = {Method(True, 2, radii), Method(True, 1, radii[1:]), Method(True, 1, radii[:2])}
    assert set(alternatives(Method(True, 1, radii))) == fits | {Method(True, 0, (110.0,))}
    assert not any(method.corrected for method in alternatives(Method(False, 1, radii)))


def test_without_a_radius_to_spare_only_the_correction_is_an_alternative():
    assert alternatives(Method(False, 1, (60.0, 80.0))) == [Method(True, 0, (80.0,))]
    assert alternatives(Method(True, 0, (60.0,))) == []
