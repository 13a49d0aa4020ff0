"""A file against its source and a model: every comparison, and the verdict."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from .._base.errors import NRCompressError, VerificationError
from .._base.fork import in_forked_process
from .._base.notes import WARNING_CODES, Code, Note, warning_codes
from .._base.progress import stage
from .._base.spelling import key
from .._base.units import wave_frequency
from .._intake.read import label
from .._models.noise import Weight
from .._models.stretches import check_band
from .._prepare.conventions.times import SAME_TIME
from .._settings.read import ReadSettings
from .._settings.validate import ValidateSettings
from .._simulation.mode import Index
from .._storage.schema import real
from .._waveform.stored import StoredWaveform
from .checker import check_file
from .comparison import Comparison, comparable, comparison_of
from .labels import DOUBT
from .model import ModelComparison, compare_with_model
from .modes import ModeFigures, add_cross_validation, add_mismatches, fits_for, mode_figures
from .reference import Reference
from .resolution import aligned_resolution, largest_difference
from .strain import StrainFigures, compare_strain

_LAL_AGREEMENT = 1e-3  # what LAL asks of a caller's spins and eta
_OTHER_INSPIRAL = 0.1  # the relative difference between two ways to build one approximant's inspiral


@dataclass(frozen=True)
class Check:
    """One figure of a `Validation` beside its limit.

    Attributes
    ----------
    what : str
        What was measured, with its unit if it has one.
    value : float
        The worst that was found.
    limit : float
        The largest value that passes.
    passed : bool
        Whether the value is within the limit.
    """

    what: str
    value: float
    limit: float
    passed: bool


@dataclass(frozen=True)
class Validation:
    """What `validate` returns.

    Attributes
    ----------
    file : pathlib.Path
        The file that was judged.
    name : str
        The simulation's name.
    passed : bool
        Whether all checks did.
    checks : tuple of Check
        Each figure beside its limit.
    snr_limit : float or None
        The signal-to-noise ratio up to which the file's strain cannot be told from the source's.
    masses : tuple of float
        The total masses of the mismatches, in solar masses.
    starts_above_f_low : tuple of bool
        For each mass, whether the run begins inside the band.
    modes : dict
        For each "l,m": its `error` and `error_between`, and for each mass its `mismatch` and relative `power`.
    strain : tuple
        For each line of sight and reference frequency: `inclination`, `phi_ref`, `f_ref` and `mismatch`.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    report : pathlib.Path or None
        The page that was written.
    model : ModelComparison or None
        The file beside a model at its own parameters.
    comparison : Comparison or None
        The source beside another resolution.
    errors : dict of float
        The mismatch that each known source of error causes.
    """

    file: Path
    name: str
    passed: bool
    checks: tuple[Check, ...]
    snr_limit: float | None
    masses: tuple[float, ...]
    starts_above_f_low: tuple[bool, ...]
    modes: Mapping[str, ModeFigures]
    strain: tuple[StrainFigures, ...]
    notes: tuple[Note, ...]
    report: Path | None = None
    model: ModelComparison | None = None
    comparison: Comparison | None = None
    errors: Mapping[str, float] = field(default_factory=dict)


def _check(what: str, value: float, limit: float) -> Check:
    return Check(what, float(value), float(limit), bool(value <= limit * (1 + 1e-6)))


def validation_of(
    stored: StoredWaveform,
    reference: Reference | None,
    settings: ValidateSettings,
    weight: Weight,
    compare: Any,
    while_waiting: Callable[[], object],
) -> Validation:
    """`compare` is another resolution of the source, or None. `while_waiting` may be called while LAL is waited for."""
    assert stored.path is not None
    omega = real(stored.attributes, "Omega") or 0.0
    if reference is not None:
        omega = float(series.values[0]) if (series := reference.simulation.orbit.omega) else 0.0
    check_band(settings, weight, omega if 0 < omega < 0.3 else 0.01)
    with ThreadPoolExecutor(1) as pool:  # its own process tries LAL, which a malformed file can crash
        checked = pool.submit(check_file, stored.path)
        modes = {} if reference is None else _mode_figures(stored, reference, settings, weight, compare)
        found = checked.result().findings
    errors = [one for one in found if one.severity == "error"]
    mislabelled = [one for one in errors if one.code in ("labels", "convention")]
    findings = [one for one in errors if one not in mislabelled and stored.profile == "lal"]
    doubts = [Note(cast(Code, one.code), one.problem.removeprefix(DOUBT)) for one in found if one.code in WARNING_CODES]
    faults = [Note("lal-fault", f"{finding.problem} {finding.remedy}") for finding in findings]
    checks: list[Check] = []
    notes, comparison = [], None
    stage("Generating through LAL")
    strain, model = _through_lal(stored, reference, settings, weight, faults, while_waiting, doubted=bool(doubts))
    if reference is not None:
        settings = _for_its_purpose(settings, stored)
        checks = _mode_checks(stored, reference, list(modes.values()), settings)
        checks += _strain_checks(stored, reference, strain, settings)
        notes = [*reference.notes, *reference.simulation.notes]
        if compare is not None:
            other = comparable(compare, _reading(reference), reference.simulation, [])
            comparison = comparison_of(
                (stored.path.name, label(compare)), (reference.simulation, other), settings, weight, None, []
            )
    checks.append(_check("Faults for which LAL fails or misreads", len(faults), 0))
    checks.append(_check("Labels that do not belong to the modes", len(mislabelled), 0))
    notes += [Note("mislabelled", f"{one.problem} {one.remedy}") for one in mislabelled]
    if any(finding.code == "rotation" for finding in findings):
        model = replace(model, slip="the modes are conjugated, since they rotate against LNhat")
    if settings.model and model.mismatch is not None and model.limit:
        checks.append(_check(f"Mismatch with {model.model}", model.mismatch, model.limit))
        checks += [_check(one.what, one.value, one.limit) for one in model.features]
    return Validation(
        file=stored.path,
        name=str(stored.attributes.get("name", stored.path.stem)),
        passed=all(check.passed for check in checks),
        checks=tuple(checks),
        snr_limit=1 / max(*(row.difference for row in strain), 1e-16) if strain else None,
        masses=settings.masses,
        starts_above_f_low=tuple(bool(wave_frequency(mass, omega) > settings.f_low) for mass in settings.masses),
        modes={f"{l},{m}": figures for (l, m), figures in modes.items()},
        strain=tuple(strain),
        notes=(*_model_notes(model), *faults, *notes, *(one for one in doubts if one.code not in warning_codes(notes))),
        model=model,
        comparison=comparison,
        errors=_known_errors(stored, strain, comparison),
    )


def _through_lal(
    stored: StoredWaveform,
    reference: Reference | None,
    settings: ValidateSettings,
    weight: Weight,
    faults: list[Note],
    while_waiting: Callable[[], object],
    *,
    doubted: bool,
) -> tuple[list[StrainFigures], ModelComparison]:
    """The strain against the source's and against a model's. If LAL refuses the file, that is added to `faults`."""
    model = partial(_model, stored, settings, weight, doubted=doubted)
    if reference is None or not reference.simulation.record.bound or faults:
        return [], model(by_lal=stored.profile == "lal" and not faults)
    with in_forked_process(
        partial(compare_strain, stored, reference.simulation, settings, weight), settings.threads
    ) as strain:
        found = None
        with suppress(VerificationError):  # LAL's refusal, which the strain meets too
            found = model(by_lal=stored.profile == "lal")
        while_waiting()
        try:
            return strain(), found or model(by_lal=stored.profile == "lal")
        except VerificationError as error:
            faults.append(Note("lal-fault", f"{error}."))
    return [], model(by_lal=False)


def _mode_figures(
    stored: StoredWaveform, reference: Reference, settings: ValidateSettings, weight: Weight, compare: Any
) -> dict[Index, ModeFigures]:
    simulation = reference.simulation
    fits = fits_for(simulation, stored.modes)
    modes = {
        i: mode_figures(mode, fits[i], reference.settings, settings.max_error) for i, mode in simulation.modes.items()
    }
    for figures in modes.values() if settings.max_error is None else ():
        figures.allowed_error += reference.uncertainty
    other = {} if compare is None else aligned_resolution(simulation, compare, reference.settings)
    for index, mode in other.items():
        modes[index].numerical_error = largest_difference(simulation.modes[index], mode)
    add_mismatches(modes, simulation, fits, other, settings, weight)
    if settings.cross_validate:
        stage("Cross-validating")
        add_cross_validation(modes, simulation, reference.settings)
    return modes


def _reading(reference: Reference) -> ReadSettings:
    return ReadSettings.merged({name: getattr(reference.settings, name) for name in ReadSettings.names()})


def _for_its_purpose(settings: ValidateSettings, stored: StoredWaveform) -> ValidateSettings:
    """A file that was made for a mismatch is held to that, unless other limits are given."""
    if not (stored.record and stored.record.demand):
        return settings
    limits, plain = {"max_strain_mismatch": stored.record.demand.mismatch}, ValidateSettings()
    limits["max_mode_mismatch"] = max(stored.record.demand.mismatch, plain.max_mode_mismatch)
    own = {name: limit for name, limit in limits.items() if getattr(settings, name) == getattr(plain, name)}
    return ValidateSettings.merged(settings.as_dict(), own)


def _model(
    stored: StoredWaveform, settings: ValidateSettings, weight: Weight, *, by_lal: bool, doubted: bool
) -> ModelComparison:
    try:
        return compare_with_model(stored, settings, weight, by_lal=by_lal, doubted=doubted)
    except NRCompressError as error:
        if settings.model and (by_lal or key(settings.model) != "auto"):
            raise
        return ModelComparison(None, str(error))


def _model_notes(model: ModelComparison) -> list[Note]:
    if model.slip:
        return [Note("model-disagrees", f"the strain disagrees with its model, as if {model.slip}.")]
    doubt = Note(
        "model-disagrees",
        f"the strain is not {model.model}'s at the file's masses and spins, and no usual slip explains it.",
    )
    return [] if model.agrees else [doubt]


def _known_errors(stored: StoredWaveform, strain: list[StrainFigures], other: Comparison | None) -> dict[str, float]:
    errors, record = {}, stored.record
    if strain:
        errors["compression"] = max(row.mismatch for row in strain)
    if other:
        errors["resolution"] = other.mismatch
    if record and record.extraction:  # half the squared distance, with nothing maximised
        errors["integration"] = record.extraction.cutoff_error**2 / 2
        if record.extraction.radius_error:
            errors["extrapolation"] = record.extraction.radius_error**2 / 2
    if record and record.hybrid and record.hybrid.alternatives:
        errors["hybrid"] = max(one.strain_mismatch or one.mismatch for one in record.hybrid.alternatives)
    return errors


def _mode_checks(
    stored: StoredWaveform, reference: Reference, modes: list[ModeFigures], settings: ValidateSettings
) -> list[Check]:
    worst = max(modes, key=lambda mode: mode.error / mode.allowed_error)
    checks = [_check("Largest error of a mode at the samples", worst.error, worst.allowed_error)]
    if stored.profile != "archive":
        checks.append(
            _check("Largest error between samples", max(m.error_between for m in modes), 2 * worst.allowed_error)
        )
    if extra := [mode for index, mode in stored.modes.items() if index not in reference.simulation.modes]:
        largest = max(float(abs(mode(mode.first.x)).max()) for mode in extra)
        checks.append(_check("Largest mode that the source does not have", largest, worst.allowed_error))
    weighted = max(
        (value * power for mode in modes for value, power in zip(mode.mismatch, mode.power, strict=True)), default=0
    )
    checks.append(_check("Mismatch of a mode, times its relative power", weighted, settings.max_mode_mismatch))
    if reference.inspiral_difference is not None:
        what = "Relative difference of the inspiral from one built anew"
        checks.append(_check(what, reference.inspiral_difference, _OTHER_INSPIRAL))
    return [*checks, _check("Time that only file or source covers, M", reference.uncovered, SAME_TIME)]


def _strain_checks(
    stored: StoredWaveform, reference: Reference, strain: list[StrainFigures], settings: ValidateSettings
) -> list[Check]:
    if not strain:
        return []
    how = {"lal": "through LAL", "archive": "of the archive", "compact": "of the compact file"}[stored.profile]
    mass_error = abs(stored.frames.masses(1.0)[0] - reference.simulation.binary.mass1)
    return [
        _check(f"Mismatch of the strain {how}", max(row.mismatch for row in strain), settings.max_strain_mismatch),
        _check("Error of the spins at a reference frequency", max(row.spin_error for row in strain), _LAL_AGREEMENT),
        _check("Error of the masses", mass_error, _LAL_AGREEMENT),
    ]
