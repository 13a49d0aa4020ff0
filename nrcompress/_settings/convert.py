"""The options of `convert`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError
from .._base.parsers import boolean, choice, integer, mode_list, number, positive
from .._base.spelling import key
from .options import option
from .read import ReadKeywords, ReadSettings


def _degree(value: Any) -> int | str:
    try:
        if isinstance(value, str):
            return "best" if key(value) == "best" else integer(1, 5)(int(value))
        return integer(1, 5)(value)
    except ValueError:
        raise ValueError('1 to 5, or "best"') from None


@dataclass(frozen=True)
class ConvertSettings(ReadSettings):
    tol: float = option(1e-6, positive)
    max_mismatch: float | None = option(None, number(1e-14, 0.1))
    max_snr: float | None = option(None, number(3, 5e6))
    profile: str = option("lal", choice("lal", "archive"))
    effort: str = option("normal", choice("fast", "normal", "best"))
    trim: bool | None = option(None, boolean)
    lmax: int | None = option(None, integer(2))
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    reference_time: float | None = option(None, number())
    flip_sign: bool = option(False, boolean)
    correct_com: bool = option(False, boolean)
    degree: int | str | None = option(None, _degree)
    relative: bool = option(False, boolean)
    force: bool = option(False, boolean)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profile == "lal" and (self.relative or self.degree is not None):
            raise InputError("--degree and --relative need --profile archive: LAL reads every series as a cubic")
        if self.max_mismatch and self.max_snr:
            raise InputError("give only one of --max-mismatch and --max-snr")
        if self.demand and self.relative:
            raise InputError("--max-mismatch and --max-snr choose an absolute tolerance, so --relative cannot apply")
        if self.modes and (2, 2) not in self.modes:
            raise InputError("--modes must include 2,2: LAL takes the time span from that mode")

    @property
    def demand(self) -> float | None:
        """The mismatch that the tolerance is to be chosen for."""
        return 1 / (2 * self.max_snr**2) if self.max_snr else self.max_mismatch

    @property
    def trims(self) -> bool:
        return self.profile == "archive" if self.trim is None else self.trim

    def recorded(self) -> dict[str, Any]:
        """The settings that decide a file's content."""
        return {name: value for name, value in self.as_dict().items() if name not in ("threads", "force")}


class ConvertKeywords(ReadKeywords, total=False):
    tol: float | None
    max_mismatch: float | None
    max_snr: float | None
    profile: str | None
    effort: str | None
    trim: bool | None
    lmax: int | None
    modes: str | Iterable[tuple[int, int]] | None
    reference_time: float | None
    flip_sign: bool | None
    correct_com: bool | None
    degree: int | str | None
    relative: bool | None
    force: bool | None
