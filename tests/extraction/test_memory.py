"""The memory against sxs, and its filter against the Fourier integral of a smooth step. Units are M."""

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.special import ndtr

from nrcompress._extraction.memory import kept_by_integration, memory_rates


def indices_up_to(lmax):
    return [(l, m) for l in range(2, lmax + 1) for m in range(-l, l + 1)]


def test_the_memory_of_any_news_is_that_of_sxs():
    import sxs

    # With constant news the memory grows linearly, so that no error of integration enters.
    sources, wanted = indices_up_to(3), indices_up_to(4)
    news = np.random.default_rng(0).normal(size=(len(sources), 2)) @ [1, 1j]
    t = np.linspace(0, 1, 8)
    data = np.outer(t, np.pad(news, (0, len(wanted) - len(sources))))
    strain = sxs.WaveformModes(data, time=t, time_axis=0, modes_axis=1, ell_min=2, ell_max=4, spin_weight=-2)
    memory = sxs.waveforms.memory.J_E(strain)
    expected = [memory.ndarray[-1, memory.index(l, m)] for l, m in wanted]
    assert memory_rates(news[:, None], sources, wanted)[:, 0] == pytest.approx(expected, abs=1e-12)


def test_a_long_circular_inspiral_leaves_favatas_memory_at_every_time():
    """Favata (Phys. Rev. D 80, 024002) has h20 = 4/7 sqrt(5 pi / 6) eta x and h40 = sqrt(pi / 10) eta x / 63."""
    eta, x = 0.2, np.linspace(0.05, 0.15, 10_000)
    news = 2 * x**1.5 * 8 * np.sqrt(np.pi / 5) * eta * x * np.exp(1j * x / 0.01)
    rates = memory_rates(np.array([news.conj(), news]), [(2, -2), (2, 2)], [(2, 0), (4, 0)])
    x_rate = 64 / 5 * eta * x**5
    np.testing.assert_allclose(rates[0], 4 / 7 * np.sqrt(5 * np.pi / 6) * eta * x_rate, rtol=1e-10)
    np.testing.assert_allclose(rates[1], np.sqrt(np.pi / 10) / 63 * eta * x_rate, rtol=1e-10)


def test_integration_keeps_of_a_step_what_its_fourier_integral_says():
    t = np.arange(100, 4100, 5.0)
    elapsed, width = t - 2500, 20.0
    heights, cutoffs = np.array([1.0, 2 - 1j]), np.array([0.02, 0.05])
    kept = kept_by_integration(t, np.outer(heights, ndtr(elapsed / width)), cutoffs)

    for row, height, cutoff in zip(kept, heights, cutoffs, strict=True):

        def lost_at(omega, cutoff=cutoff):
            spectrum = np.exp(-((omega * width) ** 2) / 2) / (np.pi * omega)
            return (1 - (omega / cutoff) ** 2) * spectrum * np.sin(omega * elapsed)

        lost = quad_vec(lost_at, 0, cutoff)[0]
        expected = ndtr(elapsed / width) - (lost - lost[0])
        assert np.abs(row / height - expected).max() < 1e-4  # the filter's tails wrap around the padding


def test_integration_keeps_nothing_of_a_steady_rise_that_began_before_the_run():
    t = np.arange(100, 4100, 5.0)
    kept = kept_by_integration(t, (t - t[0])[None] + 0j, np.array([0.03]))[0]

    # A rise that began with the run would leave 2 / (pi cut-off), which is 21.
    assert np.abs(kept[t < 2000]).max() < 1
