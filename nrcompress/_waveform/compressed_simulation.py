"""The public face of a loaded file."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Complexes, packed
from .._base.errors import InputError
from .._simulation.mode import Index
from . import arguments
from .spectrum import FrequencyStrain, spectrum_of
from .stored import StoredWaveform
from .strain import Observation, Strain, strain_of


class CompressedSimulation:
    """What `nrcompress.load` returns. Times are in M and modes are r h_lm / M, unless a name says otherwise."""

    def __init__(self, stored: StoredWaveform) -> None:
        self._stored = stored
        self.profile, self.path = stored.profile, stored.path

    @property
    def attributes(self) -> Mapping[str, Any]:
        return MappingProxyType(self._stored.attributes)

    @property
    def modes(self) -> list[Index]:
        """The (l, m) that the file holds."""
        return sorted(self._stored.modes)

    @property
    def span(self) -> tuple[float, float]:
        """The first and last time."""
        return self._stored.span

    def mode(self, l: int, m: int, t: ArrayLike) -> Complexes:
        """The complex mode at times within `span`."""
        if (l, m) not in self._stored.modes:
            raise InputError(f"{self.path} has no mode ({l},{m})")
        times, (start, end) = packed(np.ravel(t)), self.span
        slack = 1e-9 * max(-start, end, 1.0)
        if len(outside := times[~((times >= start - slack) & (times <= end + slack))]):
            raise InputError(f"t = {outside[0]:.9g} M is outside the span of {self.path}, {start:.9g} to {end:.9g} M")
        return self._stored.modes[l, m](times).reshape(np.shape(t))

    def lowest_mass(self, f_lower: float = 20.0) -> float:
        """The lowest total mass, in solar masses, for which the file reaches down to `f_lower` Hz."""
        return self._stored.frames.start_frequency / f_lower

    def strain(
        self,
        total_mass: float,
        *,
        distance: float = Observation.distance,
        inclination: float = Observation.inclination,
        phi_ref: float = Observation.phi_ref,
        f_lower: float | None = None,
        f_ref: float | None = None,
        sample_rate: float | None = None,
        modes: Iterable[Index] | None = None,
    ) -> Strain:
        """Times in seconds from the peak, h+ and hx, as LAL's `NR_hdf5` gives them.

        The mass is in solar masses, the distance in Mpc, angles in radians and frequencies in Hz. Without
        `f_lower` the strain begins, and without `f_ref` the angles are defined, at the file's first sample.
        """
        return strain_of(
            self._stored, Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate, modes)
        )

    def frequency_strain(
        self,
        total_mass: float,
        *,
        delta_f: float | None = None,
        distance: float = Observation.distance,
        inclination: float = Observation.inclination,
        phi_ref: float = Observation.phi_ref,
        f_lower: float | None = None,
        f_ref: float | None = None,
        sample_rate: float | None = None,
        modes: Iterable[Index] | None = None,
    ) -> FrequencyStrain:
        """Frequencies from 0 to half the sample rate, and the Fourier transforms of h+ and hx with the peak at t = 0.

        They are zero below `f_lower`. From there they are those of a binary that began long before, with a warning
        where the run is too short for that. Without `delta_f`, its reciprocal is a power of two that holds the signal.
        """
        observation = Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate, modes)
        return spectrum_of(self._stored, observation, delta_f)

    def pycbc_arguments(
        self, total_mass: float, *, f_lower: float | None = None, f_ref: float | None = None, **others: Any
    ) -> dict[str, Any]:
        """Keyword arguments for `pycbc.waveform.get_td_waveform`. `others`, such as `delta_t`, are passed on."""
        return arguments.for_pycbc(self._stored, Observation(total_mass, f_lower=f_lower, f_ref=f_ref), others)

    def lal_arguments(
        self,
        total_mass: float,
        *,
        distance: float = Observation.distance,
        inclination: float = Observation.inclination,
        phi_ref: float = Observation.phi_ref,
        f_lower: float | None = None,
        f_ref: float | None = None,
        sample_rate: float | None = None,
        modes: Iterable[Index] | None = None,
    ) -> dict[str, Any]:
        """The arguments of `lalsimulation.SimInspiralChooseTDWaveform` that give `strain`, in that function's order."""
        return arguments.lal_arguments(
            self._stored, Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate, modes)
        )

    def bilby_arguments(
        self,
        total_mass: float,
        *,
        distance: float = Observation.distance,
        inclination: float = Observation.inclination,
        phi_ref: float = Observation.phi_ref,
        f_lower: float | None = None,
        f_ref: float | None = None,
    ) -> dict[str, dict[str, Any]]:
        """`parameters` and `waveform_arguments` for a bilby generator of `lal_binary_black_hole`.

        LAL tapers the strain above its minimum frequency, so that is set well below `f_lower`, with a warning where
        the run is too short for it. `nrcompress.bilby_source` is faster and more accurate.
        """
        return arguments.bilby_arguments(
            self._stored, Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref)
        )

    def bilby_parameters(
        self,
        total_mass: float,
        *,
        distance: float = Observation.distance,
        inclination: float = Observation.inclination,
        phi_ref: float = Observation.phi_ref,
        f_ref: float | None = None,
    ) -> dict[str, float]:
        """The binary in bilby's terms."""
        return arguments.bilby_parameters(
            self._stored, Observation(total_mass, distance, inclination, phi_ref, None, f_ref)
        )

    def __repr__(self) -> str:
        return (
            f"<CompressedSimulation {self.attributes.get('name')!r}: {self.profile}, {len(self._stored.modes)} modes>"
        )
