"""Any HDF5 or NumPy file with an array of times, and complex arrays that are named after their modes."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._io.named_arrays import NamedArray, is_numpy, named_arrays
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index
from .restarts import mode_from_rows, strip_padding
from .source import Source, refuse_columns, refuse_psi4, seems_hdf5
from .text_modes import index_in, names_psi4

_TIME = re.compile(r"(t|u|times?|nrtimes|t_?ret\w*|retarded_?time)(_?(over_?)?m)?", re.IGNORECASE)
_SHORT = re.compile(r"(?:r?h(?:lm)?|r?psi_?4_|news)?_?\(?(\d)[_,]? ?(-|m|n)?(\d)\)?", re.IGNORECASE)
_WAY_IN = "an array t and complex ones named like h_l2_m2 or h22"


def _index(name: str) -> Index | None:
    if match := _SHORT.fullmatch(name):
        return int(match[1]), int(match[3]) * (-1 if match[2] else 1)
    return index_in(name)


def _modes(arrays: Mapping[str, NamedArray]) -> dict[str, Index]:
    """Strain comes before Psi4."""
    named = {name: _index(name.rpartition("/")[2]) for name, one in arrays.items() if one.dtype.kind == "c"}
    found = {name: index for name, index in named.items() if index and len(arrays[name].shape) == 1}
    return {name: index for name, index in found.items() if not names_psi4(name)} or found


class ArrayFile(Source):
    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return cls(path) if (is_numpy(path) or seems_hdf5(path)) and _modes(named_arrays(path)) else None

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        arrays = named_arrays(self.path)
        modes = _modes(arrays)
        if settings.quantity is None and any(map(names_psi4, [*modes, self.path.name])):
            raise refuse_psi4(self.path, "by its names")
        if settings.quantity == "psi4":
            modes = _modes({name: one for name, one in arrays.items() if names_psi4(name)}) or modes
        beside = {name.rpartition("/")[0] for name in modes} | {""}
        times = [
            name for name in arrays if name.rpartition("/")[0] in beside and _TIME.fullmatch(name.rpartition("/")[2])
        ]
        if len(times) != 1:
            raise InputError(
                f"{self.path} must have one array of times, and has {', '.join(times) or 'none'}. {found_in(self.path)}"
            )
        return read_modes(self.path, arrays, times[0], modes, Contents(description={"name": self.path.stem}))


def read_modes(
    path: Path, arrays: Mapping[str, NamedArray], time: str, modes: Mapping[str, Index], contents: Contents
) -> Contents:
    t = np.array(arrays[time].read(), float)
    contents.files.insert(0, path)
    for name, index in modes.items():
        if index in contents.modes:
            raise InputError(f"{path} holds the mode {index} twice, once as {name}; keep one waveform in a file")
        if arrays[name].shape != t.shape:
            raise InputError(f"{path}: {name} has the shape {arrays[name].shape}, and {time} has {t.shape}")
        contents.modes[index] = mode_from_rows(contents, f"{path}, {name}", t, np.array(arrays[name].read(), complex))
    strip_padding(contents)
    return contents


def found_in(path: Path) -> str:
    """What a file that is not understood holds, and the nearest way in."""
    arrays = named_arrays(path)
    shown = [
        f"{name or 'one array'} ({' x '.join(map(str, one.shape))} {one.dtype})"
        for name, one in list(arrays.items())[:6]
    ]
    found = f"It holds {', '.join(shown) or 'no arrays'}{f' and {len(arrays) - 6} more' * (len(arrays) > 6)}."
    if any(one.dtype.hasobject for one in arrays.values()) and is_numpy(path):
        return f"{found} Python objects are never unpickled; save {_WAY_IN} with numpy.savez"
    if any(name.startswith("AhA.dir") for name in arrays):
        return f"{found} These are SpEC's horizons; name the folder that has the strain too"
    if any(len(one.shape) == 2 and one.dtype.kind == "f" for one in arrays.values()):
        return f"{found} In HDF5, name a table of time, real and imaginary part like Y_l2_m2.dat; or save {_WAY_IN}"
    return f"{found} Save {_WAY_IN}, or pass the arrays to nrcompress.convert as (t, {{(l, m): h}})"
