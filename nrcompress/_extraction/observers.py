"""Extraction radii in units of the total mass, on retarded time."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats, check_size
from .._base.errors import InputError
from .._simulation.contents import ExtractionRadius, ModeFault
from .._simulation.mode import Index
from .._spline.bspline import Grid
from .integrate import WINDOW
from .sampling import FINEST_STEP, junk_end, mean_frequency, peak_of, resampled, travel_time

MERGER_PSI4 = 5e-3
"""The least peak of r M Psi4 that counts as a merger. Equal masses reach 0.1."""
_NEAREST = 3.0  # M; a radius within it is inside the binary, so the unit of mass is wrong
_SHORTFALL = 3  # steps by which a mode may cover less than l = 2 does, as when a killed job loses its last lines
_UNFLUSHED = 50.0  # M by which a mode of l = 2 may, as when a job dies with its files' buffers unwritten


class Peak(NamedTuple):
    """Of the l = 2 modes of r M Psi4 together."""

    time: float
    amplitude: float


class Observer:
    """One extraction radius. `data` is in the run's units, and all else is in M and on retarded time, u."""

    def __init__(self, data: ExtractionRadius, mass: float) -> None:
        self.data = data
        self.radius = data.radius / mass
        self._mass = mass
        if self.radius < _NEAREST:
            raise InputError(
                f"the extraction radius r = {data.radius:g} is only {self.radius:.3g} M; check the total mass"
            )
        self.delay = 0.0 if data.retarded else travel_time(self.radius)
        """The data's time less retarded time."""

        self._quadrupole = {index: self._read_psi4(index) for index in data.modes if index[0] == 2}
        times = {index: t for index, (t, _) in self._quadrupole.items()}
        self._first_time = float(min(t[0] for t in times.values()))
        self._last_time = float(max(t[-1] for t in times.values()))
        self.begin = min(self._first_time / mass, 0.0)
        """When the run's first radiation arrives."""
        self.step = max(float(np.median(np.diff(t))) for t in times.values()) / mass
        for index, t in times.items():
            if max(t[0] - self._first_time, self._last_time - t[-1]) > _UNFLUSHED * mass:
                raise self._cut_short(index, t[0], t[-1])

    def _read_psi4(self, index: Index) -> tuple[Floats, Complexes]:
        """In the run's units. Of a strain it is the second derivative."""
        t, values = self.data.mode(index)
        if self.data.quantity == "psi4":
            return t, values
        return t, Grid(t).through(values).derivative().derivative()(t)

    def _cut_short(self, index: Index, first: float, last: float) -> ModeFault:
        where = f"{self.data.files[index]}: " if index in self.data.files else ""
        return ModeFault.of(
            index,
            f"{where}mode {index} at r = {self.data.radius:g} covers only t = {first:.6g} to {last:.6g}, and other "
            f"modes cover {self._first_time:.6g} to {self._last_time:.6g}; the file is cut, or a restart lacks it",
        )

    def _retarded(self, t: Any) -> Any:
        """Of one or more times of the data."""
        return t / self._mass - self.delay

    def move_clock(self, delay: float) -> None:
        """Set `delay`. The overview, and so the peak, stay on the clock of the time of travel."""
        _ = self.overview
        self.delay = delay

    @property
    def span(self) -> tuple[float, float]:
        """The first and last time that all modes of l = 2 cover."""
        times = [t for t, _ in self._quadrupole.values()]
        return self._retarded(max(t[0] for t in times)), self._retarded(min(t[-1] for t in times))

    def strain(self, index: Index, u: Floats) -> Complexes:
        """r h / M at uniform times, where that is what the run wrote."""
        t, values = self.data.mode(index)
        return resampled(self._retarded(t), values, u) / self._mass

    def psi4(self, index: Index, u: Floats) -> Complexes:
        """r M Psi4 at uniform times."""
        t, values = self._quadrupole.get(index) or self._read_psi4(index)
        retarded = self._retarded(t)
        shortfall = _SHORTFALL * self.step
        if retarded[0] > u[0] + shortfall or retarded[-1] < u[-1] - shortfall:
            raise self._cut_short(index, t[0], t[-1])
        return self._mass * resampled(retarded, values, u)

    def quadrupole(self, u: Floats) -> Complexes:
        """The same for m = -2 to 2, a row each. A mode that is absent is the mirror image of its opposite, or zero."""
        rows = np.zeros((5, len(u)), complex)
        for l, m in self._quadrupole:
            rows[l + m] = self.psi4((l, m), u)
            if (l, -m) not in self._quadrupole:
                rows[l - m] = rows[l + m].conj()
        return rows

    @cached_property
    def overview(self) -> tuple[Floats, Complexes]:
        """Uniform times over the whole span, and `quadrupole` at them."""
        u = uniform_times(*self.span, max(self.step, FINEST_STEP))
        return u, self.quadrupole(u)

    @cached_property
    def peak(self) -> Peak:
        return Peak(*peak_of(*self.overview, self.begin))

    @cached_property
    def junk_end(self) -> float:
        """Or the first time, if that is later."""
        return max(junk_end(*self.overview, self.begin, self.peak.time), self.span[0])

    @cached_property
    def omega(self) -> float:
        """About M Omega, early in the inspiral."""
        return mean_frequency(*self.overview, self.junk_end, self.peak.time)


def with_clock(radii: list[ExtractionRadius]) -> list[ExtractionRadius]:
    """Say whether the times are retarded, where the files do not.

    They are if the merger comes about as early at the outermost radius as at the innermost.
    """
    if not radii or radii[0].retarded is not None or not all((2, 2) in data.modes for data in radii):
        return radii
    inner = radii[0]
    outer = radii[-1]
    is_retarded = _peak_time(outer) - _peak_time(inner) <= (outer.radius - inner.radius) / 2
    return [replace(data, retarded=is_retarded) for data in radii]


def _peak_time(data: ExtractionRadius) -> float:
    t, values = data.mode((2, 2))
    return float(t[np.abs(values).argmax()])


def uniform_times(start: float, end: float, step: float) -> Floats:
    check_size("Psi4", int((end - start) / step))
    if end - start < 4 * WINDOW * step:
        raise InputError(
            f"Psi4 lasts for only {max(end - start, 0):.4g} M of retarded time, which is too short to integrate"
        )
    return start + step * np.arange(int((end - start) / step) + 1)
