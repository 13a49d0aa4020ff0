"""Choosing rows of an index by ranges of parameters, or by nearness to a binary."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from .._base.errors import InputError
from .._base.notes import WARNING_CODES
from .._base.parsers import integer, number, parsed, refuse_unknown
from .._base.spelling import key
from .index import BINARY_COLUMNS, NUMBERS, ORIGIN

_NAMES = {key(name): name for name in NUMBERS}
_ROUNDING = 1e-3  # a run made for q = 2 has q = 1.9997


def _column(name: str, allowed: Iterable[str]) -> str:
    name = "mass_ratio" if key(name) == "q" else key(name)
    refuse_unknown([name], map(key, allowed), "parameter")
    return _NAMES[name]


class Conditions:
    """Ranges such as "mass_ratio=1..3", "chi_p<0.1" or "chi_eff=0". With =, mass ratios and spins match within 1e-3."""

    def __init__(self, texts: Iterable[str], allowed: Iterable[str] = BINARY_COLUMNS) -> None:
        self._ranges, self._words = [], {}
        for text in texts:
            match = re.fullmatch(r"\s*(\w+)\s*(<=?|>=?|==?)\s*(.*?)\s*", text)
            if match and match[1].lower() in ORIGIN and match[2][0] == "=":
                self._words[match[1].lower()] = match[3].casefold()
                continue
            try:
                if match is None:
                    raise ValueError(text)
                low, dots, high = match[3].partition("..")
                low, high = {"<": ("", match[3]), ">": (match[3], ""), "=": (low, high if dots else low)}[match[2][0]]
                bounds = float(low or "-inf"), float(high or "inf")
                if not match[3] or not bounds[0] <= bounds[1]:
                    raise ValueError(text)
            except ValueError:
                raise InputError(
                    f"--where {text!r} is not of the form mass_ratio=1..3, chi_p<0.1 or chi_eff=0"
                ) from None
            name = _column(match[1], allowed)
            if "=" not in match[2]:
                bounds = math.nextafter(bounds[0], math.inf), math.nextafter(bounds[1], -math.inf)
            elif name in BINARY_COLUMNS and name != "eccentricity":
                bounds = bounds[0] - _ROUNDING * max(1, abs(bounds[0])), bounds[1] + _ROUNDING * max(1, abs(bounds[1]))
            self._ranges.append((name, *bounds))

    def __bool__(self) -> bool:
        return bool(self._ranges or self._words)

    def hold(self, row: Mapping[str, Any]) -> bool:
        if any(str(row.get(name)).casefold() != word for name, word in self._words.items()):
            return False
        return all(row.get(name) is not None and low <= row[name] <= high for name, low, high in self._ranges)


def without_warnings(rows: list[dict[str, Any]], codes: str | Iterable[str]) -> list[dict[str, Any]]:
    """A warning that was recorded without its code may be any."""
    texts = [codes] if isinstance(codes, str) else codes
    if not (unwanted := {key(code).replace("_", "-") for text in texts for code in re.findall(r"[^\s,]+", text)}):
        return rows
    refuse_unknown(sorted(unwanted), ("any", *WARNING_CODES), "code of a warning")
    if not all("warnings" in row for row in rows):
        raise InputError("the index has no column of warnings; run `nrcompress catalog` on its folder again to add it")

    def is_unwanted(found: list[str]) -> bool:
        return any("any" in unwanted or code in (*unwanted, "uncoded-warning") for code in found)

    return [row for row in rows if not is_unwanted((row["warnings"] or "").lower().split())]


def select_rows(
    rows: list[dict[str, Any]], where: Iterable[str], nearest: Mapping[str, float] | None, count: int | None
) -> list[dict[str, Any]]:
    """The converted files that meet the conditions; with `nearest`, the closest first, and their `distance`.

    The distance is Euclidean in the parameters given, with the logarithm of the mass ratio.
    """
    conditions = Conditions(where, _NAMES.values())
    rows = [row for row in rows if row["status"] == "ok" and conditions.hold(row)]
    count = None if count is None else parsed("count", count, integer(1))
    if not nearest:
        return rows[:count]
    target = {_column(name, BINARY_COLUMNS): value for name, value in nearest.items()}
    target = {
        name: parsed(name, value, number(1) if name == "mass_ratio" else number()) for name, value in target.items()
    }

    def distance(row: Mapping[str, Any]) -> float:
        return math.hypot(*(math.log(row[n] / v) if n == "mass_ratio" else row[n] - v for n, v in target.items()))

    known = [row | {"distance": distance(row)} for row in rows if all(row.get(name) is not None for name in target)]
    return sorted(known, key=lambda row: row["distance"])[: count or 5]
