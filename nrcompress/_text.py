"""Text as people save it: any common encoding and line end, gzipped or not; and TOML on top of that."""

import codecs
import gzip
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import InputError
from ._files import first_bytes, reading

MAX_TEXT_BYTES = 4 * 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING_OR_COMMENT = r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#[^\n]*'
_LOOSE_VALUE = r"(?<![\w.-])(?:true|false)(?![\w-])|(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[de][-+]?\d+)?(?![\w.:-])|\xa0"


def read_text(path: Path, limit: int | None = None) -> str:
    """The file's text, or that of its first `limit` bytes, with \\n line ends.

    A byte that is not UTF-8 becomes U+FFFD, which is harmless in a comment and an error in a number.
    """
    opener: Any = gzip.open if first_bytes(path).startswith(b"\x1f\x8b") else open
    too_large = InputError(f"{path} holds more than {MAX_TEXT_BYTES:,} bytes of text, which is the limit")
    with reading(path), opener(path, "rb") as file:
        if limit is None and path.stat().st_size > MAX_TEXT_BYTES:
            raise too_large
        data = bytearray(file.read(limit or 2**24))
        while limit is None and (block := file.read(2**24)):
            data += block
            if len(data) > MAX_TEXT_BYTES:
                raise too_large
    text = data.decode(_encoding(bytes(data[:400])), "replace").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}, line {text.count(chr(10), 0, text.index(chr(0))) + 1}: binary data, not text")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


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


def read_sections(path: Path) -> dict[str, dict[str, str]]:
    """`key = value` lines by [section], as in SXS's metadata.txt and NINJA's .bbh. The first section is ""."""
    sections: dict[str, dict[str, str]] = {"": {}}
    current = sections[""]
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = re.sub(r"(^|\s)#.*", "", line).strip()
        if heading := re.fullmatch(r"\[(.*)\]", line):
            current = sections.setdefault(key(heading[1]), {})
        elif "=" in line:
            name, value = (re.sub(r'^"(.*)"$', r"\1", part.strip()) for part in line.split("=", 1))
            name = re.sub(r"\s", "", name) if "," in name else key(name)  # "2, -2" names a mode, and keeps its sign
            if current.setdefault(name, value) != value:
                raise InputError(f"{path}, line {number}: {name} was already given as {current[name]!r}")
    return sections


def numbers_in(text: str) -> list[float] | None:
    """The numbers of "1, 2, 3" or "{1 2 3}", or None if anything else is there."""
    fields = re.split(
        r"[,;\s]+", text.lower().replace("'", "").replace("\u2212", "-").replace("d", "e").strip('{}[]() \t"')
    )
    try:
        return [float(field) for field in fields]
    except ValueError:
        return None


def printable(text: object) -> str:
    """Text from a source, without the control characters that a terminal would obey or a file format refuse."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))
