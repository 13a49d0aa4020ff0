"""TOML as people type it."""

import re
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .text import UNDECODABLE, line_number_at, read_text

_STRINGS = (
    r'"""[\s\S]*?"""',
    r"'''[\s\S]*?'''",
    r'"(?:\\.|[^"\\\n])*"',
    r"'[^'\n]*'",
)
_COMMENT = r"#[^\n]*"
# The lookarounds keep these two from matching a part of a name, a date or a time.
_BOOLEAN = r"(?<![\w.-])(?:true|false)(?![\w-])"
_NUMBER = r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[de][-+]?\d+)?(?![\w.:-])"
_NO_BREAK_SPACE = "\xa0"

# Strings and comments are matched whole, so that nothing within them is taken for a number or a boolean.
_TOKEN = "|".join([*_STRINGS, _COMMENT, _BOOLEAN, _NUMBER, _NO_BREAK_SPACE])


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file, which may also spell numbers and booleans as Fortran and Python do."""
    text = read_text(path)
    standard_text = re.sub(_TOKEN, partial(_standard_spelling, path), text, flags=re.IGNORECASE)
    try:
        return tomllib.loads(standard_text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error


def _standard_spelling(path: Path, match: re.Match[str]) -> str:
    """A match of `_TOKEN` as TOML spells it: true for True, 1.0e-6 for 1.D-6, and 0.5 for .5.

    Comments and strings are unchanged. A string with a character that could not be decoded is an InputError.
    """
    token = match[0]
    if token.startswith("#"):
        return token
    if token.startswith(('"', "'")):
        if UNDECODABLE in token:
            line_number = line_number_at(match.string, match.start())
            raise InputError(f"{path}, line {line_number}: the text's encoding is not known; save the file as UTF-8")
        return token
    if token == _NO_BREAK_SPACE:
        return " "

    token = token.lower().replace("d", "e")

    # TOML needs a digit on each side of a decimal point.
    if token.startswith("."):
        token = "0" + token
    return re.sub(r"\.(?!\d)", ".0", token)
