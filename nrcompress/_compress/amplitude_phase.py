"""Amplitude and phase of one mode under one tolerance on the complex number.

The phase is fitted first. It only has to keep the mode's component across it within a share of the tolerance,
so it is free wherever the mode is smaller than that share. The amplitude is then the component along the
fitted phase, with whatever the phase left of the tolerance at each point. Nothing makes it positive, so the
decompositions differ only in the angle that the phase aims at:

- "amplitude-phase": the mode's own continuous angle;
- "signed": that angle less the half turns that it makes while the mode is below the tolerance;
- "real", "imaginary", "constant-phase": one fixed angle.
"""

from collections.abc import Iterator

import numpy as np

from .._base.arrays import Floats
from .._base.compute import kernel
from .._spline.fewest_knots import Search, fewest_knots, rough_count
from .._spline.natural import NaturalCubic
from .._spline.phasor import cos_sin
from .._waveform.compressed_mode import CompressedMode
from .polar_samples import Track

_PHASE_SHARE = 0.9  # of the tolerance
_FREE = 100.0  # radians of tolerance where any phase will do; finite, to keep the fit well posed


def constant(t: Floats, value: float) -> NaturalCubic:
    """Four knots, the fewest that every reader takes."""
    return NaturalCubic(np.array([t[0], (2 * t[0] + t[-1]) / 3, (t[0] + 2 * t[-1]) / 3, t[-1]]), np.array([value] * 4))


def fit_track(track: Track, search: Search, like: CompressedMode | None = None) -> CompressedMode:
    """The cheapest decomposition. `like` is the fit of a similar mode, whose knots are a good start."""
    fits = [
        CompressedMode(kind, _amplitude(track, phase, search, like), phase)
        for kind, phase in _phases(track, search, like)
    ]
    return min(fits, key=lambda fit: fit.knots)


def _phases(track: Track, search: Search, like: CompressedMode | None) -> Iterator[tuple[str, NaturalCubic]]:
    which, angle, stray = _fixed_angle(track.size, track.angle, track.tolerance)
    if stray < 0.95:
        yield ("real", "imaginary", "constant-phase")[which], constant(track.t, angle)
        if stray < _PHASE_SHARE:
            return
    slack = _slack(track.size, track.tolerance, _PHASE_SHARE)
    kind, (aim, flips) = "amplitude-phase", _aim(track.t, track.angle, slack, np.pi)
    if flips:  # fitting both in full would double the work; a rough search tells them apart
        both = ("signed", aim), (kind, _aim(track.t, track.angle, slack, 2 * np.pi)[0])
        kind, aim = min(both, key=lambda candidate: rough_count(track.t, candidate[1], slack))
    yield kind, fewest_knots(track.t, aim, slack, search, None if like is None else like.second)


def _amplitude(track: Track, phase: NaturalCubic, search: Search, like: CompressedMode | None) -> NaturalCubic:
    along, room = _along(track.size, track.angle, phase(track.t), track.tolerance)
    return fewest_knots(track.t, along, room, search, None if like is None else like.first)


@kernel
def _fixed_angle(size: Floats, angle: Floats, tolerance: Floats) -> tuple[int, float, float]:
    """Which of 0, pi / 2 and the peak's angle the mode stays near, that angle, and within how many tolerances."""
    peak = 0
    for i in range(len(size)):
        peak = i if abs(size[i]) > abs(size[peak]) else peak
    for which, axis in enumerate((0.0, np.pi / 2, angle[peak] % np.pi)):
        stray = 0.0
        for i in range(len(size) - 1, -1, -1):
            stray = max(stray, abs(size[i] * cos_sin(angle[i] - axis)[1]) / tolerance[i])
            if stray > 1.0:
                break
        if stray < 0.95:
            return which, axis, stray
    return 0, 0.0, np.inf


@kernel
def _slack(size: Floats, tolerance: Floats, share: float) -> Floats:
    """How far the phase may stray for the component across it to be within `share` of the tolerance."""
    out = np.empty_like(size)
    for i in range(len(size)):
        x = share * tolerance[i] / abs(size[i])
        q = x * x
        out[i] = x * (1 + q * (1 / 6 + q * (3 / 40 + q * q * q / 4))) if x < 1.0 else _FREE  # just below arcsin(x)
    return out


@kernel
def _aim(t: Floats, angle: Floats, slack: Floats, period: float) -> tuple[Floats, int]:
    """The angle to fit, and how often the amplitude changes sign for it.

    Across each stretch where the phase is free, the angle is a straight line, and it resumes on the branch that
    its rate on both sides points to. Branches are `period` apart: half a turn for a signed amplitude.
    """
    n = len(t)
    out = np.empty(n)
    offset, flips, last, run = 0.0, 0, -1, 0
    for i in range(n):
        if slack[i] == _FREE:
            continue
        if last < 0:
            for k in range(i):
                out[k] = angle[i]
            run = i
        elif i > last + 1:
            end = i
            while end + 1 < n and slack[end + 1] != _FREE:
                end += 1
            # Rates over the middle of each neighbouring run, which the turn beside the gap does not reach.
            a, b = run + (last - run) // 4, last - (last - run) // 4
            c, d = i + (end - i) // 4, end - (end - i) // 4
            gap = t[i] - t[last]
            rate = (angle[b] - angle[a] + angle[d] - angle[c]) / (t[b] - t[a] + t[d] - t[c] + 0.1 * gap)
            branches = np.rint((out[last] + rate * gap - angle[i] - offset) / period)
            offset += period * branches
            flips += int(branches % 2 != 0)
            for k in range(last + 1, i):
                out[k] = out[last] + (angle[i] + offset - out[last]) * (t[k] - t[last]) / gap
            run = i
        out[i], last = angle[i] + offset, i
    for k in range(last + 1, n):
        out[k] = out[last] if last >= 0 else 0.0
    return out, flips


@kernel
def _along(size: Floats, angle: Floats, phase: Floats, tolerance: Floats) -> tuple[Floats, Floats]:
    """The mode's component along `phase`, and what the component across it leaves of the tolerance."""
    along, room = np.empty_like(size), np.empty_like(size)
    for i in range(len(size)):
        cos, sin = cos_sin(angle[i] - phase[i])
        along[i] = size[i] * cos
        left = tolerance[i] ** 2 - (size[i] * sin) ** 2
        room[i] = np.sqrt(left if left > 0.0 else 0.0)
    return along, room
