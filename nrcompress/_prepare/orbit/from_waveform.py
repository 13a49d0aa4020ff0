"""Positions and the orbital plane from the waveform, for a source without horizons.

The plane is the stated one, or for a precessing binary the one about which l = 2 is most nearly m = +-2. In it,
the orbital phase is minus half that of (2,2). The separation is Newton's; LAL uses only its direction.
"""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.rotation import dot, perpendicular, rotate, rotor_of, unit
from ..._simulation.mode import multipole, times_between
from ..._simulation.orbit import Orbit, Series
from ..._simulation.quadrupole import in_orbit_frame, principal_axis, rotation_rate, symmetric_part
from ..._simulation.simulation import Simulation

_STEP = 0.1  # radians of orbit between samples


def positions_from_waveform(simulation: Simulation) -> Simulation:
    binary, start = simulation.binary, simulation.start
    end = min(max(0.0, start + 10), simulation.t[-1])
    stated = binary.time if binary.time is not None and simulation.t[0] - 1e-6 <= binary.time < end else None
    t, omega = _by_phase(simulation, start if stated is None else min(start, stated), end)
    lnhat = np.tile(binary.axis, (len(t), 1))
    if binary.kind == "precessing":
        lnhat = principal_axis(multipole(simulation.modes, 2, t), binary.axis)
        if binary.lnhat is not None and stated is not None:
            lnhat = _through(t, lnhat, stated, binary.lnhat)
    across = _carried_across(lnhat)
    h22 = symmetric_part(in_orbit_frame(simulation.modes, 2, t, across, lnhat), 2)
    phase = -np.unwrap(np.angle(h22)) / 2

    def direction(offset: float) -> Floats:
        angle = (phase + offset)[:, None]
        return np.cos(angle) * across + np.sin(angle) * np.cross(lnhat, across)

    if binary.nhat is not None and stated is not None:
        x, y = (Series(t, direction(offset)).at(stated) for offset in (0, np.pi / 2))
        offset, origin = float(np.arctan2(y @ binary.nhat, x @ binary.nhat)), "the stated nhat"
    else:
        offset, origin = _offset_from_modes(simulation, t, direction(0), lnhat, omega)
    separation = direction(offset) * omega[:, None] ** (-2 / 3)
    plane = "the orbital plane and " if binary.kind == "precessing" else ""
    return simulation.changed(
        f"The source has no orbit, so {plane}the positions and Omega were derived from the waveform. "
        f"The orbital phase is set by {origin}.",
        orbit=Orbit(
            position1=Series(t, binary.mass2 * separation),
            position2=Series(t, -binary.mass1 * separation),
            lnhat=Series(t, lnhat),
        ),
        record=replace(simulation.record, derived=("positions", "Omega", *(["LNhat"] if plane else []))),
    )


def _by_phase(simulation: Simulation, start: float, end: float) -> tuple[Floats, Floats]:
    """Times about `_STEP` apart in orbital phase, and a smooth, rough frequency at them."""
    samples = times_between(simulation.t, start, end)
    samples = np.union1d(samples[:: len(samples) // 2000 + 1], np.linspace(start, end, 50))
    rate = np.linalg.norm(rotation_rate(simulation.modes, samples), axis=1) + 1e-6
    phase = np.append(0, np.cumsum(np.diff(samples) * (rate[1:] + rate[:-1]) / 2))
    t = np.interp(np.linspace(0, phase[-1], max(int(phase[-1] / _STEP), 50)), phase, samples)
    t[[0, -1]] = start, end
    time_left = np.log(end - t + 10)
    return t, np.exp(np.polynomial.Polynomial.fit(time_left, np.log(np.interp(t, samples, rate)), 2)(time_left))


def _through(t: Floats, lnhat: Floats, time: float, stated: Floats) -> Floats:
    """Bend the waveform's axis so that it is the stated one at `time`, and its own a few orbits away."""
    found = unit(Series(t, lnhat).at(time))
    tilt = np.cross(found, stated)
    tilt *= np.arctan2(np.linalg.norm(tilt), found @ stated) / (np.linalg.norm(tilt) + 1e-300)
    index = np.arange(len(t))
    orbits = (index - np.interp(time, t, index)) * _STEP / (2 * np.pi)
    return rotate(rotor_of(np.exp(-(orbits[:, None] ** 2)) * tilt), lnhat)


def _carried_across(lnhat: Floats) -> Floats:
    """A direction in the orbital plane that changes smoothly: a fixed one, carried along the shortest arc."""
    centre = unit(lnhat.mean(axis=0))
    fixed = perpendicular(centre)
    return fixed - (dot(lnhat, fixed) / (1 + dot(lnhat, centre)))[:, None] * (lnhat + centre)


def _offset_from_modes(
    simulation: Simulation, t: Floats, nhat: Floats, lnhat: Floats, omega: Floats
) -> tuple[float, str]:
    """How far body 1 is from `nhat`, along which h22 is real and positive.

    (2,2) leaves four quarter turns open. In the frame of the bodies, and with the overall sign s, PN theory has
    h22 ~ s, h44 ~ -s, h33 ~ -i s (m1 - m2), and h21 ~ i s (m1 - m2 - 3/2 v (m1 chi1 - m2 chi2)).
    """
    binary, early = simulation.binary, slice(0, len(t) // 2 + 1, len(t) // 400 + 1)
    t, nhat, lnhat, v = t[early], nhat[early], lnhat[early], float(np.median(omega[early])) ** (1 / 3)

    def agreement(l: int, m: int, expected: complex) -> float:
        """The cosine of the angle between a mode and its PN direction; zero if the mode is absent or noise."""
        if (l, m) not in simulation.modes:
            return 0.0
        h = symmetric_part(in_orbit_frame(simulation.modes, l, t, nhat, lnhat), m)
        return float((h.sum() * np.conj(expected)).real / (np.abs(h).sum() * abs(expected) + 1e-300))

    offset, even = 0.0, agreement(4, 4, -1)
    if even < -0.5:  # s = -1
        offset, nhat = np.pi / 2, np.cross(lnhat, nhat)
    sign = -1 if offset else 1
    difference = binary.mass1 - binary.mass2
    spin_term = 1.5 * v * (binary.mass1 * binary.spin1 - binary.mass2 * binary.spin2) @ lnhat[0]
    odd = agreement(3, 3, -1j * sign * difference) if abs(difference) > 5e-3 else 0.0
    if abs(odd) < 0.5 and abs(difference - spin_term) > 5e-3:
        odd = agreement(2, 1, 1j * sign * (difference - spin_term))
    origin = "(2,2) and (4,4)" if abs(even) > 0.5 else "(2,2), assuming the overall sign of LAL's models"
    if abs(odd) > 0.5:
        return offset + (np.pi if odd < 0 else 0), f"{origin}, and the odd-m modes"
    return offset, f"{origin}, and is open by half a turn; give nhat with --metadata to fix it"
