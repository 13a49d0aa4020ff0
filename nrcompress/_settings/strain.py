"""The options of `strain`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, mode_list, number, positive, several
from .detectors import NoiseKeywords, NoiseSettings, detector
from .options import option


@dataclass(frozen=True)
class StrainSettings(NoiseSettings):
    sample_rate: float = option(4096.0, positive)
    total_mass: float | None = option(None, positive)
    distance: float | None = option(None, positive)
    inclination: float | None = option(None, number())
    phi_ref: float | None = option(None, number())
    f_lower: float | None = option(None, positive)
    f_ref: float | None = option(None, positive)
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    detectors: tuple[str, ...] | None = option(None, several(detector))
    gps_start: float | None = option(None, number(0, 2**31 - 1))
    duration: float | None = option(None, positive)
    taper_end: bool = option(False, boolean)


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
