"""The names that the lines above a table give to its columns."""

import re
from collections.abc import Iterator, Sequence

from .cells import cells_of

_LOOSE_SEPARATORS = (r"[\t;]+|,(?![^()]{0,40}\))", r"(?<!\s)\s++(?![^()]{0,40}\))(?![\[(])")


def namings(header: Sequence[str], separator: str | None, filled: Sequence[int], width: int) -> Iterator[list[str]]:
    """Each way to read a name for every column, the likeliest first. `filled` are the columns that need one.

    Names may stand on a line each, as "[1] = time", or in one line, bare or as "1:time" or "time:0".
    """
    reach = max(filled) + 1
    lines = [line.lstrip("#%/! ") for line in header]
    numbered = (re.match(r"\s*(?:\[|col(?:umn)?\s*)(\d{1,9})\]?\s*[=:]\s*(.+)", line, re.IGNORECASE) for line in lines)
    by_number = {int(match[1]): match[2].strip('" ') for match in numbered if match}
    readings = [[by_number[number] for number in sorted(by_number)]]
    for line in reversed(lines):
        line = re.sub(r"^\s*(data\s+)?columns?(\s+format)?\s*[:=]\s*", "", line, flags=re.IGNORECASE)
        cells = cells_of(line, separator or ("\t" if "\t" in line else None))
        if len(cells) >= reach and all(cells[column] for column in filled[1:]) and (separator or not cells[0]):
            readings.append(cells[:width] if separator else cells)
        for loose in _LOOSE_SEPARATORS:
            readings.append([name for part in re.split(loose, line.strip()) if (name := part.strip("\"' "))])
    for names in readings:
        names = [re.sub(r"^\d+\s*:\s*|:\d+$", "", name.strip("' ")) for name in names]
        if reach <= len(names) <= width:
            yield names + [""] * (width - len(names))
