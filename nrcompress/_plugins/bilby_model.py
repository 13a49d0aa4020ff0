"""A source model for bilby."""

from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.parsers import refuse_unknown
from .._waveform.spectrum import spectrum_of
from .._waveform.strain import Observation
from .cache import cached_file

_ARGUMENTS = (
    "numerical_relativity_file",
    "minimum_frequency",
    "maximum_frequency",
    "reference_frequency",
    "mode_array",
)
_FOR_LAL = (
    "waveform_approximant",
    "catch_waveform_errors",
    "pn_spin_order",
    "pn_tidal_order",
    "pn_phase_order",
    "pn_amplitude_order",
)


def bilby_source(
    frequency_array: Floats,
    total_mass: float,
    luminosity_distance: float,
    inclination: float,
    phase: float,
    **waveform_arguments: Any,
) -> dict[str, Complexes]:
    """A `frequency_domain_source_model`. The mass is in solar masses, in the detector's frame.

    The waveform arguments are `numerical_relativity_file` and, if wanted, `minimum_frequency` (20 Hz),
    `maximum_frequency`, `mode_array` and `reference_frequency`. Without the last, the angles are those at the file's
    first sample, whatever the mass.
    """
    refuse_unknown(waveform_arguments, (*_ARGUMENTS, *_FOR_LAL), "waveform argument")
    file, low, high, f_ref, modes = map(waveform_arguments.get, _ARGUMENTS)
    if file is None:
        raise InputError("bilby_source needs the waveform argument numerical_relativity_file")
    f = np.asarray(frequency_array)
    if len(f) < 2 or f[0] != 0 or not np.abs(np.diff(f) - f[1]).max() <= 1e-9 * f[-1]:
        raise InputError("bilby_source needs evenly spaced frequencies from 0")
    observation = Observation(
        total_mass, luminosity_distance, inclination, phase, 20.0 if low is None else low, f_ref, 2 * f[-1], modes
    )
    _, plus, cross = spectrum_of(cached_file(file), observation, f[-1] / (len(f) - 1))
    if high is not None:
        plus[f > high] = cross[f > high] = 0
    return {"plus": plus, "cross": cross}
