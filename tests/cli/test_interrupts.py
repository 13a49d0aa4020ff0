"""A signal in the middle of the imports, or of a conversion."""

import os
import signal
import subprocess
import sys
import tarfile

import pytest

from nrcompress._io.temporary import WORK_FOLDER_VARIABLE

from ..catalog.runs import start, wait_for
from ..helpers import COMMAND

PROGRAM = """
import os, signal, sys, time, weakref

def press():
    os.kill(os.getpid(), signal.{signal})
    time.sleep(5)

def disguised():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

def swallowed():
    weakref.finalize(set(), press)
    time.sleep(5)

class Finder:
    def find_spec(self, name, *others):
        if name == "{module}":
            sys.meta_path.remove(self)
            {way}()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from nrcompress.__main__ import main
main()
"""


@pytest.mark.parametrize("way", ["press", "disguised", "swallowed"])
@pytest.mark.parametrize("module", ["nrcompress._cli", "h5py", "numba"])
def test_it_exits_130_quietly_and_leaves_nothing(short_run, tmp_path, module, way):
    program = PROGRAM.format(module=module, way=way, signal="SIGINT")
    arguments = [sys.executable, "-c", program, "convert", short_run, "-o", "a.h5"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.strip(), list(tmp_path.iterdir())) == (130, "", [])


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_within_a_destructor_is_not_lost(short_run, tmp_path, how):
    """Python discards an exception there, and h5py runs many destructors while it writes."""
    program = PROGRAM.format(module="numba", way="swallowed", signal=how.name)
    arguments = [sys.executable, "-c", program, "convert", short_run, "-o", "a.h5"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False, preexec_fn=hear_hangups)
    assert (done.returncode, done.stderr.strip(), list(tmp_path.iterdir())) == (128 + how, "", [])


def hear_hangups():
    """Tests under nohup would pass on that they ignore SIGHUP."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="module")
def slow_archive(short_run, tmp_path_factory):
    """A run with so many empty logs that a signal arrives while it is still being unpacked."""
    path = tmp_path_factory.mktemp("archive") / "run.tar"
    with tarfile.open(path, "w") as archive:
        archive.add(short_run, short_run.name)
        for number in range(5000):
            archive.addfile(tarfile.TarInfo(f"logs/{number}/out.log"))
    return path


@pytest.mark.parametrize(
    ("job", "how"),
    [("convert", signal.SIGHUP), ("catalog", signal.SIGINT), ("catalog", signal.SIGTERM), ("catalog", signal.SIGKILL)],
)
def test_a_stopped_command_leaves_no_unpacked_archive(slow_archive, tmp_path, job, how):
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    if job == "catalog":
        process = start(slow_archive.parent, tmp_path / "out", env=environment)
    else:
        arguments = [*COMMAND, "convert", slow_archive, "-o", tmp_path / "a.h5"]
        process = subprocess.Popen(arguments, env=environment, preexec_fn=hear_hangups)
    with process:
        wait_for(lambda: any(files for _, _, files in os.walk(temporary)))
        process.send_signal(how)
        assert process.wait(60) in (128 + how, -how)
    wait_for(lambda: not list(temporary.iterdir()), 20)


SIGNAL_DURING_REMOVAL = """
import os, signal, sys

def stop_at_the_first_removed_folder(event, arguments):
    if event == "os.rmdir" and not sent:
        sent.append(True)
        os.kill(os.getpid(), signal.SIGTERM)

sent = []
sys.addaudithook(stop_at_the_first_removed_folder)
from nrcompress.__main__ import main
main()
"""


def test_a_signal_during_the_removal_of_an_unpacked_archive_leaves_none_of_it(slow_archive, tmp_path):
    arguments = [sys.executable, "-c", SIGNAL_DURING_REMOVAL, "convert", slow_archive, "-o", tmp_path / "a.h5"]
    done = subprocess.run(arguments, env=os.environ | {"TMPDIR": str(tmp_path)}, check=False)
    assert (done.returncode, list(tmp_path.iterdir())) == (128 + signal.SIGTERM, [])


def test_a_worker_whose_answer_nobody_reads_removes_its_folder(tmp_path):
    """Its input stays open here, so the broken pipe is the only sign that the coordinator is gone."""
    (work_folder := tmp_path / "work").mkdir()
    arguments = [sys.executable, "-m", "nrcompress._catalog.task"]
    environment = os.environ | {WORK_FOLDER_VARIABLE: str(work_folder)}
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as worker:
        worker.stdout.close()
        worker.stdin.write(b"{}\n")
        worker.stdin.flush()
        assert worker.wait(60) == 0
    assert not work_folder.exists()
