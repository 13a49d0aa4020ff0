"""A file and an observation of it in bilby's parameters, whose angles count from the total angular momentum J."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import number, parsed, positive
from .arguments import pycbc_arguments
from .stored import StoredWaveform
from .strain import Observation

# bilby's angles give back the spins only for an inclination strictly between 0 and pi.
_LOWEST_INCLINATION = 1e-6
_HIGHEST_INCLINATION = math.pi - 1e-5

_ANGLE_ROUNDING = 1e-6  # radians by which a solution for the inclination may lie outside 0 to pi
_COSINE_ROUNDING = 1e-9  # by which its cosine may exceed 1

_TAPER_ROOM = 3.0  # LAL starts this factor below the band, for its taper and for the modes of higher m
_LEAST_TAPER_ROOM = 2.0  # a run that allows less than this factor gets a warning
_ABOVE_START = 1e-4  # relative; keeps LAL's start safely above the file's first frequency


class _SpinAngles(NamedTuple):
    """What `SimInspiralTransformPrecessingWvf2PE` returns, in its order and by bilby's names."""

    theta_jn: float
    phi_jl: float
    tilt_1: float
    tilt_2: float
    phi_12: float
    a_1: float
    a_2: float


def bilby_parameters(stored: StoredWaveform, observation: Observation) -> dict[str, float]:
    """The masses in every usual form, the spins, the line of sight and the distance."""
    inclination = math.remainder(parsed("inclination", observation.inclination, number()), 2 * math.pi)

    # The opposite inclination, with pi added to the phase, has the same line of sight and the same polarisations.
    phase_shift = math.pi if inclination < 0 else 0.0
    phase = observation.phi_ref + phase_shift
    inclination = min(max(abs(inclination), _LOWEST_INCLINATION), _HIGHEST_INCLINATION)

    angles = _spin_angles(stored, observation, inclination, phase)
    mass1, mass2 = stored.frames.masses(parsed("total_mass", observation.total_mass, positive))
    return angles._asdict() | {
        "mass_1": mass1,
        "mass_2": mass2,
        "luminosity_distance": observation.distance,
        "phase": phase,
        "inclination": inclination,
        "total_mass": observation.total_mass,
        "chirp_mass": _chirp_mass(mass1, mass2),
        "mass_ratio": mass2 / mass1,
    }


def bilby_arguments(stored: StoredWaveform, observation: Observation) -> dict[str, Any]:
    """The `parameters` and `waveform_arguments` with which bilby generates the strain through LAL's `NR_hdf5`."""
    first_frequency = stored.frames.start_frequency / observation.total_mass
    f_lower = observation.f_lower or first_frequency
    with_frequencies = replace(observation, f_lower=f_lower, f_ref=observation.f_ref or f_lower)
    pycbc = pycbc_arguments(stored, with_frequencies)

    # LAL tapers above the frequency at which it starts, so that is put below the band, as far as the run allows.
    lowest_start = first_frequency * (1 + _ABOVE_START)
    lal_start = min(max(lowest_start, f_lower / _TAPER_ROOM), pycbc["f_lower"])
    if observation.f_lower and lowest_start > f_lower / _LEAST_TAPER_ROOM:
        text = (
            f"{stored.path} starts at {lowest_start:.3g} Hz, so LAL's taper reaches above {f_lower:g} Hz; "
            "`nrcompress hybridize` makes it longer"
        )
        warn(Note("short-run", text))

    parameters = bilby_parameters(stored, with_frequencies)
    names = (*_SpinAngles._fields, "mass_1", "mass_2", "luminosity_distance", "phase")
    return {
        "parameters": {name: parameters[name] for name in names},
        "waveform_arguments": {
            "waveform_approximant": "NR_hdf5",
            "numerical_relativity_file": pycbc["numrel_data"],
            "minimum_frequency": lal_start,
            "reference_frequency": pycbc["f_ref"],
        },
    }


def inclination_for(stored: StoredWaveform, observation: Observation, theta_jn: float, phi_jl: float) -> float:
    """The inclination whose line of sight, at the observation's phase, makes the angle `theta_jn` with J.

    If there are two, it is the one whose `phi_jl` is nearer to that given. If there is none, it raises InputError.
    """

    def angles_at(inclination: float) -> _SpinAngles:
        return _spin_angles(stored, observation, inclination, observation.phi_ref)

    # At a fixed phase the line of sight moves in a plane through LNhat. Two directions give J's components in it.
    j_along_lnhat = math.cos(angles_at(0).theta_jn)
    j_across_lnhat = math.cos(angles_at(math.pi / 2).theta_jn)
    cos_theta_jn = math.cos(parsed("theta_jn", theta_jn, number()))

    candidates = _solve_for_inclination(j_along_lnhat, j_across_lnhat, cos_theta_jn)
    if not candidates:
        raise InputError(
            f"no line of sight has theta_jn = {theta_jn:.4g} at the phase {observation.phi_ref:.4g} "
            f"for the spins of {stored.path}"
        )
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda inclination: math.cos(angles_at(inclination).phi_jl - phi_jl))


def _solve_for_inclination(j_along: float, j_across: float, cos_theta_jn: float) -> list[float]:
    """The solutions iota from 0 to pi of j_along * cos(iota) + j_across * sin(iota) = cos_theta_jn: at most two."""
    # The left side is j_in_plane * cos(iota - j_angle).
    j_in_plane = math.hypot(j_along, j_across)
    j_angle = math.atan2(j_across, j_along)
    cos_offset = cos_theta_jn / j_in_plane
    if abs(cos_offset) > 1 + _COSINE_ROUNDING:
        return []
    offset = math.acos(max(-1.0, min(cos_offset, 1.0)))

    solutions = []
    for angle in (j_angle + offset, j_angle - offset):
        # Reduce it to one turn that begins just below 0, so that a rounded 0 does not become 2 pi.
        inclination = (angle + _ANGLE_ROUNDING) % (2 * math.pi) - _ANGLE_ROUNDING
        if inclination <= math.pi + _ANGLE_ROUNDING:
            solutions.append(inclination)
    return solutions


def _spin_angles(stored: StoredWaveform, observation: Observation, inclination: float, phase: float) -> _SpinAngles:
    """The file's spins at the observation's `f_ref`, for this line of sight. An angle that is undefined is 0."""
    import lalsimulation

    total_mass = observation.total_mass
    f_ref = observation.f_ref or stored.frames.start_frequency / total_mass
    spin1, spin2 = stored.frames.spins(total_mass, observation.f_ref)
    mass1, mass2 = stored.frames.masses(total_mass)
    values = lalsimulation.SimInspiralTransformPrecessingWvf2PE(inclination, *spin1, *spin2, mass1, mass2, f_ref, phase)
    return _SpinAngles._make(0.0 if math.isnan(value) else value for value in values)


def _chirp_mass(mass1: float, mass2: float) -> float:
    """(m1 m2)^(3/5) / (m1 + m2)^(1/5)."""
    return (mass1 * mass2) ** (3 / 5) / (mass1 + mass2) ** (1 / 5)
