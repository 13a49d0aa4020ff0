"""A catalog run: plan, convert what is not current, and write the index.

Workers write into a private folder, and only the coordinator, which holds the folder's lock, gives a file its
final name. So a worker that outlives its run can harm nothing, and leftovers are all in one place.
"""

import contextlib
import logging
import secrets
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import filelock

from .._base.compute import available_cores
from .._base.errors import InputError
from .._base.notes import Note, stored_notes, warning_codes
from .._base.progress import stage
from .._io.files import make_folder, writing
from .._io.partial import PARTIAL
from .._settings.catalog import CatalogSettings
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._storage.describe import describe
from .._version import __version__
from .cluster import run_on_cluster
from .discover import Entry, discover
from .index import STATE_FOLDER, Row, origin_row, write_index
from .plan import add_error_series, assign_files, choose_entries
from .state import (
    Recipe,
    State,
    make_recipe,
    read_states,
    refresh_if_current,
    source_stamps,
    stamp,
    write_state,
)
from .workers import Answer, Task, run_locally

_REPORTS_FOLDER = "reports"


@dataclass(frozen=True)
class CatalogRun:
    """What `catalog` returns. Simulations are listed by the names of their files.

    Attributes
    ----------
    folder : pathlib.Path
        Where the files and the index are.
    planned : dict of str
        The source of each file that needed converting.
    converted : tuple of str
        Those that were written in this run.
    skipped : tuple of str
        Those that were up to date.
    failed : dict of str
        The cause of each failure.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    unsuited : dict of str
        Sound runs without the orbit that an injection needs, each with the reason. The other profiles take them.
    """

    folder: Path
    planned: Mapping[str, str]
    converted: tuple[str, ...]
    skipped: tuple[str, ...]
    failed: Mapping[str, str]
    notes: tuple[Note, ...]
    unsuited: Mapping[str, str] = field(default_factory=dict)


def run_catalog(
    root: Path,
    folder: Path,
    settings: CatalogSettings,
    convert: ConvertSettings,
    validate: ValidateSettings,
    *,
    flags: Mapping[str, Any],
    dry_run: bool = False,
) -> CatalogRun:
    """Convert the simulations of `root`, a folder or a manifest, into `folder`. Files that are current are skipped.

    `flags` are the settings of `convert` that were given on the command line. A dry run plans, and writes nothing.
    """
    stage("Planning")
    notes: list[Note] = []
    entries = discover(root, folder, convert, flags, notes)
    wanted = choose_entries(entries, settings, notes)

    lock = contextlib.nullcontext() if dry_run else _locked(folder)
    with lock:
        states = read_states(folder)
        _add_missing_columns(states, folder)

        # All entries take part, so that a file's name and its error series do not depend on the filters.
        assign_files(entries, states)
        add_error_series(entries)

        validation = _validation_for_workers(settings, validate)
        recipes = {entry.file: make_recipe(entry.settings, validation) for entry in wanted}
        due = []
        for entry in wanted:
            if not _can_skip(entry, states.get(entry.file), recipes[entry.file], folder, dry_run=dry_run):
                due.append(entry)

        if not dry_run:
            try:
                _convert(due, states, recipes, folder, settings)
            finally:  # an interrupted run writes its index too
                write_index(folder, _index_rows(states, folder), notes)

    finished_rows = {} if dry_run else {entry.file: states[entry.file]["row"] for entry in due}
    return _summary(folder, wanted, due, finished_rows, notes)


def _summary(
    folder: Path, wanted: list[Entry], due: list[Entry], finished_rows: Mapping[str, Row], notes: list[Note]
) -> CatalogRun:
    """Sort the files by outcome. `due` are the wanted entries that needed converting, and the rows are by file name."""
    converted = []
    unsuited = {}
    failed = {}
    for file, row in finished_rows.items():
        if row["status"] == "ok":
            converted.append(file)
        elif row["status"] == "unsuited":
            unsuited[file] = row["cause"]
        else:
            failed[file] = row["cause"]

    planned = {entry.file: str(entry.source.path) for entry in due}
    return CatalogRun(
        folder=folder,
        planned=planned,
        converted=tuple(converted),
        skipped=tuple(entry.file for entry in wanted if entry.file not in planned),
        failed=failed,
        notes=tuple(notes),
        unsuited=unsuited,
    )


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold the output folder's lock, and clear unfinished files away before and after.

    A second run on the folder waits for the first. The system frees the lock of a run that was killed.
    """
    make_folder(folder / STATE_FOLDER)
    lock = filelock.FileLock(folder / STATE_FOLDER / "lock")
    with writing(folder):
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            logging.getLogger(__package__).warning("Waiting for another run on %s.", folder)
            lock.acquire()
        try:
            _clear_leftovers(folder)
            yield
        finally:
            _clear_leftovers(folder)
            lock.release()


def _clear_leftovers(folder: Path) -> None:
    """Delete the workers' private folders, and the temporary files of half-written states and indexes."""
    state_folder = folder / STATE_FOLDER
    for work_folder in state_folder.glob("work-*"):
        shutil.rmtree(work_folder, ignore_errors=True)

    partial_states = list(state_folder.glob(f".*{PARTIAL}"))
    partial_indexes = list(folder.glob(f".index.*{PARTIAL}"))
    for path in partial_states + partial_indexes:
        path.unlink(missing_ok=True)


def _add_missing_columns(states: Mapping[str, State], folder: Path) -> None:
    """Where the stored row of a converted file lacks its warnings or its catalog, read them from that file."""
    for state in states.values():
        row = state["row"]
        is_complete = "warnings" in row and "catalog" in row
        if row["status"] != "ok" or is_complete:
            continue
        try:
            description = describe(folder / row["file"])
            row.update(origin_row(description["attributes"]))
            record = description["record"]
            notes = stored_notes(record["notes"], record.get("note_codes"))
            row.setdefault("warnings", " ".join(warning_codes(notes)))
        except (InputError, KeyError):
            # The file's notes cannot be read, so it may have any warning.
            row.setdefault("warnings", "uncoded-warning")


def _validation_for_workers(settings: CatalogSettings, validate: ValidateSettings) -> dict[str, Any] | None:
    """The settings of validation as a dictionary. None if neither validation nor a model was asked for."""
    if validate.psd_kind:
        # The noise curve is a file, and the workers may run in another folder.
        validate = replace(validate, psd=str(Path(validate.psd).absolute()))
    if settings.validate or validate.model:
        return validate.as_dict()
    return None


def _can_skip(entry: Entry, state: State | None, recipe: Recipe, folder: Path, *, dry_run: bool) -> bool:
    """Whether an entry's file is current, and neither --force nor --strict asks for it to be converted again.

    If its files were only touched or moved, their new stamps are stored, which spares the next run the checksums.
    """
    if state is None or entry.settings.force:
        return False

    stored_state = dict(state)
    if not refresh_if_current(state, entry.source, recipe, folder):
        return False
    if state != stored_state and not dry_run:
        state["row"]["source"] = state["source"]
        write_state(folder, entry.file, state)

    fails_strict = entry.settings.strict and state["row"].get("warnings")
    return not fails_strict


def _index_rows(states: Mapping[str, State], folder: Path) -> list[Row]:
    """The rows for the index, in the order of their files' names.

    Those of this run are all listed. A row of an earlier run stays until its file is deleted, or if it has no file,
    until its source is.
    """
    rows = []
    for _, state in sorted(states.items()):
        row = state["row"]
        path = folder / row["file"] if row["status"] == "ok" else Path(state["source"])
        is_of_this_run = state.get("fresh", False)
        if path.exists() or is_of_this_run:
            rows.append(row)
    return rows


def _convert(
    due: list[Entry], states: dict[str, State], recipes: Mapping[str, Recipe], folder: Path, settings: CatalogSettings
) -> None:
    """Convert the entries in worker processes. Each outcome is recorded as it arrives, in `states` and on disk."""
    work_folder = (folder / STATE_FOLDER / f"work-{secrets.token_hex(4)}").absolute()
    work_folder.mkdir()
    most_jobs = settings.jobs or available_cores()
    jobs = max(min(most_jobs, len(due)), 1)

    tasks = []
    for entry in due:
        recipe = recipes[entry.file]
        is_foreign = _would_replace_foreign_file(entry, states.get(entry.file), folder)
        state = _initial_state(entry, recipe, is_foreign=is_foreign)

        # Claiming the name first tells the next run whose file it is, should this one be killed.
        write_state(folder, entry.file, state)
        states[entry.file] = state | {"fresh": True}
        if not is_foreign:
            tasks.append(_make_task(entry, recipe, work_folder, settings, jobs))
    if not tasks:
        return

    answers = run_on_cluster(tasks, settings.scheduler) if settings.scheduler else run_locally(tasks, jobs)
    advance = stage("Converting", len(tasks))
    with contextlib.closing(answers):
        for task, answer in answers:
            work_file = Path(task["output"])
            _accept_answer(answer, work_file, states[work_file.name], folder)
            advance(1)


def _would_replace_foreign_file(entry: Entry, state: State | None, folder: Path) -> bool:
    """Whether a file that no catalog run wrote has the entry's name, and --force was not given."""
    if not (folder / entry.file).exists() or entry.settings.force:
        return False
    return state is None or bool(state.get("foreign"))


def _initial_state(entry: Entry, recipe: Recipe, *, is_foreign: bool) -> State:
    """An entry's state before it is converted. It is pending, or failed if a foreign file has its name."""
    if is_foreign:
        status = "failed"
        cause = f"{entry.file} exists and no catalog run wrote it; use --force to replace it"
    else:
        status = "pending"
        cause = "the run ended before it was converted"

    row = {
        "file": entry.file,
        "name": entry.name,
        "resolution": entry.level,
        "source": str(entry.source.path),
        **entry.parameters,
        **entry.origin,
        "status": status,
        "cause": cause,
    }
    return {
        "source": str(entry.source.path),
        "inputs": source_stamps(entry.source),
        "recipe": recipe,
        "version": __version__,
        "row": row,
        "foreign": is_foreign,
    }


def _make_task(entry: Entry, recipe: Recipe, work_folder: Path, settings: CatalogSettings, jobs: int) -> Task:
    """What a worker needs to convert an entry into `work_folder`. The `jobs` local workers share the cores."""
    if entry.settings.threads:
        threads = entry.settings.threads
    elif settings.scheduler:
        threads = 1
    else:
        threads = max(available_cores() // jobs, 1)
    return {
        **recipe,
        "source": str(entry.source.path),
        "output": str(work_folder / entry.file),
        "threads": threads,
        "timeout": settings.timeout,
        "strict": entry.settings.strict,
    }


def _accept_answer(answer: Answer, work_file: Path, state: State, folder: Path) -> None:
    """Move a worker's file, if it succeeded, and any report into the output folder. Then update and store `state`."""
    final_file = folder / work_file.name
    row = state["row"] | {"cause": None} | answer["row"]
    if row["status"] == "ok":
        work_file.replace(final_file)
    else:
        row["sha256"] = None

    report = work_file.with_suffix(".html")
    if report.exists():
        make_folder(folder / _REPORTS_FOLDER)
        row["report"] = f"{_REPORTS_FOLDER}/{report.name}"
        report.replace(folder / row["report"])

    state["row"] = row
    state["checksums"] = answer.get("checksums", {})
    state["output"] = stamp(final_file)

    # To the run that reads it, the stored state is that of an earlier run.
    write_state(folder, work_file.name, state | {"fresh": False})
