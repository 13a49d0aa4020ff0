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
from .._waveform.spectrum import duration_of, highest_frequency, spectrum_at, spectrum_of
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, strain_of
from .cache import cached_file

_AGREEMENT = 1e-3


class RefusedParameters(InputError, RuntimeError):
    """Programs that are written for LAL's approximants catch RuntimeError."""


def time_domain(parameters: Mapping[str, Any]) -> tuple[Any, Any]:
    with _refusing():
        stored, observation = _view(parameters)
        step = parsed("delta_t", parameters["delta_t"], positive)
        t, plus, cross = strain_of(stored, replace(observation, sample_rate=1 / step))
    plus, cross = (TimeSeries(h, delta_t=step, epoch=lal.LIGOTimeGPS(float(t[0])), copy=False) for h in (plus, cross))
    return plus, cross


def frequency_domain(parameters: Mapping[str, Any]) -> tuple[Any, Any]:
    with _refusing():
        stored, observation = _view(parameters)
        last = parameters["f_final"] or 2 ** math.ceil(math.log2(highest_frequency(stored, observation.total_mass)))
        observation = replace(observation, f_lower=float(parameters["f_lower"]), sample_rate=2 * last)
        _, plus, cross = spectrum_of(stored, observation, step := parameters["delta_f"])
    plus, cross = (
        FrequencySeries(h, delta_f=step, epoch=lal.LIGOTimeGPS(-1 / step), copy=False) for h in (plus, cross)
    )
    return plus, cross


def frequency_sequence(parameters: Mapping[str, Any]) -> tuple[Any, Any]:
    """PyCBC passes no f_lower here, so the band begins with the lowest frequency above 0."""
    f = np.asarray(parameters["sample_points"], float)
    with _refusing():
        if not (np.isfinite(f).all() and (f >= 0).all() and f.any()):
            raise InputError("sample_points must be frequencies from 0 up")
        lowest = float(f[f > 0].min())
        stored, observation = _view({**parameters, "f_lower": None})
        _, plus, cross = spectrum_at(stored, replace(observation, f_lower=lowest), f)
    return Array(plus), Array(cross)


def length(parameters: Mapping[str, Any]) -> float:
    with _refusing():
        return duration_of(*_view(parameters))


def end_frequency(parameters: Mapping[str, Any]) -> float:
    with _refusing():
        stored, observation = _view({**parameters, "f_lower": None})
        return highest_frequency(stored, observation.total_mass)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RefusedParameters(str(error)) from error


def _view(parameters: Mapping[str, Any]) -> tuple[StoredWaveform, Observation]:
    if not (name := parameters.get("numrel_data")) or parameters["mass1"] is None or parameters["mass2"] is None:
        raise InputError("NRCompress needs numrel_data, mass1 and mass2")
    stored = cached_file(name)
    frames = stored.frames
    # Through SI units, as for NR_hdf5, since PyCBC's constants need not be LAL's.
    first, second = (
        float(pnutils.solar_mass_to_kg(parsed(one, parameters[one], positive))) / lal.MSUN_SI
        for one in ("mass1", "mass2")
    )
    mass, f_ref = first + second, float(parameters["f_ref"] or 0)
    f_lower = frames.start_frequency / mass if parameters["f_lower"] is None else float(parameters["f_lower"])
    if not abs((eta := first * second / mass**2) - frames.eta) <= _AGREEMENT:
        raise InputError(f"the masses have eta = {eta:.5g}, but {stored.path} has {frames.eta:.5g}")
    for one, own in zip((f"spin{b}{a}" for b in "12" for a in "xyz"), frames.spins(mass, f_ref).ravel(), strict=True):
        if not abs(parameters[one] - own) <= _AGREEMENT:
            raise InputError(f"{one} is {parameters[one]:.6g}, but {stored.path} has {own:.6g} at this f_ref")
    modes = parameters.get("mode_array")
    if modes is not None and not (modes := [(int(l), int(m)) for l, m in modes if (l, m) in stored.modes]):
        raise InputError(f"{stored.path} has none of the modes of mode_array")
    if "Omega" not in stored.orbit:  # Format 1 does not say when a frequency is reached, so all of it is given
        f_lower = min(f_lower, frames.start_frequency / mass)
    frames.start_time(mass, f_lower)
    return stored, Observation(
        mass,
        pnutils.megaparsecs_to_meters(float(parameters["distance"])) / MEGAPARSEC,
        float(parameters["inclination"]),
        float(parameters["coa_phase"]),
        f_lower,
        f_ref,
        modes=modes,
        long_asc_nodes=float(parameters["long_asc_nodes"]),
    )
