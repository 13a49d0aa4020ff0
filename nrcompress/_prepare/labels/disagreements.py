"""Where a source's labels disagree with its modes. Where the modes cannot tell, a comparison gives nothing.

The limits are judgements, set above what right labels reach. `scripts/benchmark labels` tries them on other binaries.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.notes import Code
from ..._base.rotation import dot, rotate, rotor_of, unit
from ..._measure.bodies import mass_difference_from_paths
from ..._measure.definitions import UNEQUAL_MASSES
from ..._measure.inspiral import PER_ORBIT
from ..._models.chirp_time import chirp_time
from ..._post_newtonian import asymmetric_modes, current_quadrupole, orbital_angular_momentum, quadrupole_amplitude
from .sides import side_of_body1
from .stated import Stated

_PLANE = 0.25  # radians between the stated plane and the modes'
_PHASE = 1.0  # radians between nhat and the modes' line of the bodies
_PHASE_ORBITS = 3  # over which positions are compared; their gauge makes them lag more later
_LEAST_ASYMMETRY, _REVERSED = 0.002, 0.5  # of (2,2); and the part of it that must be seen with the other sign
_PRECESSION = (0.02, 0.5)  # radians between the measured and the expected path of LNhat: a + b times its extent
_DIFFERENCE = (0.05, 0.15)  # in m1 - m2 from (3,3): a + b times its value
_SPIN_DIFFERENCE = (0.08, 0.3, 0.12)  # the same from (2,1), with the spins' term, + c times the spin in the plane
_CHIRP_TIME = (0.08, 2.5, 0.25)  # in ln(time to merger): a + b times the eccentricity + c over the number of orbits
_ECCENTRIC = 0.25  # above it, neither that time nor the amplitude of (2,1) says anything of the spins
_LEAST_ORBITS = 2.0  # before the plunge, for any comparison but the plane's and the phase's
_HIGHEST_RATIO = 20  # of the masses; LAL's time to merger is calibrated to 18


@dataclass(frozen=True)
class Disagreement:
    code: Code
    misfit: float
    """The difference over its limit."""
    text: str


def shown(vector: Floats) -> list[float]:
    return list((np.round(vector, 2) + 0.0).tolist())


def _angle(a: Floats, b: Floats) -> Floats:
    return np.arccos(dot(a, b).clip(-1, 1))


def plane(stated: Stated) -> Iterator[Disagreement]:
    measured = stated.measured
    if stated.positions is not None:
        apart = unit(stated.positions[0] - stated.positions[1])
        steps = np.cross(apart[:-1], apart[1:])
        if len(steps) < min(PER_ORBIT, len(measured.steps)):
            return
        ours, theirs = unit(measured.averaged(steps) + 1e-150), unit(measured.averaged(measured.steps[: len(steps)]))
    elif stated.lnhat is None or not (stated.is_near or not stated.precesses):
        return
    else:
        ours = stated.evolved[:1, 2] if stated.precesses and len(stated.lead_in[0]) else stated.lnhat[None]
        theirs = measured.lnhat[stated.row][None] if stated.precesses else measured.axis[None]
    worst = int(_angle(ours, theirs).argmax())
    angle = float(_angle(ours, theirs)[worst])
    text = (
        f"near t = {measured.t[worst or stated.row]:.0f} M the modes rotate about {shown(theirs[worst])} but the "
        f"stated orbit about {shown(ours[worst])}, which is {np.degrees(angle):.0f} degrees away"
    )
    yield Disagreement("plane-differs", angle / _PLANE, text)


def plane_angle(stated: Stated) -> float:
    return max((one.misfit * _PLANE for one in plane(stated)), default=0.0)


def stated_angle(stated: Stated) -> float | None:
    """From the modes' `towards` to the stated nhat."""
    measured = stated.measured
    if stated.positions is not None:
        nhat = unit(stated.positions[0] - stated.positions[1])[: _PHASE_ORBITS * PER_ORBIT]
        towards, lnhat, lead = measured.towards[: len(nhat)], measured.lnhat[: len(nhat)], 0.0
    elif stated.nhat is None or len(stated.lead_in[0]) > 1 or not stated.is_near:
        return None
    else:
        nhat, towards, lnhat = stated.nhat, measured.towards[stated.row], measured.lnhat[stated.row]
        lead = (np.interp(stated.time, measured.t, np.arange(len(measured.t))) - stated.row) * 2 * np.pi / PER_ORBIT
    return float(np.angle(np.sum(dot(nhat, towards) + 1j * dot(nhat, np.cross(lnhat, towards)))) - lead)


def bodies(stated: Stated) -> Iterator[Disagreement]:
    """The orbital phase, and which body is where."""
    measured, difference = stated.measured, float(stated.masses[0] - stated.masses[1])
    if stated.positions is not None and abs(difference) > UNEQUAL_MASSES and len(stated.positions[0]) > PER_ORBIT:
        seen = mass_difference_from_paths(*stated.positions)
        text = f"the bodies' paths give m1 - m2 = {seen:.2f}, and the stated masses {difference:.2f}"
        yield Disagreement("bodies-differ", 2.0 * (seen * np.sign(difference) < -UNEQUAL_MASSES), text)
    if (near := stated_angle(stated)) is None or measured.orbits < 1:
        return
    line = measured.bodies.line_near(near)
    angle = line.angle
    text = f"the stated nhat is {abs(np.degrees(near - angle)):.0f} degrees from the line of the bodies in the modes"
    yield Disagreement("phase-lags" if stated.positions is None else "phase-differs", abs(near - angle) / _PHASE, text)
    if abs(near - angle) > _PHASE:
        return
    expected = {}
    if abs(difference) > UNEQUAL_MASSES:
        expected[3] = difference
    if abs(_current_quadrupole(stated)) > _spin_floor(stated):
        expected[2] = _current_quadrupole(stated)
    if side := side_of_body1(measured.bodies, line, expected):
        text = f"the modes of odd m put body 1 opposite to the stated nhat, {shown(np.asarray(stated.nhat))}"
        yield Disagreement("bodies-differ", 2.0 if side < 0 else 0.0, text)
        return
    if stated.precesses and stated.is_near and measured.orbits - stated.row / PER_ORBIT >= _LEAST_ORBITS:
        text = "the asymmetry between m and -m puts each spin on the other body"
        yield Disagreement("bodies-differ", 2.0 * (_asymmetry(stated, angle) < -_REVERSED), text)


def _asymmetry(stated: Stated, angle: float) -> float:
    """The measured one over the expected one, with body 1 at `angle` from `towards`. It is 0 if that is too small."""
    measured, rows = stated.measured, slice(stated.row, stated.row + len(stated.evolved))
    towards, v = measured.towards[rows], measured.v[rows]
    axes = (towards + 1j * np.cross(measured.lnhat[rows], towards)) * np.exp(-1j * angle)
    chi = [(stated.evolved[:, body] * axes).sum(axis=1) for body in range(2)]
    expected = asymmetric_modes(stated.masses[0], chi, v)[2, 2] / quadrupole_amplitude(stated.masses.prod(), v**3)
    if np.abs(expected).mean() < _LEAST_ASYMMETRY:
        return 0.0
    return float(np.vdot(expected, measured.asymmetry[rows]).real / np.vdot(expected, expected).real)


def _aligned(stated: Stated) -> Floats:
    return stated.spins @ (stated.measured.lnhat[stated.row] if stated.lnhat is None else stated.lnhat)


def _spin_floor(stated: Stated) -> float:
    in_plane = np.sqrt(np.maximum((stated.spins**2).sum(axis=1) - _aligned(stated) ** 2, 0)).max()
    return float(_SPIN_DIFFERENCE[0] + _SPIN_DIFFERENCE[2] * in_plane)


def _current_quadrupole(stated: Stated) -> float:
    return current_quadrupole(stated.masses, _aligned(stated), float(np.median(stated.measured.v[: 8 * PER_ORBIT])))


def _paths(stated: Stated) -> tuple[Floats, Floats]:
    """Of LNhat as expected and as measured, averaged over orbits, each from its own mean."""
    measured = stated.measured
    expected = measured.averaged((stated.evolved[1:, 2] + stated.evolved[:-1, 2]) / 2)
    seen = unit(measured.averaged(measured.steps[stated.row :][: len(stated.evolved) - 1]))
    return expected - expected.mean(axis=0), seen - seen.mean(axis=0)


def _precession_misfit(stated: Stated) -> float:
    expected, seen = _paths(stated)
    extent = np.linalg.norm([expected, seen], axis=2).max()
    limit = _PRECESSION[0] + (_PRECESSION[1] + stated.measured.scatter) * extent
    return float(np.linalg.norm(expected - seen, axis=1).max() / limit)


def precession(stated: Stated) -> Iterator[Disagreement]:
    """How the plane moves, which shows the spins in the plane and the direction of the total angular momentum."""
    measured = stated.measured
    if measured.orbits - stated.row / PER_ORBIT < _LEAST_ORBITS or (stated.precesses and not stated.is_near):
        return
    if measured.shows_plane:
        expected, seen = (np.degrees(np.linalg.norm(path - path[0], axis=1).max()) for path in _paths(stated))
        text = (
            f"the modes' orbital plane swings by {seen:.0f} degrees in the first orbits, and the stated spins would "
            f"move it by {expected:.0f}"
        )
        yield Disagreement("plane-precesses", _precession_misfit(stated), text)


def precession_slip(stated: Stated) -> str:
    """What would explain a plane that does not move as the spins say."""
    expected, seen = (np.linalg.norm(path, axis=1).max() for path in _paths(stated))
    if seen < expected / 4:
        return "; the modes may be in the co-precessing frame, where inertial ones are needed"
    axis = stated.measured.lnhat[stated.row] if stated.lnhat is None else stated.lnhat
    trials = {
        degrees: replace(stated, spins=rotate(rotor_of(np.radians(degrees) * axis), stated.spins))
        for degrees in range(-165, 181, 15)
    }
    best = min(trials, key=lambda degrees: _precession_misfit(trials[degrees]))
    if _precession_misfit(trials[best]) > 1:
        return "; check the spins"
    orbital = orbital_angular_momentum(stated.masses, _aligned(stated), stated.measured.v[stated.row]) * axis
    given, fitting = (shown(unit(orbital + stated.masses**2 @ one.spins)) for one in (stated, trials[best]))
    return (
        f" in another direction. Spins rotated by {best} degrees about LNhat would fit: the total angular momentum "
        f"is along {fitting}, and not {given}. Check the spins' frame, and the time at which they hold"
    )


def masses_and_spins(stated: Stated) -> Iterator[Disagreement]:
    """The mass ratio from (3,3), and the spins along the orbit's axis from (2,1) and from the time to merger."""
    measured, difference = stated.measured, float(stated.masses[0] - stated.masses[1])
    if measured.orbits < _LEAST_ORBITS or (stated.precesses and not (measured.shows_plane and stated.is_near)):
        return
    widened, aligned = 1 + 2 * measured.scatter, _aligned(stated)
    if 3 in measured.bodies.odd:
        seen, limit = (
            min(abs(measured.bodies.odd[3]), 0.99),
            widened * (_DIFFERENCE[0] + _DIFFERENCE[1] * abs(difference)),
        )
        ratio, (low, high) = stated.masses.max() / stated.masses.min(), np.clip([seen - limit, seen + limit], 0, 0.99)
        text = (
            f"the stated mass ratio is {ratio:.3g}, and (3,3) gives one from {(1 + low) / (1 - low):.2g} "
            f"to {(1 + high) / (1 - high):.2g}"
        )
        yield Disagreement("masses-differ", abs(seen - abs(difference)) / limit, text)
    if measured.scatter > _ECCENTRIC:
        return
    spins = f"the stated spins along the orbit's axis, {aligned[0]:z.2f} and {aligned[1]:z.2f},"
    if 2 in measured.bodies.odd:
        expected, seen = _current_quadrupole(stated), abs(measured.bodies.odd[2])
        if 3 in measured.bodies.odd and min(abs(difference), abs(measured.bodies.odd[3])) > UNEQUAL_MASSES:
            seen = np.copysign(seen, -(measured.bodies.odd[2] * np.conj(measured.bodies.odd[3])).real * difference)
            seen *= -1 if measured.bodies.quarter else 1
        else:
            expected = abs(expected)
        limit = widened * (_spin_floor(stated) + _SPIN_DIFFERENCE[1] * (abs(difference) + abs(expected - difference)))
        text = f"{spins} would make (2,1) {expected:.2f} times v/3 of (2,2), and it is {seen:.2f} +- {limit:.2f}"
        yield Disagreement("spins-differ", abs(seen - expected) / limit, text)
    if measured.peak is not None and stated.masses.max() < _HIGHEST_RATIO * stated.masses.min():
        starts = np.linspace(0, (len(measured.t) - 1 - PER_ORBIT) / 2, 7).astype(int)
        first, last = measured.t[starts], measured.t[starts + PER_ORBIT]
        omegas = np.abs(measured.phase[starts + PER_ORBIT] - measured.phase[starts]) / (last - first)
        times = np.array([chirp_time(stated.masses, aligned, max(omega, 1e-6)) for omega in omegas])
        ratio = float(np.median(times / (measured.peak - (first + last) / 2)))
        limit = _CHIRP_TIME[0] + _CHIRP_TIME[1] * measured.scatter + _CHIRP_TIME[2] / measured.orbits
        left = measured.peak - measured.t[0]
        text = (
            f"{spins} and masses would merge after {ratio * left:.0f} +- {limit * left:.0f} M, and the modes do after "
            f"{left:.0f}"
        )
        yield Disagreement("spins-differ", abs(np.log(max(ratio, 1e-3))) / limit, text)


Comparison = Callable[[Stated], Iterator[Disagreement]]


def worst(stated: Stated, *comparisons: Comparison) -> float:
    return max((one.misfit for compare in comparisons for one in compare(stated)), default=0.0)
