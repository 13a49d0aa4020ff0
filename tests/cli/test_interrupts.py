"""A signal in the middle of the imports, or of a conversion."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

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


@pytest.mark.parametrize(
    ("job", "how"),
    [("convert", signal.SIGHUP), ("catalog", signal.SIGINT), ("catalog", signal.SIGTERM), ("catalog", signal.SIGKILL)],
)
def test_a_stopped_command_leaves_no_unpacked_archive(run_2598, tmp_path, job, how):
    archive = shutil.make_archive(tmp_path / "root/run", "tar", run_2598.parent, run_2598.name)
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    if job == "catalog":
        process = start(tmp_path / "root", tmp_path / "out", env=environment)
    else:
        arguments = [*COMMAND, "convert", archive, "-o", tmp_path / "a.h5"]
        process = subprocess.Popen(arguments, env=environment, preexec_fn=hear_hangups)
    with process:
        wait_for(lambda: any(files for _, _, files in os.walk(temporary)))
        process.send_signal(how)
        assert process.wait(60) in (128 + how, -how)
    wait_for(lambda: not list(temporary.iterdir()), 20)
