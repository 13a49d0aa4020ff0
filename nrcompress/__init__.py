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
        info,
        inject,
        load,
        mismatch,
        pack,
        read,
        select,
        validate,
        write_strain,
    )
    from ._catalog.batch import CatalogRun
    from ._catalog.mismatches import MismatchRun
    from ._catalog.pack import Pack
    from ._inject.sets import InjectionSet
    from ._inject.strain import StrainFile
    from ._pipeline.result import (
        AlternativeSummary,
        BalanceSummary,
        Conversion,
        DemandSummary,
        ExtractionSummary,
        HybridSummary,
        ModeSummary,
        RadiusSummary,
    )
    from ._plugins.bilby_model import bilby_binary, bilby_source
    from ._plugins.gwsignal_entry import gwsignal_generator
    from ._simulation.binary import Binary
    from ._simulation.mode import Mode
    from ._simulation.simulation import Simulation
    from ._spline.reduced import ReducedSpline, reduce
    from ._storage.faults import Finding
    from ._validate.checker import FileCheck
    from ._validate.checks import Check
    from ._validate.comparison import Comparison
    from ._validate.features import Feature
    from ._validate.model import ModelComparison
    from ._validate.modes import ModeFigures
    from ._validate.signals import Overlap
    from ._validate.strain import StrainFigures
    from ._validate.validation import Validation
    from ._waveform.compressed_simulation import CompressedSimulation
    from ._waveform.figures import RunFigures
    from ._waveform.source_frame import SourceModes
    from ._waveform.spectrum import FrequencyStrain
    from ._waveform.strain import Strain

__all__ = [
    "AlternativeSummary",
    "BalanceSummary",
    "Binary",
    "CatalogRun",
    "Check",
    "Comparison",
    "CompressedSimulation",
    "CompressionWarning",
    "Conversion",
    "DemandSummary",
    "ExtractionSummary",
    "Feature",
    "FileCheck",
    "Finding",
    "FrequencyStrain",
    "HybridSummary",
    "InjectionSet",
    "InputError",
    "MismatchRun",
    "Mode",
    "ModeFigures",
    "ModeSummary",
    "ModelComparison",
    "NRCompressError",
    "NRCompressWarning",
    "Note",
    "Overlap",
    "Pack",
    "RadiusSummary",
    "ReducedSpline",
    "RunFigures",
    "Simulation",
    "SourceModes",
    "Strain",
    "StrainFigures",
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
    "gwsignal_generator",
    "hybridize",
    "info",
    "inject",
    "load",
    "mismatch",
    "pack",
    "read",
    "reduce",
    "select",
    "studies",
    "validate",
    "write_strain",
]

_HOMES = {
    "AlternativeSummary": "._pipeline.result",
    "BalanceSummary": "._pipeline.result",
    "Binary": "._simulation.binary",
    "CatalogRun": "._catalog.batch",
    "Check": "._validate.checks",
    "Comparison": "._validate.comparison",
    "CompressedSimulation": "._waveform.compressed_simulation",
    "Conversion": "._pipeline.result",
    "DemandSummary": "._pipeline.result",
    "ExtractionSummary": "._pipeline.result",
    "Feature": "._validate.features",
    "FileCheck": "._validate.checker",
    "Finding": "._storage.faults",
    "FrequencyStrain": "._waveform.spectrum",
    "HybridSummary": "._pipeline.result",
    "InjectionSet": "._inject.sets",
    "MismatchRun": "._catalog.mismatches",
    "Mode": "._simulation.mode",
    "ModeFigures": "._validate.modes",
    "ModeSummary": "._pipeline.result",
    "ModelComparison": "._validate.model",
    "Overlap": "._validate.signals",
    "Pack": "._catalog.pack",
    "RadiusSummary": "._pipeline.result",
    "ReducedSpline": "._spline.reduced",
    "RunFigures": "._waveform.figures",
    "Simulation": "._simulation.simulation",
    "SourceModes": "._waveform.source_frame",
    "Strain": "._waveform.strain",
    "StrainFigures": "._validate.strain",
    "StrainFile": "._inject.strain",
    "Validation": "._validate.validation",
    "bilby_binary": "._plugins.bilby_model",
    "bilby_source": "._plugins.bilby_model",
    "gwsignal_generator": "._plugins.gwsignal_entry",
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
