"""The options of `validate` and `compare`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, positive, several, text
from .._base.units import sample_rate_for
from .detectors import NoiseKeywords, NoiseSettings
from .options import Subject, option
from .read import ReadKeywords, threads_option

# The defaults for a detector on the ground.
_GROUND_MASSES = (20.0, 35.0, 60.0, 100.0, 175.0, 300.0, 500.0)  # solar masses
_GROUND_F_LOW = 10.0  # Hz
_GROUND_SAMPLE_RATE = 16384.0  # Hz

# The defaults for LISA.
_LISA_MASS_FACTOR = 1e4  # its total masses over `_GROUND_MASSES`
_LISA_F_LOW = 1e-4  # Hz


# The total masses and the frequency band of mismatches, which `validate` and `compare` share.
@dataclass(frozen=True)
class BandSettings(NoiseSettings):
    sample_rate: float = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The sample rate, in Hz.",
        default_in_words="16384; less from 1e4 solar masses",
        example=16384.0,
    )
    masses: tuple[float, ...] = option(
        None,
        several(positive),
        Subject.SIGNAL,
        "The total masses at which mismatches are taken, in solar masses.",
        default_in_words="20 to 500; for LISA 2e5 to 5e6",
        example=list(_GROUND_MASSES),
    )
    f_low: float = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The lowest frequency of a mismatch, in Hz.",
        default_in_words="10; for LISA 1e-4",
        example=10.0,
        flags=("--f-lower", "--f-low", "f_low"),
    )
    threads: int | None = threads_option()

    def __post_init__(self) -> None:
        """Check each value, and fill in the defaults that depend on whether the detector is LISA."""
        super().__post_init__()
        if self.in_space:
            lisa_masses = tuple(mass * _LISA_MASS_FACTOR for mass in _GROUND_MASSES)
            self._set_if_none(masses=lisa_masses, f_low=_LISA_F_LOW)
        else:
            self._set_if_none(masses=_GROUND_MASSES, f_low=_GROUND_F_LOW)

        # The lightest binary reaches the highest frequencies, so it sets the sample rate.
        sample_rate = sample_rate_for(min(self.masses), _GROUND_SAMPLE_RATE, min(_GROUND_MASSES))
        self._set_if_none(sample_rate=sample_rate)


@dataclass(frozen=True)
class ValidateSettings(BandSettings):
    max_mode_mismatch: float = option(
        1e-5, positive, Subject.LIMITS, "The limit for a mode's mismatch times its power relative to the strongest."
    )
    max_strain_mismatch: float = option(
        1e-5, positive, Subject.LIMITS, "The limit for the mismatch of the full strain through LAL."
    )
    max_error: float | None = option(
        None,
        positive,
        Subject.LIMITS,
        "The limit for a mode's error.",
        default_in_words="the file's tolerance",
        example=1e-6,
    )
    cross_validate: bool = option(False, boolean, Subject.CHECKS, "Estimate the error at new samples.")
    model: str | None = option(
        None,
        text,
        Subject.CHECKS,
        "Also compare with a model at the file's parameters: auto, or its name.",
        example="auto",
    )
    max_model_mismatch: float | None = option(
        None,
        positive,
        Subject.LIMITS,
        "The limit for the mismatch with the model.",
        default_in_words="the model's known error",
        example=0.03,
    )


@dataclass(frozen=True)
class CompareSettings(BandSettings):
    max_mismatch: float | None = option(
        None, positive, Subject.LIMITS, "Fail above this mismatch.", default_in_words="no limit", example=1e-3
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
