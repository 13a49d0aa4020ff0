"""Rotations of modes and of vectors.

A rotor is a unit quaternion (w, x, y, z). It is active: it rotates the physical system, and the axes stay fixed. Euler
angles are those of R = R_z(alpha) R_y(beta) R_z(gamma), in radians.

The components of rotors and vectors lie along the last axis, except in `cross`. Other axes, such as time, broadcast.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .arrays import Complexes, Floats

_TIMES_AT_ONCE = 2**13
_NEARLY_ALONG_X = 0.9  # the x component of a unit vector above which x is too close to it to define a perpendicular
_NONZERO_OFFSET = 1e-9  # added to each component of a mean direction, so that a mean of zero can be normalised


class _EulerAngles(NamedTuple):
    alpha: Floats
    beta: Floats
    gamma: Floats


def _rotor_from_euler_angles(alpha: Floats, beta: Floats, gamma: Floats) -> Floats:
    """The rotor of R_z(alpha) R_y(beta) R_z(gamma)."""
    half_sum = (alpha + gamma) / 2
    half_difference = (alpha - gamma) / 2
    w = np.cos(beta / 2) * np.cos(half_sum)
    x = -np.sin(beta / 2) * np.sin(half_difference)
    y = np.sin(beta / 2) * np.cos(half_difference)
    z = np.cos(beta / 2) * np.sin(half_sum)
    return np.stack([w, x, y, z], axis=-1)


def _euler_angles(rotors: Floats) -> _EulerAngles:
    """The Euler angles of rotors of shape (n, 4). This inverts `_rotor_from_euler_angles`."""
    w, x, y, z = rotors.T
    half_sum = np.arctan2(z, w)  # (alpha + gamma) / 2
    half_difference = np.arctan2(-x, y)  # (alpha - gamma) / 2
    return _EulerAngles(
        alpha=half_sum + half_difference,
        beta=2 * np.arctan2(np.hypot(x, y), np.hypot(w, z)),
        gamma=half_sum - half_difference,
    )


@cache
def angular_momentum(l: int) -> Complexes:
    """The matrices L_x, L_y and L_z on the modes m = -l to l, with hbar = 1. The shape is (3, 2l + 1, 2l + 1)."""
    m = np.arange(-l, l + 1)

    # L_+ |l, m> = sqrt(l (l + 1) - m (m + 1)) |l, m + 1>, which fills the diagonal below the main one.
    m_below_top = m[:-1]
    raising = np.diag(np.sqrt(l * (l + 1) - m_below_top * (m_below_top + 1.0)), -1)
    lowering = raising.T

    l_x = (raising + lowering) / 2
    l_y = (raising - lowering) / 2j
    l_z = np.diag(m)
    return np.array([l_x, l_y, l_z])


@cache
def _eigenvectors_of_l_x(l: int) -> Floats:
    """The real orthogonal matrix V with L_x = V L_z V^T. Its columns belong to the eigenvalues -l to l, in order."""
    l_x = angular_momentum(l)[0].real
    _, eigenvectors = np.linalg.eigh(l_x)
    return eigenvectors


def _real_matrix_times(matrix: Floats, modes: Complexes) -> Complexes:
    """matrix @ modes, computed in real arithmetic by viewing each complex column as two real ones."""
    real_columns = np.ascontiguousarray(modes).view(float)
    return (matrix @ real_columns).view(complex)


class ModeRotation:
    """One rotor, or one for each time, ready to act on the modes of any l up to `lmax`.

    Wigner's matrix is D = exp(-i alpha L_z) exp(-i beta L_y) exp(-i gamma L_z). A rotation about y is one about x
    between two quarter turns about z, and L_x = V L_z V^T. So

        D = exp(-i (alpha + pi/2) L_z)  V  exp(-i beta L_z)  V^T  exp(-i (gamma - pi/2) L_z).

    Each exponential multiplies mode m by a phase, and the change of basis V is the same at all times.
    """

    def __init__(self, rotors: Floats, lmax: int) -> None:
        alpha, beta, gamma = _euler_angles(np.atleast_2d(rotors))
        angles = np.array([gamma - np.pi / 2, beta, alpha + np.pi / 2])  # in the order in which they act

        # phases[k, lmax + m, time] = exp(-i m angles[k, time]), built as powers of the phase of m = 1.
        phase_of_m_1 = np.exp(-1j * angles)
        phases = np.ones((3, 2 * lmax + 1, len(beta)), complex)
        for m in range(1, lmax + 1):
            phases[:, lmax + m] = phases[:, lmax + m - 1] * phase_of_m_1
            phases[:, lmax - m] = phases[:, lmax + m].conj()

        self._lmax = lmax
        self._phases = phases

    def __call__(self, rows: Complexes) -> Complexes:
        """The rotated modes of one l. `rows` has a row for each m from -l to l, and a column for each time."""
        l = len(rows) // 2
        m_range = slice(self._lmax - l, self._lmax + l + 1)
        gamma_phases, beta_phases, alpha_phases = self._phases[:, m_range]
        x_basis = _eigenvectors_of_l_x(l)

        # Rotate about z, then about x in the basis where that is diagonal, and then about z again.
        modes = rows * gamma_phases
        modes = _real_matrix_times(x_basis.T, modes)
        modes *= beta_phases
        modes = _real_matrix_times(x_basis, modes)
        modes *= alpha_phases
        return modes


def rotate_in_place(rotors: Floats, rows: Complexes) -> None:
    """Rotate the modes of one l, with a rotor for each time. It works by blocks, to bound the memory."""
    for first in range(0, len(rotors), _TIMES_AT_ONCE):
        block = slice(first, first + _TIMES_AT_ONCE)
        rows[:, block] = ModeRotation(rotors[block], len(rows) // 2)(rows[:, block])


def unit(vectors: Floats) -> Floats:
    """Each vector divided by its length."""
    lengths = np.sqrt(np.square(vectors).sum(axis=-1, keepdims=True))
    return vectors / lengths


def dot(a: Floats, b: Floats) -> Floats:
    """The scalar product of each pair of vectors."""
    return (a * b).sum(axis=-1)


def cross(a: Any, b: Any) -> list[Any]:
    """The three components of a x b, for vectors whose components lie along the first axis.

    For one pair of vectors, `np.cross` takes fifty times as long.
    """
    return [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]


def rotor_of(rotation_vectors: Floats) -> Floats:
    """The rotor (cos(angle/2), sin(angle/2) axis) of each vector angle * axis. The zero vector gives no rotation."""
    angle = np.linalg.norm(rotation_vectors, axis=-1, keepdims=True)
    nonzero_angle = np.where(angle == 0, 1.0, angle)
    scalar_part = np.cos(angle / 2)
    vector_part = np.sin(angle / 2) / nonzero_angle * rotation_vectors
    return np.concatenate([scalar_part, vector_part], axis=-1)


def inverse(rotors: Floats) -> Floats:
    """The rotors of the opposite rotations, which are the conjugate quaternions."""
    return rotors * [1, -1, -1, -1]


def product(later: Floats, earlier: Floats) -> Floats:
    """The rotor of the rotation `earlier` followed by `later`: the quaternion product later * earlier."""
    later_scalar = later[..., :1]
    later_vector = later[..., 1:]
    earlier_scalar = earlier[..., :1]
    earlier_vector = earlier[..., 1:]

    scalar_part = later_scalar * earlier_scalar - dot(later_vector, earlier_vector)[..., None]
    vector_part = later_scalar * earlier_vector + earlier_scalar * later_vector + np.cross(later_vector, earlier_vector)
    return np.concatenate([scalar_part, vector_part], axis=-1)


def rotate(rotors: Floats, vectors: Floats) -> Floats:
    """The rotated vectors. A rotor (w, q) takes v to v + 2 w (q x v) + 2 q x (q x v)."""
    w = rotors[..., :1]
    q = rotors[..., 1:]
    twice_q_cross_v = 2 * np.cross(q, vectors)
    return vectors + w * twice_q_cross_v + np.cross(q, twice_q_cross_v)


def frame_rotor(nhat: Floats, lnhat: Floats) -> Floats:
    """The rotor that takes z along `lnhat`, and x along the part of `nhat` that is perpendicular to `lnhat`.

    SciPy could do this too, but takes longer to import than a run takes to prepare.
    """
    # The first two Euler angles are the azimuth and the polar angle of the normal.
    alpha = np.arctan2(lnhat[..., 1], lnhat[..., 0])
    beta = np.arctan2(np.hypot(lnhat[..., 0], lnhat[..., 1]), lnhat[..., 2])

    # R_z(alpha) R_y(beta) takes x and y to these axes in the orbital plane. The third angle is nhat's azimuth in them.
    plane_y = np.stack([-np.sin(alpha), np.cos(alpha), 0 * alpha], axis=-1)
    plane_x = np.cross(plane_y, unit(lnhat))
    gamma = np.arctan2(dot(nhat, plane_y), dot(nhat, plane_x))
    return _rotor_from_euler_angles(alpha, beta, gamma)


def perpendicular(axis: Floats) -> Floats:
    """A unit vector at right angles to the one unit vector `axis`. It is x if the axis is z."""
    x_hat, y_hat, _ = np.eye(3)
    reference = y_hat if abs(axis[0]) > _NEARLY_ALONG_X else x_hat
    return unit(reference - (reference @ axis) * axis)


def carried_across(lnhat: Floats) -> Floats:
    """For each time, a unit vector in the orbital plane that does not rotate about the normal.

    `lnhat` has the unit normal at each time in a row, and may swing by any angle. The vector is parallel-transported
    along the normal's path, so an orbital phase that is measured from it grows at the orbital frequency.
    """
    # Begin with any smooth axes in the plane: tilt a fixed vector by the shortest rotation that takes `centre` to the
    # normal. This is singular only where the normal is opposite to `centre`.
    centre = _central_direction(lnhat)
    fixed = perpendicular(centre)
    tilt_coefficient = dot(lnhat, fixed) / (1 + dot(lnhat, centre))
    plane_x = fixed - tilt_coefficient[:, None] * (lnhat + centre)
    plane_y = np.cross(lnhat, plane_x)

    # Those axes twist about the normal by the integral of y . dx, whose size is the area that the normal sweeps out
    # around `centre`. Integrate it by trapezoids.
    twist_steps = dot(plane_y[1:] + plane_y[:-1], np.diff(plane_x, axis=0)) / 2
    twist = np.append(0, np.cumsum(twist_steps))[:, None]

    # Turn the x axis back by that angle.
    return np.cos(twist) * plane_x - np.sin(twist) * plane_y


def _central_direction(lnhat: Floats) -> Floats:
    """Of a few trial unit vectors, the one whose largest angle to any row of `lnhat` is smallest."""
    axes = np.eye(3)
    oblique_directions = np.eye(3) + 1
    mean_direction = lnhat.mean(axis=0) + _NONZERO_OFFSET
    trials = unit(np.concatenate([axes, oblique_directions, [mean_direction]]))
    trials = np.concatenate([trials, -trials])

    cosine_of_largest_angle = (lnhat @ trials.T).min(axis=0)
    return trials[cosine_of_largest_angle.argmax()]
