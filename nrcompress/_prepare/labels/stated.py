"""The labels of a source on the times at which its modes were measured, and the precession that they imply."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.arrays import Floats, safe_divide
from ..._base.rotation import unit
from ..._measure.inspiral import PER_ORBIT, Measured
from ..._post_newtonian import time_to_merger
from ..._simulation.binary import SPIN_FLOOR
from ..._simulation.simulation import Simulation
from ..precession import evolve_spins_and_plane

FOLLOWED_ORBITS = 8
"""For which the precession is followed. Later, the post-Newtonian error in its phase would count."""
LONGEST_BRIDGE = 3
"""Orbits before the first clean sample from which labels are evolved up to it."""


@dataclass(frozen=True, eq=False)
class Stated:
    measured: Measured
    masses: Floats
    spins: Floats
    """Dimensionless, a row for each body."""
    time: float
    """Of the spins, `lnhat` and `nhat`."""
    lnhat: Floats | None
    nhat: Floats | None
    positions: Floats | None = None
    """[body, time, component] at the measured times, as far as the source's series go."""
    spins_follow_positions: bool = False
    """Whether the spins come with the positions, from the same horizons."""

    @classmethod
    def of(cls, simulation: Simulation, measured: Measured) -> "Stated":
        binary, orbit, t = simulation.binary, simulation.orbit, measured.t
        time = float(t[0]) if binary.time is None else binary.time
        masses, spins = np.array([binary.mass1, binary.mass2]), np.array([binary.spin1, binary.spin2])
        if not orbit.positions:
            return cls(measured, masses, spins, time, binary.lnhat, binary.nhat)
        begin, end = max(one.t[0] for one in orbit.positions), min(one.t[-1] for one in orbit.positions)
        if orbit.spin1 and orbit.spin2:
            time, spins = float(t[0]), np.array([orbit.spin1.linear_at(t[0]), orbit.spin2.linear_at(t[0])])
        near = np.clip(time, begin, end - 1) + np.array([0.0, 1.0])
        apart = orbit.positions[0].cubic_at(near) - orbit.positions[1].cubic_at(near)
        covered = t[t <= end] if begin <= t[1] else t[:0]
        positions = np.array([one.cubic_at(covered) for one in orbit.positions]) if len(covered) > 2 else None
        lnhat = unit(np.cross(*apart) + np.array([0, 0, 1e-150]))
        return cls(measured, masses, spins, time, lnhat, unit(apart[0]), positions, bool(orbit.spin1 and orbit.spin2))

    def transformed(self, matrix: Floats) -> "Stated":
        """After a rotation or a reflection. Spins and `lnhat` are axial vectors."""
        axial = matrix * np.sign(np.linalg.det(matrix))
        return replace(
            self,
            spins=self.spins @ axial.T,
            lnhat=None if self.lnhat is None else axial @ self.lnhat,
            nhat=None if self.nhat is None else matrix @ self.nhat,
            positions=None if self.positions is None else self.positions @ matrix.T,
        )

    @cached_property
    def lead_in(self) -> tuple[Floats, Floats]:
        """Times and v from `time` to the first measured sample, at leading order, a step in phase apart."""
        t, v = self.measured.t[0], self.measured.v[0]
        left = time_to_merger(float(self.masses.prod()), v**3)
        phase = 1.6 * left * v**3 * ((1 + max(t - self.time, 0) / left) ** (5 / 8) - 1)
        steps = np.arange(round(phase * PER_ORBIT / (2 * np.pi)), 0, -1)[-2 * LONGEST_BRIDGE * PER_ORBIT :]
        earlier = (1 + 2 * np.pi / PER_ORBIT * steps / (1.6 * left * v**3)) ** (8 / 5)
        return t - left * (earlier - 1), v * earlier ** (-1 / 8)

    @property
    def is_near(self) -> bool:
        """Whether `time` is near enough to the measured times for the labels to be evolved to them."""
        return len(self.lead_in[0]) <= LONGEST_BRIDGE * PER_ORBIT and self.time <= self.measured.t[-1]

    @cached_property
    def row(self) -> int:
        """Of the measured sample that is nearest to `time`."""
        return int(np.abs(self.measured.t - self.time).argmin())

    @cached_property
    def precesses(self) -> bool:
        axis = self.measured.lnhat[self.row] if self.lnhat is None else self.lnhat
        return bool(np.linalg.norm(np.cross(self.spins, axis), axis=1).max() > 10 * SPIN_FLOOR)

    @cached_property
    def evolved(self) -> Floats:
        """[time, (spin1, spin2, lnhat), component] from the measured sample `row` on, for the orbits that are followed.

        The orbit's normal starts as the stated one. Without that, it is made to meet the measured one.
        """
        measured, lead = self.measured, self.lead_in[1]
        v = np.concatenate([lead, measured.v[self.row : self.row + FOLLOWED_ORBITS * PER_ORBIT + 1]])
        lnhat = measured.lnhat[self.row] if self.lnhat is None else self.lnhat
        if not self.precesses:
            return np.tile([*self.spins, lnhat], (len(v) - len(lead), 1, 1))
        for _ in range(3 if self.lnhat is None and len(lead) else 0):
            lnhat = unit(
                lnhat + measured.lnhat[0] - _precessed(self.masses, self.spins, lnhat, v[: len(lead) + 1])[-1, 2]
            )
        return _precessed(self.masses, self.spins, lnhat, v)[len(lead) :]


def _precessed(masses: Floats, spins: Floats, lnhat: Floats, v: Floats) -> Floats:
    """As `evolve_spins_and_plane`, for a `v` at each measured sample. It takes two of those at a step, for speed."""
    if len(v) % 2 == 0:
        return _precessed(masses, spins, lnhat, np.append(v, v[-1]))[:-1]
    coarse = evolve_spins_and_plane(masses, spins, lnhat, v[::2], 2 * (2 * np.pi / PER_ORBIT))
    states = np.empty((len(v), 3, 3))
    states[::2] = coarse

    # The mean of two vectors is shorter than they are.
    means = (coarse[1:] + coarse[:-1]) / 2
    lengths = np.linalg.norm(coarse[0], axis=1, keepdims=True)
    states[1::2] = safe_divide(means * lengths, np.linalg.norm(means, axis=2, keepdims=True))
    return states
