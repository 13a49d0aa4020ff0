"""A first look at the l = 2 modes: their amplitude, the orbital frequency, and where the merger is.

It trusts nothing but the modes. They may be in any frame, carry constants, noise, junk radiation and tapers, and end
before the merger or go on long after it. All that it finds is the same whatever constant is added to a mode.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Array, Complexes, Floats, integral
from .._base.rotation import angular_momentum
from .._post_newtonian import quadrupole_amplitude

Stretch = tuple[float, float]

_STEP = 2.0  # M; the fastest ringdown advances by 1 rad in it
_FINE = 2000  # steps from either end before they start to grow
_SMOOTHING = 5  # samples in a running mean or median, which removes a spike of two
_SIGNAL = (0.001, 0.95)  # the part of the strain's path over which its mean is taken; the rest may be padding or noise

# The thresholds below are judgements. tests/prepare tries them on real runs and on 500 seeded model binaries.
# An inspiral, against junk radiation and ringdown:
_SLOW = 0.05  # M Omega. No remnant rings this slowly, so what is slower is an inspiral
_INSPIRAL_RATIOS = (0.35, 2.5)  # of the amplitude to the quadrupole formula's
_LEAST_INSPIRAL = 1.0  # radians of orbit in a row; noise can pass for a shorter one
# The merger's peak, against a close passage or a spike:
_SLOWEST_MERGER = 0.04  # M Omega; large neutron stars touch near 0.05
_DROP = 0.75  # of a peak's amplitude, which must be lost again for it to count
_LEAST_DROP = 0.995  # or this much, in data that end just after the peak
_RISE_TIME, _RISE_FROM = 20.0, 0.45  # over so many M before a merger, the amplitude is above this part of the peak's
_FREQUENCY_KEPT = 0.9  # of that at the peak; after a close passage the frequency falls again
_PLUNGE = 40.0  # M before the peak, from which the quadrupole formula fails
# A disturbed stretch of the inspiral:
_TOO_STRONG, _TOO_WEAK = 2.5, 3  # times stronger or weaker than the quadrupole formula's usual ratio
_FAST_GROWTH = (3, 0.01)  # d ln(amplitude) / dt above a M Omega + b is faster than on any orbit
_SAME_DISTURBANCE = 150.0  # M between its signs; loud junk is smooth in its middle
_RIPPLE_REACH = 10  # steps to each side of the quartic that follows an inspiral's waves, and not junk radiation
_RIPPLE = 0.01  # of the amplitude, from which a ripple at the start is junk radiation,
_ABOVE_NOISE = 3  # if it is so many times the later median,
_LEAST_JUNK = 80.0  # for so many M in all; a close passage is over sooner
_JUNK_BEGINS = 200.0  # M after the first sample, at the latest
MARGIN = 20.0
"""M on either side of a disturbance that count with it."""
# A bound orbit:
_LEAST_ROTATION = 0.15  # the part of |dh/dt| that is rotation: 1 for a circular orbit, 0 for a head-on collision
_PASSAGE = 0.25  # of the largest |dh/dt|, above which the bodies are passing each other
_LONGEST_PASSAGE = 6 * np.pi  # radians of orbit; a flyby does not whirl for longer


@dataclass(frozen=True, eq=False)
class Survey:
    t: Floats
    amplitude: Floats
    """What |h22| would be in the orbit's frame."""
    omega: Floats
    """The angular speed of the modes' pattern, about M Omega."""
    growth: Floats
    """d ln(amplitude) / dt."""
    speed: Floats
    """|dh / dt|."""
    ripple: Floats
    """What varies faster than any inspiral, over the amplitude. It is known at the first times only."""
    eta: float

    def shifted(self, zero: float) -> "Survey":
        return replace(self, t=self.t - zero)

    @cached_property
    def phase(self) -> Floats:
        """The orbital phase, roughly. It strictly increases."""
        return integral(self.t, self.omega)

    @cached_property
    def ratio(self) -> Floats:
        """The amplitude over the quadrupole formula's. It is near 1 all through an inspiral, also an eccentric one."""
        return self.amplitude / quadrupole_amplitude(self.eta, self.omega)

    @cached_property
    def merger(self) -> Stretch | None:
        """The time of the merger's peak, and that by which the amplitude has fallen again. None if there is none.

        It is the first peak after the last inspiral that a steady signal leads up to, and past which the frequency
        stays up. Junk and a close passage have an inspiral after them; a spike or a ringing remnant come later.
        """
        t, amplitude, omega = self.t, _running(np.median, self.amplitude), self.omega
        inspiral = (omega < _SLOW) & (self.ratio > _INSPIRAL_RATIOS[0]) & (self.ratio < _INSPIRAL_RATIOS[1])
        in_a_row = self.phase - np.maximum.accumulate(np.where(inspiral, 0, self.phase))
        first = int(np.flatnonzero(in_a_row > _LEAST_INSPIRAL).max(initial=0))
        while first < len(t) - 1:
            fallen = amplitude[first:] < _DROP * np.maximum.accumulate(amplitude[first:])
            after = first + int(fallen.argmax()) if fallen.any() else len(t) - 1
            peak = first + int(amplitude[first : after + 1].argmax())
            steady = amplitude[np.searchsorted(t, t[peak] - _RISE_TIME) : peak + 1].min() > _RISE_FROM * amplitude[peak]
            fast = omega[after] > _FREQUENCY_KEPT * omega[peak] and omega[peak] > _SLOWEST_MERGER
            if steady and fast and (fallen.any() or self.amplitude[-1] < _LEAST_DROP * amplitude[peak]):
                return float(t[peak]), float(t[after])
            if not fallen.any():
                break
            first = after + int(np.append(np.diff(amplitude[after:]) > 0, True).argmax())
        return None

    @cached_property
    def _inspiral(self) -> slice:
        if not self.merger:
            return slice(0, len(self.t))
        return slice(0, max(int(np.searchsorted(self.t, self.merger[0] - _PLUNGE)), 1))

    @cached_property
    def typical_ratio(self) -> float:
        """The median over the inspiral, in which what is weak counts little."""
        ratio, weights = self.ratio[self._inspiral], (self.speed * np.gradient(self.t))[self._inspiral]
        order = np.argsort(ratio)
        return float(ratio[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])

    @property
    def usual_ratio(self) -> float:
        """What to call a ratio low against. An eccentric orbit's typical one is that of its close passages."""
        return min(self.typical_ratio, 1.0)

    @property
    def _junk(self) -> Array:
        """The rows of junk radiation that is too weak to hide the orbit."""
        ripple = self.ripple[self._inspiral]
        noise = _ABOVE_NOISE * np.median(ripple[len(ripple) // 2 :])
        rows = np.flatnonzero(ripple[: 2 * len(ripple) // 3] > max(_RIPPLE, noise))
        rows = rows[: np.append(np.diff(self.t[rows]) > _SAME_DISTURBANCE / 2, True).argmax() + 1]
        lasts = len(rows) * (self.t[1] - self.t[0]) >= _LEAST_JUNK
        return rows if lasts and self.t[rows[0]] < self.t[0] + _JUNK_BEGINS else rows[:0]

    @cached_property
    def disturbed(self) -> list[Stretch]:
        """Where the inspiral is no orbit's: junk radiation, a spike, padding, or the foot of a taper."""
        odd = (self.ratio > _TOO_STRONG * self.typical_ratio) | (self.ratio < self.usual_ratio / _TOO_WEAK)
        odd |= np.abs(self.growth) > _FAST_GROWTH[0] * self.omega + _FAST_GROWTH[1]
        odd[self._junk] = True
        times = self.t[self._inspiral][odd[self._inspiral]]
        groups = np.split(times, np.flatnonzero(np.diff(times) > _SAME_DISTURBANCE) + 1)
        return [(float(group[0] - MARGIN), float(group[-1] + MARGIN)) for group in groups if len(group)]

    def is_clean(self, t: Floats) -> Array:
        clean = np.ones(len(t), bool)
        for start, end in self.disturbed:
            clean &= (t < start) | (t > end)
        return clean

    def clean_orbits(self, start: float, count: float) -> Stretch:
        """The phases that span the first `count` orbits in a row after `start`, or as many as there are."""
        edges = np.clip([start, *np.ravel(self.disturbed), self.end], start, max(start, self.end))
        clean = np.interp(edges, self.t, self.phase).reshape(-1, 2)
        first, last = clean[np.minimum(clean[:, 1] - clean[:, 0], 2 * np.pi * count).argmax()]
        return float(first), float(min(last, first + 2 * np.pi * count))

    def first_orbits(self, start: float) -> Floats:
        """Times through the first two clean orbits, or through a radian of what there is."""
        first, last = self.clean_orbits(start, 2)
        return np.interp(np.linspace(first, max(last, first + 1), 100), self.phase, self.t)

    @property
    def end(self) -> float:
        """The merger; or without one, the last time at which the inspiral can be followed."""
        if self.merger:
            return self.merger[0]
        start, end = self.disturbed[-1] if self.disturbed else (0.0, -np.inf)
        return start if end >= self.t[-1] and start > self.t[len(self.t) // 4] else float(self.t[-1])

    @cached_property
    def is_bound(self) -> bool:
        """False for a head-on collision, whose pattern does not rotate, and for a single passage."""
        weights = self.amplitude * np.gradient(self.t)
        if not weights @ (2 * self.omega * self.amplitude) > _LEAST_ROTATION * (weights @ self.speed):
            return False
        if self.merger:
            return True
        strong = self.speed > _PASSAGE * self.speed.max()
        passages = int((np.diff(strong.astype(int), prepend=0) == 1).sum())
        return bool(passages > 1 or strong[-1] or (self.omega * np.gradient(self.t))[strong].sum() > _LONGEST_PASSAGE)


def survey(quadrupole: Callable[[Floats], Complexes], start: float, end: float, eta: float) -> Survey:
    """`quadrupole` gives the modes m = -2 to 2, a row each."""
    step = min(_STEP, (end - start) / 20)
    half = (end - start) / 2
    offsets = np.linspace(0, min(half, _FINE * step), int(min(half / step, _FINE)) + 1)
    if half > offsets[-1]:
        offsets = np.append(offsets[:-1], np.geomspace(offsets[-1], half, int(_FINE * np.log(half / offsets[-1])) + 2))
    t = np.concatenate([start + offsets, end - offsets[-2::-1]])
    early = np.clip(t - step / 2, start, end - step)
    before, after = quadrupole(early), quadrupole(early + step)
    speed = np.linalg.norm(after - before, axis=0) / (np.sqrt(2) * step)
    # The strain is a second derivative of what stays bounded, so over the time of the signal its mean is the offset.
    path = integral(t, speed + 1e-300)
    begins, ends = np.interp(np.array(_SIGNAL) * path[-1], path, t)
    weights = np.sin(np.pi * np.clip((t - begins) / (ends - begins), 0, 1)) ** 2 * np.gradient(t) + 1e-300
    centre = ((before + after) @ weights / (2 * weights.sum()))[:, None]
    before, after = before - centre, after - centre
    sine = _running(np.mean, ((angular_momentum(2) @ before) * after.conj()).sum(axis=1).imag) / 2
    cosine = _running(np.mean, (before * after.conj()).sum(axis=0).real)
    omega = np.arctan2(np.linalg.norm(sine, axis=0), cosine) / (2 * step) + 1e-12
    first, second = (np.linalg.norm(rows, axis=0) / np.sqrt(2) + 1e-100 for rows in (before, after))
    ripple = _ripple(before[:, : len(t) if half <= _FINE * step else _FINE])
    growth, speed = np.log(second / first) / step, _running(np.median, speed)
    return Survey(t, (first + second) / 2, omega, growth, speed, ripple, eta)


def _ripple(rows: Complexes) -> Floats:
    x = np.linspace(-1, 1, 2 * _RIPPLE_REACH + 1)
    if rows.shape[1] <= len(x):
        return np.zeros(rows.shape[1])
    weights = np.cos(np.pi * x / 2.2)[:, None]
    taps = (np.linalg.pinv(np.vander(x, 5) * weights) * weights.T)[-1]
    smooth = np.array([np.convolve(row, taps, "valid") for row in rows])
    excess = np.linalg.norm(rows[:, _RIPPLE_REACH:-_RIPPLE_REACH] - smooth, axis=0)
    return np.pad(excess / (np.linalg.norm(smooth, axis=0) + 1e-100), _RIPPLE_REACH)


def _running(statistic: Callable[..., Any], values: Floats) -> Floats:
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(_SMOOTHING // 2, _SMOOTHING // 2)], "edge")
    return statistic(sliding_window_view(padded, _SMOOTHING, axis=-1), axis=-1)
