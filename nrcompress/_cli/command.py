"""Commands whose flags come from the declarations of their settings, and how their help is laid out."""

import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._settings.options import Options, Setting, Subject, flag_for, scalar_type

_MAX_PARAMETERS_WITHOUT_SUBJECTS = 12  # the help of a command with more has its flags grouped by subject
_METAVARS = {float: "NUMBER", int: "N", Path: "PATH", str: "TEXT"}
"""What stands for a flag's value in the help, by the value's type."""


class Argument(click.Argument):
    """A positional argument with a line of help, which click's own class lacks."""

    def __init__(self, name: str, text: str, value_type: type = Path, **click_options: Any) -> None:
        """`text` is the line of help. `click_options` are passed on to `click.Argument`."""
        super().__init__([name], type=value_type, **click_options)
        self.text = text

    @property
    def label(self) -> str:
        """Its name in the help, such as "SOURCE", or "FILES..." if it takes any number of values."""
        label = self.metavar or str(self.name).upper()
        if self.nargs == -1:
            label += "..."
        return label


class Flag(click.Option):
    """An option of the command line, with the subject under which the help lists it."""

    def __init__(
        self, spellings: str, value_type: type, text: str, subject: Subject = Subject.OUTPUT, **click_options: Any
    ) -> None:
        """`spellings` are separated by spaces, as in "--output -o", and `text` is the line of help.

        `value_type` is `bool` for a switch, `list` for text that may be repeated, and otherwise the type of the value.
        """
        if value_type is bool:
            click_options |= {"is_flag": True}
        elif value_type is list:
            click_options |= {"type": str, "metavar": _METAVARS[str], "multiple": True}
            text = f"{text} May be repeated."
        else:
            click_options |= {"type": value_type, "metavar": _METAVARS[value_type]}
        super().__init__(spellings.split(), help=text, **click_options)
        self.subject = subject


def flags_of(*settings_classes: type[Options]) -> list[Flag]:
    """The flags of the settings in these tables. Where two tables share a name, the later one's flag is kept."""
    flags = {}
    for settings_class in settings_classes:
        annotations = typing.get_type_hints(settings_class)
        for name, setting in settings_class.declared().items():
            if setting.flags == ():
                continue  # only Python and config files can give this setting
            flags[name] = _flag_of_setting(name, setting, annotations[name])
    return list(flags.values())


def _flag_of_setting(name: str, setting: Setting, annotation: Any) -> Flag:
    """The flag of one setting, whose field has this name and type annotation."""
    spellings = " ".join(setting.flags) if setting.flags else flag_for(name)

    # click reads numbers and switches. Anything else is passed as text to the setting's own parser.
    value_type = setting.flag_type or scalar_type(annotation) or str

    text = setting.text
    if setting.shown_default:
        text += f"  [default: {setting.shown_default}]"
    return Flag(spellings, value_type, text, setting.subject)


class Command(click.Command):
    """A subcommand that leaves defaults to the settings, and groups its help by subject."""

    def invoke(self, ctx: click.Context) -> Any:
        """Call the command's function with only what was typed, so that a config file or default gives the rest."""
        typed_values = {}
        for name, value in ctx.params.items():
            if ctx.get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE:
                typed_values[name] = value
        ctx.params = typed_values
        return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        """The words that follow the command's name in the "Usage:" line of its help."""
        labels = [parameter.label for parameter in self.params if isinstance(parameter, Argument)]
        return ["[OPTIONS]", *labels]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the arguments and flags into the help, each section under its title. Empty ones are left out."""
        for title, rows in self._help_sections(ctx).items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)  # a definition list: names on the left, descriptions on the right

    def _help_sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        """The rows (name, description) of the help by section: "Arguments", and "Options" or else the subjects."""
        parameters = self.get_params(ctx)
        group_by_subject = len(parameters) > _MAX_PARAMETERS_WITHOUT_SUBJECTS

        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *Subject)}
        for parameter in parameters:
            if isinstance(parameter, Argument):
                sections["Arguments"].append((parameter.label, parameter.text))
                continue
            row = parameter.get_help_record(ctx)
            if row is None:
                continue
            if group_by_subject:
                subject = getattr(parameter, "subject", Subject.OUTPUT)  # click's own --help has no subject
                sections[subject].append(row)
            else:
                sections["Options"].append(row)
        return sections


def command(*parameters: click.Parameter) -> Callable[[Callable[..., None]], Command]:
    """A decorator that makes a function a command with these parameters and --json. Its docstring becomes the help.

    Of two parameters with one name, the later is kept.
    """

    def decorate(function: Callable[..., None]) -> Command:
        json_flag = Flag("--json as_json", bool, "Print the result as JSON.")  # the function receives it as `as_json`
        parameters_by_name = {parameter.name: parameter for parameter in (*parameters, json_flag)}
        first_line, _, _ = (function.__doc__ or "").partition("\n")
        return Command(
            function.__name__,
            callback=function,
            params=list(parameters_by_name.values()),
            help=function.__doc__,
            short_help=first_line,
        )

    return decorate
