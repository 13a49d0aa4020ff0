"""Handing tasks to a Dask cluster, whose workers come and go."""

import asyncio
import contextlib
import logging
import queue
from collections.abc import Iterator
from typing import Any

from .._base.errors import InputError
from .workers import Answers, Pool, Task, failure

_ATTEMPTS = 4
_PATIENCE = 3.0
"""Seconds without an answer before the scheduler is asked whether it has workers."""
_POOL = Pool()  # each Dask worker imports its own; the children end when that worker does


def _run_on_worker(task: Task) -> dict[str, Any]:
    return _POOL.run(task)


def run_on_cluster(tasks: list[Task], address: str) -> Answers:
    """Dask gives the task of a worker that it loses to another one.

    An eviction's SIGTERM may end the task's process while its worker still lives to report that. We submit those again.
    """
    with _client(address) as client:
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, tuple[Task, int]] = {}

        def submit(task: Task, attempt: int) -> None:
            running[future := client.submit(_run_on_worker, task, pure=False)] = task, attempt
            future.add_done_callback(ended.put)

        for task in tasks:
            submit(task, 1)
        while running and (future := _next_to_end(client, ended, address, len(running))):
            try:
                answer = future.result(timeout=60)
            except Exception as error:  # Dask gave up on the task, or lost its scheduler
                if client.status != "running":
                    break
                answer = failure(f"{type(error).__name__}: {error}")
            task, attempt = running.pop(future)
            if answer.get("evicted") and attempt < _ATTEMPTS and client.status == "running":
                submit(task, attempt + 1)
            else:
                yield task, answer
        for task, _ in running.values():
            yield task, failure(f"the Dask scheduler at {address} was lost; run again to resume", "pending")


def _next_to_end(client: Any, ended: queue.SimpleQueue[Any], address: str, left: int) -> Any:
    """None if the scheduler is lost."""
    said = False
    while client.status == "running":
        with contextlib.suppress(queue.Empty):
            return ended.get(timeout=_PATIENCE)
        with contextlib.suppress(OSError, RuntimeError):  # the loop's condition finds out why
            if not said and not client.nthreads():
                said = True
                logging.getLogger(__package__).warning(
                    "Waiting for workers: the Dask scheduler at %s has none, and %d to convert. "
                    "Start some, or interrupt this and run it again later.",
                    address,
                    left,
                )
    return None


@contextlib.contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise InputError('--scheduler needs Dask; install nrcompress with the extra "cluster"') from error
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from error

    def is_news(record: logging.LogRecord) -> bool:
        """Dask logs a lost connection with a traceback. The rows tell of it in words."""
        return not (record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError))

    logs = [logging.getLogger(name) for name in ("distributed.client", "distributed.batched", "tornado.application")]
    for log in logs:
        log.addFilter(is_news)
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=5)
        for log in logs:
            log.removeFilter(is_news)
