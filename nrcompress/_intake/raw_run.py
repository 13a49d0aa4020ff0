"""A run's raw output, with its bodies matched and its strain ready to be extracted for any total mass."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base.notes import Note
from .._extraction.strain import strain_at_infinity
from .._measure.estimates import Estimates, estimates_of
from .._settings.read import ReadSettings
from .._simulation.contents import ModeFault, RawOutput, ReportedParameters
from .._simulation.mode import Index, Mode
from .._simulation.record import Extraction
from .horizons import horizon_parameters
from .monitors import matched_bodies
from .parameter_files import Misfit, worst_misfit
from .trackers import tracks_of

_TRACKED_FROM_THE_START = 5.0  # M; trackers that begin later do not show the initial separation
_GOOD_EXTRACTION = 0.1  # relative error of l = 2, above which the limits on reported parameters widen in proportion
_LONG_INSPIRAL = 0.04  # M Omega at the start, above which they widen as its square


class StatedMass(NamedTuple):
    value: float
    """The total mass in the run's units."""
    origin: str


@dataclass(frozen=True)
class ExtractedStrain:
    modes: dict[Index, Mode]
    extraction: Extraction
    estimates: Estimates


class RawRun:
    """The strain depends on the total mass, on which a run's files may disagree. So it is kept for each mass tried."""

    def __init__(self, raw: RawOutput, settings: ReadSettings, recorded: Extraction | None) -> None:
        self.metadata = settings.metadata or {}
        self.initial_data = raw.initial_data
        self.bodies = matched_bodies(raw)
        self.horizons = horizon_parameters(self.bodies.first, self.bodies.second, raw.initial_data)
        self.tracks = tracks_of(self.bodies.first, self.bodies.second)
        self.stated_mass = _stated_mass(raw, self.metadata)
        self.faulty_modes: list[Note] = []
        """A note for each mode that the extraction has had to leave out."""

        self._radii = raw.radii
        self._settings = settings
        self._recorded = recorded
        self._strains: dict[float, ExtractedStrain] = {}

    def total_mass(self, reported: ReportedParameters | None) -> float:
        """In the run's units, if these are its parameters."""
        if self.stated_mass is not None:
            return self.stated_mass.value
        return 1.0 if reported is None else reported.total

    def strain(self, total_mass: float) -> ExtractedStrain:
        if total_mass not in self._strains:
            modes, extraction = self._extract(total_mass)
            modes = {index: mode.scaled(self._settings.amplitude_scale) for index, mode in modes.items()}
            self._strains[total_mass] = ExtractedStrain(modes, extraction, estimates_of(modes))
        return self._strains[total_mass]

    def _extract(self, total_mass: float) -> tuple[dict[Index, Mode], Extraction]:
        """A faulty mode that the user has not asked for is left out."""
        settings = self._settings
        while True:
            try:
                return strain_at_infinity(
                    self._radii, total_mass, settings.radius, settings.cutoff_frequency, self._recorded
                )
            except ModeFault as fault:
                if settings.wants(fault.index):
                    raise
                text = f"Mode {fault.index} is faulty and was not requested, so it was not used."
                self.faulty_modes.append(Note("modes-left-out", text))
                self._radii = [radius.without(fault.index) for radius in self._radii]

    def misfit(self, reported: ReportedParameters, total_mass: float | None = None) -> Misfit:
        """How far a file is from the waveform, at that total mass or else at its own."""
        if total_mass is None:
            total_mass = self.total_mass(reported)
        tracked_separation = None
        if self.tracks and self.tracks.first.t[0] < _TRACKED_FROM_THE_START * total_mass:
            tracked_separation = self.tracks.first.values[0] - self.tracks.second.values[0]
        strain = self.strain(total_mass)
        size, cause = worst_misfit(reported, strain.estimates, total_mass, tracked_separation)

        # The estimates are worse for a poor extraction, and for a short inspiral.
        poor_extraction = (strain.extraction.radius_error or 0) / _GOOD_EXTRACTION
        short_inspiral = (strain.estimates.omega / _LONG_INSPIRAL) ** 2
        return Misfit(size / max(poor_extraction, short_inspiral, 1), cause)


def _stated_mass(raw: RawOutput, metadata: Mapping[str, Any]) -> StatedMass | None:
    if "total_mass" in metadata:
        return StatedMass(metadata["total_mass"], "--metadata")
    if raw.total_mass is not None:
        return StatedMass(*raw.total_mass)
    if "reference_mass" in metadata:
        return StatedMass(metadata["reference_mass"], "--metadata")
    return None
