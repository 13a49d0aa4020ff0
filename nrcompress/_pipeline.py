"""The one way through: read, prepare, compress, write, verify."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._compress.compressed import CompressedMode, CompressedSimulation
from ._compress.orbit_series import compress_orbit, direction_tolerance
from ._compress.profiles import compress_all_modes
from ._compute import single_threaded_blas
from ._files import about, check_destination, staged
from ._mode import Index
from ._prepare.steps import prepare
from ._progress import stage
from ._readers.dispatch import label, read_simulation
from ._settings import ConvertSettings, HybridSettings
from ._simulation import Simulation
from ._storage.attributes import attributes_of, record_of
from ._storage.schema import ORBIT_SERIES, REMNANT_SERIES
from ._storage.write import file_image
from ._validate.verify import ModeError, verify_file, verify_modes


@dataclass(frozen=True)
class Conversion:
    """What `nrcompress.convert` and `nrcompress.hybridize` return."""

    file: Path
    name: str
    profile: str
    tol: float
    knots: int
    """In all groups of modes."""
    bytes: int
    worst_error: float
    """The largest |file - source| of any mode at any sample."""
    worst_error_between: float
    lowest_mass: float
    """The lowest total mass, in solar masses, that the file serves from 20 Hz."""
    sign: int
    """+1 for the overall sign of LAL's models, -1 for that of current SXS files."""
    modes: Mapping[str, Mapping[str, Any]]
    """For each "l,m": kind, knots, error, and in the archive profile degrees and compression."""
    notes: tuple[str, ...]
    hybrid: Mapping[str, Any] | None


@single_threaded_blas()
def run(
    source: Any, output: Path, settings: ConvertSettings, hybrid: HybridSettings | None = None
) -> tuple[Conversion, Simulation]:
    """Convert a source. Also returns the prepared simulation, which is what the file holds."""
    check_destination(output, force=settings.force, inputs=[Path(source)] if isinstance(source, str | Path) else [])
    stage("Reading")
    simulation = read_simulation(source, settings)
    check_destination(output, force=settings.force, inputs=simulation.files)
    with about(label(source)):
        stage("Preparing")
        simulation = prepare(simulation, settings, hybrid)
        modes = compress_all_modes(simulation, settings, stage("Compressing", len(simulation.modes)))
        stage("Verifying")
        errors = verify_modes(simulation, modes, settings)
        compressed = _assembled(simulation, modes, errors, settings, hybrid)
    with staged(output, force=settings.force) as temporary:
        size = temporary.write_bytes(file_image(compressed))
        with about(output):
            verify_file(temporary, compressed)
    return _summary(output, size, compressed, errors, settings), simulation


def _assembled(
    simulation: Simulation,
    modes: Mapping[Index, CompressedMode],
    errors: Mapping[Index, ModeError],
    settings: ConvertSettings,
    hybrid: HybridSettings | None,
) -> CompressedSimulation:
    figures: dict[str, dict[str, Any]] = {}
    for (l, m), fit in modes.items():
        figures[f"{l},{m}"] = {"kind": fit.kind, "knots": fit.knots}
        if (l, m) in errors:
            figures[f"{l},{m}"]["error"] = float(f"{errors[l, m].at_samples:.6g}")
        if settings.profile == "archive":
            compression = round(2 * len(simulation.modes[l, m].t) / fit.knots, 2)  # equation 7 of the paper
            figures[f"{l},{m}"] |= {"degrees": [fit.first.degree, fit.second.degree], "compression": compression}
    record = record_of(simulation, settings.recorded()) | {
        "modes": figures,
        "complex_samples": all(mode.phase is None and mode.t is simulation.t for mode in simulation.modes.values()),
        "orbit_tolerance": direction_tolerance(simulation.orbit, settings.tol),
        "hybrid_settings": hybrid and hybrid.as_dict(),
    }
    splines, groups = compress_orbit(simulation.orbit, settings.tol, settings.threads), ORBIT_SERIES | REMNANT_SERIES
    return CompressedSimulation(
        profile=settings.profile,
        attributes=attributes_of(simulation),
        modes=modes,
        orbit={group: s for name, parts in splines.items() for group, s in zip(groups[name], parts, strict=True)},
        times=simulation.t,
        record=record,
    )


def _summary(
    output: Path,
    size: int,
    compressed: CompressedSimulation,
    errors: Mapping[Index, ModeError],
    settings: ConvertSettings,
) -> Conversion:
    record = compressed._record
    return Conversion(
        file=output,
        name=compressed.attributes["name"],
        profile=settings.profile,
        tol=settings.tol,
        knots=sum(mode["knots"] for mode in record["modes"].values()),
        bytes=size,
        worst_error=max(error.at_samples for error in errors.values()),
        worst_error_between=max(error.between for error in errors.values()),
        lowest_mass=compressed.lowest_mass(20.0),
        sign=record["sign"]["file"],
        modes=record["modes"],
        notes=tuple(record["notes"]),
        hybrid=record.get("hybrid"),
    )
