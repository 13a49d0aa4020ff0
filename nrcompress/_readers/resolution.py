"""The resolution that a folder or archive named LevN gives to a source of any layout."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .._io.archive import stem_of
from .._simulation.contents import Contents

_LEVEL = re.compile(r"Lev(?P<level>-?\d{1,9})")


class Resolution(NamedTuple):
    level: int
    run_folder: Path
    """The folder that holds all the resolutions, and is named after the run."""
    within: str
    """The source's name within LevN. It is empty if LevN is itself the source."""


def resolution_of_path(path: Path) -> Resolution | None:
    """For RUN/LevN, RUN/LevN.tar.gz or RUN/LevN/FILE. None for any other path."""
    path = path.absolute()
    if match := _LEVEL.fullmatch(stem_of(path)):
        return Resolution(int(match["level"]), path.parent, "")
    if match := _LEVEL.fullmatch(path.parent.name):
        return Resolution(int(match["level"]), path.parent.parent, path.name)
    return None


def add_resolution_of_path(contents: Contents, path: Path) -> None:
    """Give `contents` the resolution of its path, unless its files state one. A run named LevN gets its true name."""
    resolution = resolution_of_path(path)
    if resolution is None:
        return
    if contents.record.resolution is None:
        contents.record = replace(contents.record, resolution=resolution.level)
    if _LEVEL.fullmatch(str(contents.description.get("name"))):
        contents.description["name"] = resolution.run_folder.name
