"""A file or a source as a strain that can be compared with another, with time, phase and polarisation left free."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.compute import threaded_map
from .._base.errors import InputError
from .._base.rotation import unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, orbital_frequency, wave_frequency
from .._models.match import Match, best_matches
from .._models.noise import Weight
from .._models.overlap import band_weights, planck_window
from .._models.templates import Parts, by_orders, even_angles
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
"""Radians, at which signals are compared."""
_PHASE = 0.4  # radians; the signal's, while the template's is free
_ROUNDING = 1e-9  # of a signal's largest part; the others are kept, since two versions of a run differ by little
_STEP = 1.0  # M between samples
_MASS = 60.0  # solar masses at which a file is asked for its strain; the result is scaled back to units of M

# Where a comparison starts:
_BELOW_BAND = 0.7  # of the band's lowest frequency, which leaves room for the taper
_LATEST_START = 0.015  # M Omega; the band alone never puts the start later
_LONGEST = 3e4  # M before the merger; earlier than that, a waveform is a model itself

# The search over time:
_LARGEST_DELAY = 300  # steps to either side
_PADDING = 2000  # zeros after a series, so that a delay does not wrap it around


@dataclass(frozen=True, eq=False)
class Signal:
    """A waveform at evenly spaced times `t`, from when M Omega is `omega`. Units are the total mass."""

    t: Floats
    omega: float
    binary: Binary
    """In LAL's frame at the first time."""
    strain: Callable[[float, float], Complexes]
    """h+ - i hx, for an inclination and a phase."""
    modes: Mapping[Index, Complexes]
    """In the source's frame."""
    vectors: Vectors
    """The orbit's directions and the spins at the first time, in the source's frame."""

    @property
    def lnhat(self) -> Floats:
        return unit(self.vectors.lnhat)

    def with_modes_of(self, version: StoredWaveform | Simulation) -> "Signal":
        """The signal of another version of the same run, at the same times and from the same frame."""
        indices = [index for index in self.modes if index in version.modes]
        if isinstance(version, Simulation):
            values_of_mode = Sampler(version.modes, self.t.clip(version.t[0], version.t[-1]))
            modes = np.array([values_of_mode(index) for index in indices])
        else:
            modes = np.array([version.modes[index](self.t) for index in indices])
        return _signal_of_modes(self.t, self.omega, self.binary, self.vectors, indices, modes)

    def parts(self, inclination: float) -> Parts:
        """The strain as a Fourier series in the phase, so that the signal can be used as a template."""
        lmax = max(l for l, _ in self.modes)
        strains = [self.strain(inclination, phase) for phase in even_angles(lmax)]
        return by_orders(np.array([strains]), faint=_ROUNDING)


def lowest_omega(source: StoredWaveform | Simulation, settings: BandSettings) -> float:
    """The M Omega at which a comparison starts: the run's first, unless that is needlessly early."""
    first_omega, eta = run_start(source)
    band_start = orbital_frequency(min(settings.masses), settings.f_low)
    below_band = min(_BELOW_BAND * band_start, _LATEST_START)
    return max(first_omega, below_band, omega_before_merger(eta, _LONGEST))


def run_start(source: StoredWaveform | Simulation) -> tuple[float, float]:
    """The first M Omega, and the symmetric mass ratio."""
    if isinstance(source, Simulation):
        return float(source.complete_orbit.omega.values[0]), source.binary.eta
    return orbital_frequency(1.0, source.frames.start_frequency), math.prod(source.frames.masses(1.0))


def omega_before_merger(eta: float, time_left: float) -> float:
    """M Omega at leading order, where the time that is left goes as Omega^(-8/3)."""
    return (time_to_merger(eta, 1.0) / time_left) ** (3 / 8)


def signal_of(source: StoredWaveform | Simulation, omega: float, *, by_lal: bool = False) -> Signal:
    """The waveform from M Omega = `omega` on. With `by_lal`, LAL generates the strain of a file."""
    if isinstance(source, Simulation):
        return _signal_of_simulation(source, omega)
    return _signal_of_file(source, omega, by_lal=by_lal)


def _signal_of_simulation(simulation: Simulation, omega: float) -> Signal:
    orbit = simulation.complete_orbit
    if omega > orbit.omega.values[-1]:
        raise InputError(f"{simulation.name} ends before M Omega = {omega:.3g}, where the other begins")
    start = float(np.interp(omega, orbit.omega.values, orbit.omega.t))
    t = np.arange(start, simulation.t[-1], _STEP)
    vectors = Vectors(
        nhat=unit(orbit.separation(start)),
        lnhat=unit(orbit.lnhat.quintic_at(start)),
        spin1=orbit.spin1.quintic_at(start),
        spin2=orbit.spin2.quintic_at(start),
    )

    indices = list(simulation.modes)
    values_of_mode = Sampler(simulation.modes, t)
    modes = np.array([values_of_mode(index) for index in indices])
    return _signal_of_modes(t, omega, simulation.binary, vectors, indices, modes)


def _signal_of_file(stored: StoredWaveform, omega: float, *, by_lal: bool) -> Signal:
    frames = stored.frames
    frequency = None  # which stands for the file's first sample
    if omega > orbital_frequency(1.0, frames.start_frequency):
        frequency = wave_frequency(_MASS, omega)
    observation = Observation(
        _MASS,
        distance=_MASS * SOLAR_LENGTH / MEGAPARSEC,  # which makes the strain r h / M
        f_lower=frequency,
        f_ref=frequency,
        sample_rate=1 / (_STEP * _MASS * SOLAR_TIME),
    )

    # Stop just short of the end, so that LAL's strain has a sample for each time however it rounds.
    _, end = stored.span
    t = np.arange(frames.start_time(_MASS, frequency), end - 1e-3, _STEP)
    binary = _binary_without_spins(stored)
    reference_time = frames.reference_time(_MASS, frequency)
    vectors = Vectors(*(rows[0] for rows in frames.vectors_at(reference_time)))

    indices = [index for index in stored.modes if _is_given(stored, index)]
    if stored.modes[2, 2].is_zero:
        raise InputError(f"the (2,2) mode of {stored.path} is zero")
    modes = np.array([stored.modes[index](t) for index in indices])

    signal = _signal_of_modes(t, omega, binary, vectors, indices, modes)
    if by_lal:
        from_lal = partial(_strain_from_lal, stored, replace(observation, modes=stored.live_or_all), len(t))
        return replace(signal, strain=cache(from_lal))
    return signal


def _signal_of_modes(
    t: Floats, omega: float, binary: Binary, vectors: Vectors, indices: list[Index], modes: Complexes
) -> Signal:
    """`modes` has a row for each of `indices`. The `vectors` hold at the first time, and replace the binary's own."""
    nhat = unit(vectors.nhat)
    lnhat = unit(vectors.lnhat)

    def strain(inclination: float, phase: float) -> Complexes:
        return np.array(mode_weights(indices, nhat, lnhat, inclination, phase)) @ modes

    lal_frame = np.array([nhat, np.cross(lnhat, nhat), lnhat])
    binary = replace(binary, spin1=lal_frame @ vectors.spin1, spin2=lal_frame @ vectors.spin2, nhat=None, lnhat=None)
    return Signal(t, omega, binary, strain, dict(zip(indices, modes, strict=True)), vectors)


def _strain_from_lal(
    stored: StoredWaveform, observation: Observation, count: int, inclination: float, phase: float
) -> Complexes:
    """The first `count` samples of h+ - i hx."""
    strain = lal_strain(stored, replace(observation, inclination=inclination, phi_ref=phase))
    return (strain.plus - 1j * strain.cross)[:count]


def _is_given(stored: StoredWaveform, index: Index) -> bool:
    """False for a zero that only stands in for a mode that the source lacks. True if the source's mode was faint."""
    if not stored.modes[index].is_zero:
        return True
    if not stored.record:
        return False
    l, m = index
    entry = stored.record.modes.get(f"{l},{m}")
    return bool(entry and entry.error)


def _binary_without_spins(stored: StoredWaveform) -> Binary:
    """The masses, the kinds of the bodies and the eccentricity that the file's attributes state."""
    eccentricity = real(stored.attributes, "eccentricity")
    if eccentricity is not None and not 0 <= eccentricity < 1:  # files have -1 for an unknown one
        eccentricity = None
    mass1, mass2 = stored.frames.masses(1.0)
    return Binary(
        mass1,
        mass2,
        spin1=np.zeros(3),
        spin2=np.zeros(3),
        eccentricity=eccentricity,
        object1=_kind_of_body(stored.attributes.get("object1")),
        object2=_kind_of_body(stored.attributes.get("object2")),
    )


def _kind_of_body(attribute: object) -> str:
    """Whatever is not called a neutron star counts as a black hole."""
    return "NS" if str(attribute).upper() == "NS" else "BH"


@dataclass(frozen=True)
class Overlap:
    """The mismatch of one waveform's h+ with another waveform, at one total mass and inclination.

    Attributes
    ----------
    total_mass : float
        The total mass, in solar masses.
    inclination : float
        In radians, from LNhat where the comparison starts.
    mismatch : float
        One minus the noise-weighted overlap, which is maximised over time, phase and polarisation. Against a
        precessing model it is also maximised over a rotation of both spins in the orbital plane.
    curves : tuple of ndarray, or None
        For plots: the times in M from the peak, r h+ / M of the first waveform, and the best fit of the other to it.
        Only the median total mass has them.
    """

    total_mass: float
    inclination: float
    mismatch: float
    curves: tuple[Floats, Floats, Floats] | None = field(default=None, repr=False, compare=False)


def overlaps(
    signal: Signal,
    parts: Callable[[float], Parts],
    start: float,
    settings: BandSettings,
    weight: Weight,
    inclinations: tuple[float, ...] = INCLINATIONS,
) -> list[Overlap]:
    """Match the signal's h+ with a template, for each inclination and mass.

    `parts` gives the template at an inclination. Its first sample is at about the time `start`.
    """
    t = signal.t
    median_mass = sorted(settings.masses)[len(settings.masses) // 2]
    results = []
    for inclination in inclinations:
        template = parts(inclination)
        of_masses = matches_at(Views(inclination, [_PHASE], [0.0]), signal, template, start, settings, weight)
        for mass, (match,) in zip(settings.masses, of_masses, strict=True):
            curves = None
            if mass == median_mass:
                fit = (match.factors @ _at_times(t, template[0], start)).real
                curves = (t, signal.strain(inclination, _PHASE).real, np.interp(t - match.delay, t, fit))
            results.append(Overlap(mass, inclination, match.mismatch, curves))
    return results


class Views(NamedTuple):
    """Ways to see a signal at one inclination: each phase with each polarisation."""

    inclination: float
    phases: Sequence[float] | Floats
    polarisations: Sequence[float] | Floats
    """The angles kappa in a detector's strain, which is proportional to cos(kappa) h+ + sin(kappa) hx."""


def matches_at(
    views: Views, signal: Signal, template: Parts, start: float, settings: BandSettings, weight: Weight
) -> list[list[Match]]:
    """For each total mass, the best match of each view. The template's first sample is at about the time `start`.

    Every maximised mismatch that nrcompress reports of a file comes from here.
    """
    from scipy import fft

    t = signal.t
    size = fft.next_fast_len(len(t) + _PADDING)
    noise_weights = band_weights(fft.fftfreq(size, _STEP), settings.masses, settings, weight)

    # The detector's strains are mixtures of h+ and hx at each phase. If no view has hx, it is left out.
    strains = [signal.strain(views.inclination, phase) for phase in views.phases]
    series = np.array([polarisation for h in strains for polarisation in (h.real, -h.imag)])
    antenna = np.column_stack([np.cos(views.polarisations), np.sin(views.polarisations)])
    mixtures = np.kron(np.eye(len(strains)), antenna)
    is_used = mixtures.any(axis=0)

    parts, orders = template
    series_spectra = _tapered_spectrum(t, series[is_used], size)
    part_spectra = _tapered_spectrum(t, _at_times(t, parts, start), size)
    reach = min(_LARGEST_DELAY, size // 3)
    for_weight = partial(best_matches, series_spectra, mixtures[:, is_used], part_spectra, orders, reach=reach)
    return list(threaded_map(for_weight, noise_weights, settings.threads))


def _at_times(t: Floats, parts: Complexes, start: float) -> Complexes:
    """The samples nearest to `t`, of series that begin at `start`. Beyond their ends they are held constant."""
    rows = np.arange(len(t)) + round((t[0] - start) / _STEP)
    return parts[:, rows.clip(0, parts.shape[1] - 1)]


def _tapered_spectrum(t: Floats, h: Array, size: int) -> Complexes:
    """The discrete Fourier transform of `h` along its last axis, padded to `size`.

    The taper is applied to the differences between samples, so that a constant at either end, such as memory, leaves
    no edge.
    """
    from scipy import fft

    differences = np.diff(h, prepend=h[..., :1]) * planck_window(t)

    # Taking differences multiplies a spectrum by 1 - exp(-2 pi i f). The small term keeps the inverse finite at f = 0.
    undo_differences = 1 / (1 - np.exp(-2j * np.pi * fft.fftfreq(size)) + 1e-9)
    return fft.fft(differences, size) * undo_differences
