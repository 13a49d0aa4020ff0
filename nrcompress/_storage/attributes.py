"""The root attributes of a prepared simulation."""

import datetime
from typing import Any

from .._base.rotation import perpendicular
from .._base.spelling import printable
from .._base.units import wave_frequency
from .._simulation.binary import Binary
from .._simulation.simulation import Simulation
from .schema import DESCRIPTION_DEFAULTS, REMNANT_SERIES, VECTORS

_UNKNOWN = -1.0  # stands for an eccentricity or mean anomaly that is not known


def attributes_of(simulation: Simulation) -> dict[str, Any]:
    """The attributes by name. Each is a Python float, int or str, which are stored as float64, int64 and UTF-8."""
    binary = simulation.binary
    return {
        "type": "NRinjection",
        "Format": _format_number(simulation),
        "Lmax": int(max(l for l, _ in simulation.modes)),
        **_description(simulation),
        "simulation-type": binary.kind,
        "object1": binary.object1,
        "object2": binary.object2,
        **_matter(simulation),
        "mass1": binary.mass1,
        "mass2": binary.mass2,
        "eta": binary.eta,
        **_vector_components(binary),
        **_start_frequencies(simulation),
        "eccentricity": _UNKNOWN if binary.eccentricity is None else float(binary.eccentricity),
        "mean_anomaly": _UNKNOWN if binary.mean_anomaly is None else float(binary.mean_anomaly),
        **_source_times(simulation),
        "NR_frame": "inertial",
    }


def _format_number(simulation: Simulation) -> int:
    """Format 1 has only the modes, Format 2 adds the series of the orbit, and Format 3 those of the remnant."""
    if set(REMNANT_SERIES) <= set(simulation.orbit):
        return 3
    if simulation.record.bound:
        return 2
    return 1


def _description(simulation: Simulation) -> dict[str, str | int]:
    """The run's name, authors, licence and so on. What the source does not state gets its default."""
    description = {
        **DESCRIPTION_DEFAULTS,
        "modification-date": datetime.date.today().isoformat(),
        **simulation.description,
    }
    return {name: printable(value) if isinstance(value, str) else int(value) for name, value in description.items()}


def _matter(simulation: Simulation) -> dict[str, float]:
    """The tidal deformabilities and the masses in solar masses, where they are known. Black holes have no scale."""
    binary = simulation.binary
    total_mass = simulation.record.solar_masses
    attributes = {}
    for body, mass, deformability in ((1, binary.mass1, binary.lambda1), (2, binary.mass2, binary.lambda2)):
        if deformability is not None:
            # The second name is that of other converters.
            attributes[f"lambda{body}"] = deformability
            attributes[f"tidal-lambda{body}"] = deformability
        if total_mass is not None and binary.has_matter:
            attributes[f"mass{body}-msol"] = mass * total_mass
    return attributes


def _vector_components(binary: Binary) -> dict[str, float]:
    """spin1x, spin1y and so on, for both spins, LNhat and nhat."""
    nhat = binary.nhat
    if nhat is None:  # without an orbit, any frame will do
        nhat = perpendicular(binary.axis)

    components = {}
    for name, vector in zip(VECTORS, (binary.spin1, binary.spin2, binary.axis, nhat), strict=True):
        for axis, component in zip("xyz", vector, strict=True):
            components[name + axis] = float(component)
    return components


def _start_frequencies(simulation: Simulation) -> dict[str, float]:
    """The first M Omega, and the (2,2) frequency in Hz that it is at one solar mass. Only a bound orbit has them."""
    if not simulation.record.bound:
        return {}
    omega = float(simulation.complete_orbit.omega.values[0])
    return {"Omega": omega, "f_lower_at_1MSUN": wave_frequency(1.0, omega)}


def _source_times(simulation: Simulation) -> dict[str, float]:
    """The source's own times at the file's t = 0, at its first sample, and where the attributes hold."""
    reference_time = simulation.binary.time
    if reference_time is None:
        reference_time = simulation.t[0]
    return {
        "NR_peak_time": float(simulation.origin),
        "NR_start_time": float(simulation.origin + simulation.t[0]),
        "NR_reference_time": float(simulation.origin + reference_time),
    }
