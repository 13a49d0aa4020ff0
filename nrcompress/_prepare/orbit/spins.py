"""Spin precession about a given orbit."""

import numpy as np

from ..._base.arrays import Floats
from ..._base.rotation import rotate, rotor_of
from ..._simulation.binary import Binary
from ..._simulation.orbit import Series


def evolve_spins(binary: Binary, t: Floats, lnhat: Floats, omega: Floats, time: float) -> list[Series]:
    """Both spins at the times `t`, equal to the binary's at `time`.

    The orbit-averaged PN equations: spin-orbit coupling to next-to-leading order, spin-spin and the black holes'
    quadrupoles to leading order. The orbit is the waveform's, so the spins stay in step with it up to merger.
    """
    masses, eta = np.array([[binary.mass1], [binary.mass2]]), binary.eta
    excess = masses - masses[::-1]
    spin_orbit = (
        3 / 4 + eta / 2 - 3 / 4 * excess,
        9 / 16 + 5 / 4 * eta - eta**2 / 24 + excess * (5 / 8 * eta - 9 / 16),
    )

    def precession(spins: Floats, axis: Floats, frequency: float) -> Floats:
        v, other = min(frequency, 0.2) ** (1 / 3), (masses**2 * spins)[::-1]
        along = 3 * ((other + eta * spins) @ axis)[:, None]
        rate = v**5 * (spin_orbit[0] + v**2 * spin_orbit[1])
        return rate * axis + v**6 / 2 * (other - along * axis)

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
