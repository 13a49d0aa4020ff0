"""A catalog run: plan, convert what is not current, and write the index.

Workers write into a private folder, and only the coordinator, which holds the folder's lock, gives a file its
final name. So a worker that outlives its run can harm nothing, and leftovers are all in one place.
"""

import contextlib
import logging
import secrets
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import filelock

from .._base.errors import InputError
from .._base.notes import Note, announce, stored_notes, warning_codes
from .._base.progress import stage
from .._io.files import make_folder, writing
from .._io.packs import CHECKSUMS
from .._io.partial import PARTIAL
from .._settings.catalog import CatalogSettings
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._version import __version__
from .discover import Entry, discover
from .index import STATE_FOLDER, Row, add_spin_columns, origin_row, write_index
from .jobs import Job, recipe_for, tasks_for
from .plan import add_error_series, assign_files, choose_entries
from .running import run_tasks
from .state import (
    Recipe,
    State,
    is_examined,
    read_states,
    refresh_if_current,
    source_stamps,
    stamp,
    write_state,
)
from .workers import Answer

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
        Valid runs without the orbit that an injection needs, each with the reason. The other profiles accept them.
    examined : tuple of str
        Those of `skipped` that were validated, or had their errors measured, in this run.
    """

    folder: Path
    planned: Mapping[str, str]
    converted: tuple[str, ...]
    skipped: tuple[str, ...]
    failed: Mapping[str, str]
    notes: tuple[Note, ...]
    unsuited: Mapping[str, str] = field(default_factory=dict)
    examined: tuple[str, ...] = ()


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
    announce(notes)

    lock = contextlib.nullcontext() if dry_run else _locked(folder)
    with lock:
        states = read_states(folder)
        _add_missing_columns(states, folder)

        # All entries take part, so that a file's name and its error series do not depend on the filters.
        assign_files(entries, states)
        add_error_series(entries)

        due = []
        for entry in wanted:
            job = _job_for(entry, states.get(entry.file), settings, validate, folder, dry_run=dry_run)
            if job is not None:
                due.append(job)

        if not dry_run:
            try:
                _run_jobs(due, states, folder, settings, notes)
            finally:  # an interrupted run writes its index too
                write_index(folder, _index_rows(states, folder), notes)

    finished_rows = {} if dry_run else {job.entry.file: states[job.entry.file]["row"] for job in due}
    return _summary(folder, wanted, due, finished_rows, notes)


def _summary(
    folder: Path, wanted: list[Entry], due: list[Job], finished_rows: Mapping[str, Row], notes: list[Note]
) -> CatalogRun:
    """Sort the files by outcome. The rows are those of the jobs that were `due`, by file name."""
    planned = {job.entry.file: str(job.entry.source.path) for job in due if not job.is_converted}
    converted = []
    examined = []
    unsuited = {}
    failed = {}
    for file, row in finished_rows.items():
        if row["status"] == "unsuited":
            unsuited[file] = row["cause"]
        elif row["status"] != "ok":
            failed[file] = row["cause"]
        elif file in planned:
            converted.append(file)
        else:
            examined.append(file)

    return CatalogRun(
        folder=folder,
        planned=planned,
        converted=tuple(converted),
        skipped=tuple(entry.file for entry in wanted if entry.file not in planned and entry.file not in failed),
        failed=failed,
        notes=tuple(notes),
        unsuited=unsuited,
        examined=tuple(examined),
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
    partial_indexes = [*folder.glob(f".index.*{PARTIAL}"), *folder.glob(f".{CHECKSUMS}*{PARTIAL}")]
    for path in partial_states + partial_indexes:
        path.unlink(missing_ok=True)


def _add_missing_columns(states: Mapping[str, State], folder: Path) -> None:
    """Where the row that an earlier release stored lacks columns, read them from its file."""
    for state in states.values():
        row = state["row"]
        add_spin_columns(row)
        is_complete = "warnings" in row and "catalog" in row and "orbits" in row
        if row["status"] != "ok" or is_complete:
            continue
        try:
            row.update(_columns_of_file(folder / row["file"]) | row)
        except InputError:
            # The file's notes cannot be read, so it may have any warning.
            row.setdefault("warnings", "uncoded-warning")


def _columns_of_file(path: Path) -> Row:
    from .._storage.load import load_file
    from .._waveform.figures import figures_of

    stored = load_file(path)
    if stored.record is None:
        raise InputError(f"{path} has no record")
    notes = stored_notes(stored.record.notes, stored.record.note_codes)
    return origin_row(stored.attributes) | asdict(figures_of(stored)) | {"warnings": " ".join(warning_codes(notes))}


def _job_for(
    entry: Entry,
    state: State | None,
    settings: CatalogSettings,
    validate: ValidateSettings,
    folder: Path,
    *,
    dry_run: bool,
) -> Job | None:
    """What is left to do for an entry, or None. --force, and --strict if there is a warning, have it converted again.

    If its files were only touched or moved, their new stamps are stored, which spares the next run the checksums.
    """
    job = Job(entry, recipe_for(entry, settings, validate), is_converted=False)
    if state is None or entry.settings.force:
        return job

    stored_state = dict(state)
    if not refresh_if_current(state, entry.source, job.recipe, folder):
        return job
    if state != stored_state and not dry_run:
        state["row"]["source"] = state["source"]
        write_state(folder, entry.file, state)

    if entry.settings.strict and state["row"].get("warnings"):
        return job
    return None if is_examined(state, job.recipe, folder) else replace(job, is_converted=True)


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


def _run_jobs(
    due: list[Job], states: dict[str, State], folder: Path, settings: CatalogSettings, notes: list[Note]
) -> None:
    """Do the jobs in worker processes. Each outcome is recorded as it arrives, in `states` and on disk."""
    work_folder = (folder / STATE_FOLDER / f"work-{secrets.token_hex(4)}").absolute()
    work_folder.mkdir()

    started = {}
    for job in due:
        file = job.entry.file
        if job.is_converted:
            states[file]["fresh"] = True
            started[file] = job
            continue

        # Claiming the name first tells the next run whose file it is, should this one be killed.
        is_foreign = _would_replace_foreign_file(job.entry, states.get(file), folder)
        state = _initial_state(job.entry, job.recipe, is_foreign=is_foreign)
        write_state(folder, file, state)
        states[file] = state | {"fresh": True}
        if not is_foreign:
            started[file] = job
    if not started:
        return

    tasks = tasks_for(list(started.values()), folder, work_folder, settings)
    advance = stage("Converting", len(tasks))
    with contextlib.closing(run_tasks(tasks, settings)) as answers:
        for task, answer in answers:
            work_file = Path(task["output"])
            _accept_answer(answer, work_file, started[work_file.name], states[work_file.name], folder)
            notes += [Note(code, f"{work_file.name}: {text}") for code, text in answer.get("notes", ())]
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


def _accept_answer(answer: Answer, work_file: Path, job: Job, state: State, folder: Path) -> None:
    """Move a worker's file, if it succeeded, and any report into the output folder. Then update and store `state`.

    A file that was only examined stays, whatever the outcome.
    """
    final_file = folder / work_file.name
    row = state["row"] | {"cause": None} | answer["row"]
    row["model_mismatches"] = _with_latest_model(row)
    if not job.is_converted:
        if row["status"] == "ok":
            work_file.replace(final_file)
        else:
            row["sha256"] = None
        state["checksums"] = answer.get("checksums", {})
        state["output"] = stamp(final_file)

    report = work_file.with_suffix(".html")
    if report.exists():
        make_folder(folder / _REPORTS_FOLDER)
        row["report"] = f"{_REPORTS_FOLDER}/{report.name}"
        report.replace(folder / row["report"])

    state["row"] = row
    state["recipe"] = job.recipe

    # To the run that reads it, the stored state is that of an earlier run.
    write_state(folder, work_file.name, state | {"fresh": False})


def _with_latest_model(row: Row) -> str | None:
    """The column model_mismatches, which keeps "MODEL=MISMATCH" for each model that the file was compared with."""
    mismatches = dict(entry.split("=") for entry in (row.get("model_mismatches") or "").split())
    if row.get("model") and row.get("model_mismatch") is not None:
        mismatches[row["model"]] = f"{row['model_mismatch']:.4g}"
    return " ".join(f"{model}={mismatch}" for model, mismatch in mismatches.items()) or None
