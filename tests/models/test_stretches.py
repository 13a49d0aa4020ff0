"""Products that are summed over stretches, against PyCBC's of the whole series and against Parseval's theorem."""

import lal
import numpy as np
import pytest
from numpy.testing import assert_allclose

from nrcompress import InputError
from nrcompress._models.noise import noise_weight
from nrcompress._models.overlap import band_weights, check_band, planck_window
from nrcompress._models.stretches import Stretches
from nrcompress._settings.validate import BandSettings
from nrcompress._simulation.binary import Binary
from nrcompress._simulation.mode import Mode
from nrcompress._simulation.orbit import Orbit, Series
from nrcompress._simulation.simulation import Simulation
from nrcompress._spline.bspline import Grid

START, END = -150_000.0, 100.0  # long enough for three stretches
SETTINGS = BandSettings(f_low=10.0, sample_rate=4096.0)


def omega(t):
    """A Newtonian chirp that would diverge shortly after the end."""
    return 0.4 * (150 - t) ** (-3 / 8)


def chirp(t):
    phase = -8 / 5 * (150 - t) * omega(t)
    return omega(t) ** (2 / 3) * np.exp(-2j * phase)


def dephased(t):
    return chirp(t) * (1 + 3 * omega(t)) * np.exp(8j * omega(t))


@pytest.fixture(scope="module")
def simulation():
    t = np.linspace(START, END, 20_000)
    binary = Binary(0.5, 0.5, np.zeros(3), np.zeros(3))
    return Simulation({(2, 2): Mode(Grid(t), chirp(t))}, binary, Orbit(omega=Series(t, omega(t))))


@pytest.fixture(scope="module")
def white(simulation):
    """In white noise, and with a band that holds every frequency."""
    return Stretches(simulation, [20.0], BandSettings(f_low=1e-9, sample_rate=1e6), np.ones_like)


def test_in_white_noise_the_product_is_the_integral_over_time(white):
    """Parseval's theorem. The unit is arbitrary, so packets of equal energy are compared, also across the joins."""
    centres = [-100_000, -57_000, -52_000, -30_000, -11_500, -10_300, -3000]
    packets = np.array([np.exp(-(((white.t - centre) / 400) ** 2) - 0.02j * white.t) for centre in centres])
    spectra = white.spectrum(packets)
    energies = white.product(spectra, spectra)
    assert_allclose(energies, energies[0, 0], rtol=1e-6)


def test_a_long_series_takes_far_fewer_samples_than_at_the_step_of_the_merger(white):
    assert len(white.t) < 0.15 * (END - START) / np.diff(white.t)[-1]


@pytest.mark.parametrize("angle", [1e-8, 0.3, 1.0, 3.0])
def test_the_mismatch_of_a_constant_phase_is_one_minus_its_cosine(white, angle):
    spectrum = white.spectrum(chirp(white.t))
    difference = 1.7 * np.exp(1j * angle) * spectrum - spectrum if angle > 0.1 else np.expm1(1j * angle) * spectrum
    assert_allclose(white.mismatch(spectrum, difference), 2 * np.sin(angle / 2) ** 2, rtol=1e-9)


@pytest.mark.parametrize("masses", [[8.0, 30.0], [60.0, 150.0]])
def test_the_mismatch_at_each_mass_is_that_of_pycbc(simulation, masses):
    """For the heavier masses the early inspiral is below the band, and is left out.

    The tolerance allows for the edge of the band, which falls between frequencies.
    """
    from pycbc.filter import overlap
    from pycbc.psd import aLIGOZeroDetHighPower
    from pycbc.types import TimeSeries

    stretches = Stretches(simulation, masses, SETTINGS, noise_weight(SETTINGS))
    first, second = stretches.spectrum(np.array([chirp(stretches.t).real, dephased(stretches.t).real]))
    actual = stretches.mismatch(first, second - first)

    t = np.linspace(START, END, 2**17)
    expected = []
    for mass in masses:
        step = (t[1] - t[0]) * mass * lal.MTSUN_SI
        pair = [TimeSeries(planck_window(t) * h(t).real, step) for h in (chirp, dephased)]
        psd = aLIGOZeroDetHighPower(len(t) // 2 + 1, pair[0].delta_f, 9.0)
        expected.append(1 - overlap(*pair, psd, 10.0, min(2048.0, 0.49 / step)))
    assert_allclose(actual, expected, rtol=1e-3)


def test_the_weights_are_taken_in_hertz_and_only_inside_the_band():
    hertz = np.array([-2100.0, -300.0, 6.0, 11.0, 2000.0, 2100.0])
    weights = band_weights(hertz * 40 * lal.MTSUN_SI, [40.0, 20.0], SETTINGS, lambda f: f)
    assert_allclose(weights, [[0, 300, 0, 11, 2000, 0], [0, 600, 12, 22, 0, 0]])


def mass_at(omega, frequency):
    """The total mass that puts the (2,2) mode at this frequency in Hz."""
    return omega / (np.pi * frequency * lal.MTSUN_SI)


@pytest.mark.parametrize(
    ("accepted", "refused", "message"),
    [
        (mass_at(0.02, 1700), mass_at(0.02, 1710), "starts at 1710 Hz"),
        (mass_at(0.3, 10.1), mass_at(0.3, 9.9), r"ends near 9\.9 Hz"),
    ],
)
def test_a_mass_whose_signal_is_outside_the_band_is_refused(accepted, refused, message):
    check_band(BandSettings(masses=(accepted,), f_low=10.0, sample_rate=4096.0), np.ones_like, 0.02)
    with pytest.raises(InputError, match=message):
        check_band(BandSettings(masses=(refused,), f_low=10.0, sample_rate=4096.0), np.ones_like, 0.02)


def test_a_mass_whose_signal_is_outside_the_noise_curve_is_refused():
    settings = BandSettings(masses=(mass_at(0.02, 20),), f_low=10.0, sample_rate=4096.0)
    with pytest.raises(InputError, match="runs from 20 to 300 Hz"):
        check_band(settings, lambda f: (f < 19) | (f > 301), 0.02)


def test_a_noise_curve_that_begins_above_half_the_sample_rate_is_refused():
    settings = BandSettings(masses=(mass_at(0.02, 20),), f_low=10.0, sample_rate=256.0)
    with pytest.raises(InputError, match="outside the noise curve or the band"):
        check_band(settings, lambda f: f > 130, 0.02)
