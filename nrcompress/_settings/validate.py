"""The options of `validate` and `compare`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, positive, several, text
from .detectors import NoiseKeywords, NoiseSettings
from .options import Subject, option
from .read import ReadKeywords, threads


@dataclass(frozen=True)
class BandSettings(NoiseSettings):
    masses: tuple[float, ...] = option(
        (20.0, 35.0, 60.0, 100.0, 175.0, 300.0, 500.0),
        several(positive),
        Subject.SIGNAL,
        "The total masses at which mismatches are taken, in solar masses.",
    )
    f_low: float = option(10.0, positive, Subject.FREQUENCIES, "The lowest frequency of a mismatch, in Hz.")
    threads: int | None = threads()


@dataclass(frozen=True)
class ValidateSettings(BandSettings):
    max_mode_mismatch: float = option(
        1e-5, positive, Subject.LIMITS, "The limit for a mode's mismatch times its power relative to the strongest."
    )
    max_strain_mismatch: float = option(
        1e-5, positive, Subject.LIMITS, "The limit for the mismatch of the full strain through LAL."
    )
    max_error: float | None = option(
        None, positive, Subject.LIMITS, "The limit for a mode's error.", unset="the file's tolerance", example=1e-6
    )
    cross_validate: bool = option(False, boolean, Subject.CHECKS, "Estimate the error at new samples.")
    model: str | None = option(
        None,
        text,
        Subject.CHECKS,
        "Also judge by a LAL model at the file's parameters: auto, or its name.",
        example="auto",
    )
    max_model_mismatch: float | None = option(
        None, positive, Subject.LIMITS, "The limit for the mismatch with the model.", unset="0.03", example=0.03
    )


@dataclass(frozen=True)
class CompareSettings(BandSettings):
    max_mismatch: float | None = option(
        None, positive, Subject.LIMITS, "Fail above this mismatch.", unset="no limit", example=1e-3
    )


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
