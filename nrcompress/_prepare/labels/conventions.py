"""The conventions by which a source's labels can differ from its modes, and how each is mended.

The modes are the authority, so the labels are moved to them. Only a mirror image in x or y is mended in the modes,
which are conjugated: it comes from writing h+ + i hx. Either way, spin . L is kept, unless L itself is what was wrong.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Note
from ..._simulation.orbit import Orbit, Series
from ..._simulation.simulation import Simulation
from .disagreements import stated_angle
from .stated import Stated

_MIRROR = np.diag([1.0, -1.0, 1.0])
"""What conjugating the modes does to the binary."""
_HALF = np.diag([-1.0, -1.0, 1.0])
# What each costs, against the sum of squared misfits. Where the modes cannot tell two apart, the commoner is taken.
COMMON, USUAL, RARE = 0.3, 0.8, 1.3


@dataclass(frozen=True)
class Convention:
    note: Note
    cost: float
    stated: Stated
    """The labels as they then are, in the frame of the modes as given."""
    mend: Callable[[Simulation], Simulation]


def conventions(stated: Stated) -> Iterator[Convention]:
    """The commonest first."""
    text = "The modes are rotated by pi about z against the stated orbit and spins, so these were rotated with them."
    yield _of_frame(stated, _HALF, Note("frame-mended", text), COMMON)
    text = "The (2,2) phase ran the wrong way for the orbit, so all modes were conjugated."
    yield _of_frame(stated, _MIRROR, Note("conjugated", text), COMMON)
    if stated.nhat is not None:
        yield from of_bodies(stated)
    if stated.positions is None and stated.lnhat is not None:
        yield _of_reversed_normal(stated)
    for axes, signs in itertools.product(itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)):
        matrix = np.eye(3)[list(axes)] * np.array(signs)[:, None]
        if not any(np.array_equal(matrix, one) for one in (np.eye(3), _HALF, _MIRROR)):
            names = ", ".join("-" * (sign < 0) + "xyz"[axis] for axis, sign in zip(axes, signs, strict=True))
            mirrored = " That is a mirror image, so the modes were conjugated too." * _conjugates(matrix)
            text = (
                f"The axes x, y, z of the modes are {names} of the stated orbit and spins, which were moved to match."
            )
            cost = USUAL + (RARE - USUAL) * np.abs(matrix - np.eye(3)).sum() / 8
            yield _of_frame(stated, matrix, Note("frame-mended", text + mirrored), float(cost))


def _of_frame(stated: Stated, matrix: Floats, note: Note, cost: float) -> Convention:
    return Convention(note, cost, stated.transformed(matrix), partial(_moved, matrix))


def _conjugates(matrix: Floats) -> bool:
    return any(np.array_equal(matrix, one) for one in (_MIRROR, _HALF @ _MIRROR))


def _moved(matrix: Floats, simulation: Simulation) -> Simulation:
    if _conjugates(matrix):
        modes = {index: mode.conjugate() for index, mode in simulation.modes.items()}
        simulation = simulation.changed(modes=modes, record=replace(simulation.record, conjugated=True))
        matrix = _MIRROR @ matrix
    binary, axial = simulation.binary, matrix * np.sign(np.linalg.det(matrix))

    def moved(name: str, values: Floats) -> Floats:
        return values @ (matrix if name == "nhat" or "position" in name else axial).T + 0.0

    vectors = {name: getattr(binary, name) for name in ("spin1", "spin2", "nhat", "lnhat")}
    series = {
        name: Series(one.t, moved(name, one.values)) if one.values.ndim == 2 else one
        for name, one in simulation.orbit.items()
    }
    changes: dict[str, Any] = {name: moved(name, one) for name, one in vectors.items() if one is not None}
    return simulation.changed(binary=replace(binary, **changes), orbit=Orbit.named(series))


def of_bodies(stated: Stated) -> Iterator[Convention]:
    """Either the places or the masses went to the wrong bodies. Spins from horizons rarely leave their places."""
    assert stated.nhat is not None
    positions = None if stated.positions is None else stated.positions[::-1]
    text = "The modes put each body where the source has the other, so the bodies' places were swapped."
    swapped, cost = (
        replace(stated, nhat=-stated.nhat, positions=positions),
        RARE if stated.spins_follow_positions else COMMON + 0.01,
    )
    yield Convention(Note("bodies-swapped", text), cost, swapped, _places_swapped)
    text = "The modes make the other body the heavier, so the stated masses were swapped; the spins keep their places."
    yield Convention(Note("bodies-swapped", text), USUAL, replace(stated, masses=stated.masses[::-1]), _masses_swapped)


def _places_swapped(simulation: Simulation) -> Simulation:
    binary, orbit = simulation.binary, simulation.orbit
    return simulation.changed(
        binary=replace(binary, nhat=None if binary.nhat is None else -binary.nhat),
        orbit=replace(orbit, position1=orbit.position2, position2=orbit.position1),
    )


def _masses_swapped(simulation: Simulation) -> Simulation:
    binary, orbit = simulation.binary, simulation.orbit
    return simulation.changed(
        binary=replace(binary, mass1=binary.mass2, mass2=binary.mass1),
        orbit=replace(orbit, mass1=orbit.mass2, mass2=orbit.mass1),
    )


def _of_reversed_normal(stated: Stated) -> Convention:
    """A source that has the sense of its orbit wrong is not trusted with its phase, which is taken from the modes."""
    assert stated.lnhat is not None
    lnhat, nhat, measured = -stated.lnhat, stated.nhat, stated.measured
    if (near := stated_angle(stated)) is not None and nhat is not None:
        angle = measured.bodies.line_near(near).angle - near
        nhat = np.cos(angle) * nhat + np.sin(angle) * np.cross(lnhat * np.sign(lnhat @ measured.axis), nhat)
    text = (
        "The modes rotate against the stated orbit, and the spins fit them only as they are. So LNhat was reversed, "
        "which changes the sign of spin . L."
    )

    def mend(simulation: Simulation) -> Simulation:
        return simulation.changed(binary=replace(simulation.binary, lnhat=lnhat, nhat=nhat))

    return Convention(Note("normal-reversed", text), USUAL, replace(stated, lnhat=lnhat, nhat=nhat), mend)
