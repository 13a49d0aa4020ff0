"""`validate`: load a file, prepare its source, judge, and draw the report."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.progress import stage
from .._io.files import check_destination, write_file
from .._models.noise import noise_weight
from .._report.validation_page import report_page
from .._settings.validate import ValidateSettings
from .._storage.load import load_file
from .._validate.reference import reference_for
from .._validate.validation import Validation, validation_of


def validate_file(
    path: Path,
    source: Any,
    settings: ValidateSettings,
    *,
    reading: Mapping[str, Any],
    compare: Any = None,
    report: Path | None = None,
    force: bool = False,
) -> Validation:
    stage("Reading")
    weight, stored = noise_weight(settings), load_file(path)
    if report is not None:
        check_destination(report, force=force, inputs=[path, Path(settings.psd)])
    reference = reference_for(stored, source, {**reading, "threads": settings.threads})
    if report is not None:
        check_destination(report, force=force, inputs=reference.simulation.files)
    result = replace(validation_of(stored, reference, settings, weight, compare), report=report)
    if report is not None:
        stage("Drawing the report")
        write_file(report, report_page(result, stored, reference.simulation, settings, weight), force=force)
    return result
