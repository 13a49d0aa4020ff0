"""Masses, frequencies and sample rates of a detector in space."""

import json

import bilby
import numpy as np
import pytest
from pycbc.psd.analytical_space import sensitivity_curve_lisa_SciRD
from pycbc.waveform import get_fd_waveform, get_td_waveform

import nrcompress
from nrcompress._models.noise import noise_weight
from nrcompress._settings.detectors import NoiseSettings

from ..helpers import command, noted


@pytest.mark.parametrize("mass", [2e6, 1e8])
def test_the_strain_scales_with_the_mass(model_file, mass):
    file, scale = nrcompress.load(model_file), mass / 60
    angles = {"inclination": 1.0, "phi_ref": 0.3}
    light = file.strain(60, f_lower=24, f_ref=30, **angles)
    heavy = file.strain(mass, distance=scale, f_lower=24 / scale, f_ref=30 / scale, **angles)
    assert np.abs(np.subtract(heavy[1:], light[1:])).max() < 1e-9 * np.abs(light.plus).max()
    np.testing.assert_allclose(heavy.t / scale, light.t, atol=1e-12)

    light = file.frequency_strain(60, f_lower=70, delta_f=0.25, **angles)
    heavy = file.frequency_strain(mass, distance=scale, f_lower=70 / scale, delta_f=0.25 / scale, **angles)
    assert np.abs(np.array(heavy[1:]) / scale - light[1:]).max() < 1e-9 * np.abs(light.plus).max()

    given = file.pycbc_arguments(mass, distance=scale, f_lower=70 / scale, approximant="NRCompress", **angles)
    plus, _ = get_fd_waveform(**given, delta_f=0.25 / scale, f_final=2048 / scale)
    assert np.abs(plus.numpy() - heavy.plus).max() < 1e-6 * np.abs(heavy.plus).max()
    ours, theirs = (
        get_td_waveform(**given | {"approximant": one}, delta_t=scale / 4096)[0] for one in ("NRCompress", "NR_hdf5")
    )
    assert abs(ours - theirs).max() < 1e-8 * abs(theirs).max()


def test_bilby_below_one_hertz(model_file):
    arguments = {"numerical_relativity_file": model_file, "minimum_frequency": 2e-3}
    generator = bilby.gw.WaveformGenerator(
        2**17, 1 / 8, frequency_domain_source_model=nrcompress.bilby_binary, waveform_arguments=arguments
    )
    file = nrcompress.load(model_file)
    found = generator.frequency_domain_strain(file.bilby_parameters(2e6, inclination=1.0))["plus"]
    expected = file.frequency_strain(2e6, inclination=1.0, f_lower=2e-3, delta_f=2**-17, sample_rate=1 / 8).plus
    assert np.abs(found - expected).max() < 1e-9 * np.abs(expected).max()


def test_the_curve_of_lisa_is_near_its_requirement():
    theirs = sensitivity_curve_lisa_SciRD(1001, 1e-5, 1e-4)
    f, power = theirs.sample_frequencies.numpy()[30::50], theirs.numpy()[30::50]
    assert np.abs(np.log(noise_weight(NoiseSettings(psd="lisa"))(f) * power)).max() < 0.15


def test_the_commands_serve_lisa(short_run, tmp_path):
    file = tmp_path / "a.h5"
    result = nrcompress.hybridize(
        short_run, file, total_mass=2e6, f_start=5e-4, window="0.5,2orbits", max_mismatch=1e-5, plot=False
    )
    assert noted(result, "in LISA")
    assert all(0 < one["strain_mismatch"] < 0.05 for one in result.hybrid["alternatives"])
    stored = nrcompress.load(file)._stored
    times = np.linspace(*result.hybrid["window"], 500)
    assert np.trapezoid(stored.orbit["Omega"][0](times), times) / (2 * np.pi) == pytest.approx(1.5, abs=0.02)
    assert list(tmp_path.iterdir()) == [file]

    band = ("--psd", "LISA", "--masses", "2e6", "--f-low", "1e-3", "--json")
    done = command("validate", file, "--source", short_run, "--model", "auto", "--report", tmp_path / "a.html", *band)
    assert json.loads(done.stdout)["passed"], done.stdout
    assert nrcompress.compare(file, short_run, psd="LISA").mismatch < 1e-3
    written = nrcompress.write_strain(file, tmp_path / "a.txt", total_mass=2e6, distance=16000, inclination=1.0)
    assert 300 < written.injections[0]["snr"]["hplus"] < 3e4
