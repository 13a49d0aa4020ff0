"""Where a source's orbit disagrees with its modes: the plane, the bodies' places, and the precession.

Each comparison yields a result for everything that it could compare, and the reason for everything else. The
limits are judgements, set above what correct labels reach. `scripts/benchmark labels` tries them on other binaries.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._base.definitions import UNEQUAL_MASSES
from ..._base.notes import Code
from ..._base.rotation import dot, rotate, rotor_of, unit
from ..._measure.bodies import mass_difference_from_paths
from ..._measure.inspiral import PER_ORBIT
from ..._post_newtonian import asymmetric_modes, orbital_angular_momentum, quadrupole_amplitude
from .sides import side_of_body1
from .stated import Stated

LEAST_ORBITS = 2.0
"""Before the plunge, for any comparison but the plane's and the phase's."""
_PLANE_LIMIT = 0.25  # radians between the stated plane and the modes'
_PHASE_LIMIT = 1.0  # radians between nhat and the modes' line of the bodies
_PHASE_ORBITS = 3  # over which positions are compared; their gauge makes them lag more later
_LEAST_ASYMMETRY = 0.002  # of (2,2); a smaller one between m and -m cannot be seen
_VISIBLE_ASYMMETRY = 0.5  # the part of the predicted one that must be seen, for its sign to count
_ALIKE = 0.005  # in m1 - m2 and in the spins' components; horizons of equal bodies differ by less
_LEAST_SPIN_IN_PLANE = 0.1  # from which a spin counts as unconfirmed, if it would not move the plane visibly
# The measured path of LNhat may differ from the predicted one by so many radians, plus this part of its extent.
_PATH_LIMIT = 0.02
_PATH_LIMIT_PER_EXTENT = 0.5
# The rate of precession may exceed the post-Newtonian one by this times (m1 - m2)^4 M Omega. That form is an envelope
# of what SEOBNRv5PHM gives: 0.2 at a mass ratio of 4, and 1.2 at 17.
_RATE_EXCESS = 40.0
_RATE_STEP = 0.25  # between the rates that are tried; the limit on the path covers half of it
# The limit on (2,1), scaled as m1 - m2, is at least this, plus this times the larger spin in the plane.
_LIMIT_21 = 0.08
_LIMIT_21_PER_SPIN = 0.12
_NONZERO = 1e-150  # added to a vector that may be zero, so that it has a direction


@dataclass(frozen=True)
class Disagreement:
    """The result of one comparison. The labels disagree with the modes if the misfit is above 1."""

    code: Code
    misfit: float
    """The difference over its limit."""
    text: str
    """For the note or warning, without its full stop."""


class NotCompared(NamedTuple):
    """The modes cannot confirm the labels. Another result of the same comparison may still contradict them."""

    reason: str
    """Why not, and what would make it possible."""


Result = Disagreement | NotCompared
Comparison = Callable[[Stated], Iterator[Result]]

_TOO_SHORT = NotCompared("the run has too few clean orbits before the plunge; convert a longer one")
_TOO_EARLY = NotCompared(
    "the labels refer to a time that the modes do not cover; give their values at the start with --metadata"
)


def disagreements_of(stated: Stated, compare: Comparison) -> list[Disagreement]:
    """The results of what could be compared."""
    return [result for result in compare(stated) if isinstance(result, Disagreement)]


def worst_misfit(stated: Stated, compare: Comparison) -> float:
    return max((result.misfit for result in disagreements_of(stated, compare)), default=0.0)


def rounded_vector(vector: Floats, digits: int = 2) -> list[float]:
    """For a message. The sum turns -0.0 into 0.0."""
    return list((np.round(vector, digits) + 0.0).tolist())


def _bodies_result(text: str, *, are_opposite: bool) -> Disagreement:
    """A comparison that has only two outcomes counts as twice its limit if it fails."""
    return Disagreement("bodies-differ", 2.0 if are_opposite else 0.0, text)


def compare_plane(stated: Stated) -> Iterator[Result]:
    """The largest angle between the stated normal and the modes' axis of rotation."""
    normals = _normals_to_compare(stated)
    if isinstance(normals, NotCompared):
        yield normals
        return
    stated_normals, measured_normals = normals
    angles = np.arccos(dot(stated_normals, measured_normals).clip(-1, 1))
    row = int(angles.argmax())
    text = (
        f"near t = {stated.measured.t[row or stated.row]:.0f} M the modes rotate about "
        f"{rounded_vector(measured_normals[row])} but the stated orbit about {rounded_vector(stated_normals[row])}, "
        f"which is {np.degrees(angles[row]):.0f} degrees away"
    )
    yield Disagreement("plane-differs", float(angles[row]) / _PLANE_LIMIT, text)


def _normals_to_compare(stated: Stated) -> tuple[Floats, Floats] | NotCompared:
    """The stated and the measured normals, in rows: one for each orbit that positions cover, or else just one."""
    measured = stated.measured
    if stated.positions is not None:
        nhat = unit(stated.positions[0] - stated.positions[1])
        steps = np.cross(nhat[:-1], nhat[1:])
        if len(steps) < min(PER_ORBIT, len(measured.steps)):
            return NotCompared("the bodies' positions cover less than an orbit; convert with all of the horizons")
        return unit(measured.averaged(steps) + _NONZERO), unit(measured.averaged(measured.steps[: len(steps)]))

    if stated.lnhat is None:
        return NotCompared("the source states no plane; give lnhat with --metadata")
    if not stated.precesses:
        return stated.lnhat[None], measured.axis[None]
    if not stated.is_near:
        return _TOO_EARLY
    lnhat = stated.evolved[0, 2] if len(stated.lead_in) else stated.lnhat
    return lnhat[None], measured.lnhat[stated.row][None]


def plane_angle(stated: Stated) -> float:
    """That of `compare_plane`, in radians."""
    return worst_misfit(stated, compare_plane) * _PLANE_LIMIT


def stated_angle(stated: Stated) -> float | None:
    """From the direction along which h22 is real and positive to the stated nhat. None if there is none to compare."""
    measured = stated.measured
    if stated.positions is not None:
        nhat = unit(stated.positions[0] - stated.positions[1])[: _PHASE_ORBITS * PER_ORBIT]
        return _mean_angle(measured.towards[: len(nhat)], nhat, measured.lnhat[: len(nhat)])

    # A single nhat can be compared only if its time is within a sample of the measured times.
    samples_too_early = len(stated.lead_in)
    if stated.nhat is None or samples_too_early > 1 or stated.time > measured.t[-1]:
        return None

    # The labels' time lies between two samples. Take out the phase from the nearest one to it.
    exact_row = np.interp(stated.time, measured.t, np.arange(len(measured.t)))
    advance = (exact_row - stated.row) * 2 * np.pi / PER_ORBIT
    return float(_mean_angle(measured.towards[stated.row], stated.nhat, measured.lnhat[stated.row]) - advance)


def _mean_angle(start: Floats, end: Floats, axis: Floats) -> float:
    """From the vectors `start` to `end`, about `axis`."""
    return float(np.angle(np.sum(dot(end, start) + 1j * dot(end, np.cross(axis, start)))))


def compare_bodies(stated: Stated) -> Iterator[Result]:
    """The orbital phase, and which body is where."""
    measured = stated.measured
    difference = stated.mass_difference

    # The heavier body moves less.
    if stated.positions is not None and abs(difference) > UNEQUAL_MASSES and len(stated.positions[0]) > PER_ORBIT:
        from_paths = mass_difference_from_paths(*stated.positions)
        text = f"the bodies' paths give m1 - m2 = {from_paths:.2f}, and the stated masses {difference:.2f}"
        yield _bodies_result(text, are_opposite=from_paths * np.sign(difference) < -UNEQUAL_MASSES)

    # The modes of even m give the line through the bodies.
    angle = stated_angle(stated)
    if measured.orbits < 1:
        yield _TOO_SHORT
        return
    if angle is None:
        yield NotCompared("the source does not say where the bodies are at the start; give nhat with --metadata")
        return
    line = measured.bodies.line_near(angle)
    lag = abs(angle - line.angle)
    finding = f"stated nhat is {np.degrees(lag):.0f} degrees from the line of the bodies in the modes"
    if stated.positions is None:
        yield Disagreement("phase-lags", lag / _PHASE_LIMIT, f"The {finding}")
    else:
        yield Disagreement("phase-differs", lag / _PHASE_LIMIT, f"the {finding}")
    if lag > _PHASE_LIMIT:
        yield NotCompared(f"the {finding}; give nhat on the clock of the modes with --metadata")
        return

    # The modes of odd m say which end of that line is body 1. Without them, precessing spins may.
    side = side_of_body1(measured.bodies, line, _visible_odd_modes(stated))
    if side != 0:
        text = f"the modes of odd m put body 1 opposite to the stated nhat, {rounded_vector(np.asarray(stated.nhat))}"
        yield _bodies_result(text, are_opposite=side < 0)
        return
    if stated.precesses and stated.is_near and stated.later_orbits >= LEAST_ORBITS:
        asymmetry = _asymmetry_ratio(stated, line.angle)
        if abs(asymmetry) > _VISIBLE_ASYMMETRY:
            text = "the asymmetry between m and -m puts each spin on the other body"
            yield _bodies_result(text, are_opposite=asymmetry < 0)
            return
    if not _are_alike(stated):
        yield _why_bodies_are_not_told_apart(stated)


def _are_alike(stated: Stated) -> bool:
    """Whether the bodies can change places without changing the binary, so that no order is wrong."""
    spin1, spin2 = stated.spins
    return bool(abs(stated.mass_difference) < _ALIKE and np.abs(spin1 - spin2).max() < _ALIKE)


def _why_bodies_are_not_told_apart(stated: Stated) -> NotCompared:
    missing = [mode for l, mode in ((3, "(3,3)"), (2, "(2,1)")) if l not in stated.measured.bodies.odd]
    if missing:
        return NotCompared(
            f"the modes of odd m are needed to distinguish the bodies; convert with {' and '.join(missing)}"
        )
    return NotCompared("the modes of odd m are too weak to distinguish the bodies; compare with the run's own records")


def _visible_odd_modes(stated: Stated) -> dict[int, float]:
    """By l, what the labels predict for (3,3) and (2,1), if that is large enough to be sure of its sign."""
    predictions = {}
    if abs(stated.mass_difference) > UNEQUAL_MASSES:
        predictions[3] = stated.mass_difference
    if abs(stated.current_quadrupole) > least_limit_21(stated):
        predictions[2] = stated.current_quadrupole
    return predictions


def least_limit_21(stated: Stated) -> float:
    """How far (2,1) may be from `Stated.current_quadrupole`, even where that is zero."""
    return _LIMIT_21 + _LIMIT_21_PER_SPIN * _larger_spin_in_plane(stated)


def _larger_spin_in_plane(stated: Stated) -> float:
    return float(np.linalg.norm(np.cross(stated.spins, stated.axis), axis=1).max())


def _asymmetry_ratio(stated: Stated, angle: float) -> float:
    """The measured asymmetry of (2,2) over the predicted one, with body 1 at `angle`. It is 0 if that is too small."""
    measured = stated.measured
    rows = slice(stated.row, stated.row + len(stated.evolved))
    towards = measured.towards[rows]
    v = measured.v[rows]

    # Each spin as its component along nhat, plus i times that along the motion.
    axes = (towards + 1j * np.cross(measured.lnhat[rows], towards)) * np.exp(-1j * angle)
    in_plane = [(stated.evolved[:, body] * axes).sum(axis=1) for body in range(2)]
    predicted = asymmetric_modes(stated.masses[0], in_plane, v)[2, 2] / quadrupole_amplitude(stated.masses.prod(), v**3)
    if np.abs(predicted).mean() < _LEAST_ASYMMETRY:
        return 0.0
    return float(np.vdot(predicted, measured.asymmetry[rows]).real / np.vdot(predicted, predicted).real)


class _Paths(NamedTuple):
    """Of LNhat, averaged over orbits, each less its own mean."""

    predicted: Floats
    measured: Floats


def _paths_of_normal(stated: Stated) -> _Paths:
    lnhat = stated.evolved[:, 2]
    predicted = stated.measured.averaged((lnhat[1:] + lnhat[:-1]) / 2)
    steps = stated.measured.steps[stated.row :][: len(lnhat) - 1]
    measured = unit(stated.measured.averaged(steps))
    return _Paths(predicted - predicted.mean(axis=0), measured - measured.mean(axis=0))


def _extent(path: Floats) -> float:
    """Its largest distance from the origin."""
    return float(np.linalg.norm(path, axis=1).max())


def _path_misfit(stated: Stated) -> float:
    """The misfit of the path of LNhat, at the rate of precession that suits it best of those that theory allows."""
    return min(_misfit_at_rate(trial) for trial in _at_allowed_rates(stated))


def _at_allowed_rates(stated: Stated) -> list[Stated]:
    """Close to the merger of very unequal masses, SEOBNRv5PHM precesses up to twice as fast as our equations do."""
    omega = float(np.mean(stated.measured.v[stated.row :][: len(stated.evolved)] ** 3))
    excess = _RATE_EXCESS * stated.mass_difference**4 * omega
    faster_rates = 1 + _RATE_STEP * np.arange(1, int(excess / _RATE_STEP) + 1)
    return [stated, *(replace(stated, precession_rate=float(rate)) for rate in faster_rates)]


def _misfit_at_rate(stated: Stated) -> float:
    """The largest distance between the two paths of LNhat, over its limit. Eccentricity widens that."""
    paths = _paths_of_normal(stated)
    extent = max(_extent(paths.predicted), _extent(paths.measured))
    limit = _PATH_LIMIT + (_PATH_LIMIT_PER_EXTENT + stated.measured.scatter) * extent
    return _extent(paths.predicted - paths.measured) / limit


def compare_precession(stated: Stated) -> Iterator[Result]:
    """How the plane moves, which shows the spins in the plane and the direction of the total angular momentum."""
    if stated.later_orbits < LEAST_ORBITS:
        yield _TOO_SHORT
        return
    if not stated.measured.shows_plane:
        yield NotCompared("the modes (2,1) and (2,-1) show how the plane moves; convert with them")
        return
    if stated.precesses and not stated.is_near:
        yield _TOO_EARLY
        return
    paths = _paths_of_normal(stated)
    predicted_swing = np.degrees(_extent(paths.predicted - paths.predicted[0]))
    measured_swing = np.degrees(_extent(paths.measured - paths.measured[0]))
    text = (
        f"the modes' orbital plane swings by {measured_swing:.0f} degrees in the first orbits, and the stated spins "
        f"would move it by {predicted_swing:.0f}"
    )
    yield Disagreement("plane-precesses", _path_misfit(stated), text)

    # Opposite spins, or that of a much lighter body, leave the plane at rest. Then zero would fit as well.
    if _larger_spin_in_plane(stated) > _LEAST_SPIN_IN_PLANE and _extent(paths.predicted) < _PATH_LIMIT:
        yield NotCompared(
            f"the stated spins would move the plane by only {predicted_swing:.1f} degrees; "
            "compare with the run's own records"
        )


def precession_advice(stated: Stated) -> str:
    """What would explain a plane that does not move as the spins say. It continues `compare_precession`'s text."""
    paths = _paths_of_normal(stated)
    if _extent(paths.measured) < _extent(paths.predicted) / 4:
        return "; the modes may be in the co-precessing frame, where inertial ones are needed"

    # Try both spins rotated about the orbit's normal.
    trials = {
        degrees: replace(stated, spins=rotate(rotor_of(np.radians(degrees) * stated.axis), stated.spins))
        for degrees in range(-165, 181, 15)
    }
    best_degrees = min(trials, key=lambda degrees: _path_misfit(trials[degrees]))
    if _path_misfit(trials[best_degrees]) > 1:
        return "; check the spins"

    v = stated.measured.v[stated.row]
    orbital = orbital_angular_momentum(stated.masses, stated.aligned_spins, v) * stated.axis
    given = rounded_vector(unit(orbital + stated.masses**2 @ stated.spins))
    fitting = rounded_vector(unit(orbital + stated.masses**2 @ trials[best_degrees].spins))
    return (
        f" in another direction. Spins rotated by {best_degrees} degrees about LNhat would fit: the total angular "
        f"momentum is along {fitting}, and not {given}. Check the spins' frame, and their reference time"
    )
