"""Names as people spell them, and text that is safe to print."""

import re
from collections.abc import Mapping
from typing import Any

from .errors import InputError


def key(name: str) -> str:
    """The spelling of a key that ignores letter case, and dashes against underscores."""
    return re.sub(r"[-\s]+", "_", name.strip().lower())


def with_plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    out: dict[str, Any] = {}
    for name, value in table.items():
        if key(name) in out:
            raise InputError(f"{name!r} is given twice")
        out[key(name)] = value
    return out


def printable(text: object) -> str:
    """Text from a source, without the control characters that a terminal would obey or a file format refuse."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))
