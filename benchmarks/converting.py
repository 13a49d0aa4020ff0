"""Size and speed of a conversion."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .measure import COMMAND, growth, least_times, process
from .peers import maya_convert, sxs_convert
from .runs import DATA, ROOT, RUNS, all_runs


def size_of(path: Path) -> np.ndarray:
    """Knots in all groups of modes, and bytes."""
    with h5py.File(path) as file:
        return np.array([sum(len(file[n]["X"]) for n in file if n.startswith(("amp_", "phase_"))), path.stat().st_size])


def convert(work: Path) -> None:
    import sxs

    import nrcompress

    print("| Run | Converter | Knots | Fewer | MB | Smaller | Modes to file, s | Faster |\n" + "|---" * 8 + "|")
    runs = all_runs(work)
    converters: dict[str, Any] = {"sxs": None} | {effort: {"effort": effort} for effort in ("fast", "normal", "best")}
    # With hardly a knot to find, what is left is preparing, writing, reading back and verifying.
    converters |= {"floor": {"effort": "fast", "tol": 1e-3}, "mismatch 1e-5": {"max_mismatch": 1e-5}}
    for name, run in runs.items():
        waveform, simulation = sxs.load(str(run / "Strain_N2"), download=False), nrcompress.read(run)

        def job(
            converter: str, run: Path = run, waveform: Any = waveform, simulation: Any = simulation
        ) -> Callable[[], Any]:
            if converter == "sxs":
                return lambda: sxs_convert(run, work / "sxs", waveform)
            settings = converters[converter]
            return lambda: nrcompress.convert(simulation, work / converter, force=True, **settings)

        seconds = least_times(*map(job, converters))
        for converter, taken in zip(converters, seconds, strict=True):
            (knots, size), (fewer, smaller) = (
                size_of(work / converter),
                size_of(work / "sxs") / size_of(work / converter),
            )
            print(
                f"| {name} | {converter} | {knots:,} | {fewer:.2f} | {size / 1e6:.3f} | "
                f"{smaller:.2f} | {taken:.3f} | {seconds[0] / taken:.2f} |"
            )
    print("\n| Run | Whole command, s | MB | sxs's process, s | MB | Faster | At the floor |\n" + "|---" * 7 + "|")
    for name, run in runs.items():
        commands = (
            plain := [*COMMAND, "convert", run, "-o", work / "a.h5", "--force"],
            [*plain, "--effort", "fast", "--tol", 1e-3],
            [sys.executable, ROOT / "benchmarks/peers.py", run, work / "b.h5"],
        )
        ours, floor, theirs = np.min([[process(*command) for command in commands] for _ in range(5)], axis=0)
        print(
            f"| {name} | {ours[0]:.2f} | {ours[1]:.0f} | {theirs[0]:.2f} | "
            f"{theirs[1]:.0f} | {theirs[0] / ours[0]:.2f} | {theirs[0] / floor[0]:.2f} |"
        )
    imports = [
        sys.executable,
        "-c",
        "import gc, os; gc.disable(); import h5py, numba, lalsimulation, click; os._exit(0)",
    ]
    print(f"\nImporting h5py, numba, LAL and click alone: {min(process(*imports)[0] for _ in range(5)):.2f} s")


def greedy(work: Path) -> None:
    import romspline

    import nrcompress

    t, phase = nrcompress.studies.mode_series(RUNS["2598"], 2, 2, "phase")
    for degree in (3, 5):
        # With a tenth of the samples and as many points, what is left is the update of the spline at each step.
        few = np.union1d(nrcompress.reduce(t, phase, degree=degree).indices, np.arange(0, len(t), 16))
        jobs = (
            (lambda k=degree: nrcompress.reduce(t, phase, degree=k)),
            (lambda k=degree: romspline.ReducedOrderSpline(t, phase, deg=k)),
            partial(nrcompress.reduce, t[few], phase[few], degree=degree),
        )
        ours, theirs, floor = least_times(*jobs, repeats=10)
        print(
            f"Degree {degree}: {jobs[0]().size} points in {ours * 1e3:.1f} ms, romspline "
            f"{jobs[1]().size} in {theirs:.2f} s, {theirs / ours:.0f} times faster; "
            f"the steps alone, {theirs / floor:.0f}"
        )


def scaling(work: Path) -> None:
    from scipy.interpolate import make_interp_spline

    import nrcompress
    from tests.population import as_arrays, from_lal

    simulation = nrcompress.read(RUNS["2598"])
    t, phase = nrcompress.studies.mode_series(simulation, 2, 2, "phase")
    denser = np.interp(np.arange(10 * len(t) - 9) / 10, np.arange(len(t)), t)
    for degree in (3, 5):
        data = (t, phase), (denser, make_interp_spline(t, phase, 5)(denser))
        growth(f"reduce at degree {degree}", [lambda d=d, k=degree: nrcompress.reduce(*d, degree=k) for d in data])
    metadata = {"mass_ratio": 1, "spin1": [0, 0, 0], "spin2": [0, 0, 0]}
    curves = {index: make_interp_spline(mode.t, mode.h, 5) for index, mode in simulation.modes.items()}
    sources = [
        nrcompress.read((times, {i: curve(times) for i, curve in curves.items()}), metadata=metadata)
        for times in (t, denser)
    ]
    for profile in ("lal", "compact"):
        jobs = [partial(nrcompress.convert, source, work / "a.h5", profile=profile, force=True) for source in sources]
        growth(f"convert to {profile}", jobs)
    runs = [from_lal(2, [[0.5, 0.2, 0.3], [-0.2, 0.3, -0.1]], 0, omega) for omega in (0.018, 0.018 / 10 ** (3 / 8))]
    jobs = [partial(nrcompress.convert, as_arrays(run), work / "a.h5", profile="compact", force=True) for run in runs]
    growth(f"compact, a run {len(runs[1].t) / len(runs[0].t):.1f} times as long", jobs, 2)


def psi4(work: Path) -> None:
    import nrcompress
    from tests.toolkit import write_toolkit

    run, metadata = DATA / "psi4/GW150914", {"mass_ratio": 1, "spin1": [0, 0, 0], "spin2": [0, 0, 0], "total_mass": 1}
    ours, theirs = least_times(
        lambda: nrcompress.convert(run, work / "a.h5", force=True), lambda: maya_convert(run, work), repeats=2
    )
    sizes = [path.stat().st_size for path in (work / "a.h5", next((work / "maya/out").glob("*.h5")))]
    print(f"GW150914, folder to file: {ours:.2f} s, mayawaves {theirs:.1f} s, {theirs / ours:.0f} times faster")
    print(f"{sizes[0] / 1e6:.3f} MB, mayawaves {sizes[1] / 1e6:.3f} MB, {sizes[1] / sizes[0]:.1f} times smaller")
    source = nrcompress.read(RUNS["2598"])
    runs = [write_toolkit(work / f"run{step}", source, lmax=2, step=step, text=True) for step in (0.5, 0.05)]
    growth(
        "Psi4 as text",
        [lambda r=one: nrcompress.convert(r, work / "a.h5", metadata=metadata, force=True) for one in runs],
        1,
    )
