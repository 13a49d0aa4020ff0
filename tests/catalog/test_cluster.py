"""A real Dask scheduler and workers on this machine."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import nrcompress

from .runs import block, holds_pipe, index, reader_of, start, tree, wait_for


class Cluster:
    def __init__(self, folder):
        self.processes, self.folder = [], folder
        self.scheduler = self.dask("scheduler", "--port", "0")
        file = folder / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def dask(self, *arguments):
        local = "--host 127.0.0.1 --scheduler-file scheduler.json --dashboard-address 127.0.0.1:0 --no-dashboard"
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self.folder}
        self.processes.append(subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local.split()], **quiet))
        return self.processes[-1]

    def worker(self):
        return self.dask("worker", "--nthreads", "1", "--no-nanny")

    def catalog(self, root, out, *flags, **options):
        self.processes.append(start(root, out, "--scheduler", self.address, *flags, **options))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "node").mkdir()
    yield (started := Cluster(tmp_path / "node"))
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.mark.parametrize("evicted", [False, True])
@pytest.mark.slow
def test_a_lost_worker_costs_nothing_and_the_knots_are_the_same(short, tmp_path, cluster, evicted):
    root = tree(tmp_path / "root", short, 3)
    nrcompress.catalog(root, tmp_path / "local", tol=1e-3)
    restore, workers = block(root / "run1"), [cluster.worker(), cluster.worker()]
    run = cluster.catalog(root, tmp_path / "cluster")
    pipe = reader_of(root / "run1")
    ((lost, task),) = wait_for(
        lambda: [(w, c) for w in workers for c in psutil.Process(w.pid).children() if holds_pipe(c)]
    )
    restore()
    if evicted:  # the task's process has the signal first, and its worker lives to report that
        task.terminate()
        wait_for(lambda: not task.is_running())
        time.sleep(0.5)
    lost.send_signal(signal.SIGTERM if evicted else signal.SIGKILL)
    assert run.wait(180) == 0
    os.close(pipe)
    for path in (tmp_path / "local").glob("*.h5"):
        here, there = nrcompress.load(path), nrcompress.load(tmp_path / "cluster" / path.name)
        for key, mode in here._stored.modes.items():
            np.testing.assert_array_equal(mode.first.x, there._stored.modes[key].first.x)
            np.testing.assert_array_equal(mode.second.y, there._stored.modes[key].second.y)


def test_it_says_that_it_waits_and_workers_elsewhere_find_a_relative_noise_curve(short, tmp_path, cluster):
    tree(tmp_path / "root", short, 1)
    f = np.geomspace(5, 9000, 200)
    np.savetxt(tmp_path / "noise.txt", np.column_stack([f, 1e-23 * (1 + (50 / f) ** 2 + f / 500)]))
    (tmp_path / "a.toml").write_text(
        '[validate]\npsd = "noise.txt"\npsd_kind = "amplitude"\nmasses = [100]\nmax_strain_mismatch = 1e-3\n'
        "max_mode_mismatch = 1\n"
    )
    with (tmp_path / "said").open("w") as said:
        run = cluster.catalog("root", "out", "--config", "a.toml", "--validate", cwd=tmp_path, stderr=said)
    wait_for(lambda: "Waiting for workers" in (tmp_path / "said").read_text() or run.poll() is not None)
    assert "Waiting for workers" in (tmp_path / "said").read_text()
    cluster.worker()
    assert run.wait(180) == 0, index(tmp_path / "out")
    assert "noise.txt" in (tmp_path / "out/reports/SXS_BBH_0000_Res1.html").read_text()


def test_a_lost_scheduler_ends_the_run_in_words(short, tmp_path, cluster):
    root, out = tree(tmp_path / "root", short, 2), tmp_path / "out"
    restore = block(root / "run0")
    cluster.worker()
    run = cluster.catalog(root, out, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    pipe = reader_of(root / "run0")
    cluster.scheduler.kill()
    said = run.communicate(timeout=90)[0]
    os.close(pipe)
    assert (run.returncode, "Traceback" in said, "was lost; run again" in said) == (1, False, True), said
    restore()
    assert not nrcompress.catalog(root, out, tol=1e-3).failed


@pytest.mark.parametrize(
    ("system", "line"), [("slurm", "#SBATCH -t 04:00:00"), ("slurm", "--lifetime 230m"), ("htcondor", "RequestDisk")]
)
def test_the_jobqueue_config_makes_job_scripts(system, line):
    import dask
    import yaml
    from dask_jobqueue.htcondor import HTCondorJob
    from dask_jobqueue.slurm import SLURMJob

    config = dask.config.merge(dask.config.config, yaml.safe_load(nrcompress.config("jobqueue")))
    with dask.config.set(jobqueue=config["jobqueue"]):
        script = {"slurm": SLURMJob, "htcondor": HTCondorJob}[system](
            scheduler="tcp://127.0.0.1:8786", name="a"
        ).job_script()
    assert line in script
    assert "--nthreads 1" in script
