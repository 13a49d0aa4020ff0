"""A catalog run's notes on what it skipped, shortened for a terminal."""

from collections.abc import Iterable

from .._base.notes import Note

_NOTES_SHOWN = 3  # of each code


def abridged(notes: Iterable[Note], kept: str) -> list[str]:
    """Lines to print: the first few notes of each code, and a count of the rest. `kept` says where those are found."""
    notes_by_code: dict[str, list[Note]] = {}
    for note in notes:
        notes_by_code.setdefault(note.code, []).append(note)

    lines: list[str] = []
    for group in notes_by_code.values():
        surplus = len(group) - _NOTES_SHOWN
        if surplus <= 1:  # counting a single note would save no line
            lines.extend(group)
        else:
            lines.extend(group[:_NOTES_SHOWN])
            lines.append(f"And {surplus} more like these, {kept}.")
    return lines
