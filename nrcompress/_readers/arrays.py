"""Modes that are already in memory: arrays, and the waveform objects of sxs and scri."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.parsers import mode_list, parsed
from .._simulation.contents import Contents
from .._simulation.mode import Mode
from .restarts import strip_padding
from .source import refuse_psi4

_FORMS = "(t, {(l, m): h}), {(l, m): (t, h)} or {(l, m): (t, amplitude, phase)}"


def contents_of_arrays(source: Any) -> Contents:
    if isinstance(source, tuple | list) and len(source) == 2 and isinstance(source[1], Mapping):
        source = {index: (source[0], h) for index, h in source[1].items()}
    if not isinstance(source, Mapping):
        raise InputError(f"cannot read a {type(source).__name__}; give a path, an sxs object, or {_FORMS}")
    contents = Contents()
    for index, arrays in source.items():
        ((l, m),) = parsed("a mode's key", [index], mode_list)
        if not isinstance(arrays, tuple | list) or len(arrays) not in (2, 3):
            raise InputError(f"mode ({l},{m}): expected {_FORMS}")
        t, values, *phase = (np.array(array, subok=np.ma.isMA(array)) for array in arrays)  # copies of the caller's
        contents.modes[l, m] = Mode.checked(f"mode ({l},{m})", t, values, phase[0] if phase else None)
    strip_padding(contents)
    return contents


def contents_of_waveform(waveform: Any, what: str, quantity: str | None = None) -> Contents:
    """From an `sxs.WaveformModes`, or a `scri.WaveformModes`."""
    kind = str(getattr(waveform, "data_type_string", None) or getattr(waveform, "data_type", "unknown")).lower()
    if "psi4" in kind and quantity != "psi4":
        raise refuse_psi4(what, f"its data type is {kind}")
    if "unknown" not in kind and kind not in {"psi4": ["psi4"], "news": ["news", "hdot"]}.get(quantity or "", ["h"]):
        raise InputError(f"{what} holds {kind!r}, not {quantity or 'the strain h'}")
    frame = str(getattr(waveform, "frame_type_string", None) or getattr(waveform, "frame_type", "unknown")).lower()
    if "inertial" not in frame and "unknown" not in frame:
        waveform = waveform.copy().to_inertial_frame()
    t, data = np.array(waveform.t), np.asarray(waveform.data)
    indices = [(int(l), int(m)) for l, m in waveform.LM]
    return Contents({i: Mode.checked(f"{what}, mode {i}", t, data[:, k].copy()) for k, i in enumerate(indices)})
