"""Text as people save it: any common encoding and line end, gzipped or not."""

import codecs
import gzip
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.spelling import key
from .files import first_bytes, reading

MAX_TEXT_BYTES = 4 * 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_text(path: Path, limit: int | None = None, *, padded: bool = False) -> str:
    """The file's text, or that of its first `limit` bytes, with \\n line ends.

    A byte that is not UTF-8 is read as Windows-1252, and as U+FFFD if it is not that either. `padded` allows the zero
    bytes that a crash can leave at the end.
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
    text = _decoded(data).rstrip("\x1a\0" if padded else "\x1a")
    if "\0" in text:
        raise InputError(f"{path}, line {text.count(chr(10), 0, text.index(chr(0))) + 1}: binary data, not text")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytearray) -> str:
    encoding = _encoding(bytes(data[:400]))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace").translate(_WINDOWS)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def section_lines(path: Path) -> Iterator[tuple[int, str, str, str]]:
    """The line number, [section], key and value of each `key = value`. A heading comes with an empty key."""
    section = ""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = re.sub(r"(^|\s)#.*", "", line).strip()
        if heading := re.fullmatch(r"\[(.*)\]", line):
            yield number, (section := key(heading[1])), "", ""
        elif "=" in line:
            name, value = (re.sub(r'^"(.*)"$', r"\1", part.strip()) for part in line.split("=", 1))
            # "2, -2" names a mode, and keeps its sign
            yield number, section, re.sub(r"\s", "", name) if "," in name else key(name), value


def read_sections(path: Path, repeated: Iterable[str] = ()) -> dict[str, dict[str, str]]:
    """By section, as in SXS's metadata.txt and NINJA's .bbh. The first is "". `repeated` ones are left empty."""
    sections: dict[str, dict[str, str]] = {"": {}}
    for number, section, name, value in section_lines(path):
        current = sections.setdefault(section, {})
        if name and section not in repeated and current.setdefault(name, value) != value:
            raise InputError(f"{path}, line {number}: {name} was already given as {current[name]!r}")
    return sections
