"""The root attributes of a prepared simulation."""

import datetime
from typing import Any

from .._base.rotation import perpendicular
from .._base.spelling import printable
from .._base.units import wave_frequency
from .._simulation.simulation import Simulation
from .schema import DESCRIPTION_DEFAULTS, REMNANT_SERIES, VECTORS


def attributes_of(simulation: Simulation) -> dict[str, Any]:
    """Each is a Python float, int or str, which are stored as float64, int64 and UTF-8."""
    binary, frequencies = simulation.binary, {}
    if simulation.record.bound:
        omega = float(simulation.complete_orbit.omega.values[0])
        frequencies = {"Omega": omega, "f_lower_at_1MSUN": wave_frequency(1.0, omega)}
    nhat = perpendicular(binary.axis) if binary.nhat is None else binary.nhat  # without an orbit, any frame will do
    vectors = dict(zip(VECTORS, (binary.spin1, binary.spin2, binary.axis, nhat), strict=True))
    description = {
        **DESCRIPTION_DEFAULTS,
        "modification-date": datetime.date.today().isoformat(),
        **simulation.description,
    }
    return {
        "type": "NRinjection",
        "Format": 3 if set(REMNANT_SERIES) <= set(simulation.orbit) else 2 if frequencies else 1,
        "Lmax": int(max(l for l, _ in simulation.modes)),
        **{name: printable(value) if isinstance(value, str) else int(value) for name, value in description.items()},
        "simulation-type": binary.kind,
        "object1": binary.object1,
        "object2": binary.object2,
        **{name: value for name in ("lambda1", "lambda2") if (value := getattr(binary, name)) is not None},
        "mass1": binary.mass1,
        "mass2": binary.mass2,
        "eta": binary.eta,
        **{name + axis: float(x) for name, vector in vectors.items() for axis, x in zip("xyz", vector, strict=True)},
        **frequencies,
        "eccentricity": -1.0 if binary.eccentricity is None else float(binary.eccentricity),
        "mean_anomaly": -1.0 if binary.mean_anomaly is None else float(binary.mean_anomaly),
        "NR_peak_time": float(simulation.origin),
        "NR_start_time": float(simulation.origin + simulation.t[0]),
        "NR_reference_time": float(simulation.origin + (simulation.t[0] if binary.time is None else binary.time)),
        "NR_frame": "inertial",
    }
