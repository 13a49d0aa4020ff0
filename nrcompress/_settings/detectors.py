"""The options for detectors and their noise, which several commands share."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from .._base.parsers import choice, positive, text
from .._io.files import PathLike
from .options import Options, Subject, option

NOISE_CURVE = "aLIGOZeroDetHighPower"


def detector(value: Any) -> str:
    """Whether LAL has it is found out when it is used."""
    if not (isinstance(value, str) and re.fullmatch(r"[A-Za-z]\d", value.strip())):
        raise ValueError("a detector's prefix, such as H1, L1, V1, K1, I1 or E1")
    return value.strip().upper()


def _curves(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{detector(name)}:{_curves(curve)}" for name, curve in value.items())
    return os.fspath(value) if isinstance(value, os.PathLike) else text(value)


def curves_by_detector(psd: str) -> dict[str, str]:
    """Of "H1:A+,V1:AdV". Empty for one curve."""
    parts = [re.fullmatch(r"\s*([A-Za-z]\d)\s*[:=]\s*(.+?)\s*", part) for part in psd.split(",")]
    return {part[1].upper(): part[2] for part in parts if part} if all(parts) else {}


_CURVES = "The noise curve: aLIGO, A+, AdV, KAGRA, ET, CE, LISA, a SimNoisePSD curve of LAL, or a file."


@dataclass(frozen=True)
class NoiseSettings(Options):
    psd: str = option(NOISE_CURVE, _curves, Subject.NOISE, _CURVES)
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
        return self.psd.upper() == "LISA" and self.psd_kind is None

    def _unless_given(self, **defaults: Any) -> None:
        for name, value in defaults.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)


@dataclass(frozen=True)
class NetworkSettings(NoiseSettings):
    psd: str = option(
        NOISE_CURVE, _curves, Subject.NOISE, f"{_CURVES} Or own, for each detector's design; or a list: H1:A+,V1:AdV."
    )
    sample_rate: float = option(4096.0, positive, Subject.FREQUENCIES, "The sample rate, in Hz.")


class NoiseKeywords(TypedDict, total=False):
    psd: PathLike | Mapping[str, PathLike] | None
    psd_kind: str | None
    sample_rate: float | None
