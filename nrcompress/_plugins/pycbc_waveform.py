"""The approximant NRCompress: PyCBC's parameters as an observation of a file, checked as LAL checks them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import lal
import numpy as np
from pycbc import pnutils
from pycbc.types import Array, FrequencySeries, TimeSeries

from .._base.errors import InputError
from .._base.parsers import parsed, positive
from .._base.units import MEGAPARSEC
from .._simulation.mode import Index
from .._waveform.conditioned import conditioned_strain
from .._waveform.spectrum import duration_of, highest_frequency, spectrum_at, spectrum_of
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, strain_of
from .agreement import check_mass_ratio, check_spins
from .cache import cached_file


class RefusedParameters(InputError, RuntimeError):
    """An InputError that is also a RuntimeError, which programs written for LAL's approximants catch."""


def time_domain(parameters: Mapping[str, Any]) -> tuple[Any, Any]:
    """h+ and hx as PyCBC's time series, with the peak at t = 0.

    They are LAL's. But if the parameters have `f_band`, as the rows of our sets do, they are tapered for that band.
    """
    with _raising_as_lal():
        f_band = parameters.get("f_band")
        if f_band is not None:
            parameters = {**parameters, "f_lower": f_band}
        stored, observation = _file_and_observation(parameters)
        delta_t = parsed("delta_t", parameters["delta_t"], positive)
        generate = strain_of if f_band is None else conditioned_strain
        strain = generate(stored, replace(observation, sample_rate=1 / delta_t))
    start = float(strain.t[0])
    plus = TimeSeries(strain.plus, delta_t=delta_t, epoch=lal.LIGOTimeGPS(start), copy=False)
    cross = TimeSeries(strain.cross, delta_t=delta_t, epoch=lal.LIGOTimeGPS(start), copy=False)
    return plus, cross


def frequency_domain(parameters: Mapping[str, Any]) -> tuple[Any, Any]:
    """h+ and hx as PyCBC's frequency series, up to `f_final` or else to a power of two above the ringdown."""
    with _raising_as_lal():
        stored, observation = _file_and_observation(parameters)
        f_final = parameters["f_final"]
        if not f_final:
            f_final = 2 ** math.ceil(math.log2(highest_frequency(stored, observation.total_mass)))

        # The band begins at the given f_lower, also if the observation starts earlier for want of an Omega series.
        observation = replace(observation, f_lower=float(parameters["f_lower"]), sample_rate=2 * f_final)
        delta_f = parameters["delta_f"]
        spectrum = spectrum_of(stored, observation, delta_f)

    # The series stands for one period of 1 / delta_f, which ends at the peak.
    start = -1 / delta_f
    plus = FrequencySeries(spectrum.plus, delta_f=delta_f, epoch=lal.LIGOTimeGPS(start), copy=False)
    cross = FrequencySeries(spectrum.cross, delta_f=delta_f, epoch=lal.LIGOTimeGPS(start), copy=False)
    return plus, cross


def frequency_sequence(parameters: Mapping[str, Any]) -> tuple[Any, Any]:
    """h+ and hx at the `sample_points`. PyCBC passes no f_lower here, so the band begins with the lowest above 0."""
    f = np.asarray(parameters["sample_points"], float)
    with _raising_as_lal():
        if not (np.isfinite(f).all() and (f >= 0).all() and f.any()):
            raise InputError("sample_points must be frequencies from 0 up")
        f_lower = float(f[f > 0].min())
        stored, observation = _file_and_observation({**parameters, "f_lower": None})
        spectrum = spectrum_at(stored, replace(observation, f_lower=f_lower), f)
    return Array(spectrum.plus), Array(spectrum.cross)


def length(parameters: Mapping[str, Any]) -> float:
    """The duration in seconds of the signal that `frequency_domain` transforms."""
    with _raising_as_lal():
        stored, observation = _file_and_observation(parameters)
        return duration_of(stored, observation)


def end_frequency(parameters: Mapping[str, Any]) -> float:
    """The frequency in Hz above which the ringdown has died away."""
    with _raising_as_lal():
        stored, observation = _file_and_observation({**parameters, "f_lower": None})
        return highest_frequency(stored, observation.total_mass)


@contextmanager
def _raising_as_lal() -> Iterator[None]:
    """Turn an InputError into a `RefusedParameters` with the same message."""
    try:
        yield
    except InputError as error:
        raise RefusedParameters(str(error)) from error


def _file_and_observation(parameters: Mapping[str, Any]) -> tuple[StoredWaveform, Observation]:
    """The file and the observation that PyCBC's parameters describe. Raises InputError if they do not fit together."""
    file_name = parameters.get("numrel_data")
    if not file_name or parameters["mass1"] is None or parameters["mass2"] is None:
        raise InputError("NRCompress needs numrel_data, mass1 and mass2")
    stored = cached_file(file_name)
    frames = stored.frames

    mass1 = _mass_as_lal_sees_it(parameters, "mass1")
    mass2 = _mass_as_lal_sees_it(parameters, "mass2")
    total_mass = mass1 + mass2
    f_ref = float(parameters["f_ref"] or 0)
    if parameters["f_lower"] is None:
        f_lower = frames.start_frequency / total_mass
    else:
        f_lower = float(parameters["f_lower"])

    check_mass_ratio(stored, mass1, mass2)
    check_spins(stored, parameters, total_mass, f_ref)
    modes = _available_modes(stored, parameters.get("mode_array"))

    if "Omega" not in stored.orbit:
        # A file of Format 1 does not say when a frequency is reached, so the whole run is given.
        f_lower = min(f_lower, frames.start_frequency / total_mass)
    frames.check_reaches(total_mass, f_lower)

    observation = Observation(
        total_mass,
        distance=pnutils.megaparsecs_to_meters(float(parameters["distance"])) / MEGAPARSEC,
        inclination=float(parameters["inclination"]),
        phi_ref=float(parameters["coa_phase"]),
        f_lower=f_lower,
        f_ref=f_ref,
        modes=modes,
        long_asc_nodes=float(parameters["long_asc_nodes"]),
    )
    return stored, observation


def _mass_as_lal_sees_it(parameters: Mapping[str, Any], name: str) -> float:
    """A mass in LAL's solar masses. It goes through kilograms, as for NR_hdf5, since PyCBC's constant may differ."""
    kilograms = float(pnutils.solar_mass_to_kg(parsed(name, parameters[name], positive)))
    return kilograms / lal.MSUN_SI


def _available_modes(stored: StoredWaveform, mode_array: Any) -> list[Index] | None:
    """The modes of `mode_array` that the file has, of which there must be one. None, for all modes, stays None."""
    if mode_array is None:
        return None
    modes = [(int(l), int(m)) for l, m in mode_array if (l, m) in stored.modes]
    if not modes:
        raise InputError(f"{stored.path} has none of the modes of mode_array")
    return modes
