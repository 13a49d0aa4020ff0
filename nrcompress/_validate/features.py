"""What a maximised overlap hardly sees, compared with the model's directly. None depends on a rotation about LNhat."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Complexes, Floats, Integers
from .._base.rotation import ModeRotation, frame_rotor, inverse, unit
from .._base.units import orbital_frequency
from .._measure.bodies import BodyPattern
from .._measure.definitions import PLUNGE, UNEQUAL_MASSES
from .._measure.plane import principal_axis, symmetric_part
from .._prepare.labels.sides import side_of_body1
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .signals import Signal

_PLANE_LIMIT = (0.04, 0.25)  # radians: a + b times how far the model's plane moves
_OCTUPOLE_LIMIT = (0.015, 0.2)  # in |l = 3| / |l = 2|: a + b times the model's
_LARGEST_LAG = 0.5  # radians between nhat and the waves, above which the phase of (3,3) cannot be predicted


@dataclass(frozen=True)
class Feature:
    what: str
    value: float
    limit: float


def features_of(signal: Signal, model: Mapping[Index, Complexes]) -> list[Feature]:
    if not model:
        return []
    rows = np.flatnonzero(signal.t < -PLUNGE)
    rows, found = rows[len(rows) // 20 :: len(rows) // 1500 + 1], []
    own, theirs = (
        _swing(_waves(modes, 2, rows), axis) for modes, axis in ((signal.modes, signal.lnhat), (model, np.eye(3)[2]))
    )
    found.append(
        Feature(
            "Difference in how far the orbital plane swings, rad",
            float(np.abs(own - theirs).max()),
            _PLANE_LIMIT[0] + _PLANE_LIMIT[1] * float(theirs.max()),
        )
    )
    if (3, 3) in model:
        a, b = (
            float(np.linalg.norm(_waves(one, 3, rows)) / np.linalg.norm(_waves(one, 2, rows)))
            for one in (signal.modes, model)
        )
        limit = _OCTUPOLE_LIMIT[0] + _OCTUPOLE_LIMIT[1] * b
        found.append(Feature("Difference in the amplitude of l = 3 over l = 2", abs(a - b), limit))
    return found


def _waves(modes: Mapping[Index, Complexes], l: int, rows: Integers) -> Complexes:
    """Without memory, which changes slowly."""
    h = np.array([modes[l, m][rows] if (l, m) in modes else 0j * rows for m in range(-l, l + 1)])
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(rows)), 1)
    weights = np.hanning(len(rows))
    return h - (h * weights) @ np.linalg.pinv(slow * weights[:, None]).T @ slow.T


def _swing(quadrupole: Complexes, start: Floats) -> Floats:
    """The angle of the plane from where it starts, in five parts of the inspiral."""
    angles = [
        np.linalg.norm(np.cross(unit(part.mean(axis=0)), start))
        for part in np.array_split(principal_axis(quadrupole, start), 5)
    ]
    return np.arcsin(np.minimum(angles, 1))


def odd_modes_agree(source: StoredWaveform | Simulation, binary: Binary) -> bool:
    """Their sign is a rotation by pi, which no maximised overlap sees. (3,3) is compared with (2,2) instead."""
    difference = binary.mass1 - binary.mass2
    if isinstance(source, Simulation) or abs(difference) <= UNEQUAL_MASSES or (3, 3) not in source.modes:
        return True
    t = np.linspace(source.span[0], max(source.span[0] + 1, source.span[0] / 2), 60)
    h22 = _in_frame_of_bodies(source, (2, 2), t)
    h33 = _in_frame_of_bodies(source, (3, 3), t)

    # The direction along which h22 is real and positive is this far ahead of the file's nhat.
    lead = -np.angle(h22.mean()) / 2
    v = orbital_frequency(1.0, source.frames.frequency_at(t[0])) ** (1 / 3)
    pattern = BodyPattern.of({(2, 2): h22 * np.exp(2j * lead), (3, 3): h33 * np.exp(3j * lead)}, np.full(len(t), v))
    line = pattern.line_near(-lead)
    if abs(line.angle + lead) > _LARGEST_LAG:
        return True
    return side_of_body1(pattern, line, {3: difference}) >= 0


def _in_frame_of_bodies(stored: StoredWaveform, index: Index, t: Floats) -> Complexes:
    """The part of a mode that is symmetric about the orbital plane, in the frame of the file's nhat and LNhat."""
    l, m = index
    vectors = stored.frames.vectors_at(t)
    to_bodies = ModeRotation(inverse(frame_rotor(vectors.nhat, vectors.lnhat)), l)
    rows = np.array([stored.modes[l, k](t) if (l, k) in stored.modes else 0j * t for k in range(-l, l + 1)])
    return symmetric_part(to_bodies(rows), m)
