"""The functions that PyCBC's entry points name. Each calls the function of the same name in `pycbc_waveform`.

PyCBC loads this module whenever its waveforms are imported, so it imports nothing until a function is called.
"""

from typing import Any


def time_domain(**parameters: Any) -> tuple[Any, Any]:
    from . import pycbc_waveform

    return pycbc_waveform.time_domain(parameters)


def frequency_domain(**parameters: Any) -> tuple[Any, Any]:
    from . import pycbc_waveform

    return pycbc_waveform.frequency_domain(parameters)


def frequency_sequence(**parameters: Any) -> tuple[Any, Any]:
    from . import pycbc_waveform

    return pycbc_waveform.frequency_sequence(parameters)


def length(**parameters: Any) -> float:
    from . import pycbc_waveform

    return pycbc_waveform.length(parameters)
