"""The moment that LAL finds for a frequency, and the orbit's frame and the spins at it."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import parsed, positive
from .._base.rotation import dot, unit
from .._base.units import SOLAR_TIME, orbital_frequency
from .._simulation.orbit import SeriesName
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline

StoredOrbit = Mapping[SeriesName, tuple[Spline, ...]]
"""One spline for each component of each series."""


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

    @property
    def start_frequency(self) -> float:
        """In Hz, at one solar mass."""
        return self._stated("f_lower_at_1MSUN")

    @property
    def end_frequency(self) -> float:
        """The highest start or reference frequency, in Hz at one solar mass."""
        return float(self._time_of_omega.x[-1] / (np.pi * SOLAR_TIME))

    @cached_property
    def _time_of_omega(self) -> NaturalCubic:
        (omega,) = self._orbit.get("Omega", (None,))
        if omega is None or not (np.diff(omega.y) > 0).all():
            raise InputError("the file has no Omega series that can be inverted; `nrcompress convert` repairs it")
        return NaturalCubic(omega.y, omega.x)

    def time_of(self, total_mass: Floats, frequency: Floats, name: str) -> Floats:
        """When each frequency is reached. NaN stands for the first sample, where LAL takes the attributes."""
        scaled, low, high = total_mass * frequency, self.start_frequency, self.end_frequency
        if len(bad := np.flatnonzero(~(scaled * (1 + 1e-5) >= low))):
            mass, f = total_mass[bad[0]], frequency[bad[0]]
            raise InputError(
                f"{name} = {f:g} Hz is below the start of the run, {low / mass:.6g} Hz at {mass:g} solar masses; "
                f"the lowest total mass that works is {math.ceil(low / f * 1000) / 1000:g}"
            )
        if len(bad := np.flatnonzero(scaled > high)):
            mass, f = total_mass[bad[0]], frequency[bad[0]]
            raise InputError(
                f"{name} = {f:g} Hz is above the end of the orbit, {high / mass:.6g} Hz at {mass:g} solar masses; "
                f"the highest total mass that works is {math.floor(high / f * 1000) / 1000:g}"
            )
        omega = orbital_frequency(total_mass, frequency)
        return np.where(omega < self._time_of_omega.x[0], np.nan, self._time_of_omega(omega))

    def _time(self, total_mass: float, frequency: float, name: str) -> Floats:
        return self.time_of(np.array([total_mass]), np.array([parsed(name, frequency, positive)]), name)

    def start_time(self, total_mass: float, f_lower: float | None) -> float:
        parsed("total_mass", total_mass, positive)
        return (
            self._span[0]
            if f_lower is None
            else float(np.fmax(self._time(total_mass, f_lower, "f_lower")[0], self._span[0]))
        )

    def reference_time(self, total_mass: float, f_ref: float | None) -> Floats:
        return np.array([np.nan]) if f_ref is None or f_ref <= 0 else self._time(total_mass, f_ref, "f_ref")

    def vectors_at(self, times: Floats) -> Vectors:
        """At each time; at NaN they are the attributes."""
        later = ~np.isnan(times)

        def series(name: SeriesName) -> Floats:
            if name not in self._orbit:
                raise InputError(f"the file has no series of {name}; `nrcompress convert` repairs it")
            return np.stack([spline(times[later]) for spline in self._orbit[name]], axis=-1)

        stated = [[self._stated(name + axis) for axis in "xyz"] for name in ("nhat", "LNhat", "spin1", "spin2")]
        vectors = np.repeat(np.array(stated)[:, None], len(times), axis=1)
        if later.any():
            nhat = unit(series("position1") - series("position2"))
            vectors[:, later] = nhat, series("LNhat"), series("spin1"), series("spin2")
        return Vectors(*vectors)

    def spins_at(self, times: Floats) -> Floats:
        """[time, body, component] in LAL's frame (nhat, LNhat x nhat, LNhat)."""
        nhat, lnhat, *spins = self.vectors_at(times)
        frame = np.stack([nhat, np.cross(lnhat, nhat), lnhat], axis=1)
        return np.stack([dot(frame, spin[:, None]) for spin in spins], axis=1)

    def spins(self, total_mass: float, f_ref: float | None) -> Floats:
        return self.spins_at(self.reference_time(total_mass, f_ref))[0]

    def masses(self, total_mass: Any) -> tuple[Any, Any]:
        if "mass1" in self._attributes and "mass2" in self._attributes:
            first = self._stated("mass1") / (self._stated("mass1") + self._stated("mass2"))
        else:
            first = (1 + math.sqrt(max(1 - 4 * self._stated("eta"), 0))) / 2
        return first * total_mass, (1 - first) * total_mass
