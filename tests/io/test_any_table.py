"""Tables with every combination of what people put in them."""

import random

import numpy as np
import pytest

from nrcompress import InputError
from nrcompress._io.table import read_two_columns

from ..cases import for_cases

WORDS = ["inspiral", "late inspiral", "run 7", "3 cycles", "caf\xe9", "a, b", "50% done", "#4", "7", "NA", "1;2", ""]


def table_text(draw, separator, decimal, title, header, text, row_numbers, form):
    count = draw.choice([3, 6, 61, 500])
    columns = [np.arange(count) * draw.choice([1, 0.25, 1001.5]) - 2, [draw.gauss(0, 3000) for _ in range(count)]]
    written = [[format(value, form) for value in column] for column in columns]
    rows = [["x", "y"], *([cell.replace(".", decimal) for cell in row] for row in zip(*written, strict=True))]
    if text != "none":
        among = draw.sample(WORDS, 3)
        for number, row in enumerate(rows):
            if text != "ragged" or number < 3:
                row.insert({"first": 0, "middle": 1}.get(text, 2), draw.choice(among) if number else "note")
    if row_numbers is not None:
        rows = [[str(number - 1 + row_numbers) if number else "", *row] for number, row in enumerate(rows)]

    def cell(content):
        needs_quotes = separator in content or "#" in content or "%" in content or (separator == " " and not content)
        return f'"{content}"' if needs_quotes else content

    lines = [separator.join(map(cell, row)) for row in rows]
    lines[0] = {"bare": "", "commented": "# "}[header] + lines[0]
    return "\n".join([title, *lines, ""]), np.array(written, float)


@for_cases(
    300,
    (4863, "\t", ".", "2026", "commented", "ragged", 1, ".3f", "utf-16", True),
    (528, " ", ",", "2026", "bare", "middle", 0, ".3f", "utf-16", True),
    (429, "\t", ".", "", "bare", "middle", None, ".8e", "utf-8-sig", False),
    separator=[",", ";", "\t", " ", "|"],
    decimal=[".", ".", ","],
    title=["", "Run 12", "2026", "1 May 2026, run 3", "R\xe9sultats;;"],
    header=["bare", "bare", "commented"],
    text=["none", "first", "middle", "last", "ragged"],
    row_numbers=[None, None, 0, 1],
    form=[".17g", ".3f", ".8e"],
    encoding=["utf-8", "utf-8-sig", "utf-16", "cp1252"],
    named=[True, False],
)
def test_every_row_is_read_or_the_table_is_refused(
    tmp_path, seed, separator, decimal, title, header, text, row_numbers, form, encoding, named
):
    content, expected = table_text(random.Random(seed), separator, decimal, title, header, text, row_numbers, form)
    (tmp_path / "t").write_text(content, encoding)
    try:
        found = read_two_columns(tmp_path / "t", ["x", "y"] if named else None)
    except InputError as error:
        # Only a column of notes can be in doubt: some of them look like numbers.
        if text == "none" and not (decimal == "," and form == ".3f"):
            pytest.fail(f"{error}\n{content[:300]}")
    else:
        np.testing.assert_array_equal(found, expected, content[:300])
