"""The comparison of labels and modes that `convert` makes, on anyone's file."""

from collections.abc import Iterator
from pathlib import Path

from .._base.errors import InputError
from .._intake.assembly import assemble
from .._measure.survey import survey_of
from .._prepare.conventions.modes import fill_by_symmetry
from .._prepare.conventions.times import choose_start, common_span
from .._prepare.labels.step import verdict_on
from .._readers.injection import injection_contents
from .._settings.read import ReadSettings
from .._storage.faults import REPAIR, Finding

_HIGHEST_L = 4  # that the comparison uses


def label_faults(path: Path) -> Iterator[Finding]:
    """A file that cannot be read as a source has faults that other checks name."""
    try:
        simulation = fill_by_symmetry(common_span(assemble(injection_contents(path, _HIGHEST_L), ReadSettings())))
        found = survey_of(simulation.modes)
        if not found.is_bound:
            return
        verdict = verdict_on(choose_start(simulation, found, None), found)
    except InputError:
        return
    if verdict.refusal:
        yield Finding("error", "labels", f"T{verdict.refusal[1:]}.", "Write the file again from its source.")
    if verdict.mended:
        problem = f"The labels and the modes follow different conventions. Converting would say: {verdict.mended}"
        yield Finding("error", "convention", problem, REPAIR)
    # Positions that were derived from a stated nhat say no more than it, for which a lag is only noted.
    derived = "positions" in (simulation.record.source_record or {}).get("derived", ())
    for note in verdict.others:
        if note.severity == "warning" and not (derived and note.code == "phase-differs"):
            yield Finding(
                "warning", note.code, f"T{note.message[1:]}", "Convert it with the right values in --metadata."
            )
