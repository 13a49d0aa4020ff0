"""The programs that analyse an injection: pycbc.inference, bilby_pipe, gwsignal and GWpy."""

import json

import lal
import lalsimulation
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError

from . import whole_run
from .bilby_pipe import bilby_pipe_data
from .whole_run import START

SNR = 25.0


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return whole_run.surrogate_run(3, tmp_path_factory.mktemp("run"))


def loud_row(total_mass):
    row = whole_run.drawn_row(3, total_mass)
    del row["distance"]
    return row | {"snr": SNR}


def residual_and_signal(run, row, spectra, start, duration, rate):
    """The network signal-to-noise ratios of the data less the whole run, and of the whole run."""
    residuals, signals = [], []
    for detector, data in spectra.items():
        expected = whole_run.spectrum(run, row, detector, start - 32, duration + 32, rate)

        # Data of a shorter duration have every so manyth of those frequencies.
        f = np.arange(len(expected)) / (duration + 32)
        expected = (expected * np.exp(2j * np.pi * f * 32))[:: round(1 + 32 / duration)]
        residuals.append(np.linalg.norm(whole_run.whitened(data - expected, duration)))
        signals.append(np.linalg.norm(whole_run.whitened(expected, duration)))
    return np.hypot(*residuals), np.hypot(*signals)


PYCBC_DATA = """
[data]
instruments = H1 L1
trigger-time = {start}
analysis-start-time = -12
analysis-end-time = 4
sample-rate = 2048
pad-data = 8
strain-high-pass = 10
fake-strain = H1:zeroNoise L1:zeroNoise
fake-strain-seed = H1:1 L1:2
fake-strain-sample-rate = 2048
fake-strain-flow = 10
channel-name = H1:STRAIN L1:STRAIN
psd-model = H1:aLIGOZeroDetHighPower L1:aLIGOZeroDetHighPower
injection-file = {injections}
"""


@pytest.mark.parametrize("total_mass", [150, 400])
@pytest.mark.parametrize("route", ["NRCompress", "bundle"])
def test_the_true_template_fits_in_pycbc_inference(run, tmp_path, route, total_mass):
    from pycbc.inference.models import GaussianNoise, data_utils
    from pycbc.inject import InjectionSet
    from pycbc.workflow import WorkflowConfigParser

    settings = {"bundle": tmp_path / "bundle"} if route == "bundle" else {"approximant": route}
    row = loud_row(total_mass)
    row["distance"] = nrcompress.inject(run.file, tmp_path / "set.hdf", rows=[row], **settings).distance[0]

    (tmp_path / "data.ini").write_text(PYCBC_DATA.format(start=START, injections=tmp_path / "set.hdf"))
    band = {"H1": 20.0, "L1": 20.0}
    options = data_utils.data_opts_from_config(WorkflowConfigParser([str(tmp_path / "data.ini")]), "data", band)
    spectra, noise = data_utils.fd_data_from_strain_dict(options, *data_utils.data_from_cli(options))

    # The template is the file itself, in the frequency domain.
    table = InjectionSet(str(tmp_path / "set.hdf")).table
    truth = {name: table[name][0] for name in table.fieldnames if name != "f_band"}
    truth |= {"approximant": "NRCompress", "numrel_data": str(run.file), "f_lower": 20.0}
    model = GaussianNoise(["tc"], spectra, band, psds=noise, static_params=truth, normalize=False)
    model.update(tc=truth["tc"])
    of_template = np.sqrt(-2 * model.loglikelihood)

    arrays = {detector: data.numpy() for detector, data in spectra.items()}
    of_source, signal = residual_and_signal(run, row, arrays, START - 12, 16, 2048)
    print(f"Residual SNR {of_template:.3f} with the file, {of_source:.3f} with the source's modes")
    assert signal == pytest.approx(SNR, rel=2e-3)
    assert max(of_template, of_source) < 0.3


@pytest.mark.slow
@pytest.mark.parametrize(("name", "total_mass"), [("set.json", 150), ("set.dat", 400)])
def test_the_true_template_fits_in_bilby_pipe(run, tmp_path, name, total_mass):
    row = loud_row(total_mass)
    result = nrcompress.inject(run.file, tmp_path / name, rows=[row])
    (advice,) = [note for note in result.notes if note.code == "client-settings"]
    lines = [
        *advice.removeprefix("Give bilby_pipe these lines: ").split("; "),
        *("detectors = [H1, L1]", "duration = 16", "sampling-frequency = 2048", "minimum-frequency = 20"),
        *("n-simulation = 1", "zero-noise = True", f"injection-file = {name}", "outdir = out"),
    ]
    (tmp_path / "run.ini").write_text("\n".join(lines))
    spectra, start, _ = bilby_pipe_data(tmp_path, "run.ini")

    residual, signal = residual_and_signal(run, row | {"distance": result.distance[0]}, spectra, start, 16, 2048)
    print(f"Residual SNR {residual:.3f} with the source's modes")
    assert signal == pytest.approx(SNR, rel=2e-3)
    assert residual < 0.3


def test_a_set_for_bilby_has_one_file_and_keeps_the_other_columns(run, model_file, tmp_path):
    nrcompress.inject(run.file, tmp_path / "set.json", count=3, total_mass=200, redshift=0.5)
    table = json.loads((tmp_path / "set.json").read_text())["injections"]["content"]
    assert table["nrcompress_redshift"] == [0.5] * 3
    assert "redshift" not in table
    with pytest.raises(InputError, match="share one file"):
        nrcompress.inject([run.file, model_file], tmp_path / "two.json", count=20, total_mass=200)


VIEW = {"distance": 400.0, "inclination": 1.1, "phi_ref": 0.7, "f_lower": 12.0, "f_ref": 15.0}


def gwsignal_parameters(file, **changes):
    from astropy import units

    stated = file.pycbc_arguments(150, f_ref=VIEW["f_ref"])
    parameters = {name: value * units.dimensionless_unscaled for name, value in stated.items() if "spin" in name}
    parameters |= {name: stated[name] * units.solMass for name in ("mass1", "mass2")}
    parameters |= {name: VIEW[name] * units.rad for name in ("inclination", "phi_ref")}
    parameters |= {"f22_start": VIEW["f_lower"] * units.Hz, "f22_ref": VIEW["f_ref"] * units.Hz}
    return parameters | {"distance": VIEW["distance"] * units.Mpc, "deltaT": units.s / 4096, "condition": 0} | changes


def test_the_generators_strain_is_the_files_and_its_modes_sum_to_it(run):
    from astropy import units
    from lalsimulation.gwsignal.core import waveform

    file, generator = nrcompress.load(run.file), nrcompress.gwsignal_generator(run.file)
    t, plus, cross = file.strain(150, **VIEW)
    peak = np.abs(plus).max()

    polarisations = waveform.GenerateTDWaveform(gwsignal_parameters(file), generator)
    assert np.abs(polarisations.hp.times.value - t).max() < 1e-9
    assert np.abs(polarisations.hp.value - plus).max() < 1e-12 * peak
    assert np.abs(polarisations.hc.value - cross).max() < 1e-12 * peak
    through_lal = lalsimulation.SimInspiralChooseTDWaveform(**file.lal_arguments(150, **VIEW))[0].data.data
    assert np.abs(polarisations.hp.value - through_lal).max() < 1e-8 * peak

    # gwsignal's own sum of the modes, and one with LAL's harmonics. The file's nhat is normal to its LNhat to 1e-6.
    modes = waveform.GenerateTDModes(gwsignal_parameters(file), generator)
    summed = modes(VIEW["inclination"] * units.rad, (np.pi / 2 - VIEW["phi_ref"]) * units.rad)
    assert np.abs(summed.hp.value - plus).max() < 1e-6 * peak
    assert np.abs(summed.hc.value - cross).max() < 1e-6 * peak

    _, source_modes = file.source_modes(150, distance=400, f_lower=12, f_ref=15)
    angles = VIEW["inclination"], np.pi / 2 - VIEW["phi_ref"]
    h = sum(lal.SpinWeightedSphericalHarmonic(*angles, -2, *index) * mode for index, mode in source_modes.items())
    assert np.abs(h - (plus - 1j * cross)).max() < 1e-6 * peak


def test_the_generator_in_the_frequency_domain_and_conditioned(run):
    from astropy import units
    from lalsimulation.gwsignal.core import waveform

    file, generator = nrcompress.load(run.file), nrcompress.gwsignal_generator(run.file)
    band = {"f22_start": 20 * units.Hz, "condition": 1}
    parameters = gwsignal_parameters(file, deltaF=units.Hz / 8, f_max=1024 * units.Hz, **band)
    spectrum = waveform.GenerateFDWaveform(parameters, generator).hp
    f, expected, _ = file.frequency_strain(150, **VIEW | {"f_lower": 20}, delta_f=1 / 8, sample_rate=2048)
    assert np.array_equal(spectrum.frequencies.value, f)
    assert np.abs(spectrum.value - expected).max() < 1e-10 * np.abs(expected).max()

    series = waveform.GenerateTDWaveform(gwsignal_parameters(file, **band), generator).hp
    transform = np.fft.rfft(series.value, 8 * 4096)[: len(f)] / 4096 * np.exp(-2j * np.pi * f * series.t0.value)
    assert np.linalg.norm((transform - expected)[f >= 20]) < 3e-3 * np.linalg.norm(expected[f >= 20])


def test_the_generator_refuses_another_binary(run):
    from astropy import units
    from lalsimulation.gwsignal.core import waveform

    file, generator = nrcompress.load(run.file), nrcompress.gwsignal_generator(run.file)
    with pytest.raises(InputError, match=r"spin1z is 0\.99"):
        waveform.GenerateTDWaveform(gwsignal_parameters(file, spin1z=0.99 * units.dimensionless_unscaled), generator)
    with pytest.raises(InputError, match="eta"):
        waveform.GenerateTDWaveform(gwsignal_parameters(file, mass2=10 * units.solMass), generator)
