"""Commands for the paper's splines on one series."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .._base.errors import CompressionWarning, InputError
from .._base.notes import Note
from .._base.parsers import choice, mode_list, parsed
from .._io.files import about, check_destination
from .._io.plotting import check_plot_destination
from .._io.table import read_two_columns
from .._settings.options import Subject, flag_for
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
_SPLINE_FLAGS = (
    Flag("--tol", float, "The largest error.  [default: 1e-06]", Subject.ACCURACY),
    Flag("--degree", int, "1 to 5.  [default: 5]", Subject.ACCURACY),
    Flag("--relative", bool, "The tolerance is a fraction of the largest |y|.", Subject.ACCURACY),
)
_COMMA_OUTSIDE_PARENTHESES = r",(?![^()]*\))"


def _column_names(columns: str | None) -> list[str] | None:
    """The value of --columns as a list, or None without one. A heading such as "h(2,2)" is not split at its comma."""
    if not columns:
        return None
    return [name.strip() for name in re.split(_COMMA_OUTSIDE_PARENTHESES, columns)]


@command(
    Argument("source", "A text table with columns of x and y.", metavar="TABLE"),
    options.output(),
    Flag("--columns", str, "The columns of x and y in a wider table: headings, or numbers such as 1,3."),
    *_SPLINE_FLAGS,
    options.FORCE,
)
def spline(
    source: Path, output: Path, columns: str | None = None, force: bool = False, as_json: bool = False, **settings: Any
) -> None:
    """Compress two columns of a table into a spline in romspline's HDF5 layout."""
    from .._spline.reduced import reduce

    check_destination(output, force=force, inputs=[source])
    notes: list[Note] = []
    x, y = read_two_columns(source, _column_names(columns), notes)

    # `reduce` warns if the data hardly compress. That warning is caught, and becomes a note of the summary.
    with about(source), warnings.catch_warnings(record=True) as caught_warnings:
        warnings.simplefilter("always")
        reduced = reduce(x, y, **settings)
    for warning in caught_warnings:
        if warning.category is CompressionWarning:
            notes.append(Note("noise", f"{warning.message}."))
    reduced.save(output, force=force)

    figures = {
        "samples": len(x),
        "size": reduced.size,
        "compression": reduced.compression,
        "degree": reduced.degree,
        "tol": reduced.tol,
        "error": float(reduced.errors[-1]),  # after the last point that the greedy algorithm added
    }
    rows = {name: f"{value:.7g}" for name, value in figures.items()}
    lines = [f"Wrote {output}", *table(rows), *bullets(notes)]
    show({"file": output, **figures, "notes": notes}, lines, as_json)


@command(
    Argument("name", ", ".join(_STUDIES) + ".", str),
    Argument("source", "A table of two columns; or, with --mode, a simulation.", str),
    Flag("--mode", str, "The mode of a simulation, as in 2,2.", Subject.READING),
    Flag("--part", str, "The mode's amplitude, phase, real or imag.  [default: amplitude]", Subject.READING),
    Flag(
        "--columns",
        str,
        "For a table, the columns of x and y, as in spline; for text modes, as in convert.",
        Subject.READING,
    ),
    *_SPLINE_FLAGS,
    Flag("--trials", int, "How many random trials.", Subject.CHECKS),
    Flag("--folds", int, "The number of folds in the K-fold studies.  [default: 10]", Subject.CHECKS),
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

    run_study = _study_function(name, flag_names=settings.keys())
    if plot is not None:
        check_plot_destination(plot, force=force)
    if mode is None and Path(source).is_dir():
        raise InputError(f"{source} is a folder; for a simulation, say which mode to study, as in --mode 2,2")

    notes: list[Note] = []
    with progress():
        if mode is None:
            x, y = read_two_columns(Path(source), _column_names(columns), notes)
        else:
            l, m = parsed("--mode", mode, mode_list)[0]
            x, y = studies.mode_series(source, l, m, part, columns=columns)
        result = run_study(x, y, **settings)
    if plot is not None:
        result.plot(plot, force=force)

    lines = [f"{result.name} of {source}", *table(result.summary), *bullets(notes)]
    show({"study": result.name, "tol": result.tol, **result.summary, "notes": notes}, lines, as_json)


def _study_function(name: str, flag_names: Iterable[str]) -> Callable[..., Any]:
    """The function in `nrcompress.studies` for a study's name. Raises InputError if it does not take all the flags."""
    from .. import studies

    standard_name = parsed("the study", name, choice(*_STUDIES))
    function = getattr(studies, standard_name.replace("-", "_"))

    accepted_names = inspect.signature(function).parameters
    for flag_name in flag_names:
        if flag_name not in accepted_names:
            raise InputError(f"{flag_for(flag_name)} does not apply to the study {name}")
    return function
