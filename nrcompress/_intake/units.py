"""From a source's units to r h / M against t / M."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, UnitsError
from .._base.notes import Note
from .._base.units import MEGAPARSEC, SOLAR_LENGTH, SOLAR_TIME
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index, Mode, on_shared_grids, regridded, retimed
from .._simulation.simulation import check_indices

_LARGEST_AMPLITUDE = 1.5  # of r h22 / M; equal-mass black holes with the highest spins peak near 0.4
_LASTING_AMPLITUDE = 0.5  # junk or a spike can be larger than that, but not for a fifth of the run


# The number of time derivatives by which each quantity differs from the strain.
_DERIVATIVES = {"strain": 0, "news": 1, "psi4": 2}


class Scales(NamedTuple):
    """The factors that take a table to units of M: to r h / M, to the news r dh/dt, or to r M Psi4."""

    time: float
    amplitude: float


def has_physical_units(metadata: Mapping[str, Any]) -> bool:
    return metadata.get("units", "M") != "M"


def check_units(metadata: Mapping[str, Any], settings: ReadSettings) -> None:
    """Refuse units that lack what they need, or that come with factors too."""
    units = metadata.get("units", "M")
    if units != "SI" and "distance" in metadata:
        raise InputError('distance is for a source with units = "SI"')
    if units == "M":
        return
    needed = ["total_mass", "distance"] if units == "SI" else ["total_mass"]
    if missing := [name for name in needed if name not in metadata]:
        raise InputError(
            f'units = "{units}" needs {" and ".join(missing)}: m1 + m2 is in solar masses, and a distance in Mpc'
        )
    if settings.time_scale != 1:
        raise InputError(f'give either units = "{units}" or --time-scale')


def scales_of(contents: Contents, settings: ReadSettings) -> Scales:
    """From the flags, and from the metadata's `units` unless the source is known to be in code units."""
    metadata = settings.metadata or {}
    if not has_physical_units(metadata) or contents.code_units:
        return Scales(settings.time_scale, settings.amplitude_scale)

    mass = metadata["total_mass"]
    if metadata["units"] == "Msun":  # t and r h
        time_unit = mass
        strain_unit = mass
    else:  # seconds, and h at the distance
        time_unit = mass * SOLAR_TIME
        strain_unit = mass * SOLAR_LENGTH / (metadata["distance"] * MEGAPARSEC)
    amplitude = time_unit ** _DERIVATIVES[contents.quantity] / strain_unit
    return Scales(1 / time_unit, settings.amplitude_scale * amplitude)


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
    scales = scales_of(contents, settings)
    if scales != (1, 1) and not contents.record.extraction:
        if contents.orbit:
            raise InputError("units, --time-scale and --amplitude-scale are for sources that do not state their units")
        modes = _rescaled(modes, *scales)
        notes.append(
            Note("rescaled", f"Times were multiplied by {scales.time:g} and amplitudes by {scales.amplitude:g}.")
        )

    _check_amplitude(modes[2, 2])
    metadata = settings.metadata or {}
    record = contents.record
    if has_physical_units(metadata):
        record = replace(record, solar_masses=metadata["total_mass"])
    return replace(contents.with_notes(*notes), modes=modes, record=record)


def _divided_by_mass(modes: Mapping[Index, Mode], mass: float) -> dict[Index, Mode]:
    return regridded(modes, lambda t: t / mass, lambda mode, grid: Mode(grid, mode.values / mass, mode.phase))


def _rescaled(modes: Mapping[Index, Mode], time_scale: float, amplitude_scale: float) -> dict[Index, Mode]:
    scaled = {index: mode.scaled(amplitude_scale) for index, mode in modes.items()}
    return retimed(scaled, lambda t: t * time_scale)


def _check_amplitude(h22: Mode) -> None:
    after_junk = np.abs(h22.values[len(h22.t) // 10 :])
    if after_junk.max() > _LARGEST_AMPLITUDE and np.percentile(after_junk, 80) > _LASTING_AMPLITUDE:
        raise UnitsError(
            f"the (2,2) amplitude peaks at {after_junk.max():.4g}, which cannot be r h / M (at most about 0.4). "
            'If the data are strain in other units, give units = "Msun" or "SI" with --metadata, or the factor to '
            "r h / M with --amplitude-scale"
        )
