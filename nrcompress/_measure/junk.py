"""When the junk radiation at the start of a run has passed, and a taper has ended."""

import numpy as np

from .._post_newtonian import quadrupole_amplitude
from .survey import Survey

_LATEST_JUNK = 400.0  # M after the first sample, by which a disturbance must begin to be junk radiation
_MOST_DROPPED = 0.6  # of the inspiral, that junk or a taper may take
_TAPER_FOOT = 0.55  # of the typical amplitude; a source that starts weaker is tapered,
_BELOW_APASTRON = 0.9  # if it is also weaker than an eccentric orbit is again later, between its passages
_TAPER_GAIN = 1.015  # a taper has ended when the amplitude gains less than this in half an orbit,
_TAPER_TOP = 0.85  # and has reached this part of the typical amplitude
_TAPER_MARGIN = 0.15  # of its length, for its flat top


def settled_time(survey: Survey) -> float:
    """The first time from which the modes are those of the orbit alone."""
    t = survey.t
    latest = t[0] + _MOST_DROPPED * (survey.end - t[0])
    junk_ends = [end for start, end in survey.disturbed if start < t[0] + _LATEST_JUNK and end < latest]
    first = int(np.searchsorted(t, max(junk_ends, default=t[0])))
    after_junk = float(t[first])
    if not _starts_tapered(survey, survey.omega[first]):
        return after_junk

    taper_end = _taper_end(survey, first)
    if taper_end >= latest:
        return after_junk
    return taper_end + _TAPER_MARGIN * (taper_end - after_junk)


def _starts_tapered(survey: Survey, omega: float) -> bool:
    """Whether the first sample is too weak for an orbit at the frequency `omega`."""
    t = survey.t
    foot = _TAPER_FOOT * survey.typical_ratio
    second_half = (t > (t[0] + survey.end) / 2) & (t < survey.end) & survey.is_clean(t)
    if second_half.any():
        weakest_later = np.quantile(survey.ratio[second_half], 0.02)
        foot = min(foot, _BELOW_APASTRON * weakest_later)
    return bool(survey.amplitude[0] <= foot * quadrupole_amplitude(survey.eta, omega))


def _taper_end(survey: Survey, first: int) -> float:
    """From the row `first` on. Under a taper, the amplitude gains on the quadrupole formula from cycle to cycle."""
    ratio = np.convolve(np.pad(survey.ratio, 4, "edge"), np.ones(9) / 9, "valid")
    half_an_orbit_later = np.interp(survey.phase + np.pi, survey.phase, ratio)
    is_level = half_an_orbit_later < _TAPER_GAIN * ratio
    is_at_top = ratio > _TAPER_TOP * survey.typical_ratio
    has_ended = (is_level & is_at_top)[first:]
    return float(survey.t[first + has_ended.argmax()])
