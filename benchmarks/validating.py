"""A validated file with its report beside sxs's bare file; and the memory of a long hybrid."""

import bz2
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .commands import PEER
from .measure import COMMAND, process
from .peers import sxs_convert
from .runs import DATA, ROOT, RUNS, surrogate, write_as_sxs

# The least CPU time of several conversions, and the file's size, by whichever version is on the path.
_FOLDER_TO_FILE = """
import sys, time, warnings, nrcompress
warnings.simplefilter("ignore")
times = []
for _ in range(7):
    began = time.process_time()
    size = nrcompress.convert(sys.argv[1], sys.argv[2], profile=sys.argv[3], force=True, threads=1).bytes
    times.append(time.process_time() - began)
print(min(times), size)
"""
_LOAD_A_MODE = """
import sys, numpy, nrcompress
file = nrcompress.load(sys.argv[1])
file.mode(int(sys.argv[2]), 2, numpy.linspace(*file.span, 10000))
"""


def _least_cpu_times(*functions: Callable[[], Any], repeats: int = 4) -> list[float]:
    """As `least_times`, but of the processor, with that of child processes."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    times = np.empty((repeats + 1, len(functions)))
    for row in times:
        for column, function in enumerate(functions):
            began = used()
            function()
            row[column] = used() - began
    return times[1:].min(axis=0).tolist()


def _row(name: str, run: Path, work: Path) -> str:
    import nrcompress

    with h5py.File(run / "Strain_N2.h5") as strain:
        packed = strain["data"][()].tobytes()
    file = work / "run.h5"
    report = work / "run.html"

    def whole_job() -> None:
        simulation = nrcompress.read(run, threads=1)
        nrcompress.convert(simulation, file, force=True, threads=1)
        nrcompress.validate(file, simulation, report=report, force=True, threads=1)

    floor, converting, ours, theirs = _least_cpu_times(
        lambda: bz2.decompress(packed),
        lambda: nrcompress.convert(run, file, force=True, threads=1),
        whole_job,
        lambda: sxs_convert(run, work / "sxs.h5"),
    )
    size = report.stat().st_size / 1000
    return f"| {name} | {floor:.2f} | {converting:.2f} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.2f} | {size:.0f} |"


def validate(work: Path) -> None:
    from tests.helpers import prepared

    runs = RUNS | {"Surrogate": write_as_sxs(prepared(surrogate(0)), work / "surrogate")}
    print("CPU seconds on one thread\n")
    print("| Run | bzip2 | convert | With validation and report | sxs | Ratio | Report, kB |\n" + "|---" * 7 + "|")
    for name, run in runs.items():
        print(_row(name, run, work), flush=True)
    if PEER:
        print()
        for name, run in runs.items():
            for profile in ("lal", "compact"):
                _beside_other_version(f"{name}, {profile}", run, work / "side.h5", profile)


def _beside_other_version(name: str, *arguments: Any) -> None:
    figures = []
    for version in (ROOT, PEER) * 2:
        command = [sys.executable, "-P", "-c", _FOLDER_TO_FILE, *arguments]
        environment = os.environ | {"PYTHONPATH": str(version)}
        printed = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
        figures.append([float(word) for word in printed.split()])
    (ours, our_size), (theirs, their_size) = np.reshape(figures, (2, 2, 2)).min(axis=0)
    print(
        f"{name}: {ours:.2f} s, {ours / theirs:.2f} of the other version's; {our_size - their_size:+.0f} bytes",
        flush=True,
    )


def memory(work: Path) -> None:
    import nrcompress

    run = DATA / "sxs/SXS_BBH_2325v3.0"
    small = nrcompress.hybridize(run, work / "small.h5", total_mass=40, f_start=20, profile="compact").file
    process(sys.executable, "-c", _LOAD_A_MODE, small, 2)  # so that all kernels are compiled
    hybrid = work / "hybrid.h5"
    flags = ("--total-mass", 3, "--f-start", 10, "--profile", "compact")
    seconds, peak = process(*COMMAND, "hybridize", run, "-o", hybrid, *flags)
    print(f"hybridize to 10 Hz at 3 solar masses: {seconds:.0f} s, {peak:.0f} MB, {hybrid.stat().st_size:,} bytes")
    for name, file, l in (("that file", hybrid, 2), ("that file", hybrid, 8), ("a short file", small, 2)):
        seconds, peak = process(sys.executable, "-c", _LOAD_A_MODE, file, l)
        print(f"Loading {name} and evaluating ({l},2): {seconds:.1f} s, {peak:.0f} MB")
