"""Commands for catalogs and injection sets."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .. import _api
from .._base.errors import InputError
from .._catalog.notes import abridged
from .._settings.catalog import CatalogSettings
from .._settings.inject import InjectSettings
from .._settings.strain import StrainSettings
from . import options as flag
from .options import given, setting
from .output import bullets, progress, show, table


def catalog(
    root: Annotated[Path, Argument(help="A folder to search, or a TOML manifest.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder to write in.")],
    jobs: Annotated[int | None, Option("--jobs", "-j", help="Local worker processes.  [default: all cores]")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler to run on.")] = None,
    name: Annotated[list[str] | None, Option(help="Only names that match this pattern. May be repeated.")] = None,
    where: flag.Where = None,
    all_resolutions: Annotated[bool | None, Option("--all-resolutions", help="Not only the highest.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the plan, and convert nothing.")] = False,
    validate: Annotated[bool | None, Option("--validate", help="Validate each file, and write its report.")] = None,
    model: flag.Model = None,
    timeout: Annotated[
        float | None, setting(CatalogSettings, "timeout", "Seconds that one simulation may take.")
    ] = None,
    tol: flag.Tol = None,
    max_mismatch: flag.MaxMismatch = None,
    max_snr: flag.MaxSnr = None,
    profile: flag.Profile = None,
    effort: flag.Effort = None,
    trim: flag.Trim = None,
    lmax: flag.Lmax = None,
    flip_sign: flag.FlipSign = None,
    correct_com: flag.CorrectCom = None,
    metadata: flag.Metadata = None,
    quantity: flag.Quantity = None,
    radius: flag.Radius = None,
    cutoff_frequency: flag.CutoffFrequency = None,
    config: flag.Config = None,
    threads: Annotated[int | None, Option(help="Threads for each worker.  [default: its share of the cores]")] = None,
    force: Annotated[bool | None, Option("--force", help="Convert everything again.")] = None,
    as_json: flag.Json = False,
) -> None:
    """Convert every simulation under a folder. Run it again to resume."""
    arguments = given(locals())
    with progress():
        result = _api.catalog(**arguments)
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
        lines.append(f"Index: {output / 'index.html'}, .csv and .json")
    notes = abridged(result.notes, "which --json lists" if dry_run else "which index.html lists")
    show(result, [*bullets(notes), *lines], as_json)
    raise typer.Exit(bool(result.failed))


def select(
    index: Annotated[Path, Argument(help="A catalog's folder, index.json or index.csv.")],
    where: flag.Where = None,
    nearest: Annotated[str | None, Option(help="A binary, as in mass_ratio=2,chi_eff=0.3.")] = None,
    count: Annotated[int | None, Option(help="How many files.  [default: 5 with --nearest, else all]")] = None,
    as_json: flag.Json = False,
) -> None:
    """Print the paths of a catalog's files, by ranges of parameters or nearest to a binary."""
    try:
        target = {
            name: float(value) for name, value in (part.split("=") for part in (nearest or "").split(",") if part)
        }
    except ValueError:
        raise InputError(f"--nearest {nearest!r} is not of the form mass_ratio=2,chi_eff=0.3") from None
    rows = _api.select(index, where=where or (), nearest=target, count=count)
    show(rows, [row["path"] for row in rows], as_json)


def inject(
    files: Annotated[list[Path], Argument(help="Injection files, or a catalog's folder or index.")],
    output: Annotated[Path, Option("--output", "-o", help="The set to write: .hdf, .xml or .xml.gz.")],
    count: Annotated[int | None, Option(help="Rows to draw.  [default: 10]")] = None,
    seed: Annotated[int | None, Option(help="The seed of the draws.  [default: 0]")] = None,
    total_mass: Annotated[float | None, Option(help="One total mass for all rows, in solar masses.")] = None,
    distance: Annotated[float | None, Option(help="One distance for all rows, in Mpc.")] = None,
    snr: Annotated[float | None, Option(help="The network signal-to-noise ratio that sets each distance.")] = None,
    f_lower: Annotated[float | None, setting(InjectSettings, "f_lower", "The start frequency, in Hz.")] = None,
    f_ref: Annotated[float | None, Option(help="The reference frequency, in Hz.  [default: the run's start]")] = None,
    gps_start: Annotated[float | None, setting(InjectSettings, "gps_start", "The first row's time.")] = None,
    detectors: flag.Detectors = None,
    psd: flag.Psd = None,
    psd_kind: flag.PsdKind = None,
    path_prefix: Annotated[str | None, Option(help="The folder in which a cluster will find the files.")] = None,
    modes: flag.Modes = None,
    approximant: Annotated[
        str | None,
        setting(InjectSettings, "approximant", "NR_hdf5, or NRCompress for PyCBC with nrcompress installed."),
    ] = None,
    config: flag.Config = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Write an injection set for PyCBC or LAL, with masses and spins that match the files."""
    arguments = given(locals())
    with progress():
        result = _api.inject(**arguments)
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


def strain(
    source: Annotated[
        Path, Argument(help="An injection file, for h+ and hx; or an injection set, for detector strain.")
    ],
    output: Annotated[Path, Option("--output", "-o", help="The file to write: .gwf, .h5 or .txt.")],
    total_mass: Annotated[float | None, Option(help="In solar masses.")] = None,
    distance: Annotated[float | None, Option(help="In Mpc.  [default: 1]")] = None,
    inclination: Annotated[float | None, Option(help="In radians.  [default: 0]")] = None,
    phi_ref: Annotated[float | None, Option(help="The orbital phase at the reference frequency.  [default: 0]")] = None,
    f_lower: Annotated[float | None, Option(help="The start frequency, in Hz.  [default: the run's start]")] = None,
    f_ref: Annotated[float | None, Option(help="The reference frequency, in Hz.  [default: the run's start]")] = None,
    modes: flag.Modes = None,
    detectors: flag.Detectors = None,
    gps_start: Annotated[float | None, Option(help="The time of the first sample.")] = None,
    duration: Annotated[float | None, Option(help="Seconds of detector strain.  [default: all injections]")] = None,
    sample_rate: Annotated[float | None, setting(StrainSettings, "sample_rate", "In Hz.")] = None,
    taper_end: Annotated[
        bool | None, Option("--taper-end", help="Taper the end too, where memory leaves a step.")
    ] = None,
    psd: flag.Psd = None,
    psd_kind: flag.PsdKind = None,
    plot: flag.Plot = None,
    config: flag.Config = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Write h+ and hx of one binary, or a set's injections as detectors see them."""
    arguments = given(locals())
    with progress():
        result = _api.write_strain(**arguments)
    lines = [f"Wrote {output}: {', '.join(result.channels)}, {result.duration:g} s from {result.start:.3f}"]
    for one in result.injections:
        snrs = ", ".join(f"{name} {value:.2f}" for name, value in one["snr"].items())
        lines.append(f"  row {one['row']} at {one['tc']:.3f}: optimal signal-to-noise ratio {snrs}")
    show(result, [*lines, *bullets(result.notes)], as_json)
