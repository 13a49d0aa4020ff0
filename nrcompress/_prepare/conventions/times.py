"""Where a simulation starts and ends, and where t = 0 is."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.junk import settled_time
from ..._measure.peak import peak_of
from ..._measure.survey import MARGIN, Survey
from ..._simulation.mode import LEAST_SAMPLES, Index, cut, regridded, shifted, times_between
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation

SAME_TIME = 2.0
"""M within which two times count as one: a source's series are not sampled together."""
_MOST_INSPIRAL_LOST = 0.5  # of the inspiral that a mode may lack at its start; one that lacks more has a cut file
_LEAST_RINGDOWN = 50.0  # M after the peak that every mode must reach, if (2,2) does


def common_span(simulation: Simulation, wanted: Callable[[Index], bool] = lambda index: True) -> Simulation:
    """LAL needs every mode wherever (2,2) is, so keep what all of them cover."""
    modes, t = simulation.modes, simulation.t
    latest, earliest = max(modes, key=lambda i: modes[i].t[0]), min(modes, key=lambda i: modes[i].t[-1])
    start, end = float(modes[latest].t[0]), float(modes[earliest].t[-1])
    if all(mode.t[0] == start and mode.t[-1] == end for mode in modes.values()):
        return simulation
    peak = t[len(t) // 10 + np.abs(modes[2, 2].values[len(t) // 10 :]).argmax()]
    if start - t[0] > _MOST_INSPIRAL_LOST * (peak - t[0]) or t[-1] - end > max(
        t[-1] - peak - _LEAST_RINGDOWN, SAME_TIME
    ):
        index = latest if start - t[0] > _MOST_INSPIRAL_LOST * (peak - t[0]) else earliest
        if not wanted(index):
            kept = {(l, m): mode for (l, m), mode in modes.items() if (l, abs(m)) != (index[0], abs(index[1]))}
            note = Note("modes-left-out", f"Mode {index} is cut short, and was not used.")
            return common_span(simulation.changed(note, modes=kept), wanted)
        raise InputError(
            f"mode {index} covers only t = {modes[index].t[0]:.6g} to {modes[index].t[-1]:.6g} M, and (2,2) covers "
            f"{t[0]:.6g} to {t[-1]:.6g} M; its file may be cut. Mend it, or leave it out with --modes or --lmax"
        )
    notes = [Note("span", f"Only t = {start:.6g} to {end:.6g} M is covered by every mode, and was kept.")]
    return simulation.changed(*(notes if start - t[0] + t[-1] - end > 1e-6 else []), modes=cut(modes, start, end))


def choose_start(simulation: Simulation, survey: Survey, override: float | None) -> Simulation:
    """Move the reference time to the first sample that will be kept."""
    t, binary, notes = simulation.t, simulation.binary, []
    wanted = simulation.reference_time if override is None else override
    if wanted is not None and wanted < t[0] - SAME_TIME:
        notes.append(Note("start", f"The data begin at t = {t[0]:.6g} M, after the reference time of {wanted:.6g} M."))
    if wanted is None or (override is None and wanted <= t[0] + SAME_TIME):
        wanted = max(t[0], wanted or t[0], tracked[0].t[0] if (tracked := simulation.orbit.positions) else t[0])
        if survey.is_bound and (settled := settled_time(survey)) > wanted:
            wanted = settled
            if binary.time is None:  # parameters without a time are most likely the initial ones
                binary = replace(binary, time=min(float(survey.first_orbits(t[0])[0]), settled))
            notes.append(
                Note(
                    "start",
                    f"The source starts with a taper or junk radiation, so t < {wanted:.6g} M was dropped; "
                    "--reference-time chooses another start.",
                )
            )
    first = int(np.searchsorted(t, wanted - 1e-9 * max(abs(wanted), 1)))
    if first > len(t) - LEAST_SAMPLES or (first and t[first] >= survey.end):
        raise InputError(
            f"the reference time {wanted:.6g} M is not before the peak (the "
            f"data run from {t[0]:.6g} to {t[-1]:.6g} M); "
            "give an earlier --reference-time"
        )
    if binary.time is None:
        binary = replace(binary, time=float(t[first]))
    if survey.is_bound and (kept := [(a, b) for a, b in survey.disturbed if b - MARGIN > t[first]]):
        notes.append(
            Note(
                "disturbed-inspiral",
                f"from t = {max(kept[0][0], t[first]):.0f} to {min(kept[0][1], t[-1]):.0f} M of the source"
                f"{f' and in {len(kept) - 1} later stretches' if kept[1:] else ''}, "
                "the modes are not those of an orbit: "
                "junk radiation, a spike or a taper. They were kept; --reference-time drops what is early.",
            )
        )
    return simulation.changed(*notes, reference_time=float(t[first]), binary=binary)


def peak_at_zero(simulation: Simulation, survey: Survey) -> Simulation:
    """Shift all times so that t = 0 is the merger's peak of the sum of |h_lm|^2."""
    if survey.is_bound and not survey.merger:
        note = Note(
            "merger-time",
            f"There is no merger in the source, so t = 0 is the end of its inspiral, at {survey.end:.6g} M.",
        )
        return shifted_to(simulation.changed(note, record=replace(simulation.record, merges=False)), survey.end)
    peak = peak_of(simulation.modes, survey, simulation.start, has_orbit=simulation.record.bound)
    notes = []
    if peak.without_offsets:
        notes.append(Note("merger-time", "The modes have constant offsets, and t = 0 is their peak without those."))
    if peak.larger_peak is not None:
        text = (
            f"t = 0 is the merger, at {peak.time:.6g} M of the source, and not its largest peak, at "
            f"{peak.larger_peak:.6g} M."
        )
        notes.append(Note("merger-time", text))
    return shifted_to(simulation.changed(*notes), peak.time)


def off_the_grid(simulation: Simulation) -> Simulation:
    """Move the last time by a few roundings, so that the span is no whole number of anyone's time steps.

    If it were, LAL could round its last sample to just past the end, and fail. That is no remote chance for a source
    that was sampled in seconds.
    """
    nudge = 16 * np.finfo(float).eps * np.ptp(simulation.t)
    modes = regridded(
        simulation.modes, lambda t: np.append(t[:-1], t[-1] + nudge), lambda mode, grid: replace(mode, grid=grid)
    )
    return simulation.changed(modes=modes)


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
    orbit = simulation.complete_orbit.mapped(lambda series: _from(series, start), simulation.orbit.of_binary)
    binary = replace(orbit.binary_at_start(simulation.binary), mass1=orbit.mass1.values[0], mass2=orbit.mass2.values[0])
    return simulation.changed(orbit=orbit, binary=binary)


def _from(series: Series, start: float) -> Series:
    if series.t[0] == start:
        return series
    t = times_between(series.t, start, series.t[-1])
    kept = len(series.t) - len(t) + 1
    if not np.array_equal(series.t[kept:], t[1:]):
        return Series(t, series.quintic_at(t))
    near = slice(max(kept - 30, 0), kept + 30)  # farther samples move the interpolant by less than rounding
    return Series(
        t, np.concatenate([Series(series.t[near], series.values[near]).quintic_at(t[:1]), series.values[kept:]])
    )
