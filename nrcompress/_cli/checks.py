"""Commands that judge files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from .. import _api
from .._base.errors import InputError
from .._settings.validate import ValidateSettings
from . import options as flag
from .options import given, setting
from .output import bullets, progress, show

if TYPE_CHECKING:
    from .._validate.validation import Validation


def check(
    files: Annotated[list[Path], Argument(help="Injection files from any group.")], as_json: flag.Json = False
) -> None:
    """Find what makes LAL or another reader fail or misread. It needs no source."""
    from .._storage.faults import Finding
    from .._validate.checker import FileCheck

    results, lines = [], []
    for file in files:
        try:
            result = _api.check(file)
        except InputError as error:
            if len(files) == 1:
                raise
            result = FileCheck(
                file, False, (Finding("error", "unreadable", f"{error}.", "Fetch or write the file again."),)
            )
        results.append(result)
        lines.append(f"{file}: {'passes' if result.passed else 'FAILS'}")
        for finding in result.findings:
            lines += [f"  {finding.severity}: {finding.problem}", f"    remedy: {finding.remedy}"]
    passed = all(result.passed for result in results)
    show({"passed": passed, "files": results}, lines, as_json)
    raise typer.Exit(not passed)


def validate(
    file: Annotated[Path, Argument(help="An injection file or an archive file.")],
    source: Annotated[str, Option(help="What the file was made from.")],
    report: Annotated[Path | None, Option(help="Write a self-contained HTML report.")] = None,
    compare: Annotated[str | None, Option(help="Another resolution, to show the simulation's own error.")] = None,
    cross_validate: Annotated[
        bool | None, Option("--cross-validate", help="Estimate the error at new samples.")
    ] = None,
    masses: Annotated[str | None, setting(ValidateSettings, "masses", "Total masses, with commas.")] = None,
    f_low: Annotated[float | None, setting(ValidateSettings, "f_low", "The lowest frequency, in Hz.")] = None,
    sample_rate: Annotated[float | None, setting(ValidateSettings, "sample_rate", "In Hz.")] = None,
    psd: flag.Psd = None,
    psd_kind: flag.PsdKind = None,
    max_error: Annotated[
        float | None, Option(help="The limit for a mode's error.  [default: the file's tolerance]")
    ] = None,
    max_mode_mismatch: Annotated[
        float | None, setting(ValidateSettings, "max_mode_mismatch", "The limit for a mode.")
    ] = None,
    max_strain_mismatch: Annotated[
        float | None, setting(ValidateSettings, "max_strain_mismatch", "The limit for the strain.")
    ] = None,
    metadata: flag.Metadata = None,
    quantity: flag.Quantity = None,
    radius: flag.Radius = None,
    cutoff_frequency: flag.CutoffFrequency = None,
    columns: flag.Columns = None,
    amplitude_scale: flag.AmplitudeScale = None,
    time_scale: flag.TimeScale = None,
    config: flag.Config = None,
    threads: flag.Threads = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Hold a file against its source: errors, overlaps, and the strain through LAL."""
    arguments = given(locals())
    with progress():
        result = _api.validate(**arguments)
    show(result, validation_lines(result, notes=True), as_json)
    raise typer.Exit(not result.passed)


def validation_lines(result: "Validation", *, notes: bool) -> list[str]:
    lines = [f"Validation of {result.file}: {'PASS' if result.passed else 'FAIL'}"]
    lines += [
        f"  {'ok  ' if c.passed else 'FAIL'} {c.value:9.3g}  {c.what} (limit {c.limit:.3g})" for c in result.checks
    ]
    main = result.modes["2,2"]
    if main.mismatch:
        lines.append(
            f"  (2,2) mismatch: at most {max(main.mismatch_linear):.1e} against linear "
            f"interpolation, {max(main.mismatch):.1e} against the quintic."
        )
    if short := [f"{mass:g}" for mass, above in zip(result.masses, result.starts_above_f_low, strict=True) if above]:
        lines.append(f"  The run starts above the lowest frequency at {', '.join(short)} solar masses.")
    if main.cross_validation is not None:
        lines.append(f"  (2,2) error by cross-validation: {main.cross_validation:.1e}.")
    if main.numerical_error is not None:
        lines.append(
            f"  (2,2) error: {main.error:.1e} from compression, {main.numerical_error:.1e} between the resolutions."
        )
    if result.snr_limit is not None:
        lines.append(
            f"  File and source cannot be told apart below a signal-to-noise ratio of {result.snr_limit:,.0f}."
        )
    return [*lines, *bullets(result.notes if notes else ()), *([f"Report: {result.report}"] if result.report else [])]
