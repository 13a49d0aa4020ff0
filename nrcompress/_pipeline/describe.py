"""`info` for a source: which layout it is in, what its modes show, and what it still needs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from .._base.compute import single_threaded_blas
from .._base.errors import InputError
from .._base.notes import Note
from .._intake.appearance import fault_of_units, figures_of
from .._intake.assembly import assemble
from .._intake.needs import Needs, NeedsError
from .._intake.read import label, read_strain
from .._intake.units import in_units_of_mass
from .._io.files import about, exists, is_present
from .._readers.layouts import layout_name, source_at
from .._settings.read import ReadSettings
from .._simulation.contents import Contents

_MOST_FILES = 10_000  # of a folder that are looked at
_ANY_BINARY = {"mass_ratio": 1.0, "spin1": (0.0, 0.0, 0.0), "spin2": (0.0, 0.0, 0.0)}


@single_threaded_blas()
def describe_source(source: Any, settings: ReadSettings) -> dict[str, Any]:
    """A source that only lacks metadata is described. One that is damaged raises InputError, as in `convert`."""
    description: dict[str, Any] = {"source": label(source), "modes": None, "measured": {}, "notes": []}
    with about(label(source)):
        contents, needs = _read_as_far_as_possible(source, settings)
        files: list[Path] = list(needs.tables)
        if contents is not None:
            files = contents.files
            description |= _of_modes(contents, settings)

    is_path = isinstance(source, str | os.PathLike) and exists(Path(source))
    comments = measured_lines(description["measured"])
    return description | {
        "layout": _layout(Path(source), settings) if is_path else "in memory, or from the SXS catalog",
        "files": [str(path) for path in files],
        "passed_over": [str(path) for path in _passed_over(Path(source), files)] if is_path else [],
        "missing": needs.keys,
        "metadata": needs.template(comments) if needs.keys else None,
    }


def _read_as_far_as_possible(source: Any, settings: ReadSettings) -> tuple[Contents | None, Needs]:
    try:
        contents = read_strain(source, settings)
    except NeedsError as error:
        return (None if error.needs.tables else _strain_of_any_binary(source, settings, error.needs)), error.needs
    try:
        assemble(contents, settings)
    except NeedsError as error:
        return contents, error.needs
    return contents, Needs()


def _strain_of_any_binary(source: Any, settings: ReadSettings, needs: Needs) -> Contents | None:
    """A run's Psi4 gives its strain whatever the mass ratio is. An unknown total mass is taken as 1, for this only."""
    metadata = {**_ANY_BINARY, **(settings.metadata or {})}
    if needs.code_mass:
        metadata["total_mass"] = 1.0
    try:
        contents = read_strain(source, replace(settings, metadata=metadata))
    except InputError:  # `convert` reports that, once it has the metadata
        return None
    if needs.code_mass:
        text = "No file gives the total mass. For these figures it was taken as 1 in the run's units."
        contents.notes = [Note("total-mass", text) if note.code == "total-mass" else note for note in contents.notes]
    return contents


def _of_modes(contents: Contents, settings: ReadSettings) -> dict[str, Any]:
    """The modes that there are; and if they can be in units of M, what they show."""
    times = contents.modes[2, 2].t if (2, 2) in contents.modes else next(iter(contents.modes.values())).t
    description: dict[str, Any] = {
        "modes": {"indices": sorted(contents.modes), "span": [float(times[0]), float(times[-1])]},
        "notes": contents.notes,
    }
    try:
        modes = in_units_of_mass(contents, settings).modes
        fault = fault_of_units(modes)
    except InputError as error:
        fault = str(error)
    description["measured"] = {"units": fault} if fault else figures_of(modes)
    return description


def _layout(path: Path, settings: ReadSettings) -> str:
    try:
        return layout_name(source_at(path, settings))
    except InputError:
        return "none that is recognised"


def _passed_over(path: Path, used: list[Path]) -> list[Path]:
    """The visible files in a source's folder, and below it, that are not read."""
    if not path.is_dir():
        return []
    used_paths = {file.absolute() for file in used}
    files = (file for file in islice(path.rglob("[!.]*"), _MOST_FILES) if is_present(file))
    return sorted(file for file in files if file.absolute() not in used_paths)


def measured_lines(figures: Mapping[str, Any]) -> list[str]:
    """What the modes show, as sentences."""
    if not figures:
        return []
    if "units" in figures:
        return [f"The modes are not in units of M: {figures['units']}."]
    if not figures["bound"]:
        return ["The modes show no bound orbit."]

    ending = "with no merger" if figures["merger"] is None else f"up to a merger at t = {figures['merger']:.0f} M"
    lines = [
        f"The modes show {figures['orbits']:.1f} orbits from t = {figures['start']:.0f} M, {ending}.",
        f"At first they rotate about {figures['axis'].tolist()}.",
    ]
    if "frequency_scatter" in figures:
        lines.append(f"Their frequency varies as an eccentricity of {figures['frequency_scatter']:.2g} would make it.")
    if figures["long_ringing"]:
        lines.append("The remnant rings for too long to be a black hole.")
    if "not_measured" in figures:
        lines.append(f"The masses and spins were not measured, since {figures['not_measured'].split(';')[0]}.")
        return lines
    for name, words in (("mass_ratio", "The heavier mass over the lighter"), ("chi_eff", "The effective spin")):
        lines.append(f"{words} is {figures[name]['value']:z.3f} +- {figures[name]['error']:.3f}.")
    return lines
