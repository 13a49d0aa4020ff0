"""Ctrl-C in the middle of the imports."""

import subprocess
import sys

import pytest

PROGRAM = """
import os, signal, sys, time, weakref

def press():
    os.kill(os.getpid(), signal.SIGINT)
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
    arguments = [sys.executable, "-c", PROGRAM.format(module=module, way=way), "convert", short_run, "-o", "a.h5"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.strip(), list(tmp_path.iterdir())) == (130, "", [])
