"""Rotations of modes and of vectors. A rotor is a unit quaternion (w, x, y, z) that rotates the physical system."""

from functools import cache
from typing import Any

import numpy as np

from .arrays import Complexes, Floats


@cache
def angular_momentum(l: int) -> Complexes:
    """The matrices L_x, L_y and L_z on the modes m = -l to l."""
    m = np.arange(-l, l + 1)
    raising = np.diag(np.sqrt(l * (l + 1) - m[:-1] * (m[:-1] + 1.0)), -1)
    return np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])


@cache
def _x_basis(l: int) -> Floats:
    return np.linalg.eigh(angular_momentum(l)[0].real)[1]


class ModeRotation:
    """One rotor, or one for each time, ready to act on the modes of any l up to `lmax`.

    Wigner's matrix is three rotations about z, which are phases, with a fixed change of basis between them.
    """

    def __init__(self, rotors: Floats, lmax: int) -> None:
        w, x, y, z = np.atleast_2d(rotors).T
        half_sum, half_difference = np.arctan2(z, w), np.arctan2(-x, y)
        beta = 2 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
        angles = (half_sum - half_difference - np.pi / 2, beta, half_sum + half_difference + np.pi / 2)
        self._lmax = lmax
        self._phases = np.ones((3, 2 * lmax + 1, len(w)), complex)
        step = np.exp(-1j * np.array(angles))
        for m in range(1, lmax + 1):
            self._phases[:, lmax + m] = self._phases[:, lmax + m - 1] * step
            self._phases[:, lmax - m] = self._phases[:, lmax + m].conj()

    def __call__(self, rows: Complexes) -> Complexes:
        """Rotate the modes m = -l to l, a row each."""
        l = len(rows) // 2
        first, second, third = self._phases[:, self._lmax - l : self._lmax + l + 1]
        out = (_x_basis(l).T @ np.ascontiguousarray(rows * first).view(float)).view(complex)
        out *= second
        out = (_x_basis(l) @ out.view(float)).view(complex)
        out *= third
        return out


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(np.square(vectors).sum(axis=-1, keepdims=True))


def dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=-1)


def cross(a: Any, b: Any) -> list[Any]:
    """Of components along the first axis. For one pair of vectors, NumPy's takes fifty times as long."""
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def rotor_of(rotation_vectors: Floats) -> Floats:
    """The rotor about each vector, by its length."""
    angle = np.linalg.norm(rotation_vectors, axis=-1, keepdims=True)
    scale = np.sin(angle / 2) / np.where(angle == 0, 1.0, angle)
    return np.concatenate([np.cos(angle / 2), scale * rotation_vectors], axis=-1)


def inverse(rotors: Floats) -> Floats:
    return rotors * [1, -1, -1, -1]


def product(later: Floats, earlier: Floats) -> Floats:
    """The rotor of one rotation after another."""
    w, v, u = later[..., :1], later[..., 1:], earlier[..., 1:]
    vector = w * u + earlier[..., :1] * v + np.cross(v, u)
    return np.concatenate([w * earlier[..., :1] - dot(v, u)[..., None], vector], axis=-1)


def rotate(rotors: Floats, vectors: Floats) -> Floats:
    twice = 2 * np.cross(rotors[..., 1:], vectors)
    return vectors + rotors[..., :1] * twice + np.cross(rotors[..., 1:], twice)


def frame_rotor(nhat: Floats, lnhat: Floats) -> Floats:
    """The rotor that takes z to `lnhat`, and x to the direction of `nhat` across it."""
    # Through Euler angles; SciPy would do it too, but takes longer to import than a run takes to prepare.
    alpha, beta = (
        np.arctan2(lnhat[..., 1], lnhat[..., 0]),
        np.arctan2(np.hypot(lnhat[..., 0], lnhat[..., 1]), lnhat[..., 2]),
    )
    y = np.stack([-np.sin(alpha), np.cos(alpha), 0 * alpha], axis=-1)
    gamma = np.arctan2(dot(nhat, y), dot(nhat, np.cross(y, unit(lnhat))))
    cos, sin, total, difference = np.cos(beta / 2), np.sin(beta / 2), (alpha + gamma) / 2, (alpha - gamma) / 2
    return np.stack(
        [cos * np.cos(total), -sin * np.sin(difference), sin * np.cos(difference), cos * np.sin(total)], axis=-1
    )


def perpendicular(axis: Floats) -> Floats:
    """A unit vector at right angles to `axis`: x, if the axis is z."""
    trial = np.eye(3)[int(abs(axis[0]) > 0.9)]
    return unit(trial - (trial @ axis) * axis)


def carried_across(lnhat: Floats) -> Floats:
    """A direction in the orbital plane that does not rotate about the normal, however far the plane swings.

    The phase from it then grows at the orbital frequency.
    """
    # Against the frame of Euler angles, it rotates by the area that the normal sweeps; their poles are kept far away.
    trials = unit(np.concatenate([np.eye(3), np.eye(3) + 1, [lnhat.mean(axis=0) + 1e-9]]))
    trials = np.concatenate([trials, -trials])
    centre = trials[(lnhat @ trials.T).min(axis=0).argmax()]
    fixed = perpendicular(centre)
    carried = fixed - (dot(lnhat, fixed) / (1 + dot(lnhat, centre)))[:, None] * (lnhat + centre)
    beside = np.cross(lnhat, carried)
    twist = np.append(0, np.cumsum(dot(beside[1:] + beside[:-1], np.diff(carried, axis=0)) / 2))[:, None]
    return np.cos(twist) * carried - np.sin(twist) * beside
