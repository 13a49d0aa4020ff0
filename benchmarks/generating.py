"""Speed of the strain, alone and inside the clients."""

import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .measure import least_times
from .runs import RUNS, all_runs, write_rotated


def strain(work: Path) -> None:
    import lalsimulation

    import nrcompress

    for name, run in all_runs(work).items():
        stored = nrcompress.load(nrcompress.convert(run, work / f"{name}.h5").file)
        options: dict[str, Any] = {"inclination": 1.1, "phi_ref": 0.4, "f_lower": 20.0, "f_ref": 25.0}
        mass = max(60.0, 1.01 * stored.lowest_mass(20.0))
        arguments = stored.lal_arguments(mass, **options).values()
        jobs = (
            (lambda s=stored, m=mass, o=options: s.strain(m, **o).plus),
            (lambda a=arguments: lalsimulation.SimInspiralChooseTDWaveform(*a)[0].data.data),
        )
        ours, theirs = least_times(*jobs, repeats=10)
        gap = np.abs(jobs[0]() - jobs[1]()).max() / np.abs(jobs[0]()).max()
        print(
            f"{name}: {ours * 1e3:.2f} ms, LAL {theirs * 1e3:.1f} ms, {theirs / ours:.1f} "
            f"times faster; they differ by {gap:.0e} of the peak"
        )


def clients(work: Path) -> None:
    import bilby
    from pycbc.waveform import get_td_waveform

    import nrcompress

    bilby.core.utils.logger.setLevel("ERROR")
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_zero_noise(2048, 8, start_time=0)
    for name, run in (RUNS | {"2598 rotated": write_rotated(RUNS["2598"], work / "rotated")}).items():
        stored = nrcompress.load(nrcompress.convert(run, work / f"{name}.h5").file)
        given = stored.pycbc_arguments(60.0, f_lower=20.0, f_ref=25.0, inclination=1.1, delta_t=1 / 4096)
        jobs = [partial(get_td_waveform, **given | {"approximant": one}) for one in ("NRCompress", "NR_hdf5")]
        ours, theirs = least_times(*jobs, repeats=20)
        print(f"{name} in PyCBC: {ours * 1e3:.2f} ms, NR_hdf5 {theirs * 1e3:.1f} ms, {theirs / ours:.1f} times faster")

        def likelihood(model: Any, arguments: dict[str, Any], parameters: dict[str, Any]) -> Callable[[], Any]:
            generator = bilby.gw.WaveformGenerator(8, 2048, 0, model, waveform_arguments=arguments)
            function = bilby.gw.GravitationalWaveTransient(detectors, generator).log_likelihood_ratio
            place, distances = {"ra": 1.0, "dec": 0.3, "psi": 0.2, "geocent_time": 6.0}, itertools.count(500.0)
            return lambda: function(parameters | place | {"luminosity_distance": next(distances)})  # past bilby's cache

        through_lal = stored.bilby_arguments(80.0, inclination=1.1, f_lower=25.0)
        own = {"numerical_relativity_file": stored.path, "minimum_frequency": 25.0, "reference_frequency": 25.0}
        ours, theirs = least_times(
            likelihood(nrcompress.bilby_source, own, {"total_mass": 80.0, "inclination": 1.1, "phase": 0.0}),
            likelihood(
                bilby.gw.source.lal_binary_black_hole, through_lal["waveform_arguments"], through_lal["parameters"]
            ),
            repeats=20,
        )
        print(
            f"{name} in bilby: {ours * 1e3:.2f} ms, through LAL {theirs * 1e3:.1f} ms, {theirs / ours:.1f} times faster"
        )
