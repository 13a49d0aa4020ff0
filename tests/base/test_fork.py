import subprocess
import sys

PROGRAM = """
import os
from nrcompress._base.fork import in_forked_process
parent = os.getpid()
with in_forked_process(os.getpid, 2) as forked, in_forked_process(os.getpid, 1) as alone:
    print(forked() != parent, alone() == parent)
with in_forked_process(lambda: os.getpid() == parent or os.abort(), 2) as crashed:
    print(crashed())
with in_forked_process(lambda: 1 / 0, 2) as failed:
    failed()
"""


def test_a_copy_does_the_work_and_its_failure_is_met_again_here():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=False)
    assert (done.stdout.split(), done.stderr.count("ZeroDivisionError")) == (["True"] * 3, 1)
