"""Files against waveform models, and against each other."""

import json
import shutil

import h5py
import numpy as np
import pytest
from pycbc.filter import optimized_match
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries
from pycbc.waveform import get_td_waveform

import nrcompress
from nrcompress._base.errors import InputError
from nrcompress._base.taper import rise
from nrcompress._models.match import best_matches
from nrcompress._models.noise import noise_weight
from nrcompress._models.overlap import planck_window
from nrcompress._settings.detectors import NoiseSettings
from tests.helpers import command, noted, phenom, write_sxs
from tests.population import as_circular_run, from_surrogate, surrogate_binary

from ..helpers import rewrite

QUICK = {"masses": [60, 150], "sample_rate": 4096}
ALIGNED = [[0, 0, 0.3], [0, 0, -0.1]]
TILTED = [[0.5, 0.2, 0.3], [0.1, 0.2, -0.1]]


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    """A model's waveform of mass ratio 2, in a file that states what it is told to."""
    folder = tmp_path_factory.mktemp("labelled")

    def convert(spins, **stated):
        t, modes, _ = phenom(2, spins, 0.02)
        metadata = {"mass_ratio": 2, "spin1": spins[0], "spin2": spins[1], "reference_time": t[0], "eccentricity": 0}
        return nrcompress.convert((t, modes), folder / "a.h5", metadata=metadata | stated, tol=1e-5, force=True).file

    return convert


def judged(path, **settings):
    return nrcompress.validate(path, **{"model": "auto"} | QUICK | settings)


@pytest.mark.parametrize("spins", [ALIGNED, TILTED])
@pytest.mark.slow
def test_right_labels_pass_and_wrong_ones_fail(labelled, spins):
    assert judged(labelled(spins)).passed
    for wrong in (
        {"spin1": np.add(spins[0], [0, 0, 0.4])},
        {"spin2": np.add(spins[1], [0, 0, 0.4])},
        {"spin1": np.subtract(spins[0], [0.4, 0, 0])},
        {"mass_ratio": 3},
    ):
        assert not judged(labelled(spins, **wrong)).passed, wrong
    swapped = judged(labelled(spins, spin1=spins[1], spin2=spins[0]))
    assert not swapped.passed
    assert "swapped" in swapped.model.slip


@pytest.mark.parametrize(
    ("stated", "slip"),
    [({"spin1": [0, 0, -0.6]}, "wrong sign"), ({"spin1": [0, 0, 0.6 * 4 / 9]}, "S, and not S / m^2")],
)
def test_the_slip_is_named(labelled, stated, slip):
    assert slip in judged(labelled([[0, 0, 0.6], [0, 0, 0]], **stated)).model.slip


@pytest.mark.parametrize(
    ("part", "chosen", "slip"), [("phase", lambda m: True, "conjugated"), ("amp", lambda m: m % 2, "odd m")]
)
def test_wrong_conventions_are_named(model_file, tmp_path, part, chosen, slip):
    path = shutil.copyfile(model_file, tmp_path / "a.h5")
    names = [f"{part}_l{l}_m{m}" for l, m in nrcompress.load(path).modes if chosen(m)]
    with h5py.File(path) as file:  # equal series are one group under several names, which must change only once
        names = list({file[name]: name for name in names}.values())
    for name in names:
        rewrite(path, f"{name}/Y", np.negative)
    result = judged(path)
    assert not result.passed
    assert slip in result.model.slip


@pytest.mark.parametrize("spin", [[0, 0, 0.4], [0.4, 0, 0]])
@pytest.mark.slow
def test_a_wrong_spin_on_a_real_run_fails_its_label_and_a_named_model(data, tmp_path, spin):
    source = data / "sxs/SXS_BBH_2325v3.0"
    file = nrcompress.convert(source, tmp_path / "a.h5", metadata={"spin1": spin}, lmax=3).file
    shown = nrcompress.validate(file, source, **QUICK)
    failed = [check.what for check in shown.checks if not check.passed]
    assert failed
    assert all(what.startswith("Labels") for what in failed)  # the model counts only on request
    assert noted(shown, "Warning: the strain")
    assert command("validate", file, "--model", "auto", "--masses", "60,150").returncode == 1


def test_real_files_pass_or_are_passed_over(data, file_2598, tmp_path):
    assert judged(file_2598).model.mismatch < 3e-3
    for name, reason in (("lvcnr/q1.2_base_96.h5", None), ("sxs/SXS_BBH_2608/Lev3", "eccentricity")):
        result = judged(nrcompress.convert(data / name, tmp_path / "a.h5", lmax=3, tol=1e-5, force=True).file)
        assert result.passed
        assert reason in result.model.reason if reason else result.model.mismatch < 6e-3


def test_a_model_by_name_and_another_limit(file_2598, model_file):
    # In a process of its own: see the fixture `model`.
    done = command("validate", file_2598, "--model", "imrphenomxhm", "--masses", "60,150", "--json")
    result = json.loads(done.stdout)
    assert (result["passed"], result["model"]["model"]) == (True, "IMRPhenomXHM")
    (skipped,) = [check for check in result["checks"] if check["what"].startswith("Precession and (3,3)")]
    assert skipped["status"] == "not checked"
    assert not judged(file_2598, max_model_mismatch=1e-4).passed
    with pytest.raises(InputError, match="aligned spins"):
        judged(model_file, model="IMRPhenomD")
    with pytest.raises(InputError, match="did you mean"):
        judged(model_file, model="IMRPhenomXPHN")


@pytest.mark.parametrize(("spin", "delay"), [(0.0, 0.3), (0.02, 0.0), (0.3, -41.6)])
def test_the_maximised_overlap_is_pycbcs(spin, delay):
    """PyCBC maximises over time and one phase, which is all there is for the (2,2) mode seen face on."""
    rate, size = 2048, 2**14

    def wave(name, chi):
        plus, cross = get_td_waveform(approximant=name, mass1=40, mass2=25, spin1z=chi, f_lower=12, delta_t=1 / rate)
        series = np.zeros(size, complex)
        series[round(float(plus.start_time) * rate) - 1000 :][: len(plus)] = 1e19 * (plus.numpy() - 1j * cross.numpy())
        return series * rise(np.arange(size), size - 6000, size - 4000)

    f, psd = np.fft.fftfreq(size, 1 / rate), aLIGOZeroDetHighPower(size // 2 + 1, rate / size, 10)
    signal, template = wave("SEOBNRv4_opt", 0).real, wave("IMRPhenomT", spin)
    template = np.fft.ifft(np.fft.fft(template) * np.exp(-2j * np.pi * f * delay / rate) * (f < 0))
    theirs, _ = optimized_match(*(TimeSeries(h, 1 / rate) for h in (signal, template.real.copy())), psd, 20, 900)
    heard = (np.abs(f) >= 20) & (np.abs(f) < 900)
    weight = heard / np.interp(np.abs(f).clip(20, 900), psd.sample_frequencies.numpy(), psd.numpy())
    (ours,) = best_matches(
        np.fft.fft([signal]), np.ones((1, 1)), np.fft.fft([template]), np.zeros((1, 2), int), weight, 300
    )
    assert ours.mismatch > 1e-4
    assert ours.mismatch == pytest.approx(1 - theirs, abs=1e-6)


@pytest.mark.parametrize("which", ["2598", "model"])
@pytest.mark.slow
def test_a_mismatch_that_was_asked_for_holds_when_pycbc_measures_it(request, tmp_path, which):
    source = request.getfixturevalue("run_2598" if which == "2598" else "model")
    loose, exact = (
        nrcompress.convert(source, tmp_path / name, **settings)
        for name, settings in (("a.h5", {"max_mismatch": 1e-5}), ("b.h5", {}))
    )
    assert loose.knots < exact.knots / 3
    assert 1e-6 < loose.demand["measured"] < loose.demand["mismatch"] == 1e-5
    for mass, inclination in ((23.0, 0.7), (47.0, 1.55), (131.0, 2.1), (412.0, 1.43)):
        pair = []
        for result in (loose, exact):
            arguments = nrcompress.load(result.file).pycbc_arguments(mass, inclination=inclination, coa_phase=1.7)
            h = get_td_waveform(**arguments, delta_t=1 / 8192)[0]
            pair.append(h * planck_window(h.sample_times.numpy()))
            pair[-1].resize(2**18)
        assert 1 - optimized_match(*pair, aLIGOZeroDetHighPower(2**17 + 1, 1 / 32, 9), 10)[0] < 1e-5
    assert nrcompress.validate(loose.file, source, **QUICK).passed


def test_a_signal_to_noise_ratio_stands_for_a_mismatch(short_run, tmp_path):
    assert nrcompress.convert(short_run, tmp_path / "a.h5", max_snr=100).demand["mismatch"] == 5e-5
    assert nrcompress.validate(tmp_path / "a.h5", short_run, **QUICK).snr_limit > 100
    with pytest.raises(InputError, match="only one of"):
        nrcompress.convert(short_run, tmp_path / "b.h5", max_snr=100, tol=1e-3)


def test_two_resolutions_are_closer_than_two_binaries(data, file_2598, model_file, tmp_path):
    pair = data / "sxs/SXS_BBH_2325v3.0", data / "sxs-parts/SXS_BBH_2325_Lev3_strain"
    done = command("compare", *pair, "--masses", "60,150", "--report", tmp_path / "a.html", "--json")
    assert 1e-8 < json.loads(done.stdout)["mismatch"] < 1e-4
    assert "does not state its binary" in (tmp_path / "a.html").read_text()
    other = nrcompress.compare(file_2598, model_file, max_mismatch=0.01, **QUICK)
    assert not other.passed
    assert noted(other, "The binaries differ")


def test_a_file_equals_its_source_also_when_that_is_turned(short, short_file, tmp_path):
    turned = write_sxs(tmp_path / "turned", short, euler=(0.7, 2.1, -1.3), swap=True)
    assert nrcompress.compare(short_file, turned, **QUICK).mismatch < 1e-6


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"masses": 1e-6}, "raise --masses"), ({"masses": 1e6}, "lower --masses"), ({"sample_rate": 16}, "sample rate")],
)
@pytest.mark.filterwarnings("error")
def test_a_signal_outside_the_band_is_bad_input(short_run, short_file, settings, message):
    with pytest.raises(InputError, match=message):
        nrcompress.validate(short_file, short_run, **settings)


@pytest.mark.parametrize(
    ("name", "level"), [("A+", 1.8e-24), ("AdV", 5e-24), ("kagra", 4e-24), ("ET", 4e-25), ("CE", 3e-25)]
)
def test_noise_curves_have_short_names(name, level):
    assert noise_weight(NoiseSettings(psd=name))(np.array([100.0]))[0] ** -0.5 == pytest.approx(level, rel=0.5, abs=0)


@pytest.mark.parametrize(
    ("mass_ratio", "spins", "horizons"),
    [
        (2, [[0.75, 0, 0.2], [0, 0.6, -0.4]], True),
        (1.51, [[0.02, -0.77, -0.09], [0.45, -0.55, 0.34]], False),
        (*surrogate_binary(91), True),
    ],
)
@pytest.mark.slow
def test_the_limit_follows_the_error_of_the_model(tmp_path, mass_ratio, spins, horizons):
    source = as_circular_run(from_surrogate(mass_ratio, spins), horizons=horizons)
    result = judged(nrcompress.convert(source, tmp_path / "a.h5", tol=1e-4).file, masses=[20, 34, 500])
    assert result.passed
    assert result.model.mismatch > 0.03


def test_the_limit_is_tight_where_the_model_is_good(file_2598):
    assert judged(file_2598).model.limit < 0.01
