"""How long work reports its progress: to whoever is watching, which by default is nobody."""

from collections.abc import Callable
from contextvars import ContextVar

Advance = Callable[[int], None]
watcher: ContextVar[Callable[[str, int | None], Advance] | None] = ContextVar("watcher", default=None)


def ignore(steps: int) -> None:
    """Counts nothing."""


def stage(name: str, total: int | None = None) -> Advance:
    """Begin a stage of `total` steps. Any thread may count them with the function returned."""
    begin = watcher.get()
    return ignore if begin is None else begin(name, total)
