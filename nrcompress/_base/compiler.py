"""Kernels as numba compiles them, with less waiting.

numba optimises and assembles every function by itself, and then again inside each function that calls it. Here a
kernel that another one calls stays unoptimised until it is part of the kernel that Python calls.
"""

import atexit
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from .kernel_cache import KernelCache, announce, keep_compiled

_HELPERS: dict[Callable[..., Any], subprocess.Popen[bytes]] = {}


class _WithoutAddresses:
    """numba's code generator, for code that has no place in memory. Only a call from Python needs an environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *arguments: Any) -> None:
        pass


class _Unfinished(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ForLinking(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(
            typing, target, library or _Unfinished(_WithoutAddresses(target.codegen()), "nrcompress"), *others
        )


def compiled(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """`function`, for Python and for other kernels to call."""
    options = options | {"no_cfunc_wrapper": True}

    made: list[Any] = []

    def dispatcher() -> Any:
        if helper := _HELPERS.get(function):
            helper.wait()
        with global_compiler_lock:
            if not made:
                keep_compiled(new := numba.njit(**options)(function))
                made.append(new)
        return made[0]

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return (made[0] if made else dispatcher())(*arguments)

    inner = options | {"no_cpython_wrapper": True, "pipeline_class": _ForLinking}
    overload(call, jit_options=inner, strict=False)(lambda *arguments: function)
    return call


def compile_beside(kernel: Any, caller: Callable[[], object]) -> None:
    """If a kernel is not in the cache, have another process run `caller` to put it there, while this one goes on."""
    function = kernel.__wrapped__
    with suppress(RuntimeError, OSError):  # there is no cache, or no Python to start
        if function not in _HELPERS and KernelCache(function).is_empty():
            announce()
            code = (
                f"import sys; sys.path[:] = {sys.path!r}; from {caller.__module__} import {caller.__name__} as f; f()"
            )
            quiet = subprocess.DEVNULL
            _HELPERS[function] = helper = subprocess.Popen(
                [sys.executable, "-c", code], stdin=quiet, stdout=quiet, stderr=quiet
            )
            atexit.register(helper.wait)
            atexit.register(helper.kill)  # which runs first
