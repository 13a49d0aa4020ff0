"""Which of the parameters that a run's files report to take.

Each estimate from the waveform is rough, so each limit is wide: it tells another run's file from this run's.
"""

import math
from collections.abc import Callable

import numpy as np

from .._base.arrays import Floats
from .._base.notes import Note
from .._models.chirp_time import chirp_time
from .._post_newtonian import separation
from .._simulation.binary import SPIN_FLOOR
from .._simulation.contents import Contents, ReportedParameters
from .estimates import Estimates

# How far this run's own files can be from the estimates. The first two limits double for an eccentric orbit.
_AMPLITUDE = 0.25  # in ln(eta)
_DIFFERENCE = (0.1, 0.2)  # in |m1 - m2|: a + b |m1 - m2|
_CHIRP_TIME = 0.3  # in ln(time to merger)
_FASTEST = 0.33  # v, above which that time is not compared
_TRACKED_SEPARATION = 0.1  # relative, from the trackers'
_KEPLER_SEPARATION = 0.25  # and from Kepler's law, which depends on the gauge
# Two files of one run:
_SAME_MASSES = 0.04  # relative; initial data differ from the horizons' masses by what the junk radiation carries
_SAME_SPINS = 0.07  # in magnitude, likewise
_EQUAL_MASSES = 0.01  # of the total, within which the bodies' order is open
_OUTWEIGHED = 3.0  # the misfit up to which files that all agree are taken
_FAR_BETTER = 0.3  # less misfit, for which a less trusted file wins


def misfits(
    reported: ReportedParameters, estimates: Estimates, mass: float, tracked: Floats | None
) -> dict[str, float]:
    """How far each of its figures is off, where 1 is the most that this run's own files could be."""
    out, v, widened = {}, estimates.omega ** (1 / 3), 1 + estimates.eccentric
    if reported.masses is not None:
        shares, chi = reported.masses / reported.total, reported.chi
        ratio, gap = float(shares.prod()) / estimates.eta, abs(float(shares[0] - shares[1]))
        text = f"its masses give an amplitude {ratio:.2f} times the waveform's"
        out[text] = abs(math.log(ratio)) / (_AMPLITUDE * widened)
        if estimates.difference is not None:
            text = f"its masses differ by {gap:.2f} of their sum, and the l = 3 modes say {estimates.difference:.2f}"
            out[text] = abs(gap - estimates.difference) / ((_DIFFERENCE[0] + _DIFFERENCE[1] * gap) * widened)
        if chi is not None and estimates.time_to_merger and not estimates.eccentric and v < _FASTEST:
            expected = chirp_time(
                shares, chi @ (estimates.axis if reported.lnhat is None else reported.lnhat), estimates.omega
            )
            text = (
                f"its binary would merge after {expected:.0f} M, and the waveform after {estimates.time_to_merger:.0f}"
            )
            out[text] = abs(math.log(expected / estimates.time_to_merger)) / _CHIRP_TIME
        if chi is not None and (spin := np.linalg.norm(chi, axis=1).max()) > 1 + SPIN_FLOOR:
            out[f"it has a spin of {spin:.3g}"] = 2.0
    if reported.separation is not None:
        distance = float(np.linalg.norm(reported.separation))
        if tracked is not None:
            text = f"its separation is {distance:.4g}, and the trackers start at {np.linalg.norm(tracked):.4g}"
            out[text] = abs(distance / np.linalg.norm(tracked) - 1) / _TRACKED_SEPARATION
        elif not estimates.eccentric:
            kepler = mass * separation(v)
            text = f"its separation is {distance:.4g}, and the waveform's is about {kepler:.3g}"
            out[text] = abs(distance / kepler - 1) / _KEPLER_SEPARATION
    return out


def agree(one: ReportedParameters, other: ReportedParameters | None) -> bool:
    if other is None or one.masses is None or other.masses is None:
        return True
    magnitudes = [
        None if chi is None else np.linalg.norm(chi, axis=1)[np.argsort(masses)]
        for chi, masses in ((one.chi, one.masses), (other.chi, other.masses))
    ]
    if np.ptp(one.masses) < _EQUAL_MASSES * one.total:
        magnitudes = [None if pair is None else np.sort(pair) for pair in magnitudes]
    spins = magnitudes[0] is None or magnitudes[1] is None or np.abs(magnitudes[0] - magnitudes[1]).max() < _SAME_SPINS
    return bool(spins and np.allclose(np.sort(one.masses), np.sort(other.masses), rtol=_SAME_MASSES, atol=0))


def chosen_parameters(
    candidates: list[ReportedParameters],
    against_waveform: Callable[[ReportedParameters], dict[str, float]],
    contents: Contents,
) -> ReportedParameters | None:
    """The first that the waveform does not contradict, unless one that disagrees with it fits far better.

    Several files that all agree outweigh the rough estimates. The labels are compared with the modes again later.
    """
    unanimous = len(candidates) > 1 and all(agree(one, candidates[0]) for one in candidates)
    if unanimous and max(against_waveform(candidates[0]).values()) < _OUTWEIGHED:
        return candidates[0]
    best, score = None, 0.0
    for reported in candidates:
        if best is not None and agree(reported, best):
            continue
        cause, worst = max(against_waveform(reported).items(), key=lambda item: item[1])
        if worst > 1:
            text = f"{reported.origin} contradicts the waveform, and was not used: {cause}."
            contents.note(Note("parameters-contradicted", text))
        elif best is None:
            best, score = reported, worst
        else:
            loser = reported
            if worst < score - _FAR_BETTER:
                best, loser, score = reported, best, worst
            text = f"{loser.origin} gives other masses or spins than {best.origin}, and was not used."
            contents.note(Note("parameters-differ", f"{text} One of them may be left from another run."))
    return best
