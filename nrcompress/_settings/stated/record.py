"""A metadata file of JSON or of `key = value` lines, and the numbers in it.

A record is such a file as a dictionary. Its values may be text, numbers or lists.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.spelling import key
from ..._io.cells import numbers_in
from ..._io.files import reading
from ..._io.text import read_sections, read_text

_NO_VALUE = ("", "none", "nan", "null")  # what a value that is absent or left empty looks like as text


def read_metadata_file(path: Path) -> dict[str, Any]:
    """The record in a file, with its keys in lower case and with underscores. A text file's sections are merged."""
    if path.suffix.lower() == ".json":
        with reading(path):
            entries = json.loads(read_text(path))
            return {key(name): value for name, value in entries.items()}

    record: dict[str, Any] = {}
    for section in read_sections(path).values():
        record |= section
    return record


def ends_in_mid_line(path: Path) -> bool:
    """Whether a text file's last line lacks its line end, so that a number there may lack digits."""
    return path.suffix.lower() != ".json" and not read_text(path).endswith("\n")


def numbers(record: Mapping[str, Any], name: str, count: int | None = 1) -> Floats | None:
    """The numbers under a key, or None if it is absent or left empty.

    Anything but `count` finite numbers is an error. If `count` is None, there may be any number of them.
    """
    text = str(record.get(name)).strip(" \"'")
    if text.lower() in _NO_VALUE:
        return None
    values = numbers_in(text, count)
    if not values or not np.isfinite(values).all():
        raise InputError(f"{name} should be {count or 'some'} number(s), not {text[:60]!r}")
    return np.array(values)


def number(record: Mapping[str, Any], name: str) -> float | None:
    """The one finite number under a key, or None if it is absent or left empty."""
    values = numbers(record, name)
    return None if values is None else float(values[0])


def components(record: Mapping[str, Any], name: str, *, zeros_left_out: bool = False) -> Floats | None:
    """The vector under the keys `name` + x, y and z, or None unless all three have a value.

    With `zeros_left_out`, a key that is absent stands for zero. One that is there without a value never does.
    """
    keys = [name + axis for axis in "xyz"]
    if zeros_left_out:
        record = dict.fromkeys(keys, 0.0) | dict(record)
    values = [number(record, key) for key in keys]
    return None if None in values else np.array(values)


def mass_ratio(record: Mapping[str, Any], first: str, second: str) -> float | None:
    """The mass under the key `first` over that under `second`. None unless both are stated."""
    mass1 = number(record, first)
    mass2 = number(record, second)
    if mass1 is None or mass2 is None:
        return None
    if min(mass1, mass2) <= 0:
        raise InputError(f"{first} and {second} must be positive, not {mass1:g} and {mass2:g}")
    return mass1 / mass2


def known(table: Mapping[str, Any]) -> dict[str, Any]:
    """The entries whose value is not None."""
    return {name: value for name, value in table.items() if value is not None}
