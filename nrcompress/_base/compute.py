"""How numerical work runs: compiled kernels, and threads over them."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile with strict floating point, so that NaN propagates and sums keep their order."""
    return _compile(function, fastmath={"contract"})


def vector_kernel(function: Function) -> Function:
    """Compile with reordered sums, so that reductions vectorise. The input must be finite."""
    return _compile(function, fastmath=True)


def inline_vector_kernel(function: Function) -> Function:
    """A `vector_kernel` that is copied into those that call it, with what they know of its arguments."""
    return _compile(function, fastmath=True, forceinline=True)


def quick_kernel(function: Function) -> Function:
    """A `kernel` that keeps the GIL, since it is over sooner than the GIL could change hands."""
    return _compile(function, fastmath={"contract"}, nogil=False)


def inline_kernel(function: Function) -> Function:
    """A helper that is copied into the kernels that call it, since passing arrays to a call has a cost."""
    return _compile(function, forceinline=True, fastmath={"contract"})


def _compile(function: Function, **options: Any) -> Function:
    from .compiler import compiled

    return cast(Function, compiled(function, {"nogil": True, "error_model": "numpy"} | options))


@cache
def _blas() -> Any:
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The matrices here are small, and idle BLAS threads spin on the cores that the kernels need.

    It also keeps the last bits of a result from depending on the number of cores.
    """
    with _blas().limit(limits=1, user_api="blas"):
        yield


def available_cores() -> int:
    """The cores that this process may use, which on a batch node is fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def in_background_thread(work: Callable[[], Result], threads: int | None) -> Iterator[Callable[[], Result]]:
    """Begin `work` in a thread, where several are allowed, and yield what gives its result."""
    if (threads or available_cores()) == 1:
        yield work
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result


def threaded_map(function: Callable[[Item], Result], items: Iterable[Item], threads: int | None) -> list[Result]:
    """Apply `function` to each item, in order. Kernels release the GIL, so threads share the work."""
    threads = threads or available_cores()
    if threads == 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)
