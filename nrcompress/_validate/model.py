"""Comparing a file with a waveform model at its own parameters, which shows a wrong label or convention.

If the two disagree, the usual mistakes are undone one at a time, to see whether one of them explains it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.rotation import ModeRotation, frame_rotor, inverse, perpendicular
from .._base.spelling import key
from .._intake.read import read_simulation
from .._measure.inspiral import CLEARLY_ECCENTRIC, measure
from .._measure.plane import symmetric_part
from .._measure.survey import survey_of
from .._models import eob
from .._models.names import Model, model_name
from .._models.noise import Weight
from .._models.templates import (
    Template,
    eccentric_template,
    known_error,
    model_for,
    outside_models,
    template,
)
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._settings.read import ReadSettings
from .._settings.validate import ValidateSettings
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .._storage.describe import inherited
from .._waveform.stored import StoredWaveform
from .features import ODD_MODES_REVERSED, Feature, features_of, odd_modes_agree
from .mistakes import Mistake, usual_mistakes, with_odd_modes_negated
from .signals import INCLINATIONS, Overlap, Signal, lowest_omega, overlaps, signal_of

_USUAL_LIMIT = 0.03  # the least for a strain from Psi4; above it, a mistake that explains the mismatch fails any file
_SHORTEST = 300.0  # M of inspiral, below which there is too little to compare
_PROMISING = 0.7  # of the limits, that a correction must reach at the worst mass to be tried at all masses
_CONVINCING = 0.5  # of the limit, that the mismatch must then reach; and that the sign of odd m must reach at once
_WRONG_ODD_SIGN = "the modes of odd m have the wrong sign"


@dataclass(frozen=True)
class ModelComparison:
    """A file compared with a waveform model at the file's masses and spins.

    Attributes
    ----------
    model : str or None
        The model's name.
    reason : str or None
        Why the comparison was not made, or does not count, if so.
    mismatch : float or None
        The largest of `overlaps`.
    limit : float or None
        The largest mismatch that passes. A named model has none outside its range.
    overlaps : tuple of Overlap
        The mismatch for each total mass and inclination.
    slip : str or None
        A common mistake of convention that explains a mismatch above the limit.
    features : tuple of Feature
        Differences that a maximised overlap is hardly sensitive to, each with its limit.
    """

    model: str | None
    reason: str | None = None
    mismatch: float | None = None
    limit: float | None = None
    overlaps: tuple[Overlap, ...] = ()
    slip: str | None = None
    features: tuple[Feature, ...] = ()

    @property
    def excess(self) -> float:
        """The largest of its figures, each over its limit. It is 0 if none has a limit."""
        if self.mismatch is None or self.limit is None:
            return 0.0
        ratios = [self.mismatch / self.limit]
        ratios += [feature.value / feature.limit for feature in self.features]
        return max(ratios)

    @property
    def agrees(self) -> bool:
        """Whether all its figures are within their limits."""
        return self.excess <= 1


class _Limits(NamedTuple):
    """Of the mismatch."""

    strict: float
    """Above it, a mistake is sought, and a file that has one fails."""
    wide: float
    """For a file in which no mistake is found."""


def compare_with_model(
    stored: StoredWaveform, settings: ValidateSettings, weight: Weight, *, by_lal: bool, doubted: bool
) -> ModelComparison:
    """Compare the file with the model that the settings name, or else with one that suits its binary.

    With `by_lal`, LAL generates the file's strain. Without it, a file from another program is first repaired as
    `convert` would. A file whose labels are `doubted` by its own modes gets no more than the usual limit.
    """
    named_model = None
    if settings.model and key(settings.model) != "auto":
        named_model = model_name(str(settings.model))
    if stored.record and not (stored.record.bound and stored.record.merges):
        return ModelComparison(None, "the waveform has no merger that follows a bound orbit")

    source = stored if by_lal or stored.record else prepared_file(stored.path)
    signal = signal_of(source, lowest_omega(source, settings), by_lal=by_lal)
    binary = signal.binary
    reason = outside_models(binary, named_model) or why_too_short(signal)
    if reason and not named_model:
        return ModelComparison(None, reason)

    limits = _limits(stored, binary, named_model, settings, doubted=doubted)
    comparer = _Comparer(stored, signal, named_model, limits.strict, settings, weight)
    result = comparer.against(binary)

    # A named model is compared outside its range too, but only the user can then say what mismatch is too large.
    has_own_limit = bool(named_model and settings.max_model_mismatch)
    if reason and not has_own_limit:
        return _without_verdict(result, reason)

    if not odd_modes_agree(source, binary):
        features = (*result.features, ODD_MODES_REVERSED)
        return replace(result, features=features, slip=f"{_WRONG_ODD_SIGN}, or nhat is reversed")

    with_wide_limit = replace(result, limit=limits.wide)
    if result.agrees or named_model == eob.ECCENTRIC:
        return with_wide_limit

    # They disagree. An eccentricity that the file does not state would be no mistake, so that is excluded first.
    if binary.eccentricity is None and not has_own_limit:
        reason = _why_waveform_is_outside(stored, binary)
        if reason:
            return _without_verdict(result, reason) if named_model else ModelComparison(None, reason)

    worst = max(result.overlaps, key=lambda overlap: overlap.mismatch)
    explanation = _explaining_mistake(comparer, worst)
    if explanation:
        return replace(result, slip=explanation)

    # The sign of odd m also rotates the plane about z. Within the wide limit, `odd_modes_agree` alone checks it.
    if binary.kind == "precessing" and isinstance(source, StoredWaveform) and not with_wide_limit.agrees:
        negated = signal_of(with_odd_modes_negated(source), signal.omega)
        if replace(comparer, signal=negated).against(binary, only=worst).excess < _CONVINCING:
            return replace(result, slip=_WRONG_ODD_SIGN)
    return with_wide_limit


def prepared_file(path: Path | None) -> Simulation:
    """The file, read as a source and prepared as `convert` would by default."""
    return prepare(read_simulation(path, ReadSettings()), ConvertSettings())


def why_too_short(signal: Signal) -> str | None:
    """For a binary in the models' range, the signal begins this late only if the run does."""
    if signal.t[0] < -_SHORTEST:
        return None
    return (
        f"the waveform begins only {-signal.t[0]:.0f} M before its peak; a comparison needs at least {_SHORTEST:.0f} M"
    )


def _why_waveform_is_outside(stored: StoredWaveform, binary: Binary) -> str | None:
    """For a file that states no eccentricity: why a circular model does not apply, by the one that is measured."""
    eccentricity = measured_eccentricity(stored.path)
    reason = None if eccentricity is None else outside_models(replace(binary, eccentricity=eccentricity))
    return f"as estimated from the waveform, {reason}" if reason else None


def measured_eccentricity(path: Path | None) -> float | None:
    """From a file's modes. None if they do not show it."""
    try:
        simulation = prepared_file(path)
    except InputError:  # `check` reports the faults for which `convert` refuses a file
        return None
    if simulation.binary.eccentricity is not None:
        return simulation.binary.eccentricity

    # With too few passages for a proper value, an unsteady frequency still shows that it is not small.
    scatter = measure(simulation.modes, survey_of(simulation.modes), simulation.start).scatter
    return scatter if scatter > CLEARLY_ECCENTRIC else None


def _without_verdict(result: ModelComparison, reason: str) -> ModelComparison:
    return replace(result, reason=reason, limit=None, features=())


def _limits(
    stored: StoredWaveform, binary: Binary, named_model: str | None, settings: ValidateSettings, *, doubted: bool
) -> _Limits:
    """The user's limit if there is one, and otherwise limits that follow the model's known error."""
    if settings.max_model_mismatch:
        return _Limits(strict=settings.max_model_mismatch, wide=settings.max_model_mismatch)

    if named_model == eob.ECCENTRIC:  # for which the eccentricity is no source of error
        model_error = known_error(replace(binary, eccentricity=0.0))
    else:
        model_error = known_error(binary)

    # That error is the one of the automatic model, against a waveform at infinity with a known eccentricity.
    if named_model or binary.eccentricity is None or _is_from_psi4_or_finite_radius(stored):
        model_error = max(model_error, _USUAL_LIMIT)

    strict = min(model_error, _USUAL_LIMIT)
    return _Limits(strict, wide=strict if doubted else model_error)


def _is_from_psi4_or_finite_radius(stored: StoredWaveform) -> bool:
    if inherited(stored.record, "extraction"):
        return True
    techniques = str(stored.attributes.get("NR-techniques", "")).lower()
    return "psi4" in techniques or "finite" in techniques


@dataclass(frozen=True, eq=False)
class _Comparer:
    """Compares one signal of the file `stored` with the model of any binary."""

    stored: StoredWaveform
    signal: Signal
    named_model: str | None
    limit: float
    settings: ValidateSettings
    weight: Weight

    def against(self, binary: Binary, *, conjugate: bool = False, only: Overlap | None = None) -> ModelComparison:
        """With `conjugate`, the model's modes are conjugated. `only` restricts it to that mass and inclination."""
        signal = self.signal
        name = self.named_model or model_for(binary)
        if name == eob.ECCENTRIC:
            model = fitted_eccentric_model(prepared_file(self.stored.path), signal, list(signal.modes))
        else:
            model = template(Model(name), binary, signal.omega, signal.t, list(signal.modes), conjugate=conjugate)

        settings = self.settings
        inclinations: tuple[float, ...] = INCLINATIONS
        if only is not None:
            settings = replace(settings, masses=(only.total_mass,))
            inclinations = (only.inclination,)
        rows = overlaps(signal, model.parts, signal.t[0], settings, self.weight, inclinations)

        # A limit on the mismatch above the usual one widens those of the features in proportion.
        widening = max(self.limit / _USUAL_LIMIT, 1)
        features = [] if conjugate else features_of(signal, model.modes)
        return ModelComparison(
            model=name,
            mismatch=max(row.mismatch for row in rows),
            limit=self.limit,
            overlaps=tuple(rows),
            features=tuple(replace(feature, limit=feature.limit * widening) for feature in features),
        )


def fitted_eccentric_model(prepared: Simulation, signal: Signal, indices: list[Index] | None) -> Template:
    """The eccentric model, fitted to the signal's (2,2) mode in the frame whose z axis is LNhat."""
    to_plane = ModeRotation(inverse(frame_rotor(perpendicular(signal.lnhat), signal.lnhat)), 2)
    quadrupole = np.array([signal.modes.get((2, m), 0j * signal.t) for m in range(-2, 3)])
    h22 = symmetric_part(to_plane(quadrupole), 2)
    return eccentric_template(signal.binary, signal.t, h22, prepared.complete_orbit.omega, indices)


def _explaining_mistake(comparer: _Comparer, worst: Overlap) -> str | None:
    """The usual mistake whose correction makes the file agree with the model, in words; None if there is none."""
    # Try each correction only at the mass and inclination of the `worst` overlap, which is quick.
    trials: list[tuple[float, Mistake]] = []
    for mistake in usual_mistakes(comparer.signal.binary):
        if mistake.conjugate and worst.mismatch <= comparer.limit:
            continue  # only a feature disagrees, and none is computed for a conjugated model
        with suppress(InputError):  # the model cannot be generated for that binary
            trial = comparer.against(mistake.true_binary, conjugate=mistake.conjugate, only=worst)
            trials.append((trial.excess, mistake))
    if not trials:
        return None

    # Confirm the best one at all masses and inclinations.
    excess, mistake = min(trials, key=lambda trial: trial[0])
    if excess < _PROMISING:
        corrected = comparer.against(mistake.true_binary, conjugate=mistake.conjugate)
        if corrected.agrees and (corrected.mismatch or 0) < _CONVINCING * comparer.limit:
            return f"{mistake.description}; correcting that leaves a mismatch of {corrected.mismatch:.1e}"
    return None
