"""The options for detectors and their noise, which several commands share."""

import os
from dataclasses import dataclass
from typing import TypedDict

from .._base.parsers import choice, positive, text
from .._io.files import PathLike
from .options import Options, option

DETECTORS = ("H1", "L1", "V1", "K1")
NOISE_CURVE = "aLIGOZeroDetHighPower"


@dataclass(frozen=True)
class NoiseSettings(Options):
    psd: str = option(NOISE_CURVE, lambda value: os.fspath(value) if isinstance(value, os.PathLike) else text(value))
    psd_kind: str | None = option(None, choice("amplitude", "power"))
    sample_rate: float = option(16384.0, positive)


class NoiseKeywords(TypedDict, total=False):
    psd: PathLike | None
    psd_kind: str | None
    sample_rate: float | None
