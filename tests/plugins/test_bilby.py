"""bilby with our source model, and with its own route through LAL."""

import bilby
import numpy as np
import pytest
from pycbc.inject import InjectionSet
from pycbc.types import TimeSeries

import nrcompress
from nrcompress._base.errors import InputError

START = 1_400_000_000


def generator(model, arguments, duration=16):
    return bilby.gw.WaveformGenerator(duration, 2048, frequency_domain_source_model=model, waveform_arguments=arguments)


@pytest.mark.parametrize("inclination", [0.0, np.pi, -0.8, 4.0, 0.8])
def test_the_arguments_give_the_right_strain_in_the_band_at_every_angle(long_file, inclination):
    file, options = nrcompress.load(long_file), {"inclination": inclination, "phi_ref": 0.3, "f_lower": 25, "f_ref": 25}
    arguments = file.bilby_arguments(80, **options)
    through = generator(bilby.gw.source.lal_binary_black_hole, arguments["waveform_arguments"])
    theirs, ours = (
        through.frequency_domain_strain(arguments["parameters"]),
        file.frequency_strain(80, delta_f=1 / 16, sample_rate=2048, **options),
    )
    for low, high in ((25, 27), (27, 40), (40, 300)):
        band = (ours.f >= low) & (ours.f < high)
        for name in ("plus", "cross"):
            true = getattr(ours, name)[band]
            assert np.linalg.norm(theirs[name][band] - true) < 0.015 * np.linalg.norm(true)


def test_the_arguments_warn_of_a_taper_in_the_band(model_file):
    with pytest.warns(UserWarning, match="taper reaches above 25 Hz"):
        nrcompress.load(model_file).bilby_arguments(60, f_lower=25)


def test_a_likelihood_peaks_at_the_mass_that_pycbc_injected(long_file, tmp_path):
    row = {
        "total_mass": 70.0,
        "distance": 800.0,
        "inclination": 1.0,
        "coa_phase": 0.6,
        "ra": 1.0,
        "dec": 0.4,
        "polarization": 0.3,
    }
    nrcompress.inject(long_file, tmp_path / "a.hdf", rows=[row], f_lower=8, approximant="NRCompress")
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    for one in detectors:
        strain = TimeSeries(np.zeros(32 * 2048), delta_t=1 / 2048, epoch=START - 30)
        InjectionSet(str(tmp_path / "a.hdf")).apply(strain, one.name)
        one.minimum_frequency = 25
        one.set_strain_data_from_frequency_domain_strain(strain.to_frequencyseries().numpy(), 2048, 32, START - 30)
    arguments = {"numerical_relativity_file": long_file, "minimum_frequency": 25}
    likelihood = bilby.gw.GravitationalWaveTransient(detectors, generator(nrcompress.bilby_source, arguments, 32))
    true = {
        "luminosity_distance": 800.0,
        "inclination": 1.0,
        "phase": 0.6,
        "ra": 1.0,
        "dec": 0.4,
        "psi": 0.3,
        "geocent_time": START,
    }
    masses = np.linspace(69, 71, 41)
    found = [likelihood.log_likelihood(true | {"total_mass": mass}) for mass in masses]
    assert masses[np.argmax(found)] == pytest.approx(70)
    # PyCBC starts the injection without a taper, which leaks 3% of the strain into the band: 1e-3 of its power.
    assert max(found) > 2e-3 * likelihood.noise_log_likelihood()


@pytest.mark.parametrize(
    ("f", "arguments", "message"),
    [(np.arange(99.0), {"minimum_frequncy": 9}, "did you mean"), (np.arange(99.0) ** 2, {}, "evenly spaced")],
)
def test_refusals(short_file, f, arguments, message):
    with pytest.raises(InputError, match=message):
        nrcompress.bilby_source(f, 60, 100, 0, 0, numerical_relativity_file=short_file, **arguments)
