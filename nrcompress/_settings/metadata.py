"""The keys of --metadata."""

import datetime
import os
from collections.abc import Mapping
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
from .table_map import table_map


def _parse_text_list(value: Any) -> str:
    """Text as it is, or a list of texts joined by commas."""
    if isinstance(value, list | tuple):
        return ", ".join(text(item) for item in value)
    return text(value)


def _parse_date(value: Any) -> str:
    """A date, or its text in ISO format, as "YYYY-MM-DD"."""
    try:
        return datetime.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError("a date, YYYY-MM-DD") from None


def _parse_zero_or_one(value: Any) -> int:
    """0 or 1, which may also be given as false or true."""
    if isinstance(value, bool):
        return int(value)
    return integer(0, 1)(value)


_parse_vector = several(number(), length=3)

PARAMETERS: dict[str, Parser] = {
    "mass_ratio": positive,
    "spin1": _parse_vector,
    "spin2": _parse_vector,
    "reference_time": number(),
    "nhat": _parse_vector,
    "lnhat": _parse_vector,
    "eccentricity": number(-1),
    "mean_anomaly": number(),
    "object1": choice("BH", "NS"),
    "object2": choice("BH", "NS"),
    "lambda1": number(0, 1e5),
    "lambda2": number(0, 1e5),
}
"""The keys for the binary, each with its parser."""

DESCRIPTION: dict[str, Parser] = {
    "name": text,
    "alternative-names": _parse_text_list,
    "NR-group": text,
    "NR-code": text,
    "NR-techniques": _parse_text_list,
    "modification-date": _parse_date,
    "point-of-contact-email": text,
    "INSPIRE-bibtex-keys": _parse_text_list,
    "license": choice("public", "LVC-internal"),
    "files-in-error-series": _parse_text_list,
    "comparable-simulation": text,
    "production-run": _parse_zero_or_one,
    "PN_approximant": text,
    "EOS-name": text,
}
"""The keys for the format's descriptive attributes, each with its parser."""

UNITS: dict[str, Parser] = {
    "units": choice("M", "Msun", "SI"),
    "total_mass": positive,
    "reference_mass": positive,
    "distance": positive,
}
"""The keys for a source's units. Both masses are m1 + m2: in solar masses with `units`, and otherwise in code units.

For a source in units of M, `total_mass` is refused and `reference_mass` is ignored. `distance` is in Mpc.
"""

_NOT_TAKEN_FROM_CATALOG_FILES = ("eccentricity_bound", "NR-techniques")
"""These are left to the source, which knows how its waveform was made."""


def metadata(value: Any) -> dict[str, Any]:
    """Parse the setting `metadata`, a mapping or a file's path, which gives what a source lacks or has wrong.

    Returns the checked values, under the keys as `PARAMETERS`, `DESCRIPTION` and `UNITS` spell them.
    """
    if isinstance(value, str | os.PathLike):
        with about(value):
            return metadata(_read_file(Path(value)))
    if not isinstance(value, Mapping):
        raise ValueError("a table or the name of a TOML file")

    table = _parse_entries(value)
    _mark_neutron_stars(table)
    return table


def _parse_entries(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Check each key and value. The keys may differ in letter case and dashes, and are returned in standard form."""
    parsers = PARAMETERS | DESCRIPTION | UNITS | {"tables": table_map, "resolution": integer(-(10**9))}
    standard_names = {key(name): name for name in parsers}
    entries = with_plain_keys(entries)
    refuse_unknown(entries, standard_names, "metadata key")

    table = {}
    for plain_name, value in entries.items():
        name = standard_names[plain_name]
        table[name] = parsed(plain_name, value, parsers[name])
    return table


def _mark_neutron_stars(table: dict[str, Any]) -> None:
    """In place, make each body with a nonzero tidal deformability a neutron star. Refuse one that is stated as "BH"."""
    for body in (1, 2):
        deformability = table.get(f"lambda{body}")
        if not deformability:
            continue
        if table.get(f"object{body}") == "BH":
            raise InputError(f"lambda{body} is {deformability:g}, but object{body} is a black hole, which has none")
        table[f"object{body}"] = "NS"


def _read_file(path: Path) -> Any:
    """The unchecked entries of a metadata file of SXS or RIT, or of a TOML file."""
    if path.suffix.lower() in (".json", ".txt"):
        catalog_entries = _read_catalog_file(path)
        if catalog_entries:
            return catalog_entries

    # In TOML the keys stand at the top level, or all under one key "metadata", as in a config file.
    table = with_plain_keys(read_toml(path))
    if set(table) == {"metadata"}:
        return table["metadata"]
    return table


def _read_catalog_file(path: Path) -> dict[str, Any]:
    """The entries of a .json or .txt metadata file of SXS or RIT, under the keys of --metadata.

    Such a file is recognised by its masses. Another .txt file may be TOML, and gives an empty result.
    """
    suffix = path.suffix.lower()
    try:
        record = read_metadata_file(path)
    except InputError:
        if suffix != ".txt":
            raise
        record = {}

    catalog = rit if rit.is_rit(record) else sxs
    if catalog is rit:
        rit.check_not_cut(path, record)
    total_mass = catalog.total_mass(record)
    if not total_mass:
        if suffix == ".json":
            raise InputError("a JSON file must be the metadata of SXS or RIT, with its masses; others go in TOML")
        return {}

    stated = catalog.parameters_of(record) | catalog.description_of(record) | {"reference_mass": total_mass}
    entries = {}
    for name, value in stated.items():
        if name not in _NOT_TAKEN_FROM_CATALOG_FILES:
            entries[name] = np.asarray(value).tolist()  # NumPy's arrays and scalars become Python's lists and numbers
    return entries
