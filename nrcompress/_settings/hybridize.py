"""The options that `hybridize` adds to those of `convert`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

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


def _parse_window(value: Any) -> tuple[float, float] | str:
    """The hybridization window: (start, end) in M from the peak, or the text "START,END orbits" if it is in orbits."""
    if isinstance(value, str):
        in_orbits = re.fullmatch(r"(?P<numbers>.*?)\s*orbits?", value.strip().lower())
        if in_orbits:
            start, end = several(number(low=0), length=2)(in_orbits["numbers"])
            return f"{start:g},{end:g} orbits"
    start, end = several(number(), length=2)(value)
    return start, end


@dataclass(frozen=True)
class HybridSettings(Options):
    total_mass: float | None = option(
        None, positive, Subject.INSPIRAL, "Required: the lowest total mass to support, in solar masses.", example=4.0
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
    window: tuple[float, float] | str | None = option(
        None,
        _parse_window,
        Subject.INSPIRAL,
        "START,END of the window, in M from the peak; or in orbits from the run's start, as in 1,5orbits.",
        flag_type=str,
        default_in_words="four orbits early in the run",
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
