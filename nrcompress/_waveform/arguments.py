"""A file and a observation of it as the arguments of PyCBC, LAL and bilby."""

import math
from dataclasses import replace
from typing import Any

from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import number, parsed
from .._base.rotation import unit
from .stored import StoredWaveform
from .strain import Observation, line_of_sight

_ROOM = 3.0  # below the band, for LAL's taper and for the modes of higher m


def pycbc_arguments(stored: StoredWaveform, observation: Observation) -> dict[str, Any]:
    if stored.profile != "lal" or stored.path is None:
        raise InputError(f"{stored.path} is an archive file, which LAL cannot read; `convert` makes one that it can")
    stored.frames.start_time(observation.total_mass, observation.f_lower)
    masses, spins = (
        stored.frames.masses(observation.total_mass),
        stored.frames.spins(observation.total_mass, observation.f_ref),
    )
    return {
        "approximant": "NR_hdf5",
        "numrel_data": str(stored.path.absolute()),
        **{f"mass{body}": mass for body, mass in zip("12", masses, strict=True)},
        **{f"spin{b}{a}": float(spins[i, j]) for i, b in enumerate("12") for j, a in enumerate("xyz")},
        "f_lower": stored.frames.start_frequency / observation.total_mass
        if observation.f_lower is None
        else float(observation.f_lower),
        "f_ref": float(observation.f_ref or 0.0),
    }


def lal_arguments(stored: StoredWaveform, observation: Observation) -> dict[str, Any]:
    import lal
    import lalsimulation

    given = pycbc_arguments(stored, observation)
    options = lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, given["numrel_data"])
    if observation.modes is not None:
        array = lalsimulation.SimInspiralCreateModeArray()
        for l, m in stored.chosen(observation.modes):
            lalsimulation.SimInspiralModeArrayActivateMode(array, l, m)
        lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, array)
    return {
        **{f"m{body}": given[f"mass{body}"] * lal.MSUN_SI for body in "12"},
        **{f"s{body}{axis}": given[f"spin{body}{axis}"] for body in "12" for axis in "xyz"},
        "distance": observation.distance * 1e6 * lal.PC_SI,
        "inclination": _off_the_pole(stored, observation),
        "phiRef": float(observation.phi_ref),
        "longAscNodes": float(observation.long_asc_nodes),
        "eccentricity": 0.0,
        "meanPerAno": 0.0,
        "deltaT": 1 / observation.sample_rate,
        "f_min": given["f_lower"],
        "f_ref": given["f_ref"],
        "params": options,
        "approximant": lalsimulation.NR_hdf5,
    }


def _off_the_pole(stored: StoredWaveform, observation: Observation) -> float:
    """LAL's rounding can refuse a line of sight along the modes' -z axis. It is then moved by 1e-5."""
    nhat, lnhat, *_ = stored.frames.vectors_at(stored.frames.reference_time(observation.total_mass, observation.f_ref))
    x, y, z = line_of_sight(unit(nhat[0]), unit(lnhat[0]), observation.inclination, observation.phi_ref)
    return float(observation.inclination) - 1e-5 * (z < 0 and math.hypot(x, y) < 5e-6)


def bilby_arguments(stored: StoredWaveform, observation: Observation) -> dict[str, Any]:
    import lalsimulation

    f_lower = observation.f_lower or stored.frames.start_frequency / observation.total_mass
    given = pycbc_arguments(stored, replace(observation, f_lower=f_lower, f_ref=observation.f_ref or f_lower))
    spins = [given[f"spin{body}{axis}"] for body in "12" for axis in "xyz"]
    # bilby's angles give back the spins only for an inclination strictly between 0 and pi. Adding pi to the phase
    # gives the same line of sight, and the same polarisations, at the opposite inclination.
    inclination = math.remainder(parsed("inclination", observation.inclination, number()), 2 * math.pi)
    phase = observation.phi_ref + math.pi * (inclination < 0)
    inclination = min(max(abs(inclination), 1e-6), math.pi - 1e-5)
    angles = lalsimulation.SimInspiralTransformPrecessingWvf2PE(
        inclination, *spins, given["mass1"], given["mass2"], given["f_ref"], phase
    )
    start = stored.frames.start_frequency / observation.total_mass * (1 + 1e-4)
    if observation.f_lower and start > f_lower / 2:
        warn(
            Note(
                "short-run",
                f"{stored.path} starts at {start:.3g} Hz, so LAL's taper reaches above {f_lower:g} Hz; "
                "`nrcompress hybridize` makes it longer",
            )
        )
    names = ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")
    parameters = {name: 0.0 if math.isnan(value) else value for name, value in zip(names, angles, strict=True)}
    parameters |= {"mass_1": given["mass1"], "mass_2": given["mass2"], "luminosity_distance": observation.distance}
    return {
        "parameters": parameters | {"phase": phase},
        "waveform_arguments": {
            "waveform_approximant": "NR_hdf5",
            "numerical_relativity_file": given["numrel_data"],
            "minimum_frequency": min(max(start, f_lower / _ROOM), given["f_lower"]),
            "reference_frequency": given["f_ref"],
        },
    }
