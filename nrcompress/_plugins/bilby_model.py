"""Source models for bilby."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.docstrings import sharing
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import parsed, positive, refuse_unknown
from .._base.units import SPACE_MASS
from .._waveform.arguments import inclination_for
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
_FOR_LAL = {
    "waveform_approximant": ("NR_hdf5", "NRCompress"),
    "pn_spin_order": (-1,),
    "pn_tidal_order": (-1,),
    "pn_phase_order": (-1,),
    "pn_amplitude_order": (-1, 0),
}
"""Pipelines pass these to any source model. With such values they ask for nothing."""
_SAME_SHARE = 1e-3  # of the total mass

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
    return _strain(
        frequency_array,
        waveform_arguments,
        Observation(total_mass, luminosity_distance, inclination, phase),
        lambda _, one: one,
    )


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

    def completed(stored: StoredWaveform, observation: Observation) -> Observation:
        first, second = stored.frames.masses(1.0)
        share = parsed("mass_1", mass_1, positive) / (mass_1 + parsed("mass_2", mass_2, positive))
        if abs(share - first) > _SAME_SHARE:
            raise InputError(f"mass_2 / mass_1 is {mass_2 / mass_1:.5g}, but {stored.path} has {second / first:.5g}")
        return replace(observation, inclination=inclination_for(stored, observation, theta_jn, phi_jl))

    return _strain(
        frequency_array, waveform_arguments, Observation(mass_1 + mass_2, luminosity_distance, 0.0, phase), completed
    )


def _strain(
    frequencies: Floats,
    arguments: Mapping[str, Any],
    observation: Observation,
    completed: Callable[[StoredWaveform, Observation], Observation],
) -> Polarisations:
    refuse_unknown(arguments, (*_ARGUMENTS, *_FOR_LAL), "waveform argument")
    file, low, high, f_ref, modes, catches = map(arguments.get, _ARGUMENTS)
    if file is None:
        raise InputError("the source model needs the waveform argument numerical_relativity_file")
    for name in (name for name in _FOR_LAL if arguments.get(name) not in (None, *_FOR_LAL[name])):
        warn(Note("argument-unused", f"{name} = {arguments[name]} is for LAL's models, and has no effect on a file"))
    f = np.asarray(frequencies)
    if len(f) < 2 or f[0] != 0 or not np.abs(np.diff(f) - f[1]).max() <= 1e-9 * f[-1]:
        raise InputError("the source model needs evenly spaced frequencies from 0")
    stored, low = cached_file(file), 20.0 if low is None and observation.total_mass < SPACE_MASS else low
    try:
        observation = replace(observation, f_lower=low, f_ref=f_ref, sample_rate=2 * f[-1], modes=modes)
        _, plus, cross = spectrum_of(stored, completed(stored, observation), f[-1] / (len(f) - 1))
    except InputError:
        if catches:
            return None
        raise
    if high is not None:
        plus[f > high] = cross[f > high] = 0
    return {"plus": plus, "cross": cross}
