"""Where a simulation starts, and where t = 0 is."""

from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.junk import settled_time
from ..._measure.peak import peak_of
from ..._measure.survey import MARGIN, Survey
from ..._simulation.mode import LEAST_SAMPLES, cut, shifted, times_between
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation

SAME_TIME = 2.0
"""M within which two times count as one: a source's series are not sampled together."""
_SPLINE_REACH = 30  # samples; farther ones move a quintic spline by less than rounding


def choose_start(simulation: Simulation, survey: Survey, requested: float | None) -> Simulation:
    """Move the reference time to the first sample that will be kept.

    That is at the time that the user `requested`; or else the source's own; or else after the junk radiation.
    """
    t = simulation.t
    start = simulation.reference_time if requested is None else requested
    if start is not None and start < t[0] - SAME_TIME:
        text = f"The data begin at t = {t[0]:.6g} M, after the reference time of {start:.6g} M."
        simulation = simulation.changed(Note("start", text))

    # A source whose reference time is its first sample says nothing of where its junk radiation ends.
    # But a file that nrcompress wrote has been cut already.
    starts_anywhere = requested is None and not simulation.record.source_record
    if start is None or (starts_anywhere and start <= t[0] + SAME_TIME):
        simulation = _started_after_junk(simulation, survey)
        start = simulation.start

    first = int(np.searchsorted(t, start - 1e-9 * max(abs(start), 1)))
    if first > len(t) - LEAST_SAMPLES or (first > 0 and t[first] >= survey.end):
        raise InputError(
            f"the reference time {start:.6g} M is not before the peak (the data run from {t[0]:.6g} to "
            f"{t[-1]:.6g} M); give an earlier --reference-time"
        )
    start = float(t[first])

    binary = simulation.binary
    if binary.time is None:
        binary = replace(binary, time=start)
    return simulation.changed(*_warnings_of_disturbance(survey, start, t[-1]), reference_time=start, binary=binary)


def _started_after_junk(simulation: Simulation, survey: Survey) -> Simulation:
    """Set the reference time to when the modes and the positions have begun, and the junk radiation has passed."""
    first_time = simulation.t[0]
    start = max(first_time, simulation.reference_time or first_time)
    if simulation.orbit.position1 and simulation.orbit.position2:
        start = max(start, simulation.orbit.position1.t[0])

    settled = settled_time(survey) if survey.is_bound else start
    if settled <= start:
        return simulation.changed(reference_time=start)

    # Parameters without a time are most likely the initial ones.
    binary = simulation.binary
    if binary.time is None:
        first_clean_time = float(survey.first_orbits(first_time)[0])
        binary = replace(binary, time=min(first_clean_time, settled))
    text = (
        f"The source starts with a taper or junk radiation, so t < {settled:.6g} M was dropped; "
        "--reference-time chooses another start."
    )
    return simulation.changed(Note("start", text), reference_time=settled, binary=binary)


def _warnings_of_disturbance(survey: Survey, start: float, end: float) -> list[Note]:
    """For stretches after `start` in which the modes are not those of an orbit."""
    stretches = [(first, last) for first, last in survey.disturbed if last - MARGIN > start]
    if not (survey.is_bound and stretches):
        return []
    first, last = stretches[0]
    where = f"from t = {max(first, start):.0f} to {min(last, end):.0f} M of the source"
    if len(stretches) > 1:
        where += f" and in {len(stretches) - 1} later stretches"
    text = (
        f"{where}, the modes are not those of an orbit: junk radiation, a spike or a taper. They were kept; "
        "--reference-time drops the samples before a given time."
    )
    return [Note("disturbed-inspiral", text)]


def peak_at_zero(simulation: Simulation, survey: Survey) -> Simulation:
    """Count times from the merger's peak of the sum of |h_lm|^2; without a merger, from the inspiral's end."""
    notes = []
    record = simulation.record
    if record.source_record:  # a file that nrcompress wrote keeps its clock
        zero = 0.0
        record = replace(record, merges=record.source_record.get("merges", True))
    elif survey.is_bound and not survey.merger:
        zero = survey.end
        record = replace(record, merges=False)
        text = f"There is no merger in the source, so t = 0 is the end of its inspiral, at {zero:.6g} M."
        notes.append(Note("merger-time", text))
    else:
        peak = peak_of(simulation.modes, survey, simulation.start, has_orbit=record.bound)
        zero = peak.time
        if peak.without_offsets:
            notes.append(
                Note(
                    "merger-time",
                    "The modes have constant offsets, and t = 0 is their peak once the offsets are subtracted.",
                )
            )
        if peak.larger_peak is not None:
            text = (
                f"t = 0 is the merger, at {zero:.6g} M of the source, and not its largest peak, at "
                f"{peak.larger_peak:.6g} M."
            )
            notes.append(Note("merger-time", text))

    # This is the last step on the source's clock, so the times that were chosen on it are recorded here.
    origin = simulation.origin
    labels_time = simulation.binary.time
    record = record.decided(
        start=origin + simulation.start,
        time_shift=origin + float(zero),
        labels_time=None if labels_time is None else origin + labels_time,
    )
    return shifted_to(simulation.changed(*notes, record=record), zero)


def shifted_to(simulation: Simulation, zero: float) -> Simulation:
    """Count all times from `zero`."""
    binary = simulation.binary
    return simulation.changed(
        modes=shifted(simulation.modes, zero),
        orbit=simulation.orbit.mapped(lambda series: Series(series.t - zero, series.values)),
        binary=replace(binary, time=None if binary.time is None else binary.time - zero),
        reference_time=simulation.start - zero,
        origin=simulation.origin + zero,
    )


def drop_junk(simulation: Simulation) -> Simulation:
    """Cut everything at the reference time, and take the binary's parameters there."""
    start = simulation.start
    simulation = simulation.changed(modes=cut(simulation.modes, start, simulation.t[-1]))
    if not simulation.record.bound:
        return simulation
    orbit = simulation.complete_orbit.mapped(lambda series: _series_from(series, start), simulation.orbit.of_binary)
    binary = replace(orbit.binary_at_start(simulation.binary), mass1=orbit.mass1.values[0], mass2=orbit.mass2.values[0])
    return simulation.changed(orbit=orbit, binary=binary)


def _series_from(series: Series, start: float) -> Series:
    """The series from `start` on, with an interpolated sample there."""
    if series.t[0] == start:
        return series
    t = times_between(series.t, start, series.t[-1])
    first_kept = len(series.t) - len(t) + 1
    if not np.array_equal(series.t[first_kept:], t[1:]):
        return Series(t, series.quintic_at(t))

    # Only the first value is new, and a spline through the samples near it is enough for that.
    near = slice(max(first_kept - _SPLINE_REACH, 0), first_kept + _SPLINE_REACH)
    first_value = Series(series.t[near], series.values[near]).quintic_at(t[:1])
    return Series(t, np.concatenate([first_value, series.values[first_kept:]]))
