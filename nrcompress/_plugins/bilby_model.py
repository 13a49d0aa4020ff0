"""Source models for bilby."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.docstrings import sharing
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import parsed, positive, refuse_unknown
from .._base.units import SPACE_MASS
from .._waveform.bilby_arguments import inclination_for
from .._waveform.spectrum import spectrum_of
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation
from .cache import cached_file

_ARGUMENTS = (
    "numerical_relativity_file",
    "minimum_frequency",
    "maximum_frequency",
    "reference_frequency",
    "mode_array",
    "catch_waveform_errors",
)
_LAL_ARGUMENTS = {
    "waveform_approximant": ("NR_hdf5", "NRCompress"),
    "pn_spin_order": (-1,),
    "pn_tidal_order": (-1,),
    "pn_phase_order": (-1,),
    "pn_amplitude_order": (-1, 0),
}
"""Arguments that pipelines pass to any source model, each with the values that ask for nothing and get no warning."""

_DEFAULT_MINIMUM_FREQUENCY = 20.0  # Hz, for a detector on the ground
_SAME_MASS_FRACTION = 1e-3  # mass_1 / total mass may differ from the file's by this, which allows for rounded masses
_EVEN_SPACING = 1e-9  # of the highest frequency; steps may differ by this, which allows for rounding

Polarisations = dict[str, Complexes] | None

_for_bilby = sharing(
    {
        "frequency_array": ("ndarray", "Evenly spaced frequencies from 0, in Hz."),
        "luminosity_distance": ("float", "In Mpc."),
        "phase": ("float", "The orbital phase at the reference frequency, in radians."),
        "waveform_arguments": (
            "optional",
            "`numerical_relativity_file`, which is required; `minimum_frequency` (20 Hz), `maximum_frequency`, "
            "`reference_frequency` (the file's first sample), `mode_array` and `catch_waveform_errors`.",
        ),
    }
)


@_for_bilby
def bilby_source(
    frequency_array: Floats,
    total_mass: float,
    luminosity_distance: float,
    inclination: float,
    phase: float,
    **waveform_arguments: Any,
) -> Polarisations:
    """A ``frequency_domain_source_model`` for bilby, in the parameters that a file leaves free.

    Parameters
    ----------
    total_mass : float
        In solar masses, in the detector's frame.
    inclination : float
        The angle from LNhat to the line of sight at the reference frequency, in radians.
    {shared}

    Returns
    -------
    dict or None
        "plus" and "cross", in seconds. With `catch_waveform_errors`, None in place of an error.

    Raises
    ------
    InputError
        If the file does not cover the frequencies at this mass.

    Examples
    --------
    >>> f = np.arange(0, 512, 0.25)
    >>> sorted(nrcompress.bilby_source(f, 200, 400, 1.0, 0.0, numerical_relativity_file="demo.h5"))
    ['cross', 'plus']
    """
    observation = Observation(total_mass, luminosity_distance, inclination, phase)
    return _polarisations(frequency_array, waveform_arguments, observation)


@_for_bilby
def bilby_binary(
    frequency_array: Floats,
    mass_1: float,
    mass_2: float,
    luminosity_distance: float,
    theta_jn: float,
    phi_jl: float,
    phase: float,
    **waveform_arguments: Any,
) -> Polarisations:
    """A ``frequency_domain_source_model`` for bilby, in its usual parameters. The spins are the file's.

    Parameters
    ----------
    mass_1 : float
        The heavier body's mass, in solar masses in the detector's frame. bilby derives it from a chirp mass.
    mass_2 : float
        The lighter body's. The ratio must be the file's.
    theta_jn : float
        The angle from the total angular momentum to the line of sight, in radians.
    phi_jl : float
        bilby's azimuth of L about J, in radians. The file and `phase` fix it, so it only chooses between two lines of
        sight that have the same `theta_jn`.
    {shared}

    Returns
    -------
    dict or None
        As for `bilby_source`.

    Raises
    ------
    InputError
        If the mass ratio is not the file's, no line of sight has these angles, or as for `bilby_source`.

    Examples
    --------
    >>> f = np.arange(0, 512, 0.25)
    >>> sorted(nrcompress.bilby_binary(f, 140, 70, 400, 1.0, 0.0, 0.0, numerical_relativity_file="demo.h5"))
    ['cross', 'plus']
    """
    observation = Observation(mass_1 + mass_2, luminosity_distance, phi_ref=phase)
    find_inclination = partial(_binary_inclination, mass_1=mass_1, mass_2=mass_2, theta_jn=theta_jn, phi_jl=phi_jl)
    return _polarisations(frequency_array, waveform_arguments, observation, find_inclination)


def _binary_inclination(
    stored: StoredWaveform, observation: Observation, *, mass_1: float, mass_2: float, theta_jn: float, phi_jl: float
) -> float:
    """The inclination for bilby's angles. Raises InputError if the masses are not in the file's ratio."""
    file_fraction1, file_fraction2 = stored.frames.masses(1.0)
    fraction1 = parsed("mass_1", mass_1, positive) / (mass_1 + parsed("mass_2", mass_2, positive))
    if abs(fraction1 - file_fraction1) > _SAME_MASS_FRACTION:
        file_ratio = file_fraction2 / file_fraction1
        raise InputError(f"mass_2 / mass_1 is {mass_2 / mass_1:.5g}, but {stored.path} has {file_ratio:.5g}")
    return inclination_for(stored, observation, theta_jn, phi_jl)


def _polarisations(
    frequencies: Floats,
    arguments: Mapping[str, Any],
    observation: Observation,
    find_inclination: Callable[[StoredWaveform, Observation], float] | None = None,
) -> Polarisations:
    """The result of a source model, for bilby's waveform `arguments`, which supply the file, the band and the modes.

    `find_inclination`, if given, replaces the observation's inclination once the file and `f_ref` are known.
    """
    # A mistake in the set-up is always raised.
    _check_waveform_arguments(arguments)
    f = np.asarray(frequencies)
    _check_frequencies(f)
    stored = cached_file(arguments["numerical_relativity_file"])

    # A binary for a detector in space starts by default at the file's first sample.
    f_lower = arguments.get("minimum_frequency")
    if f_lower is None and observation.total_mass < SPACE_MASS:
        f_lower = _DEFAULT_MINIMUM_FREQUENCY
    observation = replace(
        observation,
        f_lower=f_lower,
        f_ref=arguments.get("reference_frequency"),
        sample_rate=2 * f[-1],
        modes=arguments.get("mode_array"),
    )

    # Parameters that the file cannot give may be caught, since a sampler can propose them.
    try:
        if find_inclination is not None:
            observation = replace(observation, inclination=find_inclination(stored, observation))
        _, plus, cross = spectrum_of(stored, observation, delta_f=f[-1] / (len(f) - 1))
    except InputError:
        if arguments.get("catch_waveform_errors"):
            return None
        raise

    f_upper = arguments.get("maximum_frequency")
    if f_upper is not None:
        is_above_band = f > f_upper
        plus[is_above_band] = 0
        cross[is_above_band] = 0
    return {"plus": plus, "cross": cross}


def _check_waveform_arguments(arguments: Mapping[str, Any]) -> None:
    """Refuse an unknown argument or a missing file name, and warn of each argument that has no effect."""
    refuse_unknown(arguments, (*_ARGUMENTS, *_LAL_ARGUMENTS), "waveform argument")
    if arguments.get("numerical_relativity_file") is None:
        raise InputError("the source model needs the waveform argument numerical_relativity_file")
    for name, neutral_values in _LAL_ARGUMENTS.items():
        value = arguments.get(name)
        if value is not None and value not in neutral_values:
            warn(Note("argument-unused", f"{name} = {value} is for LAL's models, and has no effect on a file"))


def _check_frequencies(f: Floats) -> None:
    """Raise InputError unless there are at least two frequencies, evenly spaced from 0."""
    if len(f) >= 2 and f[0] == 0:
        largest_deviation = np.abs(np.diff(f) - f[1]).max()
        if largest_deviation <= _EVEN_SPACING * f[-1]:
            return
    raise InputError("the source model needs evenly spaced frequencies from 0")
