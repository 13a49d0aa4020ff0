"""Noise curves against PyCBC and against LAL called directly."""

import lal
import lalsimulation
import numpy as np
import pytest
from numpy.testing import assert_allclose

from nrcompress import InputError, NRCompressWarning
from nrcompress._models.noise import detector_weights, noise_weight
from nrcompress._settings.detectors import NoiseSettings

FREQUENCIES = np.array([12.0, 33.0, 100.0, 700.0, 1024.0])


def lal_power(name):
    """Of a curve that fills a series."""
    series = lal.CreateREAL8FrequencySeries("", 0, 0.0, 1.0, lal.DimensionlessUnit, 2000)
    getattr(lalsimulation, f"SimNoisePSD{name}")(series, 5.0)
    return series.data.data[FREQUENCIES.astype(int)]


def power(psd, frequencies=FREQUENCIES, **settings):
    return 1 / noise_weight(NoiseSettings(psd=psd, sample_rate=2048.0, **settings))(frequencies)


@pytest.mark.parametrize(
    ("short", "name"),
    [("aLIGO", "aLIGOZeroDetHighPower"), ("AdV", "AdvVirgo"), ("kagra", "KAGRA"), ("SimNoisePSDGEOHF", "GEOHF")],
)
def test_a_curve_that_is_a_formula_is_that_of_lal_up_to_half_the_sample_rate(short, name):
    """The tolerance is the error of interpolating it."""
    expected = [getattr(lalsimulation, f"SimNoisePSD{name}")(f) for f in FREQUENCIES]
    assert_allclose(power(short), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("short", "name"),
    [
        ("A+", "aLIGOAPlusDesignSensitivityT1800042"),
        ("ET", "EinsteinTelescopeP1600143"),
        ("CE", "CosmicExplorerP1600143"),
    ],
)
def test_a_curve_that_is_a_table_is_that_of_lal_up_to_half_the_sample_rate(short, name):
    assert_allclose(power(short), lal_power(name), rtol=1e-9)


def test_the_curve_of_lisa_is_that_of_pycbc():
    """PyCBC has the same fit for Taiji, with the arm and the noise levels as arguments.

    The tolerance allows for the transfer frequency, which the paper rounds to 19.09 mHz, and for interpolation.
    """
    from pycbc.psd.analytical_space import sensitivity_curve_taiji_analytical

    for spacing in (1e-6, 1e-5, 1e-4):
        expected = sensitivity_curve_taiji_analytical(
            4001, spacing, 10 * spacing, len_arm=2.5e9, acc_noise_level=3e-15, oms_noise_level=15e-12
        )[100:-1]
        frequencies = spacing * np.arange(100, 4000)
        assert_allclose(power("LISA", frequencies), expected.numpy(), rtol=2e-3)


@pytest.mark.parametrize(("kind", "exponent"), [("amplitude", 0.5), ("power", 1)])
def test_a_power_law_in_a_file_is_interpolated_exactly_and_has_no_weight_outside(tmp_path, kind, exponent):
    f = np.array([10.0, 200.0, 2000.0])
    rows = np.column_stack([f, (1e-40 * f**-3) ** exponent])
    np.savetxt(tmp_path / "curve.txt", [[0, 1], [5, 0], *rows])  # the first two rows have no logarithm
    weight = noise_weight(NoiseSettings(psd=tmp_path / "curve.txt", psd_kind=kind))
    assert_allclose(weight(FREQUENCIES), 1e40 * FREQUENCIES**3)
    assert not weight(np.array([0.0, 9.9, 2001.0])).any()


@pytest.mark.parametrize(
    ("psd", "names"),
    [
        ("own", {"H1": "aLIGOZeroDetHighPower", "V1": "AdvVirgo", "K1": "KAGRA"}),
        ("H1:KAGRA,V1:aLIGO", {"H1": "KAGRA", "V1": "aLIGOZeroDetHighPower"}),
        ("AdV", {"H1": "AdvVirgo", "K1": "AdvVirgo"}),
    ],
)
def test_each_detector_gets_its_curve(psd, names):
    notes = []
    weights = detector_weights(NoiseSettings(psd=psd, sample_rate=2048.0), names, notes)
    for detector, name in names.items():
        expected = getattr(lalsimulation, f"SimNoisePSD{name}")(100.0)
        assert_allclose(1 / weights[detector](np.array([100.0])), expected, rtol=1e-4)
    assert notes == []


def test_the_default_curve_for_another_detector_than_ligo_is_noted():
    notes = []
    detector_weights(NoiseSettings(sample_rate=2048.0), ["H1", "V1"], notes)
    assert "used for V1 too" in notes[0]


def test_a_detector_without_a_curve_is_refused():
    with pytest.raises(InputError, match="no noise curve for V1"):
        detector_weights(NoiseSettings(psd="H1:aLIGO", sample_rate=2048.0), ["H1", "V1"], [])


def test_the_curve_of_the_first_virgo_gets_a_warning_each_time():
    for _ in range(2):
        with pytest.warns(NRCompressWarning, match="Advanced Virgo is AdV"):
            noise_weight(NoiseSettings(psd="Virgo"))
