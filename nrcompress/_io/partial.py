"""Temporary files beside their destination, and the removal of those that a killed process left.

A temporary file is named `.NAME.TOKEN.partial`. While it is in use, its writer holds a lock on a second file,
`.NAME.TOKEN.lock.partial`, since HDF5 needs the first one's lock for itself. A killed process loses its locks, so a
file whose lock can be taken has been abandoned.
"""

import fcntl
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL = ".partial"
_LOCK = ".lock" + PARTIAL
_TEMPORARY_OR_LOCK = re.compile(r"(?P<stem>\.(?P<destination>.*)\.[0-9a-f]{12})(\.lock)?\.partial", re.DOTALL)
_LONGEST_NAME = 100  # bytes of the destination's name that are kept, so that the whole stays a valid file name
_ABANDONED_AFTER = 3600
"""Seconds. Locks may not reach other machines, so a file for another destination must also be this old."""


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """Yield an unused name in the folder of `path`. A file that still has that name after the block is removed."""
    destination = path.name.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore")
    _remove_abandoned(path.parent, destination)

    stem = f".{destination}.{secrets.token_hex(6)}"
    temporary = path.with_name(stem + PARTIAL)
    lock_path = path.with_name(stem + _LOCK)
    try:
        with lock_path.open("xb") as lock:
            with suppress(OSError):  # a file system without locks
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield temporary
    finally:
        temporary.unlink(missing_ok=True)
        lock_path.unlink(missing_ok=True)


def _remove_abandoned(folder: Path, destination: str) -> None:
    """Remove the temporary and lock files that no process holds: those for `destination`, and any old ones."""
    for path in folder.glob(f".*{PARTIAL}"):
        match = _TEMPORARY_OR_LOCK.fullmatch(path.name)
        if not match:
            continue
        with suppress(OSError):  # in use, gone, or another user's
            if match["destination"] == destination or _age(path) > _ABANDONED_AFTER:
                _raise_if_locked(folder / (match["stem"] + _LOCK))
                path.unlink()


def _age(path: Path) -> float:
    """Seconds since the file was last written."""
    return time.time() - path.stat().st_mtime


def _raise_if_locked(lock_path: Path) -> None:
    """Raise OSError if a process holds the lock. Nobody holds one whose file is gone."""
    with suppress(FileNotFoundError), lock_path.open("r+b") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
