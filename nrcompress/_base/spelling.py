"""Names as people spell them, and text that is safe to print."""

import re
from collections.abc import Mapping
from typing import Any

from .errors import InputError


def key(name: str) -> str:
    """The spelling by which names are compared: lower case, with an underscore for each run of dashes and spaces."""
    return re.sub(r"[-\s]+", "_", name.strip().lower())


def with_plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `table` with each name replaced by its `key`. Two spellings of one name are an InputError."""
    values_by_key: dict[str, Any] = {}
    for name, value in table.items():
        if key(name) in values_by_key:
            raise InputError(f"{name!r} is given twice")
        values_by_key[key(name)] = value
    return values_by_key


def printable(text: object) -> str:
    """`str(text)` with its control characters escaped, since a terminal would obey them or a file format refuse them.

    Line ends are kept.
    """
    return "".join(_escaped(character) for character in str(text))


def _escaped(character: str) -> str:
    """The character itself if it is printable or a line end, and otherwise its escape sequence in Python."""
    if character.isprintable() or character == "\n":
        return character
    quoted = ascii(character)
    return quoted[1:-1]
