"""What in anyone's injection file makes LAL or another reader fail or misread."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import InputError
from .._io.files import open_hdf5
from .._storage import schema
from .._storage.describe import mode_group_names, read_record
from .._storage.faults import REPAIR, Finding, attribute_faults
from .._storage.load import load_file
from .._storage.series_faults import series_faults
from .labels import label_faults

_LAL_SECONDS = 300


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
    """

    file: Path
    passed: bool
    findings: tuple[Finding, ...]


def check_file(path: Path) -> FileCheck:
    with open_hdf5(path) as file:
        read_record(path, file)
        lnhat = schema.vector(file.attrs, "LNhat")
        if (profile := schema.profile_of(file)) == "compact":
            findings = [_compact_finding(path)]
        elif (names := mode_group_names(path, file)) and profile == "archive":
            findings = [Finding("error", "archive", "This is an archive file, which LAL does not read.", REPAIR)]
        else:
            findings = [*attribute_faults(file), *series_faults(file, names)]
    if profile == "lal" and all(finding.severity != "error" for finding in findings):
        findings += _lal_faults(path)
    if not any(finding.code in ("unreadable", "lal") for finding in findings):
        findings += label_faults(path, lnhat)
    findings.sort(key=lambda finding: finding.severity)
    return FileCheck(path, all(finding.severity != "error" for finding in findings), tuple(findings))


def _compact_finding(path: Path) -> Finding:
    try:
        load_file(path)
    except InputError as error:
        return Finding("error", "unreadable", f"{error}.", "Copy the file again, or write it again from its source.")
    problem = "This compact file is whole. nrcompress and its plugins read it, and LAL does not."
    return Finding("warning", "compact", problem, "For LAL, `nrcompress convert` makes an injection file of it.")


def _lal_faults(path: Path) -> Iterator[Finding]:
    """Have LAL generate the waveform, in a process of its own, since a malformed file can crash it."""
    command = [sys.executable, "-P", "-m", f"{__package__}.lal_trial", str(path.absolute())]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_LAL_SECONDS, check=False
        )
        crash = f"it crashed with status {done.returncode}"
        problem = json.loads(done.stdout.splitlines()[-1]) if done.returncode == 0 else crash
    except subprocess.TimeoutExpired:
        problem = f"it did not finish in {_LAL_SECONDS} s"
    if problem:
        yield Finding("error", "lal", f"LAL cannot generate the waveform: {problem}.", REPAIR)
