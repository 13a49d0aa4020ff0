"""RIT: the strain as an injection file, or Psi4 at infinity as an archive of tables, beside a metadata file."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..._base.definitions import CIRCULAR
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.archive import unpacked
from ..._io.files import about
from ..._io.log import read_log
from ..._settings.read import ReadSettings
from ..._settings.stated import rit
from ..._settings.stated.record import number, read_metadata_file
from ..._simulation.contents import Contents
from ..injection import injection_contents
from ..restarts import mode_from_rows
from ..source import Source, refuse_columns

_TAG = r"RIT[-:_](?P<kind>e?BBH)[-:_](?P<number>\d+)-n(?P<resolution>\d{1,9})"
_STRAIN_NAME = re.compile(rf"ExtrapStrain_{_TAG}\.h5")
_PSI4_NAME = re.compile(rf"ExtrapPsi4_{_TAG}-id\d+(?:\.tar\.gz|\.tar)?")  # an archive, or its unpacked folder
_TABLE_NAME = re.compile(r"rPsi4_l(?P<l>\d{1,9})_m(?P<m>-?\d{1,9})_rInf\.asc")

_LEAST_CYCLES = 1.5  # of (2,2); a run with fewer is too short to be an orbit


class _Tag(NamedTuple):
    """The fields of a name such as RIT-BBH-0001-n100, as they are written there."""

    kind: str
    """BBH or eBBH."""
    number: str
    resolution: str

    @property
    def catalog_name(self) -> str:
        """The simulation's name at any resolution, such as RIT:BBH:0001."""
        return f"RIT:{self.kind}:{self.number}"


def _tag_in(name: str) -> _Tag | None:
    """The tag in the name of a download of strain or Psi4. None for any other name."""
    match = _STRAIN_NAME.fullmatch(name) or _PSI4_NAME.fullmatch(name)
    if match is None:
        return None
    return _Tag(match["kind"], match["number"], match["resolution"])


@dataclass(frozen=True)
class RitRun(Source):
    """One resolution of one simulation: its file of strain, or its archive or folder of Psi4."""

    tag: _Tag
    detected_by_name = True

    @classmethod
    def of_file(cls, path: Path) -> "RitRun | None":
        """The run, if the file or folder is named as the catalog's downloads are."""
        tag = _tag_in(path.name)
        return None if tag is None else cls(path, tag)

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The runs in a folder, the highest resolution first. Of a run that is there in both forms, the strain.

        An unpacked folder of Psi4 is itself a run, and is listed by the folder above too.
        """
        is_itself_a_run = _tag_in(folder.name) is not None
        paths = [folder] if is_itself_a_run else sorted(folder.glob("Extrap*_RIT*"))

        # ExtrapStrain sorts after ExtrapPsi4, and so replaces it.
        runs: dict[_Tag, RitRun] = {}
        for path in paths:
            run = cls.of_file(path)
            if run is not None:
                runs[run.tag] = run
        return sorted(runs.values(), key=lambda run: run.level or 0, reverse=True)

    @property
    def level(self) -> int | None:
        return int(self.tag.resolution)

    @property
    def family(self) -> Path:
        """A path that is the same for all resolutions of this simulation in one folder. It need not exist."""
        return self.path.with_name(f"RIT-{self.tag.kind}-{self.tag.number}")

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path,)

    @property
    def files(self) -> list[Path]:
        """The download, or the tables in its unpacked folder; and then the metadata file, if there is one."""
        files = sorted(self.path.glob("rPsi4_*")) if self.path.is_dir() else [self.path]
        metadata_file = self._metadata_file
        if metadata_file is not None:
            files.append(metadata_file)
        return files

    @property
    def _metadata_file(self) -> Path | None:
        """The run's metadata file, or None.

        It is looked for beside the waveform; then in a folder beside the waveform's folder, as on the catalog's site;
        and last inside an unpacked folder of Psi4.
        """
        folders = [self.path.parent]
        waveform_folder = self.path.absolute().parent
        if waveform_folder.name:  # the root of the file system has no folders beside it
            folders += [waveform_folder.with_name("Metadata"), waveform_folder.with_name("metadata")]

        pattern = f"RIT?{self.tag.kind}?{self.tag.number}-n{self.tag.resolution}*Metadata.txt"
        for folder in folders:
            matches = sorted(folder.glob(pattern))
            if matches:
                return matches[0]

        inside = self.path / "Metadata"
        return inside if inside.is_file() else None

    def labels(self) -> Contents:
        """The description, and the parameters if there is a metadata file, without the modes."""
        contents = Contents(description=rit.description_of({"catalog_tag": self.tag.catalog_name}))
        _add_metadata(contents, self._metadata_file)
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        """The modes at infinity with their labels. It is an error if no file or setting gives the mass ratio."""
        refuse_columns(settings)
        contents = self._read_modes_and_metadata()
        name = self.tag.catalog_name
        if "mass_ratio" not in contents.parameters and "mass_ratio" not in (settings.metadata or {}):
            raise InputError(f"its binary is in {name}-n{self.tag.resolution}-id*_Metadata.txt; put that beside it")

        contents.description.setdefault("name", name)
        contents.files = self.files
        contents.record = replace(contents.record, resolution=self.level)
        _drop_unusable_reference_time(contents)
        return contents

    def _read_modes_and_metadata(self) -> Contents:
        """From a file of strain, a folder of Psi4, or an archive of Psi4, which may have its own metadata file."""
        if self.path.suffix == ".h5":
            contents = injection_contents(self.path)
            _add_metadata(contents, self._metadata_file)
        elif self.path.is_dir():
            contents = _read_psi4_tables(self.path)
            _add_metadata(contents, self._metadata_file)
        else:
            with unpacked(self.path) as folder:
                contents = _read_psi4_tables(folder)
                metadata_file = self._metadata_file
                if metadata_file is None:
                    metadata_file = next(folder.rglob("*Metadata*"), None)
                _add_metadata(contents, metadata_file)
        return contents


def _read_psi4_tables(folder: Path) -> Contents:
    """The modes of Psi4 at infinity, from the tables such as rPsi4_l2_m2_rInf.asc in a folder or below it."""
    contents = Contents(quantity="psi4")
    for path in sorted(folder.rglob("rPsi4_*")):
        match = _TABLE_NAME.fullmatch(path.name)
        if match is None:
            continue
        rows = read_log(path).values
        if rows.shape[1] < 3:
            raise InputError(f"{path} has no columns of time, real and imaginary part")
        t, real, imaginary = rows.T[:3]
        index = (int(match["l"]), int(match["m"]))
        contents.modes[index] = mode_from_rows(contents, str(path), t, real + 1j * imaginary)
    return contents


def _add_metadata(contents: Contents, path: Path | None) -> None:
    """Put what a metadata file states into `contents`, and discard any orbit there. Without a file, do nothing.

    The file's parameters replace those in `contents`, if it has any.
    """
    if path is None:
        return
    with about(path):
        metadata = read_metadata_file(path)
        cycles_22 = number(metadata, "number_of_cycles_22")
        frequency_22 = number(metadata, "freq_start_22")
        contents.parameters = rit.parameters_of(metadata) or contents.parameters
    contents.description |= rit.description_of(metadata)
    contents.orbit = {}

    # A value that is not known may be given as 0.
    initial_omega = None
    # Only then is the stated initial frequency that of the waves.
    is_circular = contents.parameters.get("eccentricity", 0) < CIRCULAR
    if is_circular and frequency_22 is not None and frequency_22 > 0:
        initial_omega = math.pi * frequency_22  # M Omega is half of 2 pi M f_22
    is_short = cycles_22 is not None and cycles_22 != 0 and cycles_22 < _LEAST_CYCLES
    contents.record = replace(contents.record, initial_omega=initial_omega, is_short=is_short)


def _drop_unusable_reference_time(contents: Contents) -> None:
    """Remove `reference_time` and `nhat` from the parameters, with a note, if that time cannot be found in the modes.

    A waveform may count its time from its peak, while the labels are on the run's clock. Only the stated initial
    frequency can match the two clocks. The labels are also removed if the run is too short to be an orbit.
    """
    mode_22 = contents.modes.get((2, 2))
    if mode_22 is None or contents.parameters.get("reference_time", 0) <= 0:
        return

    # A waveform that counts from its peak has more time before t = 0 than after it.
    counts_from_peak = mode_22.t[-1] < -mode_22.t[0]
    clocks_cannot_be_matched = counts_from_peak and not contents.record.initial_omega
    if contents.record.is_short or clocks_cannot_be_matched:
        contents.parameters = {
            name: value for name, value in contents.parameters.items() if name not in ("reference_time", "nhat")
        }
        text = "The stated spins were taken to hold where the waveform starts, and the orbital phase from the modes."
        contents.note(Note("catalog-convention", text))
