"""Labels that are on another clock than the modes, as when the strain was shifted to peak at t = 0.

The labels are moved to the modes' clock, by the horizons or by the stated frequency.
"""

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.rotation import unit
from ..._measure.averaged_frequency import averaged_frequency
from ..._measure.inspiral import PER_ORBIT, Measured, measure
from ..._measure.survey import Survey
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation
from .corrections import with_clock_shifted, with_labels_replaced
from .disagreements import compare_bodies, disagreements_of, stated_angle
from .stated import Stated

_PEAK_DELAY = 7.5  # M from the common horizon to the peak; SXS:BBH:2598, 2608 and 2325 have 7.5 to 7.7
_OTHER_CLOCK = 100.0  # M between the two, from which they are on different clocks
_MERGER_OMEGA = 0.08  # horizons that end at a lower M Omega were cut, and do not show the merger
_BEFORE_END = 10.0  # M before the horizons' end, at which that frequency is taken
_LEAST_ORBITS = 3  # over which a mean frequency is measured

# A stated frequency is that of the modes if they differ by less than this fraction, plus this times the eccentricity.
_SAME_FREQUENCY = 0.03
_SAME_FREQUENCY_PER_ECCENTRICITY = 3.0
# The likely relative error of a stated frequency against the modes' mean, in the same two parts.
_FREQUENCY_ERROR = 1e-3
_FREQUENCY_ERROR_PER_ECCENTRICITY = 2.0


def on_one_clock(simulation: Simulation, survey: Survey) -> Simulation:
    """Move the labels to the modes' clock, if the horizons or the labels' own time show that they are on another."""
    time = simulation.binary.time
    if time is None or not (survey.merger and survey.is_bound):
        return simulation

    merger = _merger_time_of_labels(simulation)
    if merger is not None and abs(merger - survey.end) > _OTHER_CLOCK:
        _check_spins_are_on_clock_of_horizons(simulation, time, survey.end - merger)
        return _matched(simulation, survey, survey.end - merger, "the horizons")
    if time >= survey.end:
        return _matched_by_frequency(simulation, survey, time)
    if merger is None:
        return _with_frequency_checked(simulation, survey, time)
    return simulation


def _check_spins_are_on_clock_of_horizons(simulation: Simulation, time: float, shift: float) -> None:
    """Refuse precessing spins stated on the modes' clock, since the horizons' `shift` would misplace them."""
    orbit = simulation.orbit
    spins_follow_horizons = orbit.spin1 and orbit.spin2
    if not orbit.positions or spins_follow_horizons or simulation.binary.kind != "precessing":
        return

    # On the horizons' clock, spins may be stated for the initial data at t = 0, even if the horizons begin later.
    horizons_begin = float(orbit.positions[0].t[0])
    earliest_on_their_clock = min(horizons_begin, 0.0)
    if simulation.t[0] <= time < earliest_on_their_clock:
        raise InputError(
            f"the spins are stated for t = {time:.6g} M, on the clock of the modes, but the horizons are on another "
            f"and begin at {horizons_begin:.6g} M. Give reference_time on the horizons' clock, where it is about "
            f"{time - shift:.0f} M"
        )


def _merger_time_of_labels(simulation: Simulation) -> float | None:
    """When the peak would be, on the clock of the horizons. None if they do not show a merger of black holes."""
    if simulation.binary.has_matter:
        return None
    positions = simulation.orbit.positions
    if positions is None:
        common_horizon = simulation.record.common_horizon_time
        return None if common_horizon is None else common_horizon + _PEAK_DELAY
    if not simulation.record.sampled_orbit:
        return None

    # The angle that the bodies cover in 1 M, shortly before their horizons end, is M Omega.
    first, second = positions
    t = min(first.t[-1], second.t[-1]) - _BEFORE_END - np.array([1.0, 0.0])
    earlier_nhat, later_nhat = unit(first.cubic_at(t) - second.cubic_at(t))
    omega = np.linalg.norm(np.cross(earlier_nhat, later_nhat))
    if omega > _MERGER_OMEGA:
        return t[1] + _BEFORE_END + _PEAK_DELAY
    return None


def _matched_by_frequency(simulation: Simulation, survey: Survey, time: float) -> Simulation:
    """For labels whose `time` is after the merger of the modes, so that the clocks must differ."""
    record = simulation.record
    for omega, stated_time in ((record.reference_omega, time), (record.initial_omega, 0.0)):
        if not omega:
            continue
        shift = _shift_from_frequency(simulation, survey, omega, stated_time)
        if shift is not None:
            return _matched(simulation, survey, shift, "the stated frequency")

    if simulation.binary.kind == "precessing":
        raise InputError(
            f"the spins are stated for t = {time:.6g} M, and the modes peak at {survey.end:.6g} M, so the two are on "
            "different clocks. The clocks cannot be matched from horizons or a stated frequency. Give spin1, spin2 "
            "and their reference_time on the modes' clock with --metadata"
        )
    states_frequency = record.reference_omega or record.initial_omega
    if simulation.reference_time != time or simulation.orbit.positions or not states_frequency:
        return simulation

    # Spins that do not precess hold at any time. Only the orbital phase is lost.
    simulation = with_labels_replaced(simulation, time=None, nhat=None, mean_anomaly=None)
    text = "The stated time is on another clock than the modes, so the orbital phase was taken from them."
    return simulation.changed(Note("clock-matched", text), reference_time=None)


def _mean_frequency(measured: Measured, survey: Survey) -> Series:
    """Of the orbit, averaged as a file's Omega is."""
    to_merger = max(survey.end - measured.t[-1], 0.0)
    return averaged_frequency(measured.t, measured.phase, measured.t[0], to_merger)


def _with_frequency_checked(simulation: Simulation, survey: Survey, time: float) -> Simulation:
    """Warn if the frequency that the source states for `time` is not that of the modes."""
    stated_omega = simulation.record.reference_omega
    if not stated_omega or simulation.orbit.positions:
        return simulation
    measured = measure(simulation.modes, survey, max(time, float(simulation.t[0])))
    if measured.orbits < _LEAST_ORBITS:
        return simulation

    measured_omega = float(_mean_frequency(measured, survey).values[0])
    excess = stated_omega / measured_omega - 1
    # A frequency from long before the modes begin may well be lower than theirs.
    if time >= measured.t[0] - _OTHER_CLOCK:
        excess = abs(excess)
    if excess <= _SAME_FREQUENCY + _SAME_FREQUENCY_PER_ECCENTRICITY * measured.scatter:
        return simulation
    text = (
        f"the source states M Omega = {stated_omega:.4g} at t = {time:.6g} M, and the modes have {measured_omega:.4g} "
        f"at {measured.t[0]:.6g} M. If the clocks differ, give reference_time and the spins with --metadata."
    )
    return simulation.changed(Note("clock-differs", text))


def _shift_from_frequency(simulation: Simulation, survey: Survey, omega: float, stated_time: float) -> float | None:
    """From the time that is stated for the frequency `omega`, to the time at which the modes have it.

    None if that is not known to half an orbit.
    """
    # Measure from four orbits before the modes pass that frequency.
    is_slower = (survey.t < survey.end) & (survey.omega < omega) & survey.is_clean(survey.t)
    last_slower_time = float(survey.t[is_slower].max(initial=-np.inf))
    start = max(last_slower_time - 8 * np.pi / omega, float(simulation.t[0]))
    measured = measure(simulation.modes, survey, start)
    if measured.orbits < _LEAST_ORBITS:
        return None
    frequency = _mean_frequency(measured, survey)
    first_time = float(frequency.t[0])

    # The time to merger goes as Omega^(-8/3). That gives the error of the time, and the time of a lower frequency.
    time_per_log_omega = 8 / 3 * (survey.end - first_time)
    eccentricity = simulation.binary.eccentricity or 0
    time_error = time_per_log_omega * (_FREQUENCY_ERROR + _FREQUENCY_ERROR_PER_ECCENTRICITY * eccentricity)
    before_first = time_per_log_omega * max(1 - omega / frequency.values[0], 0)
    time = float(np.interp(omega, frequency.values, frequency.t)) - before_first

    labels_delay = (simulation.binary.time or 0) - stated_time
    labels_precede_modes = time + labels_delay < first_time - time_error - labels_delay
    if time_error > np.pi / omega or labels_precede_modes or omega > frequency.values[-1]:
        return None
    if not labels_delay:
        time = max(time, first_time)
    return time - stated_time


def _matched(simulation: Simulation, survey: Survey, rough_shift: float, evidence: str) -> Simulation:
    """Shift the labels by about `rough_shift`, with a note that names the `evidence` for that."""
    shift = _shift_in_phase(simulation, survey, rough_shift)
    time = simulation.binary.time or 0.0
    text = (
        f"The reference time, {time:.6g} M, is on another clock than the modes. By {evidence}, it is their "
        f"t = {time + shift:.6g} M. That puts the bodies in phase with the waves, which leaves the orbital phase "
        "uncertain, typically by 0.2 rad and at times by 0.7 rad. To avoid that, convert modes whose times "
        "have not been shifted."
    )
    return with_clock_shifted(simulation, shift).changed(Note("clock-matched", text))


def _shift_in_phase(simulation: Simulation, survey: Survey, shift: float) -> float:
    """The shift within half an orbit of `shift` that puts the stated bodies in phase with the modes."""
    for _ in range(2):  # the second pass corrects for the frequency's change
        shifted = with_clock_shifted(simulation, shift)
        measured = measure(shifted.modes, survey, max(shifted.binary.time or 0, float(shifted.t[0])))
        stated = Stated.of(shifted, measured)
        if measured.orbits < 1:
            break
        angle = stated_angle(stated)
        if angle is None:
            break

        lead = angle - measured.bodies.line_near(angle).angle
        if not stated.spins_follow_positions and _bodies_are_opposite(stated):
            lead -= np.copysign(np.pi, lead)
        omega = 2 * np.pi / (measured.t[PER_ORBIT] - measured.t[0])
        shift += lead / omega
    return shift


def _bodies_are_opposite(stated: Stated) -> bool:
    """Whether the modes put each body where the labels have the other."""
    return any(
        result.code == "bodies-differ" and result.misfit > 1 for result in disagreements_of(stated, compare_bodies)
    )
