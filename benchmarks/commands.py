"""Whole commands, and a catalog."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .measure import COMMAND, process
from .runs import DATA, ROOT, RUNS

PEER = os.environ.get("NRCOMPRESS_PEER")


def commands(work: Path) -> None:
    versions = {"ours": ROOT} | ({"peer": Path(PEER)} if PEER else {})

    def measure(name: str, *arguments: Any, repeats: int = 1) -> None:
        """Each version has its own folder, for which {} stands, and its own kernels."""
        figures = [
            [
                process(
                    *COMMAND,
                    *(str(argument).format(work / version) for argument in arguments),
                    "--force",
                    PYTHONPATH=folder,
                    NUMBA_CACHE_DIR=work / version / "kernels",
                )
                for version, folder in versions.items()
            ]
            for _ in range(repeats)
        ]
        (seconds, memory), *others = np.min(figures, axis=0)
        beside = "".join(f"; the peer {theirs:.1f} s, {theirs / seconds:.1f} times as long" for theirs, _ in others)
        print(f"{name}: {seconds:.1f} s, {memory:.0f} MB{beside}", flush=True)

    for version in versions:
        (work / version).mkdir()
    run, inspiral = RUNS["2598"], DATA / "sxs/SXS_BBH_2325v3.0"
    measure("The first convert after installing", "convert", run, "-o", "{}/2598.h5")
    measure("convert 2608", "convert", RUNS["2608"], "-o", "{}/2608.h5")
    measure(
        "validate 2598 with its report", "validate", "{}/2598.h5", "--source", run, "--report", "{}/a.html", repeats=4
    )
    hybrid = ("-o", "{}/hybrid.h5", "--total-mass", 4, "--f-start", 28)
    measure("hybridize 2325 to 28 Hz at 4 solar masses", "hybridize", inspiral, *hybrid, repeats=2)
    measure("validate that hybrid", "validate", "{}/hybrid.h5", "--source", inspiral, repeats=3)
    for name in ("set.hdf", "set.xml.gz"):
        files = ("{}/2598.h5", "{}/2608.h5", "{}/hybrid.h5")
        measure(f"inject 10,000 rows as {name}", "inject", *files, "-o", "{}/" + name, "--count", 10000, repeats=2)

    # Another version may lack these flags.
    versions.pop("peer", None)
    rows = ("inject", *files, "-o", "{}/set.hdf", "--count", 10000)
    measure("The same with a bundle", *rows, "--bundle", "{}/bundle")
    measure("The same with each row's SNRs", *rows, "--optimal-snr")
    measure("The same without the hybrid", *(word for word in rows if word != files[2]), "--optimal-snr")


def catalog(work: Path) -> None:
    import nrcompress

    def copies(folder: Path, sources: list[Path], count: int) -> Path:
        for number in range(count):
            source, run = sources[number % len(sources)], folder / f"{number:04}/Lev3"
            run.mkdir(parents=True)
            record = json.loads((source / "metadata.json").read_text()) | {
                "alternative_names": [f"SXS:BBH:{number:04}"]
            }
            (run / "metadata.json").write_text(json.dumps(record))
            for path in source.glob("*"):
                if not (run / path.name).exists():
                    (run / path.name).symlink_to(path.resolve())
        return folder

    def run(root: Path, output: str, *flags: Any) -> tuple[float, float]:
        return process(*COMMAND, "catalog", root, "-o", work / output, "--threads", 1, *flags)

    few, many = (copies(work / f"runs{count}", list(RUNS.values()), count) for count in (4, 40))
    run(few, "compiling", "--jobs", 1)
    small, one, two = run(few, "few", "--jobs", 1), run(many, "one", "--jobs", 1), run(many, "two", "--jobs", 2)
    print(f"40 runs: {one[0]:.1f} s with one worker, {two[0]:.1f} s with two, {one[0] / two[0]:.2f} times faster")
    print(f"Peak memory of a process: {small[1]:.0f} MB over 4 runs, {one[1]:.0f} MB over 40")
    print(f"Projection for 4,170 runs like these on two workers: {two[0] / 40 * 4170 / 60:.0f} minutes", flush=True)

    (work / "small").mkdir()
    mode = nrcompress.read(RUNS["2598"]).modes[2, 2]
    with h5py.File(work / "small/rhOverM_small.h5", "w") as file:
        file["Extrapolated_N2.dir/Y_l2_m2.dat"] = np.column_stack([mode.t, mode.h.real, mode.h.imag])[-4000::20]
    shutil.copyfile(RUNS["2598"] / "metadata.json", work / "small/metadata.json")
    root = copies(work / "entries", [work / "small"], 5000)
    planning, converting, resuming = (
        run(root, "small-out", "--tol", 1e-3, *flags)[0] for flags in (["--dry-run"], [], [])
    )
    print(
        f"5,000 small entries: planned in {planning:.1f} s, converted in "
        f"{converting:.0f} s, resumed in {resuming:.1f} s"
    )
