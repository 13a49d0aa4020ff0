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
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME
from .._simulation.mode import Index
from .stored import StoredWaveform


class Strain(NamedTuple):
    t: Floats
    """Seconds from the peak."""
    plus: Floats
    cross: Floats


def _across(nhat: Floats, lnhat: Floats) -> Floats:
    across = cross(lnhat.tolist(), nhat.tolist())
    return np.array(across) / math.hypot(*across)


def line_of_sight(nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float) -> Floats:
    in_plane = math.sin(phi_ref) * nhat + math.cos(phi_ref) * _across(nhat, lnhat)
    return unit(math.sin(inclination) * in_plane + math.cos(inclination) * lnhat)


def mode_weights(
    indices: list[Index], nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float
) -> list[complex]:
    """The factor of each mode in h+ - i hx, for an observer placed relative to the orbit's frame."""
    import lal

    across = _across(nhat, lnhat)
    sight = line_of_sight(nhat, lnhat, inclination, phi_ref)
    theta = math.acos(max(-1.0, min(sight[2], 1.0)))
    psi = 0.5 if sight[2] > 1 - 1e-6 else math.atan2(sight[1], sight[0])  # LAL fixes the azimuth near the pole
    theta_hat = np.array([math.cos(psi) * math.cos(theta), math.sin(psi) * math.cos(theta), -math.sin(theta)])
    psi_hat = np.array([-math.sin(psi), math.cos(psi), 0.0])
    x = math.cos(phi_ref) * nhat - math.sin(phi_ref) * across
    turn = complex(x @ psi_hat, -(x @ theta_hat)) ** 2
    return [turn * lal.SpinWeightedSphericalHarmonic(theta, psi, -2, l, m) for l, m in indices]


@dataclass(frozen=True)
class View:
    """A binary's mass, and how it is observed. The units are solar masses, Mpc, radians and Hz."""

    total_mass: float
    distance: float = 1.0
    inclination: float = 0.0
    phi_ref: float = 0.0
    f_lower: float | None = None
    """None is the file's first sample, as for `f_ref`."""
    f_ref: float | None = None
    sample_rate: float = 4096.0
    modes: Iterable[Index] | None = None
    long_asc_nodes: float = 0.0


def strain_of(stored: StoredWaveform, view: View) -> Strain:
    start = stored.frames.start_time(view.total_mass, view.f_lower)
    step, second = 1 / parsed("sample_rate", view.sample_rate, positive), view.total_mass * SOLAR_TIME
    count = math.ceil((stored.span[1] * second - start * second) / step)
    check_size("the strain", count // 10)
    seconds = start * second + step * np.arange(count)
    return Strain(seconds, *stored.polarisations(weights_of(stored, view), seconds / second))


def weights_of(stored: StoredWaveform, view: View) -> dict[Index, complex]:
    """The factor in h+ - i hx of each chosen mode that is not zero."""
    live = [index for index, mode in stored.chosen(view.modes).items() if not mode.is_zero]
    scale = view.total_mass * SOLAR_LENGTH / (parsed("distance", view.distance, positive) * MEGAPARSEC)
    factor = cmath.rect(scale, 2 * parsed("long_asc_nodes", view.long_asc_nodes, number()))
    vectors = stored.frames.vectors_at(stored.frames.reference_time(view.total_mass, view.f_ref))
    angles = parsed("inclination", view.inclination, number()), parsed("phi_ref", view.phi_ref, number())
    weights = mode_weights(live, unit(vectors.nhat[0]), unit(vectors.lnhat[0]), *angles)
    return {index: factor * weight for index, weight in zip(live, weights, strict=True)}
