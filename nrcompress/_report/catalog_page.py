"""The index of a catalog as a page."""

from typing import Any

import numpy as np

from .._io.pages import render
from .._io.plotting import data_url, new_figure

_SHOWN = {
    "mass_ratio": ("Mass ratio", ".3f"),
    "chi_eff": ("chi_eff", "z.3f"),
    "chi_p": ("chi_p", ".3f"),
    "eccentricity": ("Eccentricity", ".2g"),
    "lowest_mass_20hz": ("Lowest mass, 20 Hz", ".1f"),
    "knots": ("Knots", ",d"),
    "bytes": ("Bytes", ",d"),
    "worst_error": ("Worst error", ".2e"),
    "model_mismatch": ("Mismatch with model", ".1e"),
}


def catalog_page(rows: list[dict[str, Any]], notes: list[str]) -> str:
    unsuited = sum(row["status"] == "unsuited" for row in rows)
    failed = sum(row["status"] != "ok" for row in rows) - unsuited
    return render(
        "index.html", rows=rows, notes=notes, failed=failed, unsuited=unsuited, columns=_SHOWN, figure=_figure(rows)
    )


def _figure(rows: list[dict[str, Any]]) -> str:
    figure, axes = new_figure(1, 3, width=12, height=3.3)
    for one, name in zip(axes, ("chi_eff", "chi_p", "eccentricity"), strict=True):
        for good, style in (
            (True, {"marker": "o", "label": "converted"}),
            (False, {"marker": "x", "color": "C3", "label": "not converted"}),
        ):
            points = [(r["mass_ratio"], r[name]) for r in rows if (r["status"] == "ok") == good and r[name] is not None]
            one.plot(*np.reshape(points, (-1, 2)).T, linestyle="", markersize=5, alpha=0.6, **style)
        one.set(xlabel="Mass ratio", ylabel=_SHOWN[name][0], ylim=(-1.05 if name == "chi_eff" else -0.05, 1.05))
        one.set_xlim(0.8, max(one.get_xlim()[1], 2))
    axes[0].legend()
    return data_url(figure)
