"""Temporary folders that are removed after an error or an interrupt too. SIGKILL leaves them, except a worker's."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

WORK_FOLDER_VARIABLE = "_NRCOMPRESS_WORK_FOLDER"
"""Where a worker makes its temporary folders, so that its parent can remove them if it dies. The default is TMPDIR."""


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield an empty folder, and remove it with its contents afterwards."""
    folder = tempfile.TemporaryDirectory(prefix="nrcompress-", dir=os.environ.get(WORK_FOLDER_VARIABLE))
    try:
        with folder:
            yield Path(folder.name)
    finally:
        folder.cleanup()  # once more, because a signal may have interrupted the removal itself
