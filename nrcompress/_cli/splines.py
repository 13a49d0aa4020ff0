"""Commands for the paper's splines on one series."""

import inspect
import re
import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._base.errors import InputError
from .._base.parsers import choice, mode_list, parsed
from .._io.files import about, check_destination
from .._io.plotting import check_plot_destination
from .._io.table import read_two_columns
from . import options as flag
from .options import given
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
Tol = Annotated[float | None, Option(help="The largest error.  [default: 1e-06]")]
Degree = Annotated[int | None, Option(help="1 to 5.  [default: 5]")]
Relative = Annotated[bool | None, Option("--relative", help="The tolerance is a fraction of the largest |y|.")]


def _pair(columns: str | None) -> list[str] | None:
    return [name.strip() for name in re.split(r",(?![^()]*\))", columns)] if columns else None


def spline(
    source: Annotated[Path, Argument(metavar="TABLE", help="A text table with columns of x and y.")],
    output: flag.Output,
    columns: Annotated[str | None, Option(help="x and y among more columns: headings, or places such as 1,3.")] = None,
    tol: Tol = None,
    degree: Degree = None,
    relative: Relative = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Compress two columns of a table into a spline in romspline's HDF5 layout."""
    from .._spline.reduced import reduce

    check_destination(output, force=bool(force), inputs=[source])
    notes: list[str] = []
    x, y = read_two_columns(source, _pair(columns), notes)
    with about(source), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reduce(x, y, **given({"tol": tol, "degree": degree, "relative": relative}))
    result.save(output, force=bool(force))
    figures = {"samples": len(x), "size": result.size, "compression": result.compression, "degree": result.degree}
    figures |= {"tol": result.tol, "error": float(result.errors[-1])}
    notes += [f"Warning: {warning.message}." for warning in caught]
    lines = [f"Wrote {output}", *table({name: f"{value:.7g}" for name, value in figures.items()}), *bullets(notes)]
    show({"file": output, **figures, "notes": notes}, lines, as_json)


def study(
    name: Annotated[str, Argument(help=", ".join(_STUDIES) + ".")],
    source: Annotated[str, Argument(help="A table of two columns; or, with --mode, a simulation.")],
    mode: Annotated[str | None, Option(help="The mode of a simulation, as in 2,2.")] = None,
    part: Annotated[str, Option(help="The mode's amplitude, phase, real or imag.")] = "amplitude",
    tol: Tol = None,
    degree: Degree = None,
    relative: Relative = None,
    trials: Annotated[int | None, Option(help="How many random trials.")] = None,
    folds: Annotated[int | None, Option(help="K of the K-fold studies.  [default: 10]")] = None,
    keep_ends: Annotated[bool | None, Option("--keep-ends", help="Always train on the end points.")] = None,
    levels: Annotated[int | None, Option(help="Levels of decimation.  [default: 7]")] = None,
    order: Annotated[int | None, Option(help="The order of the derivative.  [default: 1]")] = None,
    seed: Annotated[int | None, Option(help="The seed of the random draws.  [default: 0]")] = None,
    columns: Annotated[
        str | None, Option(help="Of a table, x and y as for spline; of text modes, the columns as for convert.")
    ] = None,
    plot: flag.Plot = None,
    threads: flag.Threads = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Run one of the paper's error studies on a table, or on one mode of a simulation."""
    arguments = given(locals())
    from .. import studies

    function = getattr(studies, parsed("the study", name, choice(*_STUDIES)).replace("-", "_"))
    settings = {
        key: value
        for key, value in arguments.items()
        if key not in ("name", "source", "mode", "part", "columns", "plot", "force")
    }
    if unused := [key for key in settings if key not in inspect.signature(function).parameters]:
        raise InputError(f"--{unused[0].replace('_', '-')} does not apply to the study {name}")
    if plot is not None:
        check_plot_destination(plot, force=bool(force))
    if mode is None and Path(source).is_dir():
        raise InputError(f"{source} is a folder; for a simulation, say which mode to study, as in --mode 2,2")
    notes: list[str] = []
    with progress():
        if mode is None:
            data = read_two_columns(Path(source), _pair(columns), notes)
        else:
            l, m = parsed("--mode", mode, mode_list)[0]
            data = studies.mode_series(source, l, m, part, columns=columns)
        result = function(*data, **settings)
    if plot is not None:
        result.plot(plot, force=bool(force))
    show(
        {"study": result.name, "tol": result.tol, **result.summary, "notes": notes},
        [f"{result.name} of {source}", *table(result.summary), *bullets(notes)],
        as_json,
    )
