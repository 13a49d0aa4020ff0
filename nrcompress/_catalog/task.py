"""Run as a program: a worker that does one task for each line of JSON on its input."""

import json
import os
import queue
import signal
import sys
import threading
from pathlib import Path
from typing import NoReturn

from .._base.errors import NoOrbitError, NRCompressError
from .._io.temporary import WORK_FOLDER_VARIABLE
from .._models.names import parse_model
from .._models.noise import noise_weight
from .._settings.mismatch import MismatchSettings
from .._validate.sky_average import averaged_mismatches
from .conversion import convert_and_examine
from .workers import Answer, Task, failure

_STDOUT = 1  # file descriptor
_STDERR = 2  # file descriptor
_REMOVE_FOLDER = "import shutil, sys; shutil.rmtree(sys.argv[1], ignore_errors=True)"  # a Python program


def answer_for(task: Task) -> Answer:
    """Do a task of `catalog`, or one of `mismatch`."""
    if task["kind"] == "convert":
        return convert_and_examine(task)
    settings = MismatchSettings.merged(task["settings"])
    averages = averaged_mismatches(Path(task["file"]), parse_model(task["model"]), settings, noise_weight(settings))
    return {"averages": [average._asdict() for average in averages]}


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
            answer = answer_for(task)
        except Exception as error:  # one simulation's fault, of any kind, must not end the others
            answer = _answer_for_error(error)
        try:
            print(json.dumps(answer), file=answers, flush=True)
        except BrokenPipeError:  # the coordinator is gone, and the other thread has not noticed yet
            _clean_up_and_exit()


def _queue_input_then_exit(lines: queue.Queue[str]) -> None:
    """Queue each line of the standard input. At its end the coordinator is gone, so end this process at once."""
    for line in sys.stdin:
        lines.put(line)
    _clean_up_and_exit()


def _clean_up_and_exit() -> NoReturn:
    """Replace this process by one that removes its work folder.

    That stops every thread first. Otherwise the one at work could go on unpacking, and so make the folder again.
    """
    work_folder = os.environ[WORK_FOLDER_VARIABLE]
    os.execv(sys.executable, [sys.executable, "-I", "-c", _REMOVE_FOLDER, work_folder])


def _answer_for_error(error: Exception) -> Answer:
    """A run with too little orbit is "unsuited", and any other has "failed". An unexpected error is given its type."""
    cause = str(error) if isinstance(error, NRCompressError) else f"{type(error).__name__}: {error}"
    status = "unsuited" if isinstance(error, NoOrbitError) else "failed"
    return failure(cause, status)


if __name__ == "__main__":
    answer_tasks()
