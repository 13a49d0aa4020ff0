"""From modes to h+ and hx, by the rules of LAL's `NR_hdf5`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, check_size
from .._base.parsers import number, parsed, positive
from .._base.rotation import unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME
from .._simulation.mode import Index
from .._spline.natural import NaturalCubic
from .._spline.summation import add_mode
from .compressed_mode import CompressedMode
from .stored import StoredWaveform

_BLOCK = 16384  # samples at a time, so that the work arrays stay in the cache


class Strain(NamedTuple):
    t: Floats
    """Seconds from the peak."""
    plus: Floats
    cross: Floats


def mode_weights(
    indices: list[Index], nhat: Floats, lnhat: Floats, inclination: float, phi_ref: float
) -> list[complex]:
    """The factor of each mode in h+ - i hx, for an observer placed relative to the orbit's frame."""
    import lal

    across = unit(np.cross(lnhat, nhat))
    sight = unit(
        math.sin(inclination) * (math.sin(phi_ref) * nhat + math.cos(phi_ref) * across) + math.cos(inclination) * lnhat
    )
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


def strain_of(stored: StoredWaveform, view: View) -> Strain:
    live = {index: mode for index, mode in stored.chosen(view.modes).items() if not mode.is_zero}
    start = stored.frames.start_time(view.total_mass, view.f_lower)
    step, second = 1 / parsed("sample_rate", view.sample_rate, positive), view.total_mass * SOLAR_TIME
    scale = view.total_mass * SOLAR_LENGTH / (parsed("distance", view.distance, positive) * MEGAPARSEC)
    count = math.ceil((stored.span[1] * second - start * second) / step)
    check_size("the strain", count // 10)
    seconds = start * second + step * np.arange(count)
    vectors = stored.frames.vectors_at(stored.frames.reference_time(view.total_mass, view.f_ref))
    angles = parsed("inclination", view.inclination, number()), parsed("phi_ref", view.phi_ref, number())
    weights = mode_weights(list(live), unit(vectors.nhat[0]), unit(vectors.lnhat[0]), *angles)
    plus, minus_cross = np.zeros(count), np.zeros(count)
    for first in range(0, count, _BLOCK):
        block = slice(first, first + _BLOCK)
        t = seconds[block] / second
        for mode, weight in zip(live.values(), weights, strict=True):
            _add(mode, scale * weight, t, plus[block], minus_cross[block])
    return Strain(seconds, plus, -minus_cross)


def _add(mode: CompressedMode, weight: complex, t: Floats, real: Floats, imag: Floats) -> None:
    if isinstance(mode.first, NaturalCubic) and isinstance(mode.second, NaturalCubic):
        add_mode(mode.first.x, mode.first.pieces, mode.second.x, mode.second.pieces, weight, t, real, imag)
    else:
        h = weight * mode(t)
        real += h.real
        imag += h.imag
