"""Commands that check, validate and compare files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _api
from .._base.errors import InputError
from .._settings.options import Subject
from .._settings.read import ReadSettings
from .._settings.validate import CompareSettings, ValidateSettings
from . import options
from .command import Argument, Flag, command, flags_of
from .output import bullets, exit_with_verdict, progress, show, table

if TYPE_CHECKING:
    from .._validate.checker import FileCheck
    from .._validate.checks import Check
    from .._validate.comparison import Comparison
    from .._validate.model import ModelComparison
    from .._validate.validation import Validation


@command(Argument("files", "Injection files from any group.", nargs=-1, required=True))
def check(files: tuple[Path, ...], as_json: bool = False) -> None:
    """Check a file for faults that make LAL or another reader fail or misread it.

    It needs no source.
    """
    results = _check_files(files)
    passed = all(result.passed for result in results)

    lines = []
    for file, result in zip(files, results, strict=True):
        lines += _file_check_lines(file, result)
    show({"passed": passed, "files": results}, lines, as_json)
    exit_with_verdict(passed)


def _check_files(files: Sequence[Path]) -> list["FileCheck"]:
    """Check each file. An unreadable one raises InputError if it is alone; among several it only fails its check."""
    from .._storage.faults import Finding
    from .._validate.checker import FileCheck

    results = []
    for file in files:
        try:
            results.append(_api.check(file))
        except InputError as error:
            if len(files) == 1:
                raise
            unreadable = Finding("error", "unreadable", f"{error}.", "Fetch or write the file again.")
            results.append(FileCheck(file, passed=False, findings=(unreadable,)))
    return results


def _file_check_lines(file: Path, result: "FileCheck") -> list[str]:
    """The verdict on one file, and each finding with its remedy."""
    verdict = "passes" if result.passed else "FAILS"
    unchecked = [check for check in result.checks if check.status == "not checked"]
    lines = [f"{file}: {verdict}{_count_of_unchecked(len(unchecked))}"]
    for finding in result.findings:
        lines.append(f"  {finding.severity}: {finding.problem}")
        lines.append(f"    remedy: {finding.remedy}")
    return lines + _unchecked_lines(unchecked) + _measured_lines(result.measured)


def _count_of_unchecked(count: int) -> str:
    """What follows a verdict."""
    return f", with {count} not checked" if count else ""


def _unchecked_lines(checks: Sequence["Check"]) -> list[str]:
    """The checks that could not be made. Those with the same reason are listed together above it."""
    lines = []
    for reason in dict.fromkeys(check.reason for check in checks):
        lines += [f"  not checked     {check.what}" for check in checks if check.reason == reason]
        lines.append(f"{'':18}({reason})")
    return lines


def _measured_lines(measured: Mapping[str, Mapping[str, float]]) -> list[str]:
    if not measured:
        return []
    ratio, spin = (
        f"{measured[name]['value']:z.3f} +- {measured[name]['error']:.3f}" for name in ("mass_ratio", "chi_eff")
    )
    return [f"  The modes give a mass ratio of {ratio}, and an effective spin of {spin}."]


@command(
    options.FILE,
    Flag("--source", str, "What the file was made from.", Subject.CHECKS),
    Flag("--compare", str, "Another resolution, to show the simulation's own error.", Subject.CHECKS),
    Flag("--strict", bool, "Also fail if a check could not be made.", Subject.CHECKS),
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
    show(result, validation_lines(result, with_notes=True), as_json)
    exit_with_verdict(result.passed)


def validation_lines(result: "Validation", *, with_notes: bool) -> list[str]:
    """The summary of a validation: its verdict, each check, the figures that were measured, and the report's path."""
    verdict = "PASS" if result.passed else "FAIL"
    lines = [f"Validation of {result.file}: {verdict}{_count_of_unchecked(result.not_checked)}"]
    lines += [_check_line(check) for check in result.checks if check.status != "not checked"]
    lines += _unchecked_lines([check for check in result.checks if check.status == "not checked"])
    lines += _measured_lines(result.measured)
    if result.model:
        lines += _model_lines(result.model, result.checks)
    lines += _mismatch_lines(result)
    lines += _error_22_lines(result)
    if result.snr_limit is not None:
        lines.append(
            f"  File and source are indistinguishable below a signal-to-noise ratio of {result.snr_limit:,.0f}."
        )
    if with_notes:
        lines += bullets(result.notes)
    if result.report:
        lines.append(f"Report: {result.report}")
    return lines


def _check_line(check: "Check") -> str:
    """One check of a validation as a line: whether it passed, its value, what it measures and its limit."""
    status = "ok  " if check.passed else "FAIL"
    return f"  {status} {check.value:9.3g}  {check.what} (limit {check.limit:.3g})"


def _model_lines(comparison: "ModelComparison", checks: Sequence["Check"]) -> list[str]:
    """The file's mismatch against a waveform model; or why no model was used, unless a check has said so."""
    if not comparison.model:
        is_said = any(check.reason == comparison.reason for check in checks)
        return [] if is_said else [f"  No model's strain was compared, since {comparison.reason}."]
    figure = f"  Mismatch with {comparison.model} at the file's parameters: at most {comparison.mismatch:.1e}"
    if comparison.reason:
        return [f"{figure}, which has no limit outside the model's range."]
    return [f"{figure} (correct files stay below {comparison.limit:.2g})."]


def _mismatch_lines(result: "Validation") -> list[str]:
    """Lines on the mismatch from each source of error, on that of (2,2), and on masses for which the run is short."""
    lines = []
    if len(result.errors) > 1:
        mismatches = ", ".join(f"{cause} {mismatch:.1e}" for cause, mismatch in result.errors.items())
        lines.append(f"  Mismatch from {mismatches}.")

    mode_22 = result.modes.get("2,2")
    if mode_22 and mode_22.mismatch:
        lines.append(
            f"  (2,2) mismatch: at most {max(mode_22.mismatch):.1e}, or {max(mode_22.mismatch_linear):.1e} "
            "if the source is interpolated linearly."
        )

    masses_starting_in_band = []
    for mass, starts_in_band in zip(result.masses, result.starts_above_f_low, strict=True):
        if starts_in_band:
            masses_starting_in_band.append(f"{mass:g}")
    if masses_starting_in_band:
        masses = ", ".join(masses_starting_in_band)
        lines.append(f"  At {masses} solar masses, the run starts above the lower edge of the band (--f-lower).")
    return lines


def _error_22_lines(result: "Validation") -> list[str]:
    """Lines on the (2,2) mode's error by cross-validation and between resolutions, for those that were measured."""
    mode_22 = result.modes.get("2,2")
    if mode_22 is None:
        return []
    lines = []
    if mode_22.cross_validation is not None:
        lines.append(f"  (2,2) error by cross-validation: {mode_22.cross_validation:.1e}.")
    if mode_22.numerical_error is not None:
        lines.append(
            f"  (2,2) error: {mode_22.error:.1e} from compression, "
            f"{mode_22.numerical_error:.1e} between the resolutions."
        )
    return lines


@command(
    Argument("first", "An injection file, or any source.", str),
    Argument("second", "A second file or source. It need not state its masses and spins.", str),
    *flags_of(CompareSettings, ReadSettings),
    options.REPORT,
    options.CONFIG,
    options.FORCE,
)
def compare(as_json: bool = False, **arguments: Any) -> None:
    """Give the mismatches between two files or sources."""
    with progress():
        result = _api.compare(**arguments)
    lines = _comparison_lines(result, has_limit_flag="max_mismatch" in arguments)
    show(result, lines, as_json)
    exit_with_verdict(result.passed)


def _comparison_lines(result: "Comparison", *, has_limit_flag: bool) -> list[str]:
    """The summary of a comparison. It says FAIL if a limit was exceeded, and PASS only if --max-mismatch was typed."""
    headline = f"The mismatch is at most {result.mismatch:.2e}"
    if not result.passed:
        headline += ": FAIL"
    elif has_limit_flag:
        headline += ": PASS"

    lines = [
        headline,
        *table(_worst_mismatch_rows(result)),
        f"  The two are indistinguishable below a signal-to-noise ratio of {result.snr_limit:,.0f}.",
        *bullets(result.notes),
    ]
    if result.report:
        lines.append(f"Report: {result.report}")
    return lines


def _worst_mismatch_rows(result: "Comparison") -> dict[str, str]:
    """For each total mass, a table's row with the largest mismatch over the inclinations."""
    worst_by_mass: dict[str, float] = {}
    for overlap in result.overlaps:
        label = f"{overlap.total_mass:g} solar masses"
        worst_by_mass[label] = max(worst_by_mass.get(label, 0), overlap.mismatch)
    return {label: f"{mismatch:.2e}" for label, mismatch in worst_by_mass.items()}
