"""What `convert` and `hybridize` return. The summaries are plain dicts, and every key is always present."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from .._base.notes import Note, stored_notes
from .._settings.convert import ConvertSettings
from .._simulation.mode import Index
from .._simulation.record import as_json
from .._validate.verify import ModeError
from .._waveform.stored import StoredWaveform


class ModeSummary(TypedDict):
    """How one mode was compressed. It is a dict.

    Attributes
    ----------
    kind : str
        What was fitted, such as "amplitude-phase", or "zero" for a mode that is within the tolerance of zero.
    knots : int
        The total number of knots of its splines.
    error : float or None
        Its largest distance from the source, at any sample. None for a mode that the source lacks.
    degrees : list of int or None
        The degrees of its two splines, in the archive profile.
    compression : float or None
        The number of the source's values divided by the number of knots, in the archive profile.
    """

    kind: str
    knots: int
    error: float | None
    degrees: list[int] | None
    compression: float | None


class AlternativeSummary(TypedDict):
    """How a hybrid would differ with another choice: one entry of its error bar. It is a dict.

    Attributes
    ----------
    choice : str
        The other model, window or precession.
    phase : float
        The largest difference of the (2,2) phase, in radians.
    mismatch : float
        The (2,2) mismatch at the requested mass and starting frequency, maximised over time and phase.
    curve : list
        Pairs of a time in M and the difference of the phase then.
    strain_mismatch : float
        The mismatch of the modes up to l = 4 together, at the worst of several inclinations.
    """

    choice: str
    phase: float
    mismatch: float
    curve: list[list[float]]
    strain_mismatch: float


class HybridSummary(TypedDict):
    """The inspiral of a hybrid. It is a dict.

    Attributes
    ----------
    approximant : str
        The model's name.
    window : list of float
        The start and the end of the blend, in M from the peak.
    time_shift : float
        The time shift that the fit applied to the inspiral, in M.
    rotation : list of float
        The rotation that the fit applied to the inspiral, as a rotation vector in radians.
    residuals : dict of float
        For each "l,m", the relative difference between the inspiral and the simulation in the window.
    switched_on : list of str
        The modes that are only noise in the window, and zero or constant before it.
    alternatives : list of AlternativeSummary
        The error bar. It is empty if no second model could be built.
    refined : bool
        Whether the inspiral has the spin terms of the angular momentum and the quadrupoles of neutron stars.
    """

    approximant: str
    window: list[float]
    time_shift: float
    rotation: list[float]
    residuals: dict[str, float]
    switched_on: list[str]
    alternatives: list[AlternativeSummary]
    refined: bool


class RadiusSummary(TypedDict):
    """One extraction radius. It is a dict.

    Attributes
    ----------
    radius : float or None
        In the run's units. None is infinity.
    left_out : str or None
        The reason, if it was not used.
    peak : float
        The peak amplitude of the l = 2 modes of r M Psi4 together.
    difference : float or None
        The relative distance of its own l = 2 strain from the result, if it was integrated.
    """

    radius: float | None
    left_out: str | None
    peak: float
    difference: float | None


class BalanceSummary(TypedDict):
    """What the waves carry and what the binary lost, in units of the total mass. It is a dict.

    Attributes
    ----------
    energy, angular_momentum : float
        The radiated energy and angular momentum.
    lost_energy, lost_angular_momentum : float or None
        The binary's initial value less the remnant's, if both are known.
    initial_values : str or None
        Where the initial values are from: "ADM" or "post-Newtonian".
    """

    energy: float
    angular_momentum: float
    lost_energy: float | None
    lost_angular_momentum: float | None
    initial_values: str | None


class ExtractionSummary(TypedDict):
    """How a strain was made from Psi4 or from finite radii. It is a dict.

    Attributes
    ----------
    total_mass : float
        In the run's units.
    method : str
        How the strain at infinity was obtained, in words.
    spheres : list of RadiusSummary
        The extraction radii, from the innermost.
    cutoffs : dict of float
        For each "l,m", M omega of the integration's cut-off.
    radius_error : float or None
        The relative change of l = 2 with other choices of radii. None if the source was at infinity.
    cutoff_error : float
        The same with lower cut-offs.
    balance : BalanceSummary or None
        The radiated energy and angular momentum.
    """

    total_mass: float
    method: str
    spheres: list[RadiusSummary]
    cutoffs: dict[str, float]
    radius_error: float | None
    cutoff_error: float
    balance: BalanceSummary | None


class DemandSummary(TypedDict):
    """The target for which the tolerance was chosen. It is a dict.

    Attributes
    ----------
    mismatch : float
        The target mismatch.
    measured : float
        The largest mismatch that was measured at the chosen tolerance.
    """

    mismatch: float
    measured: float


@dataclass(frozen=True)
class Conversion:
    """What `convert` and `hybridize` return.

    Attributes
    ----------
    file : pathlib.Path
        The file that was written.
    name : str
        The simulation's name.
    profile : str
        "lal", "compact" or "archive".
    tol : float
        The tolerance on r h / M, whether given or chosen for a mismatch.
    knots : int
        The total number of knots of all modes.
    bytes : int
        The file's size.
    worst_error : float
        The largest distance of any mode from the source, at any sample.
    worst_error_between : float
        The same halfway between samples.
    lowest_mass : float
        The lowest total mass, in solar masses, for which the file reaches 20 Hz. NaN without a bound orbit.
    sign : int
        +1 for the overall sign of LAL's models, -1 for that of current SXS files, 0 without a bound orbit.
    modes : dict of ModeSummary
        For each "l,m", how it was compressed.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    hybrid : HybridSummary or None
        For a hybrid: its inspiral, and its error bar.
    extraction : ExtractionSummary or None
        For Psi4 and finite radii: how the strain was made, and its errors.
    demand : DemandSummary or None
        With `max_mismatch` or `max_snr`: the mismatch that was asked for, and the one that was measured.
    total_error : float or None
        Where the source is a file of nrcompress: the sum of its largest error and this file's.
    """

    file: Path
    name: str
    profile: str
    tol: float
    knots: int
    bytes: int
    worst_error: float
    worst_error_between: float
    lowest_mass: float
    sign: int
    modes: Mapping[str, ModeSummary]
    notes: tuple[Note, ...]
    hybrid: HybridSummary | None
    extraction: ExtractionSummary | None = None
    demand: DemandSummary | None = None
    total_error: float | None = None


def conversion_of(
    output: Path,
    size: int,
    compressed: StoredWaveform,
    errors: Mapping[Index, ModeError],
    settings: ConvertSettings,
) -> Conversion:
    """The summary of a file of `size` bytes that was written to `output`."""
    record = compressed.record
    assert record is not None
    return Conversion(
        file=output,
        name=compressed.attributes["name"],
        profile=settings.profile,
        tol=settings.tol,
        knots=sum(mode.knots for mode in record.modes.values()),
        bytes=size,
        worst_error=max(error.at_samples for error in errors.values()),
        worst_error_between=max(error.between for error in errors.values()),
        lowest_mass=compressed.frames.start_frequency / 20 if record.bound else math.nan,
        sign=record.sign.file if record.sign else 0,
        modes={name: _as_dict(entry, ModeSummary) for name, entry in record.modes.items()},
        notes=tuple(stored_notes(record.notes, record.note_codes)),
        hybrid=_as_dict(record.hybrid, HybridSummary),
        extraction=_as_dict(record.extraction, ExtractionSummary),
        demand=_as_dict(record.demand, DemandSummary),
        total_error=record.total_error,
    )


def _as_dict(entry: Any, summary: type) -> Any:
    """The fields of a record's entry that the `summary` names. None stays None."""
    if entry is None:
        return None
    fields = as_json(entry, with_defaults=True)
    return {name: fields[name] for name in summary.__annotations__}
