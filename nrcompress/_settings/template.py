"""The config files that `nrcompress config` prints for a user to edit."""

import json
import textwrap
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from .._base.parsers import choice, parsed
from .options import Options, Subject
from .request import SECTIONS

_EXAMPLES = {"metadata": "metadata.toml", "manifest": "manifest.toml", "jobqueue": "jobqueue.yaml"}
_KINDS = {name: kind for kind, name in SECTIONS.items()}
NAMES = (*_KINDS, *_EXAMPLES)


def template(name: str) -> str:
    name = parsed("the name", name, choice(*NAMES))
    if name in _EXAMPLES:
        return files(__package__).joinpath("examples", _EXAMPLES[name]).read_text(encoding="utf-8")
    return "\n".join(_lines(name, _KINDS[name])) + "\n"


def _lines(command: str, kind: type[Options]) -> list[str]:
    lines = [
        f"# For `nrcompress {command} --config FILE`. Remove a setting's # to give it. A flag beats this file.",
        "# Paths count from this file's folder. The tables of several commands may stand in one file.",
    ]
    if kind.__doc__ and not kind.__doc__.startswith(kind.__name__):  # a dataclass without one gets its signature
        lines.append(f"# {kind.__doc__}")
    lines.append(f"[{command}]")
    for subject in Subject:
        if settings := {name: one for name, one in kind.declared().items() if one.subject == subject}:
            lines += ["", f"## {subject}"]
        for name, one in settings.items():
            text = one.text + (f" Default: {one.unset}." if one.unset else "")
            lines += ["", *textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")]
            lines.append(f"#{name} = {_toml(one.default if one.example is None else one.example)}")
    return lines


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_toml(item)}" for name, item in value.items()) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list | tuple) else json.dumps(value)
