"""From whatever the user gave as a source to a `Simulation`: read it, extract its strain, and label that."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from .._base.arrays import Floats
from .._base.compute import single_threaded_blas
from .._base.errors import InputError, UnknownColumnsError
from .._base.parsers import choice, parsed
from .._compress.archive_profile import parts
from .._io.files import about, reading
from .._readers.layouts import contents_of
from .._readers.source import Source
from .._readers.text_modes import is_table, may_be_table
from .._settings.options import takes
from .._settings.read import ReadKeywords, ReadSettings
from .._simulation.contents import Contents
from .._simulation.record import Extraction
from .._simulation.simulation import Simulation
from .assembly import assemble, overridden
from .needs import Needs, NeedsError, missing_parameters
from .units import check_units, in_units_of_mass


def label(source: Any) -> str:
    """What to call a source in a message."""
    if isinstance(source, Source):
        return str(source.path)
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return str(getattr(source, "name", "the source"))


@single_threaded_blas()
def read_simulation(source: Any, settings: ReadSettings, recorded: Extraction | None = None) -> Simulation:
    """A strain that has to be extracted is extracted as a file has `recorded`, if that is given."""
    with about(label(source)):
        if isinstance(source, Simulation):
            _refuse_reading_settings(settings)
            return overridden(source, settings.metadata or {})
        return assemble(read_strain(source, settings, recorded), settings)


def _refuse_reading_settings(settings: ReadSettings) -> None:
    """For a source that has been read already, to which only metadata can still be applied."""
    defaults = ReadSettings()
    names = [name for name in ReadSettings.names() if name not in ("metadata", "threads")]
    too_late = [name for name in names if getattr(settings, name) != getattr(defaults, name)]
    too_late += [name for name in ("units", "tables") if name in (settings.metadata or {})]
    if too_late:
        raise InputError(f"{', '.join(too_late)} can be applied only when a source is read; give them to `read`")


def read_strain(source: Any, settings: ReadSettings, recorded: Extraction | None = None) -> Contents:
    """The source's contents, with the strain at infinity as their modes."""
    metadata = settings.metadata or {}
    check_units(metadata, settings)
    try:
        contents = contents_of(source, settings)
    except UnknownColumnsError as error:
        raise _request_for_tables(error, source, metadata) from error
    with contents.resources:
        if metadata.get("units") == "SI" and (contents.raw or contents.radii or contents.code_units):
            raise InputError('this source is in code units, and not in "SI"; total_mass alone sets the scale')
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
                return from_raw_output(contents, settings, recorded)
            if contents.radii:
                return from_radii(contents, settings, recorded)
            return from_derivative(contents, settings, recorded)


def _request_for_tables(error: UnknownColumnsError, source: Any, metadata: Mapping[str, Any]) -> InputError:
    """Plain tables have no labels either, so one refusal asks for both. Only loose files can be listed."""
    path = Path(label(source))
    tables = [path] if path.is_file() else sorted(path.glob("*"))
    tables = [table for table in tables if may_be_table(table) and is_table(table)]
    if not tables:
        return error
    return NeedsError.of(Needs(missing_parameters(metadata), tables=tables), f"{error}.")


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
    part = parsed("part", part, choice("amplitude", "phase", "real", "imag"))
    read_settings = ReadSettings.merged(settings)
    with about(label(source)):
        if isinstance(source, Simulation):
            modes = source.modes
            start = source.start
        else:
            contents = in_units_of_mass(read_strain(source, read_settings), read_settings)
            modes = contents.modes
            start = contents.parameters.get("reference_time", -np.inf)
        if (l, m) not in modes:
            raise InputError(f"there is no mode ({l},{m})")

    mode = modes[l, m]
    first, second = parts(mode, "amplitude-phase" if part in ("amplitude", "phase") else "real-imaginary")
    values = first if part in ("amplitude", "real") else second
    kept = mode.t >= (read_settings.metadata or {}).get("reference_time", start)
    return mode.t[kept], values[kept]
