"""How long work reports its progress."""

from collections.abc import Callable
from typing import Protocol


class Progress(Protocol):
    def __call__(self, stage: str, total: int | None = None) -> Callable[[int], None]:
        """Begin a stage of `total` steps, and return the function that counts them."""


def silent(stage: str, total: int | None = None) -> Callable[[int], None]:
    return lambda steps: None
