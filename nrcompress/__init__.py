"""Compress numerical-relativity waveforms into verified LAL injection files.

The names in `__all__`, and the module `nrcompress.studies`, are the public interface. They are imported on
first use, so that `import nrcompress` costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._base.errors import CompressionWarning, InputError, NRCompressError, NRCompressWarning, VerificationError
from ._base.notes import Note
from ._version import __version__

if TYPE_CHECKING:
    from . import studies
    from ._api import (
        catalog,
        check,
        compare,
        config,
        convert,
        hybridize,
        inject,
        load,
        read,
        select,
        validate,
        write_strain,
    )
    from ._plugins.bilby_model import bilby_binary, bilby_source
    from ._simulation.simulation import Simulation
    from ._spline.reduced import ReducedSpline, reduce
    from ._waveform.compressed_simulation import CompressedSimulation

__all__ = [
    "CompressedSimulation",
    "CompressionWarning",
    "InputError",
    "NRCompressError",
    "NRCompressWarning",
    "Note",
    "ReducedSpline",
    "Simulation",
    "VerificationError",
    "__version__",
    "bilby_binary",
    "bilby_source",
    "catalog",
    "check",
    "compare",
    "config",
    "convert",
    "hybridize",
    "inject",
    "load",
    "read",
    "reduce",
    "select",
    "studies",
    "validate",
    "write_strain",
]

_HOMES = {
    "CompressedSimulation": "._waveform.compressed_simulation",
    "ReducedSpline": "._spline.reduced",
    "Simulation": "._simulation.simulation",
    "bilby_binary": "._plugins.bilby_model",
    "bilby_source": "._plugins.bilby_model",
    "reduce": "._spline.reduced",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "studies":
        return importlib.import_module(".studies", __name__)
    return getattr(importlib.import_module(_HOMES.get(name, "._api"), __name__), name)


def __dir__() -> list[str]:
    return __all__
