"""The options of `strain`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, number, positive, several
from .._base.units import sample_rate_for
from .convert import modes, strict
from .detectors import NetworkSettings, NoiseKeywords, detector
from .options import Subject, option


@dataclass(frozen=True)
class StrainSettings(NetworkSettings):
    """The signal and its frequencies are for one injection file. An injection set has its own."""

    sample_rate: float = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The sample rate, in Hz.",
        unset="4096; less from 1e4 solar masses",
        example=4096.0,
    )
    total_mass: float | None = option(None, positive, Subject.SIGNAL, "The total mass, in solar masses.", example=60.0)
    distance: float | None = option(None, positive, Subject.SIGNAL, "The distance, in Mpc.", unset="1", example=400.0)
    inclination: float | None = option(
        None, number(), Subject.SIGNAL, "The inclination, in radians.", unset="0", example=1.0
    )
    phi_ref: float | None = option(
        None,
        number(),
        Subject.SIGNAL,
        "The orbital phase at the reference frequency, in radians.",
        unset="0",
        example=0.3,
    )
    f_lower: float | None = option(
        None, positive, Subject.FREQUENCIES, "The start frequency, in Hz.", unset="the run's start", example=20.0
    )
    f_ref: float | None = option(
        None, positive, Subject.FREQUENCIES, "The reference frequency, in Hz.", unset="the run's start", example=20.0
    )
    modes: tuple[tuple[int, int], ...] | None = modes()
    detectors: tuple[str, ...] | None = option(
        None,
        several(detector),
        Subject.NOISE,
        "For a set: prefixes of LAL's detectors.",
        unset="H1,L1",
        example=["H1", "L1", "V1"],
    )
    gps_start: float | None = option(
        None, number(0, 2**31 - 1), Subject.NOISE, "The GPS time of the first sample.", example=1400000000
    )
    duration: float | None = option(
        None, positive, Subject.NOISE, "For a set: seconds of detector strain.", unset="all injections", example=256.0
    )
    taper_end: bool = option(False, boolean, Subject.SIGNAL, "Taper the end too, where memory leaves a step.")
    strict: bool = strict()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._unless_given(sample_rate=sample_rate_for(self.total_mass or 0))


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
