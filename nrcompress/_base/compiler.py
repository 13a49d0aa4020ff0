"""Kernels as numba compiles and caches them, through its public interface."""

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

from .kernel_cache import cached_files, first_use_of, forget, named_by_source

_HELPERS: dict[Callable[..., Any], subprocess.Popen[bytes]] = {}
_LOG = logging.getLogger("nrcompress")


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Where the package's folder is read-only, numba caches in the user's cache folder. None if both are."""
    try:
        return numba.njit(cache=True, **options)(named_by_source(function))
    except (RuntimeError, OSError):
        return None


def compiled(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """`function`, for Python and for other kernels to call. It raises nothing itself, so an error is the cache's."""
    options = options | {"no_cfunc_wrapper": True}
    made: list[Any] = []
    lock = threading.Lock()

    def dispatcher() -> Any:
        if helper := _HELPERS.get(function):
            helper.wait()
        with lock:
            if not made:
                new = _cached(function, options)
                if new is None or not cached_files(new):
                    _announce()
                made.append(new or numba.njit(**options)(function))
        return made[0]

    @wraps(function)
    def call(*arguments: Any) -> Any:
        first = made[0] if made else dispatcher()
        for _ in range(2):
            try:
                return first(*arguments)
            except MemoryError:
                raise
            except Exception as error:  # a damaged entry can raise anything as it is unpickled
                forget(first)
                if isinstance(error, OSError):
                    _complain(error.strerror)
        made[0] = numba.njit(**options)(function)
        return made[0](*arguments)

    inner = options | {"no_cpython_wrapper": True}
    overload(call, jit_options=inner, strict=False)(lambda *arguments: function)
    return call


@cache
def _announce() -> None:
    """Each command compiles what it needs when it first needs it. Only the very first says so."""
    if (any_kernel := _cached(first_use_of, {})) is None or first_use_of(any_kernel.stats.cache_path):
        _LOG.warning("Compiling kernels. This happens once for an installation.")


@cache
def _complain(cause: str | None) -> None:
    _LOG.warning(
        "Compiled kernels could not be kept (%s), so the next run compiles again. NUMBA_CACHE_DIR sets their place.",
        cause,
    )


def compile_beside(kernel: Any, caller: Callable[[], object]) -> None:
    """If a kernel is not in the cache, have another process run `caller` to put it there, while this one goes on."""
    function = kernel.__wrapped__
    if function in _HELPERS or (dispatcher := _cached(function, {})) is None or cached_files(dispatcher):
        return
    _announce()
    code = f"import sys; sys.path[:] = {sys.path!r}; from {caller.__module__} import {caller.__name__} as f; f()"
    with suppress(OSError):  # there is no Python to start
        quiet = subprocess.DEVNULL
        _HELPERS[function] = helper = subprocess.Popen(
            [sys.executable, "-c", code], stdin=quiet, stdout=quiet, stderr=quiet
        )
        atexit.register(helper.wait)
        atexit.register(helper.kill)  # which runs first
