"""A metadata file of JSON or of `key = value` lines, and the numbers in it."""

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


def read_metadata_file(path: Path) -> dict[str, Any]:
    """Its keys are in lower case, with underscores."""
    if path.suffix.lower() != ".json":
        return {name: value for section in read_sections(path).values() for name, value in section.items()}
    with reading(path):
        return {key(name): value for name, value in json.loads(read_text(path)).items()}


def numbers(record: Mapping[str, Any], name: str, count: int | None = 1) -> Floats | None:
    """None if the key is absent or left empty. Anything else must be so many finite numbers."""
    text = str(record.get(name)).strip(" \"'")
    if text.lower() in ("", "none", "nan", "null"):
        return None
    found = numbers_in(text, count) if count else numbers_in(text)
    if not found or not np.isfinite(found).all():
        raise InputError(f"{name} should be {count or 'some'} number(s), not {text[:60]!r}")
    return np.array(found)


def number(record: Mapping[str, Any], name: str) -> float | None:
    return None if (found := numbers(record, name)) is None else float(found[0])


def components(record: Mapping[str, Any], name: str) -> Floats | None:
    """From the keys that end in x, y and z. One of them that is absent is zero."""
    found = [number(record, name + axis) for axis in "xyz"]
    return None if found == [None] * 3 else np.array([one or 0.0 for one in found])


def mass_ratio(record: Mapping[str, Any], first: str, second: str) -> float | None:
    masses = number(record, first), number(record, second)
    if masses[0] is None or masses[1] is None:
        return None
    if min(masses[0], masses[1]) <= 0:
        raise InputError(f"{first} and {second} must be positive, not {masses[0]:g} and {masses[1]:g}")
    return masses[0] / masses[1]


def known(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if value is not None}
