"""The orbital plane that the l = 2 modes show, and the orbital phase in it.

All arrays of modes have a row for each m, and a column for each time.
"""

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import angular_momentum, unit

_TIMES_AT_ONCE = 2**15  # to bound the memory for a long hybrid


def principal_axis(quadrupole: Complexes, towards: Floats) -> Floats:
    """For each time, the axis about which the modes are most nearly m = +-2. At first it is on the side of `towards`.

    It is the dominant eigenvector of <L_a L_b> (O'Shaughnessy and others, Phys. Rev. D 84, 124002).
    """
    axis = np.empty((quadrupole.shape[1], 3))
    for first in range(0, len(axis), _TIMES_AT_ONCE):
        block = slice(first, first + _TIMES_AT_ONCE)
        acted = angular_momentum(2) @ quadrupole[:, block]
        tensor = np.einsum("amt,bmt->tab", acted.conj(), acted).real
        axis[block] = np.linalg.eigh(tensor).eigenvectors[:, :, -1]

    # An eigenvector has no sign. Give each the side of the one before it.
    with_previous = np.append(axis[0] @ towards, (axis[1:] * axis[:-1]).sum(axis=1))
    signs = np.cumprod(np.where(with_previous < 0, -1.0, 1.0))
    return unit(axis * signs[:, None])


def symmetric_part(rows: Complexes, m: int) -> Complexes:
    """The mode m, averaged with its mirror image in the plane z = 0."""
    l = len(rows) // 2
    return (rows[l + m] + (-1) ** l * rows[l - m].conj()) / 2


def orbital_phase(quadrupole: Complexes) -> Floats:
    """Minus half the phase of (2,2), from modes in a frame whose z is the orbit's axis. It is open by pi."""
    h22 = symmetric_part(quadrupole, 2)
    return -np.unwrap(np.angle(h22)) / 2


def direction_in_plane(lnhat: Floats, across: Floats, angle: Floats) -> Floats:
    """For each time, the direction at `angle` from `across`, in the plane whose normal is `lnhat`."""
    return np.cos(angle)[:, None] * across + np.sin(angle)[:, None] * np.cross(lnhat, across)
