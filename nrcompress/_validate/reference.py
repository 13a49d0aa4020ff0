"""The source to compare a file with: prepared as the file's record says, and on the file's times."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note
from .._intake.read import label, read_simulation
from .._io.files import about, checksums
from .._measure.survey import survey_of
from .._prepare.conventions.bodies import relabelled
from .._prepare.conventions.ringdown import trimmed_as
from .._prepare.conventions.times import SAME_TIME, common_span, drop_junk, peak_at_zero, shifted_to
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._settings.read import ReadSettings
from .._simulation.mode import cut
from .._simulation.simulation import Simulation
from .._storage.schema import real, vector
from .._waveform.stored import StoredWaveform
from .integration import read_as_recorded


@dataclass(frozen=True)
class Reference:
    simulation: Simulation
    settings: ConvertSettings
    uncovered: float
    """The time, in M, that only one of the file and the source covers."""
    notes: tuple[Note, ...]
    inspiral_difference: float | None = None
    """For a hybrid without an error bar: of its l = 2 inspiral from one built anew, relative."""
    uncertainty: float = 0.0
    """By how much the modes may differ from those that were compressed."""


def reference_for(stored: StoredWaveform, source: Any, reading: dict[str, Any]) -> Reference:
    record = stored.record
    notes: list[Note] = []
    recorded = dict(record.settings if record else {"lmax": max(stored.modes)[0]})
    if isinstance(source, Simulation):  # it has been read already
        recorded = {
            name: value for name, value in recorded.items() if name == "metadata" or name not in ReadSettings.names()
        }
    settings = ConvertSettings.merged(recorded, reading)
    simulation, uncertainty = read_as_recorded(source, settings, record.extraction if record else None, notes)
    if record and record.sources and set(record.sources.values()) != set(checksums(simulation.files).values()):
        notes.append(Note("source-differs", "The source's files are not the ones whose checksums the file records."))
    peak = real(stored.attributes, "NR_peak_time")
    hybrid = HybridSettings.merged(record.hybrid_settings) if record and record.hybrid_settings else None
    as_read, untrimmed = simulation, replace(settings, trim=False) if record else settings
    if peak is not None:
        at_start = replace(untrimmed, reference_time=stored.span[0] + peak - as_read.origin - 1e-6)
    with about(label(source)):  # another converter may have begun anywhere
        first = at_start if peak is not None and not record else untrimmed
        simulation = prepare(as_read, first, hybrid, like=record.hybrid if record else None)
        # Where the source states no start, an earlier release may have chosen another.
        chosen = record and not hybrid and settings.reference_time is None and as_read.start < as_read.t[0] + SAME_TIME
        if chosen and peak is not None and abs(simulation.start + simulation.origin - stored.span[0] - peak) > 1e-3:
            simulation = prepare(as_read, at_start)
    if peak is None:
        own = common_span(read_simulation(stored.path, ReadSettings(metadata=settings.metadata)))
        peak = simulation.origin - peak_at_zero(own, survey_of(own.modes)).origin
        notes.append(
            Note(
                "aligned-at-peak",
                "The file does not state NR_peak_time, so it was aligned with the source at the peak.",
            )
        )
    simulation = shifted_to(simulation, peak - simulation.origin)
    if record and record.trim:
        simulation = trimmed_as(simulation, record.trim)

    nhat, binary = vector(stored.attributes, "nhat"), simulation.binary
    if not record and binary.mass1 - binary.mass2 < 1e-4 and nhat is not None and nhat @ np.asarray(binary.nhat) < 0:
        simulation = relabelled(simulation)  # for equal masses, either order is right
    span, difference = stored.span, None
    if record and record.hybrid and record.hybrid.alternatives is None:
        span = record.hybrid.window[1], span[1]
        difference = _inspiral_difference(stored, simulation, span[0])
        simulation = drop_junk(simulation.changed(reference_time=float(simulation.t[simulation.t > span[0]][0])))
        notes.append(
            Note(
                "validated-in-part",
                "The file's inspiral has no error bar and was built in another way, "
                "so the tolerance is held from the window's end.",
            )
        )
    t = simulation.t
    kept = t[(t >= span[0] - 1e-6) & (t <= span[1] + 1e-6)]
    if len(kept) < 6:
        raise InputError(
            f"the file covers t = {span[0]:.6g} to {span[1]:.6g} M, and {label(source)} has no samples there"
        )
    uncovered = float(np.abs(t[[0, -1]] - span)[difference is not None :].max())
    return Reference(
        simulation.changed(modes=cut(simulation.modes, kept[0], kept[-1])),
        settings,
        uncovered,
        tuple(notes),
        difference,
        uncertainty,
    )


def _inspiral_difference(stored: StoredWaveform, simulation: Simulation, end: float) -> float:
    t = np.linspace(max(stored.span[0], simulation.t[0]), end, 5000)
    pairs = [
        (stored.modes[l, m](t), mode.curve()(t))
        for (l, m), mode in simulation.modes.items()
        if l == 2 and (l, m) in stored.modes
    ]
    theirs, ours = np.diff(np.transpose(pairs, (1, 0, 2)))  # without their constants
    return float(np.linalg.norm(theirs - ours) / np.linalg.norm(ours))
