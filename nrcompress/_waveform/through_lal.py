"""The strain as LAL itself generates it."""

import numpy as np

from .._base.errors import VerificationError
from .arguments import lal_arguments
from .stored import StoredWaveform
from .strain import Observation, Strain


def lal_strain(stored: StoredWaveform, observation: Observation) -> Strain:
    """The polarisations from LAL's `NR_hdf5`. The times count from LAL's epoch, which is rounded to a nanosecond."""
    import lalsimulation

    arguments = lal_arguments(stored, observation)
    try:
        plus, cross = lalsimulation.SimInspiralChooseTDWaveform(*arguments.values())
    except RuntimeError as error:
        raise VerificationError(f"LAL refused the file ({error})") from error
    t = float(plus.epoch) + arguments["deltaT"] * np.arange(plus.data.length)
    return Strain(t, plus.data.data.copy(), cross.data.data.copy())
