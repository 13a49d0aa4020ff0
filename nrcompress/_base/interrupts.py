"""Handling Ctrl-C, SIGTERM and SIGHUP at any moment of a command, also inside an import or a destructor."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

# Ctrl-C; how a batch system stops a job; and the closing of the terminal.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_RETRY_DELAY = 0.02  # seconds; long enough to leave the callback that could not raise
_EXIT_OFFSET = 128  # by the shells' convention, a process that a signal ends exits with this plus its number


class _InterruptHandler:
    """A signal handler that raises KeyboardInterrupt, as Python's own does, and remembers the first signal."""

    def __init__(self) -> None:
        self.signal_number: int | None = None

    def __call__(self, signal_number: int, frame: FrameType | None) -> None:
        self.signal_number = self.signal_number or signal_number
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
    """After one of the signals within the block, exit with 128 plus its number, and no traceback.

    The block is left by an exception, so temporary files are removed.
    """
    handler = _InterruptHandler()
    # A job in the background ignores Ctrl-C, and one under nohup ignores SIGHUP. That stays so.
    handled = [number for number in _SIGNALS if signal.getsignal(number) is not signal.SIG_IGN]
    for number in handled:
        signal.signal(number, handler)
    sys.unraisablehook = handler.retry_if_swallowed

    try:
        yield
    except BaseException:
        # An extension that is being imported can turn the interrupt into any other error, so the type is no guide.
        if handler.signal_number is None:
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)  # cancels a pending retry
        # Nothing is left to clean up, so a further signal may end the process at once.
        for number in handled:
            signal.signal(number, signal.SIG_DFL)

    if handler.signal_number is not None:
        sys.exit(_EXIT_OFFSET + handler.signal_number)
