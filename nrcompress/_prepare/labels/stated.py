"""The labels of a source on the times at which its modes were measured, and the precession that they imply."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.arrays import Floats, safe_divide
from ..._base.rotation import unit
from ..._measure.inspiral import PER_ORBIT, Measured
from ..._measure.masses_and_spin import MassesAndSpin, NotMeasured
from ..._post_newtonian import current_quadrupole, time_to_merger
from ..._simulation.binary import SPIN_FLOOR
from ..._simulation.simulation import Simulation
from ..precession import evolve_spins_and_plane
from .corrections import axial_matrix

FOLLOWED_ORBITS = 8
"""For which the precession is followed. Later, the post-Newtonian error in its phase would count."""
LONGEST_BRIDGE = 3
"""Orbits before the first clean sample from which labels are evolved up to it."""
_VISIBLE_PRECESSION = 10 * SPIN_FLOOR  # a smaller spin in the plane does not move it measurably
_PHASE_STEP = 2 * np.pi / PER_ORBIT
_NOT_FITTED = NotMeasured("no fit was made")


@dataclass(frozen=True, eq=False)
class Stated:
    """What a source says of its binary, beside what was `measured` from its modes."""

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
    masses_and_spin: MassesAndSpin | NotMeasured = _NOT_FITTED
    """As measured from the modes."""
    precession_rate: float = 1.0
    """The factor on the post-Newtonian rate of precession, in `evolved`."""

    @classmethod
    def of(cls, simulation: Simulation, measured: Measured) -> "Stated":
        """With horizons, the labels are read from their series at the measured times."""
        binary = simulation.binary
        orbit = simulation.orbit
        t = measured.t
        masses = np.array([binary.mass1, binary.mass2])
        spins = np.array([binary.spin1, binary.spin2])
        time = float(t[0]) if binary.time is None else binary.time
        if not orbit.positions:
            return cls(measured, masses, spins, time, binary.lnhat, binary.nhat)

        if orbit.spin1 and orbit.spin2:
            time = float(t[0])
            spins = np.array([orbit.spin1.linear_at(t[0]), orbit.spin2.linear_at(t[0])])

        # The frame at that time, from the separation then and 1 M later. Bodies at rest get the normal +z.
        first, second = orbit.positions
        begin = max(first.t[0], second.t[0])
        end = min(first.t[-1], second.t[-1])
        two_times = np.clip(time, begin, end - 1) + np.array([0.0, 1.0])
        separation, later_separation = first.cubic_at(two_times) - second.cubic_at(two_times)
        lnhat = unit(np.cross(separation, later_separation) + np.array([0, 0, 1e-150]))

        positions = None
        covered = t[t <= end]
        if begin <= t[1] and len(covered) > 2:
            positions = np.array([first.cubic_at(covered), second.cubic_at(covered)])
        return cls(measured, masses, spins, time, lnhat, unit(separation), positions, bool(orbit.spin1 and orbit.spin2))

    def transformed(self, matrix: Floats) -> "Stated":
        """After a rotation or a reflection."""
        axial = axial_matrix(matrix)
        return replace(
            self,
            spins=self.spins @ axial.T,
            lnhat=None if self.lnhat is None else axial @ self.lnhat,
            nhat=None if self.nhat is None else matrix @ self.nhat,
            positions=None if self.positions is None else self.positions @ matrix.T,
        )

    @cached_property
    def row(self) -> int:
        """Of the measured sample that is nearest to `time`."""
        return int(np.abs(self.measured.t - self.time).argmin())

    @property
    def later_orbits(self) -> float:
        """The number of measured orbits after that sample."""
        return self.measured.orbits - self.row / PER_ORBIT

    @property
    def axis(self) -> Floats:
        """The stated normal of the orbit, or else the measured one."""
        return self.measured.lnhat[self.row] if self.lnhat is None else self.lnhat

    @property
    def aligned_spins(self) -> Floats:
        """Each spin's component along that."""
        return self.spins @ self.axis

    @cached_property
    def precesses(self) -> bool:
        in_plane = np.linalg.norm(np.cross(self.spins, self.axis), axis=1)
        return bool(in_plane.max() > _VISIBLE_PRECESSION)

    @property
    def mass_difference(self) -> float:
        """m1 - m2, to which (3,3) is proportional."""
        return float(self.masses[0] - self.masses[1])

    @property
    def current_quadrupole(self) -> float:
        """The same with the spins' term, to which (2,1) is proportional, in the first orbits."""
        v = float(np.median(self.measured.v[: FOLLOWED_ORBITS * PER_ORBIT]))
        return current_quadrupole(self.masses, self.aligned_spins, v)

    @cached_property
    def lead_in(self) -> Floats:
        """v at each step in phase from `time` up to the first measured sample. It is empty if `time` is not earlier.

        At leading order, a binary that is a time tau from its merger has v ~ tau^(-1/8), and a phase of
        8/5 tau v^3 ~ tau^(5/8) left to go.
        """
        v = self.measured.v[0]
        time_left = time_to_merger(float(self.masses.prod()), v**3)
        phase_left = 1.6 * time_left * v**3
        gap = max(self.measured.t[0] - self.time, 0)
        phase_of_gap = phase_left * ((1 + gap / time_left) ** (5 / 8) - 1)

        # A gap of over `LONGEST_BRIDGE` orbits is not followed, so twice that many are enough to show one.
        steps_back = np.arange(round(phase_of_gap * PER_ORBIT / (2 * np.pi)), 0, -1)[-2 * LONGEST_BRIDGE * PER_ORBIT :]
        time_left_ratio = (1 + _PHASE_STEP * steps_back / phase_left) ** (8 / 5)
        return v * time_left_ratio ** (-1 / 8)

    @property
    def is_near(self) -> bool:
        """Whether `time` is near enough to the measured times for the labels to be evolved to them."""
        return len(self.lead_in) <= LONGEST_BRIDGE * PER_ORBIT and self.time <= self.measured.t[-1]

    @cached_property
    def evolved(self) -> Floats:
        """[time, (spin1, spin2, lnhat), component] from the measured sample `row` on, for the orbits that are followed.

        The orbit's normal starts as the stated one. Without that, it is made to meet the measured one.
        """
        followed = self.measured.v[self.row : self.row + FOLLOWED_ORBITS * PER_ORBIT + 1]
        if not self.precesses:
            return np.tile([*self.spins, self.axis], (len(followed), 1, 1))

        lead_steps = len(self.lead_in)
        v = np.concatenate([self.lead_in, followed])
        phase_step = self.precession_rate * _PHASE_STEP
        lnhat = self.axis
        if self.lnhat is None and lead_steps > 0:
            # Shoot: correct the first normal by how far it misses the measured one after the lead-in.
            for _ in range(3):
                reached = _precessed(self.masses, self.spins, lnhat, v[: lead_steps + 1], phase_step)[-1, 2]
                lnhat = unit(lnhat + self.measured.lnhat[0] - reached)
        return _precessed(self.masses, self.spins, lnhat, v, phase_step)[lead_steps:]


def _precessed(masses: Floats, spins: Floats, lnhat: Floats, v: Floats, phase_step: float) -> Floats:
    """As `evolve_spins_and_plane`, for a `v` at each measured sample. It takes two of those at a step, for speed."""
    if len(v) % 2 == 0:
        return _precessed(masses, spins, lnhat, np.append(v, v[-1]), phase_step)[:-1]
    coarse = evolve_spins_and_plane(masses, spins, lnhat, v[::2], 2 * phase_step)
    states = np.empty((len(v), 3, 3))
    states[::2] = coarse

    # The mean of two vectors is shorter than they are.
    means = (coarse[1:] + coarse[:-1]) / 2
    lengths = np.linalg.norm(coarse[0], axis=1, keepdims=True)
    states[1::2] = safe_divide(means * lengths, np.linalg.norm(means, axis=2, keepdims=True))
    return states
