"""Amplitude and phase of one mode under one tolerance on the complex number.

The phase is fitted first. It only has to keep the mode's component across it within a share of the tolerance,
so it is free wherever the mode is smaller than that share. The amplitude is then the component along the
fitted phase, with whatever the phase left of the tolerance at each point. Nothing makes it positive, so the
decompositions differ only in the target angle to which the phase is fitted:

- "amplitude-phase": the mode's own continuous angle;
- "signed": that angle less the half turns that it makes while the mode is below the tolerance;
- "real", "imaginary", "constant-phase": one fixed angle.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.compute import kernel
from .._spline.fewest_knots import Search, fewest_knots, rough_count
from .._spline.natural import NaturalCubic
from .._spline.phasor import cos_sin
from .._waveform.compressed_mode import CompressedMode
from .polar_samples import Track

_PHASE_SHARE = 0.9  # of the tolerance, that the component across a fitted phase may take
_FIXED_PHASE_SHARE = 0.95  # the same for a fixed angle; above `_PHASE_SHARE` a fitted phase is tried as well
_FREE = 100.0  # radians of tolerance where any phase will do; finite, to keep the fit well posed
_FIXED_KINDS = ("real", "imaginary", "constant-phase")  # in the order of the angles that `_fixed_angle` tries


class _Phase(NamedTuple):
    """A spline for the phase of a mode, and the name of the decomposition that it gives."""

    kind: str
    spline: NaturalCubic


def constant(t: Floats, value: float) -> NaturalCubic:
    """A constant spline from the first to the last of the times `t`. Four knots are the fewest every reader takes."""
    start = t[0]
    end = t[-1]
    knots = np.array([start, (2 * start + end) / 3, (start + 2 * end) / 3, end])
    return NaturalCubic(knots, np.array([value] * 4))


def zero_mode(t: Floats) -> CompressedMode:
    """The mode that is zero from the first to the last of the times `t`."""
    zero = constant(t, 0.0)
    return CompressedMode("zero", zero, zero)


def fit_track(track: Track, search: Search, like: CompressedMode | None = None) -> CompressedMode:
    """The decomposition of a mode with the fewest knots. `like` is a similar mode's fit, whose knots are the start."""
    fits = []
    for phase in _candidate_phases(track, search, like):
        amplitude = _fit_amplitude(track, phase.spline, search, like)
        fits.append(CompressedMode(phase.kind, amplitude, phase.spline))
    return min(fits, key=lambda fit: fit.knots)


def _candidate_phases(track: Track, search: Search, like: CompressedMode | None) -> list[_Phase]:
    """The phases worth trying: a fixed one, a fitted one, or both if the fixed one leaves the amplitude little room."""
    kind_index, angle, share_used = _fixed_angle(track.size, track.angle, track.tolerance)
    candidates = []
    if share_used < _FIXED_PHASE_SHARE:
        candidates.append(_Phase(_FIXED_KINDS[kind_index], constant(track.t, angle)))
    if share_used >= _PHASE_SHARE:
        candidates.append(_fit_phase(track, search, like))
    return candidates


def _fit_phase(track: Track, search: Search, like: CompressedMode | None) -> _Phase:
    """The phase of the "signed" or of the "amplitude-phase" decomposition, whichever seems to need fewer knots.

    A signed amplitude leaves the phase free by multiples of pi, and a positive one by multiples of 2 pi. The search
    starts from the knots of the phase of `like`, a similar mode's fit.
    """
    tolerance = _phase_tolerance(track.size, track.tolerance, _PHASE_SHARE)
    signed_target, sign_changes = _target_angle(track.t, track.angle, tolerance, np.pi)

    # Without a change of sign the two decompositions are the same.
    kind = "amplitude-phase"
    target = signed_target
    if sign_changes:
        # Fitting both in full would double the work, so a rough search decides between them.
        unsigned_target, _ = _target_angle(track.t, track.angle, tolerance, 2 * np.pi)
        if rough_count(track.t, signed_target, tolerance) <= rough_count(track.t, unsigned_target, tolerance):
            kind = "signed"
        else:
            target = unsigned_target

    similar_phase = None if like is None else like.second
    return _Phase(kind, fewest_knots(track.t, target, tolerance, search, similar_phase))


def _fit_amplitude(track: Track, phase: NaturalCubic, search: Search, like: CompressedMode | None) -> NaturalCubic:
    """The amplitude that, together with this fitted `phase`, is within the tolerance of the mode."""
    along, tolerance = _component_along(track.size, track.angle, phase(track.t), track.tolerance)
    similar_amplitude = None if like is None else like.first
    return fewest_knots(track.t, along, tolerance, search, similar_amplitude)


@kernel
def _fixed_angle(size: Floats, angle: Floats, tolerance: Floats) -> tuple[int, float, float]:
    """Look for a line through zero in the complex plane that the mode stays close to.

    The lines at 0, at pi / 2 and at the angle of the mode's peak are tried in turn. For the first that is close enough,
    return its index, its angle, and the mode's largest distance from it in tolerances. That is infinite if none is.
    """
    peak = 0
    for i in range(len(size)):
        if abs(size[i]) > abs(size[peak]):
            peak = i

    for index, line_angle in enumerate((0.0, np.pi / 2, angle[peak] % np.pi)):
        share_used = 0.0
        for i in range(len(size) - 1, -1, -1):
            _, sin = cos_sin(angle[i] - line_angle)
            share_used = max(share_used, abs(size[i] * sin) / tolerance[i])
            if share_used > 1.0:
                break
        if share_used < _FIXED_PHASE_SHARE:
            return index, line_angle, share_used
    return 0, 0.0, np.inf


@kernel
def _phase_tolerance(size: Floats, tolerance: Floats, share: float) -> Floats:
    """The error of the phase, in radians, that keeps the mode's component across it within `share` of the tolerance.

    That component is size * sin(error). Where the whole mode is within the share, the result is `_FREE`.
    """
    radians = np.empty_like(size)
    for i in range(len(size)):
        sine = share * tolerance[i] / abs(size[i])
        if sine < 1.0:
            # A polynomial that is just below arcsin(sine).
            square = sine * sine
            radians[i] = sine * (1 + square * (1 / 6 + square * (3 / 40 + square * square * square / 4)))
        else:
            radians[i] = _FREE
    return radians


@kernel
def _target_angle(t: Floats, angle: Floats, phase_tolerance: Floats, period: float) -> tuple[Floats, int]:
    """The angle to fit the phase to, and the number of gaps across which it jumps by an odd number of periods.

    A gap is a stretch of samples where the phase is free, and a run is a stretch between gaps. In a run the target is
    the mode's angle plus a whole number of `period`s. Across a gap it is a straight line, to the branch that the rate
    on both sides points to. For a signed amplitude the period is half a turn, and each odd jump changes the sign.
    """
    n = len(t)
    target = np.empty(n)
    offset = 0.0  # target - angle in the present run
    odd_jumps = 0
    run_start = 0
    previous = -1  # the last sample so far whose phase is not free
    for i in range(n):
        if phase_tolerance[i] == _FREE:
            continue
        if previous < 0:
            # The first run starts here. Before it the target is constant.
            for k in range(i):
                target[k] = angle[i]
            run_start = i
        elif i > previous + 1:
            # A gap ends here. Take the branch that is nearest to where the angle would have arrived at a steady rate.
            run_end = i
            while run_end + 1 < n and phase_tolerance[run_end + 1] != _FREE:
                run_end += 1
            gap = t[i] - t[previous]
            rate = _rate_beside_gap(t, angle, run_start, previous, i, run_end)
            jump = np.rint((target[previous] + rate * gap - angle[i] - offset) / period)
            offset += period * jump
            if jump % 2 != 0:
                odd_jumps += 1

            # Bridge the gap with a straight line.
            rise = angle[i] + offset - target[previous]
            for k in range(previous + 1, i):
                target[k] = target[previous] + rise * (t[k] - t[previous]) / gap
            run_start = i
        target[i] = angle[i] + offset
        previous = i

    # After the last run the target is constant. If there is no run at all, it is zero.
    final_angle = target[previous] if previous >= 0 else 0.0
    for k in range(previous + 1, n):
        target[k] = final_angle
    return target, odd_jumps


@kernel
def _rate_beside_gap(
    t: Floats, angle: Floats, left_first: int, left_last: int, right_first: int, right_last: int
) -> float:
    """The mean rate of the angle over the runs of samples to the left and to the right of a gap.

    Only the middle half of each run is used, which the quick turn of the angle beside a gap does not reach.
    """
    left_quarter = (left_last - left_first) // 4
    left_from = left_first + left_quarter
    left_to = left_last - left_quarter

    right_quarter = (right_last - right_first) // 4
    right_from = right_first + right_quarter
    right_to = right_last - right_quarter

    turned = angle[left_to] - angle[left_from] + angle[right_to] - angle[right_from]
    duration = t[left_to] - t[left_from] + t[right_to] - t[right_from]

    # A tenth of the gap is added to the duration, which keeps the rate finite where the runs are single samples.
    gap = t[right_first] - t[left_last]
    return turned / (duration + 0.1 * gap)


@kernel
def _component_along(size: Floats, angle: Floats, phase: Floats, tolerance: Floats) -> tuple[Floats, Floats]:
    """The mode's component along exp(i `phase`), and the part of the tolerance that is left for fitting it.

    The component across that direction is an error already, and the two errors add in quadrature.
    """
    along = np.empty_like(size)
    tolerance_left = np.empty_like(size)
    for i in range(len(size)):
        cos, sin = cos_sin(angle[i] - phase[i])
        along[i] = size[i] * cos
        square_left = tolerance[i] ** 2 - (size[i] * sin) ** 2
        tolerance_left[i] = np.sqrt(square_left if square_left > 0.0 else 0.0)
    return along, tolerance_left
