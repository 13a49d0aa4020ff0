"""Two shortcuts through private parts of numba. `compiler` works without them, and drops one that fails.

numba optimises and assembles every function by itself, and then again inside each function that calls it. With
`inner_pipeline`, a kernel that another one calls waits until it is part of the kernel that Python calls. That saves a
quarter of the first conversion's time.

Before numba loads a cached kernel it imports all that it can compile. After `load_quickly` it starts only the
allocator. That saves a tenth of every later conversion's time.
"""

from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.extending import overload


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


class _Unoptimised(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(
            typing, target, library or _Unfinished(_WithoutAddresses(target.codegen()), "nrcompress"), *others
        )


@cache
def _unoptimised_works() -> bool:
    """Whether a small kernel that is compiled so gives what Python does."""

    def squares(count: int) -> Any:
        out = np.empty(count)
        for i in range(count):
            out[i] = i * i
        return out

    with suppress(Exception):  # whatever a changed private part raises
        options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _Unoptimised}
        overload(squares, jit_options=options, strict=False)(lambda *arguments: squares)
        return np.array_equal(numba.njit(lambda count: squares(count))(5), squares(5))
    return False


def inner_pipeline(*arguments: Any) -> Any:
    return (_Unoptimised if _unoptimised_works() else Compiler)(*arguments)


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # as above
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)


def load_quickly(dispatcher: Any) -> None:
    """For a dispatcher that was made with `cache=True`."""
    if isinstance(dispatcher._cache, FunctionCache):  # noqa: SLF001
        dispatcher._cache = _QuickCache(dispatcher.py_func)  # noqa: SLF001
