"""One real series of one mode, for the studies."""

from typing import Any, Unpack

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import choice, parsed
from .._compress.archive_profile import parts
from .._io.files import about
from .._settings.options import takes
from .._settings.read import ReadKeywords, ReadSettings
from .._simulation.simulation import Simulation
from .assembly import checked_modes
from .dispatch import label, read_draft

PARTS = ("amplitude", "phase", "real", "imag")


@takes(ReadSettings)
def mode_series(source: Any, l: int, m: int, part: str, **settings: Unpack[ReadKeywords]) -> tuple[Floats, Floats]:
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
