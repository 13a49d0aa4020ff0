"""From modes to h+ and hx, by the rules of LAL's `NR_hdf5`."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, check_size
from .._base.parsers import number, parsed, positive
from .._base.rotation import cross, unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, sample_rate_for
from .._simulation.mode import Index
from .stored import StoredWaveform


class Strain(NamedTuple):
    """The polarisations against time.

    Attributes
    ----------
    t : ndarray
        Seconds from the peak.
    plus, cross : ndarray
        h+ and hx.
    """

    t: Floats
    plus: Floats
    cross: Floats


def _axes(nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float) -> tuple[list[float], list[float]]:
    """The line of sight, not yet of unit length, and the direction that h+ counts from. Lists are faster for so few."""
    n, normal = nhat.tolist(), lnhat.tolist()
    across = cross(normal, n)
    size, cos, sin = math.hypot(*across), math.cos(phi_ref), math.sin(phi_ref)
    up, out = math.cos(inclination), math.sin(inclination)
    return (
        [out * (sin * a + cos * b / size) + up * c for a, b, c in zip(n, across, normal, strict=True)],
        [cos * a - sin * b / size for a, b in zip(n, across, strict=True)],
    )


def line_of_sight(nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float) -> Floats:
    return unit(np.array(_axes(nhat, lnhat, inclination, phi_ref)[0]))


def mode_weights(
    indices: list[Index], nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float
) -> list[complex]:
    """The factor of each mode in h+ - i hx, for an observer placed relative to the orbit's frame."""
    import lal

    sight, x = _axes(nhat, lnhat, inclination, phi_ref)
    height = sight[2] / math.hypot(*sight)
    theta = math.acos(max(-1.0, min(height, 1.0)))
    psi = 0.5 if height > 1 - 1e-6 else math.atan2(sight[1], sight[0])  # LAL fixes the azimuth near the pole
    along_psi = x[1] * math.cos(psi) - x[0] * math.sin(psi)
    along_theta = (x[0] * math.cos(psi) + x[1] * math.sin(psi)) * math.cos(theta) - x[2] * math.sin(theta)
    polarisation = complex(along_psi, -along_theta) ** 2
    return [polarisation * lal.SpinWeightedSphericalHarmonic(theta, psi, -2, l, m) for l, m in indices]


@dataclass(frozen=True)
class Observation:
    """A binary's mass, and how it is observed. The units are solar masses, Mpc, radians and Hz."""

    total_mass: float
    distance: float = 1.0
    inclination: float = 0.0
    phi_ref: float = 0.0
    f_lower: float | None = None
    """None is the file's first sample, as for `f_ref`."""
    f_ref: float | None = None
    sample_rate: float | None = None
    modes: Iterable[Index] | None = None
    long_asc_nodes: float = 0.0

    @property
    def rate(self) -> float:
        """The sample rate, which follows the mass unless it is given."""
        if self.sample_rate is None:
            return sample_rate_for(parsed("total_mass", self.total_mass, positive))
        return float(parsed("sample_rate", self.sample_rate, positive))


def strain_of(stored: StoredWaveform, observation: Observation) -> Strain:
    start = stored.frames.start_time(observation.total_mass, observation.f_lower)
    step, second = 1 / observation.rate, observation.total_mass * SOLAR_TIME
    count = math.ceil((stored.span[1] * second - start * second) / step)
    check_size("the strain", count // 10)
    seconds = np.arange(count, dtype=float)
    seconds *= step
    seconds += start * second
    return Strain(seconds, *stored.polarisations(weights_of(stored, observation), seconds / second))


def weights_of(stored: StoredWaveform, observation: Observation) -> dict[Index, complex]:
    """The factor in h+ - i hx of each chosen mode that is not zero."""
    live = (
        stored.live
        if observation.modes is None
        else [i for i, mode in stored.chosen(observation.modes).items() if not mode.is_zero]
    )
    scale = observation.total_mass * SOLAR_LENGTH / (parsed("distance", observation.distance, positive) * MEGAPARSEC)
    factor = cmath.rect(scale, 2 * parsed("long_asc_nodes", observation.long_asc_nodes, number()))
    axes = stored.frames.axes_at(stored.frames.reference_time(observation.total_mass, observation.f_ref))
    angles = parsed("inclination", observation.inclination, number()), parsed("phi_ref", observation.phi_ref, number())
    weights = mode_weights(live, *axes, *angles)
    return {index: factor * weight for index, weight in zip(live, weights, strict=True)}
