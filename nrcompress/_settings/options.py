"""How a table of options is declared, checked and merged."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeVar

from .._base.parsers import Parser, parsed, refuse_unknown
from .._base.spelling import with_plain_keys


def option(default: Any, parse: Parser) -> Any:
    return dataclasses.field(default_factory=lambda: default, metadata={"parse": parse})


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of the tables of options. An instance is checked when it is made."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if (value := getattr(self, field.name)) is not None:
                object.__setattr__(self, field.name, parsed(field.name, value, field.metadata["parse"]))

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def merged(cls, *layers: Mapping[str, Any]) -> Self:
        """Later layers beat earlier ones, which beat the defaults. None means not given."""
        values: dict[str, Any] = {}
        for layer in map(with_plain_keys, layers):
            refuse_unknown(layer, cls.names(), "setting")
            values |= {name: value for name, value in layer.items() if value is not None}
        return cls(**values)

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name in self.names() if (value := getattr(self, name)) is not None}


Function = TypeVar("Function", bound=Callable[..., Any])


def takes(*kinds: type[Options]) -> Callable[[Function], Function]:
    """Show a function's `**settings` by name, with their defaults, to `help` and to notebooks.

    Editors and mypy read the names from its annotation instead, which is a `TypedDict` beside each table.
    """

    def with_signature(function: Function) -> Function:
        signature = inspect.signature(function)
        own = {name: one for name, one in signature.parameters.items() if one.kind != one.VAR_KEYWORD}
        defaults = {name: getattr(table, name) for table in (kind() for kind in kinds) for name in table.names()}
        more = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in defaults.items()
            if name not in own
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own.values(), *more])
        return function

    return with_signature
