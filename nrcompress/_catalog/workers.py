"""Running tasks in warm worker processes, here or on each worker of a cluster.

A task runs in a child process in both cases, so that one which hangs can be ended, and one which crashes takes
nothing else with it. Tasks and answers are small dictionaries of paths and figures.
"""

import contextlib
import json
import os
import queue
import select
import signal
import subprocess
import sys
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

Task = dict[str, Any]
Answers = Generator[tuple[Task, dict[str, Any]], None, None]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def failure(cause: str, status: str = "failed") -> dict[str, Any]:
    return {"row": {"status": status, "cause": cause}}


class Pool:
    """As many child processes as there are threads that call `run` at once."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[subprocess.Popen[str]] = queue.SimpleQueue()
        self._living: set[subprocess.Popen[str]] = set()
        self._closed = False

    def run(self, task: Task) -> dict[str, Any]:
        child = self._child()
        assert child.stdin is not None and child.stdout is not None
        cause = None
        with contextlib.suppress(OSError, ValueError):  # a broken pipe or half an answer: the child is dead
            print(json.dumps(task), file=child.stdin, flush=True)
            if select.select([child.stdout], [], [], task["timeout"])[0]:
                answer = json.loads(child.stdout.readline())
                self._idle.put(child)
                return dict(answer)
            cause = f"it did not finish within {task['timeout']:g} s, and was stopped; --timeout sets the limit"
        status = self._end(child)
        how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"exited with status {status}"
        return failure(cause or f"its worker {how}") | {"evicted": status == -signal.SIGTERM}

    def _child(self) -> subprocess.Popen[str]:
        with contextlib.suppress(queue.Empty):
            while (child := self._idle.get_nowait()).poll() is not None:
                self._end(child)
            return child
        command = [sys.executable, "-P", "-m", f"{__package__}.task"]
        pipe, environment = subprocess.PIPE, os.environ | _ONE_THREAD
        child = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True, env=environment
        )
        self._living.add(child)
        if self._closed:
            child.kill()
        return child

    def _end(self, child: subprocess.Popen[str]) -> int:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(0.2)  # one that is dying by itself keeps its own status
        child.kill()
        with contextlib.suppress(OSError), child:
            self._living.discard(child)
        return child.wait()

    def close(self) -> None:
        """End every child; a call of `run` that is under way returns a failure."""
        self._closed = True
        for child in list(self._living):
            child.kill()
        while not self._idle.empty():
            self._end(self._idle.get())


def run_locally(tasks: list[Task], jobs: int) -> Answers:
    pool, threads = Pool(), ThreadPoolExecutor(jobs)
    try:
        futures = {threads.submit(pool.run, task): task for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()
        pool.close()
