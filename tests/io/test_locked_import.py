import subprocess
import sys

MODULE = """
import os, pathlib, time
busy = pathlib.Path(__file__).with_name("busy")
busy.mkdir()  # fails if another process is in here
time.sleep(0.5)
busy.rmdir()
"""


def test_processes_take_turns_to_import(tmp_path):
    (tmp_path / "slow.py").write_text(MODULE)
    program = "from nrcompress._io.locked_import import import_alone; import_alone('slow')"
    processes = [subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
