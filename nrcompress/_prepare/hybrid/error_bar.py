"""How a hybrid would differ with a second model, or a second window."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.taper import rise
from ..._base.units import wave_frequency
from ..._models.inspiral import Inspiral
from ..._models.noise import noise_weight
from ..._models.spin_taylor import State
from ..._settings.detectors import NoiseSettings
from ..._simulation.orbit import Series
from ..._simulation.quadrupole import symmetric_part
from ..._simulation.record import Alternative
from ..._simulation.simulation import Simulation
from .alignment import Alignment


def alternatives_to(
    chosen: Alignment,
    evolved: Series,
    simulation: Simulation,
    others: Mapping[str, Callable[[], Alignment]],
    total_mass: float,
) -> list[Alternative]:
    """`simulation` is the finished hybrid. An alternative that cannot be built is left out."""
    found = []
    t = -np.geomspace(-simulation.t[0], -chosen.window[1], 3000)
    for choice, aligned in others.items():
        with suppress(InputError):
            other = aligned()
            difference = _phase(
                other.inspiral, other.evolve(0.97 * evolved.values[0, 0] ** 3), t.clip(None, other.window[1]), chosen
            )
            difference -= _phase(chosen.inspiral, evolved, t.clip(None, other.window[1]), chosen)
            difference *= 1 - rise(t, *chosen.window)
            curve = [(round(time), float(f"{one:.3g}")) for time, one in zip(t[::75], difference[::75], strict=True)]
            phase, mismatch = np.abs(difference).max(), _mismatch(simulation, t, difference, total_mass)
            found.append(Alternative(choice, float(f"{phase:.3g}"), float(f"{mismatch:.3g}"), curve))
    return found


def _phase(inspiral: Inspiral, evolved: Series, t: Floats, anchor: Alignment) -> Floats:
    """Of (2,2) in the co-precessing frame, counted from where body 1 is at the middle of the window of `anchor`."""
    columns, there = evolved.at(t), evolved.at(anchor.time)
    nhat, frame = State.of(there).nhat, anchor.state
    angle = np.arctan2(nhat @ np.cross(frame.lnhat, frame.nhat), nhat @ frame.nhat)
    ((_, rows),) = inspiral.multipoles(State.of(columns), [2])
    return 2 * (columns[:, 1] - there[1] + angle) - np.angle(symmetric_part(rows, 2))


def _mismatch(simulation: Simulation, t: Floats, difference: Floats, total_mass: float) -> float:
    """By stationary phase: each time stands for its frequency. The noise is Advanced LIGO's."""
    omega = simulation.complete_orbit.omega
    times = np.append(t, np.linspace(t[-1], omega.t[-1], 500)[1:])
    frequency, difference = np.interp(times, omega.t, omega.values), np.append(difference, np.zeros(499))
    weights = (
        frequency ** (4 / 3) * np.gradient(times) * noise_weight(NoiseSettings())(wave_frequency(total_mass, frequency))
    )
    if not weights.any():
        weights = frequency ** (4 / 3) * np.gradient(times)
    shift = np.polyfit(frequency, difference, 1, w=np.sqrt(weights / weights.max()))[0]
    overlaps = np.exp(1j * (difference - np.linspace(0, 2, 201)[:, None] * shift * frequency)) @ weights
    return max(1 - float(np.abs(overlaps).max() / weights.sum()), 0.0)
