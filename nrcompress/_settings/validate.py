"""The options of `validate`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, integer, positive, several
from .detectors import NoiseKeywords, NoiseSettings
from .options import option
from .read import ReadKeywords


@dataclass(frozen=True)
class ValidateSettings(NoiseSettings):
    masses: tuple[float, ...] = option((20.0, 35.0, 60.0, 100.0, 175.0, 300.0, 500.0), several(positive))
    f_low: float = option(10.0, positive)
    max_mode_mismatch: float = option(1e-5, positive)
    max_strain_mismatch: float = option(1e-5, positive)
    max_error: float | None = option(None, positive)
    cross_validate: bool = option(False, boolean)
    threads: int | None = option(None, integer(1))


class ValidateKeywords(NoiseKeywords, ReadKeywords, total=False):
    masses: str | float | Iterable[float] | None
    f_low: float | None
    max_mode_mismatch: float | None
    max_strain_mismatch: float | None
    max_error: float | None
    cross_validate: bool | None
