"""`mismatch`: every model against every run, in a catalog's workers. The runs' files are only read.

The outcome of each run and model is kept under the checksum of the run and of the settings, so a second call resumes.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._io.files import check_destination, checksum, make_folder, write_file
from .._models.names import parse_model
from .._models.noise import noise_weight
from .._report.mismatch_page import FIGURES, mismatch_page
from .._settings.catalog import WorkerSettings
from .._settings.mismatch import MismatchSettings
from .._version import __version__
from .index import Row, as_csv
from .listed_runs import listed_runs
from .running import run_tasks, threads_of_worker
from .workers import Answer, Task

_STATE_FOLDER = ".nrcompress-mismatch"
_TABLE = "mismatches.csv"
_PAGE = "mismatches.html"

_MEASURED_COLUMNS = ("total_mass", "mismatch", "median", "worst", "reason")
_RUN_COLUMNS = ("mass_ratio", "chi_eff", "chi_p", "eccentricity", "mismatch_resolution")
_COLUMNS = ("file", "model", *_MEASURED_COLUMNS, *_RUN_COLUMNS)
_NOT_PART_OF_THE_MEASURE = (*WorkerSettings.names(), "threads", "models", "where", "pdf")


@dataclass(frozen=True)
class MismatchRun:
    """What `mismatch` returns.

    Attributes
    ----------
    table, page : pathlib.Path
        mismatches.csv and mismatches.html.
    rows : tuple of dict
        The table's rows. Each has a `file`, a `model` and a `total_mass`. Then it has either the `mismatch` with its
        `median` and `worst` case, or the `reason` why there is none.
    computed, resumed : int
        How many pairs of a run and a model were compared now, and how many had been before.
    failed : dict of str
        For each "FILE, MODEL" that could not be compared, the cause. A run outside a model's range is not a failure.
    notes : tuple of Note
        What was left out, and the warnings.
    """

    table: Path
    page: Path
    rows: tuple[Mapping[str, Any], ...]
    computed: int
    resumed: int
    failed: Mapping[str, str]
    notes: tuple[Note, ...]


class _Pair(NamedTuple):
    run: Row
    model: str
    stored: Path
    """Where its outcome is kept."""


def run_mismatches(sources: Iterable[Path], folder: Path, settings: MismatchSettings, *, force: bool) -> MismatchRun:
    """With `force`, everything is computed again."""
    # 1. Refuse what would fail for every run.
    if not settings.models:
        raise InputError("give the models to compare with, as in --models IMRPhenomXPHM,IMRPhenomTPHM")
    models = list(dict.fromkeys(str(parse_model(text)) for text in settings.models))
    noise_weight(settings)
    if settings.psd_kind:  # the noise curve is a file, and the workers may run in another folder
        settings = replace(settings, psd=str(Path(settings.psd).absolute()))

    stage("Planning")
    notes: list[Note] = []
    runs = listed_runs(sources, settings.where or (), notes)
    _prepare_folder(folder, force=force)
    announce(notes)

    # 2. Compare the pairs that have no outcome yet.
    measure = {name: value for name, value in settings.as_dict().items() if name not in _NOT_PART_OF_THE_MEASURE}
    recipe = [measure, __version__, checksum(Path(settings.psd)) if settings.psd_kind else None]
    pairs = [_Pair(run, model, _stored_path(folder, run, model, recipe)) for run in runs for model in models]
    outcomes = [None if force else _read_outcome(pair.stored) for pair in pairs]
    due = [number for number, outcome in enumerate(outcomes) if outcome is None]
    failed = {}
    for number, answer in _answers(pairs, due, measure, settings):
        pair = pairs[number]
        if "averages" in answer:
            outcomes[number] = answer["averages"]
            write_file(pair.stored, json.dumps(answer["averages"]), force=True)
        else:
            cause = answer["row"]["cause"]
            failed[f"{pair.run['file']}, {pair.model}"] = cause
            outcomes[number] = [{"total_mass": mass, "reason": f"failed: {cause}"} for mass in settings.masses]

    # 3. Write the table and the page.
    stage("Drawing the report")
    rows = [_row(pair, average) for pair, outcome in zip(pairs, outcomes, strict=True) for average in outcome or ()]
    write_file(folder / _TABLE, as_csv(rows, _COLUMNS), force=True)
    write_file(folder / _PAGE, mismatch_page(rows, settings, notes, folder if settings.pdf else None), force=True)
    computed = len(due) - len(failed)
    return MismatchRun(folder / _TABLE, folder / _PAGE, tuple(rows), computed, len(pairs) - len(due), failed, (*notes,))


def _prepare_folder(folder: Path, *, force: bool) -> None:
    """What an earlier call wrote there is replaced, and anything else of the same names only with `force`."""
    is_ours = (folder / _STATE_FOLDER).is_dir()
    make_folder(folder)
    for name in (_TABLE, _PAGE, *(f"{figure}.pdf" for figure in FIGURES)):
        check_destination(folder / name, force=force or is_ours)
    make_folder(folder / _STATE_FOLDER)


def _stored_path(folder: Path, run: Row, model: str, recipe: list[Any]) -> Path:
    key = json.dumps([run["sha256"], model, recipe], sort_keys=True)
    return folder / _STATE_FOLDER / f"{hashlib.sha256(key.encode()).hexdigest()}.json"


def _read_outcome(path: Path) -> list[Row] | None:
    """None if there is none, or if it is damaged; it is then computed again."""
    try:
        return [dict(average) for average in json.loads(path.read_bytes())] or None
    except (OSError, ValueError, TypeError):
        return None


def _answers(
    pairs: list[_Pair], due: list[int], measure: Mapping[str, Any], settings: MismatchSettings
) -> Iterable[tuple[int, Answer]]:
    """The answer for each pair that is due, with its number, as they end."""
    if not due:
        return
    threads = settings.threads or threads_of_worker(len(due), settings)
    tasks: list[Task] = [
        {
            "kind": "mismatch",
            "number": number,
            "file": str(Path(pairs[number].run["path"]).absolute()),
            "model": pairs[number].model,
            "settings": {**measure, "threads": threads},
            "timeout": settings.timeout,
        }
        for number in due
    ]
    advance = stage("Comparing", len(tasks))
    with contextlib.closing(run_tasks(tasks, settings)) as answers:
        for task, answer in answers:
            yield task["number"], answer
            advance(1)


def _row(pair: _Pair, average: Row) -> Row:
    return {
        "file": pair.run["file"],
        "model": pair.model,
        **{column: average.get(column) for column in _MEASURED_COLUMNS},
        **{column: pair.run.get(column) for column in _RUN_COLUMNS},
    }
