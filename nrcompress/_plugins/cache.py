"""Loaded files, kept while they are unchanged."""

import os
from functools import lru_cache
from pathlib import Path
from typing import Any

from .._io.files import container_of, reading
from .._storage.load import load_file
from .._waveform.stored import StoredWaveform

_CACHED_FILES = 32  # a few MB each, and some tens for a long hybrid


def cached_file(name: Any) -> StoredWaveform:
    """The file as LAL would read it. It is loaded again only if it was changed or replaced."""
    path = Path(os.fsdecode(name)).absolute()
    with reading(path):
        status = container_of(path).stat()
    stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _load_once(path, stamp)


@lru_cache(_CACHED_FILES)
def _load_once(path: Path, stamp: tuple[int, ...]) -> StoredWaveform:
    """Load a file. `stamp` is only part of the cache's key, so that a changed file is not found there."""
    return load_file(path, as_lal=True)
