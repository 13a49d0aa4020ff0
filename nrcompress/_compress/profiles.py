"""A prepared simulation as splines, in any profile."""

from collections.abc import Callable, Mapping

import numpy as np

from .._settings.convert import ConvertSettings
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.frames import StoredOrbit
from .amplitude_phase import constant
from .lal_profile import compress_modes
from .orbit_series import compress_orbit


def compress_all_modes(
    simulation: Simulation, settings: ConvertSettings, advance: Callable[[int], None]
) -> Mapping[Index, CompressedMode]:
    if settings.profile == "archive":
        from . import archive_profile

        return archive_profile.compress_modes(simulation.modes, settings, advance)
    if settings.profile == "compact":
        from . import compact_profile

        return compact_profile.compress_modes(simulation.modes, settings.tol, settings.threads, advance)
    modes = compress_modes(simulation.modes, settings.tol, settings.effort, settings.threads, advance)
    # Other readers need every m of every l, and LAL prints an error trace for each one that is absent.
    zero = constant(np.array(simulation.t[[0, -1]]), 0.0)
    indices = [(l, m) for l in range(2, max(modes)[0] + 1) for m in range(-l, l + 1)]
    return {index: modes.get(index, CompressedMode("zero", zero, zero)) for index in indices}


def compress_whole_orbit(simulation: Simulation, settings: ConvertSettings) -> StoredOrbit:
    if not simulation.record.bound:
        return {}
    if settings.profile == "compact":
        from . import compact_orbit

        return compact_orbit.compress_orbit(simulation.complete_orbit, settings.tol)
    return compress_orbit(simulation.complete_orbit, settings.tol)
