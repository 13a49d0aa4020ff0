"""The whole way, from a model's modes to a file, its report and its strain through LAL. It needs no data."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._io.files import make_folder
from .._models.demo_binary import START_FREQUENCY, TOTAL_MASS, model_simulation
from .._pipeline.convert import run
from .._pipeline.result import Conversion
from .._pipeline.validate import validate_file
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._storage.describe import describe
from .._storage.load import load_file
from .._validate.validation import Validation
from .._waveform.strain import Observation
from .._waveform.through_lal import lal_strain
from .sources import write_sources

# The observer of the strain that LAL reads back.
_DISTANCE = 400.0  # Mpc
_INCLINATION = 1.0  # radians


@dataclass(frozen=True)
class Demo:
    """The results of the demo's steps."""

    conversion: Conversion
    validation: Validation
    read_back: str
    """A sentence on the strain that LAL made from the file."""
    sources: tuple[Path, ...]
    """The sources that were written for the tutorials."""


def run_demo(folder: Path, *, force: bool) -> Demo:
    """Write the tutorials' sources in `folder`, and convert, validate and read back the model binary there."""
    make_folder(folder)
    file = folder / "demo.h5"
    simulation = model_simulation()
    sources = write_sources(folder, simulation, force=force)

    # The file and report of an earlier demo are replaced even without `force`.
    replace_files = force or _stored_name(file) == simulation.name
    conversion, _ = run(simulation, file, ConvertSettings(force=replace_files))
    validation = validate_file(
        file, simulation, ValidateSettings(), reading={}, report=folder / "demo.html", force=replace_files
    )
    return Demo(conversion, validation, _read_back_through_lal(file), sources)


def _stored_name(file: Path) -> object:
    """The attribute "name" of an injection file. None if it has none, or if the file is missing or unreadable."""
    try:
        return describe(file)["attributes"].get("name")
    except InputError:
        return None


def _read_back_through_lal(file: Path) -> str:
    """Let LAL make a strain from the file, and return a sentence with its duration and its peak."""
    observation = Observation(TOTAL_MASS, distance=_DISTANCE, inclination=_INCLINATION)
    strain = lal_strain(load_file(file), observation)
    duration = np.ptp(strain.t)
    peak = np.hypot(strain.plus, strain.cross).max()
    return (
        f"LAL read it back: {duration:.2f} s from {START_FREQUENCY:g} Hz at {TOTAL_MASS:g} solar masses, "
        f"with a peak strain of {peak:.2e} at {_DISTANCE:g} Mpc."
    )
