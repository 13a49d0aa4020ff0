"""Compress numerical-relativity waveforms into verified LAL injection files (the LVCNR format).

The examples in the docstrings run in the folder that ``nrcompress demo`` writes, with ``nrcompress`` imported, and
``numpy`` as ``np``.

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
    from ._catalog.batch import CatalogRun
    from ._inject.sets import InjectionSet
    from ._inject.strain import StrainFile
    from ._pipeline.convert import Conversion
    from ._plugins.bilby_model import bilby_binary, bilby_source
    from ._simulation.simulation import Simulation
    from ._spline.reduced import ReducedSpline, reduce
    from ._storage.faults import Finding
    from ._validate.checker import FileCheck
    from ._validate.comparison import Comparison
    from ._validate.model import ModelComparison
    from ._validate.validation import Check, Validation
    from ._waveform.compressed_simulation import CompressedSimulation
    from ._waveform.spectrum import FrequencyStrain
    from ._waveform.strain import Strain

__all__ = [
    "CatalogRun",
    "Check",
    "Comparison",
    "CompressedSimulation",
    "CompressionWarning",
    "Conversion",
    "FileCheck",
    "Finding",
    "FrequencyStrain",
    "InjectionSet",
    "InputError",
    "ModelComparison",
    "NRCompressError",
    "NRCompressWarning",
    "Note",
    "ReducedSpline",
    "Simulation",
    "Strain",
    "StrainFile",
    "Validation",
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
    "CatalogRun": "._catalog.batch",
    "Check": "._validate.validation",
    "Comparison": "._validate.comparison",
    "Conversion": "._pipeline.convert",
    "FileCheck": "._validate.checker",
    "Finding": "._storage.faults",
    "FrequencyStrain": "._waveform.spectrum",
    "InjectionSet": "._inject.sets",
    "ModelComparison": "._validate.model",
    "Strain": "._waveform.strain",
    "StrainFile": "._inject.strain",
    "Validation": "._validate.validation",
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
