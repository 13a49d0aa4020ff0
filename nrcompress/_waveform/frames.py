"""The moment that LAL finds for a frequency, and the orbit's frame and the spins at it."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import parsed, positive
from .._base.rotation import cross, unit
from .._base.units import SOLAR_TIME, orbital_frequency, wave_frequency
from .._simulation.orbit import StoredName
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._spline.summation import Packed

StoredOrbit = Mapping[StoredName, tuple[Spline, ...]]
"""One spline for each component of each series."""


_VECTORS: tuple[StoredName, ...] = ("position1", "position2", "LNhat", "spin1", "spin2")


class Vectors(NamedTuple):
    nhat: Floats
    lnhat: Floats
    spin1: Floats
    spin2: Floats


class Frames:
    """The times, frames and spins that a file gives for a mass in solar masses and frequencies in Hz."""

    def __init__(self, attributes: Mapping[str, Any], orbit: StoredOrbit, span: tuple[float, float]) -> None:
        self._attributes, self._orbit, self._span = attributes, orbit, span

    def _stated(self, name: str) -> float:
        try:
            return float(self._attributes[name])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"the file has no usable attribute {name}; `nrcompress check` lists its faults") from None

    @cached_property
    def start_frequency(self) -> float:
        """In Hz, at one solar mass."""
        return self._stated("f_lower_at_1MSUN")

    @property
    def eta(self) -> float:
        return self._stated("eta")

    @cached_property
    def end_frequency(self) -> float:
        """The highest start or reference frequency, in Hz at one solar mass."""
        return float(self._time_of_omega.x[-1] / (np.pi * SOLAR_TIME))

    @cached_property
    def has_frequencies(self) -> bool:
        """Whether LAL can find the time of a frequency."""
        return "Omega" in self._orbit and bool((np.diff(self._orbit["Omega"][0].y) > 0).all())

    def frequency_at(self, time: float) -> float:
        """In Hz at one solar mass."""
        if "Omega" not in self._orbit:
            return self.start_frequency * (self._span[0] / min(time, -1.0)) ** (3 / 8)
        (omega,) = self._orbit["Omega"]
        return float(wave_frequency(1.0, omega(np.array([min(time, omega.x[-1])]))[0]))

    @cached_property
    def _time_of_omega(self) -> NaturalCubic:
        if not self.has_frequencies:
            raise InputError("the file has no Omega series that can be inverted; `nrcompress convert` repairs it")
        (omega,) = self._orbit["Omega"]
        return NaturalCubic(omega.y, omega.x)

    def time_of(self, total_mass: Floats, frequency: Floats, name: str) -> Floats:
        """When each frequency is reached. NaN stands for the first sample, where LAL takes the attributes."""
        scaled, low = total_mass * frequency, self.start_frequency
        if len(bad := np.flatnonzero(~(scaled * (1 + 1e-5) >= low))):
            mass, f = total_mass[bad[0]], frequency[bad[0]]
            raise InputError(
                f"{name} = {f:g} Hz is below the start of the run, {low / mass:.6g} Hz at {mass:g} solar masses; "
                f"the lowest total mass that works is {math.ceil(low / f * 1000) / 1000:g}"
            )
        if not self.has_frequencies and (scaled <= low * (1 + 1e-5)).all():
            return np.full(len(scaled), np.nan)
        if len(bad := np.flatnonzero(scaled > (high := self.end_frequency))):
            mass, f = total_mass[bad[0]], frequency[bad[0]]
            raise InputError(
                f"{name} = {f:g} Hz is above the end of the orbit, {high / mass:.6g} Hz at {mass:g} solar masses; "
                f"the highest total mass that works is {math.floor(high / f * 1000) / 1000:g}"
            )
        omega = orbital_frequency(total_mass, frequency)
        return np.where(omega < self._time_of_omega.x[0], np.nan, self._time_of_omega(omega))

    def _time(self, total_mass: float, frequency: float, name: str) -> Floats:
        scaled = total_mass * parsed(name, frequency, positive)
        if self.has_frequencies and self.start_frequency * 1.01 < scaled < self.end_frequency:  # nothing to refuse
            omega = orbital_frequency(total_mass, frequency)
            if omega >= self._time_of_omega.x[0]:
                return self._time_of_omega(np.array([omega]))
        return self.time_of(np.array([total_mass]), np.array([float(frequency)]), name)

    def start_time(self, total_mass: float, f_lower: float | None) -> float:
        parsed("total_mass", total_mass, positive)
        return (
            self._span[0]
            if f_lower is None
            else max(self._span[0], float(self._time(total_mass, f_lower, "f_lower")[0]))
        )

    def reference_time(self, total_mass: float, f_ref: float | None) -> Floats:
        return np.array([np.nan]) if f_ref is None or f_ref <= 0 else self._time(total_mass, f_ref, "f_ref")

    @cached_property
    def _first_vectors(self) -> Floats:
        return np.array(
            [[[self._stated(name + axis) for axis in "xyz"]] for name in ("nhat", "LNhat", "spin1", "spin2")]
        )

    def vectors_at(self, times: Floats) -> Vectors:
        """At each time; at NaN they are the attributes."""
        vectors, later = self._first_vectors.repeat(len(times), axis=1), ~np.isnan(times)
        if len(times := times[later]):
            if missing := [name for name in _VECTORS if name not in self._orbit]:
                raise InputError(f"the file has no series of {missing[0]}; `nrcompress convert` repairs it")
            series = np.array([[spline(times) for spline in self._orbit[name]] for name in _VECTORS]).swapaxes(1, 2)
            series[1] = unit(series[0] - series[1])
            vectors[:, later] = series[1:]
        return Vectors(*vectors)

    def axes_at(self, time: Floats) -> tuple[Floats, Floats]:
        """nhat and LNhat of `vectors_at`, as unit vectors, for one time and at a fraction of its cost."""
        if math.isnan(at := float(time[0])) or self._paths is None:
            nhat, lnhat = (vector[0] for vector in self.vectors_at(time)[:2])
        else:
            values = self._paths.each(at)
            nhat, lnhat = values[:3] - values[3:6], values[6:]
        return nhat / math.hypot(*nhat), lnhat / math.hypot(*lnhat)

    @cached_property
    def _paths(self) -> Packed | None:
        splines = [
            spline for name in _VECTORS for spline in self._orbit.get(name, ()) if isinstance(spline, NaturalCubic)
        ]
        return Packed(splines[:9]) if len(splines) == 15 else None

    def spins_at(self, times: Floats) -> Floats:
        """[time, body, component] in LAL's frame (nhat, LNhat x nhat, LNhat)."""
        nhat, lnhat, *spins = self.vectors_at(times)
        return np.einsum("atx,btx->tba", np.array([nhat, np.array(cross(lnhat.T, nhat.T)).T, lnhat]), np.array(spins))

    def spins(self, total_mass: float, f_ref: float | None) -> Floats:
        return self.spins_at(self.reference_time(total_mass, f_ref))[0]

    def masses(self, total_mass: Any) -> tuple[Any, Any]:
        if "mass1" in self._attributes and "mass2" in self._attributes:
            first = self._stated("mass1") / (self._stated("mass1") + self._stated("mass2"))
        else:
            first = (1 + math.sqrt(max(1 - 4 * self._stated("eta"), 0))) / 2
        return first * total_mass, (1 - first) * total_mass
