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
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._base.compute import kernel
from .._spline.fewest_knots import SEARCHES, Search, fewest_knots, rough_count
from .._spline.natural import NaturalCubic
from .._spline.phasor import cos_sin
from .._waveform.compressed_mode import CompressedMode
from .polar_samples import Track

_FREE = 100.0  # radians of tolerance where any phase will do; finite, to keep the fit well posed


@dataclass(frozen=True)
class Effort:
    search: Search
    phase_shares: tuple[float, ...]
    """The parts of the tolerance to try giving to the phase."""
    asymmetry: float
    """The part of the tolerance that (l, m) and (l, -m) may give up to share one fit."""
    refits: int = 0
    """How often to fit each series again within what the other leaves."""


EFFORTS = {
    "fast": Effort(SEARCHES["fast"], (0.85,), 0.5),
    "normal": Effort(SEARCHES["normal"], (0.85,), 0.3),
    "best": Effort(SEARCHES["best"], (0.7, 0.85, 0.95), 0.03, refits=1),
}


def constant(t: Floats, value: float) -> NaturalCubic:
    """Four knots, the fewest that every reader takes."""
    return NaturalCubic(np.array([t[0], (2 * t[0] + t[-1]) / 3, (t[0] + 2 * t[-1]) / 3, t[-1]]), np.array([value] * 4))


def fit_track(track: Track, effort: Effort, like: CompressedMode | None = None) -> CompressedMode:
    """The cheapest decomposition. `like` is the fit of a similar mode, whose knots are a good start."""
    fits = []
    for kind, phase in _phases(track, effort, like):
        fit = CompressedMode(kind, _amplitude(track, phase, effort.search, like), phase)
        fits.append(fit)
    best = min(fits, key=lambda fit: fit.knots)
    for _ in range(effort.refits if len(best.second.x) > 4 else 0):
        best = min(best, _refitted(track, best, effort.search), key=lambda fit: fit.knots)
    return best


def _phases(track: Track, effort: Effort, like: CompressedMode | None) -> Iterator[tuple[str, NaturalCubic]]:
    which, angle, stray = _fixed_angle(track.size, track.angle, track.tolerance)
    if stray < 0.95:
        yield ("real", "imaginary", "constant-phase")[which], constant(track.t, angle)
        if stray < effort.phase_shares[0]:
            return
    start = None if like is None else like.second
    for share in effort.phase_shares:
        slack, plain, signed, flips = _aims(track.t, track.size, track.angle, track.tolerance, share)
        candidates = [("signed", signed), ("amplitude-phase", plain)] if flips else [("amplitude-phase", plain)]
        if flips and effort.refits == 0:
            # Fitting both in full would double the work; a rough search tells them apart.
            candidates = [min(candidates, key=lambda candidate: rough_count(track.t, candidate[1], slack))]
        for kind, aim in candidates:
            yield kind, fewest_knots(track.t, aim, slack, effort.search, start)


def _amplitude(track: Track, phase: NaturalCubic, search: Search, like: CompressedMode | None) -> NaturalCubic:
    along, room = _along(track.size, track.angle, phase(track.t), track.tolerance)
    return fewest_knots(track.t, along, room, search, None if like is None else like.first)


def _refitted(track: Track, fit: CompressedMode, search: Search) -> CompressedMode:
    """Fit the phase again within what the amplitude leaves of the tolerance, and then the amplitude."""
    amplitude, phase = fit.first(track.t), fit.second(track.t)
    half_turns = np.rint((phase - track.angle) / np.pi)
    size = np.where(half_turns % 2, -track.size, track.size)
    aim = track.angle + np.pi * half_turns
    with np.errstate(divide="ignore", invalid="ignore"):
        haversine = (track.tolerance**2 - (amplitude - size) ** 2) / (4 * amplitude * size)
        slack = np.minimum(2 * np.arcsin(np.sqrt(haversine)), _slack(track.size, track.tolerance, 0.98))
    usable = (amplitude * size > 0) & (slack > np.abs(phase - aim)) & (np.abs(size) > 0.98 * track.tolerance)
    loose = _slack(track.size, track.tolerance, 0.9)
    slack = np.where(usable, slack, np.maximum(loose, 1.001 * np.abs(phase - aim)))
    new_phase = fewest_knots(track.t, np.where(loose == _FREE, phase, aim), slack, search, fit.second)
    if _along(track.size, track.angle, new_phase(track.t), track.tolerance)[1].min() <= 0.02 * track.tolerance.min():
        return fit
    return CompressedMode(fit.kind, _amplitude(track, new_phase, search, fit), new_phase)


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
def _aims(
    t: Floats, size: Floats, angle: Floats, tolerance: Floats, share: float
) -> tuple[Floats, Floats, Floats, int]:
    """The phase's slack, its aim for a positive and for a signed amplitude, and how often the second changes sign."""
    slack = _slack(size, tolerance, share)
    signed, flips = _aim(t, angle, slack, np.pi)
    return slack, _aim(t, angle, slack, 2 * np.pi)[0] if flips else signed, signed, flips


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
