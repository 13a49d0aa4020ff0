import json

import bilby
import h5py
import numpy as np
import pytest
from pycbc.waveform import get_td_waveform
from scipy.interpolate import make_interp_spline

import nrcompress
from nrcompress import InputError

from ..cases import for_cases
from ..compact_decoder import decoded
from ..helpers import chirp, command, prepared, stored_mode, through_lal, write_rpdmb
from ..population import as_circular_run, drawn_truth, from_surrogate, surrogate_binary, with_horizons

EQUAL_MASS = {"mass_ratio": 1, "spin1": [0, 0, 0], "spin2": [0, 0, 0]}


@pytest.fixture(scope="module")
def compact(short_run, tmp_path_factory):
    return nrcompress.convert(short_run, tmp_path_factory.mktemp("compact") / "a.h5", profile="compact")


def worst_error(path, simulation):
    """At the samples of a prepared simulation, and halfway between them by SciPy's quintic."""
    file, t = nrcompress.load(path), simulation.t
    errors = []
    for index, mode in simulation.modes.items():
        halfway = make_interp_spline(t, mode.h, 5)(middle := (t[1:] + t[:-1]) / 2)
        errors.append([np.abs(file.mode(*index, at) - h).max() for at, h in ((t, mode.h), (middle, halfway))])
    return np.max(errors, axis=0)


def test_a_decoder_from_the_manual_gives_the_source(compact, short_run):
    source, (modes, orbit) = prepared(short_run), decoded(compact.file)
    assert max(np.abs(modes[index](source.t) - mode.h).max() for index, mode in source.modes.items()) <= 1e-6
    assert set(orbit) == set(source.orbit)
    for name, series in source.orbit.items():
        assert np.abs(orbit[name](series.t).squeeze() - series.values).max() < 1.2e-5


@for_cases(4, tol=(1e-8, 1e-6, 1e-6, 1e-4, 1e-3))
def test_the_promise_holds_for_binaries_of_the_catalogs(data, tmp_path, seed, tol):
    source = with_horizons(drawn_truth(data, seed))
    result = nrcompress.convert(source, tmp_path / "a.h5", profile="compact", tol=tol)
    errors = worst_error(result.file, prepared(source))
    assert (errors <= [tol, 2 * tol]).all()
    assert errors == pytest.approx([result.worst_error, result.worst_error_between], rel=1e-3)


def test_it_is_three_times_smaller_than_rpdmb(tmp_path):
    source = as_circular_run(from_surrogate(*surrogate_binary(0)))
    assert 1e-6 <= write_rpdmb(prepared(source), tmp_path / "theirs.h5", 1e-6) < 2.1e-6
    ours = nrcompress.convert(source, tmp_path / "a.h5", profile="compact")
    assert 3 * ours.bytes < (tmp_path / "theirs.h5").stat().st_size


@pytest.mark.parametrize("noise", [3e-6, 1e-4])
def test_noise_and_uneven_times_are_kept_too(tmp_path, noise):
    stream, (t, amplitude, phase) = np.random.default_rng(0), chirp(3000)
    h = amplitude * np.exp(1j * phase) + noise * stream.normal(size=len(t))
    rows = np.flatnonzero((np.arange(len(t)) % 2 == 0) | (stream.random(len(t)) < 0.5))
    source = nrcompress.read((t[rows], {(2, 2): h[rows], (3, 3): 0 * h[rows]}), metadata=EQUAL_MASS)
    result = nrcompress.convert(source, tmp_path / "a.h5", profile="compact")
    assert worst_error(result.file, prepared(source))[0] <= 1e-6
    assert not nrcompress.load(result.file).mode(3, 3, np.linspace(-900, 50, 99)).any()


def test_its_strain_is_lals_for_the_injection_file(compact, short_file):
    strain = nrcompress.load(compact.file).strain(60, inclination=1.1, phi_ref=0.4, f_ref=45, sample_rate=4096)
    expected = nrcompress.load(short_file).strain(60, inclination=1.1, phi_ref=0.4, f_ref=45, sample_rate=4096)
    assert np.abs(np.array(strain[1:]) - expected[1:]).max() < 3e-5 * np.abs(expected.plus).max()
    theirs = through_lal(short_file, f_ref=45)[1].real
    assert np.abs(strain.plus / strain.plus.max() - theirs / theirs.max()).max() < 3e-5


def test_the_plugins_and_injections_take_it(compact, short_file, tmp_path):
    found = []
    for path in (compact.file, short_file):
        file = nrcompress.load(path)
        plus = get_td_waveform(**file.pycbc_arguments(120, delta_t=1 / 2048, inclination=1.0, f_ref=25))[0]
        arguments = {"numerical_relativity_file": path, "minimum_frequency": 50}
        spectrum = bilby.gw.WaveformGenerator(
            4, 2048, frequency_domain_source_model=nrcompress.bilby_binary, waveform_arguments=arguments
        ).frequency_domain_strain(file.bilby_parameters(120, inclination=1.0))
        found.append((plus.numpy(), spectrum["plus"]))
    for ours, expected in zip(*found, strict=True):
        assert np.linalg.norm(ours - expected) < 1e-4 * np.linalg.norm(expected)
    assert nrcompress.inject(compact.file, tmp_path / "a.hdf", count=2, approximant="NRCompress").count == 2
    for call in (
        lambda: nrcompress.inject(compact.file, tmp_path / "b.hdf"),
        lambda: nrcompress.load(compact.file).lal_arguments(60),
    ):
        with pytest.raises(InputError, match="compact file, which LAL cannot read"):
            call()


def test_the_commands_take_it(compact, short_run, short_file, tmp_path):
    described = json.loads(command("info", compact.file, "--json").stdout)
    assert (described["profile"], described["knots"], described["mode_count"]) == ("compact", compact.knots, 12)
    assert described["attributes"] | {"nrcompress-layout": 1} == dict(nrcompress.load(short_file).attributes)
    checked = nrcompress.check(compact.file)
    assert (checked.passed, [finding.code for finding in checked.findings]) == (True, ["compact"])
    assert nrcompress.validate(compact.file, short_run, masses=[80], report=tmp_path / "a.html").passed
    assert not nrcompress.validate(compact.file, short_run, masses=[80], max_error=1e-7).passed
    assert nrcompress.compare(compact.file, short_file, masses=[80]).mismatch < 1e-8
    batch = nrcompress.catalog(short_run.parent, tmp_path / "catalog", profile="compact")
    assert [nrcompress.load(path).profile for path in (tmp_path / "catalog").glob("*.h5")] == ["compact"], batch


def test_a_mismatch_chooses_the_tolerance(compact, short_run, tmp_path):
    result = nrcompress.convert(short_run, tmp_path / "a.h5", profile="compact", max_mismatch=1e-5)
    # Half of so small a file is its attributes and record, which no tolerance changes.
    with h5py.File(result.file) as loose, h5py.File(compact.file) as tight:
        assert loose["compact/codes"].id.get_storage_size() < 0.5 * tight["compact/codes"].id.get_storage_size()
    assert nrcompress.validate(result.file, short_run, masses=[80]).passed


def test_it_becomes_an_injection_file_within_the_sum_of_the_errors(compact, short_run, tmp_path):
    result, source = nrcompress.convert(compact.file, tmp_path / "lal.h5"), prepared(short_run)
    t = source.t + source.origin - nrcompress.load(result.file).attributes["NR_peak_time"]
    errors = [np.abs(stored_mode(result.file, *index, t) - mode.h).max() for index, mode in source.modes.items()]
    assert 1e-6 < max(errors) <= result.total_error < 2.2e-6
    assert nrcompress.check(result.file).passed
    assert "total error" in command("info", result.file).stdout


def test_a_hybrid_is_kept_too(short_run, tmp_path):
    result = nrcompress.hybridize(short_run, tmp_path / "a.h5", total_mass=60, f_start=12, profile="compact")
    assert nrcompress.validate(result.file, short_run, masses=[60]).passed


def test_a_changed_byte_is_an_error_or_changes_nothing(compact, tmp_path):
    def content(path):
        file = nrcompress.load(path)
        return dict(file.attributes), file.strain(100, f_ref=30, sample_rate=512).plus.tobytes()

    whole, expected, errors = compact.file.read_bytes(), content(compact.file), 0
    for place in (places := range(0, len(whole), 97)):
        (path := tmp_path / f"{place}.h5").write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            assert content(path) == expected
        except InputError:
            errors += 1
    assert errors > 0.9 * len(places)
    with h5py.File(compact.file) as file:
        place = file["compact/codes"].id.get_offset() + 999
        assert all(dataset.compression is None for dataset in file["compact"].values())
    path.write_bytes(whole[:place] + bytes(9) + whole[place + 9 :])
    assert [finding.code for finding in nrcompress.check(path).findings] == ["unreadable"]
