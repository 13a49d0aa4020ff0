"""The binary as its modes show it. No label is used, but for the rough amplitude that the survey was given.

The modes are sampled evenly in orbital phase, so that a mean over an orbit also serves an eccentric one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.arrays import Complexes, Floats
from ..._base.rotation import ModeRotation, carried_across, dot, frame_rotor, inverse, unit
from ..._post_newtonian import CURRENT_QUADRUPOLE_RATIO, octupole_ratio
from ..._simulation.orbit import Series
from ..._simulation.quadrupole import Radiation, principal_axis, rotation_steps, symmetric_part
from ..._simulation.simulation import Simulation
from ..._simulation.survey import Survey

PER_ORBIT = 16
"""Samples. (4,4) advances by a quarter of a cycle from one to the next."""
_MOST_ORBITS = 30
_AVERAGED_ORBITS = 8  # over which a mode's phase and the frequency's oscillation are taken
_PLUNGE = 50.0  # M before the peak, from which the modes no longer show the orbit
_LARGEST_NUTATION = 0.3  # radians; a principal axis that is farther from the mean plane is that of (2,0) or of noise
_COHERENT = 0.5  # the part of (4,4) that must follow the orbit, for it to tell the overall sign
_BLACK_HOLES = 0.11  # M Omega at the peak; neutron stars merge below it


@dataclass(frozen=True, eq=False)
class Measured:
    t: Floats
    steps: Floats
    """The orbit's rotation vector from each time to the next, from the radiated angular momentum."""
    lnhat: Floats
    towards: Floats
    """The direction in the plane along which h22 is real and positive. A body is a multiple of pi/2 from it."""
    phase: Floats
    """The orbital phase, as minus half that of (2,2) in the plane."""
    v: Floats
    """p^(-1/2) of the semi-latus rectum p, about. For a circular orbit it is (M Omega)^(1/3)."""
    eccentricity: float
    """Roughly; noise and precession count towards it."""
    quarter: float | None
    """0 or pi/2: the angle from `towards` to the line of the bodies. None without (4,4)."""
    odd: dict[int, complex]
    """For l = 3 and 2, the modes (3,3) and (2,1) in the frame of `towards`, scaled to be m1 - m2 at leading order."""
    asymmetry: Complexes
    """The part of (2,2) that changes sign under reflection in the plane, over the rest."""
    shows_plane: bool
    """False without the modes (2,1) and (2,-1), which carry the plane's tilt."""
    peak: float | None
    """The time of a merger of black holes."""

    @property
    def orbits(self) -> float:
        return len(self.steps) / PER_ORBIT

    @property
    def axis(self) -> Floats:
        """Of the first orbit."""
        return unit(self.steps[:PER_ORBIT].sum(axis=0))

    def averaged(self, values: Floats) -> Floats:
        """Values at each time or step as their means over whole orbits, one beginning at each."""
        return _over_orbits(values[: len(self.steps)])

    def at_steps(self, values: Floats) -> Floats:
        return (values[1:] + values[:-1]) / 2

    def mass_difference(self, l: int, angle: float, sign: int) -> float:
        """What (3,3) or (2,1) gives for m1 - m2, with body 1 at `angle` from `towards`, and the overall sign."""
        along = self.odd[l] * sign * (1j * np.exp(3j * angle) if l == 3 else -1j * np.exp(1j * angle))
        return float(np.copysign(abs(along), along.real))


def _over_orbits(values: Floats) -> Floats:
    return sliding_window_view(values, min(PER_ORBIT, len(values)), axis=0).mean(axis=-1)


def _centred(values: Floats, t: Floats) -> Series:
    """Values for each step, averaged over orbits."""
    return Series(_over_orbits((t[1:] + t[:-1]) / 2), _over_orbits(values))


def measure(simulation: Simulation, found: Survey, start: float) -> Measured:
    """Over the first orbits from `start` that are free of junk radiation."""
    first, last = found.clean_orbits(start, _MOST_ORBITS)
    plunge = float(np.interp(found.end - _PLUNGE, found.t, found.phase)) if found.merger else last
    count = max(int((min(last, plunge) - first) / (2 * np.pi) * PER_ORBIT), PER_ORBIT // 4)
    t = np.interp(first + 2 * np.pi / PER_ORBIT * np.arange(count + 1), found.phase, found.t)
    t = t if t[-1] > t[-2] else np.linspace(min(t[0], t[-1] - 1), t[-1], len(t))
    present = {index for index, mode in simulation.modes.items() if index[0] <= 4 and mode.values[::7].any()}
    radiation = Radiation(simulation.modes, found, start)
    quadrupole = radiation(2, t)
    change = np.gradient(quadrupole, axis=1)  # in which a drift, such as that of an integrated (2,0), hardly shows
    steps = rotation_steps(change)
    steps[:, 2] += 1e-150  # so that modes that do not rotate have an axis
    mean = unit(_centred(steps, t).nearby(t))
    lnhat = principal_axis(change, mean[0])
    lnhat *= np.sign(dot(lnhat, mean))[:, None]
    lnhat = np.where(dot(lnhat, mean)[:, None] > np.cos(_LARGEST_NUTATION), lnhat, mean)

    across = carried_across(lnhat)
    rows = ModeRotation(inverse(frame_rotor(across, lnhat)), 2)(quadrupole)
    h22 = symmetric_part(rows, 2)
    phase = -np.unwrap(np.angle(h22)) / 2
    omega = np.abs(np.diff(phase)) / np.diff(t) + 1e-9
    root = _centred(np.sqrt(omega), t)
    v = np.interp(t, root.t, root.values) ** (2 / 3)

    early = slice(0, _AVERAGED_ORBITS * PER_ORBIT + 1)
    weights = np.hanning(len(t[early]) + 2)[1:-1]
    back = ModeRotation(inverse(frame_rotor(across[early], lnhat[early])), 4)

    def corotating(l: int, m: int) -> Complexes:
        own = rows[:, early] if l == 2 else back(radiation(l, t[early]))
        return symmetric_part(own, m) * np.exp(1j * m * phase[early])

    odd, quarter, amplitude = {}, None, np.abs(h22[early])
    if (3, 3) in present:
        odd[3] = complex(weights @ corotating(3, 3) / (weights @ (amplitude * octupole_ratio(v[early]))))
    if (2, 1) in present:
        odd[2] = complex(weights @ corotating(2, 1) / (weights @ (amplitude * CURRENT_QUADRUPOLE_RATIO * v[early])))
    if (4, 4) in present and abs((weights @ (h44 := corotating(4, 4))).real) > _COHERENT * (weights @ np.abs(h44)):
        quarter = 0.0 if (weights @ h44).real < 0 else np.pi / 2
    towards = np.cos(phase)[:, None] * across + np.sin(phase)[:, None] * np.cross(lnhat, across)
    black_holes = found.merger and np.interp(found.end, found.t, found.omega) > _BLACK_HOLES
    return Measured(
        t, steps, lnhat, towards, phase, v, _eccentricity(omega[early]), quarter, odd,
        rows[4] / (h22 + 1e-300) - 1, {(2, 1), (2, -1)} <= present, found.end if black_holes else None,
    )  # fmt: skip


def _eccentricity(omega: Floats) -> float:
    """The (2,2) frequency swings by 3/2 e about its trend."""
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(omega)), min(len(omega) // PER_ORBIT, 3))
    swing = np.log(omega) - trend @ np.linalg.lstsq(trend, np.log(omega))[0]
    return float(np.sqrt(2) * swing.std() / 1.5)
