"""A prepared simulation and its verified splines as what a file holds."""

from collections.abc import Mapping
from dataclasses import replace

from .._compress.orbit_series import direction_tolerance
from .._io.files import checksums
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.mode import Index
from .._simulation.record import FileRecord, ModeEntry
from .._simulation.simulation import Simulation
from .._version import __version__
from .._waveform.compressed_mode import CompressedMode
from .._waveform.frames import StoredOrbit
from .._waveform.stored import StoredWaveform
from .attributes import attributes_of
from .schema import LAYOUTS


def assembled(
    simulation: Simulation,
    modes: Mapping[Index, CompressedMode],
    splines: StoredOrbit,
    errors: Mapping[Index, float],
    between: float,
    settings: ConvertSettings,
    hybrid: HybridSettings | None,
) -> StoredWaveform:
    """`errors` are at the samples, and `between` is the largest between them. Sources are named without folders."""
    entries = {}
    for index, fit in modes.items():
        entry = ModeEntry(fit.kind, fit.knots, float(f"{errors[index]:.6g}") if index in errors else None)
        if settings.profile == "archive":
            compression = round(2 * len(simulation.modes[index].t) / fit.knots, 2)  # equation 7 of the paper
            entry = replace(entry, degrees=(fit.first.degree, fit.second.degree), compression=compression)
        entries["{},{}".format(*index)] = entry
    orbit = simulation.complete_orbit if simulation.record.bound else None
    record = FileRecord(
        **vars(simulation.record),
        layout=LAYOUTS[settings.profile],
        version=__version__,
        settings=settings.recorded(),
        hybrid_settings=hybrid.as_dict() if hybrid else None,
        sources=checksums(simulation.files),
        notes=list(map(str, simulation.notes)),
        note_codes=[note.code for note in simulation.notes],
        modes=entries,
        complex_samples=all(mode.phase is None and mode.t is simulation.t for mode in simulation.modes.values()),
        total_error=_total_error(simulation, max(between, *errors.values())),
        orbit_tolerance=direction_tolerance(orbit, settings.tol) if orbit else 0.0,
    )
    return StoredWaveform(settings.profile, attributes_of(simulation), modes, splines, simulation.t, record)


def _total_error(simulation: Simulation, own: float) -> float | None:
    """The first source's samples lie anywhere among those of the file that was converted, so `own` covers all times."""
    if not (earlier := simulation.record.source_record):
        return None
    return own + earlier.get("total_error", max(mode.get("error", 0.0) for mode in earlier["modes"].values()))
