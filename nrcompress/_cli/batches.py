"""Commands for catalogs and injection sets."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import _api
from .._base.errors import InputError
from .._base.spelling import printable
from .._catalog.notes import abridged
from .._settings.catalog import CatalogSettings
from .._settings.convert import ConvertSettings
from .._settings.inject import InjectSettings
from .._settings.mismatch import MismatchSettings
from .._settings.options import Subject
from .._settings.strain import StrainSettings
from .._settings.validate import ValidateSettings
from . import options
from .command import Argument, Flag, command, flags_of
from .output import bullets, counted, exit_with_verdict, progress, show, table

if TYPE_CHECKING:
    from .._catalog.batch import CatalogRun
    from .._catalog.mismatches import MismatchRun
    from .._inject.sets import InjectionSet
    from .._inject.strain import StrainFile

_FILES_NAMED_PER_CAUSE = 3  # further files that failed for the same cause are only counted


@command(
    Argument("root", "A folder to search, a TOML manifest, or another catalog's pack or index."),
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
    lines = _catalog_plan_lines(result) if dry_run else _catalog_run_lines(result, output)
    show(result, lines, as_json)
    exit_with_verdict(passed=not result.failed)


def _catalog_plan_lines(result: "CatalogRun") -> list[str]:
    """The summary of a dry run: its notes, each file to be converted beside its source, and the counts."""
    notes = abridged(result.notes, "which --json lists")
    return [
        *bullets(notes),
        *table(result.planned),
        f"{len(result.planned)} to convert, {len(result.skipped)} up to date.",
    ]


def _catalog_run_lines(result: "CatalogRun", folder: Path) -> list[str]:
    """The summary of a catalog's conversion into `folder`: its notes, the failures, the counts and the index."""
    notes = abridged(result.notes, "which index.html lists")
    lines = [
        *bullets(notes),
        *_failure_lines(result.failed),
        f"{len(result.converted)} converted, {len(result.skipped)} up to date, {len(result.failed)} failed.",
    ]
    if result.examined:
        lines.append(f"{len(result.examined)} of those that are up to date were examined again.")
    if result.unsuited:
        lines.append(
            f"{len(result.unsuited)} have no orbit and are not suited to injection; --profile archive accepts them."
        )
    lines.append(f"Index: {folder / 'index.html'}, .csv and .json")
    return lines


def _failure_lines(cause_by_file: Mapping[str, str]) -> list[str]:
    """A line for each cause of failure, which names the first few files that it affects and counts the rest."""
    files_by_cause: dict[str, list[str]] = {}
    for file, cause in cause_by_file.items():
        files_by_cause.setdefault(cause, []).append(file)

    lines = []
    for cause, files in files_by_cause.items():
        names = ", ".join(files[:_FILES_NAMED_PER_CAUSE])
        unnamed_count = len(files) - _FILES_NAMED_PER_CAUSE
        if unnamed_count > 0:
            names += f" and {unnamed_count} more"
        lines.append(f"{names} failed: {cause}")
    return lines


@command(
    Argument("catalog", "The folder that `catalog` wrote, or its index."),
    options.output("The zip to write."),
    options.FORCE,
)
def pack(output: Path, as_json: bool = False, **arguments: Any) -> None:
    """Put a catalog into one zip, which the other commands read without unpacking."""
    with progress():
        result = _api.pack(output=output, **arguments)
    show(
        result,
        [f"Wrote {output}: {counted(len(result.files), 'waveform')} in {result.bytes:,} bytes", *bullets(result.notes)],
        as_json,
    )


@command(
    Argument("index", "A catalog's folder, pack, index.json or index.csv."),
    Flag("--where", list, "A range such as mass_ratio=1..3 or chi_p<0.1; or catalog=RIT, or code=SpEC."),
    Flag("--nearest", str, "A binary, as in mass_ratio=2,chi_eff=0.3."),
    Flag("--name", list, "Only names that match this pattern, such as SXS:BBH:2*."),
    Flag("--without", list, 'Leave out files with a warning of this code; "any" stands for all codes.'),
    Flag("--count", int, "How many files.  [default: 5 with --nearest, else all]"),
)
def select(nearest: str = "", as_json: bool = False, **arguments: Any) -> None:
    """Print the paths of a catalog's files, by ranges of parameters or nearest to a binary."""
    from .._catalog.select import describe_distance

    target = _parse_nearest(nearest)
    rows = _api.select(nearest=target, **arguments)
    paths = [row["path"] for row in rows]
    show(rows, paths, as_json)

    # The standard output is for another command, and has only the paths.
    if target and not as_json:
        for row in rows:
            click.echo(printable(f"{row['file']}: {describe_distance(row, target)}"), err=True)


def _parse_nearest(text: str) -> dict[str, float]:
    """The parameters in the value of --nearest, such as "mass_ratio=2,chi_eff=0.3", by name. Empty for empty text."""
    parameters = {}
    for assignment in text.split(","):
        if not assignment:
            continue
        try:
            name, value = assignment.split("=")
            parameters[name] = float(value)
        except ValueError:
            raise InputError(f"--nearest {text!r} is not of the form mass_ratio=2,chi_eff=0.3") from None
    return parameters


@command(
    Argument("files", "Converted files, or a catalog's folder, pack or index.", nargs=-1, required=True),
    options.output("The folder for the table and the page."),
    *flags_of(MismatchSettings),
    Flag("--threads", int, "Threads for each worker.  [default: its share of the cores]", Subject.RUNNING),
    Flag("--force", bool, "Compute everything again."),
    options.CONFIG,
)
def mismatch(output: Path, as_json: bool = False, **arguments: Any) -> None:
    """Compare runs with waveform models, averaged over the sky. Run it again to resume."""
    with progress():
        result = _api.mismatch(output=output, **arguments)
    show(result, _mismatch_lines(result), as_json)
    exit_with_verdict(passed=not result.failed)


def _mismatch_lines(result: "MismatchRun") -> list[str]:
    """A line for each model, the failures, and where the results are."""
    from .._report.mismatch_page import summaries

    of_models = {}
    for summary in summaries(result.rows):
        figures = "no run"
        if summary.rows:
            worst = summary.worst_of_runs[0]
            figures = (
                f"{counted(len(summary.worst_of_runs), 'run')}, median {summary.median:.1e}, "
                f"largest {worst['mismatch']:.1e} ({worst['file']} at {worst['total_mass']:g} solar masses)"
            )
        of_models[summary.model] = figures
    lines = [*bullets(result.notes), *table(of_models), *_failure_lines(result.failed)]
    if reasons := [row for row in result.rows if row["reason"]]:
        lines.append(f"{len(reasons)} of {len(result.rows)} rows were skipped; the table says why. For example:")
        lines.append("  {file} with {model}: {reason}".format(**reasons[0]))
    return [
        *lines,
        f"{result.computed} compared, {result.resumed} up to date, {len(result.failed)} failed.",
        f"Results: {result.page} and .csv",
    ]


@command(
    Argument("files", "Injection files, or a catalog's folder, pack or index.", nargs=-1, required=True),
    options.output("The set to write: .hdf, .xml or .xml.gz; for bilby, .json or .dat."),
    *flags_of(InjectSettings),
    options.CONFIG,
    options.FORCE,
)
def inject(output: Path, as_json: bool = False, **arguments: Any) -> None:
    """Write an injection set for PyCBC, LAL or bilby, with masses and spins that match the files."""
    with progress():
        result = _api.inject(output=output, **arguments)
    show(result, _injection_set_lines(result, output), as_json)


def _injection_set_lines(result: "InjectionSet", output: Path) -> list[str]:
    """The summary of an injection set that was written to `output`: its size, its parameters' ranges and its notes."""
    ranges = {
        "total mass": f"{_range_text(result.total_mass, '.2f')} solar masses, in the detector frame",
        "distance": f"{_range_text(result.distance, '.1f')} Mpc",
        "GPS time": _range_text(result.tc, ".3f"),
    }
    if result.mismatch is not None:
        bound = max(result.mismatch, 1e-12)  # a row that is the whole run differs from it by rounding alone
        checked = counted(result.rows_measured, "injection")
        ranges["mismatch"] = f"at most {bound:.1e} with the whole simulation ({checked} checked)"
    if result.bundle:
        ranges["bundle"] = counted(len(result.bundle), "tapered file")
    return [
        f"Wrote {output}: {counted(result.count, 'injection')} from {counted(result.files_used, 'file')}",
        *table(ranges),
        *bullets(result.notes),
    ]


def _range_text(ends: tuple[float, float], number_format: str) -> str:
    """Such as "1.0 to 2.5"; or one number, if the two ends print alike."""
    lowest, highest = (format(end, number_format) for end in ends)
    if lowest == highest:
        return lowest
    return f"{lowest} to {highest}"


@command(
    Argument("source", "An injection file, for h+ and hx; or an injection set, for detector strain."),
    options.output("The file to write: .gwf, .h5, .hdf or .txt."),
    *flags_of(StrainSettings),
    options.PLOT,
    options.CONFIG,
    options.FORCE,
)
def strain(output: Path, as_json: bool = False, **arguments: Any) -> None:
    """Write h+ and hx of one binary, or a set's injections as detectors see them."""
    with progress():
        result = _api.write_strain(output=output, **arguments)
    show(result, _strain_lines(result, output), as_json)


def _strain_lines(result: "StrainFile", output: Path) -> list[str]:
    """The summary of the strain in `output`: its channels, each injection's signal-to-noise ratios, and its notes."""
    channels = ", ".join(result.channels)
    lines = [f"Wrote {output}: {channels}, {result.duration:g} s from {result.start:.3f}"]
    for injection in result.injections:
        snrs = ", ".join(f"{name} {snr:.2f}" for name, snr in injection["snr"].items())
        lines.append(f"  row {injection['row']} at {injection['tc']:.3f}: optimal signal-to-noise ratio {snrs}")
    return lines + bullets(result.notes)
