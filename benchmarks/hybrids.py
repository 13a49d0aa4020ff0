"""Hybrids against the inspiral that was cut off."""

import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import nrcompress
from nrcompress._base.units import wave_frequency
from nrcompress._models import eob
from nrcompress._prepare.steps import prepare
from nrcompress._settings.convert import ConvertSettings
from nrcompress._settings.hybridize import HybridSettings
from tests.cut_runs import cut_and_rebuilt, errors_of, mismatch_and_bar, precession_errors
from tests.population import (
    as_circular_run,
    catalog_rows,
    eob_binary,
    from_eob,
    from_lal,
    from_surrogate,
    last_orbits,
    surrogate_binary,
)

from .measure import COMMAND, process
from .runs import DATA, PRECESSING

# Circular runs, each with the metadata that it lacks.
_REAL_RUNS = {
    "sxs/SXS_BBH_2325v3.0": None,
    "sxs/SXS_BBH_2598/Lev3": None,
    "lvcnr/q1.2_base_96.h5": None,
    "text/precessing_q2": PRECESSING,
}
_REAL_PSI4 = {
    "psi4/GW150914": None,
    "psi4/bhah_q6": {"mass_ratio": 6, "spin1": [0, 0, 0], "spin2": [0, 0, 0], "total_mass": 1},
}


def _cut_surrogate(seed: int) -> dict[str, float]:
    source = as_circular_run(from_surrogate(*surrogate_binary(seed)))
    return precession_errors(*cut_and_rebuilt(source, 2000))


def _cut_unequal(seed: int) -> tuple[float, float]:
    mass_ratio, spins, _ = eob_binary(seed, mass_ratios=(7, 18))
    return mismatch_and_bar(as_circular_run(from_eob(mass_ratio, spins, 8000)), 2000)


def _print_unequal() -> None:
    eob.require("The row of unequal masses")  # before the workers start, since two first imports corrupt its caches
    with ProcessPoolExecutor() as pool:
        mismatches, bars = np.transpose(list(pool.map(_cut_unequal, range(40))))
    ratios = bars / mismatches
    print("40 SEOBNRv5PHM binaries of mass ratio 7 to 18:")
    print(f"  mismatch: median {np.median(mismatches):.2g}, worst {mismatches.max():.2g}")
    print(f"  error bar over that: median {np.median(ratios):.1f}, least {ratios.min():.2f}")


def _of_the_catalog(seed: int) -> str:
    """The first eight have the table's most extreme mass ratios and spins."""
    rows = [row for row in catalog_rows(DATA) if row[0].startswith("SXS")]
    keys = (
        lambda row: -row[1],
        lambda row: -np.abs(row[2]).max(),
        lambda row: -row[2][:, 2].sum(),
        lambda row: row[2][:, 2].sum(),
    )
    extremes = [row for key in keys for row in sorted(rows, key=key)[:2]]
    name, mass_ratio, spins, *_ = (
        extremes[seed] if seed < len(extremes) else rows[np.random.default_rng(seed).integers(len(rows))]
    )
    truth = last_orbits(from_lal(mass_ratio, spins * (np.abs(spins) > 1e-4), 14), 14)
    settings = HybridSettings(total_mass=1.0, f_start=wave_frequency(1.0, 0.7 * truth.omega))
    with tempfile.TemporaryFile() as printed:
        kept = [os.dup(number) for number in (1, 2)]
        for number in (1, 2):
            os.dup2(printed.fileno(), number)
        try:
            hybrid = prepare(as_circular_run(truth), ConvertSettings(), settings)
            outcome = " ".join(note.code for note in hybrid.notes if note.code.startswith("hybrid-")) or "built"
        except nrcompress.InputError as error:
            outcome = f"{name} refused: {error}"
        for number, old in enumerate(kept, 1):
            os.dup2(old, number)
            os.close(old)
        return outcome + " with raw output" * bool(os.fstat(printed.fileno()).st_size)


def _against_model(seed: int) -> tuple[float, float, bool]:
    source = as_circular_run(from_surrogate(*surrogate_binary(seed)), horizons=bool(seed % 2))
    with tempfile.TemporaryDirectory() as work:
        file = nrcompress.convert(source, Path(work) / "a.h5", tol=1e-5, threads=1).file
        result = nrcompress.validate(file, model="auto", threads=1)
    return result.model.mismatch, result.model.excess, result.passed


def models(work: Path) -> None:
    with ProcessPoolExecutor() as pool:
        mismatch, excess, passed = np.transpose(list(pool.map(_against_model, range(100))))
    print(
        f"Of 100 valid surrogate files {int(passed.sum())} pass. Mismatch: median {np.median(mismatch):.2g}, ", end=""
    )
    print(f"largest {mismatch.max():.2g}. The largest figure is {excess.max():.2f} of its limit.")

    for name, metadata in (_REAL_RUNS | _REAL_PSI4).items():
        file = nrcompress.convert(DATA / name, work / "real.h5", metadata=metadata, force=True).file
        result = nrcompress.validate(file, model="auto")
        print(f"{name}: mismatch {result.model.mismatch:.2g}, {'passes' if result.passed else 'fails'}", flush=True)


def hybrids(work: Path) -> None:
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(_cut_surrogate, range(40)))
        errors = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        for name, values in errors.items():
            print(f"40 surrogate binaries, {name}: median {np.median(values):.3g}, worst {values.max():.3g}")
        ratios = errors["error bar"] / errors["phase"]
        print(f"The error bar covers {(ratios >= 1).sum()} of them, and is {np.median(ratios):.1f} times the error")
        print("100 binaries of the SXS table:", dict(Counter(pool.map(_of_the_catalog, range(100)))), flush=True)
    try:
        _print_unequal()
        print("SXS:BBH:2608 cut in half:", end=" ")
        print(errors_of(*cut_and_rebuilt(nrcompress.read(DATA / "sxs/SXS_BBH_2608/Lev3"), 0.5)))
    except nrcompress.InputError as error:
        print(error)
    for name, metadata in _REAL_RUNS.items():
        source = nrcompress.read(DATA / name, metadata=metadata)
        for keep in (4000, 2500) if name.startswith("sxs") else (0.5,):
            for approximant in ("SEOBNRv4HM_PA", "IMRPhenomTHM", "SpinTaylorT4", "SpinTaylorT1"):
                errors = errors_of(*cut_and_rebuilt(source, keep, approximant))
                print(f"{name}, keeping {keep}, {approximant}: " + ", ".join(f"{k} {v:.2g}" for k, v in errors.items()))
    (work / "stars.toml").write_text(
        "mass_ratio = 1\nspin1 = [0, 0, 0]\nspin2 = [0, 0, 0]\nlambda1 = 500\nlambda2 = 500"
    )
    flags = ("--metadata", work / "stars.toml", "--total-mass", 2.728, "--f-start", 20)
    figures = process(*COMMAND, "hybridize", DATA / "psi4/MySim_THC_135135", "-o", work / "stars.h5", *flags)
    print("A tidal hybrid from 20 Hz at 2.728 solar masses: {:.1f} s, {:.0f} MB".format(*figures))
