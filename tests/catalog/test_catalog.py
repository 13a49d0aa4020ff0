import csv
import hashlib
import json
import os
import shutil
import signal

import numpy as np
import psutil
import pytest

import nrcompress

from ..helpers import attributes, command, write_sxs
from .runs import block, index, leftovers, reader_of, start, tree, wait_for

EVIL = '=HYPERLINK("x")<script>alert(1)</script>/../../up'


def test_a_mixed_tree(short, short_file, tmp_path):
    root, out = tmp_path / "root", tmp_path / "root/out"
    for level in (2, 3):
        write_sxs(root / f"a/Lev{level}", short, name="SXS:BBH:0001")
    write_sxs(root / "cache/SXS:BBH:0002v3.0", short, name="SXS:BBH:0002", prefix="Lev4:")
    write_sxs(root / "twin/Lev3", short, name="SXS:BBH:0001", swap=True)
    write_sxs(root / "evil", short, name="x").joinpath("metadata.json").write_text(
        json.dumps(
            json.loads((root / "a/Lev2/metadata.json").read_text()) | {"simulation_name": EVIL, "alternative_names": []}
        )
    )
    write_sxs(root / "cut/Lev1", short, name="SXS:BBH:0003").joinpath("Horizons.h5").write_text("nothing")
    write_sxs(root / "unnamed/Lev1", short).joinpath("metadata.json").write_text("{")
    shutil.copy(short_file, root / "injection.h5")

    plan = nrcompress.catalog(root, out, dry_run=True, all_resolutions=True)
    assert not out.exists()
    done = command("catalog", root, "-o", out, "--all-resolutions", "--tol", 1e-4)
    rows = index(out)
    assert (done.returncode, set(rows)) == (1, set(plan.planned))
    good = {file for file, row in rows.items() if row["status"] == "ok"}
    assert good == {path.name for path in out.glob("*.h5")}
    assert len(good) == 6
    assert {"SXS_BBH_0001_Res2.h5", "SXS_BBH_0001_Res3.h5", "SXS_BBH_0002_Res4.h5", "SXS_BBH_9001_Res2.h5"} < good
    assert "Horizons.h5 is not an HDF5 file" in rows["SXS_BBH_0003_Res1.h5"]["cause"]
    assert "metadata.json" in rows["unnamed_Res1.h5"]["cause"]
    low, high = (attributes(out / f"SXS_BBH_0001_Res{level}.h5") for level in (2, 3))
    assert (low["production-run"], high["production-run"]) == (0, 1)
    assert low["files-in-error-series"] == "SXS_BBH_0001_Res2.h5, SXS_BBH_0001_Res3.h5"
    row = rows["SXS_BBH_0002_Res4.h5"]
    assert row["sha256"] == hashlib.sha256((out / row["file"]).read_bytes()).hexdigest()
    assert (row["mass_ratio"], row["lowest_mass_20hz"]) == pytest.approx((2, 105), rel=0.02)

    with (out / "index.csv").open() as file:
        assert f"'{EVIL}" in [row["name"] for row in csv.DictReader(file)]
    assert "<script>alert" not in (out / "index.html").read_text()
    assert not list(tmp_path.glob("up*"))
    again = nrcompress.catalog(root, out, all_resolutions=True, tol=1e-4)
    assert (set(again.skipped), len(again.failed)) == (good, 2)


@pytest.mark.slow
def test_a_second_run_redoes_only_what_changed(short, tmp_path):
    root, out = tree(tmp_path / "root", short, 5), tmp_path / "out"
    assert len(nrcompress.catalog(root, out, tol=1e-4).converted) == 5
    write_sxs(root / "run0/Lev1", short, name="SXS:BBH:0000", unit=2.0)
    (root / "run1/Lev1/metadata.json").touch()
    with (out / "SXS_BBH_0002_Res1.h5").open("r+b") as file:
        file.write(b"damage")
    (out / "SXS_BBH_0003_Res1.h5").unlink()
    assert nrcompress.catalog(root, out, tol=1e-4).converted == tuple(f"SXS_BBH_000{n}_Res1.h5" for n in (0, 2, 3))
    assert not nrcompress.catalog(root.rename(tmp_path / "moved"), out, tol=1e-4).planned
    assert nrcompress.catalog(tmp_path / "moved", out, tol=1e-3, name="*0004").converted == ("SXS_BBH_0004_Res1.h5",)
    assert len(index(out)) == 5


def test_files_of_others_are_not_written_over(short, tmp_path):
    first, second, out = tree(tmp_path / "first", short, 2), tree(tmp_path / "second", short, 1), tmp_path / "out"
    out.mkdir()
    (out / "SXS_BBH_0001_Res1.h5").write_text("mine")
    for _ in range(2):
        assert "--force" in nrcompress.catalog(first, out, tol=1e-3).failed["SXS_BBH_0001_Res1.h5"]
    assert (out / "SXS_BBH_0001_Res1.h5").read_text() == "mine"
    (other,) = nrcompress.catalog(second, out, tol=1e-3).converted
    assert other.startswith("SXS_BBH_0000_")
    assert other != "SXS_BBH_0000_Res1.h5"


@pytest.mark.slow
def test_a_manifest_filters_validation_and_selection(short, tmp_path):
    tree(tmp_path / "runs", short, 1)
    (tmp_path / "text-modes").mkdir()
    for (l, m), mode in short.modes.items():
        np.savetxt(tmp_path / f"text-modes/h_l{l}_m{m}.dat", np.column_stack([mode.t, mode.h.real, mode.h.imag]))
    (tmp_path / "manifest.toml").write_text(nrcompress.config("manifest"))
    (tmp_path / "metadata.toml").write_text(nrcompress.config("metadata").replace("= 2.0", "= 2.04"))
    manifest, out = tmp_path / "manifest.toml", tmp_path / "out"
    assert list(nrcompress.catalog(manifest, out, dry_run=True, where="mass_ratio>2.02").planned) == ["my-run.h5"]
    assert len(nrcompress.catalog(manifest, out, validate=True, masses=[100]).converted) == 2
    rows = index(out)
    assert rows["SXS_BBH_0000_Res1.h5"]["worst_error"] < 1e-6 < rows["my-run.h5"]["worst_error"]
    assert [row["not_checked"] for row in rows.values()] == [0, 0]
    assert "PASS" in (out / rows["my-run.h5"]["report"]).read_text()
    assert 'href="./reports/my-run.html"' in (out / "index.html").read_text()
    for where in (out, out / "index.csv"):
        assert [row["file"] for row in nrcompress.select(where, where=["q=1..2", "chi_p>0.1"])] == [
            "SXS_BBH_0000_Res1.h5"
        ]
        assert nrcompress.select(where, nearest={"mass_ratio": 3}, count=1)[0]["file"] == "my-run.h5"
    assert nrcompress.inject(out, tmp_path / "set.hdf", count=30, f_lower=40).files_used == 2
    missed = nrcompress.catalog(manifest, out, validate=True, masses=[100], max_strain_mismatch=1e-15, name="my-run")
    assert "Mismatch of the strain" in missed.failed["my-run.h5"]


@pytest.mark.slow
def test_a_simulation_that_hangs_is_stopped(short, short_file, tmp_path):
    block(tree(tmp_path / "root", short, 2) / "run0")
    result = nrcompress.catalog(tmp_path / "root", tmp_path / "out", timeout=15, tol=1e-3, jobs=1)
    assert "did not finish within 15 s" in result.failed["SXS_BBH_0000_Res1.h5"]
    assert result.converted == ("SXS_BBH_0001_Res1.h5",)


def test_a_killed_worker_is_recorded_and_the_rest_go_on(short, tmp_path):
    root, out = tree(tmp_path / "root", short, 3), tmp_path / "out"
    block(root / "run1")
    with start(root, out, "--jobs", "1") as run:
        pipe = reader_of(root / "run1")
        (worker,) = psutil.Process(run.pid).children()
        worker.kill()
        assert run.wait(120) == 1
        os.close(pipe)
    assert [row["cause"] for row in index(out).values()] == [None, "its worker was killed by SIGKILL", None]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_killed_run_leaves_whole_files_and_resumes(short, tmp_path, how):
    root, out = tree(tmp_path / "root", short, 3), tmp_path / "out"
    restore = block(root / "run1")
    with start(root, out, "--jobs", "1") as run:
        pipe = reader_of(root / "run1")
        wait_for(lambda: '"ok"' in (out / ".nrcompress/SXS_BBH_0000_Res1.h5.json").read_text())
        workers = psutil.Process(run.pid).children()
        run.send_signal(how)
        assert run.wait(60) != 0
    wait_for(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers), 20)
    os.close(pipe)
    assert [nrcompress.check(path).passed for path in out.glob("*.h5")] == [True]
    assert bool(leftovers(out)) == (how == signal.SIGKILL)
    restore()
    result = nrcompress.catalog(root, out, tol=1e-3)
    assert (len(result.skipped), len(result.converted), leftovers(out)) == (1, 2, [])


def test_two_runs_on_one_folder(short, tmp_path):
    root, out = tree(tmp_path / "root", short, 4), tmp_path / "out"
    with start(root, out) as first, start(root, out) as second:
        assert (first.wait(180), second.wait(180)) == (0, 0)
    for file, row in index(out).items():
        assert row["sha256"] == hashlib.sha256((out / file).read_bytes()).hexdigest()
    assert len(index(out)) == 4


def test_notes_are_counted_and_a_resolution_is_no_part_of_a_name(short, tmp_path):
    root, out = tmp_path / "root", tmp_path / "out"
    named_by_its_folder(root, short)
    for number in range(30):
        (root / f"bare{number}").mkdir()
        (root / f"bare{number}/metadata.txt").write_text("")
    said = command("catalog", root, "-o", out, "--tol", 1e-3).stdout
    assert (said.count("no strain"), (out / "index.html").read_text().count("no strain")) == (3, 30)
    assert "27 more" in said
    assert (list(index(out)), attributes(out / "01_Res3.h5")["name"]) == (["01_Res3.h5"], "01")


def named_by_its_folder(root, short):
    path = write_sxs(root / "01/Lev3", short) / "metadata.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"simulation_name": "01/Lev3", "alternative_names": []}))


def test_a_folder_of_layout_1_keeps_its_names_and_resumes(short, tmp_path):
    root, out = tmp_path / "root", tmp_path / "out"
    named_by_its_folder(root, short)
    assert nrcompress.catalog(root, out, tol=1e-3, metadata={"name": "01/Lev3"}).converted == ("01_Lev3_Res3.h5",)
    assert nrcompress.catalog(root, out, tol=1e-3).skipped == ("01_Lev3_Res3.h5",)
    assert nrcompress.catalog(root, out, tol=1e-3, force=True).converted == ("01_Lev3_Res3.h5",)
    assert nrcompress.catalog(root, out, tol=1e-3).skipped == ("01_Lev3_Res3.h5",)


@pytest.mark.slow
def test_strict_also_refuses_a_warning_from_validation(short, tmp_path):
    root = tree(tmp_path / "root", short, 1)
    settings = {"validate": True, "masses": [100], "max_model_mismatch": 1e-12, "jobs": 1}
    assert not nrcompress.catalog(root, tmp_path / "lenient", **settings).failed
    assert [row["warnings"] for row in index(tmp_path / "lenient").values()] == ["model-disagrees"]

    (cause,) = nrcompress.catalog(root, tmp_path / "strict", strict=True, **settings).failed.values()
    assert "model-disagrees" in cause
    assert not list(tmp_path.glob("strict/*.h5"))


def test_planning_names_another_catalog_and_issues_its_warnings(short, tmp_path):
    root = tree(tmp_path / "root", short, 1)
    (root / "older/.nrcompress").mkdir(parents=True)
    with pytest.warns(nrcompress.NRCompressWarning, match="m1 / m2"):
        plan = nrcompress.catalog(root, tmp_path / "out", where=["mass_ratio=0.2..0.5"], dry_run=True)
    assert any(note.code == "file-passed-over" and "older" in note for note in plan.notes)
