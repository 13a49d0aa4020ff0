"""A prepared simulation as splines, in any profile."""

from collections.abc import Callable, Mapping

import numpy as np

from .._settings.convert import ConvertSettings
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.frames import StoredOrbit
from . import lal_profile, orbit_series
from .amplitude_phase import zero_mode


def compress_all_modes(
    simulation: Simulation, settings: ConvertSettings, advance: Callable[[int], None]
) -> Mapping[Index, CompressedMode]:
    """The modes in the profile that the settings name. `advance(count)` reports that so many more are finished."""
    if settings.profile == "archive":
        from . import archive_profile

        return archive_profile.compress_modes(simulation.modes, settings, advance)
    if settings.profile == "compact":
        from . import compact_profile

        return compact_profile.compress_modes(simulation.modes, settings.tol, settings.threads, advance)

    modes = lal_profile.compress_modes(simulation.modes, settings.tol, settings.effort, settings.threads, advance)
    return _with_absent_modes_zero(modes, simulation)


def _with_absent_modes_zero(
    modes: Mapping[Index, CompressedMode], simulation: Simulation
) -> dict[Index, CompressedMode]:
    """Every (l, m) from l = 2 to the largest l of `modes`. Those that are absent are zero for the whole simulation.

    Other readers need every m of every l, and LAL prints an error trace for each one that is absent.
    """
    start_and_end = np.array(simulation.t[[0, -1]])
    zero = zero_mode(start_and_end)
    lmax = max(l for l, _ in modes)
    indices = [(l, m) for l in range(2, lmax + 1) for m in range(-l, l + 1)]
    return {index: modes.get(index, zero) for index in indices}


def compress_whole_orbit(simulation: Simulation, settings: ConvertSettings) -> StoredOrbit:
    """The orbit's series in the profile that the settings name. A binary that is not bound has none."""
    if not simulation.record.bound:
        return {}
    if settings.profile == "compact":
        from . import compact_orbit

        return compact_orbit.compress_orbit(simulation.complete_orbit, settings.tol)
    return orbit_series.compress_orbit(simulation.complete_orbit, settings.tol)
