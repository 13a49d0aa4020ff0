"""Importing sxs and scri, one process at a time.

Their first import compiles and caches numba ufuncs. If two processes do that together, the cache ends up with
parts from both, and every later use of it crashes.
"""

import contextlib
import importlib
import os
import tempfile
from pathlib import Path
from typing import Any


def import_alone(name: str) -> Any:
    import filelock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # with nowhere to put a lock, or after a long wait, go on without it
            path = Path(tempfile.gettempdir()) / f"nrcompress-import-{os.getuid()}.lock"
            stack.enter_context(filelock.FileLock(path, timeout=600))
        return importlib.import_module(name)
