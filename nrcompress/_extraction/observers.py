"""Extraction radii on retarded time, and which of them are fit to use."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._base.arrays import Complexes, Floats, check_size
from .._base.errors import InputError
from .._simulation.contents import ExtractionRadius, ModeFault
from .._simulation.mode import Index
from .._spline.bspline import Grid
from .extrapolate import unusable
from .integrate import WINDOW
from .sampling import FINEST_STEP, amplitude_of, junk_end, mean_frequency, peak_of, resampled, travel_time

MERGER_PSI4 = 5e-3
"""The least peak of r M Psi4 that counts as a merger. Equal masses reach 0.1."""
_NEAREST = 3.0  # M; a radius within it is inside the binary, so the unit of mass is wrong
_SHORTFALL = 3  # steps by which a mode may cover less than l = 2 does, as when a killed job loses its last lines
_UNFLUSHED = 50.0  # M by which a mode of l = 2 may, as when a job dies with its files' buffers unwritten
_SAME_RADIUS = 5e-3  # relative; file names round the radius
_PAST_THE_PEAK = 20.0  # M that show a peak to be one
_RINGDOWN = 60.0  # M after the peak that a radius must have seen
_MOST_MISSED = 0.3  # of a run without a merger, that a radius may lack at its end
_COARSEST_STEP = 2.0  # M; the (2,2) ringdown advances by 1 rad in it
_LAG = (1.5, 30.0)  # M between two radii's peaks: less is the peak's own uncertainty, and more is no effect of gauge


class Observer:
    """An extraction radius in units of the total mass, on retarded time."""

    def __init__(self, data: ExtractionRadius, mass: float) -> None:
        self.data, self.radius, self._mass = data, data.radius / mass, mass
        if self.radius < _NEAREST:
            raise InputError(
                f"the extraction radius r = {data.radius:g} is only {self.radius:.3g} M; check the total mass"
            )
        self.delay = 0.0 if data.retarded else travel_time(self.radius)
        self._quadrupole = {index: self._psi4(index) for index in data.modes if index[0] == 2}
        self.begin = min(min(float(t[0]) for t, _ in self._quadrupole.values()) / mass, 0.0)
        self.step = max(float(np.median(np.diff(t))) for t, _ in self._quadrupole.values()) / mass
        first, last = min(t[0] for t, _ in self._quadrupole.values()), max(t[-1] for t, _ in self._quadrupole.values())
        self._whole = float(first), float(last)
        for index, (t, _) in self._quadrupole.items():
            if max(t[0] - first, last - t[-1]) > _UNFLUSHED * mass:
                raise self._cut_short(index, t[[0, -1]])

    def _psi4(self, index: Index) -> tuple[Floats, Complexes]:
        t, values = self.data.mode(index)
        return t, values if self.data.quantity == "psi4" else Grid(t).through(values).derivative().derivative()(t)

    def strain(self, index: Index, u: Floats) -> Complexes:
        """r h / M, where that is what the run wrote."""
        t, values = self.data.mode(index)
        return resampled(t / self._mass - self.delay, values, u) / self._mass

    def _cut_short(self, index: Index, span: Floats) -> ModeFault:
        where = f"{self.data.files[index]}: " if index in self.data.files else ""
        return ModeFault.of(
            index,
            f"{where}mode {index} at r = {self.data.radius:g} covers only t = {span[0]:.6g} to {span[1]:.6g}, "
            "and other modes cover {:.6g} to {:.6g}; the file is cut, or a restart lacks it".format(*self._whole),
        )

    @property
    def span(self) -> tuple[float, float]:
        times = [t for t, _ in self._quadrupole.values()]
        return max(t[0] for t in times) / self._mass - self.delay, min(t[-1] for t in times) / self._mass - self.delay

    def grid(self) -> Floats:
        return uniform_times(*self.span, max(self.step, FINEST_STEP))

    def psi4(self, index: Index, u: Floats) -> Complexes:
        """r M Psi4."""
        t, values = self._quadrupole.get(index) or self._psi4(index)
        t = t / self._mass - self.delay
        if t[0] > u[0] + _SHORTFALL * self.step or t[-1] < u[-1] - _SHORTFALL * self.step:
            raise self._cut_short(index, (t[[0, -1]] + self.delay) * self._mass)
        return self._mass * resampled(t, values, u)

    def quadrupole(self, u: Floats) -> Complexes:
        """The modes m = -2 to 2. One that is absent is the mirror image of its opposite."""
        rows = {m: self.psi4((l, m), u) for l, m in self._quadrupole}
        return np.array([rows[m] if m in rows else rows.get(-m, 0j * u).conj() for m in range(-2, 3)])

    @cached_property
    def overview(self) -> tuple[Floats, Complexes]:
        return self.grid(), self.quadrupole(self.grid())

    @cached_property
    def peak(self) -> tuple[float, float]:
        return peak_of(*self.overview, self.begin)

    @cached_property
    def start(self) -> float:
        return max(junk_end(*self.overview, self.begin, self.peak[0]), self.span[0])

    @cached_property
    def omega(self) -> float:
        return mean_frequency(*self.overview, self.start, self.peak[0])


def with_clock(radii: list[ExtractionRadius]) -> list[ExtractionRadius]:
    """Times are retarded if the merger comes about as early at the outermost radius as at the innermost."""
    if not radii or radii[0].retarded is not None or not all((2, 2) in one.modes for one in radii):
        return radii
    inner, outer = (t[np.abs(h).argmax()] for t, h in (one.mode((2, 2)) for one in (radii[0], radii[-1])))
    return [replace(one, retarded=bool(outer - inner <= (radii[-1].radius - radii[0].radius) / 2)) for one in radii]


def uniform_times(start: float, end: float, step: float) -> Floats:
    check_size("Psi4", int((end - start) / step))
    if end - start < 4 * WINDOW * step:
        raise InputError(
            f"Psi4 lasts for only {max(end - start, 0):.4g} M of retarded time, which is too short to integrate"
        )
    return start + step * np.arange(int((end - start) / step) + 1)


def left_out(observers: list[Observer], radius: float | None) -> dict[float, str]:
    """Why each radius that is not used is left out, by its value in M."""
    if radius is not None:
        wanted = min(observers, key=lambda one: abs(1 / one.data.radius - 1 / radius))
        if abs(wanted.data.radius / radius - 1) > _SAME_RADIUS:
            radii = ", ".join(f"{one.data.radius:g}" for one in observers)
            raise InputError(f"--radius is {radius:g}, but the extraction radii are {radii}")
        return {one.radius: "not asked for" for one in observers if one is not wanted}
    if not math.isfinite(observers[-1].radius):
        return {one.radius: "already extrapolated" for one in observers[:-1]}
    reasons = {}
    for inner, outer in pairwise(observers):
        if np.array_equal(inner.data.modes[2, 2]()[1], outer.data.modes[2, 2]()[1]):
            copy = max(inner, outer, key=_junk_is_late)
            reasons[copy.radius] = "a copy of another, whose radius fits the time at which the junk arrives"
    left = [one for one in observers if one.radius not in reasons]
    longest = max(left, key=lambda one: one.span[1])
    merged = longest.span[1] > longest.peak[0] + _PAST_THE_PEAK and longest.peak[1] > MERGER_PSI4
    needed = (
        min(longest.peak[0] + _RINGDOWN, longest.span[1])
        if merged
        else longest.span[1] - _MOST_MISSED * (longest.span[1] - longest.start)
    )
    reasons |= {
        one.radius: "not reached by the merger" if merged else "too late" for one in left if one.span[1] < needed
    }
    left = [one for one in left if one.radius not in reasons]
    coarsest = max(_COARSEST_STEP, min(one.step for one in left) * 1.01)
    reasons |= {one.radius: "under-resolved" for one in left if one.step > coarsest}
    left = [one for one in left if one.radius not in reasons]
    peaks = [one.peak[1] if merged else 1.0 for one in left]
    reasons |= unusable([one.radius for one in left], peaks, 2 * left[0].omega)
    for one in left if merged else ():  # in a gauge in which the tortoise coordinate is not the time of travel
        if _LAG[0] < abs(lag := one.peak[0] - left[0].peak[0]) < _LAG[1]:
            one.delay += lag
    return reasons


def _junk_is_late(observer: Observer) -> float:
    u, rows = observer.overview
    early = u < observer.peak[0] / 2
    return abs(float(u[amplitude_of(rows[:, early]).argmax()])) if early.any() else 0.0
