"""How long work reports its progress: to the current `watcher`, if there is one."""

from collections.abc import Callable
from contextvars import ContextVar

Advance = Callable[[int], None]
"""Reports that so many more steps of a stage are done."""

watcher: ContextVar[Callable[[str, int | None], Advance] | None] = ContextVar("watcher", default=None)
"""The function that is called with the name and the number of steps of each new stage. The command line sets it."""


def ignore(steps: int) -> None:
    """The `Advance` that does nothing, for when progress is not shown."""


def stage(name: str, total: int | None = None) -> Advance:
    """Begin a stage of `total` steps. Returns the function that counts finished steps, which any thread may call."""
    begin_stage = watcher.get()
    if begin_stage is None:
        return ignore
    return begin_stage(name, total)
