"""A file against its source: every comparison, and the verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base.errors import VerificationError
from .._base.progress import stage
from .._base.units import wave_frequency
from .._models.noise import Weight
from .._settings.validate import ValidateSettings
from .._waveform.stored import StoredWaveform
from .checker import check_file
from .modes import ModeFigures, add_cross_validation, add_mismatches, fits_for, mode_figures
from .reference import Reference
from .resolution import aligned_resolution, largest_difference
from .strain import StrainFigures, compare_strain

_LAL_AGREEMENT = 1e-3  # what LAL asks of a caller's spins and eta


@dataclass(frozen=True)
class Check:
    what: str
    value: float
    limit: float
    passed: bool


@dataclass(frozen=True)
class Validation:
    """What `nrcompress.validate` returns."""

    file: Path
    name: str
    passed: bool
    checks: tuple[Check, ...]
    snr_limit: float | None
    """The signal-to-noise ratio up to which the file's strain cannot be told from the source's."""
    masses: tuple[float, ...]
    starts_above_f_low: tuple[bool, ...]
    modes: Mapping[str, ModeFigures]
    strain: tuple[StrainFigures, ...]
    notes: tuple[str, ...]
    report: Path | None = None


def _check(what: str, value: float, limit: float) -> Check:
    return Check(what, float(value), float(limit), bool(value <= limit * (1 + 1e-6)))


def validation_of(
    stored: StoredWaveform, reference: Reference, settings: ValidateSettings, weight: Weight, compare: Any
) -> Validation:
    """`compare` is another resolution of the source, or None."""
    assert stored.path is not None
    simulation, path = reference.simulation, stored.path
    fits = fits_for(simulation, stored.modes)
    modes = {
        i: mode_figures(mode, fits[i], reference.settings, settings.max_error) for i, mode in simulation.modes.items()
    }
    other = {} if compare is None else aligned_resolution(simulation, compare, reference.settings)
    for index, mode in other.items():
        modes[index].numerical_error = largest_difference(simulation.modes[index], mode)
    add_mismatches(modes, simulation, fits, other, settings, weight, stage("Overlaps", len(settings.masses)))
    if settings.cross_validate:
        stage("Cross-validating")
        add_cross_validation(modes, simulation, reference.settings)
    stage("Generating through LAL")
    strain, faults = _strain_and_faults(stored, reference, settings, weight)

    checks = _mode_checks(stored, reference, list(modes.values()), settings) + _strain_checks(
        stored, reference, strain, settings
    )
    checks.append(_check("Faults for which LAL fails or misreads", len(faults), 0))
    start = wave_frequency(1.0, simulation.orbit.omega.values[0]) if simulation.orbit.omega else 0.0
    return Validation(
        file=path,
        name=str(stored.attributes.get("name", path.stem)),
        passed=all(check.passed for check in checks),
        checks=tuple(checks),
        snr_limit=1 / max(*(row.difference for row in strain), 1e-16) if strain else None,
        masses=settings.masses,
        starts_above_f_low=tuple(bool(start / mass > settings.f_low) for mass in settings.masses),
        modes={f"{l},{m}": figures for (l, m), figures in modes.items()},
        strain=tuple(strain),
        notes=(*faults, *reference.notes, *simulation.notes),
    )


def _strain_and_faults(
    stored: StoredWaveform, reference: Reference, settings: ValidateSettings, weight: Weight
) -> tuple[list[StrainFigures], list[str]]:
    """LAL can take the process down on a malformed file, so it sees only one that has passed the checker."""
    assert stored.path is not None
    if not reference.simulation.record.bound:
        return [], []
    errors = [finding for finding in check_file(stored.path).findings if finding.severity == "error"]
    if stored.profile == "lal" and errors:
        return [], [f"{finding.problem} {finding.remedy}" for finding in errors]
    try:
        return compare_strain(stored, reference.simulation, settings, weight), []
    except VerificationError as error:
        return [], [f"{error}."]


def _mode_checks(
    stored: StoredWaveform, reference: Reference, modes: list[ModeFigures], settings: ValidateSettings
) -> list[Check]:
    worst = max(modes, key=lambda mode: mode.error / mode.allowed_error)
    checks = [_check("Largest error of a mode at the samples", worst.error, worst.allowed_error)]
    if stored.profile == "lal":
        checks.append(
            _check("Largest error between samples", max(m.error_between for m in modes), 2 * worst.allowed_error)
        )
    if extra := [mode for index, mode in stored.modes.items() if index not in reference.simulation.modes]:
        largest = max(float(abs(mode.first.y).max()) for mode in extra)
        checks.append(_check("Largest mode that the source does not have", largest, worst.allowed_error))
    weighted = max(
        (value * power for mode in modes for value, power in zip(mode.mismatch, mode.power, strict=True)), default=0
    )
    checks.append(_check("Mismatch of a mode, times its relative power", weighted, settings.max_mode_mismatch))
    if reference.inspiral_difference is not None:
        checks.append(_check("Relative difference of the inspiral from today's", reference.inspiral_difference, 0.1))
    return [*checks, _check("Time that only file or source covers, M", reference.uncovered, 2.0)]


def _strain_checks(
    stored: StoredWaveform, reference: Reference, strain: list[StrainFigures], settings: ValidateSettings
) -> list[Check]:
    if not strain:
        return []
    how = "through LAL" if stored.profile == "lal" else "of the archive"
    mass_error = abs(stored.frames.masses(1.0)[0] - reference.simulation.binary.mass1)
    return [
        _check(f"Mismatch of the strain {how}", max(row.mismatch for row in strain), settings.max_strain_mismatch),
        _check("Error of the spins at a reference frequency", max(row.spin_error for row in strain), _LAL_AGREEMENT),
        _check("Error of the masses", mass_error, _LAL_AGREEMENT),
    ]
