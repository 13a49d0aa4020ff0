"""Putting a prepared simulation and its verified splines together, as all that a file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from .._base.arrays import to_digits
from .._compress.orbit_series import direction_tolerance
from .._io.files import checksums
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.mode import Index, Mode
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
    """The compressed `modes` and the orbit's `splines`, with the attributes and the record that describe them.

    `errors` has each mode's largest error at the samples, and `between` is the largest of any mode between samples.
    The record names the source's files without their folders.
    """
    entries = {}
    for (l, m), fit in modes.items():
        entry = _mode_entry(fit, errors.get((l, m)))
        if settings.profile == "archive":
            degrees = (fit.first.degree, fit.second.degree)
            compression = round(_compression_factor(simulation.modes[l, m], fit), 2)
            entry = replace(entry, degrees=degrees, compression=compression)
        entries[f"{l},{m}"] = entry

    orbit_tolerance = 0.0
    if simulation.record.bound:
        orbit_tolerance = direction_tolerance(simulation.complete_orbit, settings.tol)

    record = FileRecord(
        **vars(simulation.record),
        layout=LAYOUTS[settings.profile],
        version=__version__,
        settings=settings.recorded(),
        hybrid_settings=hybrid.as_dict() if hybrid else None,
        sources=checksums(simulation.files),
        notes=[_without_folders(note, simulation.files) for note in simulation.notes],
        note_codes=[note.code for note in simulation.notes],
        modes=entries,
        complex_samples=_has_complex_samples(simulation),
        total_error=_total_error(simulation, max(between, *errors.values())),
        orbit_tolerance=orbit_tolerance,
    )
    return StoredWaveform(settings.profile, attributes_of(simulation), modes, splines, simulation.t, record)


def _without_folders(note: str, files: Sequence[Path]) -> str:
    """A file is meant to be passed on, so its notes do not say where its source lay."""
    folders = {str(folder) for file in files if file.is_absolute() for folder in file.parents[:-1]}
    text = str(note)
    for folder in sorted(folders, key=len, reverse=True):
        text = text.replace(f"{folder}/", "")
    return text


def _mode_entry(fit: CompressedMode, error: float | None) -> ModeEntry:
    """A mode's entry in the record, with the error to six digits. A mode that the source lacks has no error."""
    if error is not None:
        error = to_digits(error, 6)
    return ModeEntry(fit.kind, fit.knots, error)


def _compression_factor(mode: Mode, fit: CompressedMode) -> float:
    """The samples of the mode's two real series over their knots: equation 7 of the paper."""
    return 2 * len(mode.t) / fit.knots


def _has_complex_samples(simulation: Simulation) -> bool:
    """Whether the source gave all modes as complex numbers at the same times, and not as amplitudes and phases."""
    return all(mode.phase is None and mode.t is simulation.t for mode in simulation.modes.values())


def _total_error(simulation: Simulation, new_error: float) -> float | None:
    """If the source is itself a file of nrcompress, its error plus `new_error`, and otherwise None.

    The original samples may lie anywhere between those of that file, so `new_error` must hold between samples too.
    """
    if not simulation.record.source_record:
        return None
    return new_error + simulation.record.source_error
