"""One real series of one mode, for the studies."""

from typing import Any

import numpy as np

from ._arrays import Floats
from ._compress.archive_profile import parts
from ._errors import InputError
from ._files import about
from ._options import choice, parsed
from ._readers.dispatch import label, read_draft
from ._readers.draft import checked_modes
from ._settings import ReadSettings
from ._simulation import Simulation

PARTS = ("amplitude", "phase", "real", "imag")


def mode_series(source: Any, l: int, m: int, part: str, **settings: Any) -> tuple[Floats, Floats]:
    """Times, and the amplitude, phase, real or imag part of a mode, from the reference time on.

    The source and the settings are those of `nrcompress.read`, but the binary's parameters are not needed.
    """
    place, reading = PARTS.index(parsed("part", part, choice(*PARTS))), ReadSettings.merged(settings)
    with about(label(source)):
        if isinstance(source, Simulation):
            modes, start = dict(source.modes), source.start
        else:
            draft = read_draft(source, reading)
            modes, start = checked_modes(draft, reading), draft.parameters.get("reference_time", -np.inf)
        if (l, m) not in modes:
            raise InputError(f"there is no mode ({l},{m})")
    mode = modes[l, m]
    kept = mode.t >= (reading.metadata or {}).get("reference_time", start)
    return mode.t[kept], parts(mode, "amplitude-phase" if place < 2 else "real-imaginary")[place % 2][kept]
