"""Run as a program: a worker that converts one simulation for each line of JSON on its input."""

import json
import os
import queue
import signal
import sys
import threading
from pathlib import Path
from typing import Any

from .._base.errors import NoOrbitError, NRCompressError
from .._base.notes import warning_codes
from .._intake.read import read_simulation
from .._io.files import checksum, labelled
from .._pipeline.convert import run
from .._pipeline.validate import validate_file
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .index import origin_row, parameters_row


def convert_one(task: dict[str, Any]) -> dict[str, Any]:
    """Write the file, and its report if one is wanted, where the task says. Returns the figures for the index."""
    output, settings = (
        Path(task["output"]),
        ConvertSettings.merged(
            task["convert"], {"force": True, "threads": task["threads"], "strict": task.get("strict")}
        ),
    )
    source = read_simulation(task["source"], settings)  # once, for converting and validating
    result, simulation = run(task["source"], output, settings, as_read=source)
    row = (
        parameters_row(simulation.binary)
        | origin_row(simulation.description)
        | {
            "status": "ok",
            "f_lower_at_1MSUN": 20 * result.lowest_mass if simulation.record.bound else None,
            "lowest_mass_20hz": result.lowest_mass if simulation.record.bound else None,
            "knots": result.knots,
            "bytes": result.bytes,
            "source_bytes": sum(path.stat().st_size for path in simulation.files),
            "worst_error": result.worst_error,
            "sha256": checksum(output),
            "warnings": " ".join(warning_codes(result.notes)),
        }
    )
    if task["validate"]:
        checks = ValidateSettings.merged(task["validate"], {"threads": task["threads"]})
        verdict = validate_file(output, source, checks, reading={}, report=output.with_suffix(".html"), force=True)
        row["warnings"] = " ".join(warning_codes([*result.notes, *verdict.notes]))
        if verdict.model:
            row |= {"model": verdict.model.model, "model_mismatch": verdict.model.mismatch}
        if missed := [check.what for check in verdict.checks if not check.passed]:
            row |= {"status": "invalid", "cause": "Validation missed: " + "; ".join(missed)}
    return {"row": row, "checksums": {name: checksum(path) for name, path in labelled(simulation.files).items()}}


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the coordinator decides when to stop
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that nothing a library prints is taken for an answer
    tasks: queue.Queue[str] = queue.Queue()

    def listen() -> None:
        for line in sys.stdin:
            tasks.put(line)
        os._exit(0)  # the coordinator is gone, however it went

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            answer = convert_one(json.loads(tasks.get()))
        except Exception as error:  # one simulation's fault, of any kind, must not end the others
            cause = str(error) if isinstance(error, NRCompressError) else f"{type(error).__name__}: {error}"
            answer = {"row": {"status": "unsuited" if isinstance(error, NoOrbitError) else "failed", "cause": cause}}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve()
