"""The entry point, which sets the process up before anything is imported."""

import atexit
import gc
import itertools
import os
import sys
from pathlib import Path


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see `_base.compute.single_threaded_blas`
    # Importing numba makes a great many objects that are never garbage. Searching them, again and again and once
    # more at exit, would be a fifth of a conversion's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for word, source in itertools.pairwise(sys.argv[1:]):
        if word in ("convert", "hybridize", "--source") and not source.startswith("-"):
            from ._readers.sxs.stream import unpack_ahead

            unpack_ahead(Path(source))
    from ._cli import run

    run()


if __name__ == "__main__":
    main()
