"""Codes and severities of notes, and what becomes of a warning in Python, in the command and in a catalog."""

import json
import pickle
import re
import shutil
import typing
import warnings

import pytest

import nrcompress
from nrcompress import InputError, NRCompressWarning, VerificationError
from nrcompress._base.notes import NoteCode, WarningCode

from ..catalog.runs import index, tree
from ..helpers import ROOT, command

ONE_SIDED = {"modes": "2,2", "tol": 1e-4}


def test_each_code_is_used_and_has_its_row_in_the_manual():
    source = "".join(path.read_text() for path in (ROOT / "nrcompress").rglob("*.py") if path.name != "notes.py")
    _, warned, noted = (ROOT / "docs/notes.md").read_text().split("\n## ")
    for codes, section in ((WarningCode, warned), (NoteCode, noted)):
        assert sorted(re.findall(r"(?m)^\| `([a-z-]+)` \|", section)) == sorted(typing.get_args(codes))
        assert [code for code in typing.get_args(codes) if f'"{code}"' not in source] in ([], ["uncoded"])


def test_a_warning_is_a_str_with_a_code_and_reaches_the_caller_once(short, tmp_path):
    with pytest.warns(NRCompressWarning, match="^some modes were kept without") as caught:
        result = nrcompress.convert(short, tmp_path / "a.h5", **ONE_SIDED)
    assert [(one.message.code, one.filename) for one in caught] == [("one-sided-modes", __file__)]
    notes = pickle.loads(pickle.dumps(result)).notes
    assert [(note.code, note.severity) for note in notes[-2:]] == [
        ("modes-left-out", "note"),
        ("one-sided-modes", "warning"),
    ]
    assert json.loads(json.dumps(notes))[-1].startswith("Warning: some modes were kept without")
    assert nrcompress.read(result.file).notes[len(notes) - 1].code == "one-sided-modes"


def test_a_right_source_gives_no_warning(short, tmp_path):
    with warnings.catch_warnings(action="error"):
        assert nrcompress.convert(short, tmp_path / "a.h5", tol=1e-4, strict=True).file.exists()


def test_strict_writes_nothing(short, eccentric_file, tmp_path):
    with pytest.raises(VerificationError, match=r"\[one-sided-modes\]"):
        nrcompress.convert(short, tmp_path / "a.h5", strict=True, **ONE_SIDED)
    with pytest.raises(VerificationError, match=r"\[aliasing\]"):
        nrcompress.write_strain(eccentric_file, tmp_path / "h.txt", total_mass=100, sample_rate=256, strict=True)
    with pytest.raises(VerificationError, match=r"\[injection-residual\]"):
        nrcompress.inject(eccentric_file, tmp_path / "set.hdf", count=1, snr=300, strict=True)
    assert not list(tmp_path.iterdir())


def test_the_command_prints_a_warning_once_and_json_has_its_code(short_run, tmp_path):
    convert = ("convert", short_run, "-o", tmp_path / "a.h5", "--modes", "2,2", "--tol", 1e-4, "--force")
    assert (command(*convert, "--strict").returncode, list(tmp_path.iterdir())) == (1, [])
    done = command(*convert)
    assert (done.stdout + done.stderr).count("wrong when viewed from below the orbital plane. [one-sided-modes]") == 1
    shown = json.loads(command(*convert, "--json").stdout)
    assert (shown["warnings"], len(shown["note_codes"])) == (["one-sided-modes"], len(shown["notes"]))
    assert (
        json.loads(command("info", tmp_path / "a.h5", "--json").stdout)["record"]["note_codes"] == shown["note_codes"]
    )


def test_a_catalog_lists_warnings_and_select_leaves_them_out(short, tmp_path):
    root, out = tree(tmp_path / "root", short, 2), tmp_path / "out"
    stated = root / "run1/Lev1/metadata.json"
    stated.write_text(json.dumps(json.loads(stated.read_text()) | {"keywords": ["deprecated"]}))
    nrcompress.catalog(root, out, tol=1e-3)
    assert [row["warnings"] for row in index(out).values()] == ["", "deprecated-run"]
    for source in (out, out / "index.csv"):
        counts = [len(nrcompress.select(source, without=code)) for code in ("noise", "deprecated-run", ["any"])]
        assert counts == [2, 1, 1]
    with pytest.raises(InputError, match="did you mean 'deprecated-run'"):
        nrcompress.select(out, without="deprecated")

    for state in (out / ".nrcompress").glob("*.json"):  # as a folder without the column has them
        state.write_text(re.sub(r', "warnings": "[^"]*"', "", state.read_text()))
    assert len(nrcompress.catalog(root, out, tol=1e-3).skipped) == 2
    assert [row["warnings"] for row in index(out).values()] == ["", "deprecated-run"]
    assert list(nrcompress.catalog(root, out, tol=1e-3, strict=True).failed) == ["SXS_BBH_0001_Res1.h5"]


def test_the_notes_of_a_file_without_codes_are_kept(tmp_path):
    old = shutil.copy(next((ROOT / "tests/files").glob("layout1-lal*.h5")), tmp_path)
    first = nrcompress.read(old).notes[0]
    assert (first.code, first.severity, "a model, not numerical relativity" in first) == ("uncoded", "note", True)
