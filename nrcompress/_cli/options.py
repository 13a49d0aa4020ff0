"""Arguments that several commands share, and that are not settings."""

from pathlib import Path

from .._settings.options import Subject
from .command import Argument, Flag

SOURCE = Argument("source", "A simulation's folder or file, or a catalog name such as SXS:BBH:2598.", str)
FILE = Argument("file", "An injection file, or a compact or archive file.")
CONFIG = Flag("--config", Path, "A TOML file of settings, as `nrcompress config` prints.", Subject.RUNNING)
FORCE = Flag("--force", bool, "Replace files that exist.")
PLOT = Flag("--plot", Path, "Draw a plot in this .png, .pdf or .svg file.")
REPORT = Flag("--report", Path, "Write a self-contained HTML report.")


def output(text: str = "The file to write.", *, required: bool = True) -> Flag:
    """The flag --output or -o, with `text` as its line of help."""
    return Flag("--output -o", Path, text, required=required)


def read_ahead(source: str | None) -> None:
    """Let a spare core unpack the source while numba is imported."""
    from .._readers.sxs.stream import unpack_ahead

    if source is not None:
        unpack_ahead(Path(source))
