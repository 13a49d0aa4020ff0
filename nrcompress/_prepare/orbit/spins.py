"""Spin precession about a given orbit."""

import numpy as np

from ..._base.arrays import Floats
from ..._base.rotation import rotate, rotor_of
from ..._post_newtonian import spin_precession
from ..._simulation.binary import Binary
from ..._simulation.orbit import Series

_HIGHEST_OMEGA = 0.2  # about that at the merger's peak; a noisy frequency above it would spin the spins up


def evolve_spins(binary: Binary, t: Floats, lnhat: Floats, omega: Floats, time: float) -> list[Series]:
    """Both spins at the times `t`, equal to the binary's at `time`.

    The orbit is the waveform's, so the spins stay in step with it up to merger.
    """

    def precession(spins: Floats, axis: Floats, frequency: float) -> Floats:
        return spin_precession(binary.mass1, binary.mass2, spins, axis, min(frequency, _HIGHEST_OMEGA) ** (1 / 3))

    def step(spins: Floats, i: int, j: int, length: float) -> Floats:
        rate = precession(spins, lnhat[i], omega[i])
        rate = (rate + precession(rotate(rotor_of(length * rate), spins), lnhat[j], omega[j])) / 2
        return rotate(rotor_of(length * rate), spins)

    anchor = int(np.abs(t - time).argmin())
    spins = np.empty((len(t), 2, 3))
    spins[anchor] = step(np.array([binary.spin1, binary.spin2]), anchor, anchor, t[anchor] - time)
    for i in range(anchor, len(t) - 1):
        spins[i + 1] = step(spins[i], i, i + 1, t[i + 1] - t[i])
    for i in range(anchor, 0, -1):
        spins[i - 1] = step(spins[i], i, i - 1, t[i - 1] - t[i])
    return [Series(t, spins[:, body].copy()) for body in range(2)]
