"""Handling Ctrl-C at any moment of a command, also inside an import."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_RETRY_DELAY = 0.02  # seconds; long enough to leave the callback that could not raise
_EXIT_CODE = 128 + signal.SIGINT  # 130, as a shell reports a process that Ctrl-C ended


class _InterruptHandler:
    """A signal handler that raises KeyboardInterrupt, as Python's own does, and remembers that it did."""

    def __init__(self) -> None:
        self.was_called = False

    def __call__(self, signal_number: int, frame: FrameType | None) -> None:
        self.was_called = True
        raise KeyboardInterrupt

    def retry_if_swallowed(self, unraisable: Any) -> None:
        """For `sys.unraisablehook`, which gets the exceptions that cannot leave a callback such as `__del__`.

        A KeyboardInterrupt is raised again shortly afterwards, by a timer. Any other exception is printed as usual.
        """
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            signal.signal(signal.SIGALRM, self)
            signal.setitimer(signal.ITIMER_REAL, _RETRY_DELAY)
        else:
            sys.__unraisablehook__(unraisable)


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """After Ctrl-C within the block, exit with 130 and no traceback.

    The block is left by an exception, so temporary files are removed.
    """
    handler = _InterruptHandler()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a job in the background ignores Ctrl-C
        signal.signal(signal.SIGINT, handler)
        sys.unraisablehook = handler.retry_if_swallowed

    try:
        yield
    except BaseException:
        # An extension that is being imported can turn the interrupt into any other error, so the type is no guide.
        if not handler.was_called:
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)  # cancels a pending retry
        # Nothing is left to clean up, so a further Ctrl-C may end the process at once.
        if signal.getsignal(signal.SIGINT) is handler:
            signal.signal(signal.SIGINT, signal.SIG_DFL)

    if handler.was_called:
        sys.exit(_EXIT_CODE)
