"""A file's error budget: the mismatch from compression, from resolution and from extrapolation.

All three have the measure of `compare`: the largest mismatch over the total masses and three inclinations, maximised
over time, phase and polarisation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import NRCompressError
from .._base.notes import Note
from .._extraction.extrapolate import Method, alternatives
from .._intake.read import read_simulation
from .._models.noise import Weight
from .._prepare.steps import prepare
from .._settings.convert import ConvertSettings
from .._settings.validate import BandSettings
from .._simulation.record import Extraction, ExtractionPlan
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform
from .comparison import comparison_of, mismatch_of_versions
from .reference import reference_for

PARTS = ("compression", "resolution", "extrapolation")


class OtherResolution(NamedTuple):
    source: Path
    settings: ConvertSettings


@dataclass
class Budget:
    mismatches: dict[str, float] = field(default_factory=dict)
    """By the names in `PARTS`. One that is unknown is left out."""
    notes: list[Note] = field(default_factory=list)
    """On what is there to compare with, and could not be used."""


def budget_of(
    stored: StoredWaveform,
    source: Path,
    simulation: Simulation,
    other_resolution: OtherResolution | None,
    other_extrapolations: Sequence[Path],
    band: BandSettings,
    weight: Weight,
) -> Budget:
    """`simulation` is the `source` as the file holds it. A run without a bound orbit has no line of sight."""
    budget = Budget()
    if not simulation.record.bound:
        return budget

    def compression() -> list[float]:
        return [mismatch_of_versions(simulation, stored, band, weight)]

    def resolution() -> list[float]:
        if other_resolution is None:
            return []
        other = prepare(read_simulation(*other_resolution), other_resolution.settings)
        return [comparison_of(("", ""), (simulation, other), band, weight, None, []).mismatch]

    def extrapolation() -> list[float]:
        versions = _other_extrapolations(stored, source, other_extrapolations)
        return [mismatch_of_versions(simulation, version, band, weight) for version in versions]

    for part, measure in zip(PARTS, (compression, resolution, extrapolation), strict=True):
        try:
            mismatches = measure()
        except NRCompressError as error:
            budget.notes.append(Note("error-unknown", f"The error from {part} could not be measured: {error}."))
            continue
        if mismatches:
            budget.mismatches[part] = max(mismatches)
    return budget


def _other_extrapolations(stored: StoredWaveform, source: Path, others: Sequence[Path]) -> Iterator[Simulation]:
    """The run as the file would hold it, had it been taken to infinity in each other way."""
    for path in others:
        yield reference_for(stored, path, {}).simulation

    record = stored.record
    if record is None or record.extraction is None or record.extraction.plan is None:
        return
    extraction = record.extraction
    if record.settings.get("radius"):
        for reading in _nearest_other_radius(extraction, record.settings["radius"]):
            yield reference_for(stored, source, reading).simulation
        return
    for plan in _other_plans(extraction):
        with_other_plan = replace(record, extraction=replace(extraction, plan=plan))
        yield reference_for(replace(stored, record=with_other_plan), source, {}).simulation


def _nearest_other_radius(extraction: Extraction, radius: float) -> list[dict[str, Any]]:
    """For a strain that was taken at one radius as it is: the setting that reads the nearest other, if there is one."""
    radii = [entry.radius for entry in extraction.spheres if entry.radius is not None]
    by_distance = sorted(radii, key=lambda other: abs(other - radius))
    return [{"radius": other} for other in by_distance[1:2]]


def _other_plans(extraction: Extraction) -> list[ExtractionPlan]:
    """The recorded plan with each fit that would have been about as reasonable."""
    plan = extraction.plan
    assert plan is not None

    # Only the order of the radii matters here, so their numbers can stand for them.
    method = Method(plan.corrected, plan.order, tuple(plan.fitted_radii))
    return [
        replace(plan, corrected=other.corrected, order=other.order, fitted_radii=[int(row) for row in other.radii])
        for other in alternatives(method)
    ]
