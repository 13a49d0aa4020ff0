"""A catalog run: plan, convert what is not current, and write the index.

Workers write into a private folder, and only the coordinator, which holds the folder's lock, gives a file its
final name. So a worker that outlives its run can harm nothing, and leftovers are all in one place.
"""

import contextlib
import json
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
from .index import STATE_FOLDER, origin_row, write_index
from .plan import add_error_series, assign_files, chosen
from .state import is_current, read_states, stamp, stamps, write_state
from .workers import Answers, run_locally

_REPORTS = "reports"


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
    stage("Planning")
    notes: list[Note] = []
    found = discover(root, folder, convert, flags, notes)
    wanted = chosen(found, settings, notes)
    with contextlib.nullcontext() if dry_run else _locked(folder):
        states = read_states(folder)
        _add_columns(states, folder)
        assign_files(found, states)
        add_error_series(found)
        if validate.psd_kind:  # workers may be in another folder
            validate = replace(validate, psd=str(Path(validate.psd).absolute()))
        checks = validate.as_dict() if settings.validate or validate.model else None
        recipes = {entry.file: _recipe(entry, checks) for entry in wanted}
        due = [entry for entry in wanted if not _is_done(entry, states, recipes[entry.file], folder, dry_run)]
        if not dry_run:
            try:
                _convert(due, states, recipes, folder, settings)
            finally:
                listed = [state["row"] for _, state in sorted(states.items()) if _is_listed(state, folder)]
                write_index(folder, listed, notes)
    planned = {entry.file: str(entry.source.path) for entry in due}
    rows = {} if dry_run else {file: states[file]["row"] for file in planned}
    return CatalogRun(
        folder=folder,
        planned=planned,
        converted=tuple(file for file, row in rows.items() if row["status"] == "ok"),
        skipped=tuple(entry.file for entry in wanted if entry.file not in planned),
        failed={file: row["cause"] for file, row in rows.items() if row["status"] not in ("ok", "unsuited")},
        notes=tuple(notes),
        unsuited={file: row["cause"] for file, row in rows.items() if row["status"] == "unsuited"},
    )


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """A second run on the folder waits for the first. The system frees the lock of a run that was killed."""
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
    for work in (folder / STATE_FOLDER).glob("work-*"):
        shutil.rmtree(work, ignore_errors=True)
    for path in (*(folder / STATE_FOLDER).glob(f".*{PARTIAL}"), *folder.glob(f".index.*{PARTIAL}")):
        path.unlink(missing_ok=True)


def _recipe(entry: Entry, checks: Mapping[str, Any] | None) -> dict[str, Any]:
    """As it comes back from JSON, so that it can be compared with a stored one."""
    checks = checks and {name: value for name, value in checks.items() if name != "threads"}
    return dict(json.loads(json.dumps({"convert": entry.settings.recorded(), "validate": checks})))


def _is_done(entry: Entry, states: dict[str, Any], recipe: Mapping[str, Any], folder: Path, dry_run: bool) -> bool:
    if (state := states.get(entry.file)) is None or entry.settings.force:
        return False
    before = dict(state)
    current = is_current(state, entry.source, recipe, folder)
    if current and state != before and not dry_run:
        state["row"]["source"] = state["source"]
        write_state(folder, entry.file, state)
    return current and not (entry.settings.strict and state["row"].get("warnings"))


def _add_columns(states: Mapping[str, Any], folder: Path) -> None:
    """A row that lacks its warnings or its catalog gets them from its file."""
    for row in (state["row"] for state in states.values()):
        if row["status"] == "ok" and not {"warnings", "catalog"} <= set(row):
            try:
                described = describe(folder / row["file"])
                row |= origin_row(described["attributes"])
                notes = stored_notes(described["record"]["notes"], described["record"].get("note_codes"))
                row.setdefault("warnings", " ".join(warning_codes(notes)))
            except (InputError, KeyError):
                row.setdefault("warnings", "uncoded-warning")


def _is_listed(state: Mapping[str, Any], folder: Path) -> bool:
    """Earlier runs' entries stay in the index, until the file is deleted or the source that failed is."""
    return (
        folder / state["row"]["file"] if state["row"]["status"] == "ok" else Path(state["source"])
    ).exists() or state.get("fresh", False)


def _convert(
    due: list[Entry], states: dict[str, Any], recipes: Mapping[str, Any], folder: Path, settings: CatalogSettings
) -> None:
    work = (folder / STATE_FOLDER / f"work-{secrets.token_hex(4)}").absolute()
    work.mkdir()
    jobs = max(min(settings.jobs or available_cores(), len(due)), 1)
    tasks = []
    for entry in due:
        row = {"file": entry.file, "name": entry.name, "resolution": entry.level, "source": str(entry.source.path)}
        row |= entry.parameters | entry.origin | {"status": "pending", "cause": "the run ended before it was converted"}
        foreign = (
            (folder / entry.file).exists()
            and states.get(entry.file, {"foreign": True}).get("foreign")
            and not entry.settings.force
        )
        state = {
            "source": row["source"],
            "inputs": stamps(entry.source),
            "recipe": recipes[entry.file],
            "version": __version__,
        }
        if foreign:
            row |= {
                "status": "failed",
                "cause": f"{entry.file} exists and no catalog run wrote it; use --force to replace it",
            }
        else:
            threads = entry.settings.threads or (1 if settings.scheduler else max(available_cores() // jobs, 1))
            paths = {"source": row["source"], "output": str(work / entry.file)}
            running = {"threads": threads, "timeout": settings.timeout, "strict": entry.settings.strict}
            tasks.append(recipes[entry.file] | paths | running)
        # Claiming the name first tells the next run whose file it is, should this one be killed.
        write_state(folder, entry.file, state := state | {"row": row, "foreign": bool(foreign)})
        states[entry.file] = state | {"fresh": True}
    if tasks:
        answers = run_on_cluster(tasks, settings.scheduler) if settings.scheduler else run_locally(tasks, jobs)
        _collect(answers, states, folder, stage("Converting", len(tasks)))


def _collect(answers: Answers, states: dict[str, Any], folder: Path, advance: Any) -> None:
    with contextlib.closing(answers):
        for task, answer in answers:
            made = Path(task["output"])
            state, final = states[made.name], folder / made.name
            row = state["row"] | {"cause": None} | answer["row"]
            if row["status"] == "ok":
                made.replace(final)
            else:
                row["sha256"] = None
            if (report := made.with_suffix(".html")).exists():
                make_folder(folder / _REPORTS)
                row["report"] = f"{_REPORTS}/{report.name}"
                report.replace(folder / row["report"])
            state |= {"row": row, "checksums": answer.get("checksums", {}), "output": stamp(final)}
            write_state(folder, made.name, state | {"fresh": False})
            advance(1)
