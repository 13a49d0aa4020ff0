"""The options that `catalog` adds to those of `convert` and `validate`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._base.parsers import boolean, integer, positive, several, text
from .convert import ConvertKeywords
from .options import Options, Subject, option
from .validate import ValidateKeywords


def _parse_name_patterns(value: Any) -> tuple[str, ...]:
    """One pattern or a list of them, as a tuple. Unlike in other lists, a string is not split at its commas."""
    if isinstance(value, str):
        return (value,)
    return several(text)(value)


@dataclass(frozen=True)
class WorkerSettings(Options):
    jobs: int | None = option(
        None,
        integer(1),
        Subject.RUNNING,
        "Local worker processes.",
        default_in_words="all cores",
        example=8,
        flags=("--jobs", "-j"),
    )
    scheduler: str | None = option(
        None, text, Subject.RUNNING, "The address of a Dask scheduler to run on.", example="tcp://127.0.0.1:8786"
    )
    timeout: float = option(3600.0, positive, Subject.RUNNING, "Seconds that one simulation may take.")


@dataclass(frozen=True)
class CatalogSettings(WorkerSettings):
    all_resolutions: bool = option(
        False, boolean, Subject.CHOOSING, "Convert every resolution, and measure the errors."
    )
    name: tuple[str, ...] | None = option(
        None,
        _parse_name_patterns,
        Subject.CHOOSING,
        "Only names that match one of these patterns.",
        example=["SXS:BBH:2*"],
        flag_type=list,
    )
    where: tuple[str, ...] | None = option(
        None,
        several(text),
        Subject.CHOOSING,
        "Only binaries in these ranges, such as mass_ratio=1..3 or chi_p<0.1.",
        example=["mass_ratio=1..4", "chi_p<0.1"],
        flag_type=list,
    )
    validate: bool = option(False, boolean, Subject.CHECKS, "Validate each file, and write its report.")


class CatalogKeywords(ConvertKeywords, ValidateKeywords, total=False):
    jobs: int | None
    scheduler: str | None
    timeout: float | None
    all_resolutions: bool | None
    name: str | Iterable[str] | None
    where: str | Iterable[str] | None
    validate: bool | None
