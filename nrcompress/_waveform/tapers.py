"""When each mode is switched on and off to keep its edges out of a band, and whether the run is long enough for that.

Times are in M from the peak.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .._base.notes import Note, warn
from .._base.units import orbital_frequency, wave_frequency
from .._simulation.mode import Index
from .stored import StoredWaveform
from .strain import Observation

_HIGHEST_L = 6  # modes above it are switched on with it; what they then lack is a mismatch of 1e-7
_FULLY_ON_AT = 0.75  # the fraction of the band's lowest frequency at which a mode is fully on
TAPER_CYCLES = 8.0  # the length of the taper, in cycles at that frequency
_LEAST_ORBITS = 1.5  # the length of the taper where the run starts too late for that
_LATEST_OMEGA = 0.03  # M Omega by which every taper has ended
_SHARING_REACH = 4000  # M; evaluating modes for so much longer is taken to be cheaper than a separate pass

_RINGDOWN_FADE = 30.0  # M; the longest fade at the end of a ringdown
_INSPIRAL_FADE = 100.0  # M; longer, since a run without a ringdown ends at full amplitude and a lower frequency

_AUDIBLE = 5e-3  # of the strongest mode's amplitude in the inspiral; a weaker mode causes no warning
_TAPER_CLEARANCE = 0.9  # the transform counts as complete from the frequency at the taper's end divided by this


class Taper(NamedTuple):
    """The times between which modes rise from zero to their full size."""

    start: float
    end: float


def group_by_taper(
    stored: StoredWaveform, weights: Mapping[Index, complex], total_mass: float, f_lower: float
) -> dict[Taper, dict[Index, complex]]:
    """The modes' weights, in groups that are switched on together, for a band from `f_lower` in Hz."""
    band_omega = orbital_frequency(total_mass, f_lower)
    degrees = {min(l, _HIGHEST_L) for l, _ in weights}
    tapers = {l: _taper_for(stored, band_omega, l) for l in degrees}

    # Each group costs a pass over its times. So an l takes the taper that ends first, of those that start at most a
    # little before its own.
    for l in sorted(tapers, reverse=True):
        earliest_start = tapers[l].start - _SHARING_REACH
        candidates = [taper for taper in tapers.values() if taper.start > earliest_start]
        tapers[l] = min(candidates, key=lambda taper: taper.end)

    groups: dict[Taper, dict[Index, complex]] = {}
    for (l, m), weight in weights.items():
        taper = tapers[min(l, _HIGHEST_L)]
        groups.setdefault(taper, {})[l, m] = weight
    return groups


def earliest_taper(stored: StoredWaveform, observation: Observation) -> Taper:
    """The taper of the highest l among the observed modes, which is the first to reach the band."""
    l_max, _ = max(observation.modes or stored.live)
    band_omega = orbital_frequency(observation.total_mass, observation.f_lower or 0)
    return _taper_for(stored, band_omega, min(l_max, _HIGHEST_L))


def fade_out_length(end: float) -> float:
    """The time over which all modes are switched off, in a file whose last time is `end`."""
    if end > 0:
        # At most the last third of the ringdown.
        return min(_RINGDOWN_FADE, end / 3)
    return _INSPIRAL_FADE


def warn_if_short(stored: StoredWaveform, indices: Iterable[Index], total_mass: float, f_lower: float) -> None:
    """Warn if an audible one of these modes reaches `f_lower` before it can be fully switched on.

    The text does not depend on the mass, so that a sampler's many calls give one warning.
    """
    # The frequencies from which the transform is complete, in Hz at one solar mass. A mode's is in proportion to m.
    quadrupole_frequency = stored.frames.frequency_at(_taper_at_start(stored).end) / _TAPER_CLEARANCE
    highest_m = _highest_audible_m(stored, indices)
    all_modes_frequency = quadrupole_frequency * highest_m / 2

    if total_mass * f_lower < all_modes_frequency:
        text = (
            f"{stored.path} starts too late to be complete from {f_lower:g} Hz: its quadrupole is complete for a "
            f"total mass above {quadrupole_frequency / f_lower:.4g} solar masses, and its modes up to m = {highest_m} "
            f"above {all_modes_frequency / f_lower:.4g}. `nrcompress hybridize` makes it longer"
        )
        warn(Note("short-run", text))


def _highest_audible_m(stored: StoredWaveform, indices: Iterable[Index]) -> int:
    """The highest multiple of the orbital frequency in those of these modes that are audible; 0 if none is."""
    amplitudes = stored.inspiral_amplitudes
    least_amplitude = _AUDIBLE * max(amplitudes.values())
    audible = [index for index in indices if amplitudes[index] >= least_amplitude]
    if not audible:
        return 0
    if stored.precesses:
        # Each mode then holds the frequencies of all m up to its l.
        return max(l for l, _ in audible)
    return max(abs(m) for _, m in audible)


def _taper_for(stored: StoredWaveform, band_omega: float, l: int) -> Taper:
    """The taper of the modes of one l, for a band that the (2,2) mode enters at M Omega = `band_omega`."""
    frames = stored.frames
    at_start = _taper_at_start(stored)

    # The fastest mode, m = l, has a given frequency at 2 / l of the orbital frequency at which (2,2) has it.
    omega = _FULLY_ON_AT * 2 * band_omega / l
    if omega <= orbital_frequency(1.0, frames.start_frequency):
        return at_start
    if not stored.is_circular:
        # The harmonics of an eccentric orbit are in the band from its start.
        return at_start

    # The transform at a frequency draws on some cycles before it is reached, and on many near the merger.
    omega = min(omega, _LATEST_OMEGA)
    frequency = min(wave_frequency(1.0, omega), frames.end_frequency)
    fully_on = frames.start_time(1.0, max(frequency, frames.start_frequency))
    length = TAPER_CYCLES * 2 * math.pi / (l * omega)
    return Taper(start=max(at_start.start, fully_on - length), end=max(fully_on, at_start.end))


def _taper_at_start(stored: StoredWaveform) -> Taper:
    """The earliest taper that a run allows: over its first orbits, but over at most a third of its inspiral."""
    if stored.own_window is not None:  # a tapered copy is whole only after its own taper
        return Taper(*stored.own_window[:2])
    start, end = stored.span
    first_omega = orbital_frequency(1.0, stored.frames.start_frequency)
    first_orbits = _LEAST_ORBITS * 2 * math.pi / first_omega

    # If the run starts near or after the peak, a tenth of its length stands in for the inspiral.
    inspiral_length = max(-start, 0.1 * (end - start))
    return Taper(start, start + min(first_orbits, inspiral_length / 3))
