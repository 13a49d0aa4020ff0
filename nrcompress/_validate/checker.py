"""Finding what makes LAL or another reader fail or misread an injection file, whichever program wrote it."""

import json
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import h5py

from .._base.errors import InputError
from .._base.fork import can_fork_safely, isolated
from .._io.files import on_disk, open_hdf5
from .._storage import schema
from .._storage.describe import mode_group_names, read_record
from .._storage.faults import REPAIR, Finding, attribute_faults
from .._storage.load import load_file
from .._storage.series_faults import series_faults
from .checks import Check
from .labels import LabelCheck, check_labels, unchecked_labels

_LAL_SECONDS = 300  # after which LAL is taken to hang


@dataclass(frozen=True)
class FileCheck:
    """What `check` returns.

    Attributes
    ----------
    file : pathlib.Path
        The file that was checked.
    passed : bool
        Whether it has no errors. It may have warnings.
    findings : tuple of Finding
        The errors, then the warnings.
    checks : tuple of Check
        A row for each kind of label, which says whether it could be compared with the modes.
    measured : dict
        The "value" and the "error" of "mass_ratio" and of "chi_eff", as in `Validation`.
    """

    file: Path
    passed: bool
    findings: tuple[Finding, ...]
    checks: tuple[Check, ...] = ()
    measured: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


def check_file(path: Path, *, was_loaded: bool = False) -> FileCheck:
    """Check the file's format, then whether LAL can generate it, and then its labels against its modes.

    If the caller has just loaded the file, `was_loaded` spares trying that again.
    """
    with open_hdf5(path) as file:
        read_record(path, file)  # which refuses a layout that is too new
        lnhat = schema.vector(file.attrs, "LNhat")
        profile = schema.profile_of(file)
        findings = _format_findings(path, file, profile)

    if profile == "lal" and not _has_errors(findings) and not was_loaded:
        findings += _faults_of_loading(path)
    if profile == "lal" and not _has_errors(findings):
        with on_disk(path) as readable:
            problem = _problem_in_lal(readable)
        if problem:
            findings.append(Finding("error", "lal", f"LAL cannot generate the waveform: {problem}.", REPAIR))

    is_readable = not any(finding.code in ("unreadable", "lal") for finding in findings)
    if is_readable:
        labels = check_labels(path, lnhat)
    else:
        labels = LabelCheck(unchecked_labels("the file cannot be read; correct its errors first"))
    findings += labels.findings
    if labels.refusal:
        findings = [_without_promise_of_repair(finding, labels.refusal) for finding in findings]

    findings.sort(key=lambda finding: finding.severity)  # "error" sorts before "warning"
    return FileCheck(path, not _has_errors(findings), tuple(findings), tuple(labels.rows), labels.measured)


def _without_promise_of_repair(finding: Finding, refusal: str) -> Finding:
    """For a file that `convert` refuses."""
    remedy = f"`nrcompress convert` would correct this, but it refuses the file in its present state: {refusal}."
    return replace(finding, remedy=finding.remedy.replace(REPAIR, remedy))


def _has_errors(findings: list[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


def _format_findings(path: Path, file: h5py.File, profile: str) -> list[Finding]:
    """The faults of an injection file's attributes and series. Another profile gets one finding that names it."""
    if profile == "compact":
        return [_compact_finding(path)]
    mode_groups = mode_group_names(path, file)  # which refuses a file without modes, also an archive
    if profile == "archive":
        return [Finding("error", "archive", "This is an archive file, which LAL does not read.", REPAIR)]
    return [*attribute_faults(file), *series_faults(file, mode_groups)]


def _faults_of_loading(path: Path) -> list[Finding]:
    """Damage to a part that LAL does not read, such as NRtimes, still stops other readers."""
    try:
        load_file(path, as_lal=True)
    except InputError as error:
        return [Finding("error", "unreadable", f"{error}.", "Copy the file again, or write it again from its source.")]
    return []


def _compact_finding(path: Path) -> Finding:
    """An error if the compact file is damaged, and otherwise a warning that it is not for LAL."""
    if faults := _faults_of_loading(path):
        return faults[0]
    problem = "This compact file is intact. nrcompress and its plugins read it, and LAL does not."
    return Finding("warning", "compact", problem, "For LAL, `nrcompress convert` makes an injection file of it.")


def _problem_in_lal(path: Path) -> str | None:
    """Why LAL cannot generate the waveform, or None. LAL gets its own process, since a malformed file can crash it."""
    try:
        if can_fork_safely():  # which spares starting Python and importing LAL again
            from .lal_trial import trial

            return isolated(partial(trial, str(path.absolute())), _LAL_SECONDS)
        return _trial_in_new_python(path)
    except (TimeoutError, subprocess.TimeoutExpired):
        return f"it did not finish in {_LAL_SECONDS} s"
    except ChildProcessError as error:
        return f"it crashed with status {error}"


def _trial_in_new_python(path: Path) -> str | None:
    command = [sys.executable, "-P", "-m", f"{__package__}.lal_trial", str(path.absolute())]
    process = subprocess.run(
        command, capture_output=True, text=True, errors="replace", timeout=_LAL_SECONDS, check=False
    )
    if process.returncode != 0:
        raise ChildProcessError(process.returncode)
    last_line = process.stdout.splitlines()[-1]  # LAL may have printed before it
    return json.loads(last_line)
