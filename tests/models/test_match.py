"""The maximised overlap against PyCBC, against a brute-force search, and on signals whose answer is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from nrcompress._models.match import _angle_grid, best_matches

SIZE = 1024
T = np.arange(SIZE) - SIZE / 2
F = np.fft.fftfreq(SIZE)
WEIGHT = np.where((np.abs(F) > 0.004) & (np.abs(F) < 0.4), 7 / (1 + (F / 0.05) ** 2), 0)
ORDERS = np.array([[2, 0], [-2, 0], [1, 1], [3, -1], [0, 1]])
NO_ANGLES = np.zeros((1, 2), int)


def best_match(signal, *template):
    return best_matches(signal[None], np.ones((1, 1)), *template)[0]


def chirp(frequency, rate=4e-4, delay=0.0):
    t = T - delay
    return np.exp(-((t / 60) ** 2) - 2j * np.pi * (frequency * t + rate * t**2))


def parts(delay=0.0):
    """The first two overlap at opposite frequencies, so h+ and hx are neither orthogonal nor of one size."""
    return np.array(
        [
            chirp(0.06, delay=delay),
            0.5 * chirp(0.062, delay=delay).conj(),
            0.4 * chirp(0.03, delay=delay),
            0.3j * chirp(0.1, delay=delay),
            0.3 * chirp(0.15, delay=delay),
        ]
    )


def whitened(series):
    spectrum = np.fft.fft(series) * np.sqrt(WEIGHT)
    return np.concatenate([spectrum.real, spectrum.imag], axis=-1)


@pytest.mark.parametrize("delay", [-17.3, 0.0, 8.6])
def test_the_delay_angles_and_polarisation_of_a_signal_are_recovered(delay):
    factors = 2.5 * np.exp(0.7j) * np.exp(1j * ORDERS @ [1.1, 4.0])
    signal = (factors @ parts(delay)).real

    match = best_match(np.fft.fft(signal), np.fft.fft(parts()), ORDERS, WEIGHT, 30)

    # The overlap is quadratic about its maximum, so the place is known to the root of its precision.
    assert match.mismatch < 1e-13
    assert match.delay == pytest.approx(delay, abs=1e-4)
    assert_allclose(match.factors, factors, rtol=1e-4)


def test_the_mismatch_is_the_least_that_a_direct_search_finds():
    """For each delay and pair of angles, least squares gives the best mix of h+ and hx.

    One maximum stands out here. Of two that are nearly equal, the grid may pick the lower.
    """
    signal = (np.exp(1j * ORDERS @ [1.1, 4.0]) @ parts(5.4) + 0.25 * chirp(0.05, rate=1e-4)).real
    target = whitened(signal) / np.linalg.norm(whitened(signal))

    def direct(point):
        template = np.exp(1j * ORDERS @ point[1:]) @ parts(point[0])
        basis = whitened(np.array([template.real, template.imag])).T
        return 1 - np.linalg.norm(basis @ np.linalg.lstsq(basis, target)[0])

    expected = minimize(direct, [5.4, 1.1, 4.0], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-12})
    match = best_match(np.fft.fft(signal), np.fft.fft(parts()), ORDERS, WEIGHT, 30)
    assert expected.fun > 0.01
    assert match.mismatch == pytest.approx(expected.fun, abs=1e-8)
    assert match.delay == pytest.approx(expected.x[0], abs=1e-3)


def test_with_one_part_it_is_the_match_of_pycbc():
    from pycbc.filter import optimized_match
    from pycbc.types import FrequencySeries, TimeSeries

    signal = chirp(0.1, rate=1.4e-4, delay=6.3).real
    template = chirp(0.1, rate=1e-4)
    psd = FrequencySeries(1 + (np.fft.rfftfreq(SIZE) / 0.05) ** 2, delta_f=1 / SIZE)
    expected, _ = optimized_match(TimeSeries(signal, 1.0), TimeSeries(template.real.copy(), 1.0), psd, 0.004, 0.4)
    match = best_match(np.fft.fft(signal), np.fft.fft(template)[None], NO_ANGLES, WEIGHT, 30)
    assert match.mismatch == pytest.approx(1 - expected, rel=1e-5)


def test_a_delay_some_steps_beyond_the_reach_is_followed():
    signal = chirp(0.1, delay=11.5).real
    match = best_match(np.fft.fft(signal), np.fft.fft(chirp(0.1))[None], NO_ANGLES, WEIGHT, 4)
    assert match.delay == pytest.approx(11.5, abs=1e-3)


def test_the_grid_of_each_angle_covers_one_turn_evenly():
    for angles in _angle_grid(ORDERS).reshape(-1, 2).T:
        assert_allclose(np.diff(np.append(np.unique(angles), 2 * np.pi)), np.radians(15))
