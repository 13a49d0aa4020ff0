"""What the l = 2 modes say about the orbit."""

from collections.abc import Mapping

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import Turn, angular_momentum, frame_rotor, inverse, pattern_rate, unit
from .mode import Index, Mode, multipole


def rotation_rate(modes: Mapping[Index, Mode], t: Floats) -> Floats:
    return pattern_rate(lambda times: multipole(modes, 2, times), t)


def principal_axis(h: Complexes, towards: Floats) -> Floats:
    """The axis about which the modes are most nearly m = +-2, on the side of `towards` at the start."""
    turned = angular_momentum(2) @ h
    axis = np.linalg.eigh(np.einsum("amt,bmt->tab", turned.conj(), turned).real)[1][:, :, -1]
    agreement = np.append(axis[0] @ towards, (axis[1:] * axis[:-1]).sum(axis=1))
    return unit(axis * np.cumprod(np.where(agreement < 0, -1.0, 1.0))[:, None])


def in_orbit_frame(modes: Mapping[Index, Mode], l: int, t: Floats, nhat: Floats, lnhat: Floats) -> Complexes:
    """The modes m = -l to l in the frame whose x is `nhat` and whose z is `lnhat`."""
    return Turn(inverse(frame_rotor(nhat, lnhat)), l)(multipole(modes, l, t))


def symmetric_part(rows: Complexes, m: int) -> Complexes:
    """The mode m, averaged with its mirror image in the orbital plane."""
    l = len(rows) // 2
    return (rows[l + m] + (-1) ** l * rows[l - m].conj()) / 2
