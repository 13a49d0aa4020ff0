"""`validate` and `compare`: load, prepare, judge, and draw the report."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.compute import single_threaded_blas
from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._intake.read import label
from .._io.files import check_destination, write_file
from .._io.plotting import figure_classes
from .._models.noise import noise_weight
from .._report.validation_page import comparison_page, report_page
from .._settings.read import ReadSettings
from .._settings.validate import CompareSettings, ValidateSettings
from .._simulation.simulation import Simulation
from .._storage.load import load_file
from .._validate.comparison import Comparison, comparable, comparison_of
from .._validate.reference import reference_for
from .._validate.validation import Validation, validation_of


@single_threaded_blas()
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
    if source is None and (settings.model is None or compare is not None or settings.cross_validate):
        raise InputError("give --source, --model auto, or both; --compare and --cross-validate need --source")
    stage("Reading")
    weight, stored = noise_weight(settings), load_file(path)
    if report is not None:
        check_destination(report, force=force, inputs=[path, Path(settings.psd)])
    reference = None if source is None else reference_for(stored, source, {**reading, "threads": settings.threads})
    simulation = reference.simulation if reference else None
    if report is not None and simulation:
        check_destination(report, force=force, inputs=simulation.files)
    while_waiting = figure_classes if report else lambda: None
    result = replace(validation_of(stored, reference, settings, weight, compare, while_waiting), report=report)
    if report is not None:
        stage("Drawing the report")
        write_file(report, report_page(result, stored, simulation, settings), force=force)
    announce(result.notes)
    return result


@single_threaded_blas()
def compare_two(
    sources: tuple[Any, Any], settings: CompareSettings, reading: ReadSettings, *, report: Path | None, force: bool
) -> Comparison:
    stage("Reading")
    weight = noise_weight(settings)
    notes: list[Note] = []
    if report is not None:
        check_destination(
            report, force=force, inputs=[Path(one) for one in sources if isinstance(one, str | os.PathLike)]
        )
    first = comparable(sources[0], reading, None, notes)
    pair = first, comparable(sources[1], reading, first, notes)
    stage("Comparing")
    result = comparison_of((label(sources[0]), label(sources[1])), pair, settings, weight, settings.max_mismatch, notes)
    if report is not None:
        check_destination(
            report, force=force, inputs=[path for one in pair if isinstance(one, Simulation) for path in one.files]
        )
        write_file(report, comparison_page(result, settings), force=force)
    return replace(result, report=report)
