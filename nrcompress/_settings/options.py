"""How a table of settings is declared, checked and merged.

A table of settings is a frozen dataclass that derives from `Options`, and whose fields are made by `option`. If such a
class has a docstring, `nrcompress config` prints it for the user, so remarks for developers go in comments.
"""

import dataclasses
import enum
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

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
    DISTANCE = "Distance and cosmology"
    FREQUENCIES = "Frequencies"
    NOISE = "Detectors and noise"
    CHECKS = "Checks"
    LIMITS = "Limits"
    RUNNING = "Running"
    OUTPUT = "Output"


@dataclasses.dataclass(frozen=True)
class Setting:
    """The declaration of one setting. Its name and type are those of the dataclass field that holds it."""

    default: Any
    parse: Parser
    """Checks a user's value, and returns it in the form that is stored."""
    subject: Subject
    text: str
    """What it does, with its unit."""
    default_in_words: str | None = None
    """Shown in place of a default whose value would not explain itself, such as "all cores" for None."""
    example: Any = None
    """The value that a config file shows in place of the default."""
    flag_type: type | None = None
    """The type that its flag takes, if that does not follow from the field's type. `list` lets the flag be repeated."""
    flags: tuple[str, ...] | None = None
    """The spellings of its flag. None for just its name; empty if only Python and config files can give it."""

    @property
    def shown_default(self) -> str | None:
        """The default as help shows it. None if there is nothing to show: no default, or a switch that is off."""
        if self.default_in_words:
            return self.default_in_words
        if self.default is None or self.default is False:
            return None
        if isinstance(self.default, tuple):
            return ",".join(_format_default(item) for item in self.default)
        return _format_default(self.default)


def _format_default(value: Any) -> str:
    """A value as text. A float gets up to ten digits, and no trailing ".0"."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value)


def option(default: Any, parse: Parser, subject: Subject, text: str, **details: Any) -> Any:
    """A dataclass field that carries a `Setting` in its metadata. `details` are the optional fields of `Setting`."""
    setting = Setting(default, parse, subject, text, **details)
    return dataclasses.field(default_factory=lambda: default, metadata={"setting": setting})


def flag_for(name: str) -> str:
    """The flag of a setting or keyword: "--max-snr" for "max_snr"."""
    return "--" + name.replace("_", "-")


def scalar_type(annotation: Any) -> type | None:
    """bool, int, float or str, if a field is annotated with that type, alone or with None. Otherwise None."""
    for candidate in (bool, int, float, str):
        if annotation in (candidate, candidate | None):
            return candidate
    return None


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of the tables of settings. An instance is checked when it is made."""

    def __post_init__(self) -> None:
        """Check each value that is not None with its setting's parser, and keep the parsed form."""
        for name, setting in self.declared().items():
            value = getattr(self, name)
            if value is not None:
                # The dataclass is frozen, so a plain assignment would raise.
                object.__setattr__(self, name, parsed(name, value, setting.parse))

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        """The declaration of each setting, by its name."""
        return {field.name: field.metadata["setting"] for field in dataclasses.fields(cls)}

    @classmethod
    def names(cls) -> list[str]:
        """The names of the settings, in the order of their declaration."""
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def merged(cls, *layers: Mapping[str, Any]) -> Self:
        """An instance from mappings of names to values. Later ones override earlier ones, which override the defaults.

        A value of None counts as not given. An unknown name raises InputError.
        """
        values: dict[str, Any] = {}
        for layer in layers:
            layer = with_plain_keys(layer)
            refuse_unknown(layer, cls.names(), "setting")
            values |= _without_none(layer)
        return cls(**values)

    def as_dict(self) -> dict[str, Any]:
        """The values that are not None, by name."""
        return _without_none({name: getattr(self, name) for name in self.names()})


def _without_none(values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy without the entries whose value is None."""
    return {name: value for name, value in values.items() if value is not None}


def takes(*settings_classes: type[Options]) -> Callable[[Function], Function]:
    """A decorator that shows a function's `**settings` by name, with defaults and meanings, to `help` and notebooks.

    Editors and mypy read the names from its annotation instead, which is a `TypedDict` beside each table.
    """

    def decorate(function: Function) -> Function:
        vars(function)["__signature__"] = _signature_with_settings(function, settings_classes)
        complete_docstring = sharing(_docstring_entries(settings_classes))
        return complete_docstring(function)

    return decorate


def _signature_with_settings(
    function: Callable[..., Any], settings_classes: tuple[type[Options], ...]
) -> inspect.Signature:
    """The function's signature, with its `**settings` replaced by a keyword-only parameter for each setting."""
    # The defaults are read from an instance, since some are only filled in by `__post_init__`.
    defaults = {}
    for settings_class in settings_classes:
        default_settings = settings_class()
        for name in settings_class.names():
            defaults[name] = getattr(default_settings, name)

    signature = inspect.signature(function)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    explicit_names = {parameter.name for parameter in parameters}
    for name, default in defaults.items():
        if name not in explicit_names:
            parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
    return signature.replace(parameters=parameters)


class _DocstringEntry(NamedTuple):
    """A parameter in a NumPy-style docstring: what follows its name and colon, and the text below that."""

    type_text: str
    description: str


def _docstring_entries(settings_classes: tuple[type[Options], ...]) -> dict[str, _DocstringEntry]:
    """The entry of each setting of these tables, by name. Where two tables share a name, the later one counts."""
    entries = {}
    for settings_class in settings_classes:
        for field in dataclasses.fields(settings_class):
            entries[field.name] = _docstring_entry(field.metadata["setting"], field.type)
    return entries


def _docstring_entry(setting: Setting, annotation: Any) -> _DocstringEntry:
    """The type and description of a setting for a docstring. A type that is not a scalar is shown by an example."""
    description = setting.text
    scalar = scalar_type(annotation)
    if scalar is not None:
        type_text = f"{scalar.__name__}, optional"
    else:
        type_text = "optional"
        if setting.example is not None:
            description += f" For example ``{setting.example!r}``."
    if setting.shown_default:
        description += f" Default: {setting.shown_default}."
    return _DocstringEntry(type_text, description)
