"""Checking a value that a user gave, and converting it to the one form in which it is stored."""

import difflib
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .errors import InputError
from .spelling import key

Parser = Callable[[Any], Any]
"""Returns the value in its stored form, or raises a ValueError whose text completes "... must be"."""

_BETWEEN_MODE_INDICES = re.compile(r"[\s,;()\[\]]+")


def parsed(name: str, value: Any, parse: Parser) -> Any:
    """The result of `parse(value)`. If the value is refused, an InputError names it and says what was expected."""
    try:
        return parse(value)
    except InputError:  # a kind of ValueError, whose message is already complete
        raise
    except ValueError as error:
        raise InputError(f"{name} must be {error}, not {value!r}") from None


def refuse_unknown(given: Iterable[str], known: Iterable[str], what: str) -> None:
    """Raise InputError at the first name in `given` that is not `known`. `what` is their kind, such as "setting"."""
    known = list(known)
    for name in given:
        if name in known:
            continue
        similar = difflib.get_close_matches(name, known, n=1)
        if similar:
            raise InputError(f"unknown {what} {name!r}; did you mean {similar[0]!r}?")
        raise InputError(f"unknown {what} {name!r}; the known ones are {', '.join(known)}")


def _is_real_number(value: Any) -> bool:
    """Whether `value` is a real number other than True and False, which Python counts as integers."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def number(low: float = -math.inf, high: float = math.inf, *, above: bool = False) -> Parser:
    """A parser of a finite number in [low, high], or in (low, high] if `above`. It returns a float."""
    expected = "a number"
    if low != -math.inf:
        expected += f" above {low:g}" if above else f" of at least {low:g}"
    if high != math.inf:
        expected += f", at most {high:g}"

    def parse(value: Any) -> float:
        if not _is_real_number(value) or not math.isfinite(value):
            raise ValueError(expected)
        if not low <= float(value) <= high or (above and value == low):
            raise ValueError(expected)
        return float(value)

    return parse


positive = number(0, above=True)


def integer(low: int, high: int | None = None) -> Parser:
    """A parser of a whole number from `low` to `high`, both included. It accepts 3.0 as well as 3, and gives an int."""
    expected = f"a whole number from {low}"
    if high is not None:
        expected += f" to {high}"

    def parse(value: Any) -> int:
        if not _is_real_number(value) or not float(value).is_integer():
            raise ValueError(expected)
        whole = int(value)
        if whole < low or (high is not None and whole > high):
            raise ValueError(expected)
        return whole

    return parse


def boolean(value: Any) -> bool:
    """Parse True or False. The numbers 1 and 0 are accepted, and text is not."""
    if isinstance(value, str) or value not in (True, False):
        raise ValueError("true or false")
    return bool(value)


def text(value: Any) -> str:
    """Parse a string, which is returned unchanged."""
    if not isinstance(value, str):
        raise ValueError("text")
    return value


def path_text(value: Any) -> str:
    """A path, as text."""
    return text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def choice(*allowed: str) -> Parser:
    """A parser of one of the `allowed` names, in any spelling that `key` equates. It returns the name as listed."""

    def parse(value: Any) -> str:
        if isinstance(value, str):
            for name in allowed:
                if key(value) == key(name):
                    return name
        raise ValueError("one of " + ", ".join(allowed))

    return parse


def several(parse: Parser, length: int | None = None) -> Parser:
    """A parser of a list of `length` values, or of one or more. It applies `parse` to each, and returns a tuple."""
    expected = f"a list of {length or 'one or more'} values"

    def parse_all(value: Any) -> tuple[Any, ...]:
        items = _as_list(value)
        if not items or (length is not None and len(items) != length):
            raise ValueError(expected)
        try:
            return tuple(parse(item) for item in items)
        except ValueError as error:
            raise ValueError(f"{expected}, each {error}") from None

    return parse_all


def _as_list(value: Any) -> list[Any]:
    """The items of a sequence, or of text with commas as the command line gives it. Anything else is one item."""
    if isinstance(value, str):
        return [_number_or_text(part.strip()) for part in value.split(",")]
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return list(value)
    return [value]


def _number_or_text(part: str) -> float | str:
    """The number that `part` spells, or else `part` itself."""
    try:
        return float(part)
    except ValueError:
        return part


def mode_list(value: Any) -> tuple[tuple[int, int], ...]:
    """Parse modes as `modes_in_order` does. Returns the distinct pairs (l, m), sorted."""
    return tuple(sorted(set(modes_in_order(value))))


def modes_in_order(value: Any) -> list[tuple[int, int]]:
    """Parse modes given as [[2, 2], [2, -2]] or as "2,2 2,-2"."""
    try:
        pairs = _pairs_in(value) if isinstance(value, str) else value
        modes = [_mode_index(l, m) for l, m in pairs]
    except (TypeError, ValueError):
        modes = []
    if not modes:
        raise ValueError('pairs l,m with l >= 2 and |m| <= l, such as "2,2 2,-2"')
    return modes


def _pairs_in(listing: str) -> list[tuple[int, int]]:
    """The integers of text such as "2,2 2,-2" or "(2, 2); (3, 3)", two at a time. An odd count is a ValueError."""
    indices = [int(part) for part in _BETWEEN_MODE_INDICES.split(listing) if part]
    return list(zip(indices[::2], indices[1::2], strict=True))


def _mode_index(l: Any, m: Any) -> tuple[int, int]:
    """(l, m) as integers. Raises ValueError unless they are whole numbers with l >= 2 and |m| <= l."""
    parse_l = integer(low=2)
    parse_m = integer(low=-l, high=l)
    return parse_l(l), parse_m(m)
