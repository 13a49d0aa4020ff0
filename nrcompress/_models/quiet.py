"""Turn LAL's failures into InputError, and keep LAL from printing its own messages."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._base.errors import InputError


@contextmanager
def lal_failure(problem: str, advice: str) -> Iterator[None]:
    """Silence LAL within the block. If it fails, raise InputError with `problem`, LAL's error and `advice`."""
    import lal

    level = lal.GetDebugLevel()
    messages = lal.LALERROR | lal.LALWARNING | lal.LALINFO
    lal.ClobberDebugLevel(level & ~messages)
    try:
        yield
    except RuntimeError as error:
        raise InputError(f"{problem} ({error}); {advice}") from error
    finally:
        lal.ClobberDebugLevel(level)
