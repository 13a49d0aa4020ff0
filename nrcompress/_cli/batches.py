"""Commands for catalogs and injection sets."""

import sys
from pathlib import Path
from typing import Any

from .. import _api
from .._base.errors import InputError
from .._catalog.notes import abridged
from .._settings.catalog import CatalogSettings
from .._settings.convert import ConvertSettings
from .._settings.inject import InjectSettings
from .._settings.options import Subject
from .._settings.strain import StrainSettings
from .._settings.validate import ValidateSettings
from . import options
from .command import Argument, Flag, command, flags_of
from .output import bullets, progress, show, table


@command(
    Argument("root", "A folder to search, or a TOML manifest."),
    options.output("The folder to write in."),
    *flags_of(CatalogSettings, ConvertSettings, ValidateSettings),
    Flag("--dry-run", bool, "Show the plan, and convert nothing.", Subject.CHOOSING),
    Flag("--threads", int, "Threads for each worker.  [default: its share of the cores]", Subject.RUNNING),
    Flag("--force", bool, "Convert everything again."),
    options.CONFIG,
)
def catalog(output: Path, dry_run: bool = False, as_json: bool = False, **arguments: Any) -> None:
    """Convert every simulation under a folder. Run it again to resume."""
    with progress():
        result = _api.catalog(output=output, dry_run=dry_run, **arguments)
    if dry_run:
        lines = [*table(result.planned), f"{len(result.planned)} to convert, {len(result.skipped)} up to date."]
    else:
        causes: dict[str, list[str]] = {}
        for file, cause in result.failed.items():
            causes.setdefault(cause, []).append(file)
        lines = [
            f"{', '.join(files[:3])}{f' and {len(files) - 3} more' if files[3:] else ''} failed: {cause}"
            for cause, files in causes.items()
        ]
        lines.append(
            f"{len(result.converted)} converted, {len(result.skipped)} up to date, {len(result.failed)} failed."
        )
        if result.unsuited:
            lines.append(
                f"{len(result.unsuited)} have no orbit and are not suited to injection; --profile archive takes them."
            )
        lines.append(f"Index: {output / 'index.html'}, .csv and .json")
    notes = abridged(result.notes, "which --json lists" if dry_run else "which index.html lists")
    show(result, [*bullets(notes), *lines], as_json)
    sys.exit(bool(result.failed))


@command(
    Argument("index", "A catalog's folder, index.json or index.csv."),
    Flag("--where", list, "A range such as mass_ratio=1..3 or chi_p<0.1; or catalog=RIT, or code=SpEC."),
    Flag("--nearest", str, "A binary, as in mass_ratio=2,chi_eff=0.3."),
    Flag("--without", list, "Leave out files with a warning of this code, or with any."),
    Flag("--count", int, "How many files.  [default: 5 with --nearest, else all]"),
)
def select(nearest: str = "", as_json: bool = False, **arguments: Any) -> None:
    """Print the paths of a catalog's files, by ranges of parameters or nearest to a binary."""
    try:
        target = {name: float(value) for name, value in (part.split("=") for part in nearest.split(",") if part)}
    except ValueError:
        raise InputError(f"--nearest {nearest!r} is not of the form mass_ratio=2,chi_eff=0.3") from None
    rows = _api.select(nearest=target, **arguments)
    show(rows, [row["path"] for row in rows], as_json)


@command(
    Argument("files", "Injection files, or a catalog's folder or index.", nargs=-1, required=True),
    options.output("The set to write: .hdf, .xml or .xml.gz."),
    *flags_of(InjectSettings),
    options.CONFIG,
    options.FORCE,
)
def inject(output: Path, as_json: bool = False, **arguments: Any) -> None:
    """Write an injection set for PyCBC or LAL, with masses and spins that match the files."""
    with progress():
        result = _api.inject(output=output, **arguments)
    rows = {
        "total mass": "{:.2f} to {:.2f} solar masses".format(*result.total_mass),
        "distance": "{:.1f} to {:.1f} Mpc".format(*result.distance),
        "GPS time": "{:.3f} to {:.3f}".format(*result.tc),
    }
    show(
        result,
        [f"Wrote {output}: {result.count} rows over {result.files_used} file(s)", *table(rows), *bullets(result.notes)],
        as_json,
    )


@command(
    Argument("source", "An injection file, for h+ and hx; or an injection set, for detector strain."),
    options.output("The file to write: .gwf, .h5 or .txt."),
    *flags_of(StrainSettings),
    options.PLOT,
    options.CONFIG,
    options.FORCE,
)
def strain(output: Path, as_json: bool = False, **arguments: Any) -> None:
    """Write h+ and hx of one binary, or a set's injections as detectors see them."""
    with progress():
        result = _api.write_strain(output=output, **arguments)
    lines = [f"Wrote {output}: {', '.join(result.channels)}, {result.duration:g} s from {result.start:.3f}"]
    for one in result.injections:
        snrs = ", ".join(f"{name} {value:.2f}" for name, value in one["snr"].items())
        lines.append(f"  row {one['row']} at {one['tc']:.3f}: optimal signal-to-noise ratio {snrs}")
    show(result, [*lines, *bullets(result.notes)], as_json)
