"""The entry point that PyCBC loads last.

When PyCBC has loaded an approximant's length, it replaces its time domain with a transform of its frequency domain.
The time domain of NRCompress is exact, so importing this module registers it again.
"""

from typing import Any

from .pycbc_entry import time_domain


def end_frequency(**parameters: Any) -> float:
    """The entry point for the highest frequency, by which PyCBC comes to import this module."""
    from . import pycbc_waveform

    return pycbc_waveform.end_frequency(parameters)


def _restore_time_domain() -> None:
    """Register the exact time domain in place of the one that PyCBC derived."""
    from pycbc.waveform.plugin import add_custom_waveform

    add_custom_waveform("NRCompress", time_domain, "time", force=True)


_restore_time_domain()
