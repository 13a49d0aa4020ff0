"""Where a simulation starts and ends, and where t = 0 is."""

from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._simulation.mode import LEAST_SAMPLES, Mode, cut, shifted, times_between
from ..._simulation.orbit import Series
from ..._simulation.simulation import Simulation


def common_span(simulation: Simulation) -> Simulation:
    """LAL needs every mode wherever (2,2) is, so keep what all of them cover."""
    modes, t = simulation.modes, simulation.t
    latest, earliest = max(modes, key=lambda i: modes[i].t[0]), min(modes, key=lambda i: modes[i].t[-1])
    start, end = float(modes[latest].t[0]), float(modes[earliest].t[-1])
    if all(mode.t[0] == start and mode.t[-1] == end for mode in modes.values()):
        return simulation
    peak = t[np.abs(modes[2, 2].values).argmax()]
    if start - t[0] > 0.5 * (peak - t[0]) or t[-1] - end > max(t[-1] - peak - 50, 2):
        index = latest if start - t[0] > 0.5 * (peak - t[0]) else earliest
        raise InputError(
            f"mode {index} covers only t = {modes[index].t[0]:.6g} to {modes[index].t[-1]:.6g} M, and (2,2) covers "
            f"{t[0]:.6g} to {t[-1]:.6g} M; its file may be cut. Mend it, or remove it from the source"
        )
    notes = [f"Only t = {start:.6g} to {end:.6g} M is covered by every mode, and was kept."]
    return simulation.changed(*(notes if start - t[0] + t[-1] - end > 1e-6 else []), modes=cut(modes, start, end))


def choose_start(simulation: Simulation, override: float | None) -> Simulation:
    """Move the reference time to the first sample that will be kept."""
    t, mode = simulation.t, simulation.modes[2, 2]
    wanted = simulation.reference_time if override is None else override
    binary, notes = simulation.binary, []
    if wanted is None:
        wanted = max(_end_of_taper(mode), tracked[0].t[0] if (tracked := simulation.orbit.positions) else -np.inf)
        if wanted > t[0]:
            notes.append(
                f"The source gives no reference time. It starts with a taper, so t < {wanted:.6g} M was dropped."
            )
    elif wanted < t[0] - 2:
        notes.append(f"The data begin at t = {t[0]:.6g} M, after the reference time of {wanted:.6g} M.")
    first = int(np.searchsorted(t, wanted - 1e-9 * max(abs(wanted), 1)))
    if first > len(t) - LEAST_SAMPLES or (first and first >= first_peak_index(simulation, first)):
        raise InputError(
            f"the reference time {wanted:.6g} M is not before the peak (the "
            f"data run from {t[0]:.6g} to {t[-1]:.6g} M); "
            "give an earlier --reference-time"
        )
    if binary.time is None:
        binary = replace(binary, time=float(t[first]))
    return simulation.changed(*notes, reference_time=float(t[first]), binary=binary)


def first_peak_index(simulation: Simulation, first: int) -> int:
    """The largest sample of (2,2), looking back from `first` too, but not into the junk radiation."""
    skip = min(first, len(simulation.t) // 10)
    return skip + int(np.abs(simulation.modes[2, 2].values[skip:]).argmax())


def _end_of_taper(mode: Mode) -> float:
    """Where an amplitude that starts from nothing stops rising fast; the first time if it does not."""
    t, size = mode.t, np.abs(mode.values)
    peak = int(size.argmax())
    if peak < LEAST_SAMPLES or size[0] > 0.2 * size[: peak // 2 + 1].max():
        return float(t[0])
    grown = size[1:peak] > 0.2 * np.median(size[:peak])
    settled = grown & (np.diff(size[:peak]) < 1e-3 * size[1:peak] * np.diff(t[:peak]))
    return float(t[1 + settled.argmax()]) if settled.any() else float(t[0])


def peak_at_zero(simulation: Simulation) -> Simulation:
    """Shift all times so that the sum of |h_lm|^2 is largest at t = 0."""
    t, modes = simulation.t, simulation.modes
    first = int(np.searchsorted(t, simulation.start))
    quadrupole = [mode for (l, _), mode in modes.items() if l == 2 and mode.t is t]
    rough = first + int(sum(np.abs(mode.values[first:]) ** 2 for mode in quadrupole).argmax())  # type: ignore[union-attr]
    near = slice(max(int(np.searchsorted(t, t[rough] - 60)) - 2, first), int(np.searchsorted(t, t[rough] + 60)) + 2)
    times = t[near]
    power = np.sum(
        [np.abs(m.values[near] if m.t is t else m.curve().values(times)) ** 2 for m in modes.values()], axis=0
    )
    k = int(power.argmax())
    peak = float(times[k])
    if 0 < k < len(times) - 1:
        bend, slope, _ = np.polyfit(times[k - 1 : k + 2] - peak, power[k - 1 : k + 2], 2)
        peak -= float(slope / (2 * bend)) if bend < 0 else 0.0
    return shifted_to(simulation, peak)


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
    start, binary = simulation.start, simulation.binary
    orbit = simulation.complete_orbit.mapped(lambda series: _from(series, start), simulation.orbit.of_binary)
    moved = binary.time is not None and abs(start - binary.time) > 2
    notes = []
    if moved and binary.eccentricity is not None:
        notes.append("The eccentricity is the source's, at its own reference time; the mean anomaly is not known.")
    binary = replace(
        orbit.binary_at_start(binary),
        mass1=float(orbit.mass1.values[0]),
        mass2=float(orbit.mass2.values[0]),
        mean_anomaly=None if moved else binary.mean_anomaly,
    )
    return simulation.changed(*notes, modes=cut(simulation.modes, start, simulation.t[-1]), orbit=orbit, binary=binary)


def _from(series: Series, start: float) -> Series:
    if series.t[0] == start:
        return series
    t = times_between(series.t, start, series.t[-1])
    kept = len(series.t) - len(t) + 1
    if not np.array_equal(series.t[kept:], t[1:]):
        return Series(t, series.at(t))
    near = slice(max(kept - 30, 0), kept + 30)  # farther samples move the interpolant by less than rounding
    return Series(t, np.concatenate([Series(series.t[near], series.values[near]).at(t[:1]), series.values[kept:]]))
