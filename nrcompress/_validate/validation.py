"""A file against its source and a model: every comparison, and the verdict."""

import math
from collections.abc import Callable, Mapping, Sequence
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
from .._models import eob
from .._models.noise import Weight
from .._models.overlap import check_band
from .._prepare.conventions.times import SAME_TIME
from .._settings.read import ReadSettings
from .._settings.validate import ValidateSettings
from .._simulation.mode import Index
from .._simulation.record import mode_name
from .._storage.describe import inherited, lineage
from .._storage.faults import Finding
from .._storage.schema import real
from .._waveform.stored import StoredWaveform
from .checker import check_file
from .checks import NOT_CHECKED, Check, against_limit, not_checked
from .comparison import Comparison, comparable, comparison_of
from .derived import derived_differences
from .labels import ALIGNED_SPIN, DOUBT, MASS_RATIO
from .model import ModelComparison, compare_with_model
from .modes import ModeFigures, add_cross_validation, add_mismatches, fits_for, mode_figures
from .reference import Reference
from .resolution import aligned_resolution, largest_difference
from .strain import StrainFigures, compare_strain

_LAL_AGREEMENT = 1e-3  # what LAL asks of a caller's spins and eta
_OTHER_INSPIRAL = 0.1  # the relative difference between two ways to build one approximant's inspiral
_TYPICAL_OMEGA = 0.01  # M Omega at which the band is tried, for a file that states none
_HIGHEST_OMEGA = 0.3  # or one that is higher than any orbit's


@dataclass(frozen=True)
class Validation:
    """What `validate` returns.

    Attributes
    ----------
    file : pathlib.Path
        The file that was validated.
    name : str
        The simulation's name.
    passed : bool
        Whether no check failed. With `strict`, also whether all could be made.
    checks : tuple of Check
        Each check, with its value, limit and `status`.
    snr_limit : float or None
        The signal-to-noise ratio up to which the file's strain is indistinguishable from the source's.
    masses : tuple of float
        The total masses of the mismatches, in solar masses.
    starts_above_f_low : tuple of bool
        For each mass, whether the run begins inside the band.
    modes : dict of ModeFigures
        For each "l,m": its `error` and `error_between`, and for each mass its `mismatch` and relative `power`.
    strain : tuple of StrainFigures
        For each line of sight and reference frequency: `inclination`, `phi_ref`, `f_ref` and `mismatch`.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    report : pathlib.Path or None
        The page that was written.
    model : ModelComparison or None
        The file compared with a model at its own parameters.
    comparison : Comparison or None
        The source compared with another resolution.
    errors : dict of float
        The mismatch that each known source of error causes.
    measured : dict
        What the modes give for "mass_ratio" (the heavier mass over the lighter) and for "chi_eff", each as a dict with
        its "value" and its "error", one standard deviation. It is empty if they cannot be measured.
    not_checked : int
        How many of `checks` could not be made.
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
    measured: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    not_checked: int = 0


def validation_of(
    stored: StoredWaveform,
    reference: Reference | None,
    settings: ValidateSettings,
    weight: Weight,
    compare: Any,
    *,
    model_must_apply: bool = True,
) -> Validation:
    """`compare` is another resolution of the source, or None.

    A model that the settings name and that cannot describe the binary is an error, unless `model_must_apply` is false.
    """
    assert stored.path is not None
    omega = _first_omega(stored, reference)
    check_band(settings, weight, omega if 0 < omega < _HIGHEST_OMEGA else _TYPICAL_OMEGA)

    # 1. Check the file by itself, and compare its modes with the source's.
    file_check = check_file(stored.path, was_loaded=True)
    modes = {} if reference is None else _mode_figures(stored, reference, settings, weight, compare)
    findings = _SortedFindings.of(file_check.findings, stored.profile)

    # 2. Compare the strain with the source's and with a model's.
    stage("Generating through LAL")
    against_model = partial(
        _model_comparison, stored, settings, weight, doubted=bool(findings.doubts), must_apply=model_must_apply
    )
    strain, model, faults = _through_lal(stored, reference, settings, weight, findings, against_model)
    if any(finding.code == "rotation" for finding in findings.lal_faults):
        model = replace(model, slip="the modes are conjugated, since they rotate against LNhat")

    # 3. Set each figure beside its limit.
    checks: list[Check] = []
    notes: list[Note] = []
    comparison = None
    if reference is not None:
        settings = _for_its_purpose(settings, stored)
        checks += _mode_checks(stored, reference, list(modes.values()), settings)
        checks += _strain_checks(stored, reference, strain, settings)
        checks += _parts_left_out(reference)
        notes += reference.notes
        if compare is not None:
            comparison = _against_other_resolution(stored.path.name, reference, compare, settings, weight)
    if stored.profile == "lal":  # the other profiles are not meant for LAL
        checks.append(against_limit("Faults for which LAL fails or misreads", len(faults), 0))
    checks += _label_checks(file_check.checks, model)
    if settings.model:
        checks += _model_checks(model)

    notes += [Note("mislabelled", f"{finding.problem} {finding.remedy}") for finding in findings.wrong_labels]
    new_doubts = [doubt for doubt in findings.doubts if doubt.code not in warning_codes(notes)]
    return Validation(
        file=stored.path,
        name=str(stored.attributes.get("name", stored.path.stem)),
        passed=all(check.passed for check in checks),
        checks=tuple(checks),
        snr_limit=_snr_limit(strain),
        masses=settings.masses,
        starts_above_f_low=tuple(bool(wave_frequency(mass, omega) > settings.f_low) for mass in settings.masses),
        modes={mode_name(index): figures for index, figures in modes.items()},
        strain=tuple(strain),
        notes=(*_model_notes(model), *faults, *notes, *new_doubts),
        model=model,
        comparison=comparison,
        errors=_known_errors(stored, strain, comparison),
        measured=file_check.measured,
        not_checked=sum(check.status == NOT_CHECKED for check in checks),
    )


def _parts_left_out(reference: Reference) -> list[Check]:
    """A row for each thing that an earlier release did not record, so that it could not be compared in full."""
    what = "Values that an earlier release did not record"
    remedy = "convert the source again with this release"
    partial_notes = [note for note in reference.notes if note.code == "validated-in-part"]
    return [not_checked(what, f"{note.removesuffix('.')}; {remedy}") for note in partial_notes]


def _label_checks(rows: Sequence[Check], model: ModelComparison) -> list[Check]:
    """An eccentric file that agrees with the eccentric model has had its masses and aligned spins compared that way."""
    if model.model != eob.ECCENTRIC or model.reason or not model.agrees:
        return list(rows)
    checks = []
    for row in rows:
        if row.status == NOT_CHECKED and row.what in (MASS_RATIO, ALIGNED_SPIN):
            checks.append(against_limit(row.what, model.excess, 1, f"compared through {model.model}"))
        else:
            checks.append(row)
    return checks


def _model_checks(model: ModelComparison) -> list[Check]:
    what = f"Mismatch with {model.model or 'a model'}"
    if model.reason:
        return [not_checked(what, model.reason)]
    assert model.mismatch is not None and model.limit is not None
    features = [against_limit(feature.what, feature.value, feature.limit) for feature in model.features]
    if not features:
        reason = f"{model.model} is not generated as modes; --model auto checks these"
        features = [not_checked("Precession and (3,3) amplitude against the model", reason)]
    return [against_limit(what, model.mismatch, model.limit), *features]


def _first_omega(stored: StoredWaveform, reference: Reference | None) -> float:
    """M Omega at the start: the source's, or without a source the file's. It is 0 if there is no orbit."""
    if reference is None:
        return real(stored.attributes, "Omega") or 0.0
    omega = reference.simulation.orbit.omega
    return 0.0 if omega is None else float(omega.values[0])


@dataclass(frozen=True)
class _SortedFindings:
    """What `check` found, by what it means for the verdict."""

    lal_faults: list[Finding]
    wrong_labels: list[Finding]
    doubts: list[Note]
    """About the labels, as the warnings that `convert` would give."""

    @classmethod
    def of(cls, findings: Sequence[Finding], profile: str) -> "_SortedFindings":
        errors = [finding for finding in findings if finding.severity == "error"]
        wrong_labels = [error for error in errors if error.code in ("labels", "convention")]
        # The other profiles are not meant for LAL.
        lal_faults = [error for error in errors if error not in wrong_labels and profile == "lal"]
        doubts = [
            Note(cast(Code, finding.code), finding.problem.removeprefix(DOUBT))
            for finding in findings
            if finding.code in WARNING_CODES
        ]
        return cls(lal_faults, wrong_labels, doubts)


def _through_lal(
    stored: StoredWaveform,
    reference: Reference | None,
    settings: ValidateSettings,
    weight: Weight,
    findings: _SortedFindings,
    against_model: Callable[..., ModelComparison],
) -> tuple[list[StrainFigures], ModelComparison, list[Note]]:
    """The strain against the source's, the same against a model's, and a note for each fault that LAL has or would."""
    faults = [Note("lal-fault", f"{finding.problem} {finding.remedy}") for finding in findings.lal_faults]
    is_for_lal = stored.profile == "lal"
    if reference is None or not reference.simulation.record.bound or faults:
        return [], against_model(by_lal=is_for_lal and not faults), faults

    # The two comparisons run side by side, in two processes.
    against_source = partial(compare_strain, stored, reference.simulation, settings, weight, reference.derived)
    with in_forked_process(against_source, settings.threads) as wait_for_strain:
        model = None
        with suppress(VerificationError):  # LAL's refusal; the other process usually meets it too, and is heard first
            model = against_model(by_lal=is_for_lal)
        try:
            strain = wait_for_strain()
            if model is None:  # only this process was refused, so ask again for the reason
                model = against_model(by_lal=is_for_lal)
            return strain, model, []
        except VerificationError as error:
            refusal = Note("lal-fault", f"{error}.")
    return [], against_model(by_lal=False), [refusal]


def _mode_figures(
    stored: StoredWaveform, reference: Reference, settings: ValidateSettings, weight: Weight, compare: Any
) -> dict[Index, ModeFigures]:
    simulation = reference.simulation
    fits = fits_for(simulation, stored.modes)
    figures = {}
    for index, mode in simulation.modes.items():
        figures[index] = mode_figures(mode, fits[index], reference.settings, settings.max_error)
        if settings.max_error is None:
            figures[index].allowed_error += reference.uncertainty

    other_modes = {} if compare is None else aligned_resolution(simulation, compare, reference.settings)
    for index, mode in other_modes.items():
        figures[index].numerical_error = largest_difference(simulation.modes[index], mode)
    add_mismatches(figures, simulation, fits, other_modes, settings, weight)
    if settings.cross_validate:
        stage("Cross-validating")
        add_cross_validation(figures, simulation, reference.settings)
    return figures


def _against_other_resolution(
    file_name: str, reference: Reference, other_source: Any, settings: ValidateSettings, weight: Weight
) -> Comparison:
    reading = ReadSettings.merged({name: getattr(reference.settings, name) for name in ReadSettings.names()})
    other = comparable(other_source, reading, reference.simulation, [])
    return comparison_of((file_name, label(other_source)), (reference.simulation, other), settings, weight, None, [])


def _for_its_purpose(settings: ValidateSettings, stored: StoredWaveform) -> ValidateSettings:
    """A file that was made for a target mismatch is checked against that target, unless the user gives other limits."""
    targets = [record.demand.mismatch for record in lineage(stored.record) if record.demand]
    if not targets:
        return settings
    target = sum(math.sqrt(mismatch) for mismatch in targets) ** 2 if len(targets) > 1 else targets[0]
    if stored.record and stored.record.demand is None:  # its own tolerance comes on top of its source's target
        target = (math.sqrt(target) + math.sqrt(ValidateSettings().max_strain_mismatch)) ** 2
    defaults = ValidateSettings()
    limits = {}
    if settings.max_strain_mismatch == defaults.max_strain_mismatch:
        limits["max_strain_mismatch"] = target
    if settings.max_mode_mismatch == defaults.max_mode_mismatch:
        limits["max_mode_mismatch"] = max(target, defaults.max_mode_mismatch)
    return ValidateSettings.merged(settings.as_dict(), limits)


def _model_comparison(
    stored: StoredWaveform, settings: ValidateSettings, weight: Weight, *, by_lal: bool, doubted: bool, must_apply: bool
) -> ModelComparison:
    """A comparison that fails is an error only if the user asked for it. Otherwise the result gives the reason."""
    try:
        return compare_with_model(stored, settings, weight, by_lal=by_lal, doubted=doubted)
    except NRCompressError as error:
        is_refusal_by_lal = isinstance(error, VerificationError)
        was_asked_for = settings.model and (by_lal or key(settings.model) != "auto")
        if was_asked_for and (must_apply or is_refusal_by_lal):
            raise
        return ModelComparison(None, str(error))


def _model_notes(model: ModelComparison) -> list[Note]:
    if model.slip:
        return [Note("model-disagrees", f"the strain disagrees with its model, as if {model.slip}.")]
    if model.agrees:
        return []
    text = (
        f"the strain does not match {model.model} at the file's masses and spins, and no common mistake of convention "
        "explains it."
    )
    return [Note("model-disagrees", text)]


def _snr_limit(strain: list[StrainFigures]) -> float | None:
    """|h| / |dh| in the worst case. Below that signal-to-noise ratio, |dh| < 1."""
    if not strain:
        return None
    return 1 / max(*(row.difference for row in strain), 1e-16)


def _known_errors(
    stored: StoredWaveform, strain: list[StrainFigures], other_resolution: Comparison | None
) -> dict[str, float]:
    """The mismatch that each causes."""
    errors = {}
    if strain:
        errors["compression"] = max(row.mismatch for row in strain)
    if other_resolution:
        errors["resolution"] = other_resolution.mismatch

    if extraction := inherited(stored.record, "extraction"):
        # A relative error e is a mismatch of e^2 / 2, with nothing maximised.
        errors["integration"] = extraction.cutoff_error**2 / 2
        if extraction.radius_error:
            errors["extrapolation"] = extraction.radius_error**2 / 2
    hybrid = inherited(stored.record, "hybrid")
    if hybrid and hybrid.alternatives:
        errors["hybrid"] = max(other.strain_mismatch or other.mismatch for other in hybrid.alternatives)
    return errors


def _mode_checks(
    stored: StoredWaveform, reference: Reference, modes: list[ModeFigures], settings: ValidateSettings
) -> list[Check]:
    worst = max(modes, key=lambda mode: mode.error / mode.allowed_error)
    checks = [against_limit("Largest error of a mode at the samples", worst.error, worst.allowed_error)]
    if stored.profile != "archive":
        error_between = max(mode.error_between for mode in modes)
        checks.append(against_limit("Largest error between samples", error_between, 2 * worst.allowed_error))

    extra_modes = [mode for index, mode in stored.modes.items() if index not in reference.simulation.modes]
    if extra_modes:
        largest = max(float(abs(mode(mode.first.x)).max()) for mode in extra_modes)
        checks.append(against_limit("Largest mode that the source does not have", largest, worst.allowed_error))

    weighted = [value * power for mode in modes for value, power in zip(mode.mismatch, mode.power, strict=True)]
    what = "Mismatch of a mode, times its relative power"
    if weighted:
        checks.append(against_limit(what, max(weighted), settings.max_mode_mismatch))
    else:
        checks.append(not_checked(what, "no mode is well above the tolerance; convert with a smaller --tol"))
    if reference.inspiral_difference is not None:
        what = "Relative difference of the inspiral from one built anew"
        checks.append(against_limit(what, reference.inspiral_difference, _OTHER_INSPIRAL))
    checks.append(against_limit("Time that only file or source covers, M", reference.uncovered, SAME_TIME))
    return checks


def _strain_checks(
    stored: StoredWaveform, reference: Reference, strain: list[StrainFigures], settings: ValidateSettings
) -> list[Check]:
    how = {"lal": "through LAL", "archive": "of the archive", "compact": "of the compact file"}[stored.profile]
    if not strain:
        reason = "LAL cannot generate it; correct the faults first"
        if not reference.simulation.record.bound:
            reason = "a line of sight is defined by the orbit; only a run with a bound orbit has one"
        return [not_checked(f"Mismatch of the strain {how}", reason)]
    mass1, _ = stored.frames.masses(1.0)
    checks = [
        against_limit(
            f"Mismatch of the strain {how}", max(row.mismatch for row in strain), settings.max_strain_mismatch
        ),
        against_limit(
            "Error of the spins at a reference frequency", max(row.spin_error for row in strain), _LAL_AGREEMENT
        ),
        against_limit("Error of the masses", abs(mass1 - reference.simulation.binary.mass1), _LAL_AGREEMENT),
    ]
    differences = derived_differences(stored, reference.simulation, reference.derived)
    return checks + [against_limit(*difference) for difference in differences]
