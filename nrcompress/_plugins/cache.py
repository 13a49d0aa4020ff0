"""Loaded files, kept while they are unchanged."""

import os
from functools import lru_cache
from pathlib import Path
from typing import Any

from .._io.files import reading
from .._storage.load import load_file
from .._waveform.stored import StoredWaveform

_FILES = 32  # a few MB each, and some tens for a long hybrid


def cached_file(name: Any) -> StoredWaveform:
    path = Path(os.fsdecode(name)).absolute()
    with reading(path):
        status = path.stat()
    return _loaded(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(_FILES)
def _loaded(path: Path, stamp: tuple[int, ...]) -> StoredWaveform:
    return load_file(path, as_lal=True)
