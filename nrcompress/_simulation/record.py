"""The figures behind a simulation's notes, and a file's record of how it came to be. Each is stored as JSON."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypedDict


def mode_name(index: tuple[int, int]) -> str:
    """A mode's key in a record: "l,m"."""
    return f"{index[0]},{index[1]}"


def mode_index(name: str) -> tuple[int, int]:
    l, m = name.split(",")
    return int(l), int(m)


def as_json(entry: Any, *, with_defaults: bool = False) -> Any:
    """Dictionaries, lists and numbers. A field that has its default is left out, unless `with_defaults`."""
    if dataclasses.is_dataclass(entry):
        stated = {}
        for field in fields(entry):
            value = getattr(entry, field.name)
            if with_defaults or value != field.default:
                stated[field.name] = value
        return as_json(stated, with_defaults=with_defaults)
    if isinstance(entry, Mapping):
        return {name: as_json(value, with_defaults=with_defaults) for name, value in entry.items()}
    if isinstance(entry, list | tuple):
        return [as_json(value, with_defaults=with_defaults) for value in entry]
    return entry.tolist() if hasattr(entry, "tolist") else entry


@dataclass(frozen=True)
class Sign:
    """+1 for the overall sign of LAL's models, -1 for that of current SXS files."""

    source: int
    file: int
    angle: float
    """arg(h22) + 2 (orbital phase) of the source."""


@dataclass(frozen=True)
class Drift:
    """The motion of the centre of mass that was removed."""

    translation: list[float]
    boost: list[float]


@dataclass(frozen=True)
class MemoryFit:
    """How much of the memory a source's modes were found to have."""

    sign: int
    """The overall sign of the modes, as in `Sign`."""
    cutoffs: list[float | None]
    """For each mode from (2,-2) on: the M omega below which an integration had damped its memory. It is 0 for a mode
    that had all of its memory, and None for one that had none."""
    constants: dict[str, tuple[float, float]]
    """For each "l,m" that was changed, the real and imaginary part of the constant that was then subtracted."""


@dataclass(frozen=True)
class Memory:
    choice: str
    """add or remove."""
    source_had: str
    """all, part or none of it."""
    rise: float
    """Of the l = 2 modes together, from the energy flux."""
    fit: MemoryFit | None = None


Trim = TypedDict("Trim", {"from": float, "dropped": float})
"""The time from which a mode was trimmed, and its largest change."""


@dataclass(frozen=True)
class Alternative:
    """How a hybrid would differ with another model, window or precession."""

    choice: str
    phase: float
    """The largest difference of the (2,2) phase, in radians."""
    mismatch: float
    """Of (2,2), at the mass and from the frequency that were asked for, maximised over time and phase."""
    curve: list[tuple[float, float]]
    """Times, and the difference of the phase."""
    strain_mismatch: float | None = None
    """The same for the modes up to l = 4 together, at the worst of several inclinations."""


@dataclass(frozen=True)
class HybridFit:
    """The inspiral that was fitted to a run: enough to build it again without a fit."""

    v: float
    spin1: list[float]
    spin2: list[float]
    lnhat: list[float]
    nhat: list[float]
    """Its orbit at the middle of the window. For an eccentric one, the frame from which its phase counts."""
    model_spins: tuple[float, float]
    """The spins along LNhat with which the model was generated."""
    highest_omega: float | None = None
    """Up to which a circular inspiral is evolved."""
    apastron: tuple[float, float, float] | None = None
    """The eccentricity, the mean M Omega and the time at which an eccentric one is set."""


@dataclass(frozen=True)
class Hybrid:
    approximant: str
    window: tuple[float, float]
    time_shift: float
    rotation: list[float]
    residuals: dict[str, float]
    """For each "l,m", the relative difference between inspiral and simulation in the window."""
    switched_on: list[str]
    """The modes that are only noise in the window, and zero or constant before it."""
    alternatives: list[Alternative] | None = None
    """None in a file whose inspiral is a post-Newtonian one that was joined without corrections to its modes."""
    refined: bool = False
    """As for `Inspiral.of`."""
    fit: HybridFit | None = None


@dataclass(frozen=True)
class RadiusEntry:
    radius: float | None
    """In the run's units; None at infinity."""
    left_out: str | None
    """The reason, if it was."""
    peak: float
    """Of the l = 2 modes of r M Psi4 together."""
    difference: float | None = None
    """Of its own l = 2 strain from the result, relative."""


@dataclass(frozen=True)
class Balance:
    """What the waves carry, and what the binary lost, in units of the total mass."""

    energy: float
    angular_momentum: float
    lost_energy: float | None = None
    lost_angular_momentum: float | None = None
    initial_values: str | None = None
    """ADM, or post-Newtonian."""


@dataclass(frozen=True)
class ExtractionPlan:
    """The choices, besides the cut-offs, that fix an extracted strain. Times are retarded, and in M."""

    delays: list[float | None]
    """For each radius from the innermost: its coordinate time less retarded time. None for one that is not used."""
    first: float
    step: float
    samples: int
    """The uniform times on which Psi4 is integrated."""
    first_kept: int
    """The first of those samples that is past the junk radiation."""
    corrected: bool
    order: int
    fitted_radii: list[int]
    """As in `Method`. The radii are numbered from the innermost of those that are used."""


@dataclass(frozen=True)
class Extraction:
    """How the strain was made from Psi4 or finite radii. Errors are relative, of l = 2 up to 50 M after the peak."""

    total_mass: float
    """In the run's units."""
    method: str
    spheres: list[RadiusEntry]
    cutoffs: dict[str, float]
    """M omega, for each "l,m"."""
    radius_error: float | None
    cutoff_error: float
    balance: Balance | None = None
    plan: ExtractionPlan | None = None

    @property
    def cutoffs_by_mode(self) -> dict[tuple[int, int], float]:
        return {mode_index(name): cutoff for name, cutoff in self.cutoffs.items()}


@dataclass(frozen=True)
class Totals:
    """What a source's metadata state of the whole system, in units of the total mass. Vectors are their magnitudes."""

    adm_energy: float | None = None
    adm_angular_momentum: float | None = None
    """Of the initial data."""
    remnant_mass: float | None = None
    remnant_spin: float | None = None
    kick: float | None = None
    """The remnant's speed over that of light."""


@dataclass(frozen=True)
class TargetMismatch:
    """The mismatch that the tolerance was chosen for, and the largest that was then measured."""

    mismatch: float
    measured: float


@dataclass(frozen=True)
class Decisions:
    """What preparing chose for the times and the labels, as data that `validate` applies to the source.

    The other choices have their own fields in `Record`: the conjugation, the order of the bodies, the sign, and so on.
    Times are in M, on the source's clock, as the attribute NR_peak_time is.
    """

    start: float | None = None
    """The first time that was kept."""
    time_shift: float | None = None
    """The time that became t = 0."""
    unused_modes: tuple[tuple[int, int], ...] = ()
    """Those that were cut short and not asked for."""
    clock_shift: float = 0.0
    """What was added to the times of the labels, to bring them to the clock of the modes."""
    rotation: list[list[float]] | None = None
    """The rotation or reflection that took the labels to the frame of the modes."""
    places_swapped: bool = False
    masses_swapped: bool = False
    """Whether the two bodies' positions, or their masses, were exchanged."""
    replaced_labels: dict[str, list[float] | None] | None = None
    """Those of spin1, spin2, nhat and lnhat that were then replaced, each with its new value."""
    labels_time: float | None = None
    """When the labels were taken to hold."""
    frame_dropped: bool = False
    """Whether nhat and lnhat were not used, since they were stated for a time within the junk radiation."""
    first_nhat: list[float] | None = None
    """The direction of the source's body 1 at the start, where that was taken from the modes."""


@dataclass(frozen=True)
class Record:
    """What reading and preparing found. Files from before version 0.4 have no `decisions`, `fit` or `plan`."""

    resolution: int | None = None
    sxs_sign_change: bool | None = None
    reference_omega: float | None = None
    initial_omega: float | None = None
    common_horizon_time: float | None = None
    """As the source states them, in M and on the clock of its labels."""
    totals: Totals | None = None
    solar_masses: float | None = None
    """The total mass, if the source gives it in physical units."""
    is_short: bool = False
    """Whether its catalog gives it too few cycles to be an orbit."""
    sampled_orbit: bool = False
    """Whether the orbit's times are the source's own samples, so that a gap among them is missing data."""
    centre_of_mass_corrected: bool | None = None
    centre_of_mass: Drift | None = None
    source_record: dict[str, Any] | None = None
    """The record of a source that nrcompress wrote."""
    extraction: Extraction | None = None
    eccentricity_bound: float | None = None
    """What the source gave in place of an eccentricity."""
    bound: bool = True
    merges: bool = True
    mirrored_modes: tuple[tuple[int, int], ...] = ()
    conjugated: bool = False
    derived: tuple[str, ...] = ()
    bodies_swapped: bool = False
    sign: Sign | None = None
    memory: Memory | None = None
    hybrid: Hybrid | None = None
    trim: dict[str, Trim] | None = None
    demand: TargetMismatch | None = None
    decisions: Decisions | None = None

    @property
    def source_error(self) -> float:
        """The most by which a source that nrcompress wrote differs from the original modes. It is 0 for any other."""
        if not self.source_record:
            return 0.0
        worst_mode_error = max(mode.get("error", 0.0) for mode in self.source_record["modes"].values())
        return float(self.source_record.get("total_error", worst_mode_error))

    def source_error_of(self, index: tuple[int, int]) -> float | None:
        """The same for one mode. It is None for zeros that only stand in for a mode that the original lacked."""
        if not self.source_record:
            return 0.0
        error: float | None = self.source_record["modes"].get(mode_name(index), {}).get("error")
        return error

    def decided(self, **decisions: Any) -> Self:
        """A copy with these fields of `Decisions` set."""
        return replace(self, decisions=replace(self.decisions or Decisions(), **decisions))


@dataclass(frozen=True)
class ModeEntry:
    kind: str
    knots: int
    error: float | None = None
    """None for a mode that the source lacks."""
    degrees: tuple[int, int] | None = None
    compression: float | None = None


@dataclass(frozen=True, kw_only=True)
class FileRecord(Record):
    layout: int
    version: str
    settings: dict[str, Any]
    hybrid_settings: dict[str, Any] | None
    sources: dict[str, str]
    """The SHA-256 of each file, by its name."""
    notes: list[str]
    note_codes: list[str] | None = None
    """One for each note. Not every file has them."""
    modes: dict[str, ModeEntry]
    complex_samples: bool
    orbit_tolerance: float
    total_error: float | None = None
    """Where the source is a file of nrcompress: the sum of its largest error and this file's."""

    @property
    def tol(self) -> float:
        return float(self.settings["tol"])
