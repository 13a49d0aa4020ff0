"""Notes, which say what was assumed, and warnings, which say what may be wrong. docs/notes.md explains each code.

A code is stored in files and indices, so it keeps its spelling and its meaning.
"""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any, Literal, Self, cast, get_args

from .errors import CompressionWarning, NRCompressWarning, VerificationError

WarningCode = Literal[
    "aliasing", "amplitude", "argument-unused", "bodies-differ", "centre-of-mass-drift", "clock-differs",
    "cut-off-error", "deprecated-run", "disturbed-inspiral", "energy-balance", "garbled-text", "hybrid-eccentricity",
    "hybrid-error-bar", "hybrid-fit", "hybrid-tides", "index-status", "injection-cut", "loose-tolerance",
    "masses-differ", "memory-step", "memory-unclear", "model-disagrees", "noise", "old-noise-curve", "one-sided-modes",
    "overall-sign", "parameters-contradicted", "parameters-differ", "phase-differs", "plane-differs", "plane-precesses",
    "radius-error", "row-numbers", "run-turns-to-nan", "short-run", "spins-differ", "spins-time", "trackers-disagree",
    "trimmed-signal", "uncoded-warning", "unreadable-file", "unreadable-value",
]  # fmt: skip
NoteCode = Literal[
    "aligned-at-peak", "attribute-dropped", "binaries-differ", "bodies-relabelled", "bodies-swapped", "borrowed-binary",
    "catalog-convention", "centre-of-mass", "clock-matched", "conjugated", "default-noise-curve", "eccentricity",
    "file-passed-over", "finite-radius", "flipped", "frame-mended", "half-line", "hybrid", "hybrid-fallback",
    "integrated", "lal-fault", "masses-from-eta", "memory", "merger-time", "mirrored-modes", "mislabelled",
    "model-waveform", "modes-left-out", "no-bound-orbit", "no-parameters", "no-strain", "normal-reversed",
    "not-searched", "omega-averaged", "orbit-derived", "orbit-unused", "parameters-from", "phase-lags",
    "phase-unwrapped", "plane-tilted", "rescaled", "rows-dropped", "series-replaced", "source-chosen", "source-differs",
    "span", "spins-derived", "start", "symmetry", "table-remark", "tolerance-chosen", "total-mass", "trimmed",
    "uncoded", "unused-files", "validated-in-part",
]  # fmt: skip
Code = WarningCode | NoteCode
WARNING_CODES: tuple[str, ...] = get_args(WarningCode)
_PREFIX = "Warning: "


class Note(str):
    """A sentence about a result. It is a `str`, which for a warning begins with "Warning: ".

    Attributes
    ----------
    code : str
        What kind of note it is, such as "centre-of-mass-drift". The wording may change, and the code does not.
    severity : str
        "note" for what was assumed or done, and "warning" for what may be wrong.
    """

    code: str
    severity: str

    def __new__(cls, code: Code, text: str) -> Self:
        is_warning = code in WARNING_CODES or text.startswith(_PREFIX)  # the code may be a later release's
        note = super().__new__(cls, _PREFIX * (is_warning and _PREFIX not in text) + text)
        note.code, note.severity = code, "warning" if is_warning else "note"
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, str(self))

    @property
    def message(self) -> str:
        return self.removeprefix(_PREFIX)


def stored_notes(texts: Iterable[str], codes: Iterable[str] | None, prefix: str = "") -> list[Note]:
    """The notes of a file's record, which may have no codes."""
    texts = list(texts)
    codes = codes or ["uncoded-warning" if _PREFIX in text else "uncoded" for text in texts]
    return [Note(cast(Code, code), prefix + text) for code, text in zip(codes, texts, strict=False)]


def warning_codes(notes: Iterable[Note]) -> list[str]:
    return list(dict.fromkeys(note.code for note in notes if note.severity == "warning"))


def warn(note: Note, *, in_result: bool = False) -> None:
    """Pass a warning to `warnings.warn`, as from the line that called nrcompress."""
    warning = (CompressionWarning if note.code == "noise" else NRCompressWarning)(note.message.removesuffix("."))
    warning.code, warning.in_result = note.code, in_result
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("nrcompress", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def announce(notes: Iterable[Note], *, strict: bool = False) -> None:
    """Warn of each warning among a result's notes, before anything is written. With `strict`, fail instead."""
    found = [note for note in notes if note.severity == "warning"]
    if strict and found:
        listed = " ".join(f"[{note.code}] {note.message}" for note in found)
        raise VerificationError(f"nothing was written, since --strict allows no warning: {listed}")
    for note in found:
        warn(note, in_result=True)
