"""The charts of a validation report, written directly as SVG.

A report is made for every file of a catalog. matplotlib takes as long to draw these charts as the file takes to be
converted and validated, and its pictures are several times the size of the file. A figure that the user can save for a
paper is matplotlib's; see `plotting.py`.
"""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers
from .axes import Axis, Scale, tick_label

COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b")
BLACK = "#1c2430"

# Lengths in pixels
_WIDTH = 1080
_LEFT = 66  # beside a panel, for its ticks and its label
_RIGHT = 14
_TOP = 22
_BOTTOM = 40
_LEGEND_HEIGHT = 22
_CHARACTER_WIDTH = 6.6
_TICK_SPACING = (85, 38)  # at least, along x and along y
_FINENESS = 4  # a curve's coordinates are whole numbers of this fraction of a pixel

_MAP_COLOURS = ((247, 251, 255), (158, 202, 225), (33, 113, 181))  # from the least value to the largest


@dataclass(frozen=True, eq=False)
class Curve:
    x: ArrayLike
    y: ArrayLike
    colour: str = COLOURS[0]
    label: str = ""
    """For the legend, in which each label stands once."""
    width: float = 1.2
    """Of the line. It is 0 for dots alone."""
    dots: float = 0.0
    """The diameter of a dot at each point."""
    is_dashed: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Panel:
    curves: Sequence[Curve]
    x: Axis
    y: Axis
    title: str = ""
    shaded_x: tuple[float, float] | None = None
    shaded_y: tuple[float, float] | None = None
    is_square: bool = False


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


def chart(rows: Sequence[Sequence[Panel]], row_height: int, widths: Sequence[float] | None = None) -> str:
    """Panels in rows, below one legend, as the source of an image. Those of a row that have equal y axes share one."""
    shares = widths or [1] * len(rows[0])
    edges = [_WIDTH * edge / sum(shares) for edge in accumulate(shares, initial=0)]
    legend, top = _legend([curve for row in rows for panel in row for curve in panel.curves])

    parts = [legend]
    for row in rows:
        for column, panel in enumerate(row):
            box = _Box(edges[column] + _LEFT, top + _TOP, edges[column + 1] - _RIGHT, top + row_height - _BOTTOM)
            on_same_axis = [curve for other in row if other.y == panel.y for curve in other.curves]
            parts.append(_panel(panel, box, _joined([curve.y for curve in on_same_axis])))
        top += row_height
    return _image(parts, top)


def _image(parts: list[str], height: float) -> str:
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        f'font-family="sans-serif" font-size="12" fill="{BLACK}">{"".join(parts)}</svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _joined(series: list[ArrayLike]) -> Floats:
    return np.concatenate([np.zeros(0), *(np.asarray(values, float) for values in series)])


def _text(x: float, y: float, text: str, anchor: str = "middle", attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{attributes}>{escape(text)}</text>'


def _rectangle(box: _Box, attributes: str) -> str:
    size = f'width="{abs(box.right - box.left):.1f}" height="{abs(box.bottom - box.top):.1f}"'
    return f'<rect x="{box.left:.1f}" y="{min(box.top, box.bottom):.1f}" {size} {attributes}/>'


def _legend(curves: list[Curve]) -> tuple[str, int]:
    """The labelled curves in lines from the left, and the height that they take."""
    labelled = {curve.label: curve for curve in curves if curve.label}
    parts = []
    x = float(_LEFT)
    y = _LEGEND_HEIGHT - 6
    for label, curve in labelled.items():
        length = 48 + _CHARACTER_WIDTH * len(label)
        if x + length > _WIDTH:
            x = _LEFT
            y += _LEGEND_HEIGHT
        parts.append(_curve(curve, np.array([x, x + 11, x + 22]), np.full(3, y - 4.0)))
        parts.append(_text(x + 28, y, label, "start"))
        x += length
    return "".join(parts), y + 2 if labelled else 0


def _panel(panel: Panel, box: _Box, y_data: Floats) -> str:
    if panel.is_square:
        middle = (box.left + box.right) / 2
        half = min(box.right - box.left, box.bottom - box.top) / 2
        box = box._replace(left=middle - half, right=middle + half, bottom=box.top + 2 * half)
    x = Scale(panel.x, _joined([curve.x for curve in panel.curves]), box.left, box.right)
    y = Scale(panel.y, y_data, box.bottom, box.top)

    inside = []
    if panel.shaded_x:
        left, right = x(panel.shaded_x)
        inside.append(_rectangle(box._replace(left=left, right=right), 'fill="#eceef1"'))
    if panel.shaded_y:
        bottom, top = y(panel.shaded_y)
        inside.append(_rectangle(box._replace(top=top, bottom=bottom), 'fill="#dfe2e7"'))
    grid, labels = _ticks(x, y, box)
    inside.append(grid)
    inside += [_curve(curve, x(curve.x), y(curve.y)) for curve in panel.curves]

    # An inner <svg> cuts off what lies outside the panel.
    width = box.right - box.left
    height = box.bottom - box.top
    view = f"{box.left:.1f} {box.top:.1f} {width:.1f} {height:.1f}"
    place = f'x="{box.left:.1f}" y="{box.top:.1f}" width="{width:.1f}" height="{height:.1f}"'
    beside = (box.left - 52, box.top + height / 2)
    return "".join(
        [
            f'<svg {place} viewBox="{view}">{"".join(inside)}</svg>',
            _rectangle(box, f'fill="none" stroke="{BLACK}" stroke-width="0.7"'),
            labels,
            _text(box.left + width / 2, box.top - 7, panel.title, attributes=' font-size="13"'),
            _text(box.left + width / 2, box.bottom + 33, panel.x.label),
            _text(*beside, panel.y.label, attributes=' transform="rotate(-90 {:.0f} {:.0f})"'.format(*beside)),
        ]
    )


def _ticks(x: Scale, y: Scale, box: _Box) -> tuple[str, str]:
    """The lines of the grid, and their labels."""
    lines = []
    labels = []
    for value in x.ticks(max(int((box.right - box.left) / _TICK_SPACING[0]), 3)):
        lines.append(f"M{x(value):.1f} {box.top:.1f}V{box.bottom:.1f}")
        labels.append(_text(float(x(value)), box.bottom + 15, tick_label(value)))
    for value in y.ticks(max(int((box.bottom - box.top) / _TICK_SPACING[1]), 4)):
        lines.append(f"M{box.left:.1f} {y(value):.1f}H{box.right:.1f}")
        labels.append(_text(box.left - 5, float(y(value)) + 4, tick_label(value), "end"))
    return f'<path d="{"".join(lines)}" stroke="#d5dae1" stroke-width="0.6"/>', "".join(labels)


def _curve(curve: Curve, x: Floats, y: Floats) -> str:
    """The line and the dots of a curve, at these coordinates."""
    if len(x) == 0:
        return ""
    points = np.rint(np.column_stack([x, y]) * _FINENESS).astype(np.int64)
    style = f'transform="scale({1 / _FINENESS})" fill="none" stroke="{curve.colour}" opacity="{curve.opacity}"'

    parts = []
    if curve.width:
        dashes = f' stroke-dasharray="{5 * _FINENESS} {3 * _FINENESS}"' if curve.is_dashed else ""
        steps = " ".join(f"{dx} {dy}" for dx, dy in _steps(_outline(points)))
        parts.append(
            f'<path d="m{steps}" {style} stroke-width="{curve.width * _FINENESS}" stroke-linejoin="bevel"{dashes}/>'
        )
    if curve.dots:
        # A line of no length with round ends is a dot. One for each pixel is enough.
        _, distinct = np.unique(points // _FINENESS @ [_WIDTH * 100, 1], return_index=True)
        steps = "".join(f"m{dx} {dy}h0" for dx, dy in _steps(points[distinct]))
        parts.append(f'<path d="{steps}" {style} stroke-width="{curve.dots * _FINENESS}" stroke-linecap="round"/>')
    return "".join(parts)


def _steps(points: Integers) -> list[list[int]]:
    """The first point, and then each less the one before, which takes fewer digits."""
    return np.diff(points, axis=0, prepend=0).tolist()


def _outline(points: Integers) -> Integers:
    """Of each run of points in one column of pixels, only the highest and the lowest. It looks the same."""
    columns = points[:, 0] // _FINENESS
    is_first = np.append(True, np.diff(columns) != 0)
    runs = np.cumsum(is_first) - 1
    heights = points[:, 1]

    kept = [np.array([0, len(points) - 1])]
    for extreme in (np.minimum, np.maximum):
        rows = np.flatnonzero(heights == extreme.reduceat(heights, np.flatnonzero(is_first))[runs])
        is_first_of_its_run = np.append(True, np.diff(runs[rows]) != 0)
        kept.append(rows[is_first_of_its_run])
    return points[np.unique(np.concatenate(kept))]


def mode_maps(maps: Mapping[str, Mapping[tuple[int, int], float]]) -> str:
    """By their titles, tables of positive values over l and m, side by side. The colour follows the logarithm."""
    l_max = max(l for values in maps.values() for l, _ in values)
    width = _WIDTH / len(maps)
    cell_width = (width - 50) / (2 * l_max + 1)
    cell_height = 26
    font = f' font-size="{min(cell_width / 3.3, 11):.1f}"'

    parts = []
    for number, (title, values) in enumerate(maps.items()):
        middle = width * number + 40 + cell_width * (l_max + 0.5)  # of the column m = 0
        parts.append(_text(middle, 15, title, attributes=' font-size="13"'))
        for (l, m), colour in zip(values, _map_colours(np.array(list(values.values()))), strict=True):
            x = middle + m * cell_width
            top = _TOP + (l - 2) * cell_height
            parts.append(_rectangle(_Box(x - cell_width / 2, top, x + cell_width / 2, top + cell_height), colour))
            parts.append(_text(x, top + 17, _short_number(values[l, m]), attributes=font))
        parts += [
            _text(width * number + 18, _TOP + (l - 2) * cell_height + 17, f"l = {l}") for l in range(2, l_max + 1)
        ]
        below = _TOP + (l_max - 1) * cell_height + 15
        parts += [_text(middle + m * cell_width, below, str(m)) for m in range(-l_max, l_max + 1)]
        parts.append(_text(middle, below + 16, "m"))
    return _image(parts, _TOP + (l_max - 1) * cell_height + _BOTTOM)


def _map_colours(values: Floats) -> list[str]:
    """The attributes of each value's cell."""
    logarithms = np.log(values)
    fractions = (logarithms - logarithms.min()) / max(np.ptp(logarithms), 1.0)
    nodes = np.linspace(0, 1, len(_MAP_COLOURS))
    channels = [np.interp(0.85 * fractions, nodes, channel).astype(int) for channel in np.transpose(_MAP_COLOURS)]
    return [f'fill="#{r:02x}{g:02x}{b:02x}" stroke="#fff"' for r, g, b in zip(*channels, strict=True)]


def _short_number(value: float) -> str:
    """A count in full, and anything else to one digit, as in 9e-7."""
    if 1 <= value < 1e5:
        return f"{value:.0f}"
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{mantissa}e{int(exponent)}"
