"""Figures, drawn without a screen and without matplotlib's global state."""

import base64
import io
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .files import check_destination, write_file

_RAISED = str.maketrans("-0123456789", "\u207b\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079")
_FORMATS = (".png", ".pdf", ".svg")


def figure_classes() -> tuple[Any, Any]:
    """The first call imports matplotlib, which takes as long as a plot."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    return Figure, FigureCanvasAgg


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 10, height: float = 4, **options: Any
) -> tuple[Any, Any]:
    sheet, canvas = figure_classes()
    figure = sheet(figsize=(width, height), layout="constrained")
    canvas(figure)
    axes = figure.subplots(rows, columns, **options)
    for one in figure.axes:
        one.grid(alpha=0.25)
    return figure, axes


def _rendered(figure: Any, kind: str) -> bytes:
    _plain_powers(figure)
    figure.set_dpi(110)
    figure.get_layout_engine().execute(figure)  # which savefig would do within a whole drawing of its own
    figure.set_layout_engine(None)
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi="figure")
    return image.getvalue()


def _plain_powers(figure: Any) -> None:
    """Label logarithmic axes without matplotlib's typesetter, and with few ticks. Those are most of a plot's time."""
    from matplotlib import ticker

    def power(value: float, place: int) -> str:
        mantissa, exponent = f"{value:.0e}".split("e")
        if -3 < int(exponent) < 4:
            return f"{value:g}"
        return f"{mantissa}\xd7".removeprefix("1\xd7") + "10" + str(int(exponent)).translate(_RAISED)

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) if axis.get_scale() == "log"):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
            low, high = sorted(axis.get_view_interval())
            axis.set_major_formatter(power)
            axis.set_minor_locator(ticker.NullLocator())
            if high < 100 * low:
                axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))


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
