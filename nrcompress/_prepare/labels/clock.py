"""Labels that are on another clock than the modes, as when the strain was shifted to peak at t = 0.

The labels are moved to the modes' clock, by the horizons or by the stated frequency.
"""

from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.rotation import unit
from ..._measure.averaged_frequency import averaged_frequency
from ..._measure.inspiral import PER_ORBIT, Measured, measure
from ..._measure.survey import Survey
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation
from .disagreements import bodies, stated_angle
from .stated import Stated

_PEAK_DELAY = 7.5  # M from the common horizon to the peak; SXS:BBH:2598, 2608 and 2325 have 7.5 to 7.7
_OTHER_CLOCK = 100.0  # M between the two, from which they are on different clocks
_MERGER_OMEGA = 0.08  # horizons that end at a lower M Omega were cut, and do not show the merger
_BEFORE_END = 10.0  # M before the horizons' end, at which that frequency is taken
_LEAST_ORBITS = 3
_SAME_FREQUENCY = (0.03, 3.0)  # relative: a + b times the eccentricity
_FREQUENCY_ERROR = (1e-3, 2.0)  # of a stated frequency against the modes' mean, likewise


def on_one_clock(simulation: Simulation, survey: Survey) -> Simulation:
    binary, record = simulation.binary, simulation.record
    if binary.time is None or not (survey.merger and survey.is_bound):
        return simulation
    too_late, merger = binary.time >= survey.end, _merger_of_labels(simulation)
    if merger is not None and abs(merger - survey.end) > _OTHER_CLOCK:
        return _moved(simulation, _refined(simulation, survey, survey.end - merger), "the horizons")
    if not too_late:
        return _with_frequency_checked(simulation, survey) if merger is None else simulation
    for omega, time in ((record.reference_omega, binary.time), (record.initial_omega, 0.0)):
        if omega and (shift := _by_frequency(simulation, survey, omega, time)) is not None:
            return _moved(simulation, _refined(simulation, survey, shift), "the stated frequency")
    if binary.kind == "precessing":
        raise InputError(
            f"the spins are stated for t = {binary.time:.6g} M, and the modes peak at {survey.end:.6g} M, so the two "
            "are on different clocks. Neither horizons nor a stated frequency match them. Give spin1, spin2 and "
            "their reference_time on the modes' clock with --metadata"
        )
    if simulation.reference_time != binary.time or simulation.orbit.positions or record.initial_omega is None:
        return simulation
    text = "The stated time is on another clock than the modes, so the orbital phase was taken from them."
    timeless = replace(binary, time=None, nhat=None, mean_anomaly=None)
    return simulation.changed(Note("clock-matched", text), binary=timeless, reference_time=None)


def _merger_of_labels(simulation: Simulation) -> float | None:
    """When the peak would be, on the clock of the horizons."""
    binary, positions = simulation.binary, simulation.orbit.positions
    if (binary.object1, binary.object2) != ("BH", "BH"):
        return None
    if positions and simulation.record.sampled_orbit:
        t = min(one.t[-1] for one in positions) - _BEFORE_END - np.array([1.0, 0.0])
        apart = unit(positions[0].cubic_at(t) - positions[1].cubic_at(t))
        return t[1] + _BEFORE_END + _PEAK_DELAY if np.linalg.norm(np.cross(*apart)) > _MERGER_OMEGA else None
    time = simulation.record.common_horizon_time
    return None if time is None or positions else time + _PEAK_DELAY


def _mean_frequency(measured: Measured, survey: Survey) -> Series:
    """Of the orbit, averaged as a file's Omega is."""
    return averaged_frequency(measured.t, measured.phase, measured.t[0], max(survey.end - measured.t[-1], 0.0))


def _with_frequency_checked(simulation: Simulation, survey: Survey) -> Simulation:
    stated, time = simulation.record.reference_omega, simulation.binary.time
    if not stated or time is None or simulation.orbit.positions:
        return simulation
    measured = measure(simulation.modes, survey, max(time, float(simulation.t[0])))
    if measured.orbits < _LEAST_ORBITS:
        return simulation
    own = float(_mean_frequency(measured, survey).values[0])
    excess = stated / own - 1 if time < measured.t[0] - _OTHER_CLOCK else abs(stated / own - 1)
    text = (
        f"the source states M Omega = {stated:.4g} at t = {time:.6g} M, and the modes have {own:.4g} at "
        f"{measured.t[0]:.6g} M. If the clocks differ, give reference_time and the spins with --metadata."
    )
    limit = _SAME_FREQUENCY[0] + _SAME_FREQUENCY[1] * measured.scatter
    return simulation.changed(Note("clock-differs", text)) if excess > limit else simulation


def _by_frequency(simulation: Simulation, survey: Survey, omega: float, stated: float) -> float | None:
    """The shift from the `stated` time of that frequency to its own. None if that is not known to half an orbit."""
    reached = survey.t[(survey.t < survey.end) & (survey.omega < omega) & survey.is_clean(survey.t)]
    start = max(float(reached.max(initial=-np.inf)) - 8 * np.pi / omega, float(simulation.t[0]))
    if (measured := measure(simulation.modes, survey, start)).orbits < _LEAST_ORBITS:
        return None
    frequency = _mean_frequency(measured, survey)
    left = survey.end - frequency.t[0]
    error = 8 / 3 * left * (_FREQUENCY_ERROR[0] + _FREQUENCY_ERROR[1] * (simulation.binary.eccentricity or 0))
    time = float(np.interp(omega, frequency.values, frequency.t)) - 8 / 3 * left * max(
        1 - omega / frequency.values[0], 0
    )
    later = (simulation.binary.time or 0) - stated
    if error > np.pi / omega or time + later < frequency.t[0] - error - later or omega > frequency.values[-1]:
        return None
    return (time if later else max(time, float(frequency.t[0]))) - stated


def _refined(simulation: Simulation, survey: Survey, shift: float) -> float:
    """So that the stated bodies are in phase with the modes, within the orbit that `shift` has settled."""
    for _ in range(2):
        moved = _moved(simulation, shift, "")
        measured = measure(moved.modes, survey, max(moved.binary.time or 0, float(moved.t[0])))
        stated = Stated.of(moved, measured)
        if measured.orbits < 1 or (near := stated_angle(stated)) is None:
            break
        omega = 2 * np.pi / (measured.t[PER_ORBIT] - measured.t[0])
        lead = near - measured.bodies.line_near(near).angle
        if not stated.spins_follow_positions and any(
            one.code == "bodies-differ" and one.misfit > 1 for one in bodies(stated)
        ):
            lead -= np.copysign(np.pi, lead)
        shift += lead / omega
    return shift


def _moved(simulation: Simulation, shift: float, by: str) -> Simulation:
    time, start = simulation.binary.time or 0.0, simulation.reference_time
    text = (
        f"The reference time, {time:.6g} M, is on another clock than the modes. By {by}, it is their "
        f"t = {time + shift:.6g} M."
    )
    return simulation.changed(
        Note("clock-matched", text),
        binary=replace(simulation.binary, time=time + shift),
        orbit=simulation.orbit.mapped(lambda series: Series(series.t + shift, series.values)),
        reference_time=time + shift if start == time else start,
    )
