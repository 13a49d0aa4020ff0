"""The options that `hybridize` adds to those of `convert`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import choice, number, positive, several
from .convert import ConvertKeywords
from .options import Options, Subject, option

APPROXIMANTS = (
    "SEOBNRv4HM_PA",
    "IMRPhenomTHM",
    "IMRPhenomTPHM",
    "SEOBNRv4T",
    "SpinTaylorT1",
    "SpinTaylorT4",
    "SEOBNRv5HM",
    "SEOBNRv5PHM",
    "SEOBNRv5EHM",
)


@dataclass(frozen=True)
class HybridSettings(Options):
    total_mass: float | None = option(
        None, positive, Subject.INSPIRAL, "Required: the lowest total mass to serve, in solar masses.", example=4.0
    )
    f_start: float | None = option(
        None,
        positive,
        Subject.INSPIRAL,
        "Required: the (2,2) frequency to start from at that mass, in Hz.",
        example=28.0,
    )
    approximant: str = option(
        "auto", choice("auto", *APPROXIMANTS), Subject.INSPIRAL, f"The model: auto, {', '.join(APPROXIMANTS)}."
    )
    window: tuple[float, float] | None = option(
        None,
        several(number(), 2),
        Subject.INSPIRAL,
        "START,END of the hybridization window, in M from the peak.",
        unset="four orbits early in the run",
        example=[-8000.0, -6000.0],
    )
    max_eccentricity: float = option(
        0.01,
        positive,
        Subject.INSPIRAL,
        "Above this eccentricity the inspiral must be eccentric, which needs the extra eob.",
    )


class HybridKeywords(ConvertKeywords, total=False):
    total_mass: float | None
    f_start: float | None
    approximant: str | None
    window: str | Iterable[float] | None
    max_eccentricity: float | None
