"""Text as people save it: any common encoding and line end, gzipped or not."""

import codecs
import gzip
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from .._base.errors import InputError
from .._base.spelling import key
from .files import GZIP_SIGNATURE, file_size, first_bytes, open_binary, reading

MAX_TEXT_BYTES = 4 * 2**30
"""The most text that is read from one file, after decompression."""

UNDECODABLE = "\N{REPLACEMENT CHARACTER}"
"""What `read_text` gives for a byte that it cannot decode."""

_BLOCK_BYTES = 2**24  # read at a time
_BYTES_TO_DETECT_ENCODING = 400
_DOS_END_OF_FILE = "\x1a"
_BYTE_ORDER_MARK = "\ufeff"

# UTF-32 is tried first, since its little-endian mark begins with that of UTF-16.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# "surrogateescape" decodes a bad byte to U+DC00 plus that byte. This maps it on to the byte's Windows-1252 character.
_WINDOWS_1252_BY_SURROGATE = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_text(path: Path, limit: int | None = None, *, padded: bool = False) -> str:
    """The file's text, or that of its first `limit` bytes, with \\n line ends.

    A byte that is not UTF-8 is read as Windows-1252, and as U+FFFD if it is not that either. Zero bytes mark a file as
    binary, and are an InputError; `padded` allows those that a crash can leave at the end.
    """
    text = _decoded(_read_bytes(path, limit))

    trailing_junk = _DOS_END_OF_FILE
    if padded:
        trailing_junk += "\0"
    text = text.rstrip(trailing_junk)
    if "\0" in text:
        line_number = line_number_at(text, text.index("\0"))
        raise InputError(f"{path}, line {line_number}: binary data, not text")

    text = text.replace(_BYTE_ORDER_MARK, "")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text


def line_number_at(text: str, position: int) -> int:
    """The number, counted from 1, of the line that holds `text[position]`."""
    return text.count("\n", 0, position) + 1


def _read_bytes(path: Path, limit: int | None) -> bytearray:
    """The file's content, decompressed if it is gzipped: the first `limit` bytes, or all up to `MAX_TEXT_BYTES`."""
    is_gzipped = first_bytes(path).startswith(GZIP_SIGNATURE)
    too_large = InputError(f"{path} holds more than {MAX_TEXT_BYTES:,} bytes of text, which is the limit")

    with reading(path), open_binary(path) as stored:
        file = gzip.GzipFile(fileobj=stored) if is_gzipped else stored
        if limit is not None:
            return bytearray(file.read(limit or _BLOCK_BYTES))
        if file_size(path) > MAX_TEXT_BYTES:
            raise too_large

        # The size of a gzipped file's content is known only as it is read.
        content = bytearray()
        while block := file.read(_BLOCK_BYTES):
            content += block
            if len(content) > MAX_TEXT_BYTES:
                raise too_large
        return content


def _decoded(content: bytearray) -> str:
    """The bytes as text. Invalid UTF-8 is read as Windows-1252, and whatever else is invalid becomes U+FFFD."""
    encoding = _detect_encoding(bytes(content[:_BYTES_TO_DETECT_ENCODING]))
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding == "utf-8":
            return content.decode(encoding, "surrogateescape").translate(_WINDOWS_1252_BY_SURROGATE)
        return content.decode(encoding, "replace")


def _detect_encoding(start: bytes) -> str:
    """The encoding of a file that begins with these bytes. It is UTF-8 unless they show UTF-16 or UTF-32."""
    for byte_order_mark, encoding in _ENCODING_BY_MARK.items():
        if start.startswith(byte_order_mark):
            return encoding

    # UTF-32 may lack the mark. The two highest of a character's four bytes are then zero, for all but rare symbols.
    if len(start) >= 4:
        if not any(start[2::4] + start[3::4]) and all(start[0::4]):
            return "utf-32-le"
        if not any(start[0::4] + start[1::4]) and all(start[3::4]):
            return "utf-32-be"

    # So may UTF-16. Each ASCII character then has one zero byte, which comes first if it is big-endian.
    zeros_at_even_offsets = start[::2].count(0)
    zeros_at_odd_offsets = start[1::2].count(0)
    many = len(start) / 3
    if zeros_at_even_offsets > many and zeros_at_odd_offsets == 0:
        return "utf-16-be"
    if zeros_at_odd_offsets > many and zeros_at_even_offsets == 0:
        return "utf-16-le"
    return "utf-8"


class SectionLine(NamedTuple):
    """A line `name = value`, or a heading `[section]`, whose name and value are empty."""

    number: int
    """The line number, from 1."""
    section: str
    """The `key` of the latest heading, or "" above the first."""
    name: str
    value: str


def section_lines(path: Path) -> Iterator[SectionLine]:
    """Each `[section]` and each `name = value` of a file, in order. Comments and all other lines are skipped."""
    section = ""
    for number, raw_line in enumerate(read_text(path).split("\n"), 1):
        # A comment begins with a # at the start of the line or after white space.
        line = re.sub(r"(^|\s)#.*", "", raw_line).strip()
        heading = re.fullmatch(r"\[(.*)\]", line)
        if heading:
            section = key(heading[1])
            yield SectionLine(number, section, name="", value="")
        elif "=" in line:
            name, _, value = line.partition("=")
            yield SectionLine(number, section, _entry_key(_unquoted(name)), _unquoted(value))


def _unquoted(text: str) -> str:
    """`text` without the white space around it, and then without a pair of double quotation marks around it."""
    return re.sub(r'^"(.*)"$', r"\1", text.strip())


def _entry_key(name: str) -> str:
    """The standard spelling of the name in `name = value`."""
    if "," in name:
        # A name such as "2, -2" is a mode, whose minus sign `key` would turn into an underscore.
        return re.sub(r"\s", "", name)
    return key(name)


def read_sections(path: Path, repeated: Iterable[str] = ()) -> dict[str, dict[str, str]]:
    """The values of a file such as SXS's metadata.txt or NINJA's .bbh, as `sections[section][name]`.

    The lines above the first heading are the section "". A name with two different values in one section is an
    InputError. `repeated` lists the sections in which names may repeat, and those are returned empty.
    """
    sections: dict[str, dict[str, str]] = {"": {}}
    for line in section_lines(path):
        entries = sections.setdefault(line.section, {})
        if not line.name or line.section in repeated:
            continue
        if line.name in entries and entries[line.name] != line.value:
            raise InputError(f"{path}, line {line.number}: {line.name} was already given as {entries[line.name]!r}")
        entries[line.name] = line.value
    return sections
