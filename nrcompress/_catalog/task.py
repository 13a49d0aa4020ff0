"""Run as a program: a worker that converts one simulation for each line of JSON on its input."""

import json
import os
import queue
import shutil
import signal
import sys
import threading
from pathlib import Path

from .._base.errors import NoOrbitError, NRCompressError
from .._base.notes import warning_codes
from .._intake.read import read_simulation
from .._io.archive import WORK_FOLDER_VARIABLE
from .._io.files import checksum, labelled
from .._pipeline.convert import run
from .._pipeline.result import Conversion
from .._pipeline.validate import validate_file
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._simulation.simulation import Simulation
from .index import Row, origin_row, parameters_row
from .workers import Answer, Task, failure

_LOWEST_MASS_FREQUENCY = 20  # Hz, at which a run starts when it is scaled to a conversion's `lowest_mass`
_STDOUT = 1  # file descriptor
_STDERR = 2  # file descriptor


def convert_one(task: Task) -> Answer:
    """Write the file where the task says, and beside it the report if validation is wanted.

    Returns the columns for the index, and the checksums of the source's files.
    """
    output = Path(task["output"])
    overrides = {"force": True, "threads": task["threads"], "strict": task.get("strict")}
    settings = ConvertSettings.merged(task["convert"], overrides)

    source = read_simulation(task["source"], settings)  # once, for converting and validating
    conversion, simulation = run(task["source"], output, settings, as_read=source)
    row = _conversion_row(conversion, simulation, output)
    if task["validate"]:
        row |= _validate(task, source, conversion)

    checksums = {name: checksum(path) for name, path in labelled(simulation.files).items()}
    return {"row": row, "checksums": checksums}


def _conversion_row(conversion: Conversion, simulation: Simulation, output: Path) -> Row:
    """The index's columns for a file that was written. A run that is not bound has no start frequency."""
    if simulation.record.bound:
        lowest_mass = conversion.lowest_mass
        f_lower_at_one_solar_mass = _LOWEST_MASS_FREQUENCY * lowest_mass
    else:
        lowest_mass = None
        f_lower_at_one_solar_mass = None
    return {
        **parameters_row(simulation.binary),
        **origin_row(simulation.description),
        "status": "ok",
        "f_lower_at_1MSUN": f_lower_at_one_solar_mass,
        "lowest_mass_20hz": lowest_mass,
        "knots": conversion.knots,
        "bytes": conversion.bytes,
        "source_bytes": sum(path.stat().st_size for path in simulation.files),
        "worst_error": conversion.worst_error,
        "sha256": checksum(output),
        "warnings": " ".join(warning_codes(conversion.notes)),
    }


def _validate(task: Task, source: Simulation, conversion: Conversion) -> Row:
    """Validate the task's file against its source, and write the report. Returns the columns that this sets."""
    output = Path(task["output"])
    settings = ValidateSettings.merged(task["validate"], {"threads": task["threads"]})
    validation = validate_file(output, source, settings, reading={}, report=output.with_suffix(".html"), force=True)

    notes = [*conversion.notes, *validation.notes]
    columns: Row = {"warnings": " ".join(warning_codes(notes)), "not_checked": validation.not_checked}
    if validation.model:
        columns["model"] = validation.model.model
        columns["model_mismatch"] = validation.model.mismatch

    failed_checks = [check.what for check in validation.checks if not check.passed]
    if failed_checks:
        columns["status"] = "invalid"
        columns["cause"] = "Validation missed: " + "; ".join(failed_checks)
    return columns


def answer_tasks() -> None:
    """Write a line of JSON to the standard output for each task on the standard input, until that is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the coordinator decides when to stop

    # Keep the pipe to the coordinator for the answers. What a library prints goes to the standard error.
    answers = os.fdopen(os.dup(_STDOUT), "w")
    os.dup2(_STDERR, _STDOUT)

    # A thread reads the input, so that its end is noticed in the middle of a conversion too.
    task_lines: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_queue_input_then_exit, args=(task_lines,), daemon=True).start()

    while True:
        try:
            task = json.loads(task_lines.get())
            answer = convert_one(task)
        except Exception as error:  # one simulation's fault, of any kind, must not end the others
            answer = _answer_for_error(error)
        print(json.dumps(answer), file=answers, flush=True)


def _queue_input_then_exit(lines: queue.Queue[str]) -> None:
    """Queue each line of the standard input. At its end the coordinator is gone, so end this process at once."""
    for line in sys.stdin:
        lines.put(line)
    if work_folder := os.environ.get(WORK_FOLDER_VARIABLE):
        shutil.rmtree(work_folder, ignore_errors=True)
    os._exit(0)


def _answer_for_error(error: Exception) -> Answer:
    """A run with too little orbit is "unsuited", and any other has "failed". An unexpected error is given its type."""
    cause = str(error) if isinstance(error, NRCompressError) else f"{type(error).__name__}: {error}"
    status = "unsuited" if isinstance(error, NoOrbitError) else "failed"
    return failure(cause, status)


if __name__ == "__main__":
    answer_tasks()
