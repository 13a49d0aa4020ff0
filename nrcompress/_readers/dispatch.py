"""From whatever the user gave as a source to a `Simulation`."""

import os
from pathlib import Path
from typing import Any

from .._base.compute import single_threaded_blas
from .._base.errors import InputError
from .._io.files import about
from .._settings.read import ReadSettings
from .._simulation.simulation import Simulation
from .arrays import draft_of_arrays, draft_of_waveform
from .assembly import Draft, assemble, overridden
from .injection import read_injection
from .layout import Source, identify
from .ninja import read_ninja
from .sxs import catalog as sxs_catalog
from .sxs.run import add_metadata, read_sxs_run
from .text_modes import read_text_modes


def label(source: Any) -> str:
    """What to call a source in a message."""
    if isinstance(source, Source):
        return str(source.path)
    return os.fspath(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "the source"))


@single_threaded_blas()
def read_simulation(source: Any, settings: ReadSettings) -> Simulation:
    with about(label(source)):
        if not isinstance(source, Simulation):
            return assemble(read_draft(source, settings), settings)
        if settings.columns or (settings.time_scale, settings.amplitude_scale) != (1, 1):
            raise InputError("columns, time_scale and amplitude_scale apply when a source is read; give them to `read`")
        return overridden(source, settings.metadata or {})


def read_draft(source: Any, settings: ReadSettings) -> Draft:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists() and sxs_catalog.NAME.fullmatch(os.fspath(source)):
            return read_sxs_run(*sxs_catalog.fetch(os.fspath(source)))
        source = identify(path)
    if isinstance(source, Source):
        return _read_files(source, settings)
    if hasattr(source, "sxs_id") and hasattr(source, "lev_number"):
        return read_sxs_run(*sxs_catalog.fetch(source))
    if hasattr(source, "LM"):
        draft = draft_of_waveform(source, "the waveform")
        if record := getattr(source, "metadata", None):
            add_metadata(draft, record)
        return draft
    return draft_of_arrays(source)


def _read_files(source: Source, settings: ReadSettings) -> Draft:
    if source.layout == "text":
        name = source.path.resolve().name if source.path.is_dir() else source.path.stem
        return read_text_modes(source.files, name, settings.columns)
    if settings.columns:
        raise InputError("--columns is for text tables; this source says what its data are")
    if source.run is not None:
        return read_sxs_run(source.run, threads=settings.threads)
    return read_ninja(source.path) if source.layout == "ninja" else read_injection(source.path)
