"""The full strain as LAL generates it, against the source's mode sum in the source's own frame."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats
from .._compress.compressed import CompressedSimulation
from .._compress.generator import mode_weights
from .._rotation import unit
from .._settings import ValidateSettings
from .._simulation import Series, Simulation
from .._units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME, orbital_frequency, wave_frequency
from .lal_trip import lal_strain
from .noise import Weight
from .overlap import Band, mismatch, norm, planck_window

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
    stored: CompressedSimulation, simulation: Simulation, settings: ValidateSettings, weight: Weight
) -> list[StrainFigures]:
    generator, omega = stored._generator, simulation.orbit["Omega"]
    mass = float(np.median(settings.masses))
    low = max(generator.start_frequency / mass, wave_frequency(mass, omega.values[0]))
    high = max(min(generator.end_frequency / mass, wave_frequency(mass, omega.values[-1])), low)
    f_lower = min(0.7 * settings.f_low, np.sqrt(low * high))  # a long hybrid need not be generated far below the band
    common: dict[str, Any] = {
        "f_lower": f_lower if f_lower > 1.001 * low else None,
        "sample_rate": settings.sample_rate,
    }
    common["distance"] = mass * SOLAR_LENGTH / MEGAPARSEC  # which makes the strain r h / M

    t = stored.strain(mass, modes=[(2, 2)], **common).t / (mass * SOLAR_TIME)
    shared = (t >= simulation.t[0] - 1e-6) & (t <= simulation.t[-1])
    window, band = planck_window(t[shared]), Band(int(shared.sum()), settings.sample_rate, settings.f_low, weight)
    views = list(itertools.product((0.0, low**0.8 * high**0.2, low**0.4 * high**0.6), _INCLINATIONS, _PHASES))
    frames = {f_ref: _source_frame(stored, simulation, mass, f_ref) for f_ref in {view[0] for view in views}}
    weights = np.array(
        [mode_weights(list(simulation.modes), frames[f][0][0], frames[f][0][2], i, phi) for f, i, phi in views]
    )
    expected = np.zeros((len(views), len(window)), complex)
    for column, mode in zip(weights.T, simulation.modes.values(), strict=True):
        expected += np.outer(column, mode.curve()(t[shared]))

    figures = []
    for (f_ref, inclination, phi_ref), theirs in zip(views, expected, strict=True):
        generate = lal_strain if stored.profile == "lal" else CompressedSimulation.strain
        _, plus, cross = generate(stored, mass, inclination=inclination, phi_ref=phi_ref, f_ref=f_ref, **common)
        made = np.zeros(len(t), complex)
        made[: len(plus)] = (plus - 1j * cross)[: len(t)]
        ours, theirs = band.whitened(window * made[shared]), band.whitened(window * theirs)
        spin_error = float(np.abs(_file_spins(stored, mass, f_ref) - frames[f_ref][1]).max())
        difference = norm(ours - theirs) / norm(theirs)
        figures.append(
            StrainFigures(mass, float(f_ref), inclination, phi_ref, mismatch(ours, theirs), difference, spin_error)
        )
    return figures


def _file_spins(stored: CompressedSimulation, mass: float, f_ref: float) -> Floats:
    import lalsimulation

    if stored.profile != "lal":
        return stored._generator.spins(mass, f_ref)
    return np.reshape(lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(f_ref, mass, str(stored.path)), (2, 3))


def _source_frame(
    stored: CompressedSimulation, simulation: Simulation, mass: float, f_ref: float
) -> tuple[Floats, Floats]:
    """The rows nhat, LNhat x nhat and LNhat, and the two spins in that frame."""
    orbit, time = simulation.orbit, stored.span[0]
    if f_ref and stored._record:
        time = float(Series(orbit["Omega"].values, orbit["Omega"].t).at(orbital_frequency(mass, f_ref)))
    elif f_ref:  # another converter averages the frequency in its own way, so the moment is the file's
        time = float(stored._generator.reference_time(mass, f_ref)[0])
    nhat, lnhat = unit(orbit["position1"].at(time) - orbit["position2"].at(time)), unit(orbit["LNhat"].at(time))
    frame = np.array([nhat, np.cross(lnhat, nhat), lnhat])
    return frame, np.array([frame @ orbit[name].at(time) for name in ("spin1", "spin2")])
