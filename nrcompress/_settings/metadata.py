"""The keys of --metadata."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.parsers import Parser, choice, integer, number, parsed, positive, refuse_unknown, several, text
from .._base.spelling import key, with_plain_keys
from .._io.files import about
from .._io.toml import read_toml
from .stated import rit, sxs
from .stated.record import read_metadata_file


def _words(value: Any) -> str:
    """Text, or a list of texts joined by commas."""
    return ", ".join(map(text, value)) if isinstance(value, list | tuple) else text(value)


def _date(value: Any) -> str:
    try:
        return datetime.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError("a date, YYYY-MM-DD") from None


_vector = several(number(), 3)
PARAMETERS: dict[str, Parser] = {
    "mass_ratio": positive,
    "spin1": _vector,
    "spin2": _vector,
    "reference_time": number(),
    "nhat": _vector,
    "lnhat": _vector,
    "eccentricity": number(-1),
    "mean_anomaly": number(),
    "object1": choice("BH", "NS"),
    "object2": choice("BH", "NS"),
    "lambda1": number(0, 1e5),
    "lambda2": number(0, 1e5),
}
DESCRIPTION: dict[str, Parser] = {
    "name": text,
    "alternative-names": _words,
    "NR-group": text,
    "NR-code": text,
    "NR-techniques": _words,
    "modification-date": _date,
    "point-of-contact-email": text,
    "INSPIRE-bibtex-keys": _words,
    "license": choice("public", "LVC-internal"),
    "files-in-error-series": _words,
    "comparable-simulation": text,
    "production-run": lambda value: int(value) if isinstance(value, bool) else integer(0, 1)(value),
    "PN_approximant": text,
}


_UNITS: dict[str, Parser] = {"total_mass": positive, "reference_mass": positive}
"""Both are m1 + m2 in code units. The first is refused for a source in units of M, and the second passed over."""


def _of_a_catalog(path: Path) -> dict[str, Any]:
    """Empty for a text file with other keys, which may be TOML."""
    record = {}
    with suppress(*[InputError] * (path.suffix.lower() == ".txt")):
        record = read_metadata_file(path)
    group = rit if rit.is_rit(record) else sxs
    if not (mass := group.total_mass(record)):
        if path.suffix.lower() == ".json":
            raise InputError("a JSON file must be the metadata of SXS or RIT, with its masses; others go in TOML")
        return {}
    table = group.parameters_of(record) | group.description_of(record) | {"reference_mass": mass}
    others = ("eccentricity_bound", "NR-techniques")  # how the waveform was made is the source's to say
    return {name: np.asarray(value).tolist() for name, value in table.items() if name not in others}


def metadata(value: Any) -> dict[str, Any]:
    """What a source lacks or has wrong, from a mapping or a file, under the names of the tables above."""
    if isinstance(value, str | os.PathLike):
        with about(value):
            if Path(value).suffix.lower() in (".json", ".txt") and (stated := _of_a_catalog(Path(value))):
                return metadata(stated)
            table = with_plain_keys(read_toml(Path(value)))
            return metadata(table["metadata"] if set(table) == {"metadata"} else table)
    if not isinstance(value, Mapping):
        raise ValueError("a table or the name of a TOML file")
    parsers = PARAMETERS | DESCRIPTION | _UNITS
    names = {key(name): name for name in parsers}
    given = with_plain_keys(value)
    refuse_unknown(given, names, "metadata key")
    table = {names[name]: parsed(name, item, parsers[names[name]]) for name, item in given.items()}
    for body in "12":
        if table.get(f"lambda{body}") and table.setdefault(f"object{body}", "NS") != "NS":
            raise InputError(
                f"lambda{body} is {table[f'lambda{body}']:g}, but object{body} is a black hole, which has none"
            )
    return table
