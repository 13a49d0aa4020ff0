"""A model's mismatch with a run, averaged over the directions from which a detector may see it.

It is the measure of Ossokine and others (arXiv:2004.09442), after Harry and others (arXiv:1603.02444).
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.units import orbital_frequency, wave_frequency
from .._models import eob
from .._models.names import Model, spin_components, why_outside_range
from .._models.noise import Weight
from .._models.overlap import check_band
from .._models.templates import Template, template
from .._settings.mismatch import MismatchSettings
from .._settings.read import ReadSettings
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .comparison import comparable
from .model import fitted_eccentric_model, measured_eccentricity, prepared_file, why_too_short
from .signals import Signal, Views, matches_at, omega_before_merger, run_start, signal_of

# Where the comparison starts, in a run that is long enough to choose:
_USUAL_LENGTH = 3e4  # M before the merger at least, which is the whole of nearly every simulation
_BELOW_BAND = 0.4  # of the band's lowest frequency, so that (4,4) is whole too
_LONGEST = 3e5  # M before the merger at most; the search then takes about 1 GB

_AT_THE_EDGE = 1.001  # a run may start this factor above the band's edge, as one that was made for that edge does


class Average(NamedTuple):
    """At one total mass. If there is a `reason`, there are no numbers."""

    total_mass: float
    mismatch: float | None = None
    median: float | None = None
    worst: float | None = None
    reason: str | None = None


def averaged_mismatches(path: Path, model: Model, settings: MismatchSettings, weight: Weight) -> list[Average]:
    """A row for each total mass. Raises InputError if the file cannot be read, or the model cannot be generated."""

    def for_all_masses(reason: str) -> list[Average]:
        return [Average(mass, reason=reason) for mass in settings.masses]

    # 1. Find where to start, and the masses for which that is early enough.
    run = comparable(path, ReadSettings(), None, [])
    if run.record and not (run.record.bound and run.record.merges):
        return for_all_masses("the run has no merger that follows a bound orbit")
    if isinstance(run, StoredWaveform) and run.own_window is not None:
        return for_all_masses("it is a tapered copy; give the file that it was made from")
    omega = _first_omega(run, settings)
    signal = signal_of(run, omega)
    reasons = {mass: _why_not_in_band(mass, omega, settings, weight) for mass in settings.masses}
    masses = tuple(mass for mass, reason in reasons.items() if reason is None)

    # 2. See whether the model applies.
    if reason := _why_model_does_not_apply(run, signal, model, settings):
        return for_all_masses(reason)

    # 3. Match it from every direction.
    averages = {}
    if masses:
        averages = _averages(signal, _template(path, signal, model), replace(settings, masses=masses), weight)
    return [averages.get(mass) or Average(mass, reason=reasons[mass]) for mass in settings.masses]


def _first_omega(run: StoredWaveform | Simulation, settings: MismatchSettings) -> float:
    """The run's first M Omega, unless it is a hybrid that starts needlessly early, or too early for the memory."""
    first_omega, eta = run_start(run)
    needed = _BELOW_BAND * orbital_frequency(min(settings.masses), settings.f_low)
    wanted = min(needed, omega_before_merger(eta, _USUAL_LENGTH))
    return float(max(first_omega, wanted, omega_before_merger(eta, _LONGEST)))


def _why_not_in_band(mass: float, omega: float, settings: MismatchSettings, weight: Weight) -> str | None:
    start = wave_frequency(mass, omega)
    if start > _AT_THE_EDGE * settings.f_low:
        lowest_mass = mass * start / settings.f_low
        return f"the run starts at {start:.3g} Hz; it reaches {settings.f_low:g} Hz from {lowest_mass:.4g} solar masses"
    try:
        check_band(replace(settings, masses=(mass,)), weight, omega)
    except InputError as error:
        return str(error)
    return None


def _why_model_does_not_apply(
    run: StoredWaveform | Simulation, signal: Signal, model: Model, settings: MismatchSettings
) -> str | None:
    if reason := why_too_short(signal):
        return reason
    if settings.outside_range:
        return None

    # An eccentricity that the file does not state would be taken for the model's error.
    binary = signal.binary
    if binary.eccentricity is None and isinstance(run, StoredWaveform):
        binary = replace(binary, eccentricity=measured_eccentricity(run.path))
    reason = why_outside_range(model.name, binary)
    return None if reason is None else f"outside the model's range: {reason}"


def _template(path: Path, signal: Signal, model: Model) -> Template:
    """The model with all its modes, at the signal's masses and at those components of its spins that the model has."""
    binary = signal.binary
    components = spin_components(model.name)
    binary = replace(binary, spin1=binary.spin1 * components, spin2=binary.spin2 * components)
    if binary.mass1 < binary.mass2:  # which rotates the frame by pi, and the phase is free
        binary = binary.relabelled()
    if model.name == eob.ECCENTRIC:
        return fitted_eccentric_model(prepared_file(path), replace(signal, binary=binary), None)
    return template(model, binary, signal.omega, signal.t, None, converged=True)


def _averages(signal: Signal, model: Template, settings: MismatchSettings, weight: Weight) -> dict[float, Average]:
    """By total mass. The cosine of the inclination is integrated by Gauss's rule, and the two angles evenly."""
    inclination_count, phase_count, polarisation_count = settings.views
    cosines, solid_angles = np.polynomial.legendre.leggauss(inclination_count)
    phases = 2 * np.pi * np.arange(phase_count) / phase_count
    polarisations = np.pi * np.arange(polarisation_count) / polarisation_count  # a further pi only changes the sign

    # These are indexed by inclination, mass and view.
    mismatches = []
    snrs = []
    for inclination in np.arccos(cosines):
        views = Views(float(inclination), phases, polarisations)
        matches = matches_at(views, signal, model.parts(views.inclination), signal.t[0], settings, weight)
        mismatches.append([[match.mismatch for match in of_mass] for of_mass in matches])
        snrs.append([[match.norm for match in of_mass] for of_mass in matches])

    shares = np.repeat(solid_angles, phase_count * polarisation_count)
    averages = {}
    for column, mass in enumerate(settings.masses):
        values = np.array(mismatches)[:, column].ravel()
        volumes = shares * np.array(snrs)[:, column].ravel() ** 3
        averages[mass] = Average(mass, _volume_weighted(values, volumes), _median(values, shares), float(values.max()))
    return averages


def _volume_weighted(mismatches: Floats, volumes: Floats) -> float:
    """1 - (<match^3 SNR^3> / <SNR^3>)^(1/3), where `volumes` are the weights times SNR^3."""
    return float(1 - np.cbrt(np.average((1 - mismatches) ** 3, weights=volumes)))


def _median(values: Floats, shares: Floats) -> float:
    """The value that half of all directions are below."""
    order = np.argsort(values)
    below = np.cumsum(shares[order]) - shares[order] / 2
    return float(np.interp(shares.sum() / 2, below, values[order]))
