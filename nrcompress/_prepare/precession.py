"""The precession of the spins, about a given orbit or together with the orbit's plane."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._base.arrays import Floats
from .._base.rotation import rotate, rotor_of, unit
from .._post_newtonian import orbital_angular_momentum, spin_precession
from .._simulation.binary import Binary
from .._simulation.orbit import Series

_HIGHEST_OMEGA = 0.2  # about that at the merger's peak; a noisy frequency above it would spin the spins up


def evolve_spins(binary: Binary, t: Floats, lnhat: Floats, omega: Floats, time: float) -> list[Series]:
    """Both spins at the times `t`, equal to the binary's at `time`.

    The orbit's `lnhat` and `omega` at those times are the waveform's, so the spins stay in step with it up to merger.
    """
    masses = np.array([binary.mass1, binary.mass2])
    v = np.minimum(omega, _HIGHEST_OMEGA) ** (1 / 3)

    def advance(spins: Floats, row: int, next_row: int, duration: float) -> Floats:
        return _step(masses, spins, duration, lnhat[row], lambda _: lnhat[next_row], v[row], v[next_row])

    # Go from `time` to the nearest sample, and from there to both ends.
    anchor = int(np.abs(t - time).argmin())
    spins = np.empty((len(t), 2, 3))
    spins[anchor] = advance(np.array([binary.spin1, binary.spin2]), anchor, anchor, t[anchor] - time)
    for row in range(anchor, len(t) - 1):
        spins[row + 1] = advance(spins[row], row, row + 1, t[row + 1] - t[row])
    for row in range(anchor, 0, -1):
        spins[row - 1] = advance(spins[row], row, row - 1, t[row - 1] - t[row])
    return [Series(t, spins[:, body].copy()) for body in range(2)]


def evolve_spins_and_plane(masses: Floats, spins: Floats, lnhat: Floats, v: Floats, phase_step: float) -> Floats:
    """[sample, (spin1, spin2, lnhat), component], for samples that are `phase_step` radians of orbit apart.

    `v` is p^(-1/2) at each. For each radian, the precession depends on that and not on the eccentricity.
    """
    states = np.empty((len(v), 3, 3))
    states[0] = *spins, lnhat
    for row in range(len(v) - 1):
        mean_v = (v[row] + v[row + 1]) / 2
        plane_after = partial(_plane_that_conserves_j, masses, spins, lnhat, mean_v)
        spins = _step(masses, spins, phase_step / mean_v**3, lnhat, plane_after, v[row], v[row + 1])
        lnhat = plane_after(spins)
        states[row + 1] = *spins, lnhat
    return states


def _plane_that_conserves_j(masses: Floats, spins: Floats, lnhat: Floats, v: float, new_spins: Floats) -> Floats:
    """The orbit's angular momentum takes up what the spins lose."""
    change = masses**2 @ (new_spins - spins)
    return unit(lnhat - change / orbital_angular_momentum(masses, spins @ lnhat, v))


def _step(
    masses: Floats,
    spins: Floats,
    duration: float,
    lnhat: Floats,
    lnhat_after: Callable[[Floats], Floats],
    v: float,
    v_after: float,
) -> Floats:
    """One step of Heun's method, made of rotations so that the spins keep their magnitudes.

    `lnhat_after` gives the orbit's normal at the end of the step, for the spins there.
    """
    rate = spin_precession(masses[0], masses[1], spins, lnhat, v)
    predicted = rotate(rotor_of(duration * rate), spins)
    rate_after = spin_precession(masses[0], masses[1], predicted, lnhat_after(predicted), v_after)
    return rotate(rotor_of(duration * ((rate + rate_after) / 2)), spins)
