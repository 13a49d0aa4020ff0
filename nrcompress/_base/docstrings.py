"""Parameters that several public functions share are described once."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Descriptions = Mapping[str, tuple[str, str]]
"""For each parameter its type and what it means."""

_PLACE = re.compile(r"^( *)\{shared\}$", re.MULTILINE)


def sharing(descriptions: Descriptions) -> Callable[[Function], Function]:
    """Replace the line `{shared}` of a docstring with those of the function's parameters that it does not describe."""

    def completed(function: Function) -> Function:
        text = function.__doc__ or ""  # Python may have been told to drop docstrings
        if place := _PLACE.search(text):
            own = re.findall(r"^ *(\w+) : ", text.partition("Returns\n")[0], re.MULTILINE)
            names = [name for name in inspect.signature(function).parameters if name in descriptions.keys() - own]
            entries = "\n".join("{} : {}\n    {}".format(name, *descriptions[name]) for name in names)
            function.__doc__ = text.replace(place[0], textwrap.indent(entries, place[1]))
        return function

    return completed
