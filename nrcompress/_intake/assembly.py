"""How the user's metadata completes what a source holds into a `Simulation`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError, UnitsError
from .._base.notes import Note
from .._base.rotation import unit
from .._settings.metadata import DESCRIPTION, PARAMETERS
from .._settings.read import ReadSettings
from .._simulation.binary import Binary
from .._simulation.contents import Contents
from .._simulation.orbit import Orbit
from .._simulation.simulation import Simulation
from .appearance import fault_of_units
from .needs import Needs, NeedsError, missing_parameters
from .units import has_physical_units, in_units_of_mass

_SAME = 1e-4  # the difference up to which metadata only repeat what the source says


def assemble(contents: Contents, settings: ReadSettings) -> Simulation:
    """The simulation of a source whose modes are the strain at infinity."""
    metadata = settings.metadata or {}
    from_metadata = {name: value for name, value in metadata.items() if name in PARAMETERS}
    missing = missing_parameters(from_metadata | contents.parameters)
    contents = _in_units_with_all_needs_named(contents, settings, missing)
    binary = binary_of(from_metadata | contents.parameters)
    uses_total_mass = contents.record.extraction or contents.code_units or has_physical_units(metadata)
    if "total_mass" in metadata and not uses_total_mass:
        raise InputError('total_mass is for a run\'s Psi4, or for a table with units = "Msun" or "SI"')

    garbled = [name for name, value in contents.description.items() if "\ufffd" in str(value)]
    if garbled:
        text = f"the source's {garbled[0]} is not UTF-8, and lost characters; --metadata can give it."
        contents = contents.with_notes(Note("garbled-text", text))

    if binary.kind == "precessing" and _time_of_spins_is_lost(contents, metadata):
        text = (
            "the metadata give no time for the spins, so they were taken to hold where the waveform starts. They "
            "precess, so give reference_time with --metadata."
        )
        contents = contents.with_notes(Note("unreadable-value", text))

    simulation = Simulation(
        modes=contents.modes,
        binary=binary if contents.spins_time is None else replace(binary, time=contents.spins_time),
        orbit=Orbit.named(contents.orbit),
        reference_time=binary.time,
        description=contents.description,
        files=tuple(contents.files),
        origin=contents.origin,
        notes=tuple(contents.notes),
        record=replace(contents.record, eccentricity_bound=_eccentricity_bound(contents.parameters)),
    )
    return overridden(simulation, metadata)


def _time_of_spins_is_lost(contents: Contents, metadata: Mapping[str, Any]) -> bool:
    """Not if horizons give the spins at every time, or if the user gives the time or other spins."""
    user_gave_them = "reference_time" in metadata or ("spin1" in metadata and "spin2" in metadata)
    return contents.lacks_reference_time and "spin1" not in contents.orbit and not user_gave_them


def _in_units_with_all_needs_named(contents: Contents, settings: ReadSettings, missing: tuple[str, ...]) -> Contents:
    """If parameters are `missing`, the refusal also says whether the units will be needed."""
    try:
        contents = in_units_of_mass(contents, settings)
    except UnitsError as error:
        raise NeedsError.of(Needs(missing, units=True), f"{error}.") from error
    if not missing:
        return contents
    fault = fault_of_units(contents.modes)
    raise NeedsError.of(Needs(missing, units=fault is not None), f"{fault}." if fault else "")


def binary_of(parameters: Mapping[str, Any]) -> Binary:
    """From the keys of --metadata that describe a binary."""
    if missing := missing_parameters(parameters):
        raise NeedsError.of(Needs(missing))
    not_fields = ("mass_ratio", "reference_time", "eccentricity_bound")
    fields = {name: value for name, value in parameters.items() if name not in not_fields}
    return Binary(parameters["mass_ratio"], 1.0, time=parameters.get("reference_time"), **_unknown_as_none(fields))


def _eccentricity_bound(parameters: Mapping[str, Any]) -> float | None:
    """An eccentricity of 1 or more is what a failed fit left, and only limits the true one."""
    stated = parameters.get("eccentricity", 0)
    bound: float | None = parameters.get("eccentricity_bound", stated if stated >= 1 else None)
    return bound


def _unknown_as_none(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The format writes -1 for an eccentricity or anomaly that is not known."""
    known = dict(parameters)
    if known.get("mean_anomaly") == -1:
        known["mean_anomaly"] = None
    if not 0 <= known.get("eccentricity", 0) < 1:
        known["eccentricity"] = None
    return known


def overridden(simulation: Simulation, metadata: Mapping[str, Any]) -> Simulation:
    """Let the user's metadata win. A series that it contradicts is dropped, to be derived afresh."""
    if not metadata:
        return simulation
    binary = simulation.binary
    changes = {name: value for name, value in metadata.items() if name in PARAMETERS}
    start = changes.pop("reference_time", simulation.reference_time)
    if simulation.orbit.positions:
        _check_frame_is_kept(binary, changes)

    new_spins = [name for name in ("spin1", "spin2") if name in changes]
    contradicted: list[str] = [name for name in new_spins if not _same(changes[name], getattr(binary, name))]
    if contradicted or "nhat" in changes or binary.time is None:
        changes["time"] = start
    if "mass_ratio" in changes:
        changes["mass1"] = changes.pop("mass_ratio")
        changes["mass2"] = 1.0
        if not _same(changes["mass1"], binary.mass1 / binary.mass2):
            contradicted += ["mass1", "mass2"]

    notes = [
        Note("series-replaced", f"{name} comes from the metadata given, not from the source's series.")
        for name in contradicted
        if name in simulation.orbit
    ]
    kept_series = {name: series for name, series in simulation.orbit.items() if name not in contradicted}
    described = {name: metadata[name] for name in DESCRIPTION if name in metadata}
    return simulation.changed(
        *notes,
        binary=replace(binary, **_unknown_as_none(changes)),
        orbit=Orbit.named(kept_series),
        reference_time=start,
        description={**simulation.description, **described},
        record=replace(simulation.record, resolution=metadata.get("resolution", simulation.record.resolution)),
    )


def _check_frame_is_kept(binary: Binary, changes: Mapping[str, Any]) -> None:
    """The bodies' positions fix the frame, so metadata may only repeat it."""
    given = [name for name in ("lnhat", "nhat") if name in changes]
    differing = [name for name in given if not _same_direction(changes[name], getattr(binary, name))]
    if differing:
        raise InputError(f"--metadata gives {' and '.join(differing)}, which the source's own orbit fixes")


def _same_direction(vector: Any, direction: Floats | None) -> bool:
    if direction is None or not np.any(vector):
        return False
    return _same(unit(np.array(vector, float)), direction)


def _same(a: Any, b: Any) -> bool:
    return bool(np.allclose(a, b, rtol=_SAME, atol=_SAME))
