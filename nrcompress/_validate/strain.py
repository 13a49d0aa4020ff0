"""The full strain as LAL generates it, against the source's mode sum in the source's own frame."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Floats
from .._base.rotation import unit
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, orbital_frequency, wave_frequency
from .._models.noise import Weight
from .._models.overlap import Band, mismatch, norm, planck_window
from .._settings.validate import ValidateSettings
from .._simulation.mode import Sampler
from .._simulation.orbit import Series
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, mode_weights, strain_of
from .._waveform.through_lal import lal_strain

_INCLINATIONS = (0.3, 1.2, 2.6)
_PHASES = (0.4, 2.3)


@dataclass(frozen=True)
class StrainFigures:
    total_mass: float
    f_ref: float
    inclination: float
    phi_ref: float
    mismatch: float
    difference: float
    """The norm of the difference over that of the strain."""
    spin_error: float


def compare_strain(
    stored: StoredWaveform, simulation: Simulation, settings: ValidateSettings, weight: Weight
) -> list[StrainFigures]:
    frames, omega = stored.frames, simulation.complete_orbit.omega
    mass = float(np.median(settings.masses))
    low = max(frames.start_frequency / mass, wave_frequency(mass, omega.values[0]))
    high = max(min(frames.end_frequency / mass, wave_frequency(mass, omega.values[-1])), low)
    f_lower = min(0.7 * settings.f_low, np.sqrt(low * high))  # a long hybrid need not be generated far below the band
    # A finer step than the modes' highest frequencies need adds only time.
    settings = replace(settings, sample_rate=min(settings.sample_rate, 1 / (0.5 * mass * SOLAR_TIME)))
    distance = mass * SOLAR_LENGTH / MEGAPARSEC  # which makes the strain r h / M
    common = Observation(
        mass, distance, f_lower=f_lower if f_lower > 1.001 * low else None, sample_rate=settings.sample_rate
    )

    t = strain_of(stored, replace(common, modes=[(2, 2)])).t / (mass * SOLAR_TIME)
    shared = (t >= simulation.t[0] - 1e-6) & (t <= simulation.t[-1])
    window, band = planck_window(t[shared]), Band(int(shared.sum()), settings.sample_rate, settings.f_low, weight)
    first = 0.0 if simulation.t[0] < stored.span[0] + 50 else low**0.95 * high**0.05
    cases = list(itertools.product((first, low**0.8 * high**0.2, low**0.4 * high**0.6), _INCLINATIONS, _PHASES))
    own = {f_ref: _source_frame(stored, simulation, mass, f_ref) for f_ref in {observation[0] for observation in cases}}
    weights = np.array(
        [mode_weights(list(simulation.modes), own[f][0][0], own[f][0][2], i, phi) for f, i, phi in cases]
    )
    expected = np.zeros((len(cases), len(window)), complex)
    source, indices = Sampler(simulation.modes, t[shared]), list(simulation.modes)
    for k in range(0, len(indices), 16):
        expected += weights[:, k : k + 16] @ np.array([source(index) for index in indices[k : k + 16]])

    figures = []
    for (f_ref, inclination, phi_ref), theirs in zip(cases, expected, strict=True):
        generate = lal_strain if stored.profile == "lal" else strain_of
        _, plus, cross = generate(stored, replace(common, inclination=inclination, phi_ref=phi_ref, f_ref=f_ref))
        made = np.zeros(len(t), complex)
        made[: len(plus)] = (plus - 1j * cross)[: len(t)]
        ours, theirs = band.whitened(window * made[shared]), band.whitened(window * theirs)
        spin_error = float(np.abs(_file_spins(stored, mass, f_ref) - own[f_ref][1]).max())
        difference = norm(ours - theirs) / norm(theirs)
        figures.append(
            StrainFigures(mass, float(f_ref), inclination, phi_ref, mismatch(ours, theirs), difference, spin_error)
        )
    return figures


def _file_spins(stored: StoredWaveform, mass: float, f_ref: float) -> Floats:
    import lalsimulation

    if stored.profile != "lal":
        return stored.frames.spins(mass, f_ref)
    return np.reshape(lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(f_ref, mass, str(stored.path)), (2, 3))


def _source_frame(stored: StoredWaveform, simulation: Simulation, mass: float, f_ref: float) -> tuple[Floats, Floats]:
    """The rows nhat, LNhat x nhat and LNhat, and the two spins in that frame."""
    orbit, time = simulation.complete_orbit, stored.span[0]
    if f_ref and stored.record:
        time = float(Series(orbit.omega.values, orbit.omega.t).quintic_at(orbital_frequency(mass, f_ref)))
    elif f_ref:  # another converter averages the frequency in its own way, so the moment is the file's
        time = float(stored.frames.reference_time(mass, f_ref)[0])
    nhat, lnhat = unit(orbit.separation(time)), unit(orbit.lnhat.quintic_at(time))
    frame = np.array([nhat, np.cross(lnhat, nhat), lnhat])
    return frame, np.array([frame @ spin.quintic_at(time) for spin in (orbit.spin1, orbit.spin2)])
