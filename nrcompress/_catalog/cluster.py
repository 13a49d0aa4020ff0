"""Handing tasks to a Dask cluster, whose workers come and go."""

import asyncio
import contextlib
import logging
import queue
from collections.abc import Iterator
from typing import Any, NamedTuple

from .._base.errors import InputError
from .workers import Answer, Answers, Pool, Task, failure

_MOST_ATTEMPTS = 4  # at a task whose process is evicted each time
_POLL_INTERVAL = 3.0  # seconds without an answer, before the scheduler is asked whether it has workers
_CONNECT_TIMEOUT = 20  # seconds
_RESULT_TIMEOUT = 60  # seconds to fetch the answer of a task that has ended
_CLOSE_TIMEOUT = 5  # seconds
_DASK_LOGGERS = ("distributed.client", "distributed.batched", "tornado.application")

_POOL = Pool()
"""Each Dask worker imports its own. The child processes end when that worker does."""


class _Attempt(NamedTuple):
    task: Task
    number: int
    """1 for the first attempt at this task."""


def run_on_cluster(tasks: list[Task], address: str) -> Answers:
    """Yield each task with its answer, as they end on the workers of the Dask scheduler at `address`.

    Dask itself gives the task of a worker that it loses to another one. But an eviction's SIGTERM may end the task's
    process while its worker still lives to report that. Such a task is submitted again here.
    """
    with _connected_client(address) as client:
        running: dict[Any, _Attempt] = {}  # by Dask's future
        ended_futures: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(attempt: _Attempt) -> None:
            future = client.submit(_run_on_worker, attempt.task, pure=False)
            running[future] = attempt
            future.add_done_callback(ended_futures.put)

        for task in tasks:
            submit(_Attempt(task, 1))

        while running:
            future = _wait_for_future(client, ended_futures, address, len(running))
            if future is None:
                break
            try:
                answer = future.result(timeout=_RESULT_TIMEOUT)
            except Exception as error:  # Dask gave up on the task, or lost its scheduler
                if not _is_connected(client):
                    break
                answer = failure(f"{type(error).__name__}: {error}")

            attempt = running.pop(future)
            if answer.get("evicted") and attempt.number < _MOST_ATTEMPTS and _is_connected(client):
                submit(_Attempt(attempt.task, attempt.number + 1))
            else:
                yield attempt.task, answer

        # Tasks are left only if the scheduler was lost.
        for attempt in running.values():
            yield attempt.task, failure(f"the Dask scheduler at {address} was lost; run again to resume", "pending")


def _run_on_worker(task: Task) -> Answer:
    """What a Dask worker calls: it runs the task in one of that worker's child processes."""
    return _POOL.run(task)


def _is_connected(client: Any) -> bool:
    """Whether a Dask client still has its scheduler."""
    return client.status == "running"


def _wait_for_future(client: Any, ended_futures: queue.SimpleQueue[Any], address: str, tasks_left: int) -> Any:
    """The next future to end, or None if the scheduler is lost. While waiting, warn once if there are no workers."""
    has_warned = False
    while _is_connected(client):
        with contextlib.suppress(queue.Empty):
            return ended_futures.get(timeout=_POLL_INTERVAL)

        # If the scheduler does not reply, the loop's condition finds out whether it is lost.
        with contextlib.suppress(OSError, RuntimeError):
            if not has_warned and not client.nthreads():
                has_warned = True
                logging.getLogger(__package__).warning(
                    "Waiting for workers: the Dask scheduler at %s has none, and %d tasks are left. "
                    "Start some, or interrupt this and run it again later.",
                    address,
                    tasks_left,
                )
    return None


@contextlib.contextmanager
def _connected_client(address: str) -> Iterator[Any]:
    """A Dask client of the scheduler at `address`. While it is open, Dask does not log lost connections."""
    try:
        import distributed
    except ImportError as error:
        raise InputError('--scheduler needs Dask; install nrcompress with the extra "cluster"') from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from error

    # Each client has a filter object of its own, so that closing one client leaves another's in place.
    log_filter = _LostConnectionFilter()
    loggers = [logging.getLogger(name) for name in _DASK_LOGGERS]
    for logger in loggers:
        logger.addFilter(log_filter)
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_CLOSE_TIMEOUT)
        for logger in loggers:
            logger.removeFilter(log_filter)


class _LostConnectionFilter(logging.Filter):
    """Drops the traceback that Dask logs for a lost connection. The rows of the index report that in words."""

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether to log the record: true unless its exception is that of a lost connection."""
        if not record.exc_info:
            return True
        _, error, _ = record.exc_info
        return not isinstance(error, OSError | asyncio.CancelledError)
