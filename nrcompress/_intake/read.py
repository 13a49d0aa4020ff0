"""From whatever the user gave as a source to a `Simulation`: read it, extract its strain, and label that."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from .._base.arrays import Floats
from .._base.compute import single_threaded_blas
from .._base.errors import InputError
from .._base.parsers import choice, parsed
from .._compress.archive_profile import parts
from .._io.files import about, reading
from .._readers.layouts import contents_of
from .._readers.source import Source
from .._settings.options import takes
from .._settings.read import ReadKeywords, ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .assembly import assemble, checked_modes, overridden

_PARTS = ("amplitude", "phase", "real", "imag")


def label(source: Any) -> str:
    """What to call a source in a message."""
    if isinstance(source, Source):
        return str(source.path)
    return os.fspath(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "the source"))


@single_threaded_blas()
def read_simulation(source: Any, settings: ReadSettings, cutoffs: Mapping[Index, float] | None = None) -> Simulation:
    with about(label(source)):
        if not isinstance(source, Simulation):
            return assemble(read_strain(source, settings, cutoffs), settings)
        if early := [
            name
            for name in ReadSettings.names()
            if name not in ("metadata", "threads") and getattr(settings, name) != getattr(ReadSettings(), name)
        ]:
            raise InputError(f"{', '.join(early)} must apply when a source is read; give them to `read`")
        return overridden(source, settings.metadata or {})


def read_strain(source: Any, settings: ReadSettings, cutoffs: Mapping[Index, float] | None = None) -> Contents:
    """The source's contents, with the strain at infinity as their modes. Psi4 is integrated with any `cutoffs`."""
    contents = contents_of(source, settings)
    contents.cutoffs = cutoffs or {}
    with contents.resources:
        if contents.quantity == "strain" and not contents.radii:
            if settings.radius or settings.cutoff_frequency:
                raise InputError(
                    "--radius and --cutoff-frequency are for Psi4 or finite radii, and this source was read as strain"
                )
            return contents
        from .extracted import from_derivative, from_radii
        from .raw_output import from_raw_output

        with reading(Path(label(source))):  # the modes are read only now
            if contents.raw:
                return from_raw_output(contents, settings)
            return from_radii(contents, settings) if contents.radii else from_derivative(contents, settings)


@takes(ReadSettings)
def mode_series(source: Any, l: int, m: int, part: str, **settings: Unpack[ReadKeywords]) -> tuple[Floats, Floats]:
    """One real series of a simulation's mode, from its reference time on. The binary's parameters are not needed.

    Parameters
    ----------
    source : path, str, Simulation, arrays or sxs object
        A simulation in any layout that `read` takes, or what `read` returned.
    l : int
        The multipole index.
    m : int
        The azimuthal index.
    part : str
        "amplitude", "phase", "real" or "imag".
    {shared}

    Returns
    -------
    t, y : ndarray
        Times in M, and that part of r h_lm / M. A phase is in radians, and unwrapped.

    Raises
    ------
    InputError
        If the source cannot be read, or lacks the mode.

    Examples
    --------
    >>> t, phase = nrcompress.studies.mode_series("modes.h5", 2, 2, "phase")
    >>> bool(phase[-1] < phase[0])
    True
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
