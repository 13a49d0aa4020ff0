"""The comparison of labels and modes that `convert` makes, on anyone's file: its findings, and a row for each label."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._intake.assembly import assemble
from .._measure.inspiral import measure
from .._measure.masses_and_spin import NotMeasured
from .._measure.survey import Survey, survey_of
from .._prepare.conventions.modes import check_opposite_m, fill_by_symmetry
from .._prepare.conventions.span import common_span
from .._prepare.conventions.times import choose_start
from .._prepare.labels.disagreements import (
    Comparison,
    Disagreement,
    NotCompared,
    compare_bodies,
    compare_plane,
    compare_precession,
    worst_misfit,
)
from .._prepare.labels.masses_and_spins import compare_aligned_spins, compare_mass_ratio
from .._prepare.labels.step import Verdict, verdict_on
from .._readers.injection import injection_contents
from .._settings.read import ReadSettings
from .._simulation.simulation import Simulation
from .._storage.faults import REPAIR, Finding
from .checks import Check, against_limit, not_checked

DOUBT = "The labels may not fit the modes: "
"""What leads a finding that `convert` would give as a warning."""
_HIGHEST_L = 4  # that the comparison uses

PLANE = "Labels: the orbital plane"
BODIES = "Labels: the order of the bodies"
MASS_RATIO = "Labels: the mass ratio"
ALIGNED_SPIN = "Labels: the aligned spin"
IN_PLANE_SPINS = "Labels: the spins in the plane"
_ROWS: dict[str, Comparison] = {
    PLANE: compare_plane,
    BODIES: compare_bodies,
    MASS_RATIO: compare_mass_ratio,
    ALIGNED_SPIN: compare_aligned_spins,
    IN_PLANE_SPINS: compare_precession,
}
"""The value of each row is the largest difference from the modes over its limit, so the row's limit is 1."""


@dataclass(frozen=True)
class LabelCheck:
    rows: list[Check]
    findings: list[Finding] = field(default_factory=list)
    measured: dict[str, dict[str, float]] = field(default_factory=dict)
    """The "value" and "error" of "mass_ratio" and "chi_eff". Empty if the modes do not give them."""
    refusal: str | None = None
    """Why `convert` makes no injection file of this one, if it does not."""


def unchecked_labels(reason: str) -> list[Check]:
    return [not_checked(what, reason) for what in _ROWS]


def check_labels(path: Path, lnhat: Floats | None) -> LabelCheck:
    """`lnhat` is the file's attribute."""
    try:
        simulation = assemble(injection_contents(path, _HIGHEST_L), ReadSettings())
        simulation = fill_by_symmetry(common_span(simulation))
    except InputError as error:
        return _refused(str(error))
    try:
        check_opposite_m(simulation)
    except InputError as error:
        problem, remedy = str(error).split(". ", 1)
        return _refused(problem, Finding("error", "opposite-m", f"The {problem}.", f"{remedy}."))

    survey = survey_of(simulation.modes)
    if not survey.is_bound:
        return _refused("the modes show no bound orbit")
    try:
        verdict = verdict_on(choose_start(simulation, survey, None), survey)
    except InputError as error:
        return _refused(str(error))

    findings = [*_faults_of_rotation(simulation, survey, lnhat), *_findings_of(verdict)]
    return LabelCheck(_rows_of(verdict, findings), findings, _measured(verdict), verdict.refusal)


def _refused(cause: str, *findings: Finding) -> LabelCheck:
    cause = cause.splitlines()[0]  # a request for metadata goes on with a file to fill in
    return LabelCheck(
        unchecked_labels(f"{cause}; the labels can be compared only in a file without that problem"),
        list(findings),
        {},
        cause,
    )


def _faults_of_rotation(simulation: Simulation, survey: Survey, lnhat: Floats | None) -> Iterator[Finding]:
    """LAL takes its frame from the attribute, whatever the file's series say."""
    axis = measure(simulation.modes, survey, float(simulation.t[0])).axis
    if lnhat is not None and axis @ lnhat <= 0:
        about = np.round(axis, 2).tolist()
        problem = f"The modes have the wrong sense of rotation: they rotate about {about}, against LNhat."
        yield Finding("error", "rotation", problem, f"Conjugate the modes, or reverse LNhat. {REPAIR}")


def _findings_of(verdict: Verdict) -> Iterator[Finding]:
    if verdict.refusal:
        problem = f"The labels do not fit the modes: {verdict.refusal}."
        yield Finding("error", "labels", problem, "Write the file again from its source.")
    if verdict.correction:
        problem = f"The labels and the modes follow different conventions. Converting would say: {verdict.correction}"
        yield Finding("error", "convention", problem, REPAIR)

    # Positions that were derived from a stated nhat say no more than it does, and for that a lag is only noted.
    source_record = verdict.simulation.record.source_record or {}
    positions_are_derived = "positions" in source_record.get("derived", ())
    for note in verdict.disagreements:
        if note.severity != "warning" or (positions_are_derived and note.code == "phase-differs"):
            continue
        problem = f"{DOUBT}{note.message}"
        yield Finding("warning", note.code, problem, "Convert it with the correct values in --metadata.")


def _rows_of(verdict: Verdict, findings: list[Finding]) -> list[Check]:
    """The labels that a convention got wrong fail. The others are checked after that is corrected."""
    if verdict.refusal:
        rows = {what: not_checked(what, "the labels are in another frame; correct that first") for what in _ROWS}
        rows[PLANE] = _failed_as_given(PLANE, verdict, verdict.refusal)
        return list(rows.values())

    found_codes = {finding.code for finding in findings}
    rows = {what: _row(what, verdict, found_codes) for what in _ROWS}
    if verdict.correction:
        of_frame = (PLANE, BODIES, IN_PLANE_SPINS)
        wrong = next((what for what in of_frame if worst_misfit(verdict.as_given, _ROWS[what]) > 1), PLANE)
        rows[wrong] = _failed_as_given(wrong, verdict, "the labels and the modes follow different conventions")
    return list(rows.values())


def _failed_as_given(what: str, verdict: Verdict, reason: str) -> Check:
    # A file that states no plane has no misfit to show.
    misfit = worst_misfit(verdict.as_given, _ROWS[what]) or np.nan
    return Check(what, misfit, 1.0, passed=False, reason=reason)


def _row(what: str, verdict: Verdict, found_codes: set[str]) -> Check:
    """A disagreement counts if it is among the findings. Otherwise the row passes only if all could be compared."""
    results = list(_ROWS[what](verdict.stated))
    compared = [result for result in results if isinstance(result, Disagreement)]
    failures = [result for result in compared if result.misfit > 1 and result.code in found_codes]
    if failures:
        worst = max(failures, key=lambda result: result.misfit)
        return against_limit(what, worst.misfit, 1, worst.text)

    for result in results:
        if isinstance(result, NotCompared):
            return not_checked(what, result.reason)
    return against_limit(what, max(result.misfit for result in compared), 1)


def _measured(verdict: Verdict) -> dict[str, dict[str, float]]:
    fit = verdict.stated.masses_and_spin
    if isinstance(fit, NotMeasured):
        return {}
    return {"mass_ratio": fit.mass_ratio._asdict(), "chi_eff": fit.chi_eff._asdict()}
