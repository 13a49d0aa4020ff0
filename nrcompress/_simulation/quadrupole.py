"""What the l = 2 modes say about the orbit."""

from collections.abc import Mapping

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import ModeRotation, angular_momentum, frame_rotor, inverse, unit
from .mode import Curve, Index, Mode, curves_at
from .survey import Survey

_MEAN_ORBITS = (2, 10)  # the fewest and the most over which a constant is taken
_SETTLED, _LAST = 50.0, 20.0  # with fewer: M after the peak that the run must reach, and M at its end that are averaged


class Multipoles:
    """The modes of one l at any times, a row for each m. One that is absent is zero."""

    def __init__(self, modes: Mapping[Index, Mode]) -> None:
        self._modes = modes
        self._curves: dict[Index, Curve] = {}

    def __call__(self, l: int, t: Floats) -> Complexes:
        present = [m for m in range(-l, l + 1) if (l, m) in self._modes]
        self._curves |= {(l, m): self._modes[l, m].curve() for m in present if (l, m) not in self._curves}
        rows = np.zeros((2 * l + 1, len(t)), complex)
        for m, h in zip(present, curves_at([self._curves[l, m] for m in present], t), strict=True):
            rows[l + m] = h
        return rows


class Radiation:
    """The modes less their constants, such as memory that is counted from the remnant. These say nothing of the orbit.

    A constant is the mean over up to ten clean orbits from `start`, under a window that lets no wave through. A run
    too short for that has its last value.
    """

    def __init__(self, modes: Mapping[Index, Mode], found: Survey, start: float) -> None:
        self._all = Multipoles(modes)
        first, last = found.clean_orbits(start, _MEAN_ORBITS[1])
        orbits = (last - first) / (2 * np.pi)
        if orbits < _MEAN_ORBITS[0] and found.t[-1] > found.end + _SETTLED:
            self._times: Floats = np.linspace(found.t[-1] - _LAST, found.t[-1], 20)
            weights: Floats = np.ones(20)
        else:
            # Any error of the rough phase has the waves' own period, and would let them through. A fit has none.
            phases = first + np.linspace(0, 2 * np.pi * max(orbits, 0.01), 1200)
            rough = np.interp(phases, found.phase, found.t)
            self._times = np.polynomial.Polynomial.fit(phases, rough, 3)(phases).clip(rough[0], rough[-1])
            weights = np.kaiser(1200, np.pi * min(1.6 * orbits, 8))
        self._weights = weights / weights.sum()
        self._constants: dict[int, Complexes] = {}

    def __call__(self, l: int, t: Floats) -> Complexes:
        return self._all(l, t) - self.constants(l)

    def constants(self, l: int) -> Complexes:
        if l not in self._constants:
            self._constants[l] = (self._all(l, self._times) @ self._weights)[:, None]
        return self._constants[l]

    def in_frame(self, l: int, t: Floats, nhat: Floats, lnhat: Floats) -> Complexes:
        """In the frame whose x is `nhat` and whose z is `lnhat`."""
        return ModeRotation(inverse(frame_rotor(nhat, lnhat)), l)(self(l, t))


def rotation_steps(h: Complexes) -> Floats:
    """About the rotation vector of the l = 2 pattern from each column to the next."""
    flux = ((angular_momentum(2) @ h[:, :-1]) * h[:, 1:].conj()).sum(axis=1).imag
    return (flux / (4 * (np.abs(h[:, 1:]) ** 2).sum(axis=0) + 1e-300)).T


def principal_axis(h: Complexes, towards: Floats) -> Floats:
    """The axis about which the modes are most nearly m = +-2, on the side of `towards` at the start."""
    acted = angular_momentum(2) @ h
    axis = np.linalg.eigh(np.einsum("amt,bmt->tab", acted.conj(), acted).real)[1][:, :, -1]
    agreement = np.append(axis[0] @ towards, (axis[1:] * axis[:-1]).sum(axis=1))
    return unit(axis * np.cumprod(np.where(agreement < 0, -1.0, 1.0))[:, None])


def symmetric_part(rows: Complexes, m: int) -> Complexes:
    """The mode m, averaged with its mirror image in the orbital plane."""
    l = len(rows) // 2
    return (rows[l + m] + (-1) ** l * rows[l - m].conj()) / 2
