"""How the user's metadata completes what a source holds into a `Simulation`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.rotation import unit
from .._settings.metadata import DESCRIPTION, PARAMETERS
from .._settings.read import ReadSettings
from .._simulation.binary import Binary
from .._simulation.contents import Contents
from .._simulation.mode import Index, Mode, on_shared_grids, regridded
from .._simulation.orbit import Orbit
from .._simulation.simulation import Simulation, check_indices

_LARGEST_AMPLITUDE = 1.5  # of r h22 / M; equal-mass black holes with the highest spins peak near 0.4
_LASTING_AMPLITUDE = 0.5  # junk or a spike can be larger than that, but not for a fifth of the run
_TEMPLATE = {
    "mass_ratio": "m1 / m2",
    "spin1": "[x, y, z] of S1 / m1^2 at the reference time, in the frame of the modes",
    "spin2": "[x, y, z] of S2 / m2^2",
}


def code_unit(contents: Contents, settings: ReadSettings) -> float:
    """The total mass, for a source in code units."""
    given = settings.metadata or {}
    if mass := given.get("total_mass") or contents.total_mass or given.get("reference_mass"):
        return float(mass)
    text = "The source is in code units, in which the total mass was taken to be 1; total_mass in --metadata gives it."
    contents.note(Note("total-mass", text))
    return 1.0


def checked_modes(contents: Contents, settings: ReadSettings) -> dict[Index, Mode]:
    """The contents's modes in units of the total mass, or the reason why they cannot be r h / M."""
    modes = {index: mode for index, mode in sorted(contents.modes.items()) if index[0] not in (0, 1)}
    if len(modes) < len(contents.modes):
        contents.note(Note("modes-left-out", "Modes with l < 2 are not radiation, and were left out."))
    check_indices(modes)
    modes = on_shared_grids(modes)
    if contents.code_units:
        mass = code_unit(contents, settings)
        modes = regridded(modes, lambda t: t / mass, lambda mode, grid: Mode(grid, mode.values / mass, mode.phase))
    if (settings.time_scale, settings.amplitude_scale) != (1, 1) and not contents.record.extraction:
        if contents.orbit:
            raise InputError("--time-scale and --amplitude-scale are for sources that do not state their units")
        scale = settings.amplitude_scale
        modes = regridded(
            modes, lambda t: t * settings.time_scale, lambda m, grid: Mode(grid, scale * m.values, m.phase)
        )
        contents.note(
            Note("rescaled", f"Times were multiplied by {settings.time_scale:g} and amplitudes by {scale:g}.")
        )
    late = np.abs(modes[2, 2].values[len(modes[2, 2].t) // 10 :])
    if late.max() > _LARGEST_AMPLITUDE and np.percentile(late, 80) > _LASTING_AMPLITUDE:
        raise InputError(
            f"the (2,2) amplitude peaks at {late.max():.4g}, which cannot be r h / M (at most about 0.4). "
            "If the data are strain in other units, give the factor to r h / M with --amplitude-scale"
        )
    return modes


def require(parameters: Mapping[str, Any], more: Iterable[str] = ()) -> None:
    """Say which parameters are missing, with a TOML file to fill in."""
    if missing := [name for name in _TEMPLATE if name not in parameters]:
        lines = [f"{name} =   # {_TEMPLATE[name]}" for name in missing]
        lines += [*more, '# name = "my-run"', "# reference_time = 100.0   # in M; earlier samples are dropped"]
        raise InputError(
            f"the source does not give {', '.join(missing)}. Fill in this TOML file and pass it with --metadata:\n\n"
            + "\n".join(lines)
        )


def binary_of(parameters: Mapping[str, Any]) -> Binary:
    require(parameters)
    known = {
        name: value
        for name, value in parameters.items()
        if name not in ("mass_ratio", "reference_time", "eccentricity_bound")
    }
    return Binary(parameters["mass_ratio"], 1.0, time=parameters.get("reference_time"), **_without_unknown(known))


def _without_unknown(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The format writes -1 for an eccentricity or anomaly that is not known."""
    unknown = [name for name in ("eccentricity", "mean_anomaly") if parameters.get(name) == -1]
    if not 0 <= parameters.get("eccentricity", 0) < 1:
        unknown.append("eccentricity")
    return {name: None if name in unknown else value for name, value in parameters.items()}


def assemble(contents: Contents, settings: ReadSettings) -> Simulation:
    modes = checked_modes(contents, settings)
    given = {name: value for name, value in (settings.metadata or {}).items() if name in PARAMETERS}
    binary = binary_of(given | contents.parameters)
    stated = contents.parameters.get("eccentricity", 0)
    contents.record = replace(
        contents.record,
        eccentricity_bound=contents.parameters.get("eccentricity_bound", stated if stated >= 1 else None),
    )
    if garbled := [name for name, value in contents.description.items() if "\ufffd" in str(value)]:
        contents.note(
            Note(
                "garbled-text", f"the source's {garbled[0]} is not UTF-8, and lost characters; --metadata can give it."
            )
        )
    if "total_mass" in (settings.metadata or {}) and not (contents.record.extraction or contents.code_units):
        raise InputError(
            "total_mass is for a run's Psi4; give the units of this source with --time-scale and --amplitude-scale"
        )
    simulation = Simulation(
        modes,
        binary if contents.spins_time is None else replace(binary, time=contents.spins_time),
        Orbit.named(contents.orbit),
        binary.time,
        contents.description,
        tuple(contents.files),
        contents.origin,
        tuple(contents.notes),
        contents.record,
    )
    return overridden(simulation, settings.metadata or {})


def overridden(simulation: Simulation, metadata: Mapping[str, Any]) -> Simulation:
    """Let the user's metadata win. A series that it contradicts is dropped, to be derived afresh."""
    if not metadata:
        return simulation
    binary, orbit = simulation.binary, simulation.orbit
    changes = {name: value for name, value in metadata.items() if name in PARAMETERS}
    start = changes.pop("reference_time", simulation.reference_time)
    if orbit.positions and (
        fixed := [
            name
            for name in ("lnhat", "nhat")
            if name in changes and not _same_direction(changes[name], getattr(binary, name))
        ]
    ):
        raise InputError(f"--metadata gives {' and '.join(fixed)}, which the source's own orbit fixes")
    replaced: list[str] = [
        name for name in ("spin1", "spin2") if name in changes and not _same(changes[name], getattr(binary, name))
    ]
    if "mass_ratio" in changes:
        changes |= {"mass1": changes.pop("mass_ratio"), "mass2": 1.0}
        replaced += [] if _same(changes["mass1"], binary.mass1 / binary.mass2) else ["mass1", "mass2"]
    if "nhat" in changes or {"spin1", "spin2"} & set(replaced) or binary.time is None:
        changes["time"] = start
    notes = [
        Note("series-replaced", f"{name} comes from the metadata given, not from the source's series.")
        for name in replaced
        if name in orbit
    ]
    return simulation.changed(
        *notes,
        binary=replace(binary, **_without_unknown(changes)),
        orbit=Orbit.named({name: series for name, series in orbit.items() if name not in replaced}),
        reference_time=start,
        description={**simulation.description, **{name: metadata[name] for name in DESCRIPTION if name in metadata}},
    )


def _same_direction(given: Any, own: Floats | None) -> bool:
    return own is not None and bool(np.any(given)) and _same(unit(np.array(given, float)), own)


def _same(a: Any, b: Any) -> bool:
    return bool(np.allclose(a, b, rtol=1e-4, atol=1e-4))
