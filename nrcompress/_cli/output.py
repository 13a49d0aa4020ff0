"""Results as text or JSON, and progress on a terminal."""

import dataclasses
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .._base.errors import CompressionWarning, NRCompressWarning
from .._base.notes import Note, warning_codes
from .._base.progress import Advance, watcher
from .._base.spelling import printable

_SAID: set[str] = set()


def plain(value: Any) -> Any:
    """What strict JSON can hold."""
    if dataclasses.is_dataclass(value):
        return plain({field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.repr})
    if isinstance(value, Mapping):
        if isinstance(notes := value.get("notes"), list | tuple) and all(isinstance(note, Note) for note in notes):
            value = {**value, "note_codes": [note.code for note in notes], "warnings": warning_codes(notes)}
        return {str(name): plain(item) for name, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


def show(result: Any, lines: Iterable[str], as_json: bool) -> None:
    _print(json.dumps(plain(result), indent=1) if as_json else "\n".join(lines), sys.stdout)


def _print(text: str, stream: Any) -> None:
    encoding = stream.encoding or "utf-8"
    if text:
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream)


def complain(message: str) -> None:
    if "--json" in sys.argv:
        print(json.dumps({"error": message}))
    _print(f"error: {message}", sys.stderr)


def table(rows: Mapping[str, Any]) -> list[str]:
    width = max(map(len, rows), default=0)
    return [f"  {name:{width}}  {value}" for name, value in rows.items()]


def bullets(notes: Iterable[str]) -> list[str]:
    """A warning is followed by its code."""
    return [
        f"  - {note}" + (f" [{note.code}]" if isinstance(note, Note) and note.severity == "warning" else "")
        for note in notes
        if note not in _SAID
    ]


def show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    """One that the summary has is left for that, unless it is worth stopping the work for."""
    if isinstance(message, CompressionWarning) or not getattr(message, "in_result", False):
        _SAID.add(text := f"Warning: {message}.")
        _print(text + (f" [{message.code}]" if isinstance(message, NRCompressWarning) else ""), sys.stderr)


@contextmanager
def progress() -> Iterator[None]:
    """Show the stages of the work within, with the time left, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress as parts
    from rich.console import Console

    columns = (
        parts.TextColumn("{task.description}"),
        parts.BarColumn(),
        parts.TaskProgressColumn(),
        parts.TimeRemainingColumn(),
    )
    with parts.Progress(*columns, console=Console(stderr=True), transient=True, speed_estimate_period=600) as bars:

        def begin(name: str, total: int | None) -> Advance:
            for earlier in bars.task_ids:
                bars.update(earlier, visible=False)
            task = bars.add_task(name, total=total)
            return lambda steps: bars.advance(task, steps)

        token = watcher.set(begin)
        try:
            yield
        finally:
            watcher.reset(token)
