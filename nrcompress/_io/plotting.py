"""Figures, drawn without a screen and without matplotlib's global state."""

import base64
import io
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .axes import tick_label
from .files import check_destination, write_file

_FORMATS = (".png", ".pdf", ".svg")
_DOTS_PER_INCH = 110
_NARROW_AXIS = 100  # the ratio of a logarithmic axis's ends, below which powers of ten alone are too few ticks


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 10, height: float = 4, **options: Any
) -> tuple[Any, Any]:
    """A figure and its axes, as `pyplot.subplots` returns them for these `options`. Sizes are in inches."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)  # which attaches itself to the figure
    axes = figure.subplots(rows, columns, **options)
    for panel in figure.axes:
        panel.grid(alpha=0.25)
    return figure, axes


def check_plot_destination(path: Path, *, force: bool) -> None:
    """As `check_destination`, and the suffix must be that of a supported format."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_FORMATS)}")
    check_destination(path, force=force)


def save_figure(figure: Any, path: Path, *, force: bool) -> None:
    """Write the figure in the format that the suffix of `path` names."""
    check_plot_destination(path, force=force)
    image_format = path.suffix.lower().removeprefix(".")
    write_file(path, _rendered(figure, image_format), force=force)


def data_url(figure: Any) -> str:
    """The figure as the source of an image in a page that needs no other file."""
    encoded = base64.b64encode(_rendered(figure, "png")).decode()
    return f"data:image/png;base64,{encoded}"


def _rendered(figure: Any, image_format: str) -> bytes:
    """The bytes of the figure's image file."""
    for panel in figure.axes:
        _simplify_logarithmic_ticks(panel.xaxis)
        _simplify_logarithmic_ticks(panel.yaxis)
    figure.set_dpi(_DOTS_PER_INCH)

    # Lay the figure out here. Otherwise savefig would draw it twice, the first time only for the layout.
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)

    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi="figure")
    return image.getvalue()


def _simplify_logarithmic_ticks(axis: Any) -> None:
    """Give a logarithmic axis few ticks, labelled in plain text. Typesetting the default ones is most of a plot's time.

    A linear axis, or one that has labels of its own, is left as it is.
    """
    from matplotlib import ticker

    if axis.get_scale() != "log" or not isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        return
    low, high = sorted(axis.get_view_interval())
    axis.set_major_formatter(lambda value, position: tick_label(value))
    axis.set_minor_locator(ticker.NullLocator())
    if high < _NARROW_AXIS * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
