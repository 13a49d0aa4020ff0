"""The public face of a loaded file."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Complexes, packed
from .._base.docstrings import sharing
from .._base.errors import InputError
from .._simulation.mode import Index
from .arguments import for_pycbc, lal_arguments
from .bilby_arguments import bilby_arguments, bilby_parameters
from .figures import RunFigures, figures_of
from .source_frame import SourceModes, source_modes
from .spectrum import FrequencyStrain, spectrum_of
from .stored import StoredWaveform
from .strain import Observation, Strain, strain_of

_SPAN_ROUNDING = 1e-9  # a time may be outside the span by this fraction of the largest |t|, to allow for rounding

_observing = sharing(
    {
        "total_mass": ("float", "In solar masses, in the detector's frame."),
        "delta_f": ("float, optional", "The frequency step, in Hz. Default: a power of two that holds the signal."),
        "distance": ("float, optional", "The luminosity distance, in Mpc."),
        "inclination": ("float, optional", "The angle from LNhat to the line of sight at `f_ref`, in radians."),
        "phi_ref": ("float, optional", "The orbital phase at `f_ref`, in radians: LAL's phiRef."),
        "f_lower": ("float, optional", "The (2,2) frequency to start from, in Hz. Default: the file's first sample."),
        "f_ref": ("float, optional", "The (2,2) frequency of the angles, in Hz. Default: the file's first sample."),
        "sample_rate": ("float, optional", "In Hz. Default: 4096, and from 1e4 solar masses 4096 * 60 / `total_mass`."),
        "modes": ("list of (l, m), optional", "The modes to sum. Default: all."),
    }
)


class CompressedSimulation:
    """A file in memory, as `load` returns it.

    Attributes
    ----------
    profile : str
        "lal", "compact" or "archive".
    path : pathlib.Path
        The file that was read.
    """

    def __init__(self, stored: StoredWaveform) -> None:
        self._stored = stored
        self._figures: RunFigures | None = None
        self.profile = stored.profile
        self.path = stored.path

    @property
    def attributes(self) -> Mapping[str, Any]:
        """The attributes of the LVCNR format, such as `mass1` and `spin1x`. They hold at the first sample."""
        return MappingProxyType(self._stored.attributes)

    @property
    def modes(self) -> list[Index]:
        """The (l, m) that the file holds."""
        return sorted(self._stored.modes)

    @property
    def span(self) -> tuple[float, float]:
        """The first and last time, in M from the peak."""
        return self._stored.span

    @property
    def figures(self) -> RunFigures:
        """The number of orbits, the remnant's mass, spin and kick, and the radiated energy, with the origin of each."""
        if self._figures is None:
            self._figures = figures_of(self._stored)
        return self._figures

    def mode(self, l: int, m: int, t: ArrayLike) -> Complexes:
        """Evaluate one mode.

        Parameters
        ----------
        l : int
            The multipole index, from 2.
        m : int
            The azimuthal index, from -l to l.
        t : array_like
            Times within `span`, in M from the peak.

        Returns
        -------
        ndarray of complex
            r h_lm / M in the inertial frame, with the shape of `t`.

        Raises
        ------
        InputError
            If the file lacks the mode, or a time is outside the span.

        Examples
        --------
        >>> abs(nrcompress.load("demo.h5").mode(2, 2, [-100.0, 0.0])).round(1)
        array([0.2, 0.3])
        """
        if (l, m) not in self._stored.modes:
            raise InputError(f"{self.path} has no mode ({l},{m})")

        times = packed(np.ravel(t))
        start, end = self.span
        slack = _SPAN_ROUNDING * max(-start, end, 1.0)
        is_inside = (times >= start - slack) & (times <= end + slack)
        if not is_inside.all():
            outside = times[~is_inside]
            raise InputError(f"t = {outside[0]:.9g} M is outside the span of {self.path}, {start:.9g} to {end:.9g} M")
        return self._stored.modes[l, m](times).reshape(np.shape(t))

    def lowest_mass(self, f_lower: float = 20.0) -> float:
        """The lowest total mass for which the file reaches down to a frequency.

        Parameters
        ----------
        f_lower : float, optional
            The (2,2) frequency, in Hz.

        Returns
        -------
        float
            The total mass, in solar masses.

        Raises
        ------
        InputError
            If the file has no bound orbit.

        Examples
        --------
        >>> round(nrcompress.load("demo.h5").lowest_mass(10))
        120
        """
        return self._stored.frames.start_frequency / f_lower

    @_observing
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
        """The polarisations against time, as LAL's approximant ``NR_hdf5`` gives them.

        Parameters
        ----------
        {shared}

        Returns
        -------
        Strain
            Seconds from the peak, h+ and hx. They are not tapered.

        Raises
        ------
        InputError
            If `f_lower` or `f_ref` is outside what the file covers at this mass.

        Examples
        --------
        >>> t, plus, cross = nrcompress.load("demo.h5").strain(60, distance=400, inclination=1.0)
        >>> print(f"{abs(plus).max():.0e}")
        8e-22
        """
        observation = Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate, modes)
        return strain_of(self._stored, observation)

    @_observing
    def source_modes(
        self,
        total_mass: float,
        *,
        distance: float = Observation.distance,
        f_lower: float | None = None,
        f_ref: float | None = None,
        sample_rate: float | None = None,
        modes: Iterable[Index] | None = None,
    ) -> SourceModes:
        """The modes against time in LAL's source frame, whose x axis is nhat and whose z axis is LNhat at `f_ref`.

        Their sum with the harmonics (-2)Y_lm(inclination, pi / 2 - phi_ref) is h+ - i hx of `strain`.

        Parameters
        ----------
        {shared}

        Returns
        -------
        SourceModes
            Seconds from the peak, and each mode at the distance. They are not tapered.

        Raises
        ------
        InputError
            If `f_lower` or `f_ref` is outside what the file covers at this mass.

        Examples
        --------
        >>> t, modes = nrcompress.load("demo.h5").source_modes(60, distance=400, f_ref=25)
        >>> print(f"{abs(modes[2, 2]).max():.0e}")
        2e-21
        """
        observation = Observation(total_mass, distance, 0.0, 0.0, f_lower, f_ref, sample_rate, modes)
        return source_modes(self._stored, observation)

    @_observing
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
        """The Fourier transforms of the polarisations, with the peak at t = 0.

        They are zero below `f_lower`. From there they are those of a binary that began long before, with a warning
        where the run is too short for that.

        Parameters
        ----------
        {shared}

        Returns
        -------
        FrequencyStrain
            Frequencies from 0 to half the sample rate, and the transforms of h+ and hx in seconds.

        Raises
        ------
        InputError
            If `f_lower` or `f_ref` is outside what the file covers at this mass.

        Examples
        --------
        >>> f, plus, cross = nrcompress.load("demo.h5").frequency_strain(150, f_lower=30, delta_f=0.25)
        >>> float(f[plus != 0].min())
        30.0
        """
        observation = Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate, modes)
        return spectrum_of(self._stored, observation, delta_f)

    @_observing
    def pycbc_arguments(
        self, total_mass: float, *, f_lower: float | None = None, f_ref: float | None = None, **others: Any
    ) -> dict[str, Any]:
        """The keyword arguments of PyCBC's ``get_td_waveform`` and ``get_fd_waveform``.

        Parameters
        ----------
        {shared}
        others : optional
            PyCBC's own, such as `delta_t`, `distance` and `approximant`, which are passed on. `phi_ref`, `modes` and
            `sample_rate` are translated to PyCBC's names.

        Returns
        -------
        dict
            The arguments, with the file's masses and its spins at `f_ref`.

        Raises
        ------
        InputError
            If `f_lower` or `f_ref` is outside what the file covers at this mass.

        Examples
        --------
        >>> from pycbc.waveform import get_td_waveform
        >>> arguments = nrcompress.load("demo.h5").pycbc_arguments(80, f_lower=20, delta_t=1 / 4096)
        >>> plus, cross = get_td_waveform(**arguments)
        """
        observation = Observation(total_mass, f_lower=f_lower, f_ref=f_ref)
        return for_pycbc(self._stored, observation, others)

    @_observing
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
        """The arguments with which ``lalsimulation.SimInspiralChooseTDWaveform`` gives `strain`.

        Parameters
        ----------
        {shared}

        Returns
        -------
        dict
            The arguments, in that function's order and in SI units.

        Raises
        ------
        InputError
            As for `strain`; also if the file is not of the profile that LAL reads.

        Examples
        --------
        >>> import lalsimulation
        >>> arguments = nrcompress.load("demo.h5").lal_arguments(80, distance=400)
        >>> plus, cross = lalsimulation.SimInspiralChooseTDWaveform(**arguments)
        """
        observation = Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref, sample_rate, modes)
        return lal_arguments(self._stored, observation)

    @_observing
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
        """The arguments for bilby's own route through LAL, ``lal_binary_black_hole``.

        LAL tapers the strain above its minimum frequency, so that is set well below `f_lower`, with a warning where
        the run is too short for it. `bilby_source` is faster and more accurate.

        Parameters
        ----------
        f_ref : float, optional
            The (2,2) frequency of the angles, in Hz. Default: `f_lower`.
        {shared}

        Returns
        -------
        dict
            `parameters` and `waveform_arguments`, for a ``WaveformGenerator``.

        Raises
        ------
        InputError
            As for `lal_arguments`.

        Examples
        --------
        >>> sorted(nrcompress.load("demo.h5").bilby_arguments(150, f_lower=25))
        ['parameters', 'waveform_arguments']
        """
        observation = Observation(total_mass, distance, inclination, phi_ref, f_lower, f_ref)
        return bilby_arguments(self._stored, observation)

    @_observing
    def bilby_parameters(
        self,
        total_mass: float,
        *,
        distance: float = Observation.distance,
        inclination: float = Observation.inclination,
        phi_ref: float = Observation.phi_ref,
        f_ref: float | None = None,
    ) -> dict[str, float]:
        """The binary and the line of sight in bilby's terms, to inject or to compare with a posterior.

        Parameters
        ----------
        {shared}

        Returns
        -------
        dict of float
            The masses in every usual form, `a_1`, `a_2`, `tilt_1`, `tilt_2`, `phi_12`, `phi_jl`, `theta_jn`,
            `inclination`, `phase` and `luminosity_distance`. `bilby_source` and `bilby_binary` both take it.

        Raises
        ------
        InputError
            If `f_ref` is outside what the file covers at this mass.

        Examples
        --------
        >>> round(nrcompress.load("demo.h5").bilby_parameters(60, inclination=1.0)["mass_ratio"], 3)
        0.5
        """
        observation = Observation(total_mass, distance, inclination, phi_ref, f_ref=f_ref)
        return bilby_parameters(self._stored, observation)

    def __repr__(self) -> str:
        name = self.attributes.get("name")
        return f"<CompressedSimulation {name!r}: {self.profile}, {len(self._stored.modes)} modes>"
