"""TOML as people type it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .text import read_text

_STRING_OR_COMMENT = r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#[^\n]*'
_LOOSE_VALUE = r"(?<![\w.-])(?:true|false)(?![\w-])|(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[de][-+]?\d+)?(?![\w.:-])|\xa0"


def read_toml(path: Path) -> dict[str, Any]:
    """TOML, which may also spell numbers and booleans as Fortran and Python do."""
    text = read_text(path)

    def mend(match: re.Match[str]) -> str:
        token = match[0]
        if token[0] in "\"'#":
            if token[0] != "#" and "\ufffd" in token:
                line = text.count("\n", 0, match.start()) + 1
                raise InputError(f"{path}, line {line}: the text's encoding is not known; save the file as UTF-8")
            return token
        token = token.lower().replace("d", "e").replace("\xa0", " ")
        return re.sub(r"\.(?!\d)", ".0", re.sub(r"^\.", "0.", token))

    try:
        return tomllib.loads(re.sub(f"{_STRING_OR_COMMENT}|{_LOOSE_VALUE}", mend, text, flags=re.IGNORECASE))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error
