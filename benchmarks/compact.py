"""The compact profile beside RPDMB, the sxs package's own storage."""

from pathlib import Path
from typing import Any

import numpy as np

from .measure import least_times
from .runs import DATA, PRECESSING, RUNS, surrogate

_SURROGATES = 20


def _figures(source: Any, work: Path) -> list[float]:
    """kB of compact, lal and RPDMB, then the ratios of size, of loading time and of converting time."""
    import sxs

    import nrcompress
    from tests.helpers import prepared, write_rpdmb

    write_rpdmb(prepared(source), work / "theirs.h5", 1e-6)

    def load() -> None:
        file = nrcompress.load(work / "compact.h5")
        for index in file.modes:
            file.mode(*index, 0.0)

    compact, lal, ours, theirs = least_times(
        lambda: nrcompress.convert(source, work / "compact.h5", profile="compact", force=True),
        lambda: nrcompress.convert(source, work / "lal.h5", force=True),
        load,
        lambda: sxs.load(str(work / "theirs.h5"), download=False),
        repeats=3,
    )
    sizes = [(work / f"{name}.h5").stat().st_size / 1000 for name in ("compact", "lal", "theirs")]
    return [*sizes, sizes[2] / sizes[0], theirs / ours, compact / lal]


def compact(work: Path) -> None:
    import nrcompress

    def row(name: str, figures: Any) -> None:
        print(f"| {name} | " + " | ".join(f"{x:.0f}" if k < 3 else f"{x:.1f}" for k, x in enumerate(figures)) + " |")

    print("| Run | compact, kB | lal, kB | RPDMB, kB | Smaller | Loads faster | Time over lal's |\n" + "|---" * 7 + "|")
    found = np.array([_figures(surrogate(seed), work) for seed in range(_SURROGATES)])
    row(f"{_SURROGATES} surrogates, median", np.median(found, axis=0))
    row("The worst of each column", np.where([1, 1, 0, 0, 0, 1], found.max(axis=0), found.min(axis=0)))
    row("Real precessing", _figures(nrcompress.read(DATA / "text/precessing_q2", metadata=PRECESSING), work))
    for name, run in RUNS.items():
        row(name, _figures(nrcompress.read(run), work))
