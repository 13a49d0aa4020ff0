"""Parameters that several public functions share are described once."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Descriptions = Mapping[str, tuple[str, str]]
"""For each parameter's name, its type and what it means."""

_PLACEHOLDER = re.compile(r"^(?P<indent> *)\{shared\}$", re.MULTILINE)
_ENTRY_NAME = re.compile(r"^ *(\w+) : ", re.MULTILINE)  # of a line "name : type" in a NumPy-style docstring


def sharing(descriptions: Descriptions) -> Callable[[Function], Function]:
    """A decorator that replaces the line `{shared}` of a docstring with entries from `descriptions`.

    There is an entry for each of the function's parameters that the docstring does not describe itself.
    """

    def complete_docstring(function: Function) -> Function:
        docstring = function.__doc__ or ""  # Python may have been told to drop docstrings
        placeholder = _PLACEHOLDER.search(docstring)
        if placeholder:
            entries = _missing_entries(function, docstring, descriptions)
            indented_entries = textwrap.indent(entries, placeholder["indent"])
            function.__doc__ = docstring.replace(placeholder[0], indented_entries)
        return function

    return complete_docstring


def _missing_entries(function: Callable[..., Any], docstring: str, descriptions: Descriptions) -> str:
    """NumPy-style entries, in the signature's order, for the parameters that only `descriptions` describes."""
    above_returns, _, _ = docstring.partition("Returns\n")
    already_described = _ENTRY_NAME.findall(above_returns)

    entries = []
    for name in inspect.signature(function).parameters:
        if name in descriptions and name not in already_described:
            type_name, meaning = descriptions[name]
            entries.append(f"{name} : {type_name}\n    {meaning}")
    return "\n".join(entries)
