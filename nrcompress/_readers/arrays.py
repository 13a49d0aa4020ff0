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
    """The modes of (t, {(l, m): h}), {(l, m): (t, h)} or {(l, m): (t, amplitude, phase)}."""
    has_shared_times = isinstance(source, tuple | list) and len(source) == 2 and isinstance(source[1], Mapping)
    if has_shared_times:
        t, modes = source
        source = {index: (t, h) for index, h in modes.items()}
    if not isinstance(source, Mapping):
        raise InputError(f"cannot read a {type(source).__name__}; give a path, an sxs object, or {_FORMS}")

    contents = Contents()
    for index, arrays in source.items():
        # The parser takes a list of modes, so it is given a list of one.
        [(l, m)] = parsed("a mode's key", [index], mode_list)
        contents.modes[l, m] = _mode_of_arrays(f"mode ({l},{m})", arrays)
    strip_padding(contents)
    return contents


def _mode_of_arrays(what: str, arrays: Any) -> Mode:
    """A mode from copies of the caller's (t, h) or (t, amplitude, phase). `what` names it in errors."""
    if not isinstance(arrays, tuple | list) or len(arrays) not in (2, 3):
        raise InputError(f"{what}: expected {_FORMS}")

    # A masked array keeps its mask, so that masked samples are refused. Other subclasses become plain arrays.
    copies = [np.array(array, subok=np.ma.isMA(array)) for array in arrays]
    if len(copies) == 2:
        t, h = copies
        return Mode.checked(what, t, h)
    t, amplitude, phase = copies
    return Mode.checked(what, t, amplitude, phase)


def contents_of_waveform(waveform: Any, what: str, quantity: str | None = None) -> Contents:
    """The modes of an `sxs.WaveformModes` or a `scri.WaveformModes`, in the inertial frame.

    `what` names the waveform in errors. `quantity` is what the user says it holds; None means the strain.
    """
    _check_data_type(_type_name(waveform, "data_type"), what, quantity)
    frame = _type_name(waveform, "frame_type")
    if "inertial" not in frame and "unknown" not in frame:
        waveform = waveform.copy().to_inertial_frame()

    t = np.array(waveform.t)
    data = np.asarray(waveform.data)
    modes = {}
    for column, (l, m) in enumerate(waveform.LM):
        index = (int(l), int(m))
        modes[index] = Mode.checked(f"{what}, mode {index}", t, data[:, column].copy())
    return Contents(modes)


def _type_name(waveform: Any, attribute: str) -> str:
    """A waveform's `data_type` or `frame_type` as text in lower case, or "unknown"."""
    # sxs has text in the attribute itself. scri has a number there, and the text in another attribute.
    name = getattr(waveform, f"{attribute}_string", None) or getattr(waveform, attribute, "unknown")
    return str(name).lower()


def _check_data_type(data_type: str, what: str, quantity: str | None) -> None:
    """Refuse a waveform whose data type is known, and is not the `quantity` that is to be read."""
    if "psi4" in data_type and quantity != "psi4":
        raise refuse_psi4(what, f"its data type is {data_type}")

    if quantity == "psi4":
        accepted = ["psi4"]
    elif quantity == "news":
        accepted = ["news", "hdot"]
    else:
        accepted = ["h"]
    if "unknown" not in data_type and data_type not in accepted:
        raise InputError(f"{what} holds {data_type!r}, not {quantity or 'the strain h'}")
