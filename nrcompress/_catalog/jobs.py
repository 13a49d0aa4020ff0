"""What a catalog run asks its workers to do for each entry."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.files import checksum, is_file
from .._io.packs import INDEX
from .._settings.catalog import CatalogSettings
from .._settings.validate import BandSettings, ValidateSettings
from .discover import Entry
from .index import Row, budget_in, read_index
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
    indexes = _SourceIndexes()
    tasks = []
    for job in jobs:
        entry = job.entry
        task = {
            **job.recipe,
            "kind": "convert",
            "source": str(entry.source.path),
            "output": str(work_folder / entry.file),
            "existing": str((folder / entry.file).absolute()) if job.is_converted else None,
            "inherited": indexes.budget_of(entry),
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


class _SourceIndexes:
    """The indexes that lie beside sources which are themselves converted files. Each is read once."""

    def __init__(self) -> None:
        self._rows: dict[Path, dict[str, Row]] = {}

    def budget_of(self, entry: Entry) -> dict[str, float]:
        """The errors that such an index gives for the entry's source, if the source still has the checksum there."""
        path = entry.source.path
        if entry.converted is None:
            return {}
        if path.parent not in self._rows:
            self._rows[path.parent] = self._read(path.parent / INDEX)
        row = self._rows[path.parent].get(path.name, {})
        budget = budget_in(row)
        return budget if budget and row.get("sha256") == checksum(path) else {}

    @staticmethod
    def _read(index: Path) -> dict[str, Row]:
        try:
            rows = read_index(index) if is_file(index) else []
        except InputError:  # some other file of that name; the errors stay unknown
            return {}
        return {row["file"]: row for row in rows}
