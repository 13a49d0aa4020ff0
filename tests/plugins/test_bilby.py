"""bilby with our source model, and with its own route through LAL."""

import bilby
import numpy as np
import pytest
from pycbc.inject import InjectionSet
from pycbc.types import TimeSeries

import nrcompress
from nrcompress._base.errors import InputError

from ..cases import for_cases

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


@for_cases(12, which=("model_file", "file_2598"))
def test_bilbys_usual_names_give_the_same_strain(request, seed, which):
    path, draw = request.getfixturevalue(which), np.random.default_rng(seed).uniform
    file, options = (
        nrcompress.load(path),
        {"inclination": draw(-3.1, 3.1) / (1 + 9 * (seed % 2)), "phi_ref": draw(0, 7)},
    )
    parameters = file.bilby_parameters(mass := draw(80, 200), distance=300, f_ref=30 * (seed % 3 == 0), **options)
    arguments = {
        "numerical_relativity_file": path,
        "minimum_frequency": 60,
        "reference_frequency": 30 * (seed % 3 == 0),
    }
    expected = file.frequency_strain(
        mass, distance=300, f_lower=60, f_ref=30 * (seed % 3 == 0), delta_f=0.25, sample_rate=2048, **options
    )
    by_chirp_mass = {
        name: value for name, value in parameters.items() if name not in ("mass_1", "mass_2", "total_mass")
    }
    for model, given in ((nrcompress.bilby_source, parameters), (nrcompress.bilby_binary, by_chirp_mass)):
        found = generator(model, arguments, 4).frequency_domain_strain(given)
        assert np.abs(found["cross"] - expected.cross).max() < 1e-5 * np.abs(expected.plus).max()


def test_the_parameters_give_back_the_spins_through_bilby(model_file):
    file = nrcompress.load(model_file)
    parameters = file.bilby_parameters(80, inclination=1.0, phi_ref=0.4, f_ref=25)
    angles = (parameters[name] for name in ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2"))
    masses = (parameters[f"mass_{body}"] * bilby.core.utils.solar_mass for body in "12")
    found = bilby.gw.conversion.bilby_to_lalsimulation_spins(*angles, *masses, 25, 0.4)
    own = file.pycbc_arguments(80, f_ref=25)
    assert found == pytest.approx([1.0, *(own[f"spin{b}{a}"] for b in "12" for a in "xyz")], abs=1e-6)


def test_other_masses_are_refused_or_caught(model_file):
    parameters = nrcompress.load(model_file).bilby_parameters(150, inclination=1.0) | {"mass_2": 60.0}
    arguments = {"numerical_relativity_file": model_file, "minimum_frequency": 40}
    with pytest.raises(InputError, match=r"mass_2 / mass_1 is 0\.6, but .* has 0\.5"):
        generator(nrcompress.bilby_binary, arguments).frequency_domain_strain(parameters)
    catching = arguments | {"catch_waveform_errors": True, "reference_frequency": 1.0}
    for model in (nrcompress.bilby_binary, nrcompress.bilby_source):
        assert generator(model, catching).frequency_domain_strain(parameters) is None
    with pytest.warns(nrcompress.NRCompressWarning, match="pn_spin_order = 4"):
        generator(nrcompress.bilby_source, arguments | {"pn_spin_order": 4}).frequency_domain_strain(parameters)


def test_a_sampler_recovers_the_mass_and_the_distance(model_file, tmp_path):
    place = {"ra": 1.0, "dec": 0.4, "psi": 0.3, "geocent_time": START}
    true = nrcompress.load(model_file).bilby_parameters(150, distance=2000, inclination=0.8) | place
    waves = generator(nrcompress.bilby_binary, {"numerical_relativity_file": model_file, "minimum_frequency": 25}, 2)
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_zero_noise(2048, 2, START - 1.5)
    detectors.inject_signal(parameters=true, waveform_generator=waves)
    priors = bilby.core.prior.PriorDict(
        {name: true[name] for name in ("mass_ratio", "theta_jn", "phi_jl", "phase", *place)}
    )
    priors["chirp_mass"] = bilby.core.prior.Uniform(0.93 * true["chirp_mass"], 1.12 * true["chirp_mass"])
    priors["luminosity_distance"] = bilby.core.prior.Uniform(1000, 5000)
    bilby.core.utils.random.seed(1)
    np.random.seed(1)  # noqa: NPY002, which emcee draws from
    result = bilby.run_sampler(
        bilby.gw.GravitationalWaveTransient(detectors, waves), priors, sampler="emcee", outdir=str(tmp_path),
        save=False, nwalkers=12, nsteps=150, nburn=75, verbose=False,
    )  # fmt: skip
    for name, width in (("chirp_mass", 0.03), ("luminosity_distance", 0.15)):
        samples = result.posterior[name]
        assert abs(samples.mean() - true[name]) < 1.5 * samples.std() < 1.5 * width * true[name]
