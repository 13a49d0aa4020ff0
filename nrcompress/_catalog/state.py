"""What the output folder remembers of each file: its source, its settings, and its row of the index."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.files import checksum, labelled
from .._io.partial import PARTIAL
from .._readers.source import Source
from .._settings.convert import ConvertSettings
from .._settings.options import Options
from .._settings.validate import ValidateSettings
from .index import STATE_FOLDER


def stamp(path: Path) -> list[int]:
    """Size and times. While they are unchanged the content is too, and need not be read."""
    try:
        status = path.stat()
    except OSError:
        return [-1, 0, 0]
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _files(source: Source) -> list[Path]:
    try:
        return source.files
    except (InputError, OSError):
        return [source.path]


def stamps(source: Source) -> dict[str, list[int]]:
    return {name: stamp(path) for name, path in labelled(_files(source)).items()}


def read_states(folder: Path) -> dict[str, dict[str, Any]]:
    """By file name. A state that cannot be read is as if it were not there."""
    states = {}
    for path in sorted((folder / STATE_FOLDER).glob("*.h5.json")):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            state = json.loads(path.read_bytes())
            if {"source", "inputs", "row"} <= set(state):
                states[path.stem] = state
    return states


def write_state(folder: Path, file: str, state: Mapping[str, Any]) -> None:
    path = folder / STATE_FOLDER / f"{file}.json"
    temporary = path.with_name(f".{os.getpid()}{PARTIAL}")
    temporary.write_text(json.dumps(state))
    temporary.replace(path)


def _same(stored: Mapping[str, Any] | None, wanted: Mapping[str, Any], kind: type[Options]) -> bool:
    """A setting that the release which stored these did not have counts as at its default."""
    defaults = json.loads(json.dumps(kind().as_dict()))
    return stored is not None and defaults | dict(stored) == defaults | dict(wanted)


def is_current(state: dict[str, Any], source: Source, recipe: Mapping[str, Any], folder: Path) -> bool:
    """Whether the file is what these settings make of this source. Stamps that moved alone are renewed in `state`."""
    row = state["row"]
    if row["status"] != "ok" or not _same(state["recipe"]["convert"], recipe["convert"], ConvertSettings):
        return False
    if recipe["validate"] and not (
        _same(state["recipe"]["validate"], recipe["validate"], ValidateSettings) and (folder / row["report"]).is_file()
    ):
        return False
    files, output = labelled(_files(source)), folder / row["file"]
    now = {name: stamp(path) for name, path in files.items()}
    if set(now) != set(state["inputs"]):
        return False
    moved = [(path, state["checksums"].get(name)) for name, path in files.items() if now[name] != state["inputs"][name]]
    moved += [(output, row["sha256"])] * (stamp(output) != state["output"])
    if not all(path.is_file() and checksum(path) == recorded for path, recorded in moved):
        return False
    state |= {"inputs": now, "output": stamp(output), "source": str(source.path)}
    return True
