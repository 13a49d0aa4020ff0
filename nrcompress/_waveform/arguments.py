"""A file and an observation of it as the arguments of PyCBC, LAL and bilby."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import number, parsed, positive
from .._base.rotation import unit
from .stored import StoredWaveform
from .strain import Observation, line_of_sight

_ANGLES = ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")
_ROOM = 3.0  # below the band, for LAL's taper and for the modes of higher m


def pycbc_arguments(stored: StoredWaveform, observation: Observation, approximant: str = "NR_hdf5") -> dict[str, Any]:
    if (stored.profile != "lal" and approximant != "NRCompress") or stored.path is None:
        kind = "an archive" if stored.profile == "archive" else "a compact"
        raise InputError(
            f"{stored.path} is {kind} file, which LAL cannot read; `convert` makes one that it can, "
            "and PyCBC reads it with the approximant NRCompress"
        )
    stored.frames.start_time(observation.total_mass, observation.f_lower)
    masses, spins = (
        stored.frames.masses(observation.total_mass),
        stored.frames.spins(observation.total_mass, observation.f_ref),
    )
    return {
        "approximant": approximant,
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
        "deltaT": 1 / observation.rate,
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


def for_pycbc(stored: StoredWaveform, observation: Observation, others: Mapping[str, Any]) -> dict[str, Any]:
    """`others` are PyCBC's own. Those that `strain` spells otherwise are translated."""
    approximant = others.get("approximant", "NRCompress" if stored.profile == "compact" else "NR_hdf5")
    given, others = pycbc_arguments(stored, observation, approximant), dict(others)
    for ours, theirs in {"phi_ref": "coa_phase", "modes": "mode_array", "sample_rate": "delta_t"}.items():
        if (value := others.pop(ours, None)) is not None:
            if others.get(theirs) is not None:
                raise InputError(f"give only one of {ours} and {theirs}, which is PyCBC's name for it")
            others[theirs] = list(stored.chosen(value)) if ours == "modes" else value
            if ours == "sample_rate":
                others[theirs] = 1 / replace(observation, sample_rate=value).rate
    return given | others


def _bilby_angles(stored: StoredWaveform, observation: Observation, inclination: float, phase: float) -> list[float]:
    """Those of `_ANGLES`."""
    import lalsimulation

    mass = observation.total_mass
    f_ref = observation.f_ref or stored.frames.start_frequency / mass
    spins, masses = stored.frames.spins(mass, observation.f_ref).ravel(), stored.frames.masses(mass)
    found = lalsimulation.SimInspiralTransformPrecessingWvf2PE(inclination, *spins, *masses, f_ref, phase)
    return [0.0 if math.isnan(value) else value for value in found]


def bilby_parameters(stored: StoredWaveform, observation: Observation) -> dict[str, float]:
    # bilby's angles give back the spins only for an inclination strictly between 0 and pi. Adding pi to the phase
    # gives the same line of sight, and the same polarisations, at the opposite inclination.
    inclination = math.remainder(parsed("inclination", observation.inclination, number()), 2 * math.pi)
    phase = observation.phi_ref + math.pi * (inclination < 0)
    inclination = min(max(abs(inclination), 1e-6), math.pi - 1e-5)
    angles = dict(zip(_ANGLES, _bilby_angles(stored, observation, inclination, phase), strict=True))
    first, second = stored.frames.masses(parsed("total_mass", observation.total_mass, positive))
    return angles | {
        "mass_1": first,
        "mass_2": second,
        "luminosity_distance": observation.distance,
        "phase": phase,
        "inclination": inclination,
        "total_mass": observation.total_mass,
        "chirp_mass": (first * second) ** 0.6 / (first + second) ** 0.2,
        "mass_ratio": second / first,
    }


def inclination_for(stored: StoredWaveform, observation: Observation, theta_jn: float, phi_jl: float) -> float:
    """At the observation's phase. If two have this angle to J, it is the one that is nearer in `phi_jl`."""
    along, across = (
        math.cos(_bilby_angles(stored, observation, one, observation.phi_ref)[0]) for one in (0, math.pi / 2)
    )
    size, lean = math.hypot(along, across), math.atan2(across, along)
    cosine = math.cos(parsed("theta_jn", theta_jn, number())) / size
    opening = math.acos(max(-1.0, min(cosine, 1.0)))
    found = [
        one
        for one in ((lean + side * opening + 1e-6) % (2 * math.pi) - 1e-6 for side in (1, -1))
        if one <= math.pi + 1e-6
    ]
    if abs(cosine) > 1 + 1e-9 or not found:
        raise InputError(
            f"no line of sight has theta_jn = {theta_jn:.4g} at the phase {observation.phi_ref:.4g} "
            f"for the spins of {stored.path}"
        )
    if len(found) == 1:
        return found[0]
    return max(
        found, key=lambda one: math.cos(_bilby_angles(stored, observation, one, observation.phi_ref)[1] - phi_jl)
    )


def bilby_arguments(stored: StoredWaveform, observation: Observation) -> dict[str, Any]:
    f_lower = observation.f_lower or stored.frames.start_frequency / observation.total_mass
    whole = replace(observation, f_lower=f_lower, f_ref=observation.f_ref or f_lower)
    given, start = pycbc_arguments(stored, whole), stored.frames.start_frequency / observation.total_mass * (1 + 1e-4)
    if observation.f_lower and start > f_lower / 2:
        text = f"{stored.path} starts at {start:.3g} Hz, so LAL's taper reaches above {f_lower:g} Hz"
        warn(Note("short-run", f"{text}; `nrcompress hybridize` makes it longer"))
    parameters = bilby_parameters(stored, whole)
    return {
        "parameters": {
            name: parameters[name] for name in (*_ANGLES, "mass_1", "mass_2", "luminosity_distance", "phase")
        },
        "waveform_arguments": {
            "waveform_approximant": "NR_hdf5",
            "numerical_relativity_file": given["numrel_data"],
            "minimum_frequency": min(max(start, f_lower / _ROOM), given["f_lower"]),
            "reference_frequency": given["f_ref"],
        },
    }
