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

_LONGEST_WAIT = 600  # seconds for the lock, after which its holder is taken to be stuck


def import_alone(name: str) -> Any:
    """Import and return the module `name`, under a lock that all of this user's processes share."""
    import filelock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # with nowhere to put a lock, or after a long wait, go on without it
            path = Path(tempfile.gettempdir()) / f"nrcompress-import-{os.getuid()}.lock"
            stack.enter_context(filelock.FileLock(path, timeout=_LONGEST_WAIT))
        return importlib.import_module(name)
