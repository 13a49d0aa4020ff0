"""The entry point, which sets the process up before anything is imported."""

import atexit
import gc
import os

from ._base.interrupts import quiet_interrupts

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # of Python's garbage collector


def main() -> None:
    """Set up threads, garbage collection and signals for this process, and then run the command line."""
    with quiet_interrupts():
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see `_base.compute.single_threaded_blas`

        # Importing numba makes a great many objects that are never garbage. Searching them, again and again and once
        # more at exit, would be a fifth of a conversion's time.
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)

        from ._cli import run

        run()


if __name__ == "__main__":
    main()
