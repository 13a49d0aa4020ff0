"""From modes to h+ and hx, by the rules of LAL's `NR_hdf5`. docs/conventions.md gives the formulas and the symbols.

    h+ - i hx = (M / D) exp(-2 i alpha) * sum over (l, m) of H_lm(t) * (-2)Y_lm(theta, phi)

The geometry uses lists and `math`, which are faster than NumPy for three components.
"""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import MAX_SAMPLES, Floats
from .._base.errors import InputError
from .._base.parsers import number, parsed, positive
from .._base.rotation import cross, unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, sample_rate_for
from .._simulation.mode import Index
from .stored import StoredWaveform

# LAL fixes the azimuth of a line of sight that is within 1.4 mrad of the modes' +z axis.
_NEAR_POLE = 1e-6  # 1 - cos(theta) at that angle
_AZIMUTH_AT_POLE = 0.5  # radians

_MOST_SAMPLES = 10 * MAX_SAMPLES  # a strain is only two series, so it may be longer than a source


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
    """The untapered polarisations, evenly sampled from the time of `f_lower` to the end of the file."""
    seconds = sample_times(stored, observation)
    weights = weights_of(stored, observation)
    h_plus, h_cross = stored.polarisations(weights, seconds / (observation.total_mass * SOLAR_TIME))
    return Strain(seconds, h_plus, h_cross)


def sample_times(stored: StoredWaveform, observation: Observation) -> Floats:
    """Seconds from the peak, as LAL samples them: from the time of `f_lower` to the end of the file."""
    start = stored.frames.start_time(observation.total_mass, observation.f_lower)
    _, end = stored.span
    delta_t = 1 / observation.rate
    seconds_per_m = observation.total_mass * SOLAR_TIME
    count = math.ceil((end * seconds_per_m - start * seconds_per_m) / delta_t)
    check_strain_length(count)

    # In place, which saves two temporary arrays.
    seconds = np.arange(count, dtype=float)
    seconds *= delta_t
    seconds += start * seconds_per_m
    return seconds


def check_strain_length(samples: int) -> None:
    """Raise InputError if a strain would have too many samples. Call it before allocating them."""
    if samples > _MOST_SAMPLES:
        raise InputError(f"the strain has {samples:,} samples; the limit is {_MOST_SAMPLES:,}")


def mass_over_distance(observation: Observation) -> float:
    """M / D, which takes r h / M to the strain."""
    distance = parsed("distance", observation.distance, positive)
    return float(observation.total_mass * SOLAR_LENGTH / (distance * MEGAPARSEC))


def weights_of(stored: StoredWaveform, observation: Observation) -> dict[Index, complex]:
    """The factor in h+ - i hx of each chosen mode that is not zero. It includes the mass and the distance."""
    if observation.modes is None:
        indices = stored.live
    else:
        indices = [index for index, mode in stored.chosen(observation.modes).items() if not mode.is_zero]

    # All modes share M / D, and a rotation of the polarisations by the longitude of the ascending node.
    long_asc_nodes = parsed("long_asc_nodes", observation.long_asc_nodes, number())
    shared_factor = cmath.rect(mass_over_distance(observation), 2 * long_asc_nodes)

    # The angles count from the orbit's frame at the reference time.
    reference_time = stored.frames.reference_time(observation.total_mass, observation.f_ref)
    nhat, lnhat = stored.frames.axes_at(reference_time)
    inclination = parsed("inclination", observation.inclination, number())
    phi_ref = parsed("phi_ref", observation.phi_ref, number())
    weights = mode_weights(indices, nhat, lnhat, inclination, phi_ref)
    return {index: shared_factor * weight for index, weight in zip(indices, weights, strict=True)}


def mode_weights(
    indices: list[Index], nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float
) -> list[complex]:
    """exp(-2 i alpha) * (-2)Y_lm(theta, phi) for each mode, for an observer placed relative to the orbit's frame."""
    import lal

    sight, x_axis = _observer_axes(nhat, lnhat, inclination, phi_ref)
    theta, phi = _polar_angles(sight)
    rotation = _polarisation_rotation(x_axis, theta, phi)
    return [rotation * lal.SpinWeightedSphericalHarmonic(theta, phi, -2, l, m) for l, m in indices]


def line_of_sight(nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float) -> Floats:
    """The unit vector towards the observer, in the frame of the modes."""
    sight, _ = _observer_axes(nhat, lnhat, inclination, phi_ref)
    return unit(np.array(sight))


def _observer_axes(nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float) -> tuple[list[float], list[float]]:
    """The line of sight N, and the direction X from which the polarisations count, in the frame of the modes.

    N = sin(inclination) * (sin(phi_ref) nhat + cos(phi_ref) lambda) + cos(inclination) LNhat
    X = cos(phi_ref) nhat - sin(phi_ref) lambda

    Here lambda is the unit vector along LNhat x nhat. N is of unit length only if nhat is perpendicular to LNhat.
    """
    radial = nhat.tolist()
    normal = lnhat.tolist()
    tangential = cross(normal, radial)
    length = math.hypot(*tangential)
    cos_phi, sin_phi = math.cos(phi_ref), math.sin(phi_ref)
    cos_iota, sin_iota = math.cos(inclination), math.sin(inclination)

    sight = []
    x_axis = []
    for n_k, lambda_k, ln_k in zip(radial, tangential, normal, strict=True):
        sight.append(sin_iota * (sin_phi * n_k + cos_phi * lambda_k / length) + cos_iota * ln_k)
        x_axis.append(cos_phi * n_k - sin_phi * lambda_k / length)
    return sight, x_axis


def _polar_angles(direction: list[float]) -> tuple[float, float]:
    """The polar angle theta and the azimuth phi of a vector of any length, as LAL takes them."""
    x, y, z = direction
    cos_theta = z / math.hypot(x, y, z)
    theta = math.acos(max(-1.0, min(cos_theta, 1.0)))
    if cos_theta > 1 - _NEAR_POLE:
        return theta, _AZIMUTH_AT_POLE
    return theta, math.atan2(y, x)


def _polarisation_rotation(x_axis: list[float], theta: float, phi: float) -> complex:
    """exp(-2 i alpha), where X = cos(alpha) e_phi + sin(alpha) e_theta in the spherical basis at (theta, phi)."""
    x, y, z = x_axis
    cos_alpha = y * math.cos(phi) - x * math.sin(phi)
    sin_alpha = (x * math.cos(phi) + y * math.sin(phi)) * math.cos(theta) - z * math.sin(theta)
    return complex(cos_alpha, -sin_alpha) ** 2
