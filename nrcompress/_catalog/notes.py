"""A catalog run's notes on what it passed over, shortened for a terminal."""

from collections.abc import Iterable

from .._base.notes import Note

_SHOWN = 3


def abridged(notes: Iterable[Note], kept: str) -> list[str]:
    """A few of each kind, and a count of the rest. `kept` says where those are."""
    kinds: dict[str, list[Note]] = {}
    for note in notes:
        kinds.setdefault(note.code, []).append(note)
    lines: list[str] = []
    for alike in kinds.values():
        rest = len(alike) - _SHOWN
        lines += alike if rest < 2 else [*alike[:_SHOWN], f"And {rest} more like these, {kept}."]
    return lines
