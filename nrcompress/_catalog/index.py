"""The index of an output folder, as JSON, CSV and a page."""

import csv
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._files import reading, write_file
from .._pages import render
from .._plotting import data_url, new_figure
from .._table import read_named_rows
from .._text import printable, read_text

if TYPE_CHECKING:
    from .._simulation import Binary

STATE_FOLDER = ".nrcompress"
PARAMETERS = ("mass_ratio", "chi1x", "chi1y", "chi1z", "chi2x", "chi2y", "chi2z", "chi_eff", "chi_p", "eccentricity")
FIGURES = ("resolution", "f_lower_at_1MSUN", "lowest_mass_20hz", "knots", "bytes", "source_bytes", "worst_error")
TEXTS = ("file", "name", "status", "type", "sha256", "source", "report", "cause")
COLUMNS = (*TEXTS[:4], *PARAMETERS, *FIGURES, *TEXTS[4:])
_FORMULA_MARKS = ("=", "+", "-", "@")
_SHOWN = {
    "mass_ratio": ("Mass ratio", ".3f"),
    "chi_eff": ("chi_eff", "z.3f"),
    "chi_p": ("chi_p", ".3f"),
    "eccentricity": ("Eccentricity", ".2g"),
    "lowest_mass_20hz": ("Lowest mass, 20 Hz", ".1f"),
    "knots": ("Knots", ",d"),
    "bytes": ("Bytes", ",d"),
    "worst_error": ("Worst error", ".2e"),
}


def parameters_row(binary: "Binary") -> dict[str, Any]:
    """The heavier body first, and spins in LAL's frame where the source gives one."""
    binary = binary if binary.mass1 >= binary.mass2 else binary.relabelled()
    spins, axis = np.array([binary.spin1, binary.spin2]), binary.axis
    along = spins @ axis
    across = np.linalg.norm(spins - np.outer(along, axis), axis=1)
    if binary.nhat is not None:
        spins = spins @ np.array([binary.nhat, np.cross(axis, binary.nhat), axis]).T
    ratio = binary.mass2 / binary.mass1
    chi_p = max(across[0], ratio * (4 * ratio + 3) / (4 + 3 * ratio) * across[1])
    values = [1 / ratio, *spins.ravel(), binary.mass1 * along[0] + binary.mass2 * along[1], chi_p]
    return dict(zip(PARAMETERS, [*map(float, values), binary.eccentricity], strict=True)) | {"type": binary.kind}


def write_index(folder: Path, rows: list[dict[str, Any]]) -> None:
    rows = [{name: printable(v) if isinstance(v := row.get(name), str) else v for name in COLUMNS} for row in rows]
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows([_inert(value) for value in row.values()] for row in rows)
    failed = sum(row["status"] != "ok" for row in rows)
    write_file(folder / "index.json", json.dumps(rows, indent=1), force=True)
    write_file(folder / "index.csv", table.getvalue(), force=True)
    write_file(
        folder / "index.html",
        render("index.html", rows=rows, failed=failed, columns=_SHOWN, figure=_figure(rows)),
        force=True,
    )


def _inert(value: Any) -> Any:
    """A spreadsheet would run a cell that begins like a formula; after an apostrophe it is text."""
    if not isinstance(value, str):
        return value
    return ("'" if value.lstrip().startswith(_FORMULA_MARKS) else "") + value.replace("\n", " ")


def _figure(rows: list[dict[str, Any]]) -> str:
    figure, axes = new_figure(1, 3, width=12, height=3.3)
    for one, name in zip(axes, ("chi_eff", "chi_p", "eccentricity"), strict=True):
        for good, style in (
            (True, {"marker": "o", "label": "converted"}),
            (False, {"marker": "x", "color": "C3", "label": "failed"}),
        ):
            points = [(r["mass_ratio"], r[name]) for r in rows if (r["status"] == "ok") == good and r[name] is not None]
            one.plot(*np.reshape(points, (-1, 2)).T, linestyle="", markersize=5, alpha=0.6, **style)
        one.set(xlabel="Mass ratio", ylabel=_SHOWN[name][0], ylim=(-1.05 if name == "chi_eff" else -0.05, 1.05))
        one.set_xlim(0.8, max(one.get_xlim()[1], 2))
    axes[0].legend()
    return data_url(figure)


def is_index(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (".json", ".csv")


def read_index(path: Path) -> list[dict[str, Any]]:
    """The rows of an index, or of the index in a folder, each with the `path` of its file."""
    path = path / "index.json" if path.is_dir() else path
    with reading(path):
        if path.suffix.lower() == ".csv":
            rows = read_named_rows(path, numeric=(*PARAMETERS, *FIGURES))
        else:
            rows = json.loads(read_text(path))
        if not isinstance(rows, list) or not all({"file", "status"} <= set(row) for row in rows):
            raise InputError(f"{path} is not the index of a catalog: it needs the columns file and status")
        return [row | {"path": str(path.parent / row["file"]), "status": str(row["status"]).lower()} for row in rows]
