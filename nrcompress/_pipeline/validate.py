"""`validate` and `compare`: load, prepare, check, and draw the report."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.compute import single_threaded_blas
from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._intake.read import label
from .._io.files import check_destination, write_file
from .._models.noise import noise_weight
from .._report.validation_page import comparison_page, report_page
from .._settings.read import ReadSettings
from .._settings.validate import CompareSettings, ValidateSettings
from .._simulation.simulation import Simulation
from .._storage.load import load_file
from .._validate.budget import PARTS, Budget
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
    strict: bool = False,
    budget: Budget | None = None,
    model_must_apply: bool = True,
) -> Validation:
    """`reading` has the user's settings for the source, and `compare` is another resolution of it.

    A catalog gives the `budget` that it has measured. `model_must_apply` is as for `validation_of`.
    """
    if source is None and (settings.model is None or compare is not None or settings.cross_validate):
        raise InputError("give --source, --model auto, or both; --compare and --cross-validate need --source")
    stage("Reading")
    weight = noise_weight(settings)
    stored = load_file(path)
    _check_report(report, [path, Path(settings.psd)], force=force)

    reference = None
    simulation = None
    if source is not None:
        reference = reference_for(stored, source, {**reading, "threads": settings.threads})
        simulation = reference.simulation
        _check_report(report, simulation.files, force=force)

    result = validation_of(stored, reference, settings, weight, compare, model_must_apply=model_must_apply)
    result = replace(result, report=report)
    if budget is not None:
        other_errors = {name: value for name, value in result.errors.items() if name not in PARTS}
        result = replace(result, errors=budget.mismatches | other_errors, notes=(*result.notes, *budget.notes))
    if strict and result.not_checked:
        result = replace(result, passed=False)
    if report is not None:
        stage("Drawing the report")
        write_file(
            report, report_page(result, stored, simulation, settings, has_budget=budget is not None), force=force
        )
    announce(result.notes)
    return result


@single_threaded_blas()
def compare_two(
    sources: tuple[Any, Any], settings: CompareSettings, reading: ReadSettings, *, report: Path | None, force: bool
) -> Comparison:
    stage("Reading")
    weight = noise_weight(settings)
    _check_report(report, [Path(source) for source in sources if isinstance(source, str | os.PathLike)], force=force)
    notes: list[Note] = []
    first = comparable(sources[0], reading, None, notes)
    second = comparable(sources[1], reading, first, notes)

    stage("Comparing")
    names = label(sources[0]), label(sources[1])
    result = comparison_of(names, (first, second), settings, weight, settings.max_mismatch, notes)
    if report is not None:
        simulations = [waveform for waveform in (first, second) if isinstance(waveform, Simulation)]
        _check_report(report, [path for simulation in simulations for path in simulation.files], force=force)
        write_file(report, comparison_page(result, settings), force=force)
    return replace(result, report=report)


def _check_report(report: Path | None, inputs: Sequence[Path], *, force: bool) -> None:
    """Refuse a report that would replace an input, or without `force` any file."""
    if report is not None:
        check_destination(report, force=force, inputs=inputs)
