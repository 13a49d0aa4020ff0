"""The options of `strain`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._base.parsers import boolean, integer, number, path_text, positive, several, text
from .._base.units import sample_rate_for
from .._io.files import PathLike
from .convert import modes_option, strict_option
from .detectors import LATEST_GPS_TIME, NetworkSettings, NoiseKeywords, parse_detector
from .options import Subject, option


def _parse_paths(value: Any) -> tuple[str, ...]:
    """One path or several. Text is not split, since a path may have a comma."""
    paths = value if isinstance(value, list | tuple) else [value]
    return tuple(map(path_text, paths))


def _parse_channel(value: Any) -> str:
    name = text(value).strip()
    if not re.fullmatch(r"[A-Z]\d:.+", name):
        raise ValueError("a detector's prefix and a name, such as H1:GDS-CALIB_STRAIN")
    return name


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
    total_mass: float | None = option(
        None, positive, Subject.SIGNAL, "The total mass in the detector's frame, in solar masses.", example=60.0
    )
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
        "The lower edge of the band, in Hz. The strain starts below it.",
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
    noise_seed: int | None = option(
        None, integer(0), Subject.NOISE, "For a set: add Gaussian noise of the curve, with this seed.", example=1
    )
    data: tuple[str, ...] | None = option(
        None,
        _parse_paths,
        Subject.NOISE,
        "For a set: a frame or HDF5 file to add it to.",
        example=["H-H1_STRAIN-1400000000-4096.gwf"],
        flag_type=list,
    )
    channels: tuple[str, ...] | None = option(
        None,
        several(_parse_channel),
        Subject.NOISE,
        "The channels of those files, each beginning with its detector.",
        example=["H1:GDS-CALIB_STRAIN"],
    )
    taper_end: bool = option(False, boolean, Subject.SIGNAL, "It has no effect: the end is always tapered.")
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
    noise_seed: int | None
    data: PathLike | Iterable[PathLike] | None
    channels: str | Iterable[str] | None
    taper_end: bool | None
    strict: bool | None
