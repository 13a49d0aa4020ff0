"""The one way through: read, prepare, compress, write, verify."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._base.compute import in_background_thread, single_threaded_blas
from .._base.notes import announce
from .._base.progress import stage
from .._compress.profiles import compress_all_modes, compress_whole_orbit
from .._intake.read import label, read_simulation
from .._io.files import about, check_destination, staged
from .._prepare.conventions.modes import check_lal_has_modes
from .._prepare.conventions.tolerance import check_tolerance
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.mode import is_large
from .._simulation.simulation import Simulation
from .._spline.fewest_knots import compile_search_ahead, example_spline
from .._storage.assemble import assembled
from .._storage.write import file_image
from .._validate.verify import verify_file, verify_modes
from .._waveform.compressed_mode import CompressedMode
from .._waveform.mode_sum import ModeSum
from .result import Conversion, conversion_of
from .tolerance import compress_to_mismatch


@single_threaded_blas()
def run(
    source: Any,
    output: Path,
    settings: ConvertSettings,
    hybrid: HybridSettings | None = None,
    *,
    as_read: Simulation | None = None,
) -> tuple[Conversion, Simulation]:
    """Convert a source, which may have been read. Also returns the prepared simulation, which the file holds."""
    named_inputs = [Path(source)] if isinstance(source, str | Path) else []
    check_destination(output, force=settings.force, inputs=named_inputs)
    is_compiling = settings.threads != 1 and settings.profile == "lal" and compile_search_ahead()

    stage("Reading")
    simulation = as_read or read_simulation(source, settings)
    check_destination(output, force=settings.force, inputs=simulation.files)

    with about(label(source)):
        if settings.profile == "lal":
            check_lal_has_modes(filter(settings.wants, simulation.modes))
        stage("Preparing")
        simulation = prepare(simulation, settings, hybrid)
        if not settings.target_mismatch:
            simulation = check_tolerance(simulation, settings)
        announce(simulation.notes, strict=settings.strict)

        if is_compiling:
            _compile_later_kernels()

        # With a target mismatch, the search for the tolerance has compressed the modes already.
        modes = None
        if settings.target_mismatch:
            simulation, settings, modes = compress_to_mismatch(simulation, settings, hybrid)

        compress_orbit = partial(compress_whole_orbit, simulation, settings)
        threads = 1 if is_large(simulation.modes) else settings.threads  # both at once would take more memory
        with in_background_thread(compress_orbit, threads) as wait_for_orbit:
            if modes is None:
                modes = compress_all_modes(simulation, settings, stage("Compressing", len(simulation.modes)))
            stage("Verifying")
            errors = verify_modes(simulation, modes, settings)
            at_samples = {index: error.at_samples for index, error in errors.items()}
            between = max(error.between for error in errors.values())
            compressed = assembled(simulation, modes, wait_for_orbit(), at_samples, between, settings, hybrid)

    # The file gets its name only once it has been read back and verified.
    with staged(output, force=settings.force) as temporary:
        size = temporary.write_bytes(file_image(compressed))
        with about(output):
            verify_file(temporary, compressed)
    return conversion_of(output, size, compressed, errors, settings), simulation


def _compile_later_kernels() -> None:
    """Use the time in which another process compiles the search, for the kernels that would come after it."""
    line = example_spline()
    mode = CompressedMode("amplitude-phase", line, line)
    t = np.linspace(0, 1, 5)
    mode.distances(t, mode(t))
    ModeSum({(2, 2): mode})({(2, 2): 1j}, t)
