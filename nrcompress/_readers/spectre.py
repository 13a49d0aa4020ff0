"""The strain at null infinity from SpECTRE's Cauchy-characteristic extraction, in code units."""

import math
import re
from pathlib import Path

import h5py
import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._io.files import open_hdf5
from .._io.named_arrays import dataset
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._storage.schema import plain
from .restarts import mode_from_rows
from .source import Source, refuse_columns, seems_hdf5


class SpectreFile(Source):
    """A reduction file of SpECTRE, with a table of the strain for each worldtube."""

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """The source, if this is an HDF5 file with such a table."""
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            return cls(path) if _strain_tables(file) else None

    def read(self, settings: ReadSettings) -> Contents:
        """The modes from the outermost worldtube, against the file's time minus that worldtube's radius."""
        refuse_columns(settings)
        with open_hdf5(self.path) as file:
            table_names = _strain_tables(file)
            radius = max(table_names)
            name = table_names[radius]
            legend = [plain(heading) for heading in file[name].attrs.get("Legend", ())]

        description = {"name": self.path.stem, "NR-code": "SpECTRE", "NR-techniques": "CCE-Waveform"}
        contents = Contents(code_units=True, description=description, files=[self.path])
        if len(table_names) > 1:
            contents.note(Note("source-chosen", f"Of several worldtubes, that of {name} was read."))

        # SpECTRE's processes may write their rows out of order. Of two with one time, the later is kept.
        table = dataset(self.path, name).astype(float)
        table = table[np.argsort(table[:, 0], kind="stable")]
        self._add_modes(contents, table, legend, radius)
        return contents

    def _add_modes(self, contents: Contents, table: Floats, legend: list[str], worldtube_radius: float) -> None:
        """Put the modes with l >= 2 into `contents`. The headings in `legend`, if there are any, must agree.

        The columns are the time, and then the real and the imaginary part of (0,0), (1,-1), (1,0), (1,1), (2,-2), ...
        """
        column_count = table.shape[1]
        mode_count = column_count // 2
        l_max = math.isqrt(mode_count) - 1
        if column_count != 1 + 2 * (l_max + 1) ** 2:
            raise InputError(
                f"{self.path}: the strain's {column_count} columns are not the time and all modes from l = 0"
            )

        t = table[:, 0] - worldtube_radius
        for l in range(2, l_max + 1):
            for m in range(-l, l + 1):
                modes_before = l * l + l + m
                column = 1 + 2 * modes_before
                if legend and legend[column] != f"Real Y_{l},{m}":
                    raise InputError(
                        f"{self.path}: column {column} is {legend[column]!r}, where Real Y_{l},{m} is expected"
                    )
                h = table[:, column] + 1j * table[:, column + 1]
                contents.modes[l, m] = mode_from_rows(contents, f"{self.path}, mode ({l},{m})", t, h)


def _strain_tables(file: h5py.File) -> dict[float, str]:
    """The names of a file's tables of the strain, by the radius of the worldtube."""
    candidates = {}
    for group in file:
        match = re.fullmatch(r"SpectreR(?P<radius>\d{1,9})\.cce", group)
        if match:
            candidates[float(match["radius"])] = f"{group}/Strain"

    # The older layout does not state the radius, which is then taken as zero.
    candidates[0.0] = "Cce/Strain.dat"
    return {radius: name for radius, name in candidates.items() if name in file}
