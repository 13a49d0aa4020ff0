"""Results as text or JSON, errors and exit codes, and progress on a terminal."""

import dataclasses
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

from .._base.errors import CompressionWarning, NRCompressWarning
from .._base.notes import Note, warning_codes
from .._base.progress import Advance, watcher
from .._base.spelling import printable

if TYPE_CHECKING:
    from rich.progress import Progress

EXIT_FAILED = 1  # a check failed, or part of a batch did
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130  # for Ctrl-C; `quiet_interrupts` replaces it with that of any other signal

OVERALL_SIGN_TEXTS = {
    1: "+1, as in LAL's models",
    -1: "-1 times LAL's models, as in current SXS files (--flip-sign changes it)",
    0: "unknown",
}

_SPEED_ESTIMATE_PERIOD = 600  # seconds of past progress from which the time left is estimated

_printed_warnings: set[str] = set()
"""The warnings that were printed while the work ran. The summary does not repeat them."""


def show(result: Any, lines: Iterable[str], as_json: bool) -> None:
    """Print a command's outcome to standard output: `result` as JSON if `as_json`, and otherwise the `lines`."""
    if as_json:
        _print_safely(json.dumps(_json_compatible(result), indent=1), sys.stdout)
    else:
        _print_safely("\n".join(lines), sys.stdout)


def _json_compatible(value: Any) -> Any:
    """A result as the dicts, lists, strings, finite numbers and None that strict JSON can hold."""
    if dataclasses.is_dataclass(value):
        # Fields that are hidden from the repr are left out here too.
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.repr}
        return _json_compatible(fields)
    if isinstance(value, Mapping):
        return {str(name): _json_compatible(item) for name, item in _with_note_codes(value).items()}
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return _json_compatible(value.tolist())
    if isinstance(value, list | tuple):
        return [_json_compatible(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return str(value)


def _with_note_codes(entries: Mapping[str, Any]) -> Mapping[str, Any]:
    """If the entry "notes" is a list of `Note`, add all their codes as "note_codes" and the warnings' as "warnings".

    In JSON a note is only its text, so its code would otherwise be lost.
    """
    notes = entries.get("notes")
    if not isinstance(notes, list | tuple) or not all(isinstance(note, Note) for note in notes):
        return entries
    return {**entries, "note_codes": [note.code for note in notes], "warnings": warning_codes(notes)}


def _print_safely(text: str, stream: TextIO) -> None:
    """Print text unless it is empty. Control characters, and those that the stream cannot encode, are escaped."""
    if not text:
        return
    encoding = stream.encoding or "utf-8"
    encoded = printable(text).encode(encoding, "backslashreplace")
    print(encoded.decode(encoding), file=stream)


def print_error(message: str) -> None:
    """Print an error to standard error. With --json, also print it to standard output as {"error": message}."""
    if "--json" in sys.argv:
        print(json.dumps({"error": message}))
    _print_safely(f"error: {message}", sys.stderr)


def print_warning(message: Warning | str, *unused_arguments: Any, **unused_keywords: Any) -> None:
    """Print a warning and its code to standard error, without file or line. This replaces `warnings.showwarning`.

    A warning that is also among the result's notes is left for the summary. The exception is a CompressionWarning,
    which is printed at once, since the user may want to stop the work for it.
    """
    is_in_summary = getattr(message, "in_result", False)
    if is_in_summary and not isinstance(message, CompressionWarning):
        return
    text = f"Warning: {message}."
    _printed_warnings.add(text)
    if isinstance(message, NRCompressWarning):
        text += f" [{message.code}]"
    _print_safely(text, sys.stderr)


def exit_with_verdict(passed: bool) -> NoReturn:
    """End the process with the exit code 0 if `passed`, and otherwise with `EXIT_FAILED`."""
    sys.exit(0 if passed else EXIT_FAILED)


def counted(number: int, noun: str) -> str:
    """Such as "1 file" or "2,500 injections"."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}s"


def table(rows: Mapping[str, Any]) -> list[str]:
    """An indented line for each name and its value, with the values aligned in a column."""
    width = max((len(name) for name in rows), default=0)
    return [f"  {name:{width}}  {value}" for name, value in rows.items()]


def bullets(notes: Iterable[str]) -> list[str]:
    """A bulleted line for each note that has not been printed already. A warning is followed by its code."""
    lines = []
    for note in notes:
        if note in _printed_warnings:
            continue
        if isinstance(note, Note) and note.severity == "warning":
            lines.append(f"  - {note} [{note.code}]")
        else:
            lines.append(f"  - {note}")
    return lines


@contextmanager
def progress() -> Iterator[None]:
    """Show a progress bar, with the time left, for each stage of the work within, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    bars = Progress(
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,  # the bars are erased at the end
        speed_estimate_period=_SPEED_ESTIMATE_PERIOD,
    )
    with bars:
        # `_base.progress.stage` calls the watcher whenever the work begins a stage.
        token = watcher.set(partial(_begin_stage, bars))
        try:
            yield
        finally:
            watcher.reset(token)


def _begin_stage(bars: "Progress", name: str, total: int | None) -> Advance:
    """Hide the bars of earlier stages, and add one of `total` steps. Returns the function that advances the new bar."""
    for earlier_task in bars.task_ids:
        bars.update(earlier_task, visible=False)
    task = bars.add_task(name, total=total)
    return partial(bars.advance, task)
