"""The options of `read`, which every command with a source has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from .._base.parsers import choice, integer, number, positive, several, text
from .._io.files import PathLike
from .metadata import metadata
from .options import Options, option


@dataclass(frozen=True)
class ReadSettings(Options):
    metadata: Mapping[str, Any] | None = option(None, metadata)
    columns: tuple[str, ...] | None = option(None, several(text))
    amplitude_scale: float = option(1.0, positive)
    time_scale: float = option(1.0, positive)
    quantity: str | None = option(None, choice("strain", "news", "psi4"))
    radius: float | None = option(None, positive)
    cutoff_frequency: float | None = option(None, number(1e-5, 2))
    threads: int | None = option(None, integer(1))

    @property
    def wants_psi4(self) -> bool:
        return self.quantity == "psi4" or (self.quantity is None and bool(self.radius or self.cutoff_frequency))


class ReadKeywords(TypedDict, total=False):
    metadata: Mapping[str, Any] | PathLike | None
    columns: str | Iterable[str] | None
    amplitude_scale: float | None
    time_scale: float | None
    quantity: str | None
    radius: float | None
    cutoff_frequency: float | None
    threads: int | None
