"""From whatever the user gave as a source to a `Simulation`: read it, extract its strain, and label that."""

import os
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from ._base.arrays import Floats
from ._base.compute import single_threaded_blas
from ._base.errors import InputError
from ._base.parsers import choice, parsed
from ._compress.archive_profile import parts
from ._io.files import about, reading
from ._prepare.assembly import assemble, checked_modes, overridden
from ._readers.layouts import contents_of
from ._readers.source import Source
from ._settings.options import takes
from ._settings.read import ReadKeywords, ReadSettings
from ._simulation.contents import Contents
from ._simulation.simulation import Simulation

_PARTS = ("amplitude", "phase", "real", "imag")


def label(source: Any) -> str:
    """What to call a source in a message."""
    if isinstance(source, Source):
        return str(source.path)
    return os.fspath(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "the source"))


@single_threaded_blas()
def read_simulation(source: Any, settings: ReadSettings) -> Simulation:
    with about(label(source)):
        if not isinstance(source, Simulation):
            return assemble(read_strain(source, settings), settings)
        if early := [
            name
            for name in ReadSettings.names()
            if name not in ("metadata", "threads") and getattr(settings, name) != getattr(ReadSettings(), name)
        ]:
            raise InputError(f"{', '.join(early)} must apply when a source is read; give them to `read`")
        return overridden(source, settings.metadata or {})


def read_strain(source: Any, settings: ReadSettings) -> Contents:
    """The source's contents, with the strain at infinity as their modes."""
    contents = contents_of(source, settings)
    with contents.resources:
        if contents.quantity == "strain" and not contents.radii:
            if settings.radius or settings.cutoff_frequency:
                raise InputError(
                    "--radius and --cutoff-frequency are for Psi4 or finite radii, and this source was read as strain"
                )
            return contents
        from ._prepare.extracted import from_derivative, from_radii
        from ._prepare.labels.raw_output import from_raw_output

        with reading(Path(label(source))):  # the modes are read only now
            return (from_raw_output if contents.raw else from_radii if contents.radii else from_derivative)(
                contents, settings
            )


@takes(ReadSettings)
def mode_series(source: Any, l: int, m: int, part: str, **settings: Unpack[ReadKeywords]) -> tuple[Floats, Floats]:
    """Times, and the amplitude, phase, real or imag part of a mode, from the reference time on.

    The source and the settings are those of `nrcompress.read`, but the binary's parameters are not needed.
    """
    place, given = _PARTS.index(parsed("part", part, choice(*_PARTS))), ReadSettings.merged(settings)
    with about(label(source)):
        if isinstance(source, Simulation):
            modes, start = dict(source.modes), source.start
        else:
            contents = read_strain(source, given)
            modes, start = checked_modes(contents, given), contents.parameters.get("reference_time", -np.inf)
        if (l, m) not in modes:
            raise InputError(f"there is no mode ({l},{m})")
    mode = modes[l, m]
    kept = mode.t >= (given.metadata or {}).get("reference_time", start)
    return mode.t[kept], parts(mode, "amplitude-phase" if place < 2 else "real-imaginary")[place % 2][kept]
