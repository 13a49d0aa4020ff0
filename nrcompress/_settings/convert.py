"""The options of `convert`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError
from .._base.parsers import boolean, choice, integer, mode_list, number, positive
from .._base.spelling import key
from .options import Subject, option
from .read import ReadKeywords, ReadSettings

_SETTINGS_WITHOUT_EFFECT_ON_CONTENT = ("threads", "force", "strict")


def _parse_degree(value: Any) -> int | str:
    """A spline's degree from 1 to 5, which may come as text from the command line; or the word "best"."""
    if isinstance(value, str) and key(value) == "best":
        return "best"
    try:
        if isinstance(value, str):
            value = int(value)
        return integer(1, 5)(value)
    except ValueError:
        raise ValueError('1 to 5, or "best"') from None


def modes_option() -> Any:
    """A new field for the setting `modes`, which several commands have."""
    return option(
        None, mode_list, Subject.CONVENTIONS, 'Keep only these modes, as in "2,2 2,-2".', example=[[2, 2], [2, -2]]
    )


def strict_option() -> Any:
    """A new field for the setting `strict`, which several commands have."""
    return option(False, boolean, Subject.OUTPUT, "Fail on any warning, and write nothing.")


@dataclass(frozen=True)
class ConvertSettings(ReadSettings):
    tol: float = option(1e-6, positive, Subject.ACCURACY, "The largest error of any mode of r h / M.")
    max_mismatch: float | None = option(
        None,
        number(1e-14, 0.1),
        Subject.ACCURACY,
        "In place of tol: the mismatch that compression may cause.",
        example=1e-5,
    )
    max_snr: float | None = option(
        None,
        number(3, 5e6),
        Subject.ACCURACY,
        "In place of tol: the signal-to-noise ratio up to which compression must be undetectable.",
        example=200,
    )
    profile: str = option(
        "lal",
        choice("lal", "compact", "archive"),
        Subject.ACCURACY,
        "lal for injection, compact for the smallest file, or archive for the paper's splines.",
    )
    effort: str = option(
        "normal",
        choice("fast", "normal", "best"),
        Subject.ACCURACY,
        "fast, normal or best: how long to look for fewer knots.",
    )
    trim: bool | None = option(
        None,
        boolean,
        Subject.ACCURACY,
        "Replace ringdown noise with a smooth tail.",
        default_in_words="archive only",
        example=True,
        flags=("--trim/--no-trim",),
    )
    lmax: int | None = option(None, integer(2), Subject.CONVENTIONS, "Keep the modes up to this l.", example=4)
    modes: tuple[tuple[int, int], ...] | None = modes_option()
    reference_time: float | None = option(
        None, number(), Subject.CONVENTIONS, "Drop the samples before this time of the source, in M.", example=500.0
    )
    flip_sign: bool = option(
        False, boolean, Subject.CONVENTIONS, "Multiply the strain by -1.", flags=("--flip-sign/--no-flip-sign",)
    )
    memory: str = option(
        "keep",
        choice("keep", "remove", "add"),
        Subject.CONVENTIONS,
        "keep the strain's memory, remove it, or add the part that is missing.",
    )
    correct_com: bool = option(
        False,
        boolean,
        Subject.CONVENTIONS,
        'Remove the drift of the centre of mass. It needs horizons and the extra "com".',
        flags=("--correct-com/--no-correct-com",),
    )
    degree: int | str | None = option(
        None,
        _parse_degree,
        Subject.ACCURACY,
        "Archive profile: the splines' degree, 1 to 5, or best.",
        default_in_words="5",
        example=5,
    )
    relative: bool = option(
        False,
        boolean,
        Subject.ACCURACY,
        "Archive profile: tol is a fraction of each series' largest value.",
        flags=("--relative/--absolute",),
    )
    force: bool = option(False, boolean, Subject.OUTPUT, "Replace files that exist.")
    strict: bool = strict_option()

    def __post_init__(self) -> None:
        """Check each value, and then refuse combinations of settings that contradict each other."""
        super().__post_init__()
        if self.profile != "archive" and (self.relative or self.degree is not None):
            reason = "LAL reads every series as a cubic" if self.profile == "lal" else "a compact file has one grid"
            raise InputError(f"--degree and --relative need --profile archive: {reason}")
        if self.max_mismatch and self.max_snr:
            raise InputError("give only one of --max-mismatch and --max-snr")
        if self.target_mismatch and self.relative:
            raise InputError("--max-mismatch and --max-snr choose an absolute tolerance, so --relative cannot apply")
        if self.modes and (2, 2) not in self.modes:
            raise InputError("--modes must include 2,2: LAL takes the time span from that mode")

    def wants(self, index: tuple[int, int]) -> bool:
        """Whether the settings `lmax` and `modes` keep the mode (l, m) or its opposite, (l, -m)."""
        l, m = index
        if self.lmax is not None and l > self.lmax:
            return False
        if not self.modes:
            return True
        return (l, m) in self.modes or (l, -m) in self.modes

    @property
    def target_mismatch(self) -> float | None:
        """The mismatch that the tolerance is to be chosen for. None if `tol` itself applies."""
        if self.max_snr:
            # Two signals cannot be distinguished at a signal-to-noise ratio rho if their mismatch is below 1/(2 rho^2).
            return 1 / (2 * self.max_snr**2)
        return self.max_mismatch

    @property
    def trims(self) -> bool:
        """Whether ringdown noise is replaced with a smooth tail. By default only the archive profile does that."""
        if self.trim is None:
            return self.profile == "archive"
        return self.trim

    def recorded(self) -> dict[str, Any]:
        """The settings that decide a file's content, by name, for the file's record."""
        values = self.as_dict()
        return {name: value for name, value in values.items() if name not in _SETTINGS_WITHOUT_EFFECT_ON_CONTENT}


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
    memory: str | None
    correct_com: bool | None
    degree: int | str | None
    relative: bool | None
    force: bool | None
    strict: bool | None
