import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import nrcompress
from benchmarks.peers import sxs_convert

from ..helpers import rewrite

QUICK = {"masses": [60, 200], "sample_rate": 4096}


def set_attributes(path, **changes):
    with h5py.File(path, "r+") as file:
        for name, change in changes.items():
            if change is None:
                del file.attrs[name]
            else:
                file.attrs[name] = change(file.attrs[name])


def bend_a_knot(path):
    rewrite(path, "amp_l3_m1/Y", lambda y: y + 5e-6 * (np.arange(len(y)) == 20))


def reverse_nhat(path):
    set_attributes(path, nhatx=np.negative, nhaty=np.negative, nhatz=np.negative)


def reverse_nhat_throughout(path):
    reverse_nhat(path)
    for name in (f"position{body}{axis}-vs-time/Y" for body in "12" for axis in "xyz"):
        rewrite(path, name, np.negative)


def swap_spins(path):
    with h5py.File(path, "r+") as file:
        for axis in "xyz":
            first, second = f"spin1{axis}", f"spin2{axis}"
            file.attrs[first], file.attrs[second] = file.attrs[second], file.attrs[first]
            for old, new in ((first, "spare"), (second, first), ("spare", second)):
                file.move(f"{old}-vs-time", f"{new}-vs-time")


def flip_the_sign(path):
    for l, m in nrcompress.load(path).modes:
        rewrite(path, f"amp_l{l}_m{m}/Y", np.negative)


def float_lmax(path):
    set_attributes(path, Lmax=float)


def swap_masses(path):
    set_attributes(path, mass1=lambda m: 1 - m, mass2=lambda m: 1 - m)


def slow_omega(path):
    rewrite(path, "Omega-vs-time/Y", lambda y: y * np.linspace(1, 1.01, len(y)))


@pytest.mark.parametrize(
    ("plant", "caught_by"),
    [
        (bend_a_knot, "Largest error of a mode"),
        (reverse_nhat, "Faults"),
        (reverse_nhat_throughout, "Mismatch of the strain"),
        (swap_spins, "Error of the spins"),
        (flip_the_sign, "Mismatch of the strain"),
        (float_lmax, "Faults"),
        (swap_masses, "Error of the masses"),
        (slow_omega, "Mismatch of the strain"),
    ],
)
def test_planted_faults_are_caught(short_run, short_file, tmp_path, plant, caught_by):
    path = Path(shutil.copy(short_file, tmp_path))
    plant(path)
    result = nrcompress.validate(path, short_run, **QUICK)
    assert not result.passed
    assert any(check.what.startswith(caught_by) and not check.passed for check in result.checks)


def test_a_good_file_passes_until_a_threshold_is_tightened(short_run, short_file):
    result = nrcompress.validate(short_file, short_run, **QUICK)
    assert result.passed
    assert 1e4 < result.snr_limit < 1e6
    for threshold in ("max_error", "max_mode_mismatch", "max_strain_mismatch"):
        assert not nrcompress.validate(short_file, short_run, **QUICK, **{threshold: 1e-13}).passed


def test_the_papers_test_on_a_real_run(run_2598, file_2598):
    result = nrcompress.validate(file_2598, run_2598)
    assert result.passed
    assert max(result.modes["2,2"].mismatch_linear) <= 1e-9
    assert result.starts_above_f_low == (True, True, True, False, False, False, False)
    assert result.modes["2,1"].noise


@pytest.mark.slow
def test_a_second_resolution_shows_the_numerical_error(data, tmp_path):
    source = data / "sxs/SXS_BBH_2325v3.0"
    file = nrcompress.convert(source, tmp_path / "a.h5", lmax=3).file
    other = nrcompress.validate(
        file, source, compare=data / "sxs-parts/SXS_BBH_2325_Lev3_strain", cross_validate=True, **QUICK
    ).modes["2,2"]
    assert 5e-7 < other.cross_validation < 2e-6
    assert 100 * other.error < other.numerical_error < 0.01
    assert 100 * max(other.mismatch) < min(other.numerical_mismatch)
    assert nrcompress.validate(file, source, compare=source, **QUICK).modes["2,2"].numerical_error < 1e-5


def test_the_report_stands_alone_and_a_name_stays_text(short_run, tmp_path):
    file = nrcompress.convert(short_run, tmp_path / "a.h5", metadata={"name": "<script>alert(1)</script> $x^$"}).file
    nrcompress.validate(file, short_run, report=tmp_path / "a.html", **QUICK)
    page = (tmp_path / "a.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 7
    assert (
        page.index("PASS")
        < page.index("Mass ratio")
        < page.index("The strain")
        < page.index("Mismatch against")
        < page.index("Provenance")
    )


def codes(path, severity=None):
    return {finding.code for finding in nrcompress.check(path).findings if severity in (None, finding.severity)}


def test_check_finds_the_quirks_of_real_files(data):
    georgia, cardiff, boson = (next((data / "lvcnr").glob(pattern)) for pattern in ("GT*", "q1*", "GRC*"))
    assert codes(georgia) == {"format-1", "start-frequency", "degree", "missing-attribute", "missing-dataset"}
    assert "mass1, mass2" in str(nrcompress.check(georgia).findings)
    assert codes(cardiff, "error") == {"old-layout", "missing-attribute", "degree"}
    assert codes(boson) >= {"format-1", "mass-sum", "peak"}


@pytest.mark.filterwarnings("ignore")
def test_check_finds_the_frequency_series_that_sxs_writes(run_2598, tmp_path):
    sxs_convert(run_2598, tmp_path / "sxs.h5")
    assert codes(tmp_path / "sxs.h5", "error") == {"omega"}
    result = nrcompress.validate(tmp_path / "sxs.h5", run_2598, **QUICK)
    assert not result.passed
    assert 1e-6 < result.checks[0].value < 5e-6


def delete(name):
    def change(path):
        with h5py.File(path, "r+") as file:
            del file[name]

    return change


def conjugate(path):
    for l, m in nrcompress.load(path).modes:
        rewrite(path, f"phase_l{l}_m{m}/Y", np.negative)


@pytest.mark.parametrize(
    ("plant", "code"),
    [
        (float_lmax, "attribute-type"),
        (lambda path: set_attributes(path, eta=np.float32), "attribute-type"),
        (lambda path: set_attributes(path, LNhatz=lambda z: 1), "attribute-type"),
        (lambda path: set_attributes(path, Format=lambda f: "two"), "attribute-type"),
        (lambda path: set_attributes(path, spin1x=None), "missing-attribute"),
        (lambda path: set_attributes(path, nhatx=lambda x: 1.1 * x), "not-unit"),
        (lambda path: set_attributes(path, eta=lambda eta: 0.25), "eta"),
        (lambda path: set_attributes(path, f_lower_at_1MSUN=lambda f: f / 2), "start-frequency"),
        (lambda path: set_attributes(path, Lmax=lambda l: 2), "lmax"),
        (reverse_nhat, "inconsistent"),
        (conjugate, "rotation"),
        (lambda path: rewrite(path, "Omega-vs-time/Y", lambda y: y[::-1]), "omega"),
        (lambda path: rewrite(path, "amp_l3_m1/X", lambda x: x + 5), "span"),
        (lambda path: rewrite(path, "spin1x-vs-time/X", lambda x: x - 5), "span"),
        (lambda path: rewrite(path, "amp_l2_m2/X", lambda x: x[::-1]), "unreadable"),
        (lambda path: rewrite(path, "amp_l2_m1/Y", lambda y: y[:-1]), "unreadable"),
        (lambda path: rewrite(path, "amp_l2_m1/Y", lambda y: y * np.nan), "unreadable"),
        (lambda path: rewrite(path, "amp_l2_m1/Y", np.float32), "dataset-type"),
        (delete("phase_l3_m3"), "half-mode"),
        (delete("amp_l2_m2/X"), "unreadable"),
        (delete("Omega-vs-time"), "missing-series"),
    ],
)
def test_check_finds_planted_faults_and_gives_a_remedy(short_file, tmp_path, plant, code):
    path = Path(shutil.copy(short_file, tmp_path))
    plant(path)
    result = nrcompress.check(path)
    assert not result.passed
    assert any(finding.code == code and finding.severity == "error" and finding.remedy for finding in result.findings)


def test_what_only_lal_trips_over_is_found_without_harm(short_file, tmp_path):
    """h5py reads the LZF filter, and LAL's HDF5 does not."""
    path = Path(shutil.copy(short_file, tmp_path))
    with h5py.File(path, "r+") as file:
        values = file["amp_l2_m1/X"][()]
        del file["amp_l2_m1/X"]
        file.create_dataset("amp_l2_m1/X", data=values, compression="lzf", shuffle=True)
    assert codes(path) == {"lal"}
