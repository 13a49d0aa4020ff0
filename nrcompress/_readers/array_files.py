"""Any HDF5 or NumPy file with an array of times, and complex arrays that are named after their modes."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from .._base.arrays import check_size
from .._base.errors import InputError
from .._io.named_arrays import NamedArray, is_numpy, named_arrays
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index
from .restarts import mode_from_rows, strip_padding
from .source import Source, refuse_columns, refuse_psi4, seems_hdf5
from .text_modes import index_in, names_psi4

# Such as t, times, t_ret or t_over_M.
_TIME_NAME = re.compile(r"(t|u|times?|nrtimes|t_?ret\w*|retarded_?time)(_?(over_?)?m)?", re.IGNORECASE)
# Such as h22, h_2_m2, psi4_21 or (2,-2).
_SHORT_MODE_NAME = re.compile(
    r"(?:r?h(?:lm)?|r?psi_?4_|news)?_?\(?(?P<l>\d)[_,]? ?(?P<minus>-|m|n)?(?P<m>\d)\)?", re.IGNORECASE
)
_EXPECTED_ARRAYS = "an array t and complex ones named like h_l2_m2 or h22"
_MOST_LISTED = 6  # arrays that an error message names


class ArrayFile(Source):
    """A file with one array of times, and a complex array for each mode."""

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not (is_numpy(path) or seems_hdf5(path)):
            return None
        return cls(path) if _mode_arrays(named_arrays(path)) else None

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        arrays = named_arrays(self.path)
        modes = _mode_arrays(arrays)

        if settings.quantity is None and any(names_psi4(name) for name in [*modes, self.path.name]):
            raise refuse_psi4(self.path, "by its names")
        if settings.quantity == "psi4":
            # The file may hold the strain too, which `_mode_arrays` would prefer.
            psi4_arrays = {name: array for name, array in arrays.items() if names_psi4(name)}
            modes = _mode_arrays(psi4_arrays) or modes

        time_name = _time_array_name(self.path, arrays, modes)
        return read_modes(self.path, arrays, time_name, modes, Contents(description={"name": self.path.stem}))


def read_modes(
    path: Path, arrays: Mapping[str, NamedArray], time: str, modes: Mapping[str, Index], contents: Contents
) -> Contents:
    """Add the modes of a file to `contents`, and return that.

    `time` is the name of the array of times, and `modes` gives the (l, m) of each array that is to be read.
    """
    check_size(str(path), math.prod(arrays[time].shape), len(modes))
    t = np.array(arrays[time].read(), float)
    contents.files.insert(0, path)
    for name, index in modes.items():
        if index in contents.modes:
            raise InputError(f"{path} holds the mode {index} twice, once as {name}; keep one waveform in a file")
        if arrays[name].shape != t.shape:
            raise InputError(f"{path}: {name} has the shape {arrays[name].shape}, and {time} has {t.shape}")
        values = np.array(arrays[name].read(), complex)
        contents.modes[index] = mode_from_rows(contents, f"{path}, {name}", t, values)
    strip_padding(contents)
    return contents


def describe_unrecognised(path: Path) -> str:
    """For an error message: the arrays in a file that is not understood, and how to make it readable."""
    arrays = named_arrays(path)
    return f"It holds {_list_of_arrays(arrays)}. {_advice(path, arrays)}"


def _list_of_arrays(arrays: Mapping[str, NamedArray]) -> str:
    """The first few arrays with their shapes and types, as in "t (100 float64), h (100 x 3 float64)"."""
    descriptions = []
    for name, array in list(arrays.items())[:_MOST_LISTED]:
        shape = " x ".join(str(length) for length in array.shape)
        descriptions.append(f"{name or 'one array'} ({shape} {array.dtype})")

    listed = ", ".join(descriptions) or "no arrays"
    if len(arrays) > _MOST_LISTED:
        return f"{listed} and {len(arrays) - _MOST_LISTED} more"
    return listed


def _advice(path: Path, arrays: Mapping[str, NamedArray]) -> str:
    """What the user can do about an unrecognised file, judging by the kinds of array in it."""
    if any(array.dtype.hasobject for array in arrays.values()) and is_numpy(path):
        return f"Python objects are never unpickled; save {_EXPECTED_ARRAYS} with numpy.savez"
    if any(name.startswith("AhA.dir") for name in arrays):
        return "These are SpEC's horizons; name the folder that has the strain too"
    if any(len(array.shape) == 2 and array.dtype.kind == "f" for array in arrays.values()):
        return f"In HDF5, name a table of time, real and imaginary part like Y_l2_m2.dat; or save {_EXPECTED_ARRAYS}"
    return f"Save {_EXPECTED_ARRAYS}, or pass the arrays to nrcompress.convert as (t, {{(l, m): h}})"


def _mode_arrays(arrays: Mapping[str, NamedArray]) -> dict[str, Index]:
    """The (l, m) of each complex series that is named after a mode. Those of Psi4 count only if there is no strain."""
    modes = {}
    for name, array in arrays.items():
        is_complex_series = array.dtype.kind == "c" and len(array.shape) == 1
        if not is_complex_series:
            continue
        index = _mode_index(_without_group(name))
        if index is not None:
            modes[name] = index

    strain_modes = {name: index for name, index in modes.items() if not names_psi4(name)}
    return strain_modes or modes


def _mode_index(name: str) -> Index | None:
    """The (l, m) in a short name such as h22, or in a long one such as h_l2_m2. None if there is none."""
    match = _SHORT_MODE_NAME.fullmatch(name)
    if match is None:
        return index_in(name)
    sign = -1 if match["minus"] else 1
    return int(match["l"]), sign * int(match["m"])


def _time_array_name(path: Path, array_names: Iterable[str], mode_names: Iterable[str]) -> str:
    """The name of the one array of times, which must lie at the file's root or in a group with modes."""
    root = ""
    groups = {root} | {_group_of(name) for name in mode_names}
    candidates = [
        name for name in array_names if _group_of(name) in groups and _TIME_NAME.fullmatch(_without_group(name))
    ]
    if len(candidates) != 1:
        listed = ", ".join(candidates) or "none"
        raise InputError(f"{path} must have one array of times, and has {listed}. {describe_unrecognised(path)}")
    return candidates[0]


def _group_of(name: str) -> str:
    """The "a/b" of an HDF5 name "a/b/c". It is empty at the file's root."""
    return name.rpartition("/")[0]


def _without_group(name: str) -> str:
    """The "c" of an HDF5 name "a/b/c"."""
    return name.rpartition("/")[2]
