"""Which body is where, from the phases of the modes against (2,2).

In the frame of the bodies, with body 1 on the x axis and the overall sign s, post-Newtonian theory has

    h22 ~ s,    h44 ~ -s,    h33 ~ -i s (m1 - m2),    h21 ~ i s (m1 - m2 - 3/2 v (m1 chi1 - m2 chi2))

(Kidder, Phys. Rev. D 77, 044016; the spins' term from Arun and others, Phys. Rev. D 79, 104023). So (2,2) leaves four
rotations by pi/2 open, (4,4) reduces them to two, and the modes of odd m decide between those.

All angles count from the direction in the orbital plane along which h22 is real and positive.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._post_newtonian import CURRENT_QUADRUPOLE_RATIO, octupole_ratio
from .._simulation.mode import Index

HIGHER_MODES = ((3, 3), (2, 1), (4, 4))
"""Those that `BodyPattern.of` uses beside (2,2)."""
_COHERENT = 0.5  # the part of a mode that must follow the orbit, for it to show where the bodies are


class BodyLine(NamedTuple):
    angle: float
    """Of one of the two bodies."""
    sign: int
    """The overall sign that the modes then have: +1 for that of LAL's models."""


@dataclass(frozen=True, eq=False)
class BodyPattern:
    quarter: float | None
    """0 or pi/2: the angle of the line through the bodies. None if (4,4) is absent or noise."""
    odd: dict[int, complex]
    """For l = 3 and 2, the modes (3,3) and (2,1) over (2,2), scaled to have the size of m1 - m2 at leading order."""
    coherent: frozenset[Index]
    """Those of `HIGHER_MODES` that follow the orbit, and so are no noise."""

    @classmethod
    def of(cls, modes: Mapping[Index, Complexes], v: Floats) -> "BodyPattern":
        """From (2,2) and any of `HIGHER_MODES`, in the frame that rotates so that h22 is real and positive."""
        weights = np.hanning(len(v) + 2)[1:-1]
        amplitude = np.abs(modes[2, 2])

        odd = {}
        if (3, 3) in modes:
            odd[3] = complex(weights @ modes[3, 3] / (weights @ (amplitude * octupole_ratio(v))))
        if (2, 1) in modes:
            odd[2] = complex(weights @ modes[2, 1] / (weights @ (amplitude * CURRENT_QUADRUPOLE_RATIO * v)))

        coherent = frozenset(
            index
            for index in HIGHER_MODES
            if index in modes and abs(weights @ modes[index]) > _COHERENT * (weights @ np.abs(modes[index]))
        )
        quarter = None
        if (4, 4) in coherent:
            h44 = weights @ modes[4, 4]
            if abs(h44.real) > _COHERENT * abs(h44):
                quarter = 0.0 if h44.real < 0 else np.pi / 2
        return cls(quarter, odd, coherent)

    @property
    def is_at_quarter(self) -> bool:
        """Whether the bodies are at +-pi/2. Without (4,4), it needs a clear (3,3), which is real only there."""
        if self.quarter is not None:
            return self.quarter > 0
        return abs(self.odd[3].real) > abs(self.odd[3].imag)

    def line_near(self, angle: float) -> BodyLine:
        """Of the angles at which the modes allow a body, the nearest to `angle`."""
        first = self.quarter or 0.0
        spacing = np.pi / 2 if self.quarter is None else np.pi
        nearest = float(first + spacing * np.rint((angle - first) / spacing))
        return BodyLine(nearest, 1 if np.cos(2 * nearest) > 0 else -1)

    def mass_difference(self, l: int, body1: BodyLine) -> float:
        """What (3,3) gives for m1 - m2, or (2,1) for that with the spins' term, if body 1 is at that angle."""
        if l == 3:
            in_body_frame = self.odd[3] * 1j * np.exp(3j * body1.angle)
        else:
            in_body_frame = self.odd[2] * -1j * np.exp(1j * body1.angle)
        return float(np.copysign(abs(in_body_frame), body1.sign * in_body_frame.real))


def mass_difference_from_paths(first: Floats, second: Floats) -> float:
    """(m1 - m2) / M from two bodies' positions at the same times, since m1 a1 = m2 a2. A drift cancels in that."""
    acceleration1 = np.linalg.norm(np.diff(first, 2, axis=0), axis=1).sum()
    acceleration2 = np.linalg.norm(np.diff(second, 2, axis=0), axis=1).sum()
    return float((acceleration2 - acceleration1) / (acceleration1 + acceleration2))
