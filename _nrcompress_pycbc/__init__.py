"""PyCBC's entry points for what not every release of nrcompress has. Nothing is imported until one is called.

PyCBC cannot be imported at all if an entry point is missing. So these lie outside the package, where an older
nrcompress that comes first on the path, such as a checkout, does not hide them.
"""

from typing import Any


def frequency_sequence(**parameters: Any) -> tuple[Any, Any]:
    from nrcompress._plugins import pycbc_waveform

    return pycbc_waveform.frequency_sequence(parameters)


def length(**parameters: Any) -> float:
    from nrcompress._plugins import pycbc_waveform

    return pycbc_waveform.length(parameters)
