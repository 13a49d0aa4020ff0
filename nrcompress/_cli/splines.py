"""Commands for the paper's splines on one series."""

import inspect
import re
import warnings
from pathlib import Path
from typing import Any

from .._base.errors import CompressionWarning, InputError
from .._base.notes import Note
from .._base.parsers import choice, mode_list, parsed
from .._io.files import about, check_destination
from .._io.plotting import check_plot_destination
from .._io.table import read_two_columns
from .._settings.options import Subject
from . import options
from .command import Argument, Flag, command
from .output import bullets, progress, show, table

_STUDIES = (
    "convergence",
    "cross-validation",
    "monte-carlo",
    "leave-one-out",
    "random-seeds",
    "smallest",
    "derivatives",
)
_SPLINE = (
    Flag("--tol", float, "The largest error.  [default: 1e-06]", Subject.ACCURACY),
    Flag("--degree", int, "1 to 5.  [default: 5]", Subject.ACCURACY),
    Flag("--relative", bool, "The tolerance is a fraction of the largest |y|.", Subject.ACCURACY),
)


def _pair(columns: str | None) -> list[str] | None:
    return [name.strip() for name in re.split(r",(?![^()]*\))", columns)] if columns else None


@command(
    Argument("source", "A text table with columns of x and y.", metavar="TABLE"),
    options.output(),
    Flag("--columns", str, "x and y among more columns: headings, or places such as 1,3."),
    *_SPLINE,
    options.FORCE,
)
def spline(
    source: Path, output: Path, columns: str | None = None, force: bool = False, as_json: bool = False, **settings: Any
) -> None:
    """Compress two columns of a table into a spline in romspline's HDF5 layout."""
    from .._spline.reduced import reduce

    check_destination(output, force=force, inputs=[source])
    notes: list[Note] = []
    x, y = read_two_columns(source, _pair(columns), notes)
    with about(source), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reduce(x, y, **settings)
    result.save(output, force=force)
    figures = {"samples": len(x), "size": result.size, "compression": result.compression, "degree": result.degree}
    figures |= {"tol": result.tol, "error": float(result.errors[-1])}
    notes += [Note("noise", f"{one.message}.") for one in caught if one.category is CompressionWarning]
    lines = [f"Wrote {output}", *table({name: f"{value:.7g}" for name, value in figures.items()}), *bullets(notes)]
    show({"file": output, **figures, "notes": notes}, lines, as_json)


@command(
    Argument("name", ", ".join(_STUDIES) + ".", str),
    Argument("source", "A table of two columns; or, with --mode, a simulation.", str),
    Flag("--mode", str, "The mode of a simulation, as in 2,2.", Subject.READING),
    Flag("--part", str, "The mode's amplitude, phase, real or imag.  [default: amplitude]", Subject.READING),
    Flag("--columns", str, "Of a table, x and y as for spline; of text modes, as for convert.", Subject.READING),
    *_SPLINE,
    Flag("--trials", int, "How many random trials.", Subject.CHECKS),
    Flag("--folds", int, "K of the K-fold studies.  [default: 10]", Subject.CHECKS),
    Flag("--keep-ends", bool, "Always train on the end points.", Subject.CHECKS),
    Flag("--levels", int, "Levels of decimation.  [default: 7]", Subject.CHECKS),
    Flag("--order", int, "The order of the derivative.  [default: 1]", Subject.CHECKS),
    Flag("--seed", int, "The seed of the random draws.  [default: 0]", Subject.CHECKS),
    Flag("--threads", int, "Threads to use.  [default: all cores]", Subject.RUNNING),
    options.PLOT,
    options.FORCE,
)
def study(
    name: str,
    source: str,
    mode: str | None = None,
    part: str = "amplitude",
    columns: str | None = None,
    plot: Path | None = None,
    force: bool = False,
    as_json: bool = False,
    **settings: Any,
) -> None:
    """Run one of the paper's error studies on a table, or on one mode of a simulation."""
    from .. import studies

    function = getattr(studies, parsed("the study", name, choice(*_STUDIES)).replace("-", "_"))
    if unused := [key for key in settings if key not in inspect.signature(function).parameters]:
        raise InputError(f"--{unused[0].replace('_', '-')} does not apply to the study {name}")
    if plot is not None:
        check_plot_destination(plot, force=force)
    if mode is None and Path(source).is_dir():
        raise InputError(f"{source} is a folder; for a simulation, say which mode to study, as in --mode 2,2")
    notes: list[Note] = []
    with progress():
        if mode is None:
            data = read_two_columns(Path(source), _pair(columns), notes)
        else:
            l, m = parsed("--mode", mode, mode_list)[0]
            data = studies.mode_series(source, l, m, part, columns=columns)
        result = function(*data, **settings)
    if plot is not None:
        result.plot(plot, force=force)
    show(
        {"study": result.name, "tol": result.tol, **result.summary, "notes": notes},
        [f"{result.name} of {source}", *table(result.summary), *bullets(notes)],
        as_json,
    )
