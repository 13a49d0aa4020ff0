"""Errors against a known truth: of a strain from Psi4, a derived orbit, a file's modes and an injection."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import nrcompress

from .runs import DATA, RUNS

_ORBITS = 500
_INJECTED_RUNS = 40


def extraction(work: Path) -> None:
    from nrcompress._models.demo_binary import model_simulation
    from tests.readers.test_psi4 import metadata_of, mismatch_with_seobnrv4
    from tests.toolkit import errors_against, write_toolkit

    truths = {name: nrcompress.read(run) for name, run in RUNS.items()}
    truths["IMRPhenomTPHM"] = model_simulation(14.0)
    print("| Strain | Step, M | (2,2) | (3,2) | (4,4) |\n" + "|---" * 5 + "|")
    for step in (0.25, 0.5):
        for name, truth in truths.items():
            run = write_toolkit(work / f"{name}-{step}", truth, step=step)
            recovered = nrcompress.read(run, metadata=metadata_of(truth))
            errors = errors_against(truth, recovered, [(2, 2), (3, 2), (4, 4)])
            cells = " | ".join(f"{error:.1e}" for error in errors.values())
            print(f"| {name} | {step} | {cells} |", flush=True)

    conversion = nrcompress.convert(DATA / "psi4/GW150914", work / "GW150914.h5")
    balance = conversion.extraction["balance"]
    print(f"\nGW150914: mismatch {mismatch_with_seobnrv4(conversion.file):.1e} with SEOBNRv4")
    print(f"Its waves carry {balance['energy'] / balance['lost_energy']:.1%} of the energy that the binary lost")


def _orbit_errors(case: dict[str, Any]) -> list[float]:
    from tests.prepare.test_derived_orbit import derived_and_errors

    _, errors = derived_and_errors(**case)
    return [errors["plane"], errors["Omega"], errors["zero"]]


def _kind_of(case: dict[str, Any]) -> str:
    if case["taper"]:
        return "Tapered"
    if case["noise"] == 1e-4:
        return "With noise of 1e-4"
    return "With noise of 1e-6 or none"


def orbits(work: Path) -> None:
    from tests.cases import drawn
    from tests.prepare.test_derived_orbit import CHOICES

    cases = drawn(_ORBITS, **CHOICES)
    with ProcessPoolExecutor() as pool:
        errors = np.array(list(pool.map(_orbit_errors, cases)))

    kinds = np.array([_kind_of(case) for case in cases])
    print("| Cases | Plane, rad: median, worst | Omega, relative | t = 0, M |\n" + "|---" * 4 + "|")
    for kind in np.unique(kinds):
        of_kind = errors[kinds == kind]
        cells = " | ".join(f"{np.median(column):.2g}, {column.max():.2g}" for column in of_kind.T)
        print(f"| {kind} ({len(of_kind)}) | {cells} |")


def modes(work: Path) -> None:
    """The paper's test of a file: the largest mismatch of a mode over the total masses."""
    print("| Source | Mode | Against linear interpolation | Against the quintic |\n" + "|---" * 4 + "|")
    for name in ("sxs/SXS_BBH_2598/Lev3", "lvcnr/q1.2_base_96.h5"):
        file = nrcompress.convert(DATA / name, work / "a.h5", lmax=2, force=True).file
        validation = nrcompress.validate(file, DATA / name)
        for index in ("2,2", "2,1"):
            mode = validation.modes[index]
            if not mode.noise:
                print(f"| {name} | ({index}) | {max(mode.mismatch_linear):.1e} | {max(mode.mismatch):.1e} |")


def _injected(seed: int) -> dict[str, list[float]]:
    from tests.inject.test_in_the_detector import mismatches

    with tempfile.TemporaryDirectory() as work:
        return mismatches(seed, Path(work))


def injections(work: Path) -> None:
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(_injected, range(_INJECTED_RUNS)))

    print("| Route | Median mismatch | Worst |\n" + "|---" * 3 + "|")
    for route in runs[0]:
        mismatches = [run[route] for run in runs]
        print(f"| {route} | {np.median(mismatches):.1e} | {np.max(mismatches):.1e} |")


def bilby(work: Path) -> None:
    """The error of h+ by bilby's own route through LAL, for a run without memory and one with it."""
    from bilby.gw import WaveformGenerator
    from bilby.gw.source import lal_binary_black_hole

    view = {"inclination": 1.0, "f_lower": 25.0}
    print("| Memory | LAL starts at | Relative error from 25 to 27 Hz | From 25 to 300 Hz |\n" + "|---" * 4 + "|")
    for memory in ("remove", "keep"):
        file = nrcompress.load(nrcompress.convert(RUNS["2598"], work / f"{memory}.h5", memory=memory).file)
        f, true, _ = file.frequency_strain(120, delta_f=1 / 16, sample_rate=2048, f_ref=25, **view)
        arguments = file.bilby_arguments(120, f_ref=25, **view)
        for start in (arguments["waveform_arguments"]["minimum_frequency"], view["f_lower"]):
            generator = WaveformGenerator(
                duration=16,
                sampling_frequency=2048,
                frequency_domain_source_model=lal_binary_black_hole,
                waveform_arguments=arguments["waveform_arguments"] | {"minimum_frequency": start},
            )
            difference = generator.frequency_domain_strain(arguments["parameters"])["plus"] - true
            bands = [(f >= 25) & (f < end) for end in (27, 300)]
            errors = [np.linalg.norm(difference[band]) / np.linalg.norm(true[band]) for band in bands]
            print(f"| {memory} | {start:.1f} Hz | {errors[0]:.1%} | {errors[1]:.1%} |")
