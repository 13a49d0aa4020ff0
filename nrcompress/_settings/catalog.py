"""The options that `catalog` adds to those of `convert` and `validate`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, integer, positive, several, text
from .convert import ConvertKeywords
from .options import Options, option
from .validate import ValidateKeywords


@dataclass(frozen=True)
class CatalogSettings(Options):
    jobs: int | None = option(None, integer(1))
    scheduler: str | None = option(None, text)
    timeout: float = option(3600.0, positive)
    all_resolutions: bool = option(False, boolean)
    name: tuple[str, ...] | None = option(
        None, lambda value: (value,) if isinstance(value, str) else several(text)(value)
    )
    where: tuple[str, ...] | None = option(None, several(text))
    validate: bool = option(False, boolean)


class CatalogKeywords(ConvertKeywords, ValidateKeywords, total=False):
    jobs: int | None
    scheduler: str | None
    timeout: float | None
    all_resolutions: bool | None
    name: str | Iterable[str] | None
    where: str | Iterable[str] | None
    validate: bool | None
