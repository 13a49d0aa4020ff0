"""A file or a source as a strain that can be compared with another, with time, phase and polarisation left free."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.compute import threaded_map
from .._base.errors import InputError
from .._base.rotation import unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, orbital_frequency, wave_frequency
from .._models.match import Match, best_match
from .._models.noise import Weight
from .._models.overlap import planck_window
from .._models.stretches import band_weights
from .._models.templates import Parts, by_orders
from .._post_newtonian import time_to_merger
from .._settings.validate import BandSettings
from .._simulation.binary import Binary
from .._simulation.mode import Index, Sampler
from .._simulation.simulation import Simulation
from .._storage.schema import real
from .._waveform.frames import Vectors
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, mode_weights
from .._waveform.through_lal import lal_strain

INCLINATIONS = (0.3, 1.0, 2.3)
_PHASE = 0.4
_STEP = 1.0  # M
_LONGEST = 3e4  # M; earlier than that, a waveform is a model itself
_MASS = 60.0


@dataclass(frozen=True, eq=False)
class Signal:
    """From the time at which M Omega is `omega`, in units of the total mass."""

    t: Floats
    omega: float
    binary: Binary
    """In LAL's frame at the first time."""
    strain: Callable[[float, float], Complexes]
    """h+ - i hx, for an inclination and a phase."""
    modes: Mapping[Index, Complexes]
    """In the source's frame."""
    lnhat: Floats

    def parts(self, inclination: float) -> Parts:
        count = 2 * max(self.modes)[0] + 1
        return by_orders(np.array([[self.strain(inclination, 2 * np.pi * k / count) for k in range(count)]]))


def lowest_omega(source: StoredWaveform | Simulation, settings: BandSettings) -> float:
    """Where a comparison can start: at the start, or where the lightest mass comes near the band."""
    if isinstance(source, Simulation):
        omega, eta = float(source.complete_orbit.omega.values[0]), source.binary.eta
    else:
        omega, eta = orbital_frequency(1.0, source.frames.start_frequency), math.prod(source.frames.masses(1.0))
    heard = min(0.7 * orbital_frequency(min(settings.masses), settings.f_low), 0.015)
    return max(omega, heard, (time_to_merger(eta, 1.0) / _LONGEST) ** (3 / 8))


def signal_of(source: StoredWaveform | Simulation, omega: float, *, by_lal: bool = False) -> Signal:
    if isinstance(source, Simulation):
        orbit = source.complete_orbit
        if omega > orbit.omega.values[-1]:
            raise InputError(f"{source.name} ends before M Omega = {omega:.3g}, where the other begins")
        start = float(np.interp(omega, orbit.omega.values, orbit.omega.t))
        t, binary = np.arange(start, source.t[-1], _STEP), source.binary
        vectors = Vectors(
            unit(orbit.separation(start)),
            unit(orbit.lnhat.quintic_at(start)),
            orbit.spin1.quintic_at(start),
            orbit.spin2.quintic_at(start),
        )
        indices = list(source.modes)
        modes = np.array(list(map(Sampler(source.modes, t), indices)))
    else:
        f = wave_frequency(_MASS, omega) if omega > orbital_frequency(1.0, source.frames.start_frequency) else None
        observation = Observation(
            _MASS, _MASS * SOLAR_LENGTH / MEGAPARSEC, f_lower=f, f_ref=f, sample_rate=1 / (_STEP * _MASS * SOLAR_TIME)
        )
        start = source.frames.start_time(_MASS, f)
        t, binary = np.arange(start, source.span[1] - 1e-3, _STEP), _binary_of(source)
        vectors = Vectors(*(one[0] for one in source.frames.vectors_at(source.frames.reference_time(_MASS, f))))
        indices = [index for index in source.modes if _is_given(source, index)]
        if source.modes[2, 2].is_zero:
            raise InputError(f"the (2,2) mode of {source.path} is zero")
        modes = np.array([source.modes[index](t) for index in indices])
    nhat, lnhat = unit(vectors.nhat), unit(vectors.lnhat)
    frame = np.array([nhat, np.cross(lnhat, nhat), lnhat])

    def strain(inclination: float, phase: float) -> Complexes:
        if by_lal and isinstance(source, StoredWaveform):
            _, plus, cross = lal_strain(source, replace(observation, inclination=inclination, phi_ref=phase))
            return (plus - 1j * cross)[: len(t)]
        return np.array(mode_weights(indices, nhat, lnhat, inclination, phase)) @ modes

    binary = replace(binary, spin1=frame @ vectors.spin1, spin2=frame @ vectors.spin2, nhat=None, lnhat=None)
    return Signal(t, omega, binary, strain, dict(zip(indices, modes, strict=True)), lnhat)


def _is_given(stored: StoredWaveform, index: Index) -> bool:
    """A zero is a statement where the source's mode was faint, and none where the mode was left out."""
    entry = stored.record.modes.get("{},{}".format(*index)) if stored.record else None
    return not stored.modes[index].is_zero or bool(entry and entry.error)


def _binary_of(stored: StoredWaveform) -> Binary:
    eccentricity = real(stored.attributes, "eccentricity")
    first, second = ("NS" if str(stored.attributes.get(f"object{body}")).upper() == "NS" else "BH" for body in "12")
    known = eccentricity if eccentricity is not None and 0 <= eccentricity < 1 else None
    mass1, mass2 = stored.frames.masses(1.0)
    return Binary(mass1, mass2, np.zeros(3), np.zeros(3), eccentricity=known, object1=first, object2=second)


@dataclass(frozen=True)
class Overlap:
    total_mass: float
    inclination: float
    mismatch: float
    curves: tuple[Floats, Floats, Floats] | None = field(default=None, repr=False, compare=False)
    """Times, h+, and the template that fits it best; at the median mass only."""


def overlaps(
    signal: Signal,
    parts: Callable[[float], Parts],
    start: float,
    settings: BandSettings,
    weight: Weight,
    inclinations: tuple[float, ...] = INCLINATIONS,
) -> list[Overlap]:
    """h+ of the signal against a template whose first sample is at about the time `start`."""
    from scipy import fft

    t, rows, skip = signal.t, [], round((signal.t[0] - start) / _STEP)
    size = fft.next_fast_len(len(t) + 2000)
    weights, middle = (
        band_weights(fft.fftfreq(size, _STEP), settings.masses, settings, weight),
        sorted(settings.masses)[len(settings.masses) // 2],
    )
    summed = 1 / (1 - np.exp(-2j * np.pi * fft.fftfreq(size)) + 1e-9)

    def spectrum(h: Array) -> Complexes:
        """By way of the differences, so that a constant at either end, such as memory, leaves no edge."""
        return fft.fft(np.diff(h, prepend=h[..., :1]) * planck_window(t), size) * summed

    for inclination in inclinations:
        plus, (series, orders) = signal.strain(inclination, _PHASE).real, parts(inclination)
        series = series[:, (np.arange(len(t)) + skip).clip(0, series.shape[1] - 1)]
        own, theirs = spectrum(plus), spectrum(series)

        def at_mass(place: int, given: tuple[Any, ...] = (own, theirs, orders)) -> Match:
            return best_match(given[0], given[1], given[2], weights[place], min(300, size // 3))

        for mass, match in zip(
            settings.masses, threaded_map(at_mass, range(len(weights)), settings.threads), strict=True
        ):
            curves = (t, plus, np.interp(t - match.delay, t, (match.factors @ series).real)) if mass == middle else None
            rows.append(Overlap(mass, inclination, match.mismatch, curves))
    return rows
