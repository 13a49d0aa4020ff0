"""What a worker does with one entry of a catalog: convert it, measure its error budget, and validate it."""

import math
from dataclasses import asdict
from pathlib import Path

from .._base.notes import Note, stored_notes, warning_codes
from .._intake.read import read_simulation
from .._io.files import checksum, file_size, labelled
from .._models.noise import noise_weight
from .._pipeline.convert import run
from .._pipeline.result import Conversion
from .._pipeline.validate import validate_file
from .._settings.convert import ConvertSettings
from .._settings.validate import BandSettings, ValidateSettings
from .._simulation.simulation import Simulation
from .._storage.load import load_file
from .._validate.budget import PARTS, Budget, OtherResolution, budget_of
from .._validate.reference import reference_for
from .._waveform.figures import figures_of
from .._waveform.stored import StoredWaveform
from .index import Row, origin_row, parameters_row
from .workers import Answer, Task

_LOWEST_MASS_FREQUENCY = 20  # Hz, at which a run starts when it is scaled to a conversion's `lowest_mass`
_VALIDATION_COLUMNS = ("report", "not_checked", "model", "model_mismatch")


def convert_and_examine(task: Task) -> Answer:
    """Write the file to the task's "output", unless it names an "existing" one. A report is written beside the output.

    Returns the columns for the index, the checksums of the source's files, and notes.
    """
    overrides = {"force": True, "threads": task["threads"], "strict": task["strict"]}
    settings = ConvertSettings.merged(task["convert"], overrides)
    source = read_simulation(task["source"], settings)  # once, for all that follows

    # 1. Convert.
    file = Path(task["existing"] or task["output"])
    row: Row = {"status": "ok"}
    if not task["existing"]:
        conversion, simulation = run(task["source"], file, settings, as_read=source)
        row |= _conversion_row(conversion, simulation, file)
    stored = load_file(file)
    row |= asdict(figures_of(stored))

    # 2. Measure the errors.
    budget = _budget(task, stored, source)
    row |= {f"mismatch_{part}": budget.mismatches.get(part) for part in PARTS}

    # 3. Validate.
    assert stored.record is not None
    notes = stored_notes(stored.record.notes, stored.record.note_codes)
    row["warnings"] = " ".join(warning_codes(notes))
    row |= dict.fromkeys(_VALIDATION_COLUMNS)  # what an earlier validation found may no longer hold
    if task["validate"]:
        row |= _validate(task, file, source, budget, notes)

    checksums = {name: checksum(path) for name, path in labelled(source.files).items()}
    return {"row": row, "checksums": checksums, "notes": [(note.code, str(note)) for note in budget.notes]}


def _conversion_row(conversion: Conversion, simulation: Simulation, output: Path) -> Row:
    """The index's columns for a file that was written. A run that is not bound has no start frequency."""
    if simulation.record.bound:
        lowest_mass = conversion.lowest_mass
        f_lower_at_one_solar_mass = _LOWEST_MASS_FREQUENCY * lowest_mass
    else:
        lowest_mass = None
        f_lower_at_one_solar_mass = None
    return {
        **parameters_row(simulation.binary),
        **origin_row(simulation.description),
        "resolution": simulation.record.resolution,
        "f_lower_at_1MSUN": f_lower_at_one_solar_mass,
        "lowest_mass_20hz": lowest_mass,
        "knots": conversion.knots,
        "bytes": conversion.bytes,
        "source_bytes": sum(file_size(path) for path in simulation.files),
        "worst_error": conversion.worst_error,
        "sha256": checksum(output),
    }


def _budget(task: Task, stored: StoredWaveform, source: Simulation) -> Budget:
    """What the task asks to be measured, together with what the source's own catalog has measured."""
    budget = Budget()
    if request := task["budget"]:
        band = BandSettings.merged(request["band"], {"threads": task["threads"]})
        other = None
        if task["other_resolution"]:
            path, settings = task["other_resolution"]
            other = OtherResolution(Path(path), ConvertSettings.merged(settings, {"threads": task["threads"]}))
        extrapolations = [Path(path) for path in task["other_extrapolations"]]
        simulation = reference_for(stored, source, {}).simulation
        budget = budget_of(stored, Path(task["source"]), simulation, other, extrapolations, band, noise_weight(band))

    # Where the original sources were at hand, their figures are the better ones.
    inherited = dict(task["inherited"])
    earlier_compression = inherited.pop("compression", None)
    budget.mismatches |= inherited

    # A mismatch is half a squared distance, and the distances of two compressions add at worst.
    if "compression" in budget.mismatches and source.record.source_record:
        if earlier_compression is None:
            text = (
                "The error from compression covers only this conversion; no index records the source file's own error."
            )
            budget.notes.append(Note("error-unknown", text))
        else:
            distance = math.sqrt(budget.mismatches["compression"]) + math.sqrt(earlier_compression)
            budget.mismatches["compression"] = distance**2
    return budget


def _validate(task: Task, file: Path, source: Simulation, budget: Budget, notes: list[Note]) -> Row:
    """Validate the file against its source, and write the report. Returns the columns that this sets."""
    settings = ValidateSettings.merged(task["validate"], {"threads": task["threads"]})
    report = Path(task["output"]).with_suffix(".html")
    validation = validate_file(
        file, source, settings, reading={}, report=report, force=True, budget=budget, model_must_apply=False
    )

    columns: Row = {
        "warnings": " ".join(warning_codes([*notes, *validation.notes])),
        "not_checked": validation.not_checked,
    }
    if validation.model:
        columns["model"] = validation.model.model
        columns["model_mismatch"] = None if validation.model.reason else validation.model.mismatch

    failed_checks = [check.what for check in validation.checks if not check.passed]
    if failed_checks:
        columns["status"] = "invalid"
        columns["cause"] = "Validation failed: " + "; ".join(failed_checks)
    elif task["strict"] and columns["warnings"]:
        columns["status"] = "invalid"
        columns["cause"] = f"Validation gave a warning, which --strict does not allow: {columns['warnings']}"
    return columns
