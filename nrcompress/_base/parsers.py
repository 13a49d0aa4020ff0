"""Checking a value that a user gave, and putting it in its one stored form."""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .errors import InputError
from .spelling import key

Parser = Callable[[Any], Any]
"""Returns the value in its one stored form, or raises ValueError with what it expected."""


def parsed(name: str, value: Any, parse: Parser) -> Any:
    try:
        return parse(value)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name} must be {error}, not {value!r}") from None


def refuse_unknown(given: Iterable[str], known: Iterable[str], what: str) -> None:
    known = list(known)
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the known ones are {', '.join(known)}"
            raise InputError(f"unknown {what} {name!r}; {hint}")


def number(low: float = -math.inf, high: float = math.inf, *, above: bool = False) -> Parser:
    """A finite number in [low, high], or in (low, high] if `above`."""
    lower = "" if low == -math.inf else f" above {low:g}" if above else f" of at least {low:g}"
    expected = f"a number{lower}" + ("" if high == math.inf else f", at most {high:g}")

    def parse(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ValueError(expected)
        if not low <= float(value) <= high or (above and value == low):
            raise ValueError(expected)
        return float(value)

    return parse


positive = number(0, above=True)


def integer(low: int, high: int | None = None) -> Parser:
    def parse(value: Any) -> int:
        whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value).is_integer()
        if not whole or int(value) < low or (high is not None and int(value) > high):
            raise ValueError(f"a whole number from {low}" + ("" if high is None else f" to {high}"))
        return int(value)

    return parse


def boolean(value: Any) -> bool:
    if isinstance(value, str) or value not in (True, False):
        raise ValueError("true or false")
    return bool(value)


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("text")
    return value


def choice(*allowed: str) -> Parser:
    def parse(value: Any) -> str:
        for name in allowed:
            if isinstance(value, str) and key(value) == key(name):
                return name
        raise ValueError("one of " + ", ".join(allowed))

    return parse


def several(parse: Parser, length: int | None = None) -> Parser:
    """A list, which may also come as text with commas, as it does from the command line."""

    def parse_all(value: Any) -> tuple[Any, ...]:
        if isinstance(value, str):
            value = [_number_or_text(part.strip()) for part in value.split(",")]
        items = list(value) if isinstance(value, Iterable) and not isinstance(value, Mapping) else [value]
        try:
            if not items or length not in (None, len(items)):
                raise ValueError("in its place")
            return tuple(map(parse, items))
        except ValueError as error:
            each = "" if str(error) == "in its place" else f", each {error}"
            raise ValueError(f"a list of {length or 'one or more'} values{each}") from None

    return parse_all


def _number_or_text(part: str) -> Any:
    try:
        return float(part)
    except ValueError:
        return part


def mode_list(value: Any) -> tuple[tuple[int, int], ...]:
    """[[2, 2], [2, -2]], or "2,2 2,-2"."""
    try:
        if isinstance(value, str):
            flat = [int(part) for part in re.split(r"[\s,;()\[\]]+", value) if part]
            value = zip(flat[::2], flat[1::2], strict=True)
        modes = tuple(sorted({(integer(2)(l), integer(-l, l)(m)) for l, m in value}))
    except (TypeError, ValueError):
        modes = ()
    if not modes:
        raise ValueError('pairs l,m with l >= 2 and |m| <= l, such as "2,2 2,-2"')
    return modes
