"""The comparison of labels and modes that `convert` makes, on anyone's file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._intake.assembly import assemble
from .._measure.inspiral import measure
from .._measure.survey import survey_of
from .._prepare.conventions.modes import fill_by_symmetry
from .._prepare.conventions.span import common_span
from .._prepare.conventions.times import choose_start
from .._prepare.labels.step import Verdict, verdict_on
from .._readers.injection import injection_contents
from .._settings.read import ReadSettings
from .._storage.faults import REPAIR, Finding

DOUBT = "The labels may not fit the modes: "
"""What leads a finding that `convert` would give as a warning."""
_HIGHEST_L = 4  # that the comparison uses


def label_faults(path: Path, lnhat: Floats | None) -> Iterator[Finding]:
    """`lnhat` is the file's attribute. A file that cannot be read as a source has faults that other checks name."""
    try:
        simulation = assemble(injection_contents(path, _HIGHEST_L), ReadSettings())
        simulation = fill_by_symmetry(common_span(simulation))
        survey = survey_of(simulation.modes)
        if not survey.is_bound:
            return
        verdict = verdict_on(choose_start(simulation, survey, None), survey)
    except InputError:
        return

    # LAL takes its frame from the attribute, whatever the file's series say.
    axis = measure(simulation.modes, survey, float(simulation.t[0])).axis
    if lnhat is not None and axis @ lnhat <= 0:
        about = np.round(axis, 2).tolist()
        problem = f"The modes have the wrong sense of rotation: they rotate about {about}, against LNhat."
        yield Finding("error", "rotation", problem, f"Conjugate the modes, or reverse LNhat. {REPAIR}")
    yield from _findings_of(verdict)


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
        yield Finding("warning", note.code, problem, "Convert it with the right values in --metadata.")
