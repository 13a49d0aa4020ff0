"""Ctrl-C at any moment of a command, also inside an import."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_RETRY = 0.02  # seconds; long enough to leave the callback that could not raise


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """Exit with 130 and no traceback. Leaving by an exception removes temporary files.

    An extension that is being imported can turn the interrupt into another error, and a callback can swallow it.
    """
    interrupted = False

    def interrupt(number: int, frame: Any) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    def swallowed(unraisable: Any) -> None:
        if not issubclass(unraisable.exc_type, KeyboardInterrupt):
            return sys.__unraisablehook__(unraisable)
        signal.signal(signal.SIGALRM, interrupt)
        signal.setitimer(signal.ITIMER_REAL, _RETRY)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a job in the background ignores it
        signal.signal(signal.SIGINT, interrupt)
        sys.unraisablehook = swallowed
    try:
        yield
    except BaseException:
        if not interrupted:
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        if signal.getsignal(signal.SIGINT) is interrupt:  # nothing is left to tidy, so a further one may end us
            signal.signal(signal.SIGINT, signal.SIG_DFL)
    if interrupted:
        sys.exit(128 + signal.SIGINT)
