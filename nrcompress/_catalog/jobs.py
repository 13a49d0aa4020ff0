"""What a catalog run asks its workers to do for each entry."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._settings.catalog import CatalogSettings
from .._settings.validate import BandSettings, ValidateSettings
from .discover import Entry
from .index import budget_in
from .listed_runs import NearbyIndexes
from .running import threads_of_worker
from .state import Recipe, file_sizes, make_recipe, source_stamps
from .workers import Task


@dataclass(frozen=True)
class Job:
    entry: Entry
    recipe: Recipe
    is_converted: bool
    """Whether its file is current, and only has to be validated or to have its errors measured."""


def recipe_for(entry: Entry, settings: CatalogSettings, validate: ValidateSettings) -> Recipe:
    """A model implies validation. The errors are measured with validation, and with --all-resolutions."""
    if validate.psd_kind:
        # The noise curve is a file, and the workers may run in another folder.
        validate = replace(validate, psd=str(Path(validate.psd).absolute()))
    validation = validate.as_dict() if settings.validate or validate.model else None

    budget = None
    if validation or settings.all_resolutions:
        # These change if there is something new to compare with, and not if the tree is moved.
        other = entry.other_resolution
        budget = {
            "band": {name: getattr(validate, name) for name in BandSettings.names() if name != "threads"},
            "resolution": None if other is None else [other.file, file_sizes(source_stamps(other.source))],
            "extrapolations": [path.name for path in entry.source.other_extrapolations],
        }
    return make_recipe(entry.settings, validation, budget)


def tasks_for(jobs: list[Job], folder: Path, work_folder: Path, settings: CatalogSettings) -> list[Task]:
    """What a worker needs for each job. It writes into `work_folder`, and the current files are in `folder`."""
    threads = threads_of_worker(len(jobs), settings)
    indexes = NearbyIndexes()
    tasks = []
    for job in jobs:
        entry = job.entry
        task = {
            **job.recipe,
            "kind": "convert",
            "source": str(entry.source.path),
            "output": str(work_folder / entry.file),
            "existing": str((folder / entry.file).absolute()) if job.is_converted else None,
            "inherited": {} if entry.converted is None else budget_in(indexes.row_of(entry.source.path)),
            "threads": entry.settings.threads or threads,
            "timeout": settings.timeout,
            "strict": entry.settings.strict,
        }
        if job.recipe["budget"]:
            task |= _to_compare_with(entry)
        tasks.append(task)
    return tasks


def _to_compare_with(entry: Entry) -> dict[str, Any]:
    other = entry.other_resolution
    return {
        "other_resolution": None if other is None else (str(other.source.path), other.settings.recorded()),
        "other_extrapolations": [str(path) for path in entry.source.other_extrapolations],
    }
