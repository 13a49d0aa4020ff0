"""Where a simulation starts and ends, and where t = 0 is."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._post_newtonian import quadrupole_amplitude
from ..._simulation.mode import LEAST_SAMPLES, Index, cut, regridded, shifted, times_between
from ..._simulation.orbit import Series
from ..._simulation.quadrupole import Multipoles, Radiation
from ..._simulation.simulation import Simulation
from ..._simulation.survey import MARGIN, Survey, survey

SAME_TIME = 2.0
"""M within which two times count as one: a source's series are not sampled together."""
_MOST_INSPIRAL_LOST = 0.5  # of the inspiral that a mode may lack at its start; one that lacks more has a cut file
_LEAST_RINGDOWN = 50.0  # M after the peak that every mode must reach, if (2,2) does
_LATEST_JUNK = 400.0  # M after the first sample, by which a disturbance must begin to be junk radiation
_MOST_DROPPED = 0.6  # of the inspiral, that may be dropped as junk or taper
_TAPER_FOOT = 0.55  # of the usual amplitude; a source that starts weaker is tapered
_BELOW_APASTRON = 0.9  # and weaker than an eccentric orbit is again later, between its passages
_TAPER_GAIN, _TAPER_TOP = 1.015, 0.85  # a taper ends when it gains less in half an orbit, at this part of the usual
_TAPER_MARGIN = 0.15  # of its length, for its flat top
_BEFORE_PEAK, _AFTER_PEAK = 30.0, 60.0  # M around the peak of l = 2, in which that of all modes lies
_OFFSET_MOVES = 1.0  # M by which constant offsets must move the peak, to be left out of it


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


def survey_of(simulation: Simulation) -> Survey:
    rows = partial(Multipoles(simulation.modes), 2)
    return survey(rows, float(simulation.t[0]), float(simulation.t[-1]), simulation.binary.eta)


def choose_start(simulation: Simulation, found: Survey, override: float | None) -> Simulation:
    """Move the reference time to the first sample that will be kept."""
    t, binary, notes = simulation.t, simulation.binary, []
    wanted = simulation.reference_time if override is None else override
    if wanted is not None and wanted < t[0] - SAME_TIME:
        notes.append(Note("start", f"The data begin at t = {t[0]:.6g} M, after the reference time of {wanted:.6g} M."))
    if wanted is None or (override is None and wanted <= t[0] + SAME_TIME):
        wanted = max(t[0], wanted or t[0], tracked[0].t[0] if (tracked := simulation.orbit.positions) else t[0])
        if found.is_bound and (settled := _settled(found)) > wanted:
            wanted = settled
            if binary.time is None:  # parameters without a time are most likely the initial ones
                binary = replace(binary, time=min(float(found.first_orbits(t[0])[0]), settled))
            notes.append(
                Note(
                    "start",
                    f"The source starts with a taper or junk radiation, so t < {wanted:.6g} M was dropped; "
                    "--reference-time chooses another start.",
                )
            )
    first = int(np.searchsorted(t, wanted - 1e-9 * max(abs(wanted), 1)))
    if first > len(t) - LEAST_SAMPLES or (first and t[first] >= found.end):
        raise InputError(
            f"the reference time {wanted:.6g} M is not before the peak (the "
            f"data run from {t[0]:.6g} to {t[-1]:.6g} M); "
            "give an earlier --reference-time"
        )
    if binary.time is None:
        binary = replace(binary, time=float(t[first]))
    if found.is_bound and (kept := [(a, b) for a, b in found.disturbed if b - MARGIN > t[first]]):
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


def _settled(found: Survey) -> float:
    """When junk radiation at the start has passed, and a taper has ended."""
    t, phase = found.t, found.phase
    latest = t[0] + _MOST_DROPPED * (found.end - t[0])
    early = [end for start, end in found.disturbed if start < t[0] + _LATEST_JUNK and end < latest]
    first = int(np.searchsorted(t, max(early, default=t[0])))
    later = found.ratio[(t > (t[0] + found.end) / 2) & (t < found.end) & found.is_clean(t)]
    foot = min(_TAPER_FOOT * found.usual_ratio, _BELOW_APASTRON * np.quantile(later, 0.02) if len(later) else np.inf)
    if found.amplitude[0] > foot * quadrupole_amplitude(found.eta, found.omega[first]):
        return float(t[first])
    # Under a taper, the amplitude gains on the quadrupole formula from one cycle to the next.
    ratio = np.convolve(np.pad(found.ratio, 4, "edge"), np.ones(9) / 9, "valid")
    done = ((np.interp(phase + np.pi, phase, ratio) < _TAPER_GAIN * ratio) & (ratio > _TAPER_TOP * found.usual_ratio))[
        first:
    ]
    end = float(t[first + done.argmax()])
    return end + _TAPER_MARGIN * (end - t[first]) if end < latest else float(t[first])


def peak_at_zero(simulation: Simulation, found: Survey) -> Simulation:
    """Shift all times so that t = 0 is the merger's peak of the sum of |h_lm|^2."""
    t, modes = simulation.t, simulation.modes
    if found.is_bound and not found.merger:
        note = Note(
            "merger-time",
            f"There is no merger in the source, so t = 0 is the end of its inspiral, at {found.end:.6g} M.",
        )
        return shifted_to(simulation.changed(note, record=replace(simulation.record, merges=False)), found.end)
    first = int(np.searchsorted(t, simulation.start))
    quadrupole = np.sum([np.abs(m.values[first:]) ** 2 for (l, _), m in modes.items() if l == 2 and m.t is t], axis=0)
    largest = float(t[first + quadrupole.argmax()])
    rough, fallen = found.merger if found.merger and found.is_bound else (largest, largest + _AFTER_PEAK)
    near = slice(max(int(np.searchsorted(t, rough - _BEFORE_PEAK)) - 2, first), int(np.searchsorted(t, fallen)) + 2)
    times = t[near]
    power = np.sum(
        [np.abs(m.values[near] if m.t is t else m.curve().values(times)) ** 2 for m in modes.values()], axis=0
    )
    peak = _top(times, power)
    if simulation.record.bound:
        radiation = Radiation(modes, found, simulation.start)
        waves = radiation(2, times)
        power += (np.abs(waves) ** 2 - np.abs(waves + radiation.constants(2)) ** 2).sum(axis=0)
        if abs(_top(times, power) - peak) > _OFFSET_MOVES:
            peak = _top(times, power)
            simulation = simulation.changed(
                Note("merger-time", "The modes have constant offsets, and t = 0 is their peak without those.")
            )
    if not times[0] <= largest <= times[-1]:
        simulation = simulation.changed(
            Note(
                "merger-time",
                f"t = 0 is the merger, at {peak:.6g} M of the source, and not its largest peak, at {largest:.6g} M.",
            )
        )
    return shifted_to(simulation, peak)


def _top(t: Floats, power: Floats) -> float:
    k = int(power.argmax())
    if not 0 < k < len(t) - 1:
        return float(t[k])
    bend, slope, _ = np.polyfit(t[k - 1 : k + 2] - t[k], power[k - 1 : k + 2], 2)
    return float(t[k] - slope / (2 * bend) if bend < 0 else t[k])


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
        return Series(t, series.at(t))
    near = slice(max(kept - 30, 0), kept + 30)  # farther samples move the interpolant by less than rounding
    return Series(t, np.concatenate([Series(series.t[near], series.values[near]).at(t[:1]), series.values[kept:]]))
