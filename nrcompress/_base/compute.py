"""How numerical work runs: compiled kernels, and threads over them.

A `threads` argument is the most threads that may be used. None stands for all available cores.
"""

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
    """Compile with strict floating point, so that NaN propagates and sums keep their order.

    The only liberty is "contract", which fuses a multiplication with an addition.
    """
    return _compile(function, fastmath={"contract"})


def vector_kernel(function: Function) -> Function:
    """Compile with reordered sums, so that reductions vectorise. The input must be finite."""
    return _compile(function, fastmath=True)


def inline_vector_kernel(function: Function) -> Function:
    """A `vector_kernel` that is inlined into the kernels that call it, and so is optimised for their arguments."""
    return _compile(function, fastmath=True, forceinline=True)


def quick_kernel(function: Function) -> Function:
    """A `kernel` that keeps the GIL, for work that takes less time than passing the GIL to another thread."""
    return _compile(function, fastmath={"contract"}, nogil=False)


def inline_kernel(function: Function) -> Function:
    """A `kernel` that is inlined into the kernels that call it, since passing arrays to a call has a cost."""
    return _compile(function, forceinline=True, fastmath={"contract"})


def _compile(function: Function, **options: Any) -> Function:
    """Wrap `function` as a kernel. By default it releases the GIL, and a division by zero gives inf or NaN."""
    from .compiler import compiled  # imports numba, which is slow

    defaults = {"nogil": True, "error_model": "numpy"}
    return cast(Function, compiled(function, defaults | options))


@cache
def _thread_pool_controller() -> Any:
    """The object through which threadpoolctl limits the threads of the libraries that are loaded at the first call."""
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Limit BLAS to one thread within the block.

    The matrices here are small, and idle BLAS threads spin on the cores that the kernels need. The limit also keeps the
    last bits of a result from depending on the number of cores.
    """
    with _thread_pool_controller().limit(limits=1, user_api="blas"):
        yield


def available_cores() -> int:
    """The number of cores that this process may use, which on a batch node is fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def in_background_thread(work: Callable[[], Result], threads: int | None) -> Iterator[Callable[[], Result]]:
    """Begin `work` in another thread, and yield a function that waits for its result and returns it.

    If only one thread is allowed, `work` itself is yielded, and so runs when its result is asked for.
    """
    threads = threads or available_cores()
    if threads == 1:
        yield work
        return
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        yield future.result


def threaded_map(function: Callable[[Item], Result], items: Iterable[Item], threads: int | None) -> list[Result]:
    """The result of `function` for each item, in the items' order. Kernels release the GIL, so threads share work."""
    threads = threads or available_cores()
    if threads == 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, items))
    finally:
        # After an error or Ctrl-C, the items that have not begun are dropped.
        pool.shutdown(cancel_futures=True)
