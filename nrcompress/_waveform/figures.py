"""The figures of a catalog paper: the number of orbits, the remnant, and the radiated energy.

Each is taken from the source's metadata if they state it, or else from its horizons, or else from the fluxes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import TINY, Complexes, Floats, integral
from .._base.rotation import unit
from .._base.units import SPEED_OF_LIGHT
from .._post_newtonian import energy_and_angular_momentum
from .._simulation.mode import Index
from .._simulation.record import Totals
from .fluxes import angular_momentum_flux, energy_flux, momentum_flux
from .stored import StoredWaveform

# Without these modes a flux is too small. Without (4,4) alone, the remnant's spin is 0.7% too high.
_MODES_FOR_ENERGY = ((2, 2), (2, 1), (3, 3))
_MODES_FOR_REMNANT = (*_MODES_FOR_ENERGY, (4, 4))

_LAST_STRETCH = 10.0  # M at the end of a file, about the damping time of a ringdown
_RUNG_DOWN = 1e-3  # of the radiated energy; a file that has more in that stretch ends too early

_STEP = 1.0  # M between samples of a flux, which varies far more slowly than a mode's phase
_EVENLY_SAMPLED = 2e4  # M before the peak; a longer inspiral is sampled by its orbital phase,
_PHASE_STEP = 0.2  # at this many radians
_DIFFERENCE_STEP = 0.01  # M to either side, for a time derivative that is good to 1e-4 in the ringdown of l = 8
_TIMES_AT_ONCE = 20000  # to bound the memory
_END_OF_INSPIRAL = -100.0  # M; the luminosity's last peak is the merger's, and no periastron's
_PERIASTRON_PEAK = 0.3  # in the logarithm of the luminosity, which an eccentricity of 0.02 reaches
_HORIZON_SAMPLES = 50  # over the second half of a remnant's series, whose median is its value


@dataclass(frozen=True)
class RunFigures:
    """What a catalog paper lists for a run. Masses and energies are in units of m1 + m2, and None is unknown.

    Attributes
    ----------
    orbits : float or None
        From the file's first sample to the end of its orbit, at the merger.
    remnant_mass, remnant_spin : float or None
        The final black hole's mass, and the magnitude of its dimensionless spin.
    kick : float or None
        Its speed, in km/s.
    radiated_energy : float or None
        From the metadata, the initial ADM energy less the remnant's mass. From the fluxes, what the file's modes carry.
    remnant_from, kick_from, radiated_energy_from : str or None
        Where each comes from: "metadata", "horizons" or "fluxes".
    """

    orbits: float | None
    remnant_mass: float | None
    remnant_spin: float | None
    kick: float | None
    radiated_energy: float | None
    remnant_from: str | None
    kick_from: str | None
    radiated_energy_from: str | None


class _Remnant(NamedTuple):
    mass: float | None = None
    spin: float | None = None
    origin: str | None = None


class _Figure(NamedTuple):
    value: float | None = None
    origin: str | None = None


class _Radiated(NamedTuple):
    """The integrals of the fluxes from the file's start to each time."""

    t: Floats
    energy: Floats
    angular_momentum: Floats
    momentum: Floats
    """A vector for each time."""


def figures_of(stored: StoredWaveform) -> RunFigures:
    totals = (stored.record and stored.record.totals) or Totals()
    stated_energy = None
    if totals.adm_energy is not None and totals.remnant_mass is not None:
        stated_energy = totals.adm_energy - totals.remnant_mass
    remnant = _stated_remnant(totals) or _remnant_of_horizon(stored)

    # The fluxes give what is still missing, if the file has the whole merger and the modes that carry it.
    is_all_stated = remnant is not None and totals.kick is not None and stated_energy is not None
    radiated = None if is_all_stated else _radiated_in_all(stored)
    has_momenta = radiated is not None and _has_modes(stored, _MODES_FOR_REMNANT)
    if remnant is None:
        remnant = _remnant_of_fluxes(stored, radiated, totals) if radiated and has_momenta else _Remnant()

    kick = _Figure()
    if totals.kick is not None:
        kick = _Figure(totals.kick * SPEED_OF_LIGHT, "metadata")
    elif radiated and has_momenta and remnant.mass is not None:
        kick = _Figure(float(np.linalg.norm(radiated.momentum[-1])) / remnant.mass * SPEED_OF_LIGHT, "fluxes")

    energy = _Figure()
    if stated_energy is not None:
        energy = _Figure(stated_energy, "metadata")
    elif radiated is not None:
        energy = _Figure(float(radiated.energy[-1]), "fluxes")

    return RunFigures(
        orbits=number_of_orbits(stored),
        remnant_mass=remnant.mass,
        remnant_spin=remnant.spin,
        kick=kick.value,
        radiated_energy=energy.value,
        remnant_from=remnant.origin,
        kick_from=kick.origin,
        radiated_energy_from=energy.origin,
    )


def number_of_orbits(stored: StoredWaveform) -> float | None:
    """The integral of Omega dt / (2 pi), or None without that series."""
    if "Omega" not in stored.orbit:
        return None
    (omega,) = stored.orbit["Omega"]

    # Simpson's rule is exact for the cubic between two knots.
    knots = omega.x
    at_knots = omega(knots)
    at_middles = omega((knots[:-1] + knots[1:]) / 2)
    phase = np.diff(knots) @ (at_knots[:-1] + 4 * at_middles + at_knots[1:]) / 6
    return float(phase / (2 * np.pi))


def _stated_remnant(totals: Totals) -> _Remnant | None:
    if totals.remnant_mass is None or totals.remnant_spin is None:
        return None
    return _Remnant(totals.remnant_mass, totals.remnant_spin, "metadata")


def _remnant_of_horizon(stored: StoredWaveform) -> _Remnant | None:
    """The medians over the second half of the common horizon's series, when it has settled."""
    if "remnant-mass" not in stored.orbit or "remnant-spin" not in stored.orbit:
        return None
    (mass,) = stored.orbit["remnant-mass"]
    first, last = mass.x[[0, -1]]
    t = np.linspace((first + last) / 2, last, _HORIZON_SAMPLES)
    spin = np.linalg.norm([component(t) for component in stored.orbit["remnant-spin"]], axis=0)
    return _Remnant(float(np.median(mass(t))), float(np.median(spin)), "horizons")


def _remnant_of_fluxes(stored: StoredWaveform, radiated: _Radiated, totals: Totals) -> _Remnant:
    """What the binary had at the file's start, less what the waves carry. Matter may keep some of both."""
    has_matter = any(str(stored.attributes.get(name)).upper() == "NS" for name in ("object1", "object2"))
    at_start = None if has_matter else _at_start(stored, radiated, totals)
    if at_start is None:
        return _Remnant()
    energy, angular_momentum = at_start
    mass = energy - float(radiated.energy[-1])
    spin = np.linalg.norm(angular_momentum - radiated.angular_momentum[-1]) / mass**2
    return _Remnant(mass, float(spin), "fluxes")


def _at_start(stored: StoredWaveform, radiated: _Radiated, totals: Totals) -> tuple[float, Floats] | None:
    """The total energy and angular momentum at the file's start. None for an eccentric run without ADM values."""
    if "Omega" not in stored.orbit:
        return None
    start = np.array(stored.span[:1])
    (omega,) = stored.orbit["Omega"]
    vectors = stored.frames.vectors_at(start)
    masses = np.array(stored.frames.masses(1.0))
    spins = np.concatenate([vectors.spin1, vectors.spin2])
    energy, angular_momentum = energy_and_angular_momentum(masses, spins, unit(vectors.lnhat[0]), omega(start)[0])

    # The ADM values hold at the source's t = 0. A hybrid starts before that.
    elapsed = stored.attributes.get("NR_start_time", -1.0)
    if totals.adm_energy is None or totals.adm_angular_momentum is None or elapsed < 0:
        return (energy, angular_momentum) if stored.is_circular else None
    period = _first_period(radiated, omega(start)[0])
    lost_energy = _radiated_before(radiated.t, radiated.energy, period, elapsed)
    lost_momentum = _radiated_before(radiated.t, np.linalg.norm(radiated.angular_momentum, axis=1), period, elapsed)
    return totals.adm_energy - lost_energy, (totals.adm_angular_momentum - lost_momentum) * unit(angular_momentum)


def _first_period(radiated: _Radiated, omega: float) -> float:
    """The time from one periastron to the next, at which the luminosity peaks. A circular orbit has its own period."""
    from scipy.signal import find_peaks

    luminosity = np.gradient(radiated.energy, radiated.t)
    is_inspiral = radiated.t < _END_OF_INSPIRAL
    peaks, _ = find_peaks(np.log(luminosity[is_inspiral] + TINY), prominence=_PERIASTRON_PEAK)
    if len(peaks) < 2:
        return 2 * np.pi / omega
    return float(radiated.t[peaks[1]] - radiated.t[peaks[0]])


def _radiated_before(t: Floats, integral: Floats, period: float, elapsed: float) -> float:
    """What was radiated in the time `elapsed` before t[0], if the flux of the first `period` repeats backwards."""
    whole_periods, rest = divmod(elapsed, period)
    before_rest, in_period = np.interp([t[0] + period - rest, t[0] + period], t, integral)
    return float(whole_periods * in_period + in_period - before_rest)


def _radiated_in_all(stored: StoredWaveform) -> _Radiated | None:
    """None unless the file has the modes that carry the energy, to the ringdown's end. A tapered copy lacks some."""
    merges = stored.span[1] > 0 and (stored.record is None or stored.record.merges)
    if not merges or stored.own_window is not None or not _has_modes(stored, _MODES_FOR_ENERGY):
        return None
    radiated = _radiated_by(stored)
    before_last_stretch = np.interp(radiated.t[-1] - _LAST_STRETCH, radiated.t, radiated.energy)
    return radiated if before_last_stretch > (1 - _RUNG_DOWN) * radiated.energy[-1] else None


def _has_modes(stored: StoredWaveform, indices: tuple[Index, ...]) -> bool:
    return all(stored.source_had(index) for index in indices)


def _radiated_by(stored: StoredWaveform) -> _Radiated:
    t = _flux_times(stored)
    blocks = [_fluxes(stored, t[first : first + _TIMES_AT_ONCE]) for first in range(0, len(t), _TIMES_AT_ONCE)]
    energy, angular_momentum, momentum = (np.concatenate(flux) for flux in zip(*blocks, strict=True))
    return _Radiated(
        t,
        energy=integral(t, energy),
        angular_momentum=np.column_stack([integral(t, component) for component in angular_momentum.T]),
        momentum=np.column_stack([integral(t, component) for component in momentum.T]),
    )


def _flux_times(stored: StoredWaveform) -> Floats:
    """Times that resolve the fluxes, with room at both ends for a derivative."""
    start, end = stored.span
    start += _DIFFERENCE_STEP
    end -= _DIFFERENCE_STEP
    if start > -_EVENLY_SAMPLED or "Omega" not in stored.orbit:
        return np.append(np.arange(start, end, _STEP), end)

    (omega,) = stored.orbit["Omega"]
    coarse = -np.geomspace(-start, _EVENLY_SAMPLED, 1000)
    phase = np.append(0, np.cumsum(np.diff(coarse) * omega(coarse[1:])))
    early = np.interp(np.arange(0, phase[-1], _PHASE_STEP), phase, coarse)
    return np.concatenate([early, np.arange(-_EVENLY_SAMPLED, end, _STEP), [end]])


def _fluxes(stored: StoredWaveform, t: Floats) -> tuple[Floats, Floats, Floats]:
    """Those of energy, angular momentum and momentum."""
    strain = {}
    news = {}
    for l in sorted({l for l, _ in stored.live}):
        before = _multipole(stored, l, t - _DIFFERENCE_STEP)
        after = _multipole(stored, l, t + _DIFFERENCE_STEP)
        strain[l] = (before + after) / 2
        news[l] = (after - before) / (2 * _DIFFERENCE_STEP)
    return energy_flux(news), angular_momentum_flux(strain, news), momentum_flux(news)


def _multipole(stored: StoredWaveform, l: int, t: Floats) -> Complexes:
    """A row for each m. A mode that the file lacks is zero."""
    rows = np.zeros((2 * l + 1, len(t)), complex)
    for m in range(-l, l + 1):
        if (l, m) in stored.live:
            rows[l + m] = stored.modes[l, m](t)
    return rows
