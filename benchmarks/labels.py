"""Labels against modes, over binaries drawn from the SXS and RIT tables. NRCOMPRESS_CASES gives another number."""

import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nrcompress
from nrcompress._measure.survey import Survey, survey_of
from nrcompress._prepare.conventions.times import choose_start
from nrcompress._prepare.labels.clock import on_one_clock
from nrcompress._prepare.labels.step import with_labels_checked
from nrcompress._simulation.simulation import Simulation
from tests import slips
from tests.population import drawn_truth

from .measure import least_times
from .runs import DATA, RUNS


def _outcomes(seed: int) -> list[tuple[str, str]]:
    truth, form = drawn_truth(DATA, seed), slips.FORMS[seed % 3]
    with tempfile.TemporaryDirectory() as work:
        right = slips.outcome(truth, form, Path(work) / "right")
        if isinstance(right, str):
            print(f"Seed {seed}, {truth.name} with {form}, was refused: {right}")
            return [("right labels", "refused")]
        if warned := slips.warnings_of(right):
            print(f"Seed {seed}, {truth.name} with {form}, got the warnings {sorted(warned)}")
        found = [
            ("right labels", "warned" if warned else slips.verdict(right, right, truth).replace("mended", "right"))
        ]
        for number, (name, slip) in enumerate(slips.SLIPS.items()):
            if slips.effect(truth, name) > slips.HARMFUL:
                found.append(
                    (name, slips.verdict(slips.outcome(slip(truth), form, Path(work) / str(number)), right, truth))
                )
    if form != "raw Psi4":
        found.append(("another clock", slips.clock_verdict(truth, right, horizons=form == "horizons")))
    return found


def _step(simulation: Simulation, found: Survey) -> Simulation:
    return with_labels_checked(choose_start(on_one_clock(simulation, found), found, None), found)


def labels(work: Path) -> None:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(_outcomes, range(int(os.environ.get("NRCOMPRESS_CASES", 300)))))
    counts = Counter(one for member in outcomes for one in member)
    print("Right labels:", {kind: count for (name, kind), count in counts.items() if name == "right labels"})
    print("\n| Slip | Cases | Mended | Named | Missed |\n" + "|---" * 5 + "|")
    for name in (*slips.SLIPS, "another clock"):
        row = [counts[name, kind] for kind in ("mended", "named", "missed")]
        print(f"| {name} | {sum(row)} | " + " | ".join(map(str, row)) + " |")
    for name, run in RUNS.items():
        simulation = nrcompress.read(run)
        step, whole = least_times(
            partial(_step, simulation, survey_of(simulation.modes)),
            partial(nrcompress.convert, run, work / "a.h5", force=True),
        )
        print(f"{name}: the step takes {step * 1e3:.0f} ms, {step / (whole - step):.1%} of the rest of convert")
