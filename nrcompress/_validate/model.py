"""A file against a waveform model at its own parameters, which shows a wrong label or convention."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.rotation import ModeRotation, frame_rotor, inverse, perpendicular
from .._base.spelling import key
from .._intake.read import read_simulation
from .._measure.plane import symmetric_part
from .._models import eob
from .._models.noise import Weight
from .._models.templates import (
    Template,
    eccentric_template,
    known_error,
    model_for,
    model_name,
    outside_models,
    template,
)
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._settings.read import ReadSettings
from .._settings.validate import ValidateSettings
from .._simulation.binary import Binary
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .features import Feature, features_of, odd_modes_agree
from .signals import INCLINATIONS, Overlap, Signal, lowest_omega, overlaps, signal_of

_USUAL_LIMIT = 0.03  # the least for a strain from Psi4; above it, a slip that explains the mismatch fails any file
_ODD = "the modes of odd m have the wrong sign"
_SHORTEST = 300.0  # M of inspiral
_MENDS = 0.7  # of the limits, that a trial at the worst mass must reach to be tried at all masses
_MENDS_ODD = 0.5  # the same for the sign of odd m
_SAME_SPINS = 0.02  # a slip that changes no component by more is not tried


@dataclass(frozen=True)
class ModelComparison:
    """A file beside a waveform model at the file's masses and spins.

    Attributes
    ----------
    model : str or None
        The model's name.
    reason : str or None
        Why there is none.
    mismatch : float or None
        The largest of `overlaps`.
    limit : float or None
        The largest mismatch that passes.
    overlaps : tuple
        For each `total_mass` in solar masses and `inclination` in radians, the `mismatch`.
    slip : str or None
        A usual slip that explains a mismatch above the limit.
    features : tuple
        Figures that a maximised overlap hardly sees, each with `what`, `value` and `limit`.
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
        """The largest of its figures, each over its limit."""
        return max([(self.mismatch or 0) / (self.limit or 1), *(one.value / one.limit for one in self.features)])

    @property
    def agrees(self) -> bool:
        """Whether all its figures are within their limits."""
        return self.excess <= 1


def compare_with_model(
    stored: StoredWaveform, settings: ValidateSettings, weight: Weight, *, by_lal: bool, doubted: bool
) -> ModelComparison:
    """Without `by_lal`, a file that LAL cannot load is first mended as `convert` would.

    A file whose labels are `doubted` by its own modes gets no more than the usual limit.
    """
    named = None if key(settings.model or "auto") == "auto" else model_name(str(settings.model))
    if stored.record and not (stored.record.bound and stored.record.merges):
        return ModelComparison(None, "the waveform has no merger that follows a bound orbit")
    source = stored if by_lal or stored.record else _prepared(stored)
    signal = signal_of(source, lowest_omega(source, settings), by_lal=by_lal)
    binary = signal.binary
    reason = (
        outside_models(binary)
        if signal.t[0] < -_SHORTEST
        else f"the waveform begins only {-signal.t[0]:.0f} M before its peak"
    )
    if reason and not named:
        return ModelComparison(None, reason)

    known = known_error(binary if named != eob.ECCENTRIC else replace(binary, eccentricity=0.0))
    if named or binary.eccentricity is None or _is_integrated(stored):
        known = max(known, _USUAL_LIMIT)
    widest = settings.max_model_mismatch or (min(known, _USUAL_LIMIT) if doubted else known)
    limit = settings.max_model_mismatch or min(widest, _USUAL_LIMIT)

    def against(
        binary: Binary, conjugate: bool = False, only: Overlap | None = None, signal: Signal = signal
    ) -> ModelComparison:
        name, band = named or model_for(binary), replace(settings, masses=(only.total_mass,)) if only else settings
        if name == eob.ECCENTRIC:
            model = _eccentric(_prepared(stored), signal)
        else:
            model = template(name, binary, signal.omega, signal.t, list(signal.modes), conjugate=conjugate)
        rows = overlaps(signal, model.parts, signal.t[0], band, weight, (only.inclination,) if only else INCLINATIONS)
        features = [
            replace(one, limit=one.limit * max(limit / _USUAL_LIMIT, 1))
            for one in features_of(signal, {} if conjugate else model.modes)
        ]
        return ModelComparison(name, None, max(row.mismatch for row in rows), limit, tuple(rows), None, tuple(features))

    result = against(binary)
    if not odd_modes_agree(source, binary):
        features = (*result.features, Feature("Phase of the modes of odd m against nhat, rad", np.pi, 2.4))
        return replace(result, features=features, slip=f"{_ODD}, or nhat is reversed")
    unexplained = replace(result, limit=widest)
    if result.agrees or named == eob.ECCENTRIC:
        return unexplained
    if binary.eccentricity is None and not named:
        with suppress(InputError):
            if measured := outside_models(replace(binary, eccentricity=_prepared(stored).binary.eccentricity)):
                return ModelComparison(None, f"{measured}, as measured from the waveform")
    worst, trials = max(result.overlaps, key=lambda row: row.mismatch), []
    for slip, mended, conjugate in _slips(binary):
        with suppress(InputError):
            if not conjugate or worst.mismatch > limit:
                trials.append((against(mended, conjugate, worst).excess, slip, mended, conjugate))
    for excess, slip, mended, conjugate in sorted(trials, key=lambda trial: trial[0])[:1]:
        if excess < _MENDS and (left := against(mended, conjugate)).agrees and (left.mismatch or 0) < limit / 2:
            return replace(result, slip=f"{slip}; mending that leaves a mismatch of {left.mismatch:.1e}")
    # The sign of odd m also rotates the plane about z. Within the model's error, the modes themselves judge it.
    if binary.kind == "precessing" and isinstance(source, StoredWaveform) and not unexplained.agrees:
        modes = {(l, m): mode.negated() if m % 2 else mode for (l, m), mode in source.modes.items()}
        if against(binary, False, worst, signal_of(replace(source, modes=modes), signal.omega)).excess < _MENDS_ODD:
            return replace(result, slip=_ODD)
    return unexplained


def _is_integrated(stored: StoredWaveform) -> bool:
    techniques = str(stored.attributes.get("NR-techniques", "")).lower()
    return bool(stored.record and stored.record.extraction) or "psi4" in techniques or "finite" in techniques


def _eccentric(prepared: Simulation, signal: Signal) -> Template:
    back = ModeRotation(inverse(frame_rotor(perpendicular(signal.lnhat), signal.lnhat)), 2)
    h22 = symmetric_part(back(np.array([signal.modes.get((2, m), 0j * signal.t) for m in range(-2, 3)])), 2)
    return eccentric_template(signal.binary, signal.t, h22, prepared.complete_orbit.omega, list(signal.modes))


def _prepared(stored: StoredWaveform) -> Simulation:
    return prepare(read_simulation(stored.path, ReadSettings()), ConvertSettings())


def _slips(binary: Binary) -> Iterator[tuple[str, Binary, bool]]:
    """Each with the binary that the waveform would then be, and whether its modes would be conjugated."""
    spins, squares = np.array([binary.spin1, binary.spin2]), np.array([[binary.mass1], [binary.mass2]]) ** 2
    changes = {
        "the bodies' spins are swapped": spins[::-1],
        "both spins have the wrong sign": -spins,
        "spin1 has the wrong sign": spins * [[-1], [1]],
        "spin2 has the wrong sign": spins * [[1], [-1]],
        "spin1z has the wrong sign": spins * [[1, 1, -1], [1, 1, 1]],
        "spin2z has the wrong sign": spins * [[1, 1, 1], [1, 1, -1]],
        "the spins are S, and not S / m^2": spins / squares,
    }
    tried = [spins]
    for slip, changed in changes.items():
        if (
            np.linalg.norm(changed, axis=1).max() < 1
            and min(np.abs(changed - one).max() for one in tried) > _SAME_SPINS
        ):
            tried.append(changed)
            yield slip, replace(binary, spin1=changed[0], spin2=changed[1]), False
    yield "the modes are conjugated", binary, True
