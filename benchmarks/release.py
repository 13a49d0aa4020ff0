"""A catalog as it is published: its pack, and its mismatches with models."""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from .measure import COMMAND, least_times, process
from .runs import DATA, PRECESSING, RUNS, surrogate

_SXS_RUNS = 4170
_SURROGATES = 20
_MODELS = ("IMRPhenomD", "IMRPhenomXPHM", "IMRPhenomTPHM")

# A first load, in a new process, of a file outside the pack brings in the modules and the compiled kernels.
_TIME_OF_LOADING = """
import sys, time, nrcompress
nrcompress.load(sys.argv[1]).mode(2, 2, 0.0)
began = time.perf_counter()
nrcompress.load(sys.argv[2]).mode(2, 2, 0.0)
print(time.perf_counter() - began)
"""


def pack(work: Path) -> None:
    import nrcompress

    real = [*RUNS.values(), DATA / "sxs/SXS_BBH_2325v3.0"]
    sources = {
        f"{_SURROGATES} surrogates": [surrogate(seed) for seed in range(_SURROGATES)],
        "3 SXS runs": [nrcompress.read(run) for run in real],
        "Real precessing": [nrcompress.read(DATA / "text/precessing_q2", metadata=PRECESSING)],
    }
    print("| Runs | Accuracy | kB a run in the pack: median | Largest | 4,170 such runs, MB |\n" + "|---" * 5 + "|")
    for name, simulations in sources.items():
        for accuracy in ({"tol": 1e-6}, {"max_mismatch": 1e-6}):
            sizes = [_zipped_size(simulation, work, accuracy) / 1000 for simulation in simulations]
            projected = np.mean(sizes) * _SXS_RUNS / 1000
            print(f"| {name} | {accuracy} | {np.median(sizes):.1f} | {max(sizes):.1f} | {projected:.0f} |", flush=True)

    large = _large_pack(work)
    arguments = [sys.executable, "-c", _TIME_OF_LOADING, work / "one/SXS_BBH_2598_Res3.h5", large / "run_2000.h5"]
    loading = min(float(subprocess.run(arguments, capture_output=True, check=True).stdout) for _ in range(5))
    selecting = min(process(*COMMAND, "select", large, "--where", "mass_ratio=2..3")[0] for _ in range(5))
    print(f"\nA pack of {_SXS_RUNS:,} entries, {large.stat().st_size / 1e6:.0f} MB:")
    print(f"opening it and loading one file, {loading * 1000:.0f} ms; the whole command `select`, {selecting:.2f} s")


def _zipped_size(simulation: object, work: Path, accuracy: dict[str, float]) -> int:
    """Of a compact file within a pack, without its share of the index."""
    import zlib

    import nrcompress

    file = nrcompress.convert(simulation, work / "run.h5", profile="compact", force=True, **accuracy).file
    return len(zlib.compress(file.read_bytes(), 9))


def _large_pack(work: Path) -> Path:
    """Copies of one real run, under other names and parameters."""
    import nrcompress

    nrcompress.catalog(RUNS["2598"].parent, work / "one", profile="compact", jobs=1)
    (row,) = json.loads((work / "one/index.json").read_text())
    (folder := work / "many").mkdir()
    rows = []
    for number, mass_ratio in enumerate(np.linspace(1, 10, _SXS_RUNS)):
        rows.append(row | {"file": f"run_{number}.h5", "name": f"run {number}", "mass_ratio": mass_ratio})
        (folder / rows[-1]["file"]).hardlink_to(work / "one" / row["file"])
    (folder / "index.json").write_text(json.dumps(rows))
    return nrcompress.pack(folder, work / "catalog.zip").file


def _surrogate_files(work: Path, count: int) -> list[Path]:
    import nrcompress

    return [nrcompress.convert(surrogate(seed), work / f"surrogate_{seed}.h5").file for seed in range(count)]


def overlaps(work: Path) -> None:
    """Agreement with the plain loop. That is slow, so it gets two views, and a mass at which every mode is in band."""
    import nrcompress
    from tests.plain_mismatch import plain_mismatch

    circular = {"2598": RUNS["2598"], "2325": DATA / "sxs/SXS_BBH_2325v3.0"}
    masses = dict.fromkeys(_surrogate_files(work, 10), 150)
    masses |= {nrcompress.convert(run, work / f"{name}.h5").file: 150 for name, run in circular.items()}
    masses[nrcompress.convert(DATA / "text/precessing_q2", work / "gt.h5", metadata=PRECESSING).file] = 300
    print("| Run | Model | Mismatch | The plain loop's | Difference |\n" + "|---" * 5 + "|")
    for file, mass in masses.items():
        settings = {"models": _MODELS, "masses": [mass], "views": (2, 1, 1), "outside_range": True, "jobs": 1}
        for row in nrcompress.mismatch(file, work / "out", **settings).rows:
            rate = 4096 if row["model"] == "IMRPhenomTPHM" else 2048  # at 2048 Hz that model is itself up to 7% off
            theirs, _ = plain_mismatch(file, row["model"], mass, (2, 1, 1), rate)
            ours = row["mismatch"]
            print(f"| {file.stem} | {row['model']} | {ours:.3e} | {theirs:.3e} | {ours / theirs - 1:.1%} |", flush=True)


def loop(work: Path) -> None:
    """Speed beside the plain loop, for one run at one mass. The loop is slow, so the grids are coarse."""
    import nrcompress
    from nrcompress._models.names import parse_model
    from nrcompress._models.noise import noise_weight
    from nrcompress._settings.mismatch import MismatchSettings
    from nrcompress._validate.sky_average import averaged_mismatches
    from tests.plain_mismatch import plain_mismatch

    file = nrcompress.convert(surrogate(0), work / "run.h5").file
    for model, views in zip(_MODELS, ((4, 4, 2), (4, 4, 2), (2, 2, 2)), strict=True):
        settings = MismatchSettings(masses=(150,), views=views, outside_range=True, threads=1)

        # This is what a worker of the command does, without the start of Python, which the loop is spared too.
        (ours,) = least_times(
            partial(averaged_mismatches, file, parse_model(model), settings, noise_weight(settings)), repeats=1
        )
        began = time.perf_counter()
        plain_mismatch(file, model, 150, settings.views)
        theirs = time.perf_counter() - began
        print(f"{model}, {views}: {ours:.2f} s; the loop {theirs:.0f} s, {theirs / ours:.0f} times as long", flush=True)


def mismatch(work: Path) -> None:
    import nrcompress

    files = _surrogate_files(work, 100)
    settings = {"models": _MODELS, "masses": [75, 250], "outside_range": True}
    default, fine = (
        nrcompress.mismatch(files[:10], work / "grids", views=grid, **settings).rows
        for grid in ((6, 8, 4), (12, 16, 8))
    )
    for column in ("mismatch", "median", "worst"):
        changes = [abs(a[column] / b[column] - 1) for a, b in zip(default, fine, strict=True)]
        print(
            f"Twice the views in each angle change the {column} by {np.median(changes):.2%}, at most {max(changes):.2%}"
        )

    flags = ("--models", ",".join(_MODELS), "--masses", "75,100,125,150,200,250,300", "--outside-range", "--jobs", 2)
    seconds, memory = process(*COMMAND, "mismatch", *files, "-o", work / "all", *flags)
    print(f"100 precessing runs, three models, seven masses, two workers: {seconds:.0f} s, {memory:.0f} MB each")
