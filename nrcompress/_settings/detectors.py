"""The options for detectors and their noise, which several commands share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from .._base.parsers import choice, path_text, positive
from .._io.files import PathLike
from .options import Options, Subject, option

NOISE_CURVE = "aLIGOZeroDetHighPower"
"""The default noise curve."""
LATEST_GPS_TIME = 2**31 - 1
"""In seconds. LAL holds them in a signed integer of 32 bits."""

_PSD_HELP = "The noise curve: aLIGO, A+, AdV, KAGRA, ET, CE, LISA, a SimNoisePSD curve of LAL, or a file."
_DETECTOR_AND_CURVE = r"\s*(?P<detector>[A-Za-z]\d)\s*[:=]\s*(?P<curve>.+?)\s*"  # as in "H1:A+" or "V1 = AdV"


def parse_detector(value: Any) -> str:
    """A detector's prefix, a letter and a digit, in upper case. Whether LAL knows it is checked when it is used."""
    if not (isinstance(value, str) and re.fullmatch(r"[A-Za-z]\d", value.strip())):
        raise ValueError("a detector's prefix, such as H1, L1, V1, K1, I1 or E1")
    return value.strip().upper()


def _parse_psd(value: Any) -> str:
    """The setting `psd` as text: a curve's name or path, or "H1:A+,V1:AdV" for a mapping of detectors to curves."""
    if isinstance(value, Mapping):
        entries = [f"{parse_detector(prefix)}:{_parse_psd(curve)}" for prefix, curve in value.items()]
        return ",".join(entries)
    return path_text(value)


def curves_by_detector(psd: str) -> dict[str, str]:
    """Split a list such as "H1:A+,V1:AdV" into each detector's curve. Empty if `psd` is one curve for all of them."""
    curves = {}
    for entry in psd.split(","):
        match = re.fullmatch(_DETECTOR_AND_CURVE, entry)
        if match is None:
            return {}
        curves[match["detector"].upper()] = match["curve"]
    return curves


@dataclass(frozen=True)
class NoiseSettings(Options):
    psd: str = option(NOISE_CURVE, _parse_psd, Subject.NOISE, _PSD_HELP)
    psd_kind: str | None = option(
        None,
        choice("amplitude", "power"),
        Subject.NOISE,
        "What a noise curve's file holds: amplitude or power.",
        example="amplitude",
    )
    sample_rate: float = option(16384.0, positive, Subject.FREQUENCIES, "The sample rate, in Hz.")

    @property
    def in_space(self) -> bool:
        """Whether the noise curve is the built-in one of LISA. With a `psd_kind`, "LISA" would be a file's name."""
        return self.psd.upper() == "LISA" and self.psd_kind is None

    def _set_if_none(self, **defaults: Any) -> None:
        """Give each named setting this value if it has none. It is for defaults that depend on other settings."""
        for name, value in defaults.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)  # the dataclass is frozen


# For the commands with several detectors, each of which may have its own noise curve.
@dataclass(frozen=True)
class NetworkSettings(NoiseSettings):
    psd: str = option(
        NOISE_CURVE,
        _parse_psd,
        Subject.NOISE,
        f"{_PSD_HELP} Or own, for each detector's design; or a list: H1:A+,V1:AdV.",
    )
    sample_rate: float = option(4096.0, positive, Subject.FREQUENCIES, "The sample rate, in Hz.")


class NoiseKeywords(TypedDict, total=False):
    psd: PathLike | Mapping[str, PathLike] | None
    psd_kind: str | None
    sample_rate: float | None
