"""The strain at null infinity from SpECTRE's Cauchy-characteristic extraction, in code units."""

import math
import re
from pathlib import Path

import h5py

from .._base.errors import InputError
from .._base.notes import Note
from .._io.files import open_hdf5
from .._io.named_arrays import dataset
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._storage.schema import plain
from .restarts import mode_from_rows
from .source import Source, refuse_columns, seems_hdf5


def _strains(file: h5py.File) -> dict[float, str]:
    """By the radius of the worldtube, which the older layout does not state."""
    named = filter(None, (re.fullmatch(r"SpectreR(\d{1,9})\.cce", name) for name in file))
    found = {float(match[1]): f"{match[0]}/Strain" for match in named} | {0.0: "Cce/Strain.dat"}
    return {radius: name for radius, name in found.items() if name in file}


class SpectreFile(Source):
    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            return cls(path) if _strains(file) else None

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        with open_hdf5(self.path) as file:
            strains = _strains(file)
            legend = list(map(plain, file[strains[max(strains)]].attrs.get("Legend", ())))
        description = {"name": self.path.stem, "NR-code": "SpECTRE", "NR-techniques": "CCE-Waveform"}
        contents = Contents(code_units=True, description=description, files=[self.path])
        if len(strains) > 1:
            contents.note(Note("source-chosen", f"Of several worldtubes, that of {strains[max(strains)]} was read."))
        table = dataset(self.path, strains[max(strains)]).astype(float)
        count = math.isqrt(table.shape[1] // 2)
        if table.shape[1] != 2 * count**2 + 1:
            raise InputError(
                f"{self.path}: the strain's {table.shape[1]} columns are not the time and all modes from l = 0"
            )
        for l, m in [(k, m) for k in range(2, count) for m in range(-k, k + 1)]:
            column = 1 + 2 * (l * l + l + m)
            if legend and legend[column] != f"Real Y_{l},{m}":
                raise InputError(
                    f"{self.path}: column {column} is {legend[column]!r}, where Real Y_{l},{m} is expected"
                )
            h = table[:, column] + 1j * table[:, column + 1]
            contents.modes[l, m] = mode_from_rows(
                contents, f"{self.path}, mode ({l},{m})", table[:, 0] - max(strains), h
            )
        return contents
