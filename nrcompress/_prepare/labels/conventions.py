"""The conventions by which a source's labels can differ from its modes, and the correction for each.

The modes are the authority, so the labels are moved to them. Only a mirror image in x or y is corrected in the modes,
which are conjugated: it comes from writing h+ + i hx. Either way, spin . L is kept, unless L itself is what was wrong.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Note
from ..._simulation.simulation import Simulation
from .corrections import (
    with_labels_replaced,
    with_labels_rotated,
    with_masses_swapped,
    with_modes_conjugated,
    with_places_swapped,
)
from .disagreements import stated_angle
from .stated import Stated

MIRROR = np.diag([1.0, -1.0, 1.0])
"""What conjugating the modes does to the binary."""
HALF_TURN = np.diag([-1.0, -1.0, 1.0])
"""The rotation by pi about z."""

# What each costs, against the sum of squared misfits. Where two fit equally well, the more common is taken.
_COMMON = 0.3
_USUAL = 0.8
_RARE = 1.3
_TIE_BREAK = 0.01  # so that a half turn, which also swaps the places, goes before swapping them alone


@dataclass(frozen=True)
class Convention:
    note: Note
    cost: float
    stated: Stated
    """The labels as they are once corrected, in the frame of the modes as given."""
    correct: Callable[[Simulation], Simulation]


def all_conventions(stated: Stated) -> Iterator[Convention]:
    """The commonest first."""
    yield half_turn(stated)
    yield conjugation(stated)
    if stated.nhat is not None:
        yield from body_swaps(stated)
    if stated.positions is None and stated.lnhat is not None:
        yield _reversed_normal(stated, stated.lnhat)
    yield from _other_axes(stated)


def half_turn(stated: Stated) -> Convention:
    text = "The modes are rotated by pi about z against the stated orbit and spins, so these were rotated with them."
    return _change_of_frame(stated, HALF_TURN, Note("frame-mended", text), _COMMON)


def conjugation(stated: Stated) -> Convention:
    text = "The (2,2) phase ran the wrong way for the orbit, so all modes were conjugated."
    return _change_of_frame(stated, MIRROR, Note("conjugated", text), _COMMON)


def _other_axes(stated: Stated) -> Iterator[Convention]:
    """Every other way to permute and reverse the three axes."""
    for axes in itertools.permutations(range(3)):
        for signs in itertools.product((1, -1), repeat=3):
            matrix = np.eye(3)[list(axes)] * np.array(signs)[:, None]
            if _is_among(matrix, np.eye(3), HALF_TURN, MIRROR):
                continue
            names = ", ".join(_axis_name(axis, sign) for axis, sign in zip(axes, signs, strict=True))
            text = (
                f"The axes x, y, z of the modes are {names} of the stated orbit and spins, which were moved to match."
            )
            if _is_conjugation(matrix):
                text += " That is a mirror image, so the modes were conjugated too."
            # The more entries of the identity change, the rarer it is.
            cost = _USUAL + (_RARE - _USUAL) * np.abs(matrix - np.eye(3)).sum() / 8
            yield _change_of_frame(stated, matrix, Note("frame-mended", text), float(cost))


def _axis_name(axis: int, sign: int) -> str:
    name = "xyz"[axis]
    return name if sign > 0 else f"-{name}"


def _is_among(matrix: Floats, *others: Floats) -> bool:
    return any(np.array_equal(matrix, other) for other in others)


def _is_conjugation(matrix: Floats) -> bool:
    """Whether it is the mirror image in y or in x."""
    return _is_among(matrix, MIRROR, HALF_TURN @ MIRROR)


def _change_of_frame(stated: Stated, matrix: Floats, note: Note, cost: float) -> Convention:
    return Convention(note, cost, stated.transformed(matrix), partial(_in_one_frame, matrix))


def _in_one_frame(matrix: Floats, simulation: Simulation) -> Simulation:
    """`matrix` takes the labels to the frame of the modes as given."""
    if _is_conjugation(matrix):
        # That mirrors the frame of the modes, which leaves a rotation for the labels.
        return with_labels_rotated(with_modes_conjugated(simulation), MIRROR @ matrix)
    return with_labels_rotated(simulation, matrix)


def body_swaps(stated: Stated) -> Iterator[Convention]:
    """Either the places or the masses went to the wrong bodies. Spins from horizons rarely leave their places."""
    assert stated.nhat is not None
    positions = None if stated.positions is None else stated.positions[::-1]
    other_places = replace(stated, nhat=-stated.nhat, positions=positions)
    cost = _RARE if stated.spins_follow_positions else _COMMON + _TIE_BREAK
    text = "The modes put each body where the source has the other, so the bodies' places were swapped."
    yield Convention(Note("bodies-swapped", text), cost, other_places, with_places_swapped)

    other_masses = replace(stated, masses=stated.masses[::-1])
    text = "The modes make the other body the heavier, so the stated masses were swapped; the spins keep their places."
    yield Convention(Note("bodies-swapped", text), _USUAL, other_masses, with_masses_swapped)


def _reversed_normal(stated: Stated, stated_lnhat: Floats) -> Convention:
    """A source that has the sense of its orbit wrong is not trusted with its phase, which is taken from the modes."""
    lnhat = -stated_lnhat
    nhat = stated.nhat
    angle = stated_angle(stated)
    if angle is not None and nhat is not None:
        # Rotate nhat about the modes' axis, onto the nearest line of the bodies that they allow.
        turn = stated.measured.bodies.line_near(angle).angle - angle
        axis = lnhat * np.sign(lnhat @ stated.measured.axis)
        nhat = np.cos(turn) * nhat + np.sin(turn) * np.cross(axis, nhat)

    text = (
        "The modes rotate against the stated orbit, and the spins fit them only as they are. So LNhat was reversed, "
        "which changes the sign of spin . L."
    )
    correct = partial(with_labels_replaced, lnhat=lnhat, nhat=nhat)
    return Convention(Note("normal-reversed", text), _USUAL, replace(stated, lnhat=lnhat, nhat=nhat), correct)
