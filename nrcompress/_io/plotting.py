"""Figures, drawn without a screen and without matplotlib's global state."""

import base64
import io
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .files import check_destination, write_file

_FORMATS = (".png", ".pdf", ".svg")


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 10, height: float = 4, **options: Any
) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for one in figure.axes:
        one.grid(alpha=0.25)
    return figure, axes


def _rendered(figure: Any, kind: str) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=110)
    return image.getvalue()


def check_plot_destination(path: Path, *, force: bool) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_FORMATS)}")
    check_destination(path, force=force)


def save_figure(figure: Any, path: Path, *, force: bool) -> None:
    check_plot_destination(path, force=force)
    write_file(path, _rendered(figure, path.suffix.lower()[1:]), force=force)


def data_url(figure: Any) -> str:
    """The figure as the source of an image in a page that needs no other file."""
    return "data:image/png;base64," + base64.b64encode(_rendered(figure, "png")).decode()
