"""The options of `read`, which every command with a source has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from .._base.parsers import integer, positive, several, text
from .._io.files import PathLike
from .metadata import metadata
from .options import Options, option


@dataclass(frozen=True)
class ReadSettings(Options):
    metadata: Mapping[str, Any] | None = option(None, metadata)
    columns: tuple[str, ...] | None = option(None, several(text))
    amplitude_scale: float = option(1.0, positive)
    time_scale: float = option(1.0, positive)
    threads: int | None = option(None, integer(1))


class ReadKeywords(TypedDict, total=False):
    metadata: Mapping[str, Any] | PathLike | None
    columns: str | Iterable[str] | None
    amplitude_scale: float | None
    time_scale: float | None
    threads: int | None
