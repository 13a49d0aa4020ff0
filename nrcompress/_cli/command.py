"""Commands whose flags come from the declarations of their settings, and how their help is laid out."""

import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._settings.options import Options, Setting, Subject

_FEW = 12  # flags; a longer list is split by subject
_METAVARS = {float: "NUMBER", int: "N", Path: "PATH", str: "TEXT"}


class Argument(click.Argument):
    def __init__(self, name: str, text: str, kind: type = Path, **more: Any) -> None:
        super().__init__([name], type=kind, **more)
        self.text = text

    @property
    def label(self) -> str:
        return (self.metavar or str(self.name).upper()) + "..." * (self.nargs == -1)


class Flag(click.Option):
    """`kind` is the type of its value: `bool` for a switch, and `list` for text that may be repeated."""

    def __init__(self, flags: str, kind: type, text: str, subject: Subject = Subject.OUTPUT, **more: Any) -> None:
        if kind is list:
            kind, text, more = str, f"{text} May be repeated.", more | {"multiple": True}
        more |= {"is_flag": True} if kind is bool else {"type": kind, "metavar": _METAVARS[kind]}
        super().__init__(flags.split(), help=text, **more)
        self.subject = subject


def flags_of(*kinds: type[Options]) -> list[Flag]:
    flags = {}
    for kind in kinds:
        hints = typing.get_type_hints(kind)
        for name, setting in kind.declared().items():
            if setting.flags != ():
                spellings = " ".join(setting.flags or ["--" + name.replace("_", "-")])
                value = setting.typed or _scalar(hints[name])
                flags[name] = Flag(spellings, value, setting.text + _default(setting), setting.subject)
    return list(flags.values())


def _scalar(hint: Any) -> type:
    """The type of a flag's value. A setting's own parser reads all but numbers and switches from text."""
    return next((kind for kind in (bool, int, float) if hint in (kind, kind | None)), str)


def _default(setting: Setting) -> str:
    return f"  [default: {setting.shown_default}]" if setting.shown_default else ""


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        """Pass on only what was typed, so that a config file or the default applies to the rest."""
        typed = click.core.ParameterSource.COMMANDLINE
        ctx.params = {name: value for name, value in ctx.params.items() if ctx.get_parameter_source(name) == typed}
        return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return ["[OPTIONS]", *(one.label for one in self.params if isinstance(one, Argument))]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        params = self.get_params(ctx)
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *Subject)}
        for one in params:
            if isinstance(one, Argument):
                sections["Arguments"].append((one.label, one.text))
            elif record := one.get_help_record(ctx):
                sections[getattr(one, "subject", Subject.OUTPUT) if len(params) > _FEW else "Options"].append(record)
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def command(*params: click.Parameter) -> Callable[[Callable[..., None]], Command]:
    """Make a function a command. Of two parameters with one name the later counts. Each command takes --json."""

    def made(function: Callable[..., None]) -> Command:
        named = {one.name: one for one in (*params, Flag("--json as_json", bool, "Print the result as JSON."))}
        summary = (function.__doc__ or "").partition("\n")[0]
        return Command(
            function.__name__, callback=function, params=list(named.values()), help=function.__doc__, short_help=summary
        )

    return made
