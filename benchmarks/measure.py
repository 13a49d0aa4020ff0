"""Times and memory."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

COMMAND = [sys.executable, "-P", "-m", "nrcompress"]


def least_times(*functions: Callable[[], Any], repeats: int = 5) -> list[float]:
    """After one warm-up of each. The functions take turns, so that a busy machine slows them alike."""
    times = np.empty((repeats + 1, len(functions)))
    for row in times:
        for column, function in enumerate(functions):
            began = time.perf_counter()
            function()
            row[column] = time.perf_counter() - began
    return times[1:].min(axis=0).tolist()


def process(*arguments: Any, **environment: Any) -> tuple[float, float]:
    """Seconds, and peak MB of the largest process. A small parent starts it, since a child inherits that peak."""
    parent = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)"
    )
    variables = os.environ | {name: str(value) for name, value in environment.items()}
    command = [sys.executable, "-c", parent, *map(str, arguments)]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=variables)
    seconds, memory = map(float, done.stdout.split())
    return seconds, memory


def growth(name: str, jobs: list[Callable[[], Any]], repeats: int = 5) -> None:
    seconds, peaks = least_times(*jobs, repeats=repeats), []
    for job in jobs:
        tracemalloc.start()
        job()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(
        f"{name}, ten times the samples: {seconds[1] / seconds[0]:.1f} times the "
        f"time, {peaks[1] / peaks[0]:.1f} times the memory"
    )
