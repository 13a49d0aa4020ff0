"""How a table of settings is declared, checked and merged."""

import dataclasses
import enum
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

from .._base.docstrings import Function, sharing
from .._base.parsers import Parser, parsed, refuse_unknown
from .._base.spelling import with_plain_keys


class Subject(enum.StrEnum):
    """The headings under which help and config files list settings, in their order."""

    CHOOSING = "Choosing simulations"
    ACCURACY = "Accuracy and size"
    READING = "Reading the source"
    EXTRACTION = "Sources of Psi4"
    CONVENTIONS = "Modes, start and conventions"
    INSPIRAL = "The inspiral"
    ROWS = "Rows and their times"
    SIGNAL = "The signal"
    FREQUENCIES = "Frequencies"
    NOISE = "Detectors and noise"
    CHECKS = "Checks"
    LIMITS = "Limits"
    RUNNING = "Running"
    OUTPUT = "Output"


@dataclasses.dataclass(frozen=True)
class Setting:
    """All that is known of one setting, but for its name, which is that of its field."""

    default: Any
    parse: Parser
    subject: Subject
    text: str
    """What it does, with its unit."""
    unset: str | None = None
    """The default in words, where its value would not tell."""
    example: Any = None
    """What a config file shows in place of a default."""
    typed: type | None = None
    """What its flag takes, where that does not follow from the field's type. `list` lets the flag be repeated."""
    flags: tuple[str, ...] | None = None
    """Where they are not just its name. Empty if only Python and config files can give it."""

    @property
    def shown_default(self) -> str | None:
        if self.unset or self.default is None or self.default is False:
            return self.unset
        items = self.default if isinstance(self.default, tuple) else [self.default]
        return ",".join(f"{item:.10g}" if isinstance(item, float) else str(item) for item in items)


def option(default: Any, parse: Parser, subject: Subject, text: str, **more: Any) -> Any:
    """A field of a table of settings. The arguments are those of `Setting`."""
    setting = Setting(default, parse, subject, text, **more)
    return dataclasses.field(default_factory=lambda: default, metadata={"setting": setting})


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of the tables of settings. An instance is checked when it is made."""

    def __post_init__(self) -> None:
        for name, setting in self.declared().items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, parsed(name, value, setting.parse))

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        return {field.name: field.metadata["setting"] for field in dataclasses.fields(cls)}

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


def _described(kind: type[Options]) -> Iterator[tuple[str, tuple[str, str]]]:
    types = {field.name: field.type for field in dataclasses.fields(kind)}
    for name, setting in kind.declared().items():
        plain = [one.__name__ for one in (bool, int, float, str) if types[name] in (one, one | None)]
        example = f" For example ``{setting.example!r}``." * (not plain and setting.example is not None)
        default = f" Default: {setting.shown_default}." * bool(setting.shown_default)
        yield name, (", ".join([*plain, "optional"]), setting.text + example + default)


def takes(*kinds: type[Options]) -> Callable[[Function], Function]:
    """Show a function's `**settings` by name, with their defaults and meanings, to `help` and to notebooks.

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
        return sharing({name: described for kind in kinds for name, described in _described(kind)})(function)

    return with_signature
