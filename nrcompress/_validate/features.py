"""Properties that a maximised overlap is hardly sensitive to, compared with the model's directly.

None of them depends on a rotation about LNhat.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Complexes, Floats, Integers
from .._base.definitions import PLUNGE, UNEQUAL_MASSES
from .._base.rotation import ModeRotation, carried_across, frame_rotor, inverse, unit
from .._base.units import orbital_frequency
from .._measure.bodies import BodyPattern
from .._measure.plane import principal_axis, symmetric_part
from .._prepare.labels.sides import side_of_body1
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .signals import Signal

# Each limit is a floor, plus a share of the model's own value:
_SWING_FLOOR = 0.04  # radians
_SWING_SHARE = 0.25
_OCTUPOLE_FLOOR = 0.015  # in |(3,3)| / |l = 2|
_OCTUPOLE_SHARE = 0.2

_MOST_SAMPLES = 1500  # of the inspiral that are used
_SWING_PARTS = 5  # of the inspiral, over each of which the plane is averaged
_ODD_SIGN_SAMPLES = 60  # in the first half of the inspiral, at which (3,3) is compared with (2,2)
_LARGEST_LAG = 0.5  # radians between nhat and the waves, above which the phase of (3,3) cannot be predicted


@dataclass(frozen=True)
class Feature:
    """A difference between a file and a waveform model that a maximised overlap is hardly sensitive to.

    Attributes
    ----------
    what : str
        What was compared, with its unit if it has one.
    value : float
        The size of the difference.
    limit : float
        The largest value that passes.
    """

    what: str
    value: float
    limit: float


ODD_MODES_REVERSED = Feature("Phase of the modes of odd m against nhat, rad", np.pi, 2.4)
"""What is reported if `odd_modes_agree` is false. That checks only a sign, so the value and the limit are nominal."""


def features_of(signal: Signal, model: Mapping[Index, Complexes]) -> list[Feature]:
    """Compare the signal's inspiral with the modes of a `model` in LAL's frame. Empty for a model without modes."""
    if not model:
        return []

    # Use evenly spaced samples of the inspiral, without its first twentieth.
    inspiral = np.flatnonzero(signal.t < -PLUNGE)
    first = len(inspiral) // 20
    stride = len(inspiral) // _MOST_SAMPLES + 1
    rows = inspiral[first::stride]

    features = [_swing_feature(signal, model, rows)]
    if (3, 3) in model:
        features.append(_octupole_feature(signal, model, rows))
    return features


def _swing_feature(signal: Signal, model: Mapping[Index, Complexes], rows: Integers) -> Feature:
    """Compare how far the orbital plane precesses, which shows the size of the spins in the plane."""
    z_axis = np.array([0.0, 0.0, 1.0])  # the model's LNhat at the start
    signal_swing = _swing(_without_memory(signal.modes, 2, rows), signal.lnhat)
    model_swing = _swing(_without_memory(model, 2, rows), z_axis)
    difference = float(np.abs(signal_swing - model_swing).max())
    limit = _SWING_FLOOR + _SWING_SHARE * float(model_swing.max())
    return Feature("Difference in how far the orbital plane swings, rad", difference, limit)


def _swing(quadrupole: Complexes, start_axis: Floats) -> Floats:
    """The angle between the orbit's mean axis and `start_axis`, for each part of the inspiral."""
    sines = []
    for axes in np.array_split(principal_axis(quadrupole, start_axis), _SWING_PARTS):
        mean_axis = unit(axes.mean(axis=0))
        sines.append(np.linalg.norm(np.cross(mean_axis, start_axis)))
    return np.arcsin(np.minimum(sines, 1))


def _octupole_feature(signal: Signal, model: Mapping[Index, Complexes], rows: Integers) -> Feature:
    """Compare the strength of (3,3), which shows the difference of the masses."""
    signal_ratio = _octupole_ratio(signal.modes, rows)
    model_ratio = _octupole_ratio(model, rows)
    limit = _OCTUPOLE_FLOOR + _OCTUPOLE_SHARE * model_ratio
    return Feature("Difference in the amplitude of (3,3) over l = 2", abs(signal_ratio - model_ratio), limit)


def _octupole_ratio(modes: Mapping[Index, Complexes], rows: Integers) -> float:
    """The norm of m = +-3 about the orbit's axis over that of l = 2.

    The rest of l = 3 is left out, since the models lack (3,2), which is most of it for equal masses with high spins.
    """
    quadrupole = _without_memory(modes, 2, rows)
    lnhat = principal_axis(quadrupole, np.array([0.0, 0.0, 1.0]))  # either sense gives the same norm
    to_plane = ModeRotation(inverse(frame_rotor(carried_across(lnhat), lnhat)), 3)
    octupole = to_plane(_without_memory(modes, 3, rows))
    return float(np.linalg.norm(octupole[[0, -1]]) / np.linalg.norm(quadrupole))


def _without_memory(modes: Mapping[Index, Complexes], l: int, rows: Integers) -> Complexes:
    """The modes of one l at the samples `rows`, with a row for each m. Each has its linear trend subtracted."""
    h = np.array([modes[l, m][rows] if (l, m) in modes else 0j * rows for m in range(-l, l + 1)])

    # Memory changes slowly. The fit's weights fade at both ends, where the oscillation would tilt the line.
    line_basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(rows)), 1)
    weights = np.hanning(len(rows))
    coefficients = (h * weights) @ np.linalg.pinv(line_basis * weights[:, None]).T
    return h - coefficients @ line_basis.T


def odd_modes_agree(source: StoredWaveform | Simulation, binary: Binary) -> bool:
    """False if the phase of (3,3) against (2,2) puts body 1 opposite to the file's nhat. True if that is ambiguous.

    The sign of the modes of odd m is a rotation by pi, to which an overlap that is maximised over the phase is blind.
    """
    if isinstance(source, Simulation):  # preparing it has already compared its labels with its modes
        return True
    mass_difference = binary.mass1 - binary.mass2
    if abs(mass_difference) <= UNEQUAL_MASSES or (3, 3) not in source.modes:
        return True

    start, _ = source.span
    t = np.linspace(start, max(start + 1, start / 2), _ODD_SIGN_SAMPLES)
    h22 = _in_frame_of_bodies(source, (2, 2), t)
    h33 = _in_frame_of_bodies(source, (3, 3), t)
    v = orbital_frequency(1.0, source.frames.frequency_at(t[0])) ** (1 / 3)

    # The direction along which h22 is real and positive is this far ahead of the file's nhat. Angles count from it.
    lead = -np.angle(h22.mean()) / 2
    rotated = {(2, 2): h22 * np.exp(2j * lead), (3, 3): h33 * np.exp(3j * lead)}
    pattern = BodyPattern.of(rotated, np.full(len(t), v))

    nhat_angle = -lead
    line = pattern.line_near(nhat_angle)
    if abs(line.angle - nhat_angle) > _LARGEST_LAG:
        return True
    return side_of_body1(pattern, line, {3: mass_difference}) >= 0


def _in_frame_of_bodies(stored: StoredWaveform, index: Index, t: Floats) -> Complexes:
    """The part of a mode that is symmetric about the orbital plane, in the frame of the file's nhat and LNhat."""
    l, m = index
    vectors = stored.frames.vectors_at(t)
    to_bodies = ModeRotation(inverse(frame_rotor(vectors.nhat, vectors.lnhat)), l)
    rows = np.array([stored.modes[l, k](t) if (l, k) in stored.modes else 0j * t for k in range(-l, l + 1)])
    return symmetric_part(to_bodies(rows), m)
