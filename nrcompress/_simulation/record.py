"""The figures behind a simulation's notes, and a file's record of how it came to be. Each is stored as JSON."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, TypedDict


def mode_name(index: tuple[int, int]) -> str:
    """A mode's key in a record: "l,m"."""
    return f"{index[0]},{index[1]}"


def mode_index(name: str) -> tuple[int, int]:
    l, m = name.split(",")
    return int(l), int(m)


def as_json(entry: Any) -> Any:
    """Dictionaries, lists and numbers. A field that has its default is left out."""
    if dataclasses.is_dataclass(entry):
        values = ((one, getattr(entry, one.name)) for one in fields(entry))
        return {one.name: as_json(value) for one, value in values if value != one.default}
    if isinstance(entry, Mapping):
        return {name: as_json(value) for name, value in entry.items()}
    if isinstance(entry, list | tuple):
        return [as_json(value) for value in entry]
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
class Memory:
    choice: str
    """add or remove."""
    source_had: str
    """all, part or none of it."""
    rise: float
    """Of the l = 2 modes together, from the energy flux."""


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

    @property
    def cutoffs_by_mode(self) -> dict[tuple[int, int], float]:
        return {mode_index(name): cutoff for name, cutoff in self.cutoffs.items()}


@dataclass(frozen=True)
class TargetMismatch:
    """The mismatch that the tolerance was chosen for, and the largest that was then measured."""

    mismatch: float
    measured: float


@dataclass(frozen=True)
class Record:
    """What reading and preparing found."""

    resolution: int | None = None
    sxs_sign_change: bool | None = None
    reference_omega: float | None = None
    initial_omega: float | None = None
    common_horizon_time: float | None = None
    """As the source states them, in M and on the clock of its labels."""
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
