"""Choosing rows of an index by ranges of parameters, or by nearness to a binary."""

import fnmatch
import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .._base.errors import InputError
from .._base.notes import WARNING_CODES, Note, warn
from .._base.parsers import integer, number, parsed, refuse_unknown
from .._base.spelling import key
from .index import NUMERIC_COLUMNS, ORIGIN_COLUMNS, PARAMETER_COLUMNS, Row

_COLUMNS_BY_KEY = {key(column): column for column in NUMERIC_COLUMNS}
_CONDITION = re.compile(r"\s*(?P<name>\w+)\s*(?P<operator><=?|>=?|==?)\s*(?P<value>.*?)\s*")
_ROUNDING = 1e-3  # allowed offset of a mass ratio or spin from its nominal value: a run made for q = 2 has q = 1.9997
_DEFAULT_NEAREST_COUNT = 5
_FAR = 0.3  # the distance beyond which a run is another binary: 35% in the mass ratio, or 0.3 in a spin
_SAME_RANGE = 1.02  # a range about 1 whose inverse reaches no further than this factor beyond it means the same

# The names of parameter estimation.
_OTHER_NAMES = {
    "q": "mass_ratio",
    "a1": "chi1",
    "a2": "chi2",
    "a_1": "chi1",
    "a_2": "chi2",
    "tilt_1": "tilt1",
    "tilt_2": "tilt2",
}


class _Range(NamedTuple):
    """The values that a numeric column may have. Both ends are included."""

    column: str
    low: float
    high: float

    def contains(self, row: Row) -> bool:
        """Whether the row has a value in this column, and that lies in the range."""
        value = row.get(self.column)
        return value is not None and self.low <= value <= self.high


class Conditions:
    """The conditions of --where: ranges such as "mass_ratio=1..3" or "chi_p<0.1", and words such as "catalog=RIT"."""

    def __init__(self, texts: Iterable[str], allowed: Iterable[str] = PARAMETER_COLUMNS) -> None:
        """Parse one condition from each text. `allowed` are the numeric columns that a range may name."""
        self._ranges: list[_Range] = []
        self._words: dict[str, str] = {}  # the case-folded text that a column of origin must have
        self.notes: list[Note] = []
        for text in texts:
            match = _CONDITION.fullmatch(text)
            if match is None:
                raise _malformed(text)
            name = match["name"].lower()
            if name in ORIGIN_COLUMNS and match["operator"] in ("=", "=="):
                self._words[name] = match["value"].casefold()
            else:
                self._ranges.append(_parse_range(match, allowed))
                if self._ranges[-1].column == "mass_ratio":
                    self.notes += _notes_on_inverse_ratio(match)

    def __bool__(self) -> bool:
        """Whether there is any condition."""
        return bool(self._ranges or self._words)

    def are_met_by(self, row: Row) -> bool:
        """Whether a row of the index meets every condition. Words are compared without regard to case."""
        for column, word in self._words.items():
            if str(row.get(column)).casefold() != word:
                return False
        return all(value_range.contains(row) for value_range in self._ranges)


def _notes_on_inverse_ratio(condition: re.Match[str]) -> list[Note]:
    """A warning if a range of the mass ratio seems meant for m2 / m1, as parameter estimation defines it."""
    low, high = _parse_bounds(condition["operator"], condition["value"])
    if low >= 1:
        return []
    inverse_high = 1 / low if low > 0 else math.inf
    leaves_out_inverse = low > 0 and (high == math.inf or inverse_high > _SAME_RANGE * high)
    if high <= 0 or not (high <= 1 or leaves_out_inverse):
        return []

    inverse_low = max(1 / high, 1)
    upper_end = "" if inverse_high == math.inf else f"{inverse_high:.4g}"
    inverse = f"{inverse_low:.4g}" if inverse_low == inverse_high else f"{inverse_low:.4g}..{upper_end}"
    text = (
        f"the mass ratio here is m1 / m2, which is at least 1. If {condition.string.strip()} is meant for m2 / m1, "
        f"give mass_ratio={inverse}."
    )
    return [Note("inverse-mass-ratio", text)]


def name_matches(spellings: Iterable[str], patterns: Iterable[str]) -> bool:
    """Whether one of a run's names matches one of the shell patterns. Case is ignored."""
    names = [name.lower() for name in spellings]
    return any(fnmatch.filter(names, pattern.lower()) for pattern in patterns)


def _malformed(text: str) -> InputError:
    return InputError(f"--where {text!r} is not of the form mass_ratio=1..3, chi_p<0.1 or chi_eff=0")


def _parse_range(condition: re.Match[str], allowed: Iterable[str]) -> _Range:
    """The range of a condition that matched `_CONDITION`. With =, <= or >=, mass ratios and spins get a margin."""
    operator = condition["operator"]
    try:
        low, high = _parse_bounds(operator, condition["value"])
    except ValueError:
        raise _malformed(condition.string) from None
    column = _column_named(condition["name"], allowed)

    if operator in ("<", ">"):
        # A range includes its ends, so step inwards to the next floating-point numbers.
        low = math.nextafter(low, math.inf)
        high = math.nextafter(high, -math.inf)
    elif column in PARAMETER_COLUMNS and column != "eccentricity":
        low -= _ROUNDING * max(1, abs(low))
        high += _ROUNDING * max(1, abs(high))
    return _Range(column, low, high)


def _parse_bounds(operator: str, value: str) -> tuple[float, float]:
    """The lower and upper bound that follow from an operator and its value, such as "<" and "0.1", or "=" and "1..3".

    An end that is left open is infinite. Raises ValueError if the value is no number or range, or the range is empty.
    """
    if not value:
        raise ValueError("no value")
    low = -math.inf
    high = math.inf
    if operator.startswith("<"):
        high = float(value)
    elif operator.startswith(">"):
        low = float(value)
    elif ".." in value:
        low_text, high_text = value.split("..", maxsplit=1)
        if low_text:
            low = float(low_text)
        if high_text:
            high = float(high_text)
    else:
        low = high = float(value)

    if not low <= high:  # also NaN
        raise ValueError("an empty range")
    return low, high


def _column_named(name: str, allowed: Iterable[str]) -> str:
    """The index's spelling of the column that a user named. It must be among those `allowed`."""
    name_key = _OTHER_NAMES.get(key(name), key(name))
    refuse_unknown([name_key], map(key, allowed), "parameter")
    return _COLUMNS_BY_KEY[name_key]


def without_warnings(rows: list[Row], codes: str | Iterable[str]) -> list[Row]:
    """The rows that have no warning with one of these codes. The code "any" stands for all."""
    unwanted = _parse_codes(codes)
    if not unwanted:
        return rows
    refuse_unknown(sorted(unwanted), ("any", *WARNING_CODES), "code of a warning")
    if not all("warnings" in row for row in rows):
        raise InputError("the index has no column of warnings; run `nrcompress catalog` on its folder again to add it")
    return [row for row in rows if not _has_warning(row, unwanted)]


def _parse_codes(codes: str | Iterable[str]) -> set[str]:
    """The codes in one text or several, where commas or spaces separate them. They are returned with hyphens."""
    texts = [codes] if isinstance(codes, str) else codes
    parsed_codes = set()
    for text in texts:
        for word in re.findall(r"[^\s,]+", text):
            parsed_codes.add(key(word).replace("_", "-"))
    return parsed_codes


def _has_warning(row: Row, codes: set[str]) -> bool:
    """Whether a row has a warning with one of the codes. A warning that was recorded without its code may be any."""
    row_codes = (row["warnings"] or "").lower().split()
    if "any" in codes:
        return len(row_codes) > 0
    return "uncoded-warning" in row_codes or any(code in codes for code in row_codes)


def select_rows(
    rows: list[Row], where: Iterable[str], nearest: Mapping[str, float] | None, count: int | None
) -> list[Row]:
    """The rows of converted files that meet the conditions `where`, at most `count` of them.

    With `nearest`, they are sorted by their distance from those parameters, which each gets as its `distance`. Rows
    that lack one of the parameters are then left out.
    """
    conditions = Conditions(where, NUMERIC_COLUMNS)
    for note in conditions.notes:
        warn(note)
    rows = [row for row in rows if row["status"] == "ok" and conditions.are_met_by(row)]
    if count is not None:
        count = parsed("count", count, integer(1))
    if not nearest:
        return rows[:count]

    target = _parse_target(nearest)
    ranked = []
    for row in rows:
        if all(row.get(column) is not None for column in target):
            ranked.append(row | {"distance": _distance(row, target)})
    ranked.sort(key=lambda row: row["distance"])
    if ranked and ranked[0]["distance"] > _FAR:
        closest = ranked[0]
        text = f"no run is near that binary. The nearest, {closest['file']}, has {describe_distance(closest, target)}."
        warn(Note("far-from-target", text))
    return ranked[: count or _DEFAULT_NEAREST_COUNT]


def describe_distance(row: Row, nearest: Mapping[str, float]) -> str:
    """A ranked row's values of the parameters in `nearest`, and its distance from them."""
    values = ", ".join(f"{column} {row[column]:z.3g}" for column in _parse_target(nearest))
    return f"{values}, at a distance of {row['distance']:.2g}"


def _parse_target(nearest: Mapping[str, float]) -> dict[str, float]:
    """The parameters of --nearest as numbers, by the index's columns. A mass ratio must be at least 1."""
    stated_values = {_column_named(name, PARAMETER_COLUMNS): value for name, value in nearest.items()}
    target = {}
    for column, value in stated_values.items():
        parser = number(1) if column == "mass_ratio" else number()
        if column == "mass_ratio" and isinstance(value, int | float) and 0 < value < 1:
            raise InputError(f"mass_ratio must be at least 1, since it is m1 / m2; for {value:g}, give {1 / value:.4g}")
        target[column] = parsed(column, value, parser)
    return target


def _distance(row: Row, target: Mapping[str, float]) -> float:
    """The Euclidean distance in the target's parameters, with the logarithm of the mass ratio."""
    differences = []
    for column, value in target.items():
        if column == "mass_ratio":
            differences.append(math.log(row[column] / value))
        else:
            differences.append(row[column] - value)
    return math.hypot(*differences)
