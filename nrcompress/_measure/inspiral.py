"""The first clean orbits of a binary, as its modes show them: plane, phase, frequency, and where the bodies are.

The modes are sampled evenly in orbital phase, so that a mean over an orbit is also valid for an eccentric one.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Array, Complexes, Floats, safe_divide
from .._base.definitions import PLUNGE
from .._base.rotation import ModeRotation, carried_across, dot, frame_rotor, inverse, unit
from .._simulation.mode import Index, Mode
from .._simulation.orbit import Series
from .bodies import HIGHER_MODES, BodyPattern
from .eccentricity import frequency_scatter
from .frequency import rotation_steps
from .plane import direction_in_plane, orbital_phase, principal_axis, symmetric_part
from .radiation import Radiation
from .survey import Survey

PER_ORBIT = 16
"""Samples. (4,4) advances by a quarter of a cycle from one to the next."""
CLEARLY_ECCENTRIC = 0.08
"""The `Measured.scatter` above which circular models do not apply. Noise and precession alone give up to 0.03."""
_MOST_ORBITS = 30
_AVERAGED_ORBITS = 8  # over which a mode's phase and the frequency's oscillation are taken
_LARGEST_NUTATION = 0.3  # radians; a principal axis that is farther from the mean plane is that of (2,0) or of noise


class OrbitalPlane(NamedTuple):
    """The first four series are as in `Measured`."""

    steps: Floats
    lnhat: Floats
    towards: Floats
    phase: Floats
    quadrupole: Complexes
    """The modes of l = 2 in the co-precessing frame, whose z axis is `lnhat`."""


@dataclass(frozen=True, eq=False)
class Measured:
    """Series at the times `t`, which are `PER_ORBIT` to an orbit, and figures of the first orbits."""

    t: Floats
    steps: Floats
    """The orbit's rotation vector from each time to the next, from the radiated angular momentum."""
    lnhat: Floats
    towards: Floats
    """The direction in the plane along which h22 is real and positive. A body is a multiple of pi/2 from it."""
    phase: Floats
    """The orbital phase, as minus half that of (2,2) in the plane."""
    v: Floats
    """About p^(-1/2) of the semi-latus rectum p. For a circular orbit it is (M Omega)^(1/3)."""
    scatter: float
    """That of `frequency_scatter`, which is about the eccentricity."""
    bodies: BodyPattern
    asymmetry: Complexes
    """The part of (2,2) that changes sign under reflection in the plane, over the rest."""
    present: set[Index]
    """The modes up to l = 4 that the source has."""

    @property
    def shows_plane(self) -> bool:
        """False without the modes (2,1) and (2,-1), which carry the plane's tilt."""
        return {(2, 1), (2, -1)} <= self.present

    @property
    def orbits(self) -> float:
        return len(self.steps) / PER_ORBIT

    @property
    def axis(self) -> Floats:
        """Of the first orbit."""
        return unit(self.steps[:PER_ORBIT].sum(axis=0))

    def averaged(self, values: Floats) -> Floats:
        """Values at each time or step as their means over whole orbits, one beginning at each."""
        return orbit_means(values[: len(self.steps)])


def measure(modes: Mapping[Index, Mode], survey: Survey, start: float, faint: Collection[Index] = ()) -> Measured:
    """Over the first orbits from `start` that are free of junk radiation.

    A mode of zeros is taken to be absent, as in an injection file, unless it is known to be just `faint`.
    """
    t = _sample_times(survey, start)
    radiation = Radiation(modes, survey, start)
    present = {index for index, mode in modes.items() if index[0] <= 4 and (index in faint or mode.values[::7].any())}
    plane = follow_plane(radiation, t)
    lnhat = plane.lnhat
    omega = np.abs(np.diff(plane.phase)) / np.diff(t) + 1e-9
    v = _velocity(t, omega)

    early = slice(0, _AVERAGED_ORBITS * PER_ORBIT + 1)
    trend_degree = min(len(omega[early]) // PER_ORBIT, 3)
    return Measured(
        t=t,
        steps=plane.steps,
        lnhat=lnhat,
        towards=plane.towards,
        phase=plane.phase,
        v=v,
        scatter=frequency_scatter(omega[early], trend_degree),
        bodies=body_pattern(radiation, present, t[early], plane.towards[early], lnhat[early], v[early]),
        asymmetry=safe_divide(plane.quadrupole[4], symmetric_part(plane.quadrupole, 2)) - 1,
        present=present,
    )


def follow_plane(radiation: Radiation, t: Floats) -> OrbitalPlane:
    """The orbit at the times `t`, which are `PER_ORBIT` to an orbit."""
    quadrupole = radiation(2, t)

    # The plane. A drift, such as that of an integrated (2,0), hardly shows in the change from sample to sample.
    change = np.gradient(quadrupole, axis=1)
    steps = rotation_steps(change)
    steps[:, 2] += 1e-150  # so that modes that do not rotate have an axis
    lnhat = _normal(t, change, steps)

    # The phase in that plane.
    across = carried_across(lnhat)
    in_plane = ModeRotation(inverse(frame_rotor(across, lnhat)), 2)(quadrupole)
    phase = orbital_phase(in_plane)
    return OrbitalPlane(steps, lnhat, direction_in_plane(lnhat, across, phase), phase, in_plane)


def body_pattern(
    radiation: Radiation, present: set[Index], t: Floats, towards: Floats, lnhat: Floats, v: Floats
) -> BodyPattern:
    """From those modes that are `present`. At each time, h22 is real and positive along `towards`."""
    to_corotating = ModeRotation(inverse(frame_rotor(towards, lnhat)), 4)
    indices = [(2, 2), *(index for index in HIGHER_MODES if index in present)]
    multipoles = {l: to_corotating(radiation(l, t)) for l in {l for l, _ in indices}}
    return BodyPattern.of({(l, m): symmetric_part(multipoles[l], m) for l, m in indices}, v)


def _sample_times(survey: Survey, start: float) -> Floats:
    """Evenly spaced in phase, through the first clean orbits. They cover at least a quarter of an orbit."""
    first, last = survey.clean_orbits(start, _MOST_ORBITS)
    if survey.merger:
        last = min(last, float(survey.phase_at(survey.end - PLUNGE)))
    count = max(int((last - first) / (2 * np.pi) * PER_ORBIT), PER_ORBIT // 4)
    t = survey.time_at(first + 2 * np.pi / PER_ORBIT * np.arange(count + 1))
    if t[-1] > t[-2]:
        return t
    # The data end within that quarter.
    return np.linspace(min(t[0], t[-1] - 1), t[-1], len(t))


def _normal(t: Floats, quadrupole: Complexes, steps: Floats) -> Floats:
    """The principal axis, which follows the nutation. Where it strays, the mean axis of rotation takes its place."""
    mean = unit(_centred_means(steps, t).linear_at(t))
    lnhat = principal_axis(quadrupole, mean[0])
    lnhat *= np.sign(dot(lnhat, mean))[:, None]
    is_near_mean = dot(lnhat, mean) > np.cos(_LARGEST_NUTATION)
    return np.where(is_near_mean[:, None], lnhat, mean)


def _velocity(t: Floats, omega: Floats) -> Floats:
    """p^(-1/2) at the times `t`, from the frequency of each step.

    On a Kepler orbit sqrt(omega) = p^(-3/4) (1 + e cos(phase)), and the cosine cancels in the mean over an orbit.
    """
    root = _centred_means(np.sqrt(omega), t)
    return np.interp(t, root.t, root.values) ** (2 / 3)


def orbit_means(values: Array) -> Array:
    """The means over whole orbits, one beginning at each sample. With less than an orbit there is one mean of all."""
    return sliding_window_view(values, min(PER_ORBIT, len(values)), axis=0).mean(axis=-1)


def _centred_means(values: Floats, t: Floats) -> Series:
    """Values for each step between the times `t`, averaged over orbits, each at the middle of its orbit."""
    middles = (t[1:] + t[:-1]) / 2
    return Series(orbit_means(middles), orbit_means(values))
