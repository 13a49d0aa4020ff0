"""Tapered copies for plain LAL, and the warning that a run is too short."""

import re
import shutil

import lal
import numpy as np
import pytest
from pycbc.inject import InjectionSet
from pycbc.types import TimeSeries

import nrcompress
from nrcompress import InputError, VerificationError

from ..helpers import through_lal
from . import whole_run
from .whole_run import START

ROW = whole_run.drawn_row(0, 300)


def injected(path, seconds=16):
    """The whitened strain that PyCBC makes of a set."""
    data = TimeSeries(np.zeros(seconds * 2048), delta_t=1 / 2048, epoch=START + 4 - seconds)
    InjectionSet(str(path)).apply(data, "H1")
    return whole_run.whitened(np.fft.rfft(data.numpy()) / 2048, seconds)


@pytest.mark.parametrize("which", ["model_file", "long_file", "file_2598", "eccentric_file", "compact", "archive"])
@pytest.mark.slow
def test_a_copy_passes_check_and_injects_what_the_plugin_does(request, short, tmp_path, which):
    if which in ("compact", "archive"):
        path = nrcompress.convert(short, tmp_path / "kept.h5", profile=which).file
    else:
        path = request.getfixturevalue(which)
    result = nrcompress.inject(path, tmp_path / "bundle.hdf", rows=[ROW], bundle=tmp_path / "bundle")
    (copy,) = result.bundle
    assert list((tmp_path / "bundle").iterdir()) == [copy] == [tmp_path / "bundle" / path.name]
    assert nrcompress.check(copy).passed
    assert "tapered" in nrcompress.info(copy)["record"]["note_codes"]
    assert result.mismatch < 1e-5

    _, strain = through_lal(copy, mass=300.0)
    assert max(abs(strain[0]), abs(strain[-1])) < 1e-6 * np.abs(strain).max()

    nrcompress.inject(path, tmp_path / "plugin.hdf", rows=[ROW], approximant="NRCompress")
    found, expected = injected(tmp_path / "bundle.hdf"), injected(tmp_path / "plugin.hdf")
    assert np.linalg.norm(found - expected) < 1e-3 * np.linalg.norm(expected)


def test_a_file_of_another_program(data, tmp_path):
    path = data / "lvcnr/good_but_fails_check.h5"
    result = nrcompress.inject(path, tmp_path / "a.hdf", rows=[ROW], bundle=tmp_path / "bundle")
    assert nrcompress.check(result.bundle[0]).findings == nrcompress.check(path).findings


def test_the_folder_is_all_that_a_job_needs(model_file, short_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [ROW | {"file": "short.h5"}]
    (tmp_path / "job").mkdir()
    nrcompress.inject([model_file, short_file], "job/set.hdf", rows=rows, bundle="job", path_prefix="")
    assert sorted(path.name for path in (tmp_path / "job").iterdir()) == ["set.hdf", "short.h5"]
    monkeypatch.chdir(shutil.move(tmp_path / "job", tmp_path / "elsewhere"))
    assert np.linalg.norm(injected("set.hdf")) > 5

    # Our own frames do not taper a copy again.
    (row,) = nrcompress.write_strain("set.hdf", "a.txt").injections
    assert row["snr"]["H1"] == pytest.approx(np.linalg.norm(injected("set.hdf")), rel=2e-3)


def test_a_copy_is_not_taken_for_the_run(model_file, tmp_path):
    (copy,) = nrcompress.inject(model_file, tmp_path / "a.hdf", rows=[ROW], bundle=tmp_path / "bundle").bundle
    with pytest.raises(InputError, match="tapered copy"):
        nrcompress.inject(copy, tmp_path / "b.hdf")

    # Converting it gives a shorter run, of the part that is whole.
    again, original = nrcompress.load(nrcompress.convert(copy, tmp_path / "b.h5").file), nrcompress.load(model_file)
    t = np.linspace(*again.span, 2000)
    assert np.abs(np.abs(again.mode(2, 2, t)) - np.abs(original.mode(2, 2, t))).max() < 1e-4
    assert "NR_taper_start" not in again.attributes


def test_nothing_is_replaced_or_left_half_done(model_file, tmp_path):
    own = shutil.copy(model_file, tmp_path)
    with pytest.raises(InputError, match="would replace an input"):
        nrcompress.inject(own, tmp_path / "a.hdf", bundle=tmp_path, force=True)
    with pytest.raises(VerificationError, match="population-cut"):
        nrcompress.inject(own, tmp_path / "a.hdf", total_mass=[20, 200], bundle=tmp_path / "bundle", strict=True)
    assert [path.name for path in tmp_path.iterdir()] == ["model.h5"]

    nrcompress.inject(own, tmp_path / "a.hdf", bundle=tmp_path / "bundle")
    with pytest.raises(InputError, match="--force"):
        nrcompress.inject(own, tmp_path / "b.hdf", bundle=tmp_path / "bundle")


@pytest.mark.parametrize("total_mass", [62, 70, 85, 110])
def test_what_a_short_run_lacks_is_estimated(long_file, tmp_path, total_mass):
    """The truth is the same run before it was cut."""
    whole = nrcompress.load(long_file)
    start = whole.strain(60, f_lower=20).t[0] / (60 * lal.MTSUN_SI)
    cut = nrcompress.convert(long_file, tmp_path / "cut.h5", reference_time=start).file

    row = whole_run.drawn_row(1, total_mass) | {"distance": 20.0, "f_ref": 25.0}
    settings = {"rows": [row], "approximant": "NRCompress", "detectors": "H1"}
    assert nrcompress.inject(long_file, tmp_path / "long.hdf", **settings).notes == ()
    (warning,) = nrcompress.inject(cut, tmp_path / "cut.hdf", **settings).notes
    assert warning.code == "short-run"
    assert "hybridize" in warning

    estimate = float(re.search(r"lacks an SNR of about ([\d.]+\d)", warning)[1])
    difference = injected(tmp_path / "long.hdf", 32) - injected(tmp_path / "cut.hdf", 32)
    lacking = np.linalg.norm(difference[: 20 * 32])  # up to 40 Hz; above it, the two files' angles at f_ref count
    assert estimate == pytest.approx(lacking, rel=0.3)
