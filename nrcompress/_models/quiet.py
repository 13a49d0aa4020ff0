"""LAL's failures as one error of ours, without what LAL prints."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._base.errors import InputError


@contextmanager
def lal_failure(problem: str, advice: str) -> Iterator[None]:
    import lal

    level = lal.GetDebugLevel()
    lal.ClobberDebugLevel(level & ~(lal.LALERROR | lal.LALWARNING | lal.LALINFO))
    try:
        yield
    except RuntimeError as error:
        raise InputError(f"{problem} ({error}); {advice}") from error
    finally:
        lal.ClobberDebugLevel(level)
