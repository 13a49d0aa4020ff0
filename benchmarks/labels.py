"""Labels against modes, over two populations with a known truth. NRCOMPRESS_CASES gives another number of each."""

import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

import nrcompress
from nrcompress._measure.masses_and_spin import NotMeasured
from nrcompress._measure.survey import Survey, survey_of
from nrcompress._models import eob
from nrcompress._prepare.conventions.times import choose_start
from nrcompress._prepare.labels.clock import on_one_clock
from nrcompress._prepare.labels.step import verdict_on, with_labels_checked
from nrcompress._simulation.simulation import Simulation
from tests import slips
from tests.population import Truth, drawn_eob_truth, drawn_truth

from .measure import least_times
from .runs import DATA, RUNS

_CATALOGS = "The SXS and RIT tables"
_CLOCK = "another clock"
_KINDS = ("mended", "named", "missed")


@dataclass
class _Case:
    """What became of one binary."""

    correct_labels: str
    is_easy: bool = False
    """Whether it is circular, with five orbits or more and a mass ratio up to 8."""
    mistakes: dict[str, str] = field(default_factory=dict)
    """For each mistake that was made, one of `_KINDS`."""
    measured: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For each quantity that was measured, its distance from the truth and its stated error."""
    clock_mismatch: float | None = None
    """The strain's mismatch with the truth, if the labels were on another clock and were matched without a warning."""
    clock_phase: float | None = None
    """The error of the orbital phase in that case, in radians, if the labels were shifted."""


def _case(population: str, seed: int) -> _Case:
    truth = drawn_truth(DATA, seed) if population == _CATALOGS else drawn_eob_truth(seed)
    form = slips.FORMS[seed % 3]
    with tempfile.TemporaryDirectory() as work:
        right = slips.outcome(truth, form, Path(work) / "right")
        if isinstance(right, str):
            print(f"Seed {seed}, {truth.name} with {form}, was refused: {right}")
            return _Case("refused")
        case = _Case(slips.verdict(right, right, truth).replace("mended", "right"), measured=_measured(right, truth))
        case.is_easy = truth.eccentricity < 0.01 and truth.orbits >= 5 and truth.mass_ratio <= 8
        if warned := slips.warnings_of(right):
            print(f"Seed {seed}, {truth.name} with {form}, got the warnings {sorted(warned)}")
            case.correct_labels = "warned"

        for number, (name, slip) in enumerate(slips.SLIPS.items()):
            if slips.effect(truth, name) > slips.HARMFUL:
                found = slips.outcome(slip(truth), form, Path(work) / f"slip{number}")
                case.mistakes[name] = slips.verdict(found, right, truth)
        for number, (name, mistake) in enumerate(slips.ERRORS_OF_SIZE.items()):
            if wrong := mistake(truth):
                found = slips.outcome(wrong, form, Path(work) / f"size{number}")
                case.mistakes[name] = "named" if slips.is_named(found, right) else "missed"
    if form != "raw Psi4":
        matched = slips.with_clocks_matched(truth, horizons=form == "horizons")
        case.mistakes[_CLOCK] = slips.verdict(matched, right, truth)
        if not slips.is_named(matched, right):
            case.clock_mismatch, _ = slips.errors(matched, truth)
            case.clock_phase = slips.phase_offset(matched, truth)
    return case


def _measured(simulation: Simulation, truth: Truth) -> dict[str, tuple[float, float]]:
    fit = verdict_on(simulation, survey_of(simulation.modes)).stated.masses_and_spin
    if isinstance(fit, NotMeasured):
        return {}
    ratio = truth.mass_ratio
    return {
        "Mass ratio, relative": (abs(fit.mass_ratio.value / ratio - 1), fit.mass_ratio.error / ratio),
        "Effective spin": (abs(fit.chi_eff.value - truth.chi_eff), fit.chi_eff.error),
    }


def _print_population(population: str) -> None:
    with ProcessPoolExecutor() as pool:
        cases = list(pool.map(partial(_case, population), range(int(os.environ.get("NRCOMPRESS_CASES", 300)))))
    print(f"\n{population}. Correct labels:", dict(Counter(case.correct_labels for case in cases)))

    print(
        "\n| Measured | Cases | Off by: median | Worst | Stated error: median | Within twice that |\n"
        + "|---" * 6
        + "|"
    )
    for name in ("Mass ratio, relative", "Effective spin"):
        distances, errors = np.transpose([case.measured[name] for case in cases if case.measured])
        figures = f"{np.median(distances):.3f} | {distances.max():.3f} | {np.median(errors):.3f}"
        print(f"| {name} | {len(errors)} | {figures} | {(distances <= 2 * errors).mean():.1%} |")

    print("\n| Mistake | Cases | Corrected | Named | Missed | Missed of the easy cases |\n" + "|---" * 6 + "|")
    for name in (*slips.SLIPS, _CLOCK, *slips.ERRORS_OF_SIZE):
        outcomes = [case.mistakes[name] for case in cases if name in case.mistakes]
        easy = [case.mistakes[name] for case in cases if name in case.mistakes and case.is_easy]
        counts = " | ".join(str(outcomes.count(kind)) for kind in _KINDS)
        print(f"| {name} | {len(outcomes)} | {counts} | {easy.count('missed')} of {len(easy)} |", flush=True)

    mismatches = [case.clock_mismatch for case in cases if case.clock_mismatch is not None]
    print(f"\nAfter matching clocks, the mismatch: median {np.median(mismatches):.2g}, worst {max(mismatches):.2g}")
    phases = [case.clock_phase for case in cases if case.clock_phase is not None]
    print(f"The error of the orbital phase: median {np.median(phases):.2g} rad, worst {max(phases):.2g} rad")


def _step(simulation: Simulation, found: Survey) -> Simulation:
    return with_labels_checked(choose_start(on_one_clock(simulation, found), found, None), found)


def labels(work: Path) -> None:
    _print_population(_CATALOGS)
    try:
        eob.require("The second population")  # before the workers start, since two first imports corrupt its caches
        _print_population(eob.PRECESSING)
    except nrcompress.InputError as error:
        print(error)

    for name, run in RUNS.items():
        simulation = nrcompress.read(run)
        step, whole = least_times(
            partial(_step, simulation, survey_of(simulation.modes)),
            partial(nrcompress.convert, run, work / "a.h5", force=True),
        )
        print(f"{name}: the step takes {step * 1e3:.0f} ms, {step / (whole - step):.1%} of the rest of convert")
