"""The time at which LAL finds a frequency, and the orbit's frame and the spins at that time.

Times are in M from the peak. A time of NaN stands for the first sample, where LAL takes the vectors from the file's
attributes instead of its series. Frequencies are those of the (2,2) mode.
"""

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

_VECTOR_SERIES: tuple[StoredName, ...] = ("position1", "position2", "LNhat", "spin1", "spin2")
_VECTOR_ATTRIBUTES = ("nhat", "LNhat", "spin1", "spin2")  # in the order of `Vectors`

_SAME_FREQUENCY = 1e-5  # a frequency within this fraction of the first one counts as the first
_CLEAR_OF_START = 1.01  # above this multiple of the first frequency, the rules for the start do not apply
_LATEST_CHIRP_TIME = -1.0  # M; the Newtonian frequency diverges at 0, so it is constant from here on


class Vectors(NamedTuple):
    """The orbit's axes and the dimensionless spins, in the frame of the modes."""

    nhat: Floats
    lnhat: Floats
    spin1: Floats
    spin2: Floats


class Frames:
    """The times, frames and spins that a file gives for a mass in solar masses and frequencies in Hz."""

    def __init__(self, attributes: Mapping[str, Any], orbit: StoredOrbit, span: tuple[float, float]) -> None:
        self._attributes = attributes
        self._orbit = orbit
        self._first_time, _ = span

    def _attribute(self, name: str) -> float:
        """An attribute as a number. Raises InputError if it is missing or is not one."""
        try:
            return float(self._attributes[name])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"the file has no usable attribute {name}; `nrcompress check` lists its faults") from None

    @property
    def eta(self) -> float:
        """The symmetric mass ratio that the file states."""
        return self._attribute("eta")

    def masses(self, total_mass: Any) -> tuple[Any, Any]:
        """The masses of body 1 and body 2, for one total mass or an array of them."""
        if "mass1" in self._attributes and "mass2" in self._attributes:
            mass1 = self._attribute("mass1")
            mass2 = self._attribute("mass2")
            fraction1 = mass1 / (mass1 + mass2)
        else:
            # The larger root of eta = x (1 - x). Rounding may have put eta above 1/4.
            fraction1 = (1 + math.sqrt(max(1 - 4 * self.eta, 0))) / 2
        return fraction1 * total_mass, (1 - fraction1) * total_mass

    @cached_property
    def start_frequency(self) -> float:
        """The frequency at the first sample, in Hz at one solar mass."""
        return self._attribute("f_lower_at_1MSUN")

    @cached_property
    def end_frequency(self) -> float:
        """The highest start or reference frequency, in Hz at one solar mass."""
        last_omega = self._time_of_omega.x[-1]
        return float(last_omega / (np.pi * SOLAR_TIME))

    @cached_property
    def has_frequencies(self) -> bool:
        """Whether LAL can find the time of a frequency, which takes an Omega series that strictly increases."""
        if "Omega" not in self._orbit:
            return False
        omega = self._orbit["Omega"][0]
        return bool((np.diff(omega.y) > 0).all())

    def frequency_at(self, time: float) -> float:
        """The frequency at a time, in Hz at one solar mass. After the Omega series ends, it keeps its last value."""
        if "Omega" not in self._orbit:
            # A Newtonian chirp that merges at t = 0 has a frequency in proportion to (-t)^(-3/8).
            return self.start_frequency * (self._first_time / min(time, _LATEST_CHIRP_TIME)) ** (3 / 8)
        (omega,) = self._orbit["Omega"]
        covered_time = min(time, omega.x[-1])
        (orbital_omega,) = omega(np.array([covered_time]))
        return float(wave_frequency(1.0, orbital_omega))

    @cached_property
    def _time_of_omega(self) -> NaturalCubic:
        """The time as a function of M Omega: a natural cubic through the series' knots with the axes exchanged."""
        if not self.has_frequencies:
            raise InputError("the file has no Omega series that can be inverted; `nrcompress convert` repairs it")
        (omega,) = self._orbit["Omega"]
        return NaturalCubic(omega.y, omega.x)

    def time_of(self, total_mass: Floats, frequency: Floats, name: str) -> Floats:
        """For each pair of a mass and a frequency, the time at which it is reached, or NaN for the first sample.

        Raises InputError if the file does not cover one. `name` is the frequency's name in that message.
        """
        at_unit_mass = total_mass * frequency
        is_too_low = ~(at_unit_mass * (1 + _SAME_FREQUENCY) >= self.start_frequency)  # true also for NaN
        if is_too_low.any():
            row = is_too_low.argmax()
            raise _below_start_error(name, frequency[row], total_mass[row], self.start_frequency)

        # The first sample needs no Omega series.
        is_at_start = at_unit_mass <= self.start_frequency * (1 + _SAME_FREQUENCY)
        if not self.has_frequencies and is_at_start.all():
            return np.full(len(at_unit_mass), np.nan)

        is_too_high = at_unit_mass > self.end_frequency
        if is_too_high.any():
            row = is_too_high.argmax()
            raise _above_end_error(name, frequency[row], total_mass[row], self.end_frequency)

        omega = orbital_frequency(total_mass, frequency)
        is_before_series = omega < self._time_of_omega.x[0]
        return np.where(is_before_series, np.nan, self._time_of_omega(omega))

    def _time_of_single(self, total_mass: float, frequency: float, name: str) -> Floats:
        """`time_of` for one frequency, as an array of one time. Well inside the run it skips the checks, for speed."""
        at_unit_mass = total_mass * parsed(name, frequency, positive)
        if self.has_frequencies and self.start_frequency * _CLEAR_OF_START < at_unit_mass < self.end_frequency:
            omega = orbital_frequency(total_mass, frequency)
            if omega >= self._time_of_omega.x[0]:
                return self._time_of_omega(np.array([omega]))
        return self.time_of(np.array([total_mass]), np.array([float(frequency)]), name)

    def start_time(self, total_mass: float, f_lower: float | None) -> float:
        """The time at which a strain from `f_lower` starts; never NaN. Raises InputError if it is not covered."""
        parsed("total_mass", total_mass, positive)
        if f_lower is None:
            return self._first_time
        time = float(self._time_of_single(total_mass, f_lower, "f_lower")[0])
        if math.isnan(time):
            return self._first_time
        return max(self._first_time, time)

    def check_reaches(self, total_mass: float, f_lower: float) -> None:
        """Raise InputError if the run starts above `f_lower`. A band's edge may be above the orbit's end."""
        if not total_mass * parsed("f_lower", f_lower, positive) * (1 + _SAME_FREQUENCY) >= self.start_frequency:
            raise _below_start_error("f_lower", f_lower, total_mass, self.start_frequency)

    def reference_time(self, total_mass: float, f_ref: float | None) -> Floats:
        """The time of `f_ref`, as an array of one. Without a positive `f_ref` it is NaN, for the first sample."""
        if f_ref is None or f_ref <= 0:
            return np.array([np.nan])
        return self._time_of_single(total_mass, f_ref, "f_ref")

    def vectors_at(self, times: Floats) -> Vectors:
        """The vectors, each with a row for each time. At NaN they are the attributes."""
        vectors = self._attribute_vectors.repeat(len(times), axis=1)
        is_from_series = ~np.isnan(times)
        if is_from_series.any():
            vectors[:, is_from_series] = self._series_vectors(times[is_from_series])
        return Vectors(*vectors)

    @cached_property
    def _attribute_vectors(self) -> Floats:
        """The vectors at the first sample, as [vector, time, component] with one time."""
        rows = [[self._attribute(name + axis) for axis in "xyz"] for name in _VECTOR_ATTRIBUTES]
        return np.array(rows)[:, None, :]

    def _series_vectors(self, times: Floats) -> Vectors:
        """The vectors from the orbit's series. nhat points from body 2 to body 1."""
        for name in _VECTOR_SERIES:
            if name not in self._orbit:
                raise InputError(f"the file has no series of {name}; `nrcompress convert` repairs it")
        components = np.array([[spline(times) for spline in self._orbit[name]] for name in _VECTOR_SERIES])
        position1, position2, lnhat, spin1, spin2 = components.swapaxes(1, 2)
        return Vectors(unit(position1 - position2), lnhat, spin1, spin2)

    def axes_at(self, time: Floats) -> tuple[Floats, Floats]:
        """nhat and LNhat of `vectors_at`, as unit vectors, for an array of one time and at a fraction of its cost."""
        instant = float(time[0])
        if math.isnan(instant) or self._packed_axis_series is None:
            vectors = self.vectors_at(time)
            nhat = vectors.nhat[0]
            lnhat = vectors.lnhat[0]
        else:
            components = self._packed_axis_series.each(instant)
            position1, position2, lnhat = components[:3], components[3:6], components[6:]
            nhat = position1 - position2
        return nhat / math.hypot(*nhat), lnhat / math.hypot(*lnhat)

    @cached_property
    def _packed_axis_series(self) -> Packed | None:
        """The nine components of position1, position2 and LNhat, to be evaluated in one call.

        None unless the file has all series of vectors as natural cubics. That includes the spins, so that `axes_at`
        refuses the same files as `vectors_at`.
        """
        splines = [spline for name in _VECTOR_SERIES for spline in self._orbit.get(name, ())]
        cubics = [spline for spline in splines if isinstance(spline, NaturalCubic)]
        if len(cubics) != 3 * len(_VECTOR_SERIES):
            return None
        return Packed(cubics[:9])

    def spins_at(self, times: Floats) -> Floats:
        """The spins as [time, body, component], in LAL's frame (nhat, LNhat x nhat, LNhat)."""
        nhat, lnhat, spin1, spin2 = self.vectors_at(times)
        tangential = np.array(cross(lnhat.T, nhat.T)).T
        axes = np.array([nhat, tangential, lnhat])

        # Project the spin of each body b on each axis a, at each time t.
        return np.einsum("atx,btx->tba", axes, np.array([spin1, spin2]))

    def spins(self, total_mass: float, f_ref: float | None) -> Floats:
        """The spins at `f_ref` as [body, component], in LAL's frame."""
        return self.spins_at(self.reference_time(total_mass, f_ref))[0]


def _below_start_error(name: str, frequency: float, total_mass: float, start_frequency: float) -> InputError:
    """`start_frequency` is at one solar mass. The suggested mass is rounded up, so that it works."""
    lowest_mass = math.ceil(start_frequency / frequency * 1000) / 1000
    return InputError(
        f"{name} = {frequency:g} Hz is below the start of the run, {start_frequency / total_mass:.6g} Hz "
        f"at {total_mass:g} solar masses; the lowest total mass that works is {lowest_mass:g}"
    )


def _above_end_error(name: str, frequency: float, total_mass: float, end_frequency: float) -> InputError:
    """`end_frequency` is at one solar mass. The suggested mass is rounded down, so that it works."""
    highest_mass = math.floor(end_frequency / frequency * 1000) / 1000
    return InputError(
        f"{name} = {frequency:g} Hz is above the end of the orbit, {end_frequency / total_mass:.6g} Hz "
        f"at {total_mass:g} solar masses; the highest total mass that works is {highest_mass:g}"
    )
