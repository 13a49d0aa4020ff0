"""ICCUB: `0001_wf.h5` with complex modes that are extrapolated to infinity, and `0001_metadata.json`."""

import re
from pathlib import Path

from ..._base.errors import InputError
from ..._io.files import about
from ..._io.named_arrays import named_arrays
from ..._settings.read import ReadSettings
from ..._settings.stated.record import components, known, mass_ratio, number, read_metadata_file
from ..._simulation.contents import Contents
from ..array_files import read_modes
from ..source import Source, refuse_columns

_TIME = "t_rextrap"
_MODE = re.compile(r"h_l(\d{1,9})_m(-?\d{1,9})_rextrap")


class IccubRun(Source):
    told_by_name = True

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return cls(path) if path.name.endswith("_wf.h5") and _TIME in named_arrays(path) else None

    @property
    def files(self) -> list[Path]:
        stated = self.path.with_name(self.path.name.removesuffix("wf.h5") + "metadata.json")
        return [self.path, *filter(Path.is_file, [stated])]

    def labels(self) -> Contents:
        record = {name: value for path in self.files[1:] for name, value in read_metadata_file(path).items()}
        with about(self.files[-1]):
            spins = {f"spin{body}": components(record, f"s{body}") for body in "12"}
            found = {"mass_ratio": mass_ratio(record, "m1_i", "m2_i") or number(record, "q"), **spins}
            found["eccentricity"] = number(record, "ecc")
        description = {
            "name": f"ICCUB:{self.path.name.removesuffix('_wf.h5')}",
            "NR-group": "ICCUB",
            "NR-code": "Einstein Toolkit",
            "NR-techniques": "Puncture-ID, Psi4-integrated, Extrapolated-Waveform",
            "license": "public",
        }
        return Contents(parameters=known(found), spins_time=0.0, description=description, files=self.files[1:])

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        if settings.quantity not in (None, "strain"):
            raise InputError("only the strain is read from an ICCUB file")
        arrays = named_arrays(self.path)
        modes = {match[0]: (int(match[1]), int(match[2])) for match in filter(None, map(_MODE.fullmatch, arrays))}
        return read_modes(self.path, arrays, _TIME, modes, self.labels())
