"""The index of a catalog as a page."""

from typing import Any, NamedTuple

import numpy as np

from .._io.pages import render
from .._io.plotting import data_url, new_figure


class _Column(NamedTuple):
    heading: str
    number_format: str


_COLUMNS = {
    "mass_ratio": _Column("Mass ratio", ".3f"),
    "chi_eff": _Column("chi_eff", "z.3f"),
    "chi_p": _Column("chi_p", ".3f"),
    "eccentricity": _Column("Eccentricity", ".2g"),
    "lowest_mass_20hz": _Column("Lowest mass, 20 Hz", ".1f"),
    "knots": _Column("Knots", ",d"),
    "bytes": _Column("Bytes", ",d"),
    "worst_error": _Column("Worst error", ".2e"),
    "model_mismatch": _Column("Mismatch with model", ".1e"),
    "not_checked": _Column("Checks not made", "d"),
}

_PLOTTED_RANGES = {"chi_eff": (-1.05, 1.05), "chi_p": (-0.05, 1.05), "eccentricity": (-0.05, 1.05)}
"""The columns that are plotted against the mass ratio, each over all its possible values and a margin."""


def catalog_page(rows: list[dict[str, Any]], notes: list[str]) -> str:
    """The HTML of the index: a table with a row for each simulation, and a plot of their parameters."""
    statuses = [row["status"] for row in rows]
    unsuited = statuses.count("unsuited")
    failed = len(statuses) - statuses.count("ok") - unsuited
    figure = data_url(_parameter_figure(rows))
    return render(
        "index.html", rows=rows, notes=notes, failed=failed, unsuited=unsuited, columns=_COLUMNS, figure=figure
    )


def _parameter_figure(rows: list[dict[str, Any]]) -> Any:
    """The spins and the eccentricity against the mass ratio. Simulations that were not converted are crosses."""
    converted = [row for row in rows if row["status"] == "ok"]
    not_converted = [row for row in rows if row["status"] != "ok"]

    figure, panels = new_figure(1, len(_PLOTTED_RANGES), width=12, height=3.3)
    for panel, (column, y_range) in zip(panels, _PLOTTED_RANGES.items(), strict=True):
        _plot_column(panel, converted, column, marker="o", label="converted")
        _plot_column(panel, not_converted, column, marker="x", color="C3", label="not converted")
        panel.set(xlabel="Mass ratio", ylabel=_COLUMNS[column].heading, ylim=y_range)
        _, right_limit = panel.get_xlim()
        panel.set_xlim(0.8, max(right_limit, 2))
    panels[0].legend()
    return figure


def _plot_column(panel: Any, rows: list[dict[str, Any]], column: str, **style: str) -> None:
    """One column against the mass ratio, for the rows in which it is known."""
    points = [(row["mass_ratio"], row[column]) for row in rows if row[column] is not None]
    mass_ratios, values = np.reshape(points, (-1, 2)).T
    panel.plot(mass_ratios, values, linestyle="", markersize=5, alpha=0.6, **style)
