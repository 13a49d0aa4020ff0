import numpy as np
import pytest
from scipy.special import expit

from nrcompress import InputError
from nrcompress._models.noise import noise_weight
from nrcompress._models.overlap import Band, mismatch, norm, planck_window
from nrcompress._settings.detectors import NoiseSettings

RATE = 2048
T = np.arange(8 * RATE) / RATE - 4
WHITE = Band(len(T), RATE, 10.0, np.ones_like)


def packet(frequency, delay=0.0, width=0.2):
    return np.exp(-((T - delay) ** 2) / (2 * width**2) + 2j * np.pi * frequency * T)


@pytest.mark.parametrize("frequency", [100, -100])
@pytest.mark.parametrize(("angle", "delay"), [(0.3, 0), (0, 0.05), (np.pi, 0), (1.4e-7, 0), (0, 4e-8)])
def test_analytic_packets_down_to_1e_14(frequency, angle, delay):
    """Their overlap in white noise is cos(angle) exp(-delay^2 / (4 width^2))."""
    found = mismatch(
        WHITE.whitened(packet(frequency)), WHITE.whitened(3 * np.exp(1j * angle) * packet(frequency, delay))
    )
    assert found == pytest.approx(2 * np.sin(angle / 2) ** 2 - np.expm1(-(delay**2) / 0.16), rel=1e-6, abs=0)


def test_overlap_and_norm_are_pycbcs():
    from pycbc.filter import overlap, sigma
    from pycbc.psd import aLIGOZeroDetHighPower
    from pycbc.types import TimeSeries

    a, b = (1e-21 * (packet(30, width=0.05) + packet(f, 0.01)).real for f in (150, 150.3))
    band = Band(len(T), RATE, 20.0, noise_weight(NoiseSettings()))
    options = {"psd": aLIGOZeroDetHighPower(len(T) // 2 + 1, 1 / 8, 15.0), "low_frequency_cutoff": 20.0}
    first, second = (TimeSeries(values, delta_t=1 / RATE) for values in (a, b))
    assert mismatch(band.whitened(a), band.whitened(b)) == pytest.approx(
        1 - overlap(first, second, **options), rel=1e-5
    )
    assert norm(band.whitened(a)) == pytest.approx(sigma(first, **options), rel=1e-5)


def test_noise_curves_by_name_and_from_a_file(tmp_path):
    f = np.geomspace(5, 2000, 3000)
    expected = noise_weight(NoiseSettings())(f)
    np.savetxt(tmp_path / "asd.txt", np.column_stack([f, expected**-0.5]))
    np.savetxt(tmp_path / "psd.txt", np.column_stack([f, 1 / expected]))
    for name, kind in (("asd.txt", "amplitude"), ("psd.txt", "power")):
        np.testing.assert_allclose(
            noise_weight(NoiseSettings(psd=tmp_path / name, psd_kind=kind))(f[1:-1]), expected[1:-1]
        )
    assert noise_weight(NoiseSettings(psd="aligodesignsensitivityt1800044"))(np.array([100.0]))[
        0
    ] ** -0.5 == pytest.approx(4e-24, rel=0.1)
    for settings, message in (
        (NoiseSettings(psd=tmp_path / "asd.txt"), "--psd-kind amplitude or"),
        (NoiseSettings(psd=tmp_path / "asd.txt", psd_kind="power"), "check --psd-kind"),
        (NoiseSettings(psd="aLIGOZeroDetHiPower"), "did you mean 'aLIGOZeroDetHighPower'"),
    ):
        with pytest.raises(InputError, match=message):
            noise_weight(settings)


def test_the_spectrum_of_a_gaussian_is_its_fourier_integral():
    expected = np.sqrt(2 * np.pi) * 0.2 * np.exp(-2 * (np.pi * 0.2 * (WHITE.frequencies - 100)) ** 2)
    from_first_sample = np.exp(2j * np.pi * WHITE.frequencies * T[0])
    np.testing.assert_allclose(WHITE.spectrum(packet(100)), expected * from_first_sample, atol=1e-12)


def test_the_band_of_a_short_series_begins_within_a_hertz_of_its_lowest_frequency():
    """An impulse has a flat spectrum, so its squared norm is 4 dt^2 times the width of the band."""
    band = Band(16, RATE, 100.0, np.ones_like)
    width = norm(band.whitened(np.eye(16)[3])) ** 2 * RATE**2 / 4
    assert width == pytest.approx(RATE / 2 - 100, abs=0.51)


def test_silence_matches_only_silence():
    silence = np.zeros(3, complex)
    assert mismatch(silence, silence) == 0
    assert mismatch(silence, silence + 1) == mismatch(silence + 1, silence) == 1


@pytest.mark.parametrize(
    ("start", "end", "rise", "fall"),
    [
        (-1000, 100, 100, 25),  # a tenth of the inspiral and a quarter of the ringdown
        (-10, 190, 4, 47.5),  # hardly any inspiral: a fiftieth of the length
        (20, 120, 2, 25),  # only ringdown
    ],
)
def test_the_window_is_the_planck_taper(start, end, rise, fall):
    """As McKechan, Robinson and Sathyaprakash define it (Class. Quantum Grav. 27, 084020)."""
    x = np.linspace(0.01, 0.99, 50)
    taper = expit(-(1 / x + 1 / (x - 1)))
    t = np.concatenate([[start], start + rise * x, [(start + end) / 2], end - fall * x[::-1], [end]])
    expected = [0, *taper, 1, *taper[::-1], 0]
    np.testing.assert_allclose(planck_window(t), expected, atol=1e-12)
    np.testing.assert_allclose(planck_window(t[5:-5], start, end), expected[5:-5], atol=1e-12)
