"""Running tasks in warm worker processes, here or on each worker of a cluster.

A task runs in a child process in both cases, so that one which hangs can be ended, and one which crashes takes
nothing else with it. Tasks and answers are small dictionaries of paths and figures, sent as one line of JSON each.
"""

import contextlib
import json
import os
import queue
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from .._io.temporary import WORK_FOLDER_VARIABLE

Task = dict[str, Any]
"""What a worker is to do, and the "timeout" for that. `jobs.py` and `mismatches.py` make them."""

Answer = dict[str, Any]
"""Columns for the index, under "row". After a conversion it has the "checksums" of the source's files too, and "notes".
A task of `mismatch` that succeeds has only its "averages".

"evicted" is true if SIGTERM ended the task's process, which is how a batch system takes a node back.
"""

Answers = Generator[tuple[Task, Answer], None, None]

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_TIME_TO_EXIT = 0.2  # seconds before a child is killed, so that one which is dying by itself keeps its own status


def failure(cause: str, status: str = "failed") -> Answer:
    """The answer for a task that made no file."""
    return {"row": {"status": status, "cause": cause}}


class Pool:
    """Child processes that are reused from task to task: as many as there are threads that call `run` at once."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[subprocess.Popen[str]] = queue.SimpleQueue()
        self._living: dict[subprocess.Popen[str], str] = {}
        """Each child, with the folder of its temporary files. A child that is killed cannot remove that."""
        self._closed = False

    def run(self, task: Task) -> Answer:
        """Send a task to a child and return its answer, or a failure if the child dies or takes too long."""
        child = self._idle_child() or self._new_child()
        assert child.stdin is not None and child.stdout is not None

        timed_out = False
        with contextlib.suppress(OSError, ValueError):  # a broken pipe or half an answer: the child is dead
            print(json.dumps(task), file=child.stdin, flush=True)
            readable, _, _ = select.select([child.stdout], [], [], task["timeout"])
            if readable:
                answer = json.loads(child.stdout.readline())
                self._idle.put(child)
                return dict(answer)
            timed_out = True

        status = self._end(child)
        if timed_out:
            cause = f"it did not finish within {task['timeout']:g} s, and was stopped; --timeout sets the limit"
        elif status < 0:
            cause = f"its worker was killed by {signal.Signals(-status).name}"
        else:
            cause = f"its worker exited with status {status}"
        return failure(cause) | {"evicted": status == -signal.SIGTERM}

    def _idle_child(self) -> subprocess.Popen[str] | None:
        """Take a living child from the idle ones, or return None. Those that died while idle are cleaned up."""
        while True:
            try:
                child = self._idle.get_nowait()
            except queue.Empty:
                return None
            is_alive = child.poll() is None
            if is_alive:
                return child
            self._end(child)

    def _new_child(self) -> subprocess.Popen[str]:
        """Start a process that runs task.py, with the numerical libraries limited to one thread each."""
        work_folder = tempfile.mkdtemp(prefix="nrcompress-")
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.task"],  # -P keeps the current folder off the import path
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1") | {WORK_FOLDER_VARIABLE: work_folder},
        )
        self._living[child] = work_folder
        if self._closed:  # by another thread, which may have missed this child
            child.kill()
        return child

    def _end(self, child: subprocess.Popen[str]) -> int:
        """Kill a child, and clean up after it. Returns its exit status, or minus the number of the fatal signal."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_TIME_TO_EXIT)
        child.kill()

        # Leaving the context of a Popen closes its pipes, which may be broken.
        with contextlib.suppress(OSError), child:
            work_folder = self._living.pop(child)
        status = child.wait()
        shutil.rmtree(work_folder, ignore_errors=True)
        return status

    def close(self) -> None:
        """End every child. A call of `run` that is under way returns a failure."""
        self._closed = True
        for child in list(self._living):
            child.kill()
        while not self._idle.empty():
            self._end(self._idle.get())


def run_locally(tasks: list[Task], jobs: int) -> Answers:
    """Yield each task with its answer, as they end in `jobs` processes on this computer."""
    pool = Pool()
    threads = ThreadPoolExecutor(jobs)  # each thread waits for one child at a time
    try:
        task_of_future = {threads.submit(pool.run, task): task for task in tasks}
        for future in as_completed(task_of_future):
            yield task_of_future.pop(future), future.result()
    finally:
        # Drop the tasks that have not begun, and kill the children, which frees the threads that wait for them.
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()

        # A thread may still have returned its child to the idle ones, so close again once all threads have ended.
        threads.shutdown()
        pool.close()
