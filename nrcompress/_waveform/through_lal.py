"""The strain as LAL itself generates it."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import VerificationError
from .._io.files import on_disk
from .arguments import lal_arguments
from .stored import StoredWaveform
from .strain import Observation, Strain


def lal_strain(stored: StoredWaveform, observation: Observation) -> Strain:
    """The polarisations from LAL's `NR_hdf5`. The times count from LAL's epoch, which is rounded to a nanosecond."""
    assert stored.path is not None
    with on_disk(stored.path) as path:
        readable = stored if path == stored.path else replace(stored, path=path)
        return _generate(lal_arguments(readable, observation))


def _generate(arguments: dict[str, Any]) -> Strain:
    import lalsimulation

    try:
        plus, cross = lalsimulation.SimInspiralChooseTDWaveform(*arguments.values())
    except RuntimeError as error:
        raise VerificationError(f"LAL refused the file ({error})") from error
    t = float(plus.epoch) + arguments["deltaT"] * np.arange(plus.data.length)
    return Strain(t, plus.data.data.copy(), cross.data.data.copy())
