"""One injection's strain: projected on a detector, and weighted with a noise curve."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.parsers import refuse_unknown
from .._base.units import SOLAR_TIME
from .._models.noise import Weight
from .._models.overlap import Band, norm
from .._simulation.mode import Index
from .._waveform.spectrum import highest_frequency
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, Strain

_PADDING = 4  # seconds; it keeps the signal's two ends from meeting, and resolves the lower edge of the band

# The warning of aliasing:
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


def observation_of(row: Mapping[str, float], sample_rate: float, modes: Iterable[Index] | None) -> Observation:
    """A row of an injection set, for `conditioned_strain`: its `f_lower` is the edge of the band."""
    return Observation(
        row["mass1"] + row["mass2"],
        distance=row["distance"],
        inclination=row["inclination"],
        phi_ref=row["coa_phase"],
        f_lower=row["f_band"],
        f_ref=row["f_ref"],
        sample_rate=sample_rate,
        modes=modes,
        long_asc_nodes=row.get("long_asc_nodes", 0),
    )


def sufficient_rate(file: StoredWaveform, row: Mapping[str, float], sample_rate: float) -> float:
    """The `sample_rate`, halved for as long as it still holds the row's band and all of its signal."""
    highest = max(highest_frequency(file, row["mass1"] + row["mass2"]), 2 * row["f_band"])
    halvings = max(math.floor(math.log2(sample_rate / (2 * highest))), 0)
    return sample_rate / 2**halvings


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


def antenna_pattern(row: Mapping[str, float], detector: str) -> Floats:
    """F+ and Fx at the row's `tc`."""
    import lal

    sidereal_time = lal.GreenwichMeanSiderealTime(lal.LIGOTimeGPS(row["tc"]))
    tensor = lal.cached_detector_by_prefix[detector].response
    return np.array(lal.ComputeDetAMResponse(tensor, row["ra"], row["dec"], row["polarization"], sidereal_time))


class NoiseCurve:
    """One detector's 1 / S(f), with the inner products that have been needed so far."""

    def __init__(self, weight: Weight) -> None:
        self.weight = weight
        self._bands: dict[tuple[int, float, float], Band] = {}

    def band(self, samples: int, sample_rate: float, f_band: float) -> Band:
        """For series of so many samples. They are padded to a power of two, so that many rows share one."""
        if f_band >= sample_rate / 2:
            raise InputError(
                f"the band starts at {f_band:.4g} Hz, and a --sample-rate of {sample_rate:g} Hz is too low for that"
            )
        size = 2 ** math.ceil(math.log2(samples + _PADDING * sample_rate))
        if (size, sample_rate, f_band) not in self._bands:
            self._bands[size, sample_rate, f_band] = Band(size, sample_rate, f_band, self.weight)
        return self._bands[size, sample_rate, f_band]

    def products(self, strain: Strain, sample_rate: float, f_band: float) -> Floats:
        """The 2 x 2 matrix of the inner products of h+ and hx."""
        # For h = h+ - i hx: <h|h> = <+|+> + <x|x>, and the sum of h(f) h(-f) is <+|+> - <x|x> - 2 i <+|x>.
        h = self.band(len(strain.t), sample_rate, f_band).whitened(strain.plus - 1j * strain.cross)
        total = np.vdot(h, h).real
        paired = h[1:] @ h[:0:-1]
        return np.array([[total + paired.real, -paired.imag], [-paired.imag, total - paired.real]]) / 2

    def optimal_snr(self, values: Floats, sample_rate: float, f_band: float) -> float:
        """The signal-to-noise ratio sqrt(<h|h>) of a sampled strain, from `f_band` in Hz."""
        return norm(self.band(len(values), sample_rate, f_band).whitened(values))


def aliasing_warnings(
    file: StoredWaveform, total_mass: float, sample_rate: float, modes: Iterable[Index] | None
) -> list[Note]:
    """A warning if the sample rate aliases the ringdown of a mode that reaches 1% of the strongest mode's peak."""
    first_time, last_time = file.span
    t = np.linspace(max(first_time, _MERGER_START), min(last_time, _MERGER_END), _MERGER_SAMPLES)
    merger_samples = {index: mode(t) for index, mode in file.chosen(modes).items()}
    peak = max(np.abs(h).max() for h in merger_samples.values())

    ringdown = _fastest_ringdown(merger_samples, t[1] - t[0], _AUDIBLE * peak, total_mass)
    if ringdown.frequency <= sample_rate / 2:
        return []
    needed_rate = 2 ** np.ceil(np.log2(2 * ringdown.frequency))
    message = (
        f"at {total_mass:.4g} solar masses the ringdown of mode {ringdown.mode} is near "
        f"{ringdown.frequency:.4g} Hz, which {sample_rate:g} Hz aliases; use --sample-rate {needed_rate:g} or more."
    )
    return [Note("aliasing", message)]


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
