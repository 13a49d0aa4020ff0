"""Waveforms and rotations straight from LAL, in units of the total mass. Nothing here uses nrcompress."""

from functools import cache
from typing import NamedTuple

import lal
import lalsimulation
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

TOTAL_MASS = 37.0  # in solar masses; the package uses others, so a wrong scaling shows
SECONDS = TOTAL_MASS * lal.MTSUN_SI
METRES = TOTAL_MASS * lal.MRSUN_SI
X, Y, Z = np.eye(3)


class Waveform(NamedTuple):
    t: np.ndarray
    modes: dict


def kilograms(mass1):
    return mass1 * TOTAL_MASS * lal.MSUN_SI, (1 - mass1) * TOTAL_MASS * lal.MSUN_SI


def hertz(omega):
    """The (2,2) frequency at M Omega."""
    return omega / (np.pi * SECONDS)


def as_arrays(linked):
    modes = {}
    while linked:
        modes[linked.l, linked.m] = linked.mode.data.data.copy()
        linked = linked.next
    return modes


@cache
def lal_modes(name, mass1, spin1, spin2, start, reference=None, step=1.0):
    """From M Omega = `start`. The spins are tuples, and hold at M Omega = `reference`."""
    linked = lalsimulation.SimInspiralChooseTDModes(
        0, step * SECONDS, *kilograms(mass1), *spin1, *spin2, hertz(start), hertz(reference or start), METRES,
        lal.CreateDict(), 5, getattr(lalsimulation, name),
    )  # fmt: skip
    t = float(linked.mode.epoch) / SECONDS + step * np.arange(linked.mode.data.length)
    return Waveform(t, as_arrays(linked))


def orbital_phase(t, h22):
    """A spline of minus half the (2,2) phase, up to the peak."""
    inspiral = slice(5, np.abs(h22).argmax())  # a model's first samples may be off
    return CubicSpline(t[inspiral], -np.unwrap(np.angle(h22[inspiral])) / 2)


def times_at(phase, omegas):
    """When the spline `phase` first has each of these slopes."""
    return np.interp(omegas, np.maximum.accumulate(phase(phase.x, 1)), phase.x)


def strain(modes, inclination, azimuth):
    """h+ - i hx."""
    return sum(h * lal.SpinWeightedSphericalHarmonic(inclination, azimuth, -2, l, m) for (l, m), h in modes.items())


def frame_of(nhat, lnhat):
    """The rotations that take x to `nhat` and z to `lnhat`."""
    return Rotation.from_matrix(np.stack([nhat, np.cross(lnhat, nhat), lnhat], axis=-1))


def rotated(rows, rotations):
    """The modes m = -l to l in rows, after the system has been rotated. Each column has its own rotation."""
    l = len(rows) // 2
    ms = range(-l, l + 1)
    columns = []
    for column, angles in zip(rows.T, rotations.as_euler("ZYZ"), strict=True):
        wigner = np.array([[lal.WignerDMatrix(l, new, old, *angles) for old in ms] for new in ms])
        columns.append(wigner @ column)
    return np.array(columns).T


def relative_error(actual, expected):
    return np.linalg.norm(actual - expected) / np.linalg.norm(expected)
