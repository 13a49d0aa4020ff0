"""Figures, drawn without a screen and without matplotlib's global state."""

import base64
import io
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .files import check_destination, write_file

_SUPERSCRIPTS = str.maketrans("-0123456789", "\u207b\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079")
_FORMATS = (".png", ".pdf", ".svg")
_DOTS_PER_INCH = 110
_NARROW_AXIS = 100  # the ratio of a logarithmic axis's ends, below which powers of ten alone are too few ticks


def figure_classes() -> tuple[Any, Any]:
    """The classes of a figure and of its canvas. The first call imports matplotlib, which takes as long as a plot."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    return Figure, FigureCanvasAgg


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 10, height: float = 4, **options: Any
) -> tuple[Any, Any]:
    """A figure and its axes, as `pyplot.subplots` returns them for these `options`. Sizes are in inches."""
    figure_class, canvas_class = figure_classes()
    figure = figure_class(figsize=(width, height), layout="constrained")
    canvas_class(figure)  # which attaches itself to the figure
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
    axis.set_major_formatter(_tick_label)
    axis.set_minor_locator(ticker.NullLocator())
    if high < _NARROW_AXIS * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))


def _tick_label(value: float, position: int) -> str:
    """Decimals from 0.01 to below 10000, and otherwise a power of ten. matplotlib also passes the tick's position."""
    mantissa, exponent_text = f"{value:.0e}".split("e")
    exponent = int(exponent_text)
    if -3 < exponent < 4:
        return f"{value:g}"

    power_of_ten = "10" + str(exponent).translate(_SUPERSCRIPTS)
    if mantissa == "1":
        return power_of_ten
    return f"{mantissa}\N{MULTIPLICATION SIGN}{power_of_ten}"
