"""The whole way, from a model's modes to a file, its report and its strain through LAL. It needs no data."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._io.files import make_folder
from .._models.demo_binary import START_FREQUENCY, TOTAL_MASS, model_simulation
from .._pipeline.convert import Conversion, run
from .._pipeline.validate import validate_file
from .._settings.convert import ConvertSettings
from .._settings.validate import ValidateSettings
from .._storage.describe import describe
from .._storage.load import load_file
from .._validate.validation import Validation
from .._waveform.strain import Observation
from .._waveform.through_lal import lal_strain
from .sources import write_sources


@dataclass(frozen=True)
class Demo:
    conversion: Conversion
    validation: Validation
    read_back: str
    sources: tuple[Path, ...]


def run_demo(folder: Path, *, force: bool) -> Demo:
    """The demo replaces its own earlier files without being told to."""
    make_folder(folder)
    file, simulation = folder / "demo.h5", model_simulation()
    sources = write_sources(folder, simulation, force=force)
    force = force or _name_of(file) == simulation.name
    conversion, _ = run(simulation, file, ConvertSettings(force=force))
    validation = validate_file(
        file, simulation, ValidateSettings(), reading={}, report=folder / "demo.html", force=force
    )
    strain = lal_strain(load_file(file), Observation(TOTAL_MASS, distance=400.0, inclination=1.0))
    read_back = (
        f"LAL read it back: {np.ptp(strain.t):.2f} s from {START_FREQUENCY:g} Hz at {TOTAL_MASS:g} solar masses, "
        f"with a peak strain of {np.hypot(strain.plus, strain.cross).max():.2e} at 400 Mpc."
    )
    return Demo(conversion, validation, read_back, sources)


def _name_of(file: Path) -> object:
    try:
        return describe(file)["attributes"].get("name")
    except InputError:
        return None
