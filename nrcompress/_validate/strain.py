"""The full strain as LAL generates it, against the source's mode sum in the source's own frame."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, orbital_frequency, wave_frequency
from .._io.files import on_disk
from .._models.noise import Weight
from .._models.overlap import Band, mismatch, norm, planck_window
from .._settings.validate import ValidateSettings
from .._simulation.mode import Sampler
from .._simulation.orbit import Series
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, mode_weights, strain_of
from .._waveform.through_lal import lal_strain
from .derived import Derived

_INCLINATIONS = (0.3, 1.2, 2.6)
_PHASES = (0.4, 2.3)
_FINEST_STEP = 0.5  # M; a finer one than the modes' highest frequencies need adds only time
_BELOW_BAND = 0.7  # of the band's lowest frequency; a long hybrid need not be generated from farther below
_SAME_START = 50.0  # M within which the source must start with the file, for the file's first frame to be tried
_MODES_AT_ONCE = 16  # to bound the memory
_NONE_DERIVED = Derived()


@dataclass(frozen=True)
class StrainFigures:
    """The file's strain against the source's, for one line of sight and reference frequency.

    Attributes
    ----------
    total_mass : float
        The total mass, in solar masses.
    f_ref : float
        The reference frequency in Hz. It is 0 for the file's first sample.
    inclination, phi_ref : float
        In radians, as in LAL.
    mismatch : float
        The mismatch, with nothing maximised.
    difference : float
        The norm of the difference over that of the strain.
    spin_error : float
        The largest error of a spin's component at the reference frequency.
    """

    total_mass: float
    f_ref: float
    inclination: float
    phi_ref: float
    mismatch: float
    difference: float
    spin_error: float


class _Frame(NamedTuple):
    """The orbit at a reference frequency."""

    nhat: Floats
    lnhat: Floats
    spins: Floats
    """A row for each body, in LAL's frame (nhat, LNhat x nhat, LNhat)."""


def compare_strain(
    stored: StoredWaveform,
    simulation: Simulation,
    settings: ValidateSettings,
    weight: Weight,
    derived: Derived = _NONE_DERIVED,
) -> list[StrainFigures]:
    """At the median mass. The series that are `derived` are taken from the file, and all others from the source."""
    mass = float(np.median(settings.masses))
    sample_rate = min(settings.sample_rate, 1 / (_FINEST_STEP * mass * SOLAR_TIME))
    low, high = _shared_frequencies(stored, simulation, mass)
    f_lower = min(_BELOW_BAND * settings.f_low, np.sqrt(low * high))
    distance = mass * SOLAR_LENGTH / MEGAPARSEC  # which makes the strain r h / M
    observation = Observation(
        mass, distance, f_lower=f_lower if f_lower > 1.001 * low else None, sample_rate=sample_rate
    )

    # The times, in M, at which the file's strain is generated.
    t = strain_of(stored, replace(observation, modes=[(2, 2)])).t / (mass * SOLAR_TIME)
    is_shared = (t >= simulation.t[0] - 1e-6) & (t <= simulation.t[-1])
    window = planck_window(t[is_shared])
    band = Band(len(window), sample_rate, settings.f_low, weight)

    # Three reference frequencies: the start, and two that are spread evenly in the logarithm.
    first_f_ref = 0.0 if simulation.t[0] < stored.span[0] + _SAME_START else low**0.95 * high**0.05
    f_refs = (first_f_ref, low**0.8 * high**0.2, low**0.4 * high**0.6)
    frames = {f_ref: _source_frame(stored, simulation, derived, mass, f_ref) for f_ref in f_refs}
    cases = list(itertools.product(f_refs, _INCLINATIONS, _PHASES))
    weights = [
        mode_weights(list(simulation.modes), frames[f_ref].nhat, frames[f_ref].lnhat, inclination, phi_ref)
        for f_ref, inclination, phi_ref in cases
    ]
    source_strains = _mode_sums(simulation, np.array(weights), t[is_shared])

    figures: list[StrainFigures] = []
    spin_errors = {
        f_ref: float(np.abs(_file_spins(stored, mass, f_ref) - frames[f_ref].spins).max()) for f_ref in f_refs
    }
    for (f_ref, inclination, phi_ref), source_strain in zip(cases, source_strains, strict=True):
        # LAL takes as long for a mode of zeros as for any other. Once it has been given them all, they are left out.
        modes = stored.live_or_all if figures else None
        view = replace(observation, inclination=inclination, phi_ref=phi_ref, f_ref=f_ref, modes=modes)
        of_file = band.whitened(window * _file_strain(stored, view, len(t))[is_shared])
        of_source = band.whitened(window * source_strain)
        figures.append(
            StrainFigures(
                total_mass=mass,
                f_ref=float(f_ref),
                inclination=inclination,
                phi_ref=phi_ref,
                mismatch=mismatch(of_file, of_source),
                difference=norm(of_file - of_source) / norm(of_source),
                spin_error=spin_errors[f_ref],
            )
        )
    return figures


def _shared_frequencies(stored: StoredWaveform, simulation: Simulation, mass: float) -> tuple[float, float]:
    """The lowest and highest (2,2) frequency, in Hz, that the orbits of both file and source reach."""
    omega = simulation.complete_orbit.omega.values
    low = max(stored.frames.start_frequency / mass, wave_frequency(mass, omega[0]))
    high = min(stored.frames.end_frequency / mass, wave_frequency(mass, omega[-1]))
    return low, max(high, low)


def _mode_sums(simulation: Simulation, weights: Complexes, t: Floats) -> Complexes:
    """h+ - i hx at the times `t`, for each row of weights."""
    mode_at = Sampler(simulation.modes, t)
    indices = list(simulation.modes)
    sums = np.zeros((len(weights), len(t)), complex)
    for first in range(0, len(indices), _MODES_AT_ONCE):
        block = slice(first, first + _MODES_AT_ONCE)
        sums += weights[:, block] @ np.array([mode_at(index) for index in indices[block]])
    return sums


def _file_strain(stored: StoredWaveform, observation: Observation, samples: int) -> Complexes:
    """h+ - i hx, through LAL if that reads the file, cut or padded to so many samples."""
    generate = lal_strain if stored.profile == "lal" else strain_of
    _, plus, cross = generate(stored, observation)
    strain = np.zeros(samples, complex)
    strain[: len(plus)] = (plus - 1j * cross)[:samples]
    return strain


def _file_spins(stored: StoredWaveform, mass: float, f_ref: float) -> Floats:
    import lalsimulation

    if stored.profile != "lal":
        return stored.frames.spins(mass, f_ref)
    assert stored.path is not None
    with on_disk(stored.path) as path:
        spins = lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(f_ref, mass, str(path))
    return np.reshape(spins, (2, 3))


def _source_frame(
    stored: StoredWaveform, simulation: Simulation, derived: Derived, mass: float, f_ref: float
) -> _Frame:
    orbit = simulation.complete_orbit
    if not f_ref:
        time = stored.span[0]
    elif derived.omega or stored.record is None:  # another converter averages the frequency in its own way
        time = float(stored.frames.reference_time(mass, f_ref)[0])
    else:
        time = float(Series(orbit.omega.values, orbit.omega.t).quintic_at(orbital_frequency(mass, f_ref)))

    nhat = unit(orbit.separation(time))
    lnhat = unit(orbit.lnhat.quintic_at(time))
    spins = [orbit.spin1.quintic_at(time), orbit.spin2.quintic_at(time)]
    if derived.frame or derived.spins:
        in_file = stored.frames.vectors_at(np.array([time]))
        if derived.frame:
            nhat = in_file.nhat[0]
            lnhat = unit(in_file.lnhat[0])
        # Spins that are stated for the start are no estimate there.
        if derived.spins and (f_ref or not derived.first_spins_are_stated):
            spins = [in_file.spin1[0], in_file.spin2[0]]

    axes = np.array([nhat, np.cross(lnhat, nhat), lnhat])
    return _Frame(nhat, lnhat, np.array([axes @ spin for spin in spins]))
