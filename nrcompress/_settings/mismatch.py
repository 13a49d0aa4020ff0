"""The options of `mismatch`."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.parsers import boolean, integer, positive, several, text
from .catalog import WorkerSettings
from .detectors import NoiseKeywords
from .options import Subject, option
from .validate import BandSettings

# A run of 20 orbits starts at 20 Hz at about 50 solar masses.
_MASSES = (50.0, 75.0, 100.0, 150.0, 200.0, 250.0, 300.0)
_F_LOW = 20.0  # Hz


@dataclass(frozen=True)
class MismatchSettings(WorkerSettings, BandSettings):
    models: tuple[str, ...] | None = option(
        None,
        several(text),
        Subject.SIGNAL,
        "Models of LAL or pyseobnr, with commas between them. Each may have settings: NAME:Setting=value.",
        example=["IMRPhenomXPHM", "IMRPhenomXPHM:PhenomXPrecVersion=102"],
    )
    masses: tuple[float, ...] = option(
        None,
        several(positive),
        Subject.SIGNAL,
        "The total masses in the detector's frame, in solar masses.",
        default_in_words="50 to 300; for LISA 2e5 to 5e6",
        example=list(_MASSES),
    )
    f_low: float = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The lowest frequency of a mismatch, in Hz.",
        default_in_words="20; for LISA 1e-4",
        example=_F_LOW,
        flags=("--f-lower", "--f-low", "f_low"),
    )
    views: tuple[int, ...] = option(
        (6, 8, 4),
        several(integer(1, 64), length=3),
        Subject.SIGNAL,
        "The numbers of inclinations, phases and polarisations of the signal.",
        example=[6, 8, 4],
    )
    where: tuple[str, ...] | None = option(
        None,
        several(text),
        Subject.CHOOSING,
        "Only runs in these ranges, as for `select`.",
        example=["mass_ratio=1..4", "chi_p<0.1"],
        flag_type=list,
    )
    outside_range: bool = option(
        False,
        boolean,
        Subject.CHOOSING,
        "Also compare outside a model's range, dropping the spin components that it lacks.",
    )
    pdf: bool = option(False, boolean, Subject.OUTPUT, "Also save each figure as a PDF.")

    def __post_init__(self) -> None:
        if not self.in_space:
            self._set_if_none(masses=_MASSES, f_low=_F_LOW)
        super().__post_init__()


class MismatchKeywords(NoiseKeywords, total=False):
    models: str | Iterable[str] | None
    masses: str | float | Iterable[float] | None
    f_low: float | None
    views: str | Iterable[int] | None
    where: str | Iterable[str] | None
    outside_range: bool | None
    pdf: bool | None
    jobs: int | None
    scheduler: str | None
    timeout: float | None
    threads: int | None
