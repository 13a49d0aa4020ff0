"""Real batch systems with the settings that we ship. scripts/test-schedulers runs these."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psutil
import pytest

import nrcompress

from ..helpers import lacking
from ..test_configs import header_command, run_in
from .runs import block, holds_pipe, index, leftovers, reader_of, start, tree, wait_for

pytestmark = pytest.mark.scheduler


@pytest.fixture
def shipped_settings():
    import dask
    import dask_jobqueue  # noqa: F401  which loads its defaults
    import yaml

    config = dask.config.merge(dask.config.config, yaml.safe_load(nrcompress.config("jobqueue")))
    with dask.config.set(jobqueue=config["jobqueue"]):
        yield


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def said(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def slurm(monkeypatch):
    """One node on loopback. munge needs a short path that all may search, which pytest's folders are not."""
    if os.geteuid() or not all(map(shutil.which, ("slurmctld", "slurmd", "munged"))):
        lacking("Slurm needs root, and Debian's slurm-wlm and munge")
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as running:
        folder, host, ports = Path(name), socket.gethostname().partition(".")[0], free_ports(2)
        folder.chmod(0o755)
        settings = {
            "ClusterName": "nrcompress",
            "SlurmctldHost": f"{host}(127.0.0.1)",
            "SlurmctldPort": ports[0],
            "SlurmdPort": ports[1],
            "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
            "AuthInfo": f"socket={folder}/socket",
            "StateSaveLocation": folder / "state",
            "SlurmdSpoolDir": folder / "spool",
            "SlurmctldPidFile": folder / "controller.pid",
            "SlurmdPidFile": folder / "node.pid",
            "ProctrackType": "proctrack/linuxproc",
            "SelectType": "select/cons_tres",
            "SlurmdParameters": "config_overrides",
            "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
            "PartitionName": f"all Nodes={host} Default=YES",
        }
        (folder / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        for made in ("state", "spool"):
            (folder / made).mkdir()

        def daemon(*words):
            process = running.enter_context(subprocess.Popen(words, cwd=folder))
            running.callback(process.terminate)

        subprocess.run(["mungekey", "--create", "--keyfile", folder / "key"], check=True)
        files = (f"--{kind}-file={folder / kind}" for kind in ("key", "pid", "seed"))
        daemon("munged", "--foreground", f"--socket={folder}/socket", *files)
        wait_for((folder / "socket").exists, 30)
        daemon("slurmctld", "-D")
        daemon("slurmd", "-D")
        wait_for(lambda: said("sinfo", "--noheader", "--format=%T") == "idle", 60)
        yield
        said("scancel", "--user", getpass.getuser())
        wait_for(lambda: not said("squeue", "--noheader"), 60)


def processes_of_jobs():
    """Each process in a job of our Slurm, with the job's number."""
    found = {}
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            environment = process.environ()
            if environment.get("SLURM_CONF") == os.environ["SLURM_CONF"] and "SLURM_JOB_ID" in environment:
                found[process] = environment["SLURM_JOB_ID"]
    return found


def test_a_slurm_job_is_cancelled_in_mid_run_and_every_run_is_converted(slurm, shipped_settings, short, tmp_path):
    from dask_jobqueue import SLURMCluster

    root, out = tree(tmp_path / "root", short, 4), tmp_path / "out"
    restore = block(root / "run1")
    with SLURMCluster(interface="lo", log_directory=str(tmp_path / "logs"), local_directory=str(tmp_path)) as cluster:
        cluster.scale(jobs=2)
        cluster.wait_for_workers(2, timeout=120)
        with start(root, out, "--scheduler", cluster.scheduler_address) as run, contextlib.ExitStack() as stack:
            stack.callback(run.kill)
            stack.callback(os.close, reader_of(root / "run1"))
            sockets = [one for process in (psutil.Process(), *processes_of_jobs()) for one in listening(process)]
            (job,) = wait_for(lambda: {job for process, job in processes_of_jobs().items() if holds_pipe(process)})
            restore()
            subprocess.run(["scancel", job], check=True)
            assert run.wait(180) == 0
        wait_for(lambda: job not in said("squeue", "--noheader", "--format=%i").split(), 60)
    assert len(sockets) >= 6, "the scheduler and each worker have a port for Dask and one for a status page"
    assert set(sockets) == {"127.0.0.1"}
    assert [row["status"] for row in index(out).values()] == ["ok"] * 4
    assert all(nrcompress.check(out / name).passed for name in index(out))
    assert not leftovers(out)


def test_the_command_of_the_slurm_config_converts_a_catalog(slurm, short, tmp_path):
    tree(tmp_path / "runs", short, 2)
    run_in(tmp_path, header_command("slurm.yaml"), DASK_JOBQUEUE__SLURM__INTERFACE="lo")
    rows = index(tmp_path / "injections").values()
    assert [row["status"] for row in rows] == ["ok"] * 2
    assert all((tmp_path / "injections" / row["report"]).is_file() for row in rows)
    assert any("Start worker at" in log.read_text() for log in (tmp_path / "slurm-logs").iterdir())


def listening(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return [one.laddr.ip for one in process.net_connections() if one.status == psutil.CONN_LISTEN]
    return []


def test_htcondor_accepts_the_job(shipped_settings, tmp_path):
    """conda-forge's HTCondor has the tools to submit, and none of the daemons that a pool needs."""
    from dask_jobqueue.htcondor import HTCondorJob

    if not shutil.which("condor_submit"):
        lacking("no condor_submit")
    (tmp_path / "job").write_text(HTCondorJob(scheduler="tcp://127.0.0.1:8786", name="a").job_script())
    environment = os.environ | {"CONDOR_CONFIG": "ONLY_ENV", "_CONDOR_ALLOW_SUBMIT_FROM_KNOWN_USERS_ONLY": "false"}
    subprocess.run(["condor_submit", "-dry-run", "read", "job"], cwd=tmp_path, env=environment, check=True)
    read = dict(line.split("=", 1) for line in (tmp_path / "read").read_text().splitlines() if "=" in line)
    arguments = read["Arguments"].replace("'", "")  # its way to quote a space
    assert "--dashboard-address 127.0.0.1:0" in arguments
    assert "--nthreads 1" in arguments
    assert {"RequestMemory", "RequestDisk", "RequestCpus"} <= set(read)
