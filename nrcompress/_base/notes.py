"""Notes, which say what was assumed, and warnings, which say what may be wrong. docs/notes.md explains each code.

A code is stored in files and indices, so it keeps its spelling and its meaning.
"""

import inspect
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any, Literal, Self, cast, get_args

from .errors import CompressionWarning, NRCompressWarning, VerificationError

WarningCode = Literal[
    "aliasing", "amplitude", "argument-unused", "bodies-differ", "centre-of-mass-drift", "clock-differs",
    "cut-off-error", "deprecated-run", "disturbed-inspiral", "energy-balance", "far-from-target",
    "inverse-mass-ratio", "garbled-text", "half-a-mode",
    "hybrid-eccentricity", "hybrid-error-bar", "hybrid-fit", "hybrid-tides", "index-status", "injection-cut",
    "injection-residual", "loose-tolerance", "masses-differ", "memory-unclear", "missing-file", "model-disagrees",
    "noise", "not-black-holes", "old-noise-curve", "one-sided-modes", "overall-sign", "parameters-contradicted",
    "parameters-differ", "phase-differs", "plane-differs", "plane-precesses", "population-cut", "radius-error",
    "resolution-unusable", "row-numbers", "run-turns-to-nan", "short-run", "source-warning", "spins-differ",
    "spins-time", "trackers-disagree", "trimmed-signal", "uncoded-warning", "unreadable-file", "unreadable-value",
]  # fmt: skip
NoteCode = Literal[
    "aligned-at-peak", "attribute-dropped", "binaries-differ", "bodies-relabelled", "bodies-swapped", "borrowed-binary",
    "catalog-convention", "centre-of-mass", "choices-repeated", "client-settings", "clock-matched", "conjugated",
    "default-noise-curve", "eccentricity", "error-unknown", "file-passed-over",
    "finite-radius", "flipped", "frame-mended", "half-line",
    "hybrid", "hybrid-fallback", "integrated", "lal-fault", "masses-from-eta", "memory", "merger-time",
    "mirrored-modes", "mislabelled", "model-waveform", "modes-left-out", "no-bound-orbit", "no-parameters", "no-strain",
    "normal-reversed", "not-measured", "not-searched", "omega-averaged", "orbit-derived", "orbit-unused",
    "parameters-from", "phase-lags", "phase-unwrapped", "plane-tilted", "rescaled", "rows-dropped", "series-replaced",
    "snr-noise-curve", "source-chosen", "source-differs", "span", "spins-derived", "start", "symmetry", "table-remark",
    "tapered", "tolerance-chosen", "total-mass", "trimmed", "uncoded", "unused-files", "validated-in-part",
]  # fmt: skip
Code = WarningCode | NoteCode
WARNING_CODES: tuple[str, ...] = get_args(WarningCode)
_PREFIX = "Warning: "
_INTERNAL_PACKAGES = ("nrcompress", "contextlib")  # a warning points at the nearest caller that is in neither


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
        # A file from a later release may have a warning whose code is unknown here. Its text still has the prefix.
        is_warning = code in WARNING_CODES or text.startswith(_PREFIX)
        if is_warning and _PREFIX not in text:
            text = _PREFIX + text

        note = super().__new__(cls, text)
        note.code = code
        note.severity = "warning" if is_warning else "note"
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle and copy rebuild a note by calling Note(code, text).
        return Note, (self.code, str(self))

    @property
    def message(self) -> str:
        # The text without "Warning: " at its start.
        return self.removeprefix(_PREFIX)


def stored_notes(texts: Iterable[str], codes: Iterable[str] | None, prefix: str = "") -> list[Note]:
    """Rebuild the notes of a file's record from their texts and codes, with `prefix` put before each text.

    A record may have no codes. Its notes then get "uncoded" or "uncoded-warning".
    """
    texts = list(texts)
    if not codes:
        codes = ["uncoded-warning" if _PREFIX in text else "uncoded" for text in texts]
    return [Note(cast(Code, code), prefix + text) for code, text in zip(codes, texts, strict=False)]


def warning_codes(notes: Iterable[Note]) -> list[str]:
    """The codes of the warnings among `notes`, each once, in the order of their first appearance."""
    codes = [note.code for note in notes if note.severity == "warning"]
    return list(dict.fromkeys(codes))


def warn(note: Note, *, in_result: bool = False) -> None:
    """Issue a note as a Python warning, attributed to the line that called nrcompress.

    `in_result` says that the note is also among the notes of the result that the caller gets.
    """
    category = CompressionWarning if note.code == "noise" else NRCompressWarning
    warning = category(note.message.removesuffix("."))
    warning.code = note.code
    warning.in_result = in_result

    # Climb the stack to the first frame of the user's code. Level 1 is this function.
    frame = inspect.currentframe()
    level = 1
    while frame is not None and _package_of(frame) in _INTERNAL_PACKAGES:
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)


def add_or_warn(note: Note, notes: list[Note] | None) -> None:
    """Add a warning to the notes of a result, where `announce` finds it. Without such notes, issue it at once."""
    if notes is None:
        warn(note)
    elif note not in notes:
        notes.append(note)


def _package_of(frame: FrameType) -> str:
    """The name of the top-level package whose code a stack frame runs."""
    module_name = frame.f_globals.get("__name__", "")
    return module_name.partition(".")[0]


def announce(notes: Iterable[Note], *, strict: bool = False) -> None:
    """Issue each warning among a result's notes. With `strict`, raise a VerificationError that lists them instead.

    Call it before anything is written.
    """
    warning_notes = [note for note in notes if note.severity == "warning"]
    if strict and warning_notes:
        listed = " ".join(f"[{note.code}] {note.message}" for note in warning_notes)
        raise VerificationError(f"nothing was written, since --strict allows no warning: {listed}")
    for note in warning_notes:
        warn(note, in_result=True)
