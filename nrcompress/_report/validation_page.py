"""The reports of `validate` and `compare`: pages that need no other file."""

import datetime
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.fork import in_forked_process
from .._io.files import checksum, checksums
from .._io.pages import render
from .._io.plotting import data_url
from .._settings.validate import CompareSettings, ValidateSettings
from .._simulation.record import as_json
from .._simulation.simulation import Simulation
from .._storage.schema import real, vector
from .._validate.comparison import Comparison
from .._validate.validation import Validation
from .._waveform.stored import StoredWaveform
from .extraction import convergence_figure, extraction_rows
from .mode_figures import figures_of_modes
from .physics_figures import figures_of_overlaps, orbit_figure, strain_figure


def report_page(
    result: Validation, stored: StoredWaveform, simulation: Simulation | None, settings: ValidateSettings
) -> str:
    def of_modes() -> dict[str, str]:
        return _images(figures_of_modes(result, stored, simulation) if simulation else {})

    with in_forked_process(of_modes, settings.threads) as drawn:
        figures = _images(_physics_figures(result, stored, settings)) | drawn()
    extraction = stored.record.extraction if stored.record else None
    return render(
        "report.html",
        result=result,
        settings=settings,
        figures=figures,
        binary=_binary(stored),
        extraction=extraction_rows(as_json(extraction)) if extraction else {},
        provenance=_provenance(result, stored, simulation.files if simulation else ()),
    )


def _images(figures: dict[str, Any]) -> dict[str, str]:
    return {name: data_url(figure) for name, figure in figures.items()}


def _physics_figures(result: Validation, stored: StoredWaveform, settings: ValidateSettings) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    model, extraction = result.model, stored.record.extraction if stored.record else None
    if model and model.overlaps:
        figures |= figures_of_overlaps(model.overlaps, "file", str(model.model))
    elif "Omega" in stored.orbit:
        with suppress(InputError):
            figures["strain"] = strain_figure(stored, settings)
    if "Omega" in stored.orbit and "position1" in stored.orbit:
        figures["orbit"] = orbit_figure(stored)
    if extraction and len(extraction.spheres) > 1:
        figures["radii"] = convergence_figure(extraction)
    return figures


def comparison_page(result: Comparison, settings: CompareSettings) -> str:
    figures = figures_of_overlaps(result.overlaps, "first", "second")
    return render(
        "comparison.html",
        result=result,
        settings=settings,
        figures=_images(figures),
    )


def _binary(stored: StoredWaveform) -> dict[str, Any]:
    attributes, omega = stored.attributes, stored.orbit.get("Omega")
    mass1, mass2, start = (real(attributes, name) for name in ("mass1", "mass2", "f_lower_at_1MSUN"))
    spins = {
        f"Spin {b}": None if (v := vector(attributes, f"spin{b}")) is None else (v.round(3) + 0.0).tolist()
        for b in "12"
    }
    return {
        "Type": "{}-{}, {}".format(*(attributes.get(name, "?") for name in ("object1", "object2", "simulation-type"))),
        "Mass ratio": mass1 / mass2 if mass1 and mass2 else None,
        **spins,
        "Eccentricity": None if (eccentricity := real(attributes, "eccentricity")) == -1 else eccentricity,
        "Orbits": omega and float(np.trapezoid(omega[0].y, omega[0].x) / (2 * np.pi)),
        "Lowest mass from 20 Hz": start and f"{start / 20:.1f} solar masses",
    }


def _provenance(result: Validation, stored: StoredWaveform, sources: Sequence[Path]) -> dict[str, Any]:
    record = stored.record
    described = ("alternative-names", "NR-group", "NR-code", "PN_approximant", "modification-date", "NR_peak_time")
    return {
        "File": f"{result.file.name}, {result.file.stat().st_size:,} bytes",
        "SHA-256 of the file": checksum(result.file),
        **{f"SHA-256 of {name}": digest for name, digest in checksums(sources).items()},
        **{name: stored.attributes[name] for name in described if stored.attributes.get(name, "") != ""},
        "Converter": f"nrcompress {record.version}, layout {record.layout}" if record else "not nrcompress",
        "Settings": json.dumps(record.settings if record else {}),
        "Validated": datetime.date.today().isoformat(),
    }
