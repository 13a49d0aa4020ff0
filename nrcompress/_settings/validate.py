"""The options of `validate` and `compare`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, integer, positive, several, text
from .detectors import NoiseKeywords, NoiseSettings
from .options import option
from .read import ReadKeywords


@dataclass(frozen=True)
class BandSettings(NoiseSettings):
    masses: tuple[float, ...] = option((20.0, 35.0, 60.0, 100.0, 175.0, 300.0, 500.0), several(positive))
    f_low: float = option(10.0, positive)
    threads: int | None = option(None, integer(1))


@dataclass(frozen=True)
class ValidateSettings(BandSettings):
    max_mode_mismatch: float = option(1e-5, positive)
    max_strain_mismatch: float = option(1e-5, positive)
    max_error: float | None = option(None, positive)
    cross_validate: bool = option(False, boolean)
    model: str | None = option(None, text)
    max_model_mismatch: float | None = option(None, positive)


@dataclass(frozen=True)
class CompareSettings(BandSettings):
    max_mismatch: float | None = option(None, positive)


class BandKeywords(NoiseKeywords, ReadKeywords, total=False):
    masses: str | float | Iterable[float] | None
    f_low: float | None


class ValidateKeywords(BandKeywords, total=False):
    max_mode_mismatch: float | None
    max_strain_mismatch: float | None
    max_error: float | None
    cross_validate: bool | None
    model: str | None
    max_model_mismatch: float | None


class CompareKeywords(BandKeywords, total=False):
    max_mismatch: float | None
