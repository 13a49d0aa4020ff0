"""What the output folder remembers of each file, and whether that file is still current.

A file's state is a dictionary that is stored as JSON, with these keys:

source      The path of its source.
inputs      The stamp of each of the source's files.
recipe      The settings that it is made with.
version     That of nrcompress.
row         Its row of the index.
foreign     Whether a file that no catalog run wrote has its name.
checksums   The checksum of each of the source's files, once a worker has answered.
output      The stamp of the file itself, once a worker has answered.
fresh       Whether it belongs to the run that is under way. It is true only in memory.
"""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.files import checksum, container_of, file_size, is_file, labelled
from .._io.partial import PARTIAL
from .._readers.source import Source
from .._settings.convert import ConvertSettings
from .._settings.options import Options
from .._settings.validate import ValidateSettings
from .index import STATE_FOLDER

State = dict[str, Any]

Recipe = dict[str, Any]
"""The settings that decide a file's content, under "convert". Under "validate" are those of its validation, and under
"budget" what its errors are measured from; either may be None."""

Stamp = list[int]
"""A file's size in bytes, and its times of modification and of status change in ns. It is a list, as in JSON."""

_MISSING_SIZE = -1  # in the stamp of a file that does not exist or cannot be reached
_REQUIRED_KEYS = {"source", "inputs", "row"}


def stamp(path: Path) -> Stamp:
    """A file's size and times. While they are unchanged the content is too, and need not be read."""
    try:
        status = container_of(path).stat()
        size = file_size(path)
    except (OSError, InputError):
        return [_MISSING_SIZE, 0, 0]
    return [size, status.st_mtime_ns, status.st_ctime_ns]


def source_stamps(source: Source) -> dict[str, Stamp]:
    """The stamp of each of a source's files, by the file's name."""
    return {name: stamp(path) for name, path in _source_files(source).items()}


def file_sizes(stamps: Mapping[str, Stamp]) -> dict[str, int]:
    """The size in bytes from each stamp, by the file's name."""
    return {name: size for name, (size, *_times) in stamps.items()}


def _source_files(source: Source) -> dict[str, Path]:
    """A source's files by name; or only its own path, if they cannot be listed."""
    try:
        paths = source.files
    except (InputError, OSError):
        paths = [source.path]
    return labelled(paths)


def read_states(folder: Path) -> dict[str, State]:
    """The stored states, by the names of their files. One that is unreadable or incomplete is left out."""
    states = {}
    for path in sorted((folder / STATE_FOLDER).glob("*.h5.json")):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            state = json.loads(path.read_bytes())
            if _REQUIRED_KEYS.issubset(state):
                states[path.stem] = state
    return states


def write_state(folder: Path, file: str, state: State) -> None:
    """Store the state of the file named `file`. It is renamed into place, so it is never seen half written."""
    path = folder / STATE_FOLDER / f"{file}.json"
    temporary = path.with_name(f".{os.getpid()}{PARTIAL}")
    temporary.write_text(json.dumps(state))
    temporary.replace(path)


def make_recipe(
    convert: ConvertSettings, validation: Mapping[str, Any] | None, budget: Mapping[str, Any] | None
) -> Recipe:
    """The settings of a file and of its validation, in a form that can be compared with a stored recipe."""
    if validation is not None:
        # The number of threads is no reason to validate again.
        validation = {name: value for name, value in validation.items() if name != "threads"}
    return _through_json({"convert": convert.recorded(), "validate": validation, "budget": budget})


def _through_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """The dictionary as it comes back from JSON, with lists in place of tuples."""
    return dict(json.loads(json.dumps(values)))


def refresh_if_current(state: State, source: Source, recipe: Recipe, folder: Path) -> bool:
    """Return whether the state's file is what `recipe` makes of `source`, however it was examined.

    If it is, `state` gets the present stamps and the source's present path, since files may have been touched or moved.
    """
    row = state["row"]
    if not row.get("sha256") or not _same_settings(state["recipe"]["convert"], recipe["convert"], ConvertSettings):
        return False

    inputs = _source_files(source)
    input_stamps = {name: stamp(path) for name, path in inputs.items()}
    if set(input_stamps) != set(state["inputs"]):
        return False

    # A checksum is computed only for a file whose stamp has changed.
    for name, path in inputs.items():
        if input_stamps[name] != state["inputs"][name] and not _has_checksum(path, state["checksums"].get(name)):
            return False
    output = folder / row["file"]
    if stamp(output) != state["output"] and not _has_checksum(output, row["sha256"]):
        return False

    state["inputs"] = input_stamps
    state["output"] = stamp(output)
    state["source"] = str(source.path)
    return True


def is_examined(state: State, recipe: Recipe, folder: Path) -> bool:
    """Whether the state's file has passed, and has the error budget and the report that `recipe` asks for."""
    stored_recipe = state["recipe"]
    if state["row"]["status"] != "ok":
        return False
    if recipe["budget"] and stored_recipe.get("budget") != recipe["budget"]:
        return False
    if not recipe["validate"]:
        return True
    if not _same_settings(stored_recipe["validate"], recipe["validate"], ValidateSettings):
        return False
    return (folder / state["row"]["report"]).is_file()


def _same_settings(stored: Mapping[str, Any] | None, wanted: Mapping[str, Any], kind: type[Options]) -> bool:
    """Whether two sets of settings agree. One that is missing, as from an older release, counts as at its default."""
    if stored is None:
        return False
    defaults = _through_json(kind().as_dict())
    return {**defaults, **stored} == {**defaults, **wanted}


def _has_checksum(path: Path, expected: str | None) -> bool:
    return is_file(path) and checksum(path) == expected
