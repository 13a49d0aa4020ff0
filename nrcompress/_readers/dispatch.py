"""From whatever the user gave as a source to a `Simulation`."""

import os
from pathlib import Path
from typing import Any

from .._base.compute import single_threaded_blas
from .._base.errors import InputError
from .._base.notes import Note
from .._io.files import about, reading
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
        if early := [
            name
            for name in ReadSettings.names()
            if name not in ("metadata", "threads") and getattr(settings, name) != getattr(ReadSettings(), name)
        ]:
            raise InputError(f"{', '.join(early)} must apply when a source is read; give them to `read`")
        return overridden(source, settings.metadata or {})


def read_draft(source: Any, settings: ReadSettings) -> Draft:
    draft = _as_given(source, settings)
    if draft.record.extraction:
        return draft
    if settings.quantity in ("news", "psi4"):
        from .psi4.tables import integrate_draft

        return integrate_draft(draft, settings)
    if settings.radius or settings.cutoff_frequency:
        raise InputError("--radius and --cutoff-frequency are for Psi4, and this source was read as strain")
    return draft


def _as_given(source: Any, settings: ReadSettings) -> Draft:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists() and sxs_catalog.NAME.fullmatch(os.fspath(source)):
            return read_sxs_run(*sxs_catalog.fetch(os.fspath(source)))
        source = identify(path)
    if isinstance(source, Source):
        with reading(source.path):
            return _read_files(source, settings)
    if hasattr(source, "sxs_id") and hasattr(source, "lev_number"):
        return read_sxs_run(*sxs_catalog.fetch(source))
    if hasattr(source, "LM"):
        draft = draft_of_waveform(source, "the waveform", settings.quantity)
        if record := getattr(source, "metadata", None):
            add_metadata(draft, record)
        return draft
    return draft_of_arrays(source)


def _read_files(source: Source, settings: ReadSettings) -> Draft:
    if source.psi4 and (settings.wants_psi4 or (source.layout == "psi4" and settings.quantity is None)):
        from .psi4.run import read_psi4_run

        return read_psi4_run(source.psi4, settings)
    said = settings.quantity is not None
    if source.layout in ("text", "psi4"):
        name = source.path.resolve().name if source.path.is_dir() else source.path.stem
        draft = read_text_modes(Source("text", source.path).files, name, settings.columns, said=said)
        if source.psi4 and not said:
            draft.note(
                Note("source-chosen", "The folder's strain was read, and not its Psi4; --quantity psi4 reads that.")
            )
        return draft
    if settings.columns:
        raise InputError("--columns is for text tables; this source says what its data are")
    if source.run is not None:
        return read_sxs_run(source.run, threads=settings.threads, said=said)
    return read_ninja(source.path, said=said) if source.layout == "ninja" else read_injection(source.path)
