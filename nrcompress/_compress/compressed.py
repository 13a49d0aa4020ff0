"""A simulation as splines, which evaluates itself."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Complexes, Floats, packed
from .._errors import InputError
from .._mode import Index
from .._options import mode_list, parsed
from .._spline.distance import distances
from .._spline.natural import NaturalCubic
from .._spline.phasor import from_polar
from .._spline.protocol import Spline
from .generator import Generator, Strain


@dataclass(frozen=True, eq=False)
class CompressedMode:
    kind: str
    """The decomposition. All but "real-imaginary" are an amplitude and a phase."""
    first: Spline
    second: Spline

    @property
    def knots(self) -> int:
        return len(self.first.x) + len(self.second.x)

    @cached_property
    def is_zero(self) -> bool:
        return not (self.first.y.any() or (self.kind == "real-imaginary" and self.second.y.any()))

    def __call__(self, t: Floats) -> Complexes:
        if self.kind == "real-imaginary":
            return self.first(t) + 1j * self.second(t)
        if self.is_zero:
            return np.zeros(len(t), complex)
        return from_polar(self.first(t), self.second(t))

    def distances(self, t: Floats, h: Complexes) -> tuple[Floats, float]:
        """|mode - h| at each time, and the largest of those."""
        if isinstance(self.first, NaturalCubic) and isinstance(self.second, NaturalCubic):
            return distances(self.first, self.second, packed(t), packed(h, np.complex128))
        found = np.abs(self(t) - h)
        return found, float(found.max())


class CompressedSimulation:
    """What `nrcompress.load` returns. Times are in M and modes are r h_lm / M, unless a name says otherwise."""

    def __init__(
        self,
        *,
        profile: str,
        attributes: Mapping[str, Any],
        modes: Mapping[Index, CompressedMode],
        orbit: Mapping[str, Spline],
        times: Floats,
        record: Mapping[str, Any],
        path: Path | None = None,
    ) -> None:
        self.profile = profile
        self.attributes: Mapping[str, Any] = MappingProxyType(dict(attributes))
        self.path = path
        self._modes, self._orbit, self._times, self._record = modes, orbit, times, record
        self._generator = Generator(self.attributes, orbit, self.span)

    @property
    def modes(self) -> list[Index]:
        """The (l, m) that the file holds."""
        return sorted(self._modes)

    @property
    def span(self) -> tuple[float, float]:
        """The first and last time."""
        knots = self._modes[2, 2].first.x
        return float(knots[0]), float(knots[-1])

    def mode(self, l: int, m: int, t: ArrayLike) -> Complexes:
        """The complex mode at times within `span`."""
        if (l, m) not in self._modes:
            raise InputError(f"{self.path} has no mode ({l},{m})")
        times, (start, end) = packed(np.ravel(t)), self.span
        slack = 1e-9 * max(-start, end, 1.0)
        if len(outside := times[~((times >= start - slack) & (times <= end + slack))]):
            raise InputError(f"t = {outside[0]:.9g} M is outside the span of {self.path}, {start:.9g} to {end:.9g} M")
        return self._modes[l, m](times).reshape(np.shape(t))

    def lowest_mass(self, f_lower: float = 20.0) -> float:
        """The lowest total mass, in solar masses, for which the file reaches down to `f_lower` Hz."""
        return self._generator.start_frequency / f_lower

    def strain(
        self,
        total_mass: float,
        *,
        distance: float = 1.0,
        inclination: float = 0.0,
        phi_ref: float = 0.0,
        f_lower: float | None = None,
        f_ref: float | None = None,
        sample_rate: float = 4096.0,
        modes: Iterable[Index] | None = None,
    ) -> Strain:
        """Times in seconds from the peak, h+ and hx, as LAL's `NR_hdf5` gives them.

        The mass is in solar masses, the distance in Mpc, angles in radians and frequencies in Hz. Without
        `f_lower` the strain begins, and without `f_ref` the angles are defined, at the file's first sample.
        """
        chosen = self._chosen(modes)
        return self._generator.strain(chosen, total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate)

    def _chosen(self, modes: Iterable[Index] | None) -> dict[Index, CompressedMode]:
        indices = self.modes if modes is None else parsed("modes", list(modes), mode_list)
        if missing := [index for index in indices if index not in self._modes]:
            raise InputError(f"{self.path} has no mode {missing[0]}")
        return {index: self._modes[index] for index in indices}

    def pycbc_arguments(
        self, total_mass: float, *, f_lower: float | None = None, f_ref: float | None = None, **others: Any
    ) -> dict[str, Any]:
        """Keyword arguments for `pycbc.waveform.get_td_waveform`. `others`, such as `delta_t`, are passed on."""
        if self.profile != "lal" or self.path is None:
            raise InputError(f"{self.path} is an archive file, which LAL cannot read; `convert` makes one that it can")
        self._generator.start_time(total_mass, f_lower)
        masses, spins = self._generator.masses(total_mass), self._generator.spins(total_mass, f_ref)
        return {
            "approximant": "NR_hdf5",
            "numrel_data": str(self.path.absolute()),
            **{f"mass{body}": mass for body, mass in zip("12", masses, strict=True)},
            **{f"spin{b}{a}": float(spins[i, j]) for i, b in enumerate("12") for j, a in enumerate("xyz")},
            "f_lower": self._generator.start_frequency / total_mass if f_lower is None else float(f_lower),
            "f_ref": float(f_ref or 0.0),
            **others,
        }

    def lal_arguments(
        self,
        total_mass: float,
        *,
        distance: float = 1.0,
        inclination: float = 0.0,
        phi_ref: float = 0.0,
        f_lower: float | None = None,
        f_ref: float | None = None,
        sample_rate: float = 4096.0,
        modes: Iterable[Index] | None = None,
    ) -> dict[str, Any]:
        """The arguments of `lalsimulation.SimInspiralChooseTDWaveform` that give `strain`, in that function's order."""
        import lal
        import lalsimulation

        given = self.pycbc_arguments(total_mass, f_lower=f_lower, f_ref=f_ref)
        options = lal.CreateDict()
        lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, given["numrel_data"])
        if modes is not None:
            array = lalsimulation.SimInspiralCreateModeArray()
            for l, m in self._chosen(modes):
                lalsimulation.SimInspiralModeArrayActivateMode(array, l, m)
            lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, array)
        return {
            **{f"m{body}": given[f"mass{body}"] * lal.MSUN_SI for body in "12"},
            **{f"s{body}{axis}": given[f"spin{body}{axis}"] for body in "12" for axis in "xyz"},
            "distance": distance * 1e6 * lal.PC_SI,
            "inclination": float(inclination),
            "phiRef": float(phi_ref),
            "longAscNodes": 0.0,
            "eccentricity": 0.0,
            "meanPerAno": 0.0,
            "deltaT": 1 / sample_rate,
            "f_min": given["f_lower"],
            "f_ref": given["f_ref"],
            "params": options,
            "approximant": lalsimulation.NR_hdf5,
        }

    def bilby_arguments(
        self,
        total_mass: float,
        *,
        distance: float = 1.0,
        inclination: float = 0.0,
        phi_ref: float = 0.0,
        f_lower: float | None = None,
        f_ref: float | None = None,
    ) -> dict[str, dict[str, Any]]:
        """`parameters` and `waveform_arguments` for a bilby generator of `lal_binary_black_hole`.

        LAL begins a frequency-domain waveform below `f_lower` to taper it, so leave the file some room.
        """
        import lalsimulation

        f_lower = f_lower or self._generator.start_frequency / total_mass
        given = self.pycbc_arguments(total_mass, f_lower=f_lower, f_ref=f_ref or f_lower)
        spins = [given[f"spin{body}{axis}"] for body in "12" for axis in "xyz"]
        angles = lalsimulation.SimInspiralTransformPrecessingWvf2PE(
            inclination, *spins, given["mass1"], given["mass2"], given["f_ref"], phi_ref
        )
        names = ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")
        parameters = {name: 0.0 if math.isnan(value) else value for name, value in zip(names, angles, strict=True)}
        parameters |= {"mass_1": given["mass1"], "mass_2": given["mass2"], "luminosity_distance": distance}
        return {
            "parameters": parameters | {"phase": phi_ref},
            "waveform_arguments": {
                "waveform_approximant": "NR_hdf5",
                "numerical_relativity_file": given["numrel_data"],
                "minimum_frequency": given["f_lower"],
                "reference_frequency": given["f_ref"],
            },
        }

    def __repr__(self) -> str:
        return f"<CompressedSimulation {self.attributes.get('name')!r}: {self.profile}, {len(self._modes)} modes>"
