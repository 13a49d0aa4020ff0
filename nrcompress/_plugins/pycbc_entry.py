"""What PyCBC's entry points name. PyCBC loads it whenever its waveforms are imported, so it imports nothing."""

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
