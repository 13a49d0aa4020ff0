import re

import h5py
import lalframe
import numpy as np
import pytest
from pycbc.filter import matched_filter
from pycbc.inject import InjectionSet
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries, load_timeseries
from pycbc.waveform import get_td_waveform

import nrcompress
from nrcompress import InputError
from nrcompress._inject.tables import read_set

from ..helpers import lal_spins, through_lal

START = 1_400_000_000


@pytest.mark.parametrize(
    ("name", "f_ref"), [("set.hdf", None), ("set.hdf", 27.0), ("set.xml", None), ("set.xml.gz", None)]
)
@pytest.mark.parametrize("which", ["model_file", "eccentric_file"])
def test_pycbc_applies_every_row_and_gets_our_strain(request, tmp_path, monkeypatch, which, name, f_ref):
    path = request.getfixturevalue(which)
    monkeypatch.chdir(path.parent)
    settings = {"count": 6, "seed": 2, "time_step": 8, "time_jitter": 1, "f_ref": f_ref}
    if which == "eccentric_file":  # plain LAL would end it with the step of its memory, and our strain does not
        settings["bundle"] = tmp_path / "bundle"
    nrcompress.inject(path.name, tmp_path / name, **settings)
    monkeypatch.chdir(tmp_path)
    result = nrcompress.write_strain(name, "strain.hdf", detectors="H1,V1", gps_start=START - 10, duration=60)
    injections = InjectionSet(name)
    for detector in ("H1", "V1"):
        theirs = TimeSeries(np.zeros(60 * 4096), delta_t=1 / 4096, epoch=START - 10)
        assert len(injections.apply(theirs, detector).table) == 6
        ours = load_timeseries("strain.hdf", group=f"{detector}:INJ-STRAIN")
        for row in result.injections:
            a, b = (series.time_slice(row["tc"] - 0.02 - 0.04, row["tc"] + 0.04).numpy() for series in (ours, theirs))
            assert np.abs(a - b).max() < 1e-3 * np.abs(b).max()


def test_a_frame_holds_the_injection_at_its_time_and_strength(model_file, tmp_path):
    row = {"total_mass": 70.0, "snr": 20.0, "tc": START + 0.3712, "inclination": 0.7, "ra": 1.0, "dec": 0.4}
    nrcompress.inject(model_file, tmp_path / "set.xml", rows=[row], detectors=["H1", "L1", "K1"])
    options = {"gps_start": START - 8, "duration": 16, "detectors": ["H1", "L1", "K1"], "plot": tmp_path / "a.png"}
    result = nrcompress.write_strain(tmp_path / "set.xml", tmp_path / "a.gwf", **options)
    frame, injections, squares = (
        lalframe.FrFileOpenURL(str(tmp_path / "a.gwf")),
        InjectionSet(str(tmp_path / "set.xml")),
        [],
    )
    for detector in ("H1", "L1", "K1"):
        series = lalframe.FrFileReadREAL8TimeSeries(frame, f"{detector}:INJ-STRAIN", 0)
        data = TimeSeries(series.data.data, delta_t=series.deltaT, epoch=series.epoch)
        template = TimeSeries(np.zeros(len(data)), delta_t=1 / 4096, epoch=START - 8)
        injections.apply(template, detector)
        snr = abs(matched_filter(template, data, aLIGOZeroDetHighPower(8 * 4096 + 1, 1 / 16, 15), 20.0).numpy())
        assert snr.argmax() == 0  # no delay from where PyCBC puts it
        assert abs(data.sample_times[int(abs(data).numpy().argmax())] - row["tc"]) < 0.035
        squares.append(snr[0] ** 2)
    assert np.sqrt(sum(squares)) == pytest.approx(20, rel=0.01)
    assert result.injections[0]["snr"]["network"] == pytest.approx(20, rel=1e-4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.gwf", "a.png", "set.xml"]


def test_draws_repeat_and_every_row_suits_its_file(model_file, short_file, tmp_path):
    (tmp_path / "c.toml").write_text(re.sub(r"(?m)^#(total_mass|distance) =", r"\1 =", nrcompress.config("inject")))
    options = {"config": tmp_path / "c.toml", "count": 3000, "f_ref": 30.0, "seed": 1, "time_jitter": 10.0}
    for name in ("a.hdf", "b.hdf"):
        nrcompress.inject([model_file, short_file], tmp_path / name, **options)
    (rows, files, _), again = read_set(tmp_path / "a.hdf"), read_set(tmp_path / "b.hdf")[0]
    assert all(np.array_equal(rows[name], again[name]) for name in rows)
    mass, is_short = rows["mass1"] + rows["mass2"], np.array(files) == str(short_file)
    assert mass[is_short].min() > nrcompress.load(short_file).lowest_mass(20) > 100
    for i in range(0, 3000, 300):
        found = [rows[f"spin{body}{axis}"][i] for body in "12" for axis in "xyz"]
        np.testing.assert_allclose(found, lal_spins(files[i], 30.0, mass[i]), atol=1e-9)


def test_the_lowest_mass_is_named_and_survives_float32(model_file, tmp_path):
    with pytest.raises(InputError, match=r"row 2: .* lowest total mass that works is 60") as caught:
        nrcompress.inject(model_file, tmp_path / "a.xml", rows=[{"total_mass": 70}, {"total_mass": 50}])
    lowest = float(str(caught.value).split("works is ")[1].split()[0])
    nrcompress.inject(model_file, tmp_path / "a.xml", rows=[{"total_mass": lowest, "tc": START}] * 3, path_prefix=None)
    table = InjectionSet(str(tmp_path / "a.xml")).table
    assert len({row.simulation_id for row in table}) == 3
    assert len(get_td_waveform(table[0], approximant="NR_hdf5", delta_t=1 / 1024)[0]) > 1000


def test_a_prefix_stands_for_the_files_folder(model_file, tmp_path):
    nrcompress.inject(model_file, tmp_path / "a.hdf", path_prefix="/data/nr/")
    with h5py.File(tmp_path / "a.hdf") as file:
        assert set(file["numrel_data"]) == {b"/data/nr/model.h5"}


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("a.xml", {"modes": [[2, 2]]}, r"an XML set cannot list modes.*nrcompress convert.*--modes"),
        ("a.hdf", {"modes": [[7, 2]]}, "has no mode"),
        ("a.xml", {"approximant": "NRCompress"}, r"write \.hdf"),
        ("a.hdf", {"f_ref": 5000}, "both f_lower = 20 Hz and f_ref = 5000 Hz"),
        ("a.hdf", {"f_ref": 100, "total_mass": 400}, "covers f_ref = 100 Hz"),
        ("a.xml", {"f_ref": 30}, r"no f_ref.*\.hdf"),
        ("a.csv", {}, "must end in"),
        ("a.hdf", {"total_mass": [10, 20]}, "lowest total mass that works"),
        ("a.hdf", {"snr": 10, "distance": 100}, "not both"),
        ("a.hdf", {"rows": [{"mass": 70}]}, "unknown key 'mass'"),
        ("a.hdf", {"rows": [{"file": "other.h5"}]}, "names 0 of the files"),
        ("a.hdf", {"inclination": 45}, "at most 3.14"),
    ],
)
def test_refusals(model_file, tmp_path, name, settings, message):
    with pytest.raises(InputError, match=message):
        nrcompress.inject(model_file, tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


def test_polarisations_are_lals_after_the_taper(model_file, tmp_path):
    options = {"total_mass": 60, "inclination": 1.1, "phi_ref": 0.4, "distance": 100}
    assert nrcompress.write_strain(model_file, tmp_path / "a.txt", **options).notes == ()
    t, plus, cross = np.loadtxt(tmp_path / "a.txt").T
    expected = through_lal(model_file)[1] * 60 * 1476.6250380501247 / 3.085677581491367e24
    in_file = len(expected)
    later = t[:in_file] > t[0] + 4 / 20
    assert np.abs((plus - 1j * cross)[:in_file] - expected)[later].max() < 1e-9 * np.abs(expected).max()
    assert plus[0] == cross[0] == 0


def test_a_warning_of_aliasing(file_2598, tmp_path):
    (warning,) = nrcompress.write_strain(file_2598, tmp_path / "a.txt", total_mass=50, sample_rate=1024).notes
    assert "mode (4, 4) is near 7" in warning  # its quasi-normal frequency is 730 Hz


@pytest.mark.parametrize("taper_end", [False, True])
def test_memory_fades_without_a_step(file_2598, tmp_path, taper_end):
    options = {"total_mass": 50, "inclination": 1.5, "taper_end": taper_end}
    assert nrcompress.write_strain(file_2598, tmp_path / "a.txt", **options).notes == ()
    t, plus, _ = np.loadtxt(tmp_path / "a.txt").T
    peak = np.abs(plus).max()
    assert abs(np.interp(0.05, t, plus)) > 0.1 * peak
    assert np.abs(np.diff(plus[t > 0.05], append=0)).max() < 1e-3 * peak


def test_strict_refuses_the_curve_of_initial_virgo(model_file, tmp_path):
    with pytest.raises(nrcompress.VerificationError, match="old-noise-curve"):
        nrcompress.inject(model_file, tmp_path / "a.hdf", count=1, total_mass=200, psd="Virgo", strict=True)
    assert not (tmp_path / "a.hdf").exists()


@pytest.mark.parametrize(
    ("settings", "is_noted"), [({"snr": 10}, True), ({"snr": 10, "psd": "A+"}, False), ({}, False)]
)
def test_a_noise_curve_that_was_assumed_for_the_distances_is_named(model_file, tmp_path, settings, is_noted):
    result = nrcompress.inject(model_file, tmp_path / "a.hdf", count=1, total_mass=200, **settings)
    assert ("snr-noise-curve" in [note.code for note in result.notes]) == is_noted
