"""The strain as LAL itself generates it."""

from typing import Any

import numpy as np

from .._compress.compressed import CompressedSimulation
from .._compress.generator import Strain
from .._errors import VerificationError


def lal_strain(stored: CompressedSimulation, total_mass: float, **options: Any) -> Strain:
    """Takes the arguments of `CompressedSimulation.strain`. LAL's own epoch is rounded to a nanosecond."""
    import lalsimulation

    arguments = stored.lal_arguments(total_mass, **options)
    try:
        plus, cross = lalsimulation.SimInspiralChooseTDWaveform(*arguments.values())
    except RuntimeError as error:
        raise VerificationError(f"LAL refused the file ({error})") from error
    t = float(plus.epoch) + arguments["deltaT"] * np.arange(plus.data.length)
    return Strain(t, plus.data.data.copy(), cross.data.data.copy())
