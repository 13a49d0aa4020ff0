"""A first look at the l = 2 modes: their amplitude, the orbital frequency, the merger, and what is no inspiral.

The modes may be in any frame, carry constants, noise, junk radiation and tapers, and end before the merger or go on
long after it. No result changes when a constant is added to a mode.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import TINY, Array, Complexes, Floats, Integers, integral
from .._base.definitions import PLUNGE
from .._post_newtonian import quadrupole_amplitude
from .._simulation.mode import Index, Mode, Multipoles
from .frequency import running, smoothed_angles

# Sampling:
_STEP = 2.0  # M; the fastest ringdown advances by 1 rad in it
_EVEN_STEPS = 2000  # from either end; farther in, the steps grow
_SIGNAL_PATH = (0.001, 0.95)  # the part of the strain's path that is averaged; the rest may be padding or noise
_LEAST_AMPLITUDE = 1e-100  # so that padding with zeros has a logarithm
_LEAST_OMEGA = 1e-12  # so that the phase strictly increases

# tests/prepare tries the thresholds below on real runs and on 500 seeded model binaries.
# An inspiral, against junk radiation and ringdown:
USUAL_RATIO = 0.9  # of an inspiral's amplitude to the quadrupole formula's
_SLOW = 0.05  # M Omega. No remnant rings this slowly, so what is slower is an inspiral
_INSPIRAL_RATIOS = (0.35, 2.5)  # of the amplitude to the quadrupole formula's
_LEAST_INSPIRAL = 1.0  # radians of orbit in a row; noise can pass for a shorter one

# The merger's peak, against a close passage or a spike:
_SLOWEST_MERGER = 0.04  # M Omega; large neutron stars touch near 0.05
_DROP = 0.75  # of a peak's amplitude, below which the amplitude must fall again
_LEAST_DROP = 0.995  # the same for data that end just after the peak
_RISE_TIME = 20.0  # M before a merger, during which the amplitude stays above
_RISE_FROM = 0.45  # this part of the peak's
_FREQUENCY_KEPT = 0.9  # of that at the peak; after a close passage the frequency falls again

# A disturbed stretch of the inspiral:
_TOO_STRONG = 2.5  # times the typical ratio to the quadrupole formula
_TOO_WEAK = 3  # times less than that,
_TOO_WEAK_IF_ECCENTRIC = 4.4  # or up to so many, since an orbit with e = 0.9 is 3.5 times weaker between its passages
_BELOW_WEAKEST = 0.8  # of what the orbit falls to between them
_GROWTH_PER_RADIAN = 3  # d ln(amplitude) / dt on any orbit is below this times M Omega,
_GROWTH_FLOOR = 0.01  # plus this
_SAME_DISTURBANCE = 150.0  # M between its signs; loud junk is smooth in its middle
_RIPPLE_REACH = 10  # steps to each side of the quartic that follows an inspiral's waves, and not junk radiation
_JUNK_RIPPLE = 0.01  # of the amplitude, from which a ripple at the start is junk radiation,
_ABOVE_NOISE = 3  # if it is so many times the later median,
_LEAST_JUNK = 80.0  # and lasts so many M in all; a close passage is over sooner
_JUNK_BEGINS = 200.0  # M after the first sample, at the latest
MARGIN = 20.0
"""M on either side of a disturbance that count with it."""

# A remnant that is no black hole:
_LATE_RINGING = (100.0, 200.0)  # M after the peak; a black hole of spin 0.99 has fallen to 1% in the middle of it
_STILL_RINGING = 0.05  # of |dh/dt| at the peak; the neutron stars tried have 0.4 or more
_FASTEST_RINGING = 0.25  # M Omega; those stars ring near 0.12, and noise from sample to sample gives 0.4

# A bound orbit:
_LEAST_ROTATION = 0.15  # the part of |dh/dt| that is rotation: 1 for a circular orbit, 0 for a head-on collision
_PASSAGE = 0.25  # of the largest |dh/dt|, above which the bodies are passing each other
_LONGEST_PASSAGE = 6 * np.pi  # radians of orbit; a flyby does not whirl for longer


class Stretch(NamedTuple):
    """Of time or of phase."""

    start: float
    end: float


class Merger(NamedTuple):
    peak: float
    """The time of the largest amplitude, to the survey's step."""
    fallen: float
    """The time by which the amplitude has fallen again."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Series at the times `t`, and what follows from them."""

    t: Floats
    amplitude: Floats
    """What |h22| would be in the orbit's frame."""
    omega: Floats
    """The angular speed of the modes' pattern, which is about M Omega."""
    growth: Floats
    """d ln(amplitude) / dt."""
    speed: Floats
    """|dh / dt|."""
    ripple: Floats
    """What varies faster than any inspiral, over the amplitude. It is known at the first times only."""
    eta: float
    """The symmetric mass ratio that the amplitude suggests, roughly. `ratio` has it in the quadrupole formula."""

    def shifted(self, zero: float) -> "Survey":
        """With times that count from `zero`."""
        return replace(self, t=self.t - zero)

    @cached_property
    def phase(self) -> Floats:
        """The orbital phase, roughly. It strictly increases."""
        return integral(self.t, self.omega)

    def phase_at(self, time: Any) -> Any:
        return np.interp(time, self.t, self.phase)

    def time_at(self, phase: Any) -> Any:
        return np.interp(phase, self.phase, self.t)

    @cached_property
    def ratio(self) -> Floats:
        """The amplitude over the quadrupole formula's. It is near 1 all through an inspiral, also an eccentric one."""
        return self.amplitude / quadrupole_amplitude(self.eta, self.omega)

    @cached_property
    def merger(self) -> Merger | None:
        """The first peak after the last inspiral that looks like a merger, or None.

        Junk radiation and a close passage have an inspiral after them. A spike or a ringing remnant come later.
        """
        amplitude = running(np.median, self.amplitude)
        last_row = len(self.t) - 1
        first = self._last_inspiral_row()
        while first < last_row:
            # The next peak is the largest amplitude before the signal has dropped clearly.
            dropped = amplitude[first:] < _DROP * np.maximum.accumulate(amplitude[first:])
            fallen = first + int(dropped.argmax()) if dropped.any() else last_row
            peak = first + int(amplitude[first : fallen + 1].argmax())

            is_past_peak = dropped.any() or self.amplitude[-1] < _LEAST_DROP * amplitude[peak]
            if is_past_peak and self._is_merger(amplitude, peak, fallen):
                return Merger(float(self.t[peak]), float(self.t[fallen]))
            if not dropped.any():
                return None

            # Search on from where the amplitude rises again.
            rising = np.append(np.diff(amplitude[fallen:]) > 0, True)
            first = fallen + int(rising.argmax())
        return None

    def _last_inspiral_row(self) -> int:
        """The last row that ends a slow stretch with the quadrupole formula's amplitude; 0 if there is none."""
        lowest, highest = _INSPIRAL_RATIOS
        like_inspiral = (self.omega < _SLOW) & (self.ratio > lowest) & (self.ratio < highest)
        phase_at_last_break = np.maximum.accumulate(np.where(like_inspiral, 0, self.phase))
        unbroken = self.phase - phase_at_last_break
        return int(np.flatnonzero(unbroken > _LEAST_INSPIRAL).max(initial=0))

    def _is_merger(self, amplitude: Floats, peak: int, fallen: int) -> bool:
        """Whether a steady signal leads up to the row `peak`, and the frequency stays high until the row `fallen`."""
        rise_begins = np.searchsorted(self.t, self.t[peak] - _RISE_TIME)
        steady = amplitude[rise_begins : peak + 1].min() > _RISE_FROM * amplitude[peak]
        fast = self.omega[peak] > _SLOWEST_MERGER
        stays_fast = self.omega[fallen] > _FREQUENCY_KEPT * self.omega[peak]
        return bool(steady and fast and stays_fast)

    @cached_property
    def _inspiral(self) -> slice:
        """The rows before the plunge."""
        if self.merger is None:
            return slice(0, len(self.t))
        plunge_row = int(np.searchsorted(self.t, self.merger.peak - PLUNGE))
        return slice(0, max(plunge_row, 1))

    @cached_property
    def typical_ratio(self) -> float:
        """The median of `ratio` over the inspiral. It is weighted by |dh|, so that padding and tapers count little."""
        ratio = self.ratio[self._inspiral]
        weights = (self.speed * np.gradient(self.t))[self._inspiral]
        order = np.argsort(ratio)
        middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
        return float(ratio[order][middle])

    def _weak_junk_rows(self) -> Integers:
        """The rows of junk radiation that is too weak to hide the orbit, and shows only as a ripple."""
        ripple = self.ripple[self._inspiral]
        noise = _ABOVE_NOISE * np.median(ripple[len(ripple) // 2 :])
        early_ripple = ripple[: 2 * len(ripple) // 3]
        rows = np.flatnonzero(early_ripple > max(_JUNK_RIPPLE, noise))

        # Only the first burst can be junk.
        ends_burst = np.append(np.diff(self.t[rows]) > _SAME_DISTURBANCE / 2, True)
        rows = rows[: ends_burst.argmax() + 1]

        duration = len(rows) * (self.t[1] - self.t[0])
        if duration >= _LEAST_JUNK and self.t[rows[0]] < self.t[0] + _JUNK_BEGINS:
            return rows
        return rows[:0]

    def _least_ratio(self) -> float:
        """Below this `ratio` there is no orbit. An eccentric one has its typical ratio only at its close passages."""
        ratio = self.ratio[self._inspiral]
        strong_rows = np.flatnonzero(ratio >= self.typical_ratio)
        # Only the later passages are used, since junk radiation before a taper would pass for an early one.
        middle = (strong_rows[0] + strong_rows[-1]) // 2
        between_passages = ratio[middle : strong_rows[-1] + 1]
        below_orbit = _BELOW_WEAKEST * np.quantile(between_passages, 0.02)
        return float(np.clip(below_orbit, self.typical_ratio / _TOO_WEAK_IF_ECCENTRIC, self.typical_ratio / _TOO_WEAK))

    @cached_property
    def disturbed(self) -> list[Stretch]:
        """The times of the inspiral that show no orbit: junk radiation, a spike, padding, or the foot of a taper."""
        too_strong = self.ratio > _TOO_STRONG * self.typical_ratio
        too_weak = self.ratio < self._least_ratio()
        too_abrupt = np.abs(self.growth) > _GROWTH_PER_RADIAN * self.omega + _GROWTH_FLOOR
        suspect = too_strong | too_weak | too_abrupt
        suspect[self._weak_junk_rows()] = True

        times = self.t[self._inspiral][suspect[self._inspiral]]
        if len(times) == 0:
            return []
        groups = np.split(times, np.flatnonzero(np.diff(times) > _SAME_DISTURBANCE) + 1)
        return [Stretch(float(group[0] - MARGIN), float(group[-1] + MARGIN)) for group in groups]

    def is_clean(self, t: Floats) -> Array:
        """For each time, whether it lies outside all disturbed stretches."""
        clean = np.ones(len(t), bool)
        for start, end in self.disturbed:
            clean &= (t < start) | (t > end)
        return clean

    def orbit_in_disturbance(self) -> Integers | None:
        """The rows of a whole slow orbit that is too strong for the rest, or None. Junk radiation is far faster."""
        is_candidate = (self.omega < _SLOW) & (self.ratio > _TOO_STRONG * self.typical_ratio) & (self.t < self.end)
        rows = np.flatnonzero(is_candidate)
        for in_a_row in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            if len(in_a_row) and np.ptp(self.phase[in_a_row]) > 2 * np.pi:
                return in_a_row
        return None

    def clean_orbits(self, start: float, count: float) -> Stretch:
        """The phases that span the first `count` clean orbits in a row after `start`, or else the longest such run."""
        edges = [start, *np.ravel(self.disturbed), self.end]
        edges_after_start = np.clip(edges, start, max(start, self.end))
        clean_stretches = self.phase_at(edges_after_start).reshape(-1, 2)

        wanted = 2 * np.pi * count
        usable = np.minimum(clean_stretches[:, 1] - clean_stretches[:, 0], wanted)
        first, last = clean_stretches[usable.argmax()]
        return Stretch(float(first), float(min(last, first + wanted)))

    def first_orbits(self, start: float) -> Floats:
        """Times through the first two clean orbits, or through a radian of what there is."""
        first, last = self.clean_orbits(start, 2)
        return self.time_at(np.linspace(first, max(last, first + 1), 100))

    @property
    def end(self) -> float:
        """The merger's peak; or without one, the last time at which the inspiral can be followed."""
        if self.merger is not None:
            return self.merger.peak
        if self.disturbed:
            last = self.disturbed[-1]
            ends_in_taper = last.end >= self.t[-1] and last.start > self.t[len(self.t) // 4]
            if ends_in_taper:
                return last.start
        return float(self.t[-1])

    @property
    def late_ringing(self) -> float | None:
        """|dh/dt| long after the merger over that at the peak, if the remnant rings for longer than a black hole."""
        if self.merger is None:
            return None
        earliest, latest = self.merger.peak + np.array(_LATE_RINGING)
        if self.t[-1] < (earliest + latest) / 2:
            return None
        late = (self.t >= earliest) & (self.t <= latest)
        relative_speed = float(np.median(self.speed[late]) / np.interp(self.merger.peak, self.t, self.speed))
        if relative_speed > _STILL_RINGING and np.median(self.omega[late]) < _FASTEST_RINGING:
            return relative_speed
        return None

    @cached_property
    def is_bound(self) -> bool:
        """False for a head-on collision, whose pattern does not rotate, and for a single passage."""
        steps = np.gradient(self.t)
        weights = self.amplitude * steps
        rotation_speed = 2 * self.omega * self.amplitude
        if not weights @ rotation_speed > _LEAST_ROTATION * (weights @ self.speed):
            return False
        if self.merger is not None:
            return True

        passing = self.speed > _PASSAGE * self.speed.max()
        passages = int((np.diff(passing.astype(int), prepend=0) == 1).sum())
        still_passing = passing[-1]
        phase_in_passage = (self.omega * steps)[passing].sum()
        return bool(passages > 1 or still_passing or phase_in_passage > _LONGEST_PASSAGE)


def survey_of(modes: Mapping[Index, Mode]) -> Survey:
    """Over the times of (2,2), which all modes of l = 2 must cover."""
    t = modes[2, 2].t
    return survey_of_quadrupole(partial(Multipoles(modes), 2), float(t[0]), float(t[-1]))


def survey_of_quadrupole(quadrupole: Callable[[Floats], Complexes], start: float, end: float) -> Survey:
    """`quadrupole` gives the modes m = -2 to 2, a row each, at any times from `start` to `end`."""
    step = min(_STEP, (end - start) / 20)
    t = _survey_times(start, end, step)

    # Each time has a pair of samples one step apart, however far away the next time is.
    earlier = np.clip(t - step / 2, start, end - step)
    before = quadrupole(earlier)
    after = quadrupole(earlier + step)
    speed = np.linalg.norm(after - before, axis=0) / (np.sqrt(2) * step)

    offset = _constant_offset(t, before, after, speed)
    before = before - offset
    after = after - offset

    amplitude_before = _amplitude(before)
    amplitude_after = _amplitude(after)
    is_evenly_spaced = (end - start) / 2 <= _EVEN_STEPS * step
    as_equal_masses = Survey(
        t=t,
        amplitude=(amplitude_before + amplitude_after) / 2,
        omega=smoothed_angles(before, after) / step + _LEAST_OMEGA,
        growth=np.log(amplitude_after / amplitude_before) / step,
        speed=running(np.median, speed),
        ripple=_ripple(before if is_evenly_spaced else before[:, :_EVEN_STEPS]),
        eta=0.25,
    )
    return replace(as_equal_masses, eta=0.25 * as_equal_masses.typical_ratio / USUAL_RATIO)


def _survey_times(start: float, end: float, step: float) -> Floats:
    """About `step` apart near both ends, where junk and merger are. In the middle of a long run they thin out."""
    half = (end - start) / 2
    even_length = min(half, _EVEN_STEPS * step)
    offsets = np.linspace(0, even_length, int(min(half / step, _EVEN_STEPS)) + 1)
    if half > even_length:
        count = int(_EVEN_STEPS * np.log(half / even_length)) + 2
        offsets = np.append(offsets[:-1], np.geomspace(even_length, half, count))
    return np.concatenate([start + offsets, end - offsets[-2::-1]])


def _constant_offset(t: Floats, before: Complexes, after: Complexes, speed: Floats) -> Complexes:
    """Each mode's mean over the signal, as a column.

    The strain is a second derivative of something that stays bounded, so its true mean is zero.
    """
    path = integral(t, speed + TINY)
    begins, ends = np.interp(np.array(_SIGNAL_PATH) * path[-1], path, t)
    window = np.sin(np.pi * np.clip((t - begins) / (ends - begins), 0, 1)) ** 2
    weights = window * np.gradient(t) + TINY
    mean = (before + after) @ weights / (2 * weights.sum())
    return mean[:, None]


def _amplitude(rows: Complexes) -> Floats:
    """The norm of all m is that of (2,2) and (2,-2) in the orbit's frame."""
    return np.linalg.norm(rows, axis=0) / np.sqrt(2) + _LEAST_AMPLITUDE


def _ripple(rows: Complexes) -> Floats:
    """The relative distance of evenly sampled modes from a running fit of a quartic."""
    x = np.linspace(-1, 1, 2 * _RIPPLE_REACH + 1)
    if rows.shape[1] <= len(x):
        return np.zeros(rows.shape[1])

    # The fit's value at x = 0 is a fixed weighted sum of the samples, as in a Savitzky-Golay filter.
    weights = np.cos(np.pi * x / 2.2)[:, None]
    taps = (np.linalg.pinv(np.vander(x, 5) * weights) * weights.T)[-1]
    smooth = np.array([np.convolve(row, taps, "valid") for row in rows])

    excess = np.linalg.norm(rows[:, _RIPPLE_REACH:-_RIPPLE_REACH] - smooth, axis=0)
    amplitude = np.linalg.norm(smooth, axis=0) + _LEAST_AMPLITUDE
    return np.pad(excess / amplitude, _RIPPLE_REACH)
