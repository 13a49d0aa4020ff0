"""ICCUB: `0001_wf.h5` with complex modes that are extrapolated to infinity, and `0001_metadata.json`."""

import re
from pathlib import Path

from ..._base.errors import InputError
from ..._io.files import about, is_present
from ..._io.named_arrays import named_arrays
from ..._settings.read import ReadSettings
from ..._settings.stated.record import components, known, mass_ratio, number, read_metadata_file
from ..._simulation.contents import Contents
from ..array_files import read_modes
from ..source import Source, refuse_columns

_SUFFIX = "_wf.h5"
_TIME_NAME = "t_rextrap"
_MODE_NAME = re.compile(r"h_l(?P<l>\d{1,9})_m(?P<m>-?\d{1,9})_rextrap")


class IccubRun(Source):
    """The waveform file of one run."""

    detected_by_name = True

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """The run, if the file is named as the catalog's are, and has the times of the extrapolated modes."""
        if path.name.endswith(_SUFFIX) and _TIME_NAME in named_arrays(path):
            return cls(path)
        return None

    @property
    def files(self) -> list[Path]:
        metadata_file = self._metadata_file
        return [self.path] if metadata_file is None else [self.path, metadata_file]

    @property
    def _run_number(self) -> str:
        """As in the names of the files, such as "0001"."""
        return self.path.name.removesuffix(_SUFFIX)

    @property
    def _metadata_file(self) -> Path | None:
        """The run's metadata file beside the waveform, or None if it is not there."""
        path = self.path.with_name(f"{self._run_number}_metadata.json")
        return path if is_present(path) else None

    def labels(self) -> Contents:
        """The description, and the parameters at t = 0 if there is a metadata file. Only that is among its `files`."""
        description = {
            "name": f"ICCUB:{self._run_number}",
            "NR-group": "ICCUB",
            "NR-code": "Einstein Toolkit",
            "NR-techniques": "Puncture-ID, Psi4-integrated, Extrapolated-Waveform",
            "license": "public",
        }
        contents = Contents(spins_time=0.0, description=description)

        metadata_file = self._metadata_file
        if metadata_file is None:
            return contents
        metadata = read_metadata_file(metadata_file)
        with about(metadata_file):
            spin1 = components(metadata, "s1")
            spin2 = components(metadata, "s2")
            ratio = mass_ratio(metadata, "m1_i", "m2_i") or number(metadata, "q")
            eccentricity = number(metadata, "ecc")
        contents.parameters = known({"mass_ratio": ratio, "spin1": spin1, "spin2": spin2, "eccentricity": eccentricity})
        contents.files = [metadata_file]
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        """The labels, with the modes of the strain at infinity."""
        refuse_columns(settings)
        if settings.quantity not in (None, "strain"):
            raise InputError("only the strain is read from an ICCUB file")

        arrays = named_arrays(self.path)
        index_of_array = {}
        for name in arrays:
            match = _MODE_NAME.fullmatch(name)
            if match:
                index_of_array[name] = (int(match["l"]), int(match["m"]))
        return read_modes(self.path, arrays, _TIME_NAME, index_of_array, self.labels())
