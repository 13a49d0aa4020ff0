"""The options that `hybridize` adds to those of `convert`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import choice, number, positive, several
from .convert import ConvertKeywords
from .options import Options, option

APPROXIMANTS = ("SEOBNRv4HM_PA", "IMRPhenomTHM", "IMRPhenomTPHM", "SEOBNRv4T", "SpinTaylorT1", "SpinTaylorT4")


@dataclass(frozen=True)
class HybridSettings(Options):
    total_mass: float | None = option(None, positive)
    f_start: float | None = option(None, positive)
    approximant: str = option("auto", choice("auto", *APPROXIMANTS))
    window: tuple[float, float] | None = option(None, several(number(), 2))
    max_eccentricity: float = option(0.01, positive)


class HybridKeywords(ConvertKeywords, total=False):
    total_mass: float | None
    f_start: float | None
    approximant: str | None
    window: str | Iterable[float] | None
    max_eccentricity: float | None
