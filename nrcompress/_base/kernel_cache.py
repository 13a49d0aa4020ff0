"""Where compiled kernels are kept, so that none outlives its source and a full disk does no harm."""

# ruff: noqa: SLF001 - numba has no public way to change what a cache goes by

import hashlib
import logging
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A module's checksum, and the modules of ours that it imports at its top."""
    source = path.read_bytes()
    imports = [
        path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        for dots, name in re.findall(r"^from (\.+)([\w.]+) import", source.decode(), re.MULTILINE)
    ]
    return hashlib.sha256(source).digest(), [module for module in imports if module.exists()]


@cache
def _digest(path: Path) -> str:
    """Of a module and all that it imports, however indirectly: nothing else can end up in its kernels."""
    found = [path, Path(__file__).with_name("compiler.py")]
    for module in found:
        found.extend(other for other in dict.fromkeys(_read(module)[1]) if other not in found)
    return hashlib.sha256(b"".join(_read(module)[0] for module in found)).hexdigest()


class KernelCache(FunctionCache):
    """numba's cache, which by itself looks only at the date of the kernel's own file, and not at what that calls."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _digest(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import all that it can compile, with scipy.linalg. Loading needs only its allocator.
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # a damaged entry can raise anything as it is unpickled
            with suppress(OSError):
                self.flush()
            found = None
        if found is None:
            announce()
        return found

    def is_empty(self) -> bool:
        with suppress(Exception):  # as above
            return not self._cache_file._load_index()
        return True

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            with suppress(OSError):  # the index is written first, and may now point at an older kernel's file
                Path(self._cache_file._index_path).unlink()
            _complain(error.strerror)


@cache
def _complain(cause: str | None) -> None:
    logging.getLogger("nrcompress").warning(
        "Compiled kernels could not be kept (%s), so the next run compiles again. NUMBA_CACHE_DIR sets their place.",
        cause,
    )


def keep_compiled(dispatcher: Any) -> None:
    """Where the package folder is read-only, numba caches in the user's cache folder; if both are, nowhere."""
    try:
        dispatcher._cache = KernelCache(dispatcher.py_func)
    except (RuntimeError, OSError):
        announce()


@cache
def announce() -> None:
    """Each command compiles what it needs when it first needs it. Only the very first says so."""
    try:
        Path(FunctionCache(_digest.__wrapped__).cache_path, "announced").touch(exist_ok=False)
    except FileExistsError:
        return
    except (RuntimeError, OSError):  # without a cache, every run compiles
        pass
    logging.getLogger("nrcompress").warning("Compiling kernels. This happens once for an installation.")
