"""A file's recorded decisions, applied to its source. The steps are those of `prepare`, in its order.

Nothing here chooses, so a file stays valid when a later release would choose otherwise. Only what the source lacks of
its orbit is measured again; `derived.py` compares that with the file's. A fit that the record lacks is made again.
"""

from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._measure.survey import Survey, survey_of
from .._prepare.conventions.bodies import relabelled
from .._prepare.conventions.centre_of_mass import without_drift
from .._prepare.conventions.modes import select_modes, with_mirrored_modes
from .._prepare.conventions.signs import flipped
from .._prepare.conventions.span import cut_to_shared_times, off_the_grid, without_modes
from .._prepare.conventions.times import drop_junk, shifted_to
from .._prepare.labels import corrections
from .._prepare.memory import with_memory, with_recorded_memory
from .._prepare.orbit.bound import without_orbit
from .._prepare.orbit.complete import complete_orbit
from .._prepare.orbit.coverage import check_coverage
from .._prepare.orbit.eccentricity import with_eccentricity
from .._prepare.orbit.from_waveform import positions_from_waveform
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._simulation.mode import LEAST_SAMPLES
from .._simulation.record import Decisions, FileRecord
from .._simulation.simulation import Simulation

TIME_ROUNDING = 1e-6
"""M by which a time may be off once it has been shifted."""


def replayed(source: Simulation, record: FileRecord, decisions: Decisions, settings: ConvertSettings) -> Simulation:
    """The simulation that the file was compressed from, before its ringdown was trimmed."""
    assert decisions.start is not None and decisions.time_shift is not None

    # 1. Complete the modes.
    simulation = cut_to_shared_times(without_modes(source, decisions.unused_modes))
    mirrored = [(l, m) for l, m in record.mirrored_modes if (l, -m) in simulation.modes]
    simulation = with_mirrored_modes(simulation, mirrored)
    survey = survey_of(simulation.modes)

    # 2. Correct the labels and the frame, and set the start.
    simulation = _with_corrected_labels(simulation, record, decisions)
    if not record.bound:
        simulation = without_orbit(simulation)
    if record.centre_of_mass is not None and not source.record.centre_of_mass_corrected:
        simulation = without_drift(simulation, record.centre_of_mass)
    simulation = _started_at(simulation, decisions.start - source.origin)

    # 3. Count times from the peak, and derive what the source lacks of its orbit.
    zero = decisions.time_shift - source.origin
    simulation = shifted_to(simulation, zero)
    survey = survey.shifted(zero)
    simulation = simulation.changed(record=replace(simulation.record, merges=record.merges, sign=record.sign))
    if record.bound:
        simulation = _with_orbit(simulation, survey, decisions)

    # 4. Follow the format's conventions.
    simulation = drop_junk(simulation)
    if record.bodies_swapped:
        simulation = relabelled(simulation)
    if settings.flip_sign:
        simulation = flipped(simulation)

    # 5. Change the modes as the user asked.
    if record.memory is not None and record.memory.fit is not None:
        simulation = with_recorded_memory(simulation, record.memory)
    elif record.memory is not None:
        simulation = with_memory(simulation, survey, record.memory.choice)
    if record.hybrid is not None:
        from .._prepare.hybrid.blend import attach_recorded_inspiral

        hybrid_settings = HybridSettings.merged(record.hybrid_settings or {})
        simulation = attach_recorded_inspiral(simulation, hybrid_settings, record.hybrid)
    simulation = select_modes(simulation, settings.lmax, settings.modes)
    return off_the_grid(simulation)


def _with_corrected_labels(simulation: Simulation, record: FileRecord, decisions: Decisions) -> Simulation:
    if decisions.clock_shift:
        simulation = corrections.with_clock_shifted(simulation, decisions.clock_shift)
    if record.conjugated:
        simulation = corrections.with_modes_conjugated(simulation)
    if decisions.rotation is not None:
        simulation = corrections.with_labels_rotated(simulation, np.array(decisions.rotation))
    if decisions.places_swapped:
        simulation = corrections.with_places_swapped(simulation)
    if decisions.masses_swapped:
        simulation = corrections.with_masses_swapped(simulation)

    simulation = simulation.changed(record=simulation.record.decided(frame_dropped=decisions.frame_dropped))
    time = None if decisions.labels_time is None else decisions.labels_time - simulation.origin
    return corrections.with_labels_replaced(simulation, time=time, **(decisions.replaced_labels or {}))


def _started_at(simulation: Simulation, start: float) -> Simulation:
    """With the first sample from `start` on as its reference time."""
    t = simulation.t
    first = int(np.searchsorted(t, start - TIME_ROUNDING))
    if first > len(t) - LEAST_SAMPLES:
        raise InputError(f"the file starts at t = {start:.6g} M of its source, and this one ends at {t[-1]:.6g} M")
    return simulation.changed(reference_time=float(t[first]))


def _with_orbit(simulation: Simulation, survey: Survey, decisions: Decisions) -> Simulation:
    if simulation.orbit.positions:
        check_coverage(simulation)
    else:
        first_nhat = None if decisions.first_nhat is None else np.array(decisions.first_nhat)
        simulation = positions_from_waveform(simulation, survey, first_nhat)
    return with_eccentricity(complete_orbit(simulation), survey)
