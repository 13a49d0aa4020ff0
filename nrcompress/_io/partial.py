"""Temporary files beside their destination, and the removal of those that a killed process left."""

import fcntl
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL = ".partial"
_LOCK = ".lock" + PARTIAL
_OURS = re.compile(r"(\.(.*)\.[0-9a-f]{12})(\.lock)?\.partial", re.DOTALL)
_ABANDONED_AFTER = 3600
"""Seconds. Locks may not reach other machines, so a file on its way to another name must also be this old."""


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """While it is in use a twin is locked, since HDF5 needs the file's own lock. A killed process loses its locks."""
    name = path.name.encode(errors="replace")[:100].decode(errors="ignore")
    _remove_abandoned(path.parent, name)
    stem = f".{name}.{secrets.token_hex(6)}"
    temporary, lock = path.with_name(stem + PARTIAL), path.with_name(stem + _LOCK)
    try:
        with lock.open("xb") as held:
            with suppress(OSError):  # a file system without locks
                fcntl.flock(held, fcntl.LOCK_EX)
            yield temporary
    finally:
        temporary.unlink(missing_ok=True)
        lock.unlink(missing_ok=True)


def _remove_abandoned(folder: Path, name: str) -> None:
    for path in folder.glob(f".*{PARTIAL}"):
        with suppress(OSError):  # in use, gone, or another user's
            match = _OURS.fullmatch(path.name)
            if match and (match[2] == name or time.time() - path.stat().st_mtime > _ABANDONED_AFTER):
                with suppress(FileNotFoundError), (folder / (match[1] + _LOCK)).open("r+b") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                path.unlink()
