"""Running LAL in a forked process: on a second core, since it holds the GIL, or where its crash harms nothing."""

import faulthandler
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from .compute import available_cores

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Result = TypeVar("Result")


@contextmanager
def in_forked_process(work: Callable[[], Result], threads: int | None) -> Iterator[Callable[[], Result]]:
    """Begin `work` in a forked child process, and yield a function that waits for its result and returns it.

    `work` must have no side effects. If forking is unsafe, if only one thread is allowed, or if the child fails in any
    way, the work is done in this process when its result is asked for. Leaving the block kills the child.
    """
    if not can_fork_safely() or (threads or available_cores()) == 1:
        yield work
        return

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_work_and_send, args=(work, receiver, sender), daemon=True)

    # Close the parent's copy of the sending end, so that the receiver sees EOF if the child dies or never starts.
    with sender, suppress(OSError):
        child.start()

    try:
        yield partial(_receive_or_work, receiver, work)
    finally:
        receiver.close()
        if child.pid:  # None if it did not start
            child.kill()
            child.join()


def isolated(work: Callable[[], Result], timeout: float) -> Result:
    """The result of `work` in a forked child process that prints nothing. It needs `can_fork_safely`.

    Raises TimeoutError after so many seconds, and ChildProcessError with the exit status if the child gives no result.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_work_silently, args=(work, sender), daemon=True)
    with sender:
        child.start()
    try:
        if not receiver.poll(timeout):
            raise TimeoutError
        result: Result = receiver.recv()
    except EOFError:
        child.join()
        raise ChildProcessError(child.exitcode) from None
    finally:
        receiver.close()
        child.kill()
        child.join()
    return result


def _work_silently(work: Callable[[], Any], sender: "Connection") -> None:
    """In the child. An error in Python ends it with the status 1, as it would end a program."""
    faulthandler.disable()
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for standard_stream in (1, 2):
        os.dup2(nowhere, standard_stream)
    try:
        sender.send(work())
    except BaseException:
        os._exit(1)


def can_fork_safely() -> bool:
    """True on Linux, in a process that has one thread and is not a daemon, since a daemon may have no children."""
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon


def _work_and_send(work: Callable[[], Any], receiver: "Connection", sender: "Connection") -> None:
    """In the child: send the result of `work` to the parent, or nothing if it fails."""
    receiver.close()
    with suppress(BaseException):  # the parent repeats the work, meets the same error, and reports it
        sender.send(work())


def _receive_or_work(receiver: "Connection", work: Callable[[], Result]) -> Result:
    """In the parent: the result that the child sends, or that of running `work` here if it sends none."""
    try:
        result: Result = receiver.recv()
    except (EOFError, OSError):
        return work()
    return result
