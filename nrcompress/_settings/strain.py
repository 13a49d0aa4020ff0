"""The options of `strain`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, number, positive, several
from .._base.units import sample_rate_for
from .convert import modes_option, strict_option
from .detectors import LATEST_GPS_TIME, NetworkSettings, NoiseKeywords, parse_detector
from .options import Subject, option


@dataclass(frozen=True)
class StrainSettings(NetworkSettings):
    """The signal and its frequencies are for one injection file. An injection set has its own."""

    sample_rate: float = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The sample rate, in Hz.",
        default_in_words="4096; less from 1e4 solar masses",
        example=4096.0,
    )
    total_mass: float | None = option(None, positive, Subject.SIGNAL, "The total mass, in solar masses.", example=60.0)
    distance: float | None = option(
        None, positive, Subject.SIGNAL, "The distance, in Mpc.", default_in_words="1", example=400.0
    )
    inclination: float | None = option(
        None, number(), Subject.SIGNAL, "The inclination, in radians.", default_in_words="0", example=1.0
    )
    phi_ref: float | None = option(
        None,
        number(),
        Subject.SIGNAL,
        "The orbital phase at the reference frequency, in radians.",
        default_in_words="0",
        example=0.3,
    )
    f_lower: float | None = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The start frequency, in Hz.",
        default_in_words="the run's start",
        example=20.0,
    )
    f_ref: float | None = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The reference frequency, in Hz.",
        default_in_words="the run's start",
        example=20.0,
    )
    modes: tuple[tuple[int, int], ...] | None = modes_option()
    detectors: tuple[str, ...] | None = option(
        None,
        several(parse_detector),
        Subject.NOISE,
        "For a set: prefixes of LAL's detectors.",
        default_in_words="H1,L1",
        example=["H1", "L1", "V1"],
    )
    gps_start: float | None = option(
        None, number(0, LATEST_GPS_TIME), Subject.NOISE, "The GPS time of the first sample.", example=1400000000
    )
    duration: float | None = option(
        None,
        positive,
        Subject.NOISE,
        "For a set: seconds of detector strain.",
        default_in_words="all injections",
        example=256.0,
    )
    taper_end: bool = option(False, boolean, Subject.SIGNAL, "Taper the end too, where memory leaves a step.")
    strict: bool = strict_option()

    def __post_init__(self) -> None:
        """Check each value, and choose the sample rate from the total mass unless it was given."""
        super().__post_init__()
        self._set_if_none(sample_rate=sample_rate_for(self.total_mass or 0))


class StrainKeywords(NoiseKeywords, total=False):
    total_mass: float | None
    distance: float | None
    inclination: float | None
    phi_ref: float | None
    f_lower: float | None
    f_ref: float | None
    modes: str | Iterable[tuple[int, int]] | None
    detectors: str | Iterable[str] | None
    gps_start: float | None
    duration: float | None
    taper_end: bool | None
    strict: bool | None
