"""The reports of `validate` and `compare`: pages that need no other file."""

import datetime
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.files import checksum, checksums, file_size
from .._io.pages import render
from .._settings.validate import CompareSettings, ValidateSettings
from .._simulation.record import as_json
from .._simulation.simulation import Simulation
from .._storage.schema import real, vector
from .._validate.comparison import Comparison
from .._validate.validation import Validation
from .._waveform.figures import number_of_orbits
from .._waveform.stored import StoredWaveform
from .budget_table import budget_rows
from .extraction import convergence_figure, extraction_rows
from .mode_figures import figures_of_modes
from .physics_figures import figures_of_overlaps, orbit_figure, strain_figure

_DESCRIPTIVE_ATTRIBUTES = (
    "alternative-names",
    "NR-group",
    "NR-code",
    "PN_approximant",
    "modification-date",
    "NR_peak_time",
)
_UNKNOWN_ECCENTRICITY = -1  # what the attribute holds if the eccentricity is not known


def report_page(
    result: Validation,
    stored: StoredWaveform,
    simulation: Simulation | None,
    settings: ValidateSettings,
    *,
    has_budget: bool,
) -> str:
    """The HTML report of `validate`. `simulation` is the file's source, if there is one to compare with.

    With `has_budget`, the result's errors are those that a catalog has measured.
    """
    figures = _physics_figures(result, stored, settings)
    if simulation is not None:
        figures |= figures_of_modes(result, stored, simulation)

    extraction_table = {}
    if stored.record and stored.record.extraction:
        extraction_table = extraction_rows(as_json(stored.record.extraction))
    source_files = simulation.files if simulation else ()
    return render(
        "report.html",
        budget=budget_rows(result.errors, by_one_measure=has_budget),
        result=result,
        settings=settings,
        figures=figures,
        binary=_binary_table(stored),
        extraction=extraction_table,
        provenance=_provenance_table(result, stored, source_files),
    )


def comparison_page(result: Comparison, settings: CompareSettings) -> str:
    """The HTML report of `compare`."""
    figures = figures_of_overlaps(result.overlaps, "first", "second")
    return render("comparison.html", result=result, settings=settings, figures=figures)


def _physics_figures(result: Validation, stored: StoredWaveform, settings: ValidateSettings) -> dict[str, str]:
    """Those images of the strain, the orbit and the extraction radii for which there are data."""
    figures: dict[str, str] = {}
    model = result.model
    if model and model.overlaps:
        figures |= figures_of_overlaps(model.overlaps, "file", str(model.model))
    elif "Omega" in stored.orbit:
        # A file whose strain cannot be generated still gets its report, without this figure.
        with suppress(InputError):
            figures["strain"] = strain_figure(stored, settings)

    if "Omega" in stored.orbit and "position1" in stored.orbit:
        figures["orbit"] = orbit_figure(stored)

    extraction = stored.record.extraction if stored.record else None
    if extraction and len(extraction.spheres) > 1:
        figures["radii"] = convergence_figure(extraction)
    return figures


def _binary_table(stored: StoredWaveform) -> dict[str, Any]:
    """The binary's parameters by heading. One that the file does not give is None."""
    attributes = stored.attributes
    object1 = attributes.get("object1", "?")
    object2 = attributes.get("object2", "?")
    simulation_type = attributes.get("simulation-type", "?")
    eccentricity = real(attributes, "eccentricity")
    if eccentricity == _UNKNOWN_ECCENTRICITY:
        eccentricity = None
    return {
        "Type": f"{object1}-{object2}, {simulation_type}",
        "Mass ratio": _mass_ratio(attributes),
        "Spin 1": _rounded_vector(attributes, "spin1"),
        "Spin 2": _rounded_vector(attributes, "spin2"),
        "Eccentricity": eccentricity,
        "Orbits": number_of_orbits(stored),
        "Lowest mass from 20 Hz": _lowest_mass_from_20_hz(attributes),
    }


def _mass_ratio(attributes: Mapping[str, Any]) -> float | None:
    """mass1 / mass2, or None if either is missing or zero."""
    mass1 = real(attributes, "mass1")
    mass2 = real(attributes, "mass2")
    if not mass1 or not mass2:
        return None
    return mass1 / mass2


def _rounded_vector(attributes: Mapping[str, Any], name: str) -> list[float] | None:
    """A vector's components to three decimals, or None if one is missing."""
    components = vector(attributes, name)
    if components is None:
        return None
    return (components.round(3) + 0.0).tolist()  # adding 0.0 turns -0.0 into 0.0


def _lowest_mass_from_20_hz(attributes: Mapping[str, Any]) -> str | float | None:
    """The total mass at which the run starts at 20 Hz, as text. A first frequency of None or 0 is returned as it is."""
    start_frequency = real(attributes, "f_lower_at_1MSUN")
    if not start_frequency:
        return start_frequency
    return f"{start_frequency / 20:.1f} solar masses"


def _provenance_table(result: Validation, stored: StoredWaveform, sources: Sequence[Path]) -> dict[str, Any]:
    """By heading: the checksums of the file and its sources, who made it and how, and today's date."""
    table: dict[str, Any] = {
        "File": f"{result.file.name}, {file_size(result.file):,} bytes",
        "SHA-256 of the file": checksum(result.file),
    }
    for name, digest in checksums(sources).items():
        table[f"SHA-256 of {name}"] = digest
    for name in _DESCRIPTIVE_ATTRIBUTES:
        value = stored.attributes.get(name, "")
        if value != "":
            table[name] = value

    record = stored.record
    if record:
        table["Converter"] = f"nrcompress {record.version}, layout {record.layout}"
        table["Settings"] = json.dumps(record.settings)
    else:
        table["Converter"] = "not nrcompress"
        table["Settings"] = "{}"
    table["Validated"] = datetime.date.today().isoformat()
    return table
