"""The report of `mismatch`: a page that needs no other file, and its figures as PDF."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._io.pages import render
from .._io.plotting import data_url, new_figure, save_figure
from .._settings.mismatch import MismatchSettings

Row = Mapping[str, Any]

FIGURES = ("against-mass", "histogram", "parameter-space")
"""The names of the figures, and of their files."""

_LEAST_DRAWN = 1e-10  # a smaller mismatch is drawn at this value, since the axes are logarithmic
_WORST_LISTED = 10  # runs for each model
_PANELS_IN_A_ROW = 3
_BINS = 25
_FLOOR_STYLE = {"color": "0.35", "linestyle": "--"}
_FLOOR_LABEL = "the runs' resolution error"


class ModelSummary(NamedTuple):
    model: str
    rows: list[Row]
    """Those with a number."""
    worst_of_runs: list[Row]
    """For each run, its row with the largest mismatch over the masses. The worst run is first."""
    left_out: int
    """The number of runs without any number."""

    @property
    def median(self) -> float | None:
        return float(np.median([row["mismatch"] for row in self.worst_of_runs])) if self.rows else None


def summaries(rows: Sequence[Row]) -> list[ModelSummary]:
    """One for each model, in the order of the rows."""
    rows_by_model: dict[str, list[Row]] = {}
    for row in rows:
        rows_by_model.setdefault(row["model"], []).append(row)

    results = []
    for model, all_rows in rows_by_model.items():
        measured = [row for row in all_rows if row["mismatch"] is not None]
        worst: dict[str, Row] = {}
        for row in sorted(measured, key=lambda row: row["mismatch"], reverse=True):
            worst.setdefault(row["file"], row)
        left_out = len({row["file"] for row in all_rows}) - len(worst)
        results.append(ModelSummary(model, measured, list(worst.values()), left_out))
    return results


def mismatch_page(rows: Sequence[Row], settings: MismatchSettings, notes: Sequence[str], pdfs: Path | None) -> str:
    """The HTML of the report. The figures are also saved in the folder `pdfs`, if that is given."""
    models = summaries(rows)
    measured = [summary for summary in models if summary.rows]
    images = {}
    if measured:
        for name, draw in zip(FIGURES, (_against_mass, _histogram, _parameter_space), strict=True):
            images[name] = data_url(draw(measured))
            if pdfs is not None:
                save_figure(draw(measured), pdfs / f"{name}.pdf", force=True)

    without_number = Counter((row["file"], row["model"], row["reason"]) for row in rows if row["reason"])
    return render(
        "mismatches.html",
        models=models,
        images=images,
        settings=settings,
        psd=Path(settings.psd).name,
        notes=notes,
        worst_listed=_WORST_LISTED,
        without_number=without_number,
        has_floor=any(_floors(summary) for summary in measured),
    )


def _drawn(values: Sequence[float]) -> Any:
    return np.maximum(values, _LEAST_DRAWN)


def _floors(summary: ModelSummary) -> list[float]:
    """The resolution errors of the model's runs, where the index has them."""
    return [row["mismatch_resolution"] for row in summary.worst_of_runs if row["mismatch_resolution"] is not None]


def _against_mass(models: list[ModelSummary]) -> Any:
    """A panel for each model, with a line for each run."""
    from matplotlib.collections import LineCollection

    columns = min(len(models), _PANELS_IN_A_ROW)
    rows = -(-len(models) // columns)
    figure, panels = new_figure(rows, columns, width=3 + 2.6 * columns, height=3.6 * rows, sharey=True, squeeze=False)
    for panel, summary in zip(panels.flat, models, strict=False):
        curves: dict[str, list[tuple[float, float]]] = {}
        by_mass: dict[float, list[float]] = {}
        for row in sorted(summary.rows, key=lambda row: row["total_mass"]):
            mismatch = max(row["mismatch"], _LEAST_DRAWN)
            curves.setdefault(row["file"], []).append((row["total_mass"], mismatch))
            by_mass.setdefault(row["total_mass"], []).append(mismatch)

        opacity = min(0.6, 3 / len(curves) ** 0.5)
        panel.add_collection(LineCollection(list(curves.values()), color="C0", linewidth=0.7, alpha=opacity))
        points = np.concatenate(list(curves.values()))
        panel.plot(*points.T, ".", color="C0", markersize=2, alpha=opacity)
        panel.plot(*np.transpose(curves[summary.worst_of_runs[0]["file"]]), ".-", color="C3", label="worst run")
        panel.plot(list(by_mass), [np.median(values) for values in by_mass.values()], "k.-", label="median")
        if floors := _floors(summary):
            panel.axhline(np.median(_drawn(floors)), label=f"{_FLOOR_LABEL}: median", **_FLOOR_STYLE)
            panel.axhspan(*np.percentile(_drawn(floors), [10, 90]), color="0.5", alpha=0.15, linewidth=0)
        panel.set(yscale="log", xlabel="Total mass, solar masses")
        panel.set_title(summary.model, fontsize=10, parse_math=False)

    for panel in panels.flat[len(models) :]:
        panel.set_visible(False)
    for panel in panels[:, 0]:
        panel.set_ylabel("Mismatch")
    panels[0, 0].legend(fontsize=8)
    return figure


def _histogram(models: list[ModelSummary]) -> Any:
    """Of each run's largest mismatch over the masses."""
    from matplotlib.ticker import MaxNLocator

    values = {summary.model: _drawn([row["mismatch"] for row in summary.worst_of_runs]) for summary in models}
    floors = _drawn(max((_floors(summary) for summary in models), key=len))
    everything = np.concatenate([*values.values(), floors])
    edges = np.geomspace(everything.min() / 1.5, everything.max() * 1.5, _BINS + 1)

    figure, panel = new_figure(width=8, height=3.4)
    for model, mismatches in values.items():
        panel.hist(mismatches, edges, histtype="step", linewidth=1.6, label=model)
    if len(floors):
        panel.hist(floors, edges, histtype="step", label=_FLOOR_LABEL, **_FLOOR_STYLE)
    panel.set(xscale="log", xlabel="Largest mismatch over the total masses", ylabel="Runs")
    panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    panel.legend(fontsize=8)
    return figure


def _parameter_space(models: list[ModelSummary]) -> Any:
    """A row of panels for each model, in which a run's colour is its largest mismatch."""
    from matplotlib.colors import LogNorm

    everything = _drawn([row["mismatch"] for summary in models for row in summary.worst_of_runs])
    scale = LogNorm(everything.min() / 1.2, everything.max() * 1.2)
    figure, panels = new_figure(len(models), 2, width=9.5, height=0.5 + 2.6 * len(models), sharex=True, squeeze=False)
    for pair, summary in zip(panels, models, strict=True):
        runs = summary.worst_of_runs[::-1]  # the worst are drawn on top
        colours = _drawn([row["mismatch"] for row in runs])
        for panel, column, limits in zip(pair, ("chi_eff", "chi_p"), ((-1.05, 1.05), (-0.05, 1.05)), strict=True):
            coordinates = np.array([(row["mass_ratio"], row[column]) for row in runs], float)
            points = panel.scatter(*coordinates.T, c=colours, norm=scale, s=22)
            panel.set(ylabel=column, ylim=limits)
            panel.set_title(summary.model, fontsize=10, parse_math=False)
    for panel in panels[-1]:
        panel.set(xlabel="Mass ratio", xlim=(0.9, 1.05 * max(panel.get_xlim()[1], 2)))
    figure.colorbar(points, ax=panels, label="Largest mismatch over the total masses", aspect=15 * len(models))
    return figure
