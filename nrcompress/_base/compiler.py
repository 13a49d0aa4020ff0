"""Compiling kernels with numba and caching them on disk, through numba's public interface.

A dispatcher is what `numba.njit` returns. At its first call it loads the machine code from the cache, or compiles it.
The cache only saves time: a kernel still runs if the cache is read-only, full or damaged.
"""

import atexit
import logging
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any

import numba
from numba.extending import overload

from .kernel_cache import cached_files, delete_cached_files, named_by_source, record_first_use

_ATTEMPTS_WITH_CACHE = 2  # the second follows the deletion of the kernel's files, and so compiles afresh
_LOG = logging.getLogger("nrcompress")

_COMPILING_PROCESSES: dict[Callable[..., Any], subprocess.Popen[bytes]] = {}
"""For a kernel's Python function, the process that `compile_beside` started to compile it."""


def compiled(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """A wrapper that runs `function` compiled with numba's `options`. Both Python and other kernels can call it.

    `function` must raise nothing itself, because any error but a MemoryError is taken for a fault of the cache.
    """
    options = options | {"no_cfunc_wrapper": True}
    lazy_dispatcher = _LazyDispatcher(function, options)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        dispatcher = lazy_dispatcher.current or lazy_dispatcher.create()
        for _ in range(_ATTEMPTS_WITH_CACHE):
            try:
                return dispatcher(*arguments)
            except MemoryError:
                raise
            except Exception as error:  # a damaged entry can raise anything as it is unpickled
                delete_cached_files(dispatcher)
                if isinstance(error, OSError):
                    _warn_cache_not_written(error.strerror)
        uncached_dispatcher = lazy_dispatcher.stop_caching()
        return uncached_dispatcher(*arguments)

    # Where another kernel calls the wrapper, numba is to compile `function` in its place, with no entry from Python.
    options_inside_kernels = options | {"no_cpython_wrapper": True}
    register_implementation = overload(call, jit_options=options_inside_kernels, strict=False)
    register_implementation(lambda *argument_types: function)
    return call


class _LazyDispatcher:
    """Holds a kernel's dispatcher, which is made at the first call from Python and not on import."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.current: Any = None
        self._function = function
        self._options = options
        self._lock = threading.Lock()

    def create(self) -> Any:
        """Make the dispatcher, unless another thread has just done so, and return it. It caches if it can."""
        # If another process is compiling this kernel, its result will be in the cache when it ends.
        process = _COMPILING_PROCESSES.get(self._function)
        if process is not None:
            process.wait()

        with self._lock:
            if self.current is None:
                dispatcher = _caching_dispatcher(self._function, self._options)
                if dispatcher is None or not cached_files(dispatcher):
                    _announce_compilation()
                self.current = dispatcher or numba.njit(**self._options)(self._function)
        return self.current

    def stop_caching(self) -> Any:
        """Replace the dispatcher by one that compiles in memory only, and return that."""
        self.current = numba.njit(**self._options)(self._function)
        return self.current


def _caching_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A dispatcher that keeps its machine code on disk, or None if there is no folder for that.

    numba caches in the package's folder, or in the user's cache folder if the package's is read-only.
    """
    try:
        return numba.njit(cache=True, **options)(named_by_source(function))
    except (RuntimeError, OSError):
        return None


@cache
def _announce_compilation() -> None:
    """Log that kernels are being compiled: once for an installation, or once in each process if there is no cache.

    Each command compiles what it needs when it first needs it, but only the very first says so.
    """
    # numba reveals its cache folder only through a dispatcher. Any function will do, since this one is never compiled.
    probe = _caching_dispatcher(record_first_use, {})
    if probe is None or record_first_use(probe.stats.cache_path):
        _LOG.warning("Compiling kernels. This happens once per installation.")


@cache
def _warn_cache_not_written(cause: str | None) -> None:
    """Log the warning, once for each cause."""
    _LOG.warning(
        "Compiled kernels could not be cached (%s), so the next run compiles again. NUMBA_CACHE_DIR sets the cache "
        "folder.",
        cause,
    )


def compile_beside(kernel: Any, caller: Callable[[], object]) -> bool:
    """If `kernel` is not in the cache, start another process to compile it into the cache. Returns whether it did.

    That process runs `caller`, a module-level function that calls the kernel. This process waits for it at its own
    first call of the kernel.
    """
    function = kernel.__wrapped__
    if function in _COMPILING_PROCESSES:
        return False
    dispatcher = _caching_dispatcher(function, {})
    if dispatcher is None or cached_files(dispatcher):
        return False

    _announce_compilation()
    program = f"import sys; sys.path[:] = {sys.path!r}; from {caller.__module__} import {caller.__name__} as f; f()"
    with suppress(OSError):  # there is no Python to start
        process = subprocess.Popen(
            [sys.executable, "-c", program],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _COMPILING_PROCESSES[function] = process

        # At exit these run in reverse order: the process is killed, and then waited for.
        atexit.register(process.wait)
        atexit.register(process.kill)
    return function in _COMPILING_PROCESSES
