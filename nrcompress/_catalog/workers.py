"""Running tasks in warm worker processes, here or on a Dask cluster.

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

from .._base.errors import InputError

Task = dict[str, Any]
Answers = Generator[tuple[Task, dict[str, Any]], None, None]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def _failure(cause: str) -> dict[str, Any]:
    return {"row": {"status": "failed", "cause": cause}}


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
        return _failure(cause or f"its worker {how}")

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


_DASK_POOL = Pool()  # each Dask worker imports its own; the children end when that worker does


def _run_on_dask_worker(task: Task) -> dict[str, Any]:
    return _DASK_POOL.run(task)


def run_on_cluster(tasks: list[Task], address: str) -> Answers:
    """Dask gives the task of a worker that it loses to another one."""
    try:
        import distributed
    except ImportError as error:
        raise InputError('--scheduler needs Dask; install nrcompress with the extra "cluster"') from error
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from error
    with client:
        futures = {client.submit(_run_on_dask_worker, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                answer = future.result()
            except Exception as error:  # Dask gave up on the task, or lost its scheduler
                answer = _failure(f"{type(error).__name__}: {error}")
            yield futures.pop(future), answer
