"""One injection's strain: tapered, projected on a detector by LAL, and weighted with a noise curve."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.parsers import refuse_unknown
from .._base.taper import rise
from .._base.units import SOLAR_TIME
from .._models.noise import Weight
from .._models.overlap import Band, norm
from .._simulation.mode import Index
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, Strain, strain_of

# Tapers:
_START_TAPER_CYCLES = 3  # of the wave, at its start frequency
_LEAST_INSPIRAL = 0.1  # of the whole signal; a shorter inspiral counts as this long
_END_TAPER = 30.0  # M
_LEAST_DURATION = 1e-9  # seconds, so that no taper has zero length

_SNR_PADDING = 4  # seconds; it keeps the signal's two ends from meeting, and resolves the lower edge of the band

# Warnings:
_AUDIBLE = 0.01  # of the strongest mode's peak; a judgement of what is worth a warning
_MERGER_START = -20.0  # M from the peak, where the stretch begins in which the modes are examined
_MERGER_END = 30.0  # M from the peak, where it ends
_MERGER_SAMPLES = 101  # in that stretch
_RINGDOWN_SAMPLES = 25  # the last of those; by then every mode rings at its own frequency


class _Ringdown(NamedTuple):
    frequency: float
    """In Hz."""
    mode: Index
    """l and |m|."""


def tapered(strain: Strain, f_start: float, total_mass: float, *, end: bool) -> Strain:
    """The strain with a Planck taper at its start, and with `end` another at its end.

    The first covers three cycles at `f_start` in Hz, or a third of the inspiral if that is shorter. The second covers
    30 M, for a `total_mass` in solar masses, or half of the time after the peak if that is shorter.
    """
    t = strain.t  # seconds from the peak
    inspiral_duration = max(-t[0], _LEAST_INSPIRAL * np.ptp(t), _LEAST_DURATION)
    rise_duration = min(_START_TAPER_CYCLES / f_start, inspiral_duration / 3)
    window = rise(t, t[0], t[0] + rise_duration)
    if end:
        longest_fall = max(t[-1] / 2, _LEAST_DURATION)
        fall_duration = min(_END_TAPER * total_mass * SOLAR_TIME, longest_fall)
        window *= rise(-t, -t[-1], -t[-1] + fall_duration)  # a rise in reversed time
    return Strain(t, window * strain.plus, window * strain.cross)


def row_strain(
    file: StoredWaveform,
    row: Mapping[str, float],
    sample_rate: float,
    modes: Iterable[Index] | None,
    *,
    taper_end: bool = False,
) -> Strain:
    """The tapered h+ and hx for a row of an injection set. They sum `modes`, or if that is None, all the file's."""
    total_mass = row["mass1"] + row["mass2"]
    observation = Observation(
        total_mass,
        distance=row["distance"],
        inclination=row["inclination"],
        phi_ref=row["coa_phase"],
        f_lower=row["f_lower"],
        f_ref=row["f_ref"],
        sample_rate=sample_rate,
        modes=modes,
        long_asc_nodes=row.get("long_asc_nodes", 0),
    )
    strain = strain_of(file, observation)
    return tapered(strain, row["f_lower"], total_mass, end=taper_end)


def time_series(name: str, start: Any, sample_rate: float, values: Floats) -> Any:
    """LAL's REAL8TimeSeries of strain `values`, from the GPS time `start`, at `sample_rate` in Hz."""
    import lal

    heterodyne_frequency = 0.0
    series = lal.CreateREAL8TimeSeries(name, start, heterodyne_frequency, 1 / sample_rate, lal.StrainUnit, len(values))
    series.data.data = values
    return series


def projected(strain: Strain, row: Mapping[str, float], detector: str, sample_rate: float) -> Any:
    """LAL's time series of a detector's response to the strain, from the row's sky position and polarisation angle.

    The peak passes the geocentre at the row's GPS time `tc`. `detector` is a prefix such as H1.
    """
    import lal
    import lalsimulation

    start = lal.LIGOTimeGPS(row["tc"]) + float(strain.t[0])
    plus = time_series("", start, sample_rate, strain.plus)
    cross = time_series("", start, sample_rate, strain.cross)
    site = lal.cached_detector_by_prefix[detector]
    return lalsimulation.SimDetectorStrainREAL8TimeSeries(plus, cross, row["ra"], row["dec"], row["polarization"], site)


def optimal_snr(values: Floats, sample_rate: float, f_lower: float, weight: Weight) -> float:
    """The signal-to-noise ratio sqrt(<h|h>) of a sampled strain, from `f_lower` in Hz. `weight` is 1 / S(f)."""
    if f_lower >= sample_rate / 2:
        raise InputError(
            f"the signal starts at {f_lower:.4g} Hz, and a --sample-rate of {sample_rate:g} Hz cannot hold that"
        )
    padded_length = len(values) + int(_SNR_PADDING * sample_rate)
    band = Band(padded_length, sample_rate, f_lower, weight)
    return norm(band.whitened(values))


def strain_warnings(
    file: StoredWaveform, total_mass: float, sample_rate: float, modes: Iterable[Index] | None, *, taper_end: bool
) -> list[Note]:
    """Warnings of a ringdown that the sample rate aliases, and of the step that a memory offset leaves at the end.

    Each counts only if it reaches 1% of the strongest mode's peak. `total_mass` is in solar masses.
    """
    first_time, last_time = file.span
    chosen_modes = file.chosen(modes)
    t = np.linspace(max(first_time, _MERGER_START), min(last_time, _MERGER_END), _MERGER_SAMPLES)
    merger_samples = {index: mode(t) for index, mode in chosen_modes.items()}
    peak = max(np.abs(h).max() for h in merger_samples.values())
    warnings = []

    ringdown = _fastest_ringdown(merger_samples, t[1] - t[0], _AUDIBLE * peak, total_mass)
    if ringdown.frequency > sample_rate / 2:
        sufficient_rate = 2 ** np.ceil(np.log2(2 * ringdown.frequency))
        message = (
            f"at {total_mass:.4g} solar masses the ringdown of mode {ringdown.mode} is near "
            f"{ringdown.frequency:.4g} Hz, which {sample_rate:g} Hz aliases; "
            f"use --sample-rate {sufficient_rate:g} or more."
        )
        warnings.append(Note("aliasing", message))

    final_values = [mode(np.array([last_time]))[0] for mode in chosen_modes.values()]
    final_amplitude = max(abs(value) for value in final_values)
    if final_amplitude > _AUDIBLE * peak and not taper_end:
        message = (
            f"{file.path} ends at {final_amplitude / peak:.0%} of its peak, as memory does, "
            "so the strain ends with a step. "
            "`nrcompress strain --taper-end` removes it; for other programs, convert with --memory remove."
        )
        warnings.append(Note("memory-step", message))
    return warnings


def _fastest_ringdown(
    merger_samples: Mapping[Index, Complexes], step: float, least_amplitude: float, total_mass: float
) -> _Ringdown:
    """The highest ringdown frequency among the modes with m != 0 that reach `least_amplitude`; 0 Hz if none does.

    Each mode is sampled through the merger, `step` apart in M. `total_mass` is in solar masses.
    """
    fastest = _Ringdown(0.0, (2, 2))
    for (l, m), h in merger_samples.items():
        if m != 0 and np.abs(h).max() >= least_amplitude:
            # The mean advance of the phase from one sample to the next, weighted by |h|^2.
            ringdown = h[-_RINGDOWN_SAMPLES:]
            phase_step = np.angle(np.vdot(ringdown[:-1], ringdown[1:]))
            omega = abs(phase_step) / step
            frequency = float(omega / (2 * np.pi * total_mass * SOLAR_TIME))
            fastest = max(fastest, _Ringdown(frequency, (l, abs(m))))
    return fastest


def known_detectors(names: Iterable[str]) -> list[str]:
    """The detectors' prefixes in their order, without repeats. One that LAL does not have is refused."""
    import lal

    refuse_unknown(names, sorted(lal.cached_detector_by_prefix), "detector")
    return list(dict.fromkeys(names))
