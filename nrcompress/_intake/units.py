"""From a source's units to r h / M against t / M."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index, Mode, on_shared_grids, regridded, retimed
from .._simulation.simulation import check_indices

_LARGEST_AMPLITUDE = 1.5  # of r h22 / M; equal-mass black holes with the highest spins peak near 0.4
_LASTING_AMPLITUDE = 0.5  # junk or a spike can be larger than that, but not for a fifth of the run


def unit_of_mass(contents: Contents, settings: ReadSettings) -> tuple[float, list[Note]]:
    """The total mass of a source in code units, and a note if it had to be assumed."""
    metadata = settings.metadata or {}
    mass = metadata.get("total_mass") or contents.total_mass or metadata.get("reference_mass")
    if mass:
        return float(mass), []
    text = "The source is in code units, in which the total mass was taken to be 1; total_mass in --metadata gives it."
    return 1.0, [Note("total-mass", text)]


def in_units_of_mass(contents: Contents, settings: ReadSettings) -> Contents:
    """With the modes of l >= 2 as r h / M. Modes that cannot be that are refused."""
    notes = []
    modes = {(l, m): mode for (l, m), mode in sorted(contents.modes.items()) if l not in (0, 1)}
    if len(modes) < len(contents.modes):
        notes.append(Note("modes-left-out", "Modes with l < 2 are not radiation, and were left out."))
    check_indices(modes)
    modes = on_shared_grids(modes)

    if contents.code_units:
        mass, assumed = unit_of_mass(contents, settings)
        notes += assumed
        modes = _divided_by_mass(modes, mass)

    # The extraction of a strain has applied these factors already.
    if (settings.time_scale, settings.amplitude_scale) != (1, 1) and not contents.record.extraction:
        if contents.orbit:
            raise InputError("--time-scale and --amplitude-scale are for sources that do not state their units")
        modes = _rescaled(modes, settings.time_scale, settings.amplitude_scale)
        text = f"Times were multiplied by {settings.time_scale:g} and amplitudes by {settings.amplitude_scale:g}."
        notes.append(Note("rescaled", text))

    _check_amplitude(modes[2, 2])
    return replace(contents.with_notes(*notes), modes=modes)


def _divided_by_mass(modes: Mapping[Index, Mode], mass: float) -> dict[Index, Mode]:
    return regridded(modes, lambda t: t / mass, lambda mode, grid: Mode(grid, mode.values / mass, mode.phase))


def _rescaled(modes: Mapping[Index, Mode], time_scale: float, amplitude_scale: float) -> dict[Index, Mode]:
    scaled = {index: mode.scaled(amplitude_scale) for index, mode in modes.items()}
    return retimed(scaled, lambda t: t * time_scale)


def _check_amplitude(h22: Mode) -> None:
    after_junk = np.abs(h22.values[len(h22.t) // 10 :])
    if after_junk.max() > _LARGEST_AMPLITUDE and np.percentile(after_junk, 80) > _LASTING_AMPLITUDE:
        raise InputError(
            f"the (2,2) amplitude peaks at {after_junk.max():.4g}, which cannot be r h / M (at most about 0.4). "
            "If the data are strain in other units, give the factor to r h / M with --amplitude-scale"
        )
