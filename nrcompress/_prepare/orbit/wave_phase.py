"""The orbital plane and phase that the l = 2 modes show.

The plane is the stated one, or for a precessing binary the one about which l = 2 is most nearly m = +-2. In it, the
orbital phase is minus half that of (2,2). Across junk radiation or a spike, both are interpolated.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.arrays import Array, Floats, integral
from ..._base.rotation import carried_across, rotate, rotor_of, unit
from ..._simulation.binary import Binary
from ..._simulation.mode import times_between
from ..._simulation.orbit import Series
from ..._simulation.quadrupole import Radiation, principal_axis, symmetric_part
from ..._simulation.survey import Survey

_STEP = 0.1  # radians of orbit between samples


@dataclass(frozen=True)
class WavePhase:
    t: Floats
    lnhat: Floats
    across: Floats
    """The direction in the plane from which the phase counts."""
    phase: Floats

    def direction(self, offset: float = 0.0) -> Floats:
        angle = (self.phase + offset)[:, None]
        return np.cos(angle) * self.across + np.sin(angle) * np.cross(self.lnhat, self.across)


def wave_phase(
    radiation: Radiation, found: Survey, binary: Binary, span: tuple[float, float], stated: float | None = None
) -> WavePhase:
    """The plane is made the binary's at the time `stated`."""
    t = _by_phase(found, *span)
    clean = found.is_clean(t)
    clean |= clean.sum() < 20
    lnhat = np.tile(binary.axis, (len(t), 1))
    if binary.kind == "precessing":
        lnhat = unit(Series(t[clean], principal_axis(radiation(2, t[clean]), binary.axis)).nearby(t))
        if binary.lnhat is not None and stated is not None:
            lnhat = _through(t, lnhat, stated, binary.lnhat)
    across = carried_across(lnhat)
    h22 = symmetric_part(radiation.in_frame(2, t, across, lnhat), 2)
    return WavePhase(t, lnhat, across, _bridged(t, -np.unwrap(np.angle(h22)) / 2, clean))


def _by_phase(found: Survey, start: float, end: float) -> Floats:
    """Times about `_STEP` apart in orbital phase."""
    samples = times_between(found.t, start, end)
    clean = found.is_clean(found.t)
    clean |= not clean.any()
    phase = integral(samples, np.interp(samples, found.t[clean], found.omega[clean]))
    t = np.interp(np.linspace(0, phase[-1], max(int(phase[-1] / _STEP), 50)), phase, samples)
    t[[0, -1]] = start, end
    return t


def _bridged(t: Floats, phase: Floats, clean: Array) -> Floats:
    """Replace the phase where it is not clean, and take out the cycles that it gained or lost there."""
    phase = phase.copy()
    for first, stop in np.flatnonzero(np.diff(clean, prepend=True, append=True)).reshape(-1, 2):
        sides = [rows[clean[rows]] for rows in (np.arange(max(first - 60, 0), first), np.arange(stop, len(t))[:60])]
        rows = np.concatenate(sides)
        x = (t - t[first]) / np.ptp(t[rows])
        columns = [np.ones(len(rows)), x[rows], x[rows] ** 2]
        if min(map(len, sides)):
            slip = np.linalg.lstsq(np.transpose([*columns, rows >= stop]), phase[rows])[0][-1]
            phase[stop:] -= np.pi * np.rint(slip / np.pi)
        phase[first:stop] = np.polyval(np.linalg.lstsq(np.transpose(columns), phase[rows])[0][::-1], x[first:stop])
    return phase


def _through(t: Floats, lnhat: Floats, time: float, stated: Floats) -> Floats:
    """Bend the waveform's axis so that it is the stated one at `time`, and its own a few orbits away."""
    found = unit(Series(t, lnhat).at(time))
    tilt = np.cross(found, stated)
    tilt *= np.arctan2(np.linalg.norm(tilt), found @ stated) / (np.linalg.norm(tilt) + 1e-300)
    index = np.arange(len(t))
    orbits = (index - np.interp(time, t, index)) * _STEP / (2 * np.pi)
    return rotate(rotor_of(np.exp(-(orbits[:, None] ** 2)) * tilt), lnhat)
