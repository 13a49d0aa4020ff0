"""A first look at the l = 2 modes: how strong they are, how fast they turn, and where the merger is.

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

Stretch = tuple[float, float]

_STEP = 2.0  # M; the fastest ringdown turns by 1 rad in it
_FINE = 2000  # steps from either end before they start to grow
_SLOW = 0.05  # M Omega. No remnant rings this slowly, so what is slower is an inspiral
_SLOWEST_MERGER = 0.04  # M Omega; large neutron stars touch near 0.05
_DROP = 0.75  # of a peak's amplitude, which must be lost again for it to count


def quadrupole_size(eta: float, omega: Any) -> Any:
    """|h22| of a circular binary at leading order."""
    return 8 * np.sqrt(np.pi / 5) * eta * omega ** (2 / 3)


def time_to_merger(eta: float, omega: float) -> float:
    """At leading order, in M."""
    return 5 / (256 * eta) * omega ** (-8 / 3)


@dataclass(frozen=True, eq=False)
class Survey:
    t: Floats
    size: Floats
    """What |h22| would be in the orbit's frame."""
    rate: Floats
    """The pattern's angular speed, about M Omega."""
    growth: Floats
    """d ln(size) / dt."""
    speed: Floats
    """|dh / dt|."""
    eta: float

    def shifted(self, zero: float) -> "Survey":
        return replace(self, t=self.t - zero)

    @cached_property
    def phase(self) -> Floats:
        """The orbital phase, roughly. It strictly increases."""
        return integral(self.t, self.rate)

    @cached_property
    def ratio(self) -> Floats:
        """The size over the quadrupole formula's. It is near 1 all through an inspiral, also an eccentric one."""
        return self.size / quadrupole_size(self.eta, self.rate)

    @cached_property
    def merger(self) -> Stretch | None:
        """The time of the merger's peak, and that by which the amplitude has fallen again. None if there is none.

        It is the first peak after the last inspiral that a steady signal leads up to, and past which the frequency
        stays up. Junk and a close passage have an inspiral after them; a spike or a ringing remnant come later.
        """
        t, size = self.t, _running(np.median, self.size, 5)
        inspiral = (self.rate < _SLOW) & (self.ratio > 0.35) & (self.ratio < 2.5)
        turned = self.phase - np.maximum.accumulate(np.where(inspiral, 0, self.phase))
        first = int(np.flatnonzero(turned > 1).max(initial=0))
        while first < len(t) - 1:
            fallen = size[first:] < _DROP * np.maximum.accumulate(size[first:])
            after = first + int(fallen.argmax()) if fallen.any() else len(t) - 1
            peak = first + int(size[first : after + 1].argmax())
            steady = size[np.searchsorted(t, t[peak] - 20) : peak + 1].min() > 0.45 * size[peak]
            fast = self.rate[after] > 0.9 * self.rate[peak] and self.rate[peak] > _SLOWEST_MERGER
            if steady and fast and (fallen.any() or self.size[-1] < 0.995 * size[peak]):
                return float(t[peak]), float(t[after])
            if not fallen.any():
                break
            first = after + int(np.append(np.diff(size[after:]) > 0, True).argmax())
        return None

    @cached_property
    def _inspiral(self) -> slice:
        return slice(0, max(int(np.searchsorted(self.t, self.merger[0] - 40)), 1) if self.merger else len(self.t))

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

    @cached_property
    def disturbed(self) -> list[Stretch]:
        """Where the inspiral is no orbit's: junk radiation, a spike, padding, or the foot of a taper."""
        odd = (self.ratio > 2.5 * self.typical_ratio) | (self.ratio < self.usual_ratio / 3)
        times = self.t[self._inspiral][(odd | (np.abs(self.growth) > 3 * self.rate + 0.01))[self._inspiral]]
        groups = np.split(times, np.flatnonzero(np.diff(times) > 150) + 1)  # loud junk is smooth in its middle
        return [(float(group[0] - 20), float(group[-1] + 20)) for group in groups if len(group)]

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
        """False for a head-on collision, whose pattern does not turn, and for a single passage."""
        weights = self.size * np.gradient(self.t)
        if not weights @ (2 * self.rate * self.size) > 0.15 * (weights @ self.speed):
            return False
        if self.merger:
            return True
        strong = self.speed > 0.25 * self.speed.max()
        passages = int((np.diff(strong.astype(int), prepend=0) == 1).sum())
        return bool(passages > 1 or strong[-1] or (self.rate * np.gradient(self.t))[strong].sum() > 6 * np.pi)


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
    begins, ends = np.interp(np.array([0.001, 0.95]) * path[-1], path, t)
    weights = np.sin(np.pi * np.clip((t - begins) / (ends - begins), 0, 1)) ** 2 * np.gradient(t) + 1e-300
    centre = ((before + after) @ weights / (2 * weights.sum()))[:, None]
    before, after = before - centre, after - centre
    sine = _running(np.mean, ((angular_momentum(2) @ before) * after.conj()).sum(axis=1).imag, 5) / 2
    cosine = _running(np.mean, (before * after.conj()).sum(axis=0).real, 5)
    rate = np.arctan2(np.linalg.norm(sine, axis=0), cosine) / (2 * step) + 1e-12
    first, second = (np.linalg.norm(rows, axis=0) / np.sqrt(2) + 1e-100 for rows in (before, after))
    return Survey(t, (first + second) / 2, rate, np.log(second / first) / step, _running(np.median, speed, 5), eta)


def _running(statistic: Callable[..., Any], values: Floats, width: int) -> Floats:
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(width // 2, width // 2)], "edge")
    return statistic(sliding_window_view(padded, width, axis=-1), axis=-1)
