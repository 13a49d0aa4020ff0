"""From modes to h+ and hx, by the rules of LAL's `NR_hdf5`."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._arrays import Floats, check_size
from .._errors import InputError
from .._mode import Index
from .._options import number, parsed, positive
from .._rotation import dot, unit
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._spline.summation import add_mode
from .._units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, orbital_frequency

if TYPE_CHECKING:
    from .compressed import CompressedMode

_BLOCK = 16384  # samples at a time, so that the work arrays stay in the cache


class Strain(NamedTuple):
    t: Floats
    """Seconds from the peak."""
    plus: Floats
    cross: Floats


def mode_weights(
    indices: list[Index], nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float
) -> list[complex]:
    """The factor of each mode in h+ - i hx, for an observer placed relative to the orbit's frame."""
    import lal

    across = unit(np.cross(lnhat, nhat))
    sight = unit(
        math.sin(inclination) * (math.sin(phi_ref) * nhat + math.cos(phi_ref) * across) + math.cos(inclination) * lnhat
    )
    theta = math.acos(max(-1.0, min(sight[2], 1.0)))
    psi = 0.5 if sight[2] > 1 - 1e-6 else math.atan2(sight[1], sight[0])  # LAL fixes the azimuth near the pole
    theta_hat = np.array([math.cos(psi) * math.cos(theta), math.sin(psi) * math.cos(theta), -math.sin(theta)])
    psi_hat = np.array([-math.sin(psi), math.cos(psi), 0.0])
    x = math.cos(phi_ref) * nhat - math.sin(phi_ref) * across
    turn = complex(x @ psi_hat, -(x @ theta_hat)) ** 2
    return [turn * lal.SpinWeightedSphericalHarmonic(theta, psi, -2, l, m) for l, m in indices]


class Generator:
    """The times, frames and spins that a file gives for a mass in solar masses and frequencies in Hz."""

    def __init__(self, attributes: Mapping[str, Any], orbit: Mapping[str, Spline], span: tuple[float, float]) -> None:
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
        omega = self._orbit.get("Omega-vs-time")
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

    def vectors_at(self, times: Floats) -> dict[str, Floats]:
        """nhat, LNhat, spin1 and spin2 at each time; at NaN they are the attributes."""
        later = ~np.isnan(times)

        def series(name: str) -> Floats:
            return np.stack([self._orbit[f"{name}{axis}-vs-time"](times[later]) for axis in "xyz"], axis=-1)

        vectors = {}
        for name in ("nhat", "LNhat", "spin1", "spin2"):
            vectors[name] = np.tile([self._stated(name + axis) for axis in "xyz"], (len(times), 1))
            if later.any():
                vectors[name][later] = (
                    unit(series("position1") - series("position2")) if name == "nhat" else series(name)
                )
        return vectors

    def spins_at(self, times: Floats) -> Floats:
        """[time, body, component] in LAL's frame (nhat, LNhat x nhat, LNhat)."""
        vectors = self.vectors_at(times)
        frame = np.stack([vectors["nhat"], np.cross(vectors["LNhat"], vectors["nhat"]), vectors["LNhat"]], axis=1)
        return np.stack([dot(frame, vectors[name][:, None]) for name in ("spin1", "spin2")], axis=1)

    def spins(self, total_mass: float, f_ref: float | None) -> Floats:
        return self.spins_at(self.reference_time(total_mass, f_ref))[0]

    def masses(self, total_mass: Any) -> tuple[Any, Any]:
        if "mass1" in self._attributes and "mass2" in self._attributes:
            first = self._stated("mass1") / (self._stated("mass1") + self._stated("mass2"))
        else:
            first = (1 + math.sqrt(max(1 - 4 * self._stated("eta"), 0))) / 2
        return first * total_mass, (1 - first) * total_mass

    def strain(
        self,
        modes: Mapping[Index, "CompressedMode"],
        total_mass: float,
        distance: float,
        inclination: float,
        phi_ref: float,
        f_lower: float | None,
        f_ref: float | None,
        sample_rate: float,
    ) -> Strain:
        start = self.start_time(total_mass, f_lower)
        step, second = 1 / parsed("sample_rate", sample_rate, positive), total_mass * SOLAR_TIME
        scale = total_mass * SOLAR_LENGTH / (parsed("distance", distance, positive) * MEGAPARSEC)
        count = math.ceil((self._span[1] * second - start * second) / step)
        check_size("the strain", count // 10)
        seconds = start * second + step * np.arange(count)
        vectors = self.vectors_at(self.reference_time(total_mass, f_ref))
        live = {index: mode for index, mode in modes.items() if not mode.is_zero}
        angles = parsed("inclination", inclination, number()), parsed("phi_ref", phi_ref, number())
        weights = mode_weights(list(live), unit(vectors["nhat"][0]), unit(vectors["LNhat"][0]), *angles)
        plus, minus_cross = np.zeros(count), np.zeros(count)
        for first in range(0, count, _BLOCK):
            block = slice(first, first + _BLOCK)
            t = seconds[block] / second
            for mode, weight in zip(live.values(), weights, strict=True):
                _add(mode, scale * weight, t, plus[block], minus_cross[block])
        return Strain(seconds, plus, -minus_cross)


def _add(mode: "CompressedMode", weight: complex, t: Floats, real: Floats, imag: Floats) -> None:
    if isinstance(mode.first, NaturalCubic) and isinstance(mode.second, NaturalCubic):
        add_mode(mode.first.x, mode.first.pieces, mode.second.x, mode.second.pieces, weight, t, real, imag)
    else:
        h = weight * mode(t)
        real += h.real
        imag += h.imag
