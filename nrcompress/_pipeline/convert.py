"""The one way through: read, prepare, compress, write, verify."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .._base.compute import in_background_thread, single_threaded_blas
from .._base.notes import Note, announce, stored_notes
from .._base.progress import stage
from .._compress.profiles import compress_all_modes, compress_whole_orbit
from .._intake.read import label, read_simulation
from .._io.files import about, check_destination, staged
from .._prepare.conventions.tolerance import check_tolerance
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.mode import Index
from .._simulation.record import as_json
from .._simulation.simulation import Simulation
from .._spline.fewest_knots import compile_search_ahead
from .._storage.assemble import assembled
from .._storage.write import file_image
from .._validate.verify import ModeError, verify_file, verify_modes
from .._waveform.stored import StoredWaveform
from .tolerance import compress_to_mismatch


@dataclass(frozen=True)
class Conversion:
    """What `convert` and `hybridize` return.

    Attributes
    ----------
    file : pathlib.Path
        The file that was written.
    name : str
        The simulation's name.
    profile : str
        "lal", "compact" or "archive".
    tol : float
        The tolerance on r h / M, whether given or chosen for a mismatch.
    knots : int
        Those of all modes together.
    bytes : int
        The file's size.
    worst_error : float
        The largest distance of any mode from the source, at any sample.
    worst_error_between : float
        The same halfway between samples.
    lowest_mass : float
        The lowest total mass, in solar masses, that the file serves from 20 Hz. NaN without a bound orbit.
    sign : int
        +1 for the overall sign of LAL's models, -1 for that of current SXS files, 0 without a bound orbit.
    modes : dict
        For each "l,m": `kind`, `knots` and `error`; in the archive profile also `degrees` and `compression`.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    hybrid : dict or None
        The `approximant`, the `window` and `time_shift` in M, the `rotation`, each mode's `residuals`, and the error
        bar, `alternatives`.
    extraction : dict or None
        For Psi4 and finite radii: the extraction radii (`spheres`), the `method`, the `cutoffs` as M omega, the
        relative `radius_error` and `cutoff_error`, and the energy `balance`.
    demand : dict or None
        With `max_mismatch` or `max_snr`: the `mismatch` that was asked for, and the largest that was `measured`.
    total_error : float or None
        Where the source is a file of nrcompress: the sum of its largest error and this file's.
    """

    file: Path
    name: str
    profile: str
    tol: float
    knots: int
    bytes: int
    worst_error: float
    worst_error_between: float
    lowest_mass: float
    sign: int
    modes: Mapping[str, Mapping[str, Any]]
    notes: tuple[Note, ...]
    hybrid: Mapping[str, Any] | None
    extraction: Mapping[str, Any] | None = None
    demand: Mapping[str, float] | None = None
    total_error: float | None = None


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
    check_destination(output, force=settings.force, inputs=[Path(source)] if isinstance(source, str | Path) else [])
    if settings.threads != 1 and settings.profile == "lal":
        compile_search_ahead()
    stage("Reading")
    simulation = as_read or read_simulation(source, settings)
    check_destination(output, force=settings.force, inputs=simulation.files)
    with about(label(source)):
        stage("Preparing")
        simulation = prepare(simulation, settings, hybrid)
        if not settings.target_mismatch:
            simulation = check_tolerance(simulation, settings)
        announce(simulation.notes, strict=settings.strict)
        modes = None
        if settings.target_mismatch:
            simulation, settings, modes = compress_to_mismatch(simulation, settings, hybrid)
        with in_background_thread(partial(compress_whole_orbit, simulation, settings), settings.threads) as orbit:
            modes = modes or compress_all_modes(simulation, settings, stage("Compressing", len(simulation.modes)))
            stage("Verifying")
            errors = verify_modes(simulation, modes, settings)
            at_samples, between = {i: e.at_samples for i, e in errors.items()}, max(e.between for e in errors.values())
            compressed = assembled(simulation, modes, orbit(), at_samples, between, settings, hybrid)
    with staged(output, force=settings.force) as temporary:
        size = temporary.write_bytes(file_image(compressed))
        with about(output):
            verify_file(temporary, compressed)
    return _summary(output, size, compressed, errors, settings), simulation


def _summary(
    output: Path,
    size: int,
    compressed: StoredWaveform,
    errors: Mapping[Index, ModeError],
    settings: ConvertSettings,
) -> Conversion:
    record = compressed.record
    assert record is not None
    return Conversion(
        file=output,
        name=compressed.attributes["name"],
        profile=settings.profile,
        tol=settings.tol,
        knots=sum(mode.knots for mode in record.modes.values()),
        bytes=size,
        worst_error=max(error.at_samples for error in errors.values()),
        worst_error_between=max(error.between for error in errors.values()),
        lowest_mass=compressed.frames.start_frequency / 20 if record.bound else math.nan,
        sign=record.sign.file if record.sign else 0,
        modes=as_json(record.modes),
        notes=tuple(stored_notes(record.notes, record.note_codes)),
        hybrid=as_json(record.hybrid),
        extraction=as_json(record.extraction),
        demand=as_json(record.demand),
        total_error=record.total_error,
    )
