"""Each file in configs/ does its job, when it is run with the command in its opening comment."""

import csv
import hashlib
import itertools
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import lal
import numpy as np
import pytest
from scipy import stats

import nrcompress

from .catalog.runs import index
from .compact_decoder import decoded
from .helpers import ROOT, attributes, prepared, stored_mode, through_lal, write_sxs
from .inject.bilby_pipe import bilby_pipe_data
from .inject.whole_run import whitened

CONFIGS = ROOT / "configs"


def header_command(name):
    """The indented lines of a config's opening comment."""
    header = itertools.takewhile(lambda line: line.startswith("#"), (CONFIGS / name).read_text().splitlines())
    indent = "#     "
    return "\n".join(line.removeprefix(indent) for line in header if line.startswith(indent))


def run_in(folder, script, **variables):
    """Run a shell script in a folder that has configs/, as the top of the repository does. Returns what it printed."""
    if not (folder / "configs").exists():
        (folder / "configs").symlink_to(CONFIGS)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path} | variables
    done = subprocess.run(
        ["bash", "-e", "-c", script], cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def up_to(lmax, simulation):
    return simulation.changed(modes={(l, m): mode for (l, m), mode in simulation.modes.items() if l <= lmax})


@pytest.fixture(scope="module")
def with_memory(model):
    return prepared(up_to(3, model), memory="add")


@pytest.fixture(scope="module")
def converted(with_memory, tmp_path_factory):
    """A folder in which injection-catalog.toml has been run."""
    folder = tmp_path_factory.mktemp("configs")
    write_sxs(folder / "runs/a/Lev1", with_memory)
    run_in(folder, header_command("injection-catalog.toml"))
    return folder


def test_injection_catalog(converted, with_memory):
    ((name, row),) = index(converted / "injections").items()
    assert row["status"] == "ok"
    assert (converted / "injections" / row["report"]).is_file()
    assert row["model_mismatch"] < 0.01

    # Seen edge on, where memory is strongest, LAL's strain returns to zero and the source's does not.
    _, strain = through_lal(converted / "injections" / name, inclination=np.pi / 2)
    peak = np.abs(strain).max()
    assert abs(strain[-1]) < 0.01 * peak
    assert abs(with_memory.modes[2, 0].h[-1]) > 0.1 * peak

    # Against a far finer file, the difference is too weak to see at a signal-to-noise ratio of 300.
    fine = nrcompress.convert(converted / "runs/a/Lev1", converted / "fine.h5", memory="remove").file
    _, exact = through_lal(fine, inclination=np.pi / 2)
    assert np.linalg.norm(strain - exact) < np.linalg.norm(exact) / 300
    assert row["bytes"] < fine.stat().st_size


def test_published_catalog(short, tmp_path):
    for level in ("Lev1", "Lev2"):
        write_sxs(tmp_path / "runs/a" / level, short, name="private-run")
    run_in(tmp_path, header_command("published-catalog.toml"))

    published = tmp_path / "published"
    rows = index(published)
    assert sorted(row["resolution"] for row in rows.values()) == [1, 2]
    for name, row in rows.items():
        assert (row["status"], bool(row["warnings"])) == ("ok", False)
        assert row["sha256"] == hashlib.sha256((published / name).read_bytes()).hexdigest()
        assert (published / row["report"]).is_file()

    # Someone who downloads one file can decode it without nrcompress, or make it into a file for LAL.
    download = published / min(rows)
    modes, _ = decoded(download)
    t = prepared(tmp_path / "runs/a/Lev1").t  # the source's times, counted from the peak
    for label, mode in short.modes.items():
        assert np.abs(modes[label](t) - mode.h).max() <= 1e-7
    injection = nrcompress.convert(download, tmp_path / "injection.h5").file
    assert attributes(injection)["license"] == "public"
    assert np.abs(through_lal(injection, mass=120.0)[1]).max() > 0.05
    assert download.stat().st_size < injection.stat().st_size


def test_low_mass_hybrid(model, tmp_path):
    write_sxs(tmp_path / "run", model)
    run_in(tmp_path, header_command("low-mass-hybrid.toml"))

    hybrid, mass = tmp_path / "hybrid.h5", 10.0
    assert attributes(hybrid)["Lmax"] == 4
    t, strain = through_lal(hybrid, mass=mass, f_lower=10.0, inclination=0.0, rate=1024.0)
    seconds = (t - t[0]) * mass * lal.MTSUN_SI

    # Seen along the orbit's axis, the strain turns at the frequency of (2,2), and that of m = 4 is twice as high.
    start = seconds < 0.5
    turns = np.unwrap(np.angle(strain[start])) / (2 * np.pi)
    assert abs(np.polyfit(seconds[start], turns, 1)[0]) == pytest.approx(10.0, rel=0.02)
    phase_44 = np.unwrap(np.angle(stored_mode(hybrid, 4, 4, t[start])))
    assert abs(np.polyfit(seconds[start], phase_44 / (2 * np.pi), 1)[0]) == pytest.approx(20.0, rel=0.02)

    # The Newtonian time to merger is right to a few per cent.
    eta = model.binary.mass1 * model.binary.mass2
    velocity = (np.pi * mass * lal.MTSUN_SI * 10.0) ** (1 / 3)
    assert -t[0] == pytest.approx(5 / (256 * eta * velocity**8), rel=0.05)


def test_injection_campaign(converted, tmp_path, monkeypatch):
    from pycbc.inject import InjectionSet
    from pycbc.types import TimeSeries

    run_in(converted, header_command("injection-campaign.toml"))
    for name in ("campaign.hdf", "campaign"):  # as to a cluster
        shutil.move(converted / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    injections = InjectionSet("campaign.hdf")
    table = injections.table
    assert len(table) == 2500
    assert set(table["f_band"]) == {20.0}
    assert {Path(name).parent for name in table["numrel_data"]} == {Path("campaign")}
    assert 0.02 < np.mean(table["optimal_snr"] > 10) < 0.9

    for values, distribution in (
        (table["mass1_source"] + table["mass2_source"], stats.loguniform(100, 400)),
        (table["tc"] - 1_400_000_000 - 100 * np.arange(2500), stats.uniform(-10, 20)),
    ):
        lowest, highest = distribution.support()
        assert lowest <= values.min() < values.max() <= highest
        assert stats.kstest(values, distribution.cdf).pvalue > 1e-3

    peak = table["tc"][1]
    data = TimeSeries(np.zeros(16 * 2048), delta_t=1 / 2048, epoch=int(peak) - 8)
    injections.apply(data, "H1")
    assert float(data.sample_times[data.abs_arg_max()]) == pytest.approx(peak, abs=0.1)


@pytest.mark.slow
def test_bilby_pipe(model_file, tmp_path):
    shutil.copyfile(model_file, tmp_path / "binary.h5")
    run_in(tmp_path, header_command("bilby-pipe.ini"))
    assert list(tmp_path.glob("bilby-run/submit/*generation*"))

    spectra, _, snr_in_bilby = bilby_pipe_data(tmp_path, "configs/bilby-pipe.ini")
    snrs = [np.linalg.norm(whitened(spectrum, 8)) for spectrum in spectra.values()]
    assert np.hypot(*snrs) == pytest.approx(25, rel=2e-3)
    assert snr_in_bilby == pytest.approx(25, rel=0.01)


@pytest.mark.slow
def test_model_mismatches(model, tmp_path):
    write_sxs(tmp_path / "runs/a", model)
    nrcompress.catalog(tmp_path / "runs", tmp_path / "catalog")
    run_in(tmp_path, header_command("model-mismatches.toml"))
    with (tmp_path / "mismatches/mismatches.csv").open() as file:
        at_200 = {row["model"]: row for row in csv.DictReader(file) if float(row["total_mass"]) == 200}
    assert "aligned spins" in at_200["IMRPhenomD"]["reason"]
    assert 10 * float(at_200["IMRPhenomTPHM"]["mismatch"]) < float(at_200["IMRPhenomXPHM"]["mismatch"]) < 0.03
    assert (tmp_path / "mismatches/histogram.pdf").is_file()


def test_slurm(tmp_path):
    """Only the job's script. tests/catalog/test_schedulers.py runs the whole command on a real Slurm."""
    setting, python, flag, program = shlex.split(header_command("slurm.yaml"))
    compile(program, "slurm.yaml", "exec")
    job = "from dask_jobqueue.slurm import SLURMJob; print(SLURMJob('tcp://127.0.0.1:8786', 'a').job_script())"
    script = run_in(tmp_path, f"{setting} {python} {flag} {shlex.quote(job)}")

    for directive in ("--cpus-per-task=1", "--mem=4G", "-t 02:00:00", "-o slurm-logs/"):
        assert f"#SBATCH {directive}" in script
    assert "--nthreads 1" in script
    assert "--dashboard-address 127.0.0.1:0" in script
    lifetime, stagger = re.search(r"--lifetime (\d+)m --lifetime-stagger (\d+)m", script).groups()
    assert 60 < int(lifetime) - int(stagger) < int(lifetime) + int(stagger) < 120


@pytest.mark.parametrize("name", sorted({path.name for path in CONFIGS.iterdir()} - {"README.md"}))
def test_every_config_has_a_test_a_command_and_links(name):
    test = "test_" + Path(name).stem.replace("-", "_")
    assert test in globals(), f"configs/{name} needs {test} in this file"
    assert f"configs/{name}" in header_command(name)
    assert f"]({name})" in (CONFIGS / "README.md").read_text()
    assert any(f"](../configs/{name})" in page.read_text() for page in ROOT.glob("docs/*.md"))
