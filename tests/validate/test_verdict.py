"""A verdict says what was checked: each row passed, failed, or was not checked for a reason."""

import json
import math
import shutil

import h5py
import numpy as np
import pytest

import nrcompress
from nrcompress import InputError

from .. import slips
from ..cases import for_cases
from ..helpers import EQUAL_MASS, command, prepared
from ..population import as_arrays, drawn_truth, from_lal, from_surrogate, from_x_axis, last_orbits, with_eccentricity

QUICK = {"masses": [60, 150], "sample_rate": 4096}
LABELS = (
    "the orbital plane",
    "the order of the bodies",
    "the mass ratio",
    "the aligned spin",
    "the spins in the plane",
)


def row(result, words):
    (found,) = (check for check in result.checks if words in check.what)
    return found


def statuses(result):
    """Of the five rows of the labels, by their first letters: passed, failed, not checked."""
    return "".join(row(result, f"Labels: {label}").status[0] for label in LABELS)


def converted(source, tmp_path, **settings):
    return nrcompress.convert(source, tmp_path / "a.h5", **{"tol": 1e-5, "force": True} | settings).file


@pytest.fixture(scope="module")
def truth():
    return from_x_axis(last_orbits(from_surrogate(1.7, [[0.55, 0.3, 0.3], [-0.2, 0.35, -0.3]]), 10))


def test_a_correct_file_passes_every_row_also_strictly(file_2598, run_2598):
    result = nrcompress.validate(file_2598, run_2598, model="auto", strict=True, **QUICK)
    assert result.passed
    assert {check.status for check in result.checks} == {"passed"}
    assert result.not_checked == 0
    assert abs(result.measured["mass_ratio"]["value"] - 1) < 2 * result.measured["mass_ratio"]["error"] < 0.04
    assert abs(result.measured["chi_eff"]["value"]) < 2 * result.measured["chi_eff"]["error"] < 0.04
    assert nrcompress.check(file_2598).measured == result.measured


@pytest.mark.parametrize(
    ("mistake", "expected"),
    [
        (lambda truth: truth, "ppppp"),
        (slips.ERRORS_OF_SIZE["mass ratio 20% too high"], "ppfpp"),
        (slips.ERRORS_OF_SIZE["effective spin 0.15 too low"], "pppfp"),
        (slips.SLIPS["spins rotated by 90 degrees"], "ppppf"),
    ],
)
def test_a_wrong_label_fails_its_own_row(truth, tmp_path, mistake, expected):
    source = as_arrays(mistake(truth))
    result = nrcompress.validate(converted(source, tmp_path), source, **QUICK)
    assert statuses(result) == expected
    assert result.passed == ("f" not in expected)
    assert all(check.reason for check in result.checks if check.status == "failed")
    assert result.measured["mass_ratio"]["value"] == pytest.approx(1.7, rel=0.02)


@pytest.mark.parametrize(("prefix", "expected"), [("position", "pfppp"), ("phase", "fpppp")])
def test_a_convention_fails_the_row_that_it_concerns(tmp_path, prefix, expected):
    """Negated positions put each body where the other is, and negated phases reverse the rotation."""
    file = converted(as_arrays(from_lal(2, [[0, 0, 0.3], [0, 0, 0.3]], 6)), tmp_path)
    with h5py.File(file, "r+") as opened:
        tables = {opened[name]["Y"]: opened[name]["Y"][()] for name in opened if name.startswith(prefix)}
        for table, values in tables.items():
            table[...] = -values
    assert statuses(nrcompress.check(file)) == expected


def test_an_eccentric_run_is_not_checked_and_says_how_it_could_be(eccentric_file, tmp_path):
    result = nrcompress.validate(eccentric_file, model="auto", **QUICK)
    assert (result.passed, result.not_checked, statuses(result), result.measured) == (True, 3, "ppnnp", {})
    for check in result.checks:
        if check.status == "not checked":
            assert check.passed and math.isnan(check.value)
            assert "--model SEOBNRv5EHM" in check.reason

    flags = (eccentric_file, "--model", "auto", "--masses", 100)
    lenient = command("validate", *flags, "--report", tmp_path / "a.html")
    assert lenient.returncode == 0
    assert "PASS, with 3 not checked" in lenient.stdout
    assert "3 not checked" in (tmp_path / "a.html").read_text()
    assert "passes, with 2 not checked" in command("check", eccentric_file).stdout

    strict = command("validate", *flags, "--strict", "--json")
    printed = json.loads(strict.stdout)
    assert (strict.returncode, printed["passed"], printed["not_checked"]) == (1, False, 3)
    assert [check["value"] for check in printed["checks"] if check["status"] == "not checked"] == [None] * 3


def test_a_named_model_gives_no_verdict_outside_its_range(eccentric_file):
    # In a process of its own: see the fixture `model`.
    done = command("validate", eccentric_file, "--model", "IMRPhenomXPHM", "--masses", 100, "--json")
    printed = json.loads(done.stdout)
    last = printed["checks"][-1]
    assert (last["what"], last["status"]) == ("Mismatch with IMRPhenomXPHM", "not checked")
    assert "outside the range" in last["reason"]
    assert (printed["model"]["mismatch"] > 0.01, printed["model"]["limit"]) == (True, None)

    own_limit = nrcompress.validate(eccentric_file, model="IMRPhenomTHM", max_model_mismatch=0.01, **QUICK)
    assert row(own_limit, "Mismatch with").status == "failed"


def test_the_modes_that_a_reason_names_make_it_checkable(tmp_path):
    source = as_arrays(from_lal(1.2, [[0, 0, 0.3], [0, 0, 0.1]], 8))
    bare = nrcompress.check(converted(source, tmp_path, modes="2,2 2,-2"))
    assert statuses(bare) == "pnnpn"
    assert "(3,3)" in row(bare, "mass ratio").reason
    assert "(2,1)" in row(bare, "spins in the plane").reason
    assert statuses(nrcompress.check(converted(source, tmp_path, lmax=3))) == "ppppp"


def test_exact_zeros_of_odd_m_show_equal_masses(tmp_path):
    truth = from_lal(1, np.zeros((2, 3)), 8)
    assert not truth.modes[3, 3].any()
    assert statuses(nrcompress.check(converted(as_arrays(truth), tmp_path))) == "ppppp"
    assert "masses-differ" in slips.warnings_of(prepared(as_arrays(truth, mass_ratio=1.2)))


def test_spins_that_leave_the_plane_at_rest_are_not_confirmed(tmp_path):
    truth = last_orbits(from_surrogate(1, [[0.7, 0, 0], [-0.7, 0, 0]]), 8)
    check = row(nrcompress.check(converted(as_arrays(truth), tmp_path)), "spins in the plane")
    assert check.status == "not checked"
    assert "would move the plane by only" in check.reason


@pytest.mark.parametrize("tol", [1e-3, 1e-2])
def test_a_loose_tolerance_raises_no_false_alarm(truth, tmp_path, tol):
    assert "f" not in statuses(nrcompress.check(converted(as_arrays(truth), tmp_path, tol=tol)))


def test_a_compact_file_has_no_row_for_lal(short, tmp_path):
    result = nrcompress.validate(converted(short, tmp_path, profile="compact"), short, **QUICK)
    assert result.passed
    assert not [check for check in result.checks if "LAL" in check.what]


@for_cases(6, form=slips.FORMS[:2], mistake=list(slips.ERRORS_OF_SIZE)[:4])
def test_errors_of_size_in_binaries_of_the_catalogs(data, seed, form, mistake):
    """A part of `scripts/benchmark labels`. Where the mistake is not named, the fit must have said that it cannot."""
    truth = drawn_truth(data, seed)
    wrong = slips.ERRORS_OF_SIZE[mistake](truth) or slips.ERRORS_OF_SIZE["mass ratio 20% too high"](truth)
    is_named = slips.is_named(slips.outcome(wrong, form, None), slips.outcome(truth, form, None))
    assert is_named or truth.eccentricity > 0.05 or truth.orbits < 5 or truth.mass_ratio > 18


@pytest.mark.parametrize(
    ("name", "metadata", "mass_ratio", "chi_eff"),
    [
        ("sxs/SXS_BBH_2325v3.0", None, 1, 0),
        ("lvcnr/q1.2_base_96.h5", None, 1.2, -0.028),
        ("psi4/GW150914", None, 1.241, -0.033),
        ("psi4/bhah_q6", EQUAL_MASS | {"mass_ratio": 6}, 6, 0),
    ],
)
def test_real_runs_give_their_own_masses_and_spins(data, tmp_path, name, metadata, mass_ratio, chi_eff):
    result = nrcompress.check(converted(data / name, tmp_path, metadata=metadata, lmax=3))
    assert not result.findings
    for quantity, true_value in (("mass_ratio", mass_ratio), ("chi_eff", chi_eff)):
        assert abs(result.measured[quantity]["value"] - true_value) < 2 * result.measured[quantity]["error"]


def test_equal_masses_with_high_spins_agree_with_a_model_that_lacks_the_mode_3_2(data, tmp_path):
    metadata = {"mass_ratio": 1, "spin1": [0, 0, 0.6], "spin2": [0, 0, 0.6]}
    real = nrcompress.validate(converted(data / "text/aligned_spins_0.6", tmp_path, metadata=metadata), model="auto")
    assert real.passed
    assert real.measured["mass_ratio"]["value"] == pytest.approx(1, abs=0.02)
    assert real.measured["chi_eff"]["value"] == pytest.approx(0.6, abs=0.03)

    source = as_arrays(last_orbits(from_surrogate(1, [[0, 0, 0.8], [0, 0, 0.8]]), 8))
    result = nrcompress.validate(converted(source, tmp_path), model="auto", **QUICK)
    assert result.passed
    assert row(result, "(3,3) over").value < 1e-3


def test_two_passages_give_no_eccentricity_and_no_false_length(data, tmp_path):
    t, real, imag, *_ = np.loadtxt(next((data / "text/teukolsky_eccentric").iterdir())).T
    source = t, {(2, 2): (real + 1j * imag) / 1000}
    metadata = EQUAL_MASS | {"mass_ratio": 1000}
    assert prepared(source, metadata).binary.eccentricity is None
    result = nrcompress.validate(converted(source, tmp_path, metadata=metadata, tol=1e-7), model="auto", **QUICK)
    assert result.passed
    assert "mass ratio of 1e+03" in row(result, "Mismatch with").reason


def test_a_short_eccentric_file_is_not_failed_by_a_circular_model(tmp_path):
    truth = with_eccentricity(last_orbits(from_lal(1.5, np.zeros((2, 3)), 8), 3.9), 0.4, 0)
    file = converted(as_arrays(truth), tmp_path)
    assert nrcompress.load(file).attributes["eccentricity"] == -1
    result = nrcompress.validate(file, model="auto", **QUICK)
    assert result.passed
    assert "as estimated from the waveform" in row(result, "Mismatch with").reason


def test_a_mode_with_the_phase_of_its_opposite_is_named_by_check_and_convert(data, tmp_path):
    source = data / "lvcnr/tm1_135135.h5"
    fault = r"mode \(2,-2\) has the phase of \(2,2\)"
    with pytest.raises(InputError, match=fault):
        nrcompress.convert(source, tmp_path / "a.h5")
    result = nrcompress.check(source)
    assert [finding.code for finding in result.findings if "has the phase of" in finding.problem] == ["opposite-m"]
    assert not [finding for finding in result.findings if "writes one without the fault" in finding.remedy]
    assert statuses(result) == "nnnnn"

    # Follow the advice, and leave out the modes of m < 0.
    with h5py.File(shutil.copyfile(source, tmp_path / "half.h5"), "r+") as file:
        for name in [name for name in file if "_m-" in name]:
            del file[name]
    file = converted(tmp_path / "half.h5", tmp_path, metadata={"object1": "NS", "object2": "NS"})
    assert nrcompress.check(file).passed
