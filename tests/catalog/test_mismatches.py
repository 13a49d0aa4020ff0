"""`mismatch`: against a plain loop over LAL and PyCBC, and on files that were made from the model itself.

The command's workers are processes of their own, so IMRPhenomX may run there. The plain loop gets one too.
"""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import nrcompress
from nrcompress._models.demo_binary import model_simulation

from ..helpers import ROOT, command, phenom, write_sxs
from ..population import as_circular_run, from_surrogate, surrogate_binary

QUICK = {"masses": [150], "views": (2, 2, 2), "jobs": 1}
PRECESSING = [[0.5, 0.2, 0.3], [-0.2, 0.3, -0.1]]
ALIGNED = [[0, 0, 0.5], [0, 0, -0.3]]


def file_of_model(path, mass_ratio, spins, **labels):
    t, modes, _ = phenom(mass_ratio, spins, 0.02, step=0.5, lmax=5)
    metadata = {"mass_ratio": mass_ratio, "spin1": spins[0], "spin2": spins[1], "eccentricity": 0, **labels}
    return nrcompress.convert((t, modes), path, metadata=metadata).file


def table(folder):
    with (folder / "mismatches.csv").open() as file:
        return list(csv.DictReader(file))


def plain_loop(file, model, mass, views):
    code = f"from tests.plain_mismatch import *; print(*plain_mismatch({str(file)!r}, {model!r}, {mass}, {views}))"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    return tuple(map(float, done.stdout.split()[-2:]))


@pytest.fixture(scope="module")
def aligned_file(tmp_path_factory):
    return file_of_model(tmp_path_factory.mktemp("aligned") / "aligned.h5", 4, ALIGNED)


@pytest.mark.slow
def test_a_file_made_from_a_model_matches_it(aligned_file, tmp_path):
    demo = nrcompress.convert(model_simulation(25.0), tmp_path / "demo.h5").file  # from where its spins are set
    files = [demo, aligned_file, file_of_model(tmp_path / "precessing.h5", 4, PRECESSING)]
    result = nrcompress.mismatch(files, tmp_path, models="IMRPhenomTPHM", masses=[100, 250], views=(4, 4, 2))
    assert len(result.rows) == 6
    assert max(row["mismatch"] for row in result.rows) < 1e-4


@pytest.mark.slow
def test_it_is_the_plain_loops_for_a_model_without_higher_modes(aligned_file, tmp_path):
    (row,) = nrcompress.mismatch(aligned_file, tmp_path, models="IMRPhenomD", **QUICK | {"views": (3, 1, 1)}).rows
    assert (row["mismatch"], row["worst"]) == pytest.approx(
        plain_loop(aligned_file, "IMRPhenomD", 150, (3, 1, 1)), 0.02
    )
    assert row["mismatch"] < row["median"] < row["worst"]  # the loud views are face-on, where (2,2) is enough


@pytest.mark.slow
def test_it_is_the_plain_loops_for_a_precessing_run(tmp_path):
    """`scripts/benchmark overlaps` does the same for more runs and models."""
    model = "IMRPhenomXPHM"
    file = nrcompress.convert(as_circular_run(from_surrogate(*surrogate_binary(1))), tmp_path / "run.h5").file
    (row,) = nrcompress.mismatch(file, tmp_path, models=model, **QUICK | {"views": (2, 1, 1)}).rows
    assert (row["mismatch"], row["worst"]) == pytest.approx(plain_loop(file, model, 150, (2, 1, 1)), rel=0.05, abs=1e-4)


@pytest.mark.slow
def test_a_row_without_a_number_has_its_reason(model_file, aligned_file, tmp_path):
    others = [
        file_of_model(tmp_path / "eccentric.h5", 2, ALIGNED, eccentricity=0.1),
        file_of_model(tmp_path / "extreme.h5", 19, ALIGNED),
    ]
    flags = ("--models", "IMRPhenomD", "--masses", "20,150", "-o", tmp_path)
    done = command("mismatch", model_file, aligned_file, *others, *flags)
    assert done.returncode == 0
    assert "7 of 8 rows were skipped" in done.stdout
    rows = {(row["file"], float(row["total_mass"])): row for row in table(tmp_path)}
    assert all(bool(row["reason"]) != bool(row["mismatch"]) for row in rows.values())
    assert "for aligned spins" in rows["model.h5", 150]["reason"]
    assert "eccentricity is 0.1" in rows["eccentric.h5", 150]["reason"]
    assert "mass ratio is 19" in rows["extreme.h5", 150]["reason"]

    # The mass that the reason names gives a number, and so does --outside-range.
    lowest = float(rows["aligned.h5", 20]["reason"].split()[-3])
    assert lowest == pytest.approx(nrcompress.load(aligned_file).lowest_mass(20), rel=1e-3)
    for file, settings in ((aligned_file, {"masses": [lowest]}), (model_file, {"outside_range": True})):
        assert nrcompress.mismatch(file, tmp_path, models="IMRPhenomD", **QUICK | settings).rows[0]["mismatch"] > 1e-3


@pytest.mark.slow
def test_it_resumes_and_never_changes_the_catalog(short, tmp_path):
    for level in (1, 2):
        write_sxs(tmp_path / f"runs/a/Lev{level}", short)
    nrcompress.catalog(tmp_path / "runs", tmp_path / "catalog", all_resolutions=True, masses=[150], profile="compact")
    pack = nrcompress.pack(tmp_path / "catalog", tmp_path / "catalog.zip").file
    before = {path: path.stat().st_mtime_ns for path in (tmp_path / "catalog").rglob("*")}

    out = tmp_path / "out"
    first = nrcompress.mismatch(tmp_path / "catalog", out, models="IMRPhenomPv2", where="resolution=2", **QUICK)
    second = nrcompress.mismatch(pack, out, models="imrphenompv2,IMRPhenomXP", pdf=True, **QUICK)
    assert [(run.computed, run.resumed) for run in (first, second)] == [(1, 0), (3, 1)]
    assert first.rows[0] in second.rows
    assert {path: path.stat().st_mtime_ns for path in (tmp_path / "catalog").rglob("*")} == before

    assert all(row["mismatch_resolution"] for row in table(out))
    assert "The floor is" in second.page.read_text()
    assert [path.read_bytes()[:4] for path in out.glob("*.pdf")] == [b"%PDF"] * 3
    assert nrcompress.mismatch(pack, out, models="IMRPhenomPv2", **QUICK | {"f_low": 25}).computed == 2


@pytest.mark.slow
def test_a_models_settings_reach_it(model_file, tmp_path):
    models = ["IMRPhenomXP", "IMRPhenomXP:PhenomXPrecVersion=223", "IMRPhenomXP:PhenomXPrecVersion=102"]
    default, same, other = nrcompress.mismatch(model_file, tmp_path, models=models, **QUICK).rows
    assert [row["model"] for row in table(tmp_path)] == models
    assert same["mismatch"] == pytest.approx(default["mismatch"])
    assert other["mismatch"] != pytest.approx(default["mismatch"], rel=0.01)


def test_a_failure_is_listed_and_the_others_go_on(aligned_file, tmp_path):
    flags = ("--models", "NRHybSur3dq8,IMRPhenomD", "--masses", 150, "-o", tmp_path, "--json")
    done = command("mismatch", aligned_file, *flags)
    assert done.returncode == 1
    assert "may need a data file" in json.loads(done.stdout)["failed"]["aligned.h5, NRHybSur3dq8"]
    assert [bool(row["mismatch"]) for row in table(tmp_path)] == [False, True]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "give the models"),
        ({"models": "IMRPhenomXPMH"}, "did you mean 'IMRPhenomXP"),
        ({"models": "IMRPhenomXP:PhenomXPrecVerison=102"}, "did you mean 'PhenomXPrecVersion'"),
        ({"models": "IMRPhenomXP:PhenomXPrecVersion=new"}, "cannot be 'new'"),
        ({"models": "IMRPhenomXP:102"}, "NAME:Setting=value"),
        ({"models": "IMRPhenomD", "where": "q>9"}, "none of the 1"),
    ],
)
def test_what_would_fail_for_every_run_is_refused_at_once(aligned_file, tmp_path, settings, message):
    with pytest.raises(nrcompress.InputError, match=message):
        nrcompress.mismatch(aligned_file, tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


def test_namesakes_and_the_files_of_others_are_refused(aligned_file, model_file, tmp_path):
    namesake = shutil.copy(model_file, tmp_path / aligned_file.name)
    with pytest.raises(nrcompress.InputError, match="different files with the same name"):
        nrcompress.mismatch([aligned_file, namesake], tmp_path, models="IMRPhenomD")
    (tmp_path / "mismatches.csv").write_text("mine")
    with pytest.raises(nrcompress.InputError, match="--force"):
        nrcompress.mismatch(aligned_file, tmp_path, models="IMRPhenomD")
