"""Commands that judge files."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _api
from .._base.errors import InputError
from .._settings.options import Subject
from .._settings.read import ReadSettings
from .._settings.validate import CompareSettings, ValidateSettings
from . import options
from .command import Argument, Flag, command, flags_of
from .output import bullets, progress, show, table

if TYPE_CHECKING:
    from .._validate.validation import Validation


@command(Argument("files", "Injection files from any group.", nargs=-1, required=True))
def check(files: tuple[Path, ...], as_json: bool = False) -> None:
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
    sys.exit(not passed)


@command(
    options.FILE,
    Flag("--source", str, "What the file was made from.", Subject.CHECKS),
    Flag("--compare", str, "Another resolution, to show the simulation's own error.", Subject.CHECKS),
    *flags_of(ValidateSettings, ReadSettings),
    options.REPORT,
    options.CONFIG,
    options.FORCE,
)
def validate(as_json: bool = False, **arguments: Any) -> None:
    """Compare a file with its source, a waveform model, or both."""
    options.read_ahead(arguments.get("source"))
    with progress():
        result = _api.validate(**arguments)
    show(result, validation_lines(result, notes=True), as_json)
    sys.exit(not result.passed)


@command(
    Argument("first", "An injection file, or any source.", str),
    Argument("second", "Another. It need not state its binary.", str),
    *flags_of(CompareSettings, ReadSettings),
    options.REPORT,
    options.CONFIG,
    options.FORCE,
)
def compare(as_json: bool = False, **arguments: Any) -> None:
    """Give the mismatches between two files or sources."""
    with progress():
        result = _api.compare(**arguments)
    worst: dict[str, float] = {}
    for row in result.overlaps:
        name = f"{row.total_mass:g} solar masses"
        worst[name] = max(worst.get(name, 0), row.mismatch)
    verdict = "" if "max_mismatch" not in arguments and result.passed else ": PASS" if result.passed else ": FAIL"
    lines = [
        f"The mismatch is at most {result.mismatch:.2e}{verdict}",
        *table({k: f"{v:.2e}" for k, v in worst.items()}),
    ]
    lines.append(f"  The two cannot be told apart below a signal-to-noise ratio of {result.snr_limit:,.0f}.")
    show(result, [*lines, *bullets(result.notes), *([f"Report: {result.report}"] if result.report else [])], as_json)
    sys.exit(not result.passed)


def validation_lines(result: "Validation", *, notes: bool) -> list[str]:
    lines = [f"Validation of {result.file}: {'PASS' if result.passed else 'FAIL'}"]
    lines += [
        f"  {'ok  ' if c.passed else 'FAIL'} {c.value:9.3g}  {c.what} (limit {c.limit:.3g})" for c in result.checks
    ]
    if (model := result.model) and model.model:
        lines.append(
            f"  Mismatch with {model.model} at the file's parameters: at most {model.mismatch:.1e} "
            f"(right files stay below {model.limit:.2g})."
        )
    elif model:
        lines.append(f"  No model checks the masses and spins, since {model.reason}.")
    if len(result.errors) > 1:
        lines.append(
            "  Mismatch from " + ", ".join(f"{name} {value:.1e}" for name, value in result.errors.items()) + "."
        )
    if (main := result.modes.get("2,2")) and main.mismatch:
        lines.append(
            f"  (2,2) mismatch: at most {max(main.mismatch_linear):.1e} against linear "
            f"interpolation, {max(main.mismatch):.1e} against the quintic."
        )
    if short := [f"{mass:g}" for mass, above in zip(result.masses, result.starts_above_f_low, strict=True) if above]:
        lines.append(f"  The run starts above the lowest frequency at {', '.join(short)} solar masses.")
    if main and main.cross_validation is not None:
        lines.append(f"  (2,2) error by cross-validation: {main.cross_validation:.1e}.")
    if main and main.numerical_error is not None:
        lines.append(
            f"  (2,2) error: {main.error:.1e} from compression, {main.numerical_error:.1e} between the resolutions."
        )
    if result.snr_limit is not None:
        lines.append(
            f"  File and source cannot be told apart below a signal-to-noise ratio of {result.snr_limit:,.0f}."
        )
    return [*lines, *bullets(result.notes if notes else ()), *([f"Report: {result.report}"] if result.report else [])]
