"""The config files that `nrcompress config` prints for a user to edit."""

import json
import textwrap
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from .._base.parsers import choice, parsed
from .options import Options, Setting, Subject
from .request import SECTIONS

_EXAMPLE_FILES = {"metadata": "metadata.toml", "manifest": "manifest.toml", "jobqueue": "jobqueue.yaml"}
_SETTINGS_OF_COMMAND = {command: settings_class for settings_class, command in SECTIONS.items()}
_COMMENT_WIDTH = 100  # characters

NAMES = (*_SETTINGS_OF_COMMAND, *_EXAMPLE_FILES)
"""The names that `template` takes."""


def template(name: str) -> str:
    """The text of a command's config file, made from its settings, or of one of the files in examples/."""
    name = parsed("the name", name, choice(*NAMES))
    if name in _EXAMPLE_FILES:
        example_file = files(__package__).joinpath("examples", _EXAMPLE_FILES[name])
        return example_file.read_text(encoding="utf-8")
    lines = _config_lines(name, _SETTINGS_OF_COMMAND[name])
    return "\n".join(lines) + "\n"


def _config_lines(command: str, settings_class: type[Options]) -> list[str]:
    """The lines of a command's config file: a header, and then every setting, commented out and grouped by subject."""
    lines = [
        f"# For `nrcompress {command} --config FILE`. Uncomment a setting to use it. Flags override this file.",
        "# Paths are relative to this file's folder. One file may have tables for several commands.",
    ]
    # Python gives a dataclass without a docstring its signature as one, which starts with the name of the class.
    docstring = settings_class.__doc__
    if docstring and not docstring.startswith(settings_class.__name__):
        lines.append(f"# {docstring}")
    lines.append(f"[{command}]")

    declarations = settings_class.declared()
    for subject in Subject:
        names = [name for name, setting in declarations.items() if setting.subject == subject]
        if names:
            lines += ["", f"## {subject}"]
        for name in names:
            lines += ["", *_setting_lines(name, declarations[name])]
    return lines


def _setting_lines(name: str, setting: Setting) -> list[str]:
    """A setting's description as a TOML comment, and then "#name = value" with its example or else its default."""
    description = setting.text
    if setting.default_in_words:
        description += f" Default: {setting.default_in_words}."
    comment_lines = textwrap.wrap(description, _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="# ")

    value = setting.default if setting.example is None else setting.example
    return [*comment_lines, f"#{name} = {_as_toml(value)}"]


def _as_toml(value: Any) -> str:
    """A value in TOML's notation, on one line."""
    if isinstance(value, Mapping):
        entries = [f"{name} = {_as_toml(item)}" for name, item in value.items()]
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, list | tuple):
        items = [_as_toml(item) for item in value]
        return "[" + ", ".join(items) + "]"
    return json.dumps(value)  # JSON spells strings, numbers and booleans as TOML does
