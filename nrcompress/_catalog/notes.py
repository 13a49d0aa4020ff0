"""What a catalog run has to say of the things that it passed over."""

from collections.abc import Iterable

NO_STRAIN = "has SXS metadata or horizons but no strain, and was passed over."
NO_PARAMETERS = "was left out, since its parameters cannot be read to filter by."
NOT_SEARCHED = "Not searched:"
_SHOWN = 3


def abridged(notes: Iterable[str], kept: str) -> list[str]:
    """A few of each kind, and a count of the rest. `kept` says where those are."""
    kinds: dict[str, list[str]] = {}
    for note in notes:
        kinds.setdefault(next((k for k in (NO_STRAIN, NO_PARAMETERS, NOT_SEARCHED) if k in note), note), []).append(
            note
        )
    lines = []
    for alike in kinds.values():
        rest = len(alike) - _SHOWN
        lines += alike if rest < 2 else [*alike[:_SHOWN], f"And {rest} more like these, {kept}."]
    return lines
