"""Trees of runs, and ways to stop a worker in the middle of one."""

import json
import os
import signal
import subprocess
import time

from ..helpers import COMMAND, write_sxs


def tree(folder, short, count):
    for number in range(count):
        write_sxs(folder / f"run{number}/Lev1", short, name=f"SXS:BBH:{number:04}")
    return folder


def index(folder):
    return {row["file"]: row for row in json.loads((folder / "index.json").read_text())}


def block(run):
    """Make a run's horizons a pipe, so that its worker waits there. Returns what restores them."""
    path = run / "Lev1/Horizons.h5"
    content = path.read_bytes()
    path.unlink()
    os.mkfifo(path)

    def restore():
        path.unlink()
        path.write_bytes(content)

    return restore


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return found


def reader_of(run):
    """Open a blocked run's pipe once a worker is reading it. While it stays open, the worker goes on waiting."""

    def opened():
        try:
            return os.open(run / "Lev1/Horizons.h5", os.O_WRONLY | os.O_NONBLOCK)
        except OSError:
            return None

    return wait_for(opened)


def holds_pipe(process):
    folder = f"/proc/{process.pid}/fd"
    return any(
        os.path.realpath(entry.path).endswith("Horizons.h5") and not entry.is_file() for entry in os.scandir(folder)
    )


def leftovers(folder):
    return [path for path in folder.rglob("*") if path.name.endswith(".partial") or path.name.startswith("work-")]


def hear_interrupts():
    """Tests that a shell runs in the background would pass on that they ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(root, out, *flags, **options):
    arguments = [*COMMAND, "catalog", str(root), "-o", str(out), "--tol", "1e-3", *flags]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(arguments, preexec_fn=hear_interrupts, **quiet | options)
