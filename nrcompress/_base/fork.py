"""Work that holds the GIL, such as LAL's or matplotlib's, on a second core."""

import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from .compute import available_cores

Result = TypeVar("Result")


@contextmanager
def in_forked_process(work: Callable[[], Result], threads: int | None) -> Iterator[Callable[[], Result]]:
    """Begin `work` in a copy of this process, and yield what waits for its result. `work` must change nothing.

    Where forking is unsafe or useless, and if the copy fails in any way, the work is done here when it is asked for.
    """
    alone = sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if not alone or (threads or available_cores()) == 1:
        yield work
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    copy = context.Process(target=_answer, args=(work, receiver, sender), daemon=True)
    with sender, suppress(OSError):
        copy.start()

    def result() -> Result:
        try:
            found: Result = receiver.recv()
        except (EOFError, OSError):
            return work()
        return found

    try:
        yield result
    finally:
        receiver.close()
        if copy.pid:
            copy.kill()
            copy.join()


def _answer(work: Callable[[], Any], receiver: Any, sender: Any) -> None:
    receiver.close()
    with suppress(BaseException):  # the parent meets the same fault, and reports it
        sender.send(work())
