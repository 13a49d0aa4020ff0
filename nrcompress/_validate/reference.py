"""The source to compare a file with: prepared as the file's record says, and on the file's times."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note, stored_notes, warning_codes
from .._intake.assembly import overridden
from .._intake.read import label, read_simulation
from .._io.files import about, checksums
from .._measure.survey import survey_of
from .._prepare.conventions.bodies import relabelled
from .._prepare.conventions.ringdown import trimmed_as
from .._prepare.conventions.span import common_span
from .._prepare.conventions.times import drop_junk, peak_at_zero, shifted_to
from .._prepare.steps import prepare
from .._readers.injection import InjectionFile
from .._readers.layouts import identify
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._settings.read import ReadSettings
from .._simulation.mode import LEAST_SAMPLES, cut
from .._simulation.record import FileRecord, Hybrid
from .._simulation.simulation import Simulation
from .._storage.describe import describe, inherited, lineage, typed_record
from .._storage.schema import real, vector
from .._waveform.stored import StoredWaveform
from .derived import Derived
from .inferred import inferred_decisions
from .modes import mode_figures
from .reading import read_as_recorded
from .replay import TIME_ROUNDING, replayed

_EITHER_ORDER = 1e-4  # m1 - m2, below which another converter may have either body first
_TOLERANCE_NOTES = ("noise", "loose-tolerance", "tolerance-chosen")  # they advise on converting, and are not repeated


@dataclass(frozen=True)
class Reference:
    simulation: Simulation
    settings: ConvertSettings
    notes: tuple[Note, ...]
    """On the comparison, and then on how the source was prepared."""
    derived: Derived
    """The series of the orbit that are estimates."""
    uncovered: float = 0.0
    """The time, in M, that only one of the file and the source covers."""
    inspiral_difference: float | None = None
    """For a hybrid whose inspiral cannot be built again exactly: of its l = 2 modes from those built anew, relative."""
    uncertainty: float = 0.0
    """By how much the modes may differ from those that were compressed."""


def reference_for(stored: StoredWaveform, source: Any, reading: dict[str, Any]) -> Reference:
    """`reading` has the settings that the user gives for the source, which overrule the recorded ones."""
    record, *later_records = _conversions_since(source, stored.record)
    settings = _settings_for(stored, record, source, reading)
    as_read, notes, uncertainty = read_as_recorded(source, settings, record)
    peak_time = real(stored.attributes, "NR_peak_time")

    # 1. Prepare the source. The record's decisions hold unless it has none of the files that they were made for.
    recorded_files = set(record.sources.values()) if record else set()
    source_files = set(checksums(as_read.files).values()) if recorded_files else set()
    if source_files != recorded_files:
        notes.append(Note("source-differs", "The source's files are not the ones whose checksums the file records."))
    is_other_source = bool(source_files) and source_files.isdisjoint(recorded_files)
    with about(label(source)):
        if record is not None and peak_time is not None and not is_other_source:
            reference = _as_recorded(stored, record, as_read, settings, peak_time)
        else:
            reference = _prepared_anew(stored, record, as_read, settings, peak_time)
        for later in later_records:
            reference = _converted_again(reference, record, later)
            record = later
        uncertainty += reference.uncertainty

    # 2. Put it on the file's clock.
    simulation = reference.simulation
    if peak_time is None:
        simulation = shifted_to(simulation, -_time_of_peak(stored, settings))
        text = "The file does not state NR_peak_time, so it was aligned with the source at the peak."
        notes.append(Note("aligned-at-peak", text))
    else:
        simulation = shifted_to(simulation, peak_time - simulation.origin)
    if record is not None and record.trim:
        simulation = trimmed_as(simulation, record.trim)
    if record is None and _has_other_order(stored, simulation):
        simulation = relabelled(simulation)
    reference = replace(reference, simulation=simulation, notes=(*notes, *reference.notes), uncertainty=uncertainty)

    # 3. Keep the times that can be compared.
    hybrid = inherited(record, "hybrid") if reference.simulation.record.hybrid else None
    if hybrid is not None and not _inspiral_is_rebuilt(stored, hybrid, reference):
        reference = _from_end_of_window(stored, hybrid, reference)
    return _on_shared_times(stored, reference, label(source))


def _conversions_since(source: Any, record: FileRecord | None) -> Sequence[FileRecord | None]:
    """The records of the conversions that led from `source` to the file. Another program's file has [None]."""
    records = lineage(record)
    if len(records) <= 1:
        return [record]
    done = min(len(lineage(_record_of_source(source))), len(records) - 1)
    return records[done:]


def _record_of_source(source: Any) -> FileRecord | None:
    """The record of a source that nrcompress wrote, and None for any other."""
    if isinstance(source, Simulation):
        return typed_record(source.record.source_record or {})
    if not isinstance(source, str | os.PathLike):
        return None
    try:
        found = identify(Path(source))
    except InputError:  # the recorded settings may be needed to recognise it, and else reading it reports the fault
        return None
    return typed_record(describe(found.path)["record"]) if isinstance(found, InjectionFile) else None


def _converted_again(reference: Reference, record: FileRecord | None, later: FileRecord | None) -> Reference:
    """The file of `record` was the source of a `later` conversion. Do to the reference what that did to the file."""
    assert record is not None and later is not None
    settings = ConvertSettings.merged(later.settings, {"threads": reference.settings.threads})
    simulation = reference.simulation
    if record.trim:
        simulation = trimmed_as(simulation, record.trim)
    if later.decisions is not None:  # without them, the later conversion is taken to have changed nothing
        simulation = simulation.changed(record=replace(simulation.record, sampled_orbit=False))  # as a file's orbit is
        simulation = overridden(simulation, settings.metadata or {})
        simulation = replayed(simulation, later, later.decisions, settings)

    # The limit was the earlier file's. The later one may add twice its own tolerance, since the source's samples lie
    # between the earlier file's. Its own tolerance counts once more as the limit of `mode_figures`.
    earlier_limit = record.tol
    if record.settings.get("profile") == "archive":  # whose tolerance is not on the complex mode
        earlier_limit = max(entry.error or 0.0 for entry in record.modes.values())
    uncertainty = reference.uncertainty + earlier_limit + later.tol
    return replace(reference, simulation=simulation, settings=settings, uncertainty=uncertainty)


def _settings_for(
    stored: StoredWaveform, record: FileRecord | None, source: Any, reading: dict[str, Any]
) -> ConvertSettings:
    recorded: dict[str, Any] = {"lmax": max(l for l, _ in stored.modes)}
    if record:
        recorded = dict(record.settings)
    if isinstance(source, Simulation):  # it has been read already, and only metadata can still be applied
        too_late = set(ReadSettings.names()) - {"metadata"}
        recorded = {name: value for name, value in recorded.items() if name not in too_late}
        if metadata := recorded.get("metadata"):
            recorded["metadata"] = {name: value for name, value in metadata.items() if name not in ("units", "tables")}
    return ConvertSettings.merged(recorded, reading)


def _as_recorded(
    stored: StoredWaveform, record: FileRecord, source: Simulation, settings: ConvertSettings, peak_time: float
) -> Reference:
    decisions = record.decisions
    notes = []
    has_rounded_clock = False
    if decisions is None:
        inferred = inferred_decisions(stored, record, source, settings, peak_time)
        decisions = inferred.decisions
        notes += inferred.notes
        has_rounded_clock = inferred.has_rounded_clock
    simulation = replayed(source, record, decisions, settings)

    # The record says how the source was prepared. Reading it again may have found more to warn of.
    notes += [note for note in stored_notes(record.notes, record.note_codes) if note.code not in _TOLERANCE_NOTES]
    known_warnings = warning_codes(notes)
    notes += [note for note in source.notes if note.severity == "warning" and note.code not in known_warnings]

    # With horizons, Omega follows from them and from the start, which only an earlier release's hybrid lacks.
    has_derived_frame = "positions" in simulation.record.derived or has_rounded_clock
    has_lost_its_start = record.hybrid is not None and record.decisions is None
    derived = Derived(
        omega=has_derived_frame or has_lost_its_start,
        frame=has_derived_frame,
        spins="spins" in simulation.record.derived or has_rounded_clock,
        first_spins_are_stated=decisions.labels_time == decisions.start and record.hybrid is None,
    )
    return Reference(simulation, settings, tuple(dict.fromkeys(notes)), derived)


def _prepared_anew(
    stored: StoredWaveform,
    record: FileRecord | None,
    source: Simulation,
    settings: ConvertSettings,
    peak_time: float | None,
) -> Reference:
    """For another converter's file, or a source that is not the recorded one: as `convert` would prepare it."""
    preparing = settings
    hybrid = None
    if record is not None:
        preparing = replace(settings, trim=False)  # it is trimmed as the record says
        if record.hybrid is not None:
            as_recorded = {"approximant": record.hybrid.approximant, "window": record.hybrid.window}
            hybrid = HybridSettings.merged(record.hybrid_settings or {}, as_recorded)
    elif peak_time is not None:  # another converter may have begun anywhere
        preparing = replace(settings, reference_time=stored.span[0] + peak_time - source.origin - TIME_ROUNDING)
    simulation = prepare(source, preparing, hybrid)
    notes = list(simulation.notes)
    if record is not None and record.trim:
        notes.append(Note("trimmed", f"Ringdown noise was trimmed in {len(record.trim)} modes, as in the file."))
    return Reference(simulation, settings, tuple(notes), Derived())


def _time_of_peak(stored: StoredWaveform, settings: ConvertSettings) -> float:
    """On the file's own clock."""
    in_file = common_span(read_simulation(stored.path, ReadSettings(metadata=settings.metadata)))
    return peak_at_zero(in_file, survey_of(in_file.modes)).origin


def _has_other_order(stored: StoredWaveform, simulation: Simulation) -> bool:
    """Whether the masses are equal, so that either order is valid, and the file has the other body first."""
    binary = simulation.binary
    nhat = vector(stored.attributes, "nhat")
    if nhat is None or binary.nhat is None:
        return False
    return bool(binary.mass1 - binary.mass2 < _EITHER_ORDER and nhat @ binary.nhat < 0)


def _inspiral_is_rebuilt(stored: StoredWaveform, hybrid: Hybrid, reference: Reference) -> bool:
    """Whether the inspiral can be required to be within the tolerance.

    A fit that was not recorded, and is made again, may end a little elsewhere. The first release, whose hybrids have
    no error bar, also joined the modes in another way.
    """
    if hybrid.fit is not None:
        return True
    if hybrid.alternatives is None:
        return False
    figures = mode_figures(reference.simulation.modes[2, 2], stored.modes[2, 2], reference.settings, None)
    return figures.error <= figures.allowed_error + reference.uncertainty


def _from_end_of_window(stored: StoredWaveform, hybrid: Hybrid, reference: Reference) -> Reference:
    """Leave the inspiral out of the comparison, but for one rough figure."""
    simulation = reference.simulation
    end = hybrid.window[1]
    first_later = float(simulation.t[simulation.t > end][0])
    text = "The file's inspiral cannot be built again exactly, so the tolerance applies only from the window's end."
    return replace(
        reference,
        simulation=drop_junk(simulation.changed(reference_time=first_later)),
        notes=(Note("validated-in-part", text), *reference.notes),
        inspiral_difference=_inspiral_difference(stored, simulation, end),
    )


def _inspiral_difference(stored: StoredWaveform, simulation: Simulation, end: float) -> float:
    """Of the l = 2 modes up to `end`, relative. It is taken of their changes, since their constants may differ."""
    t = np.linspace(max(stored.span[0], simulation.t[0]), end, 5000)
    indices = [(l, m) for l, m in simulation.modes if l == 2 and (l, m) in stored.modes]
    in_file = np.diff([stored.modes[index](t) for index in indices])
    rebuilt = np.diff([simulation.modes[index].curve()(t) for index in indices])
    return float(np.linalg.norm(in_file - rebuilt) / np.linalg.norm(rebuilt))


def _on_shared_times(stored: StoredWaveform, reference: Reference, source_name: str) -> Reference:
    """Cut the source to the file's span, and measure by how much their ends differ."""
    simulation = reference.simulation
    start, end = stored.span
    t = simulation.t
    shared = t[(t >= start - TIME_ROUNDING) & (t <= end + TIME_ROUNDING)]
    if len(shared) < LEAST_SAMPLES:
        raise InputError(f"the file covers t = {start:.6g} to {end:.6g} M, and {source_name} has no samples there")

    uncovered = abs(t[-1] - end)
    if reference.inspiral_difference is None:
        uncovered = max(uncovered, abs(t[0] - start))
    modes = cut(simulation.modes, shared[0], shared[-1])
    return replace(reference, simulation=simulation.changed(modes=modes), uncovered=float(uncovered))
