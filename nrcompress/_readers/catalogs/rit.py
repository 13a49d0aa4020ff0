"""RIT: the strain as an injection file, or Psi4 at infinity as an archive of tables, beside a metadata file."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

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

_TAG = r"RIT[-:_](?P<kind>e?BBH)[-:_](?P<number>\d+)-n(?P<level>\d{1,9})"
_WAVES = re.compile(rf"Extrap(?:Strain_{_TAG}\.h5|Psi4_{_TAG.replace('?P<', '?P<p')}-id\d+(?:\.tar\.gz|\.tar)?)")
_TABLE = re.compile(r"rPsi4_l(\d{1,9})_m(-?\d{1,9})_rInf\.asc")
_LEAST_CYCLES = 1.5  # of (2,2)
_CIRCULAR = 0.01  # the eccentricity up to which the stated initial frequency is that of the waves


@dataclass(frozen=True)
class RitRun(Source):
    tag: tuple[str, ...]
    """The kind, number and resolution."""
    told_by_name = True

    @classmethod
    def of_file(cls, path: Path) -> "RitRun | None":
        match = _WAVES.fullmatch(path.name)
        return cls(path, tuple(filter(None, match.groups()))) if match else None

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """Of a run that is there in both forms, the strain. Folders of Psi4 are listed by the folder above too."""
        paths = [folder] if _WAVES.fullmatch(folder.name) else sorted(folder.glob("Extrap*_RIT*"))
        runs = {run.tag: run for run in map(cls.of_file, paths) if run}
        return sorted(runs.values(), key=lambda run: -(run.level or 0))

    @property
    def level(self) -> int | None:
        return int(self.tag[2])

    @property
    def family(self) -> Path:
        return self.path.with_name("RIT-{}-{}".format(*self.tag))

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path,)

    @property
    def _metadata(self) -> Path | None:
        """Beside the waveform, or in a folder beside that as on the catalog's site."""
        name = "RIT?{}?{}-n{}*Metadata.txt".format(*self.tag)
        folders = (
            self.path.parent,
            *(
                self.path.absolute().parent.with_name(one)
                for one in ("Metadata", "metadata")
                if self.path.absolute().parent.name
            ),
        )
        inside = [path for path in [self.path / "Metadata"] if path.is_file()]
        return next((path for folder in folders for path in sorted(folder.glob(name))), next(iter(inside), None))

    @property
    def files(self) -> list[Path]:
        waves = sorted(self.path.glob("rPsi4_*")) if self.path.is_dir() else [self.path]
        return [*waves, *filter(None, [self._metadata])]

    def labels(self) -> Contents:
        return _labelled(
            Contents(description=rit.description_of({"catalog_tag": "RIT:{}:{}".format(*self.tag)})), self._metadata
        )

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        if self.path.suffix == ".h5":
            contents = _labelled(injection_contents(self.path), self._metadata)
        elif self.path.is_dir():
            contents = _labelled(_psi4(self.path), self._metadata)
        else:
            with unpacked(self.path) as folder:
                contents = _labelled(_psi4(folder), self._metadata or next(folder.rglob("*Metadata*"), None))
        if "mass_ratio" not in contents.parameters and "mass_ratio" not in (settings.metadata or {}):
            raise InputError("its binary is in RIT:{}:{}-n{}-id*_Metadata.txt; put that beside it".format(*self.tag))
        contents.description.setdefault("name", "RIT:{}:{}".format(*self.tag))
        contents.files, contents.record = self.files, replace(contents.record, resolution=self.level)
        _check_clock(contents)
        return contents


def _psi4(folder: Path) -> Contents:
    contents = Contents(quantity="psi4")
    for path in sorted(folder.rglob("rPsi4_*")):
        if match := _TABLE.fullmatch(path.name):
            if (rows := read_log(path).values).shape[1] < 3:
                raise InputError(f"{path} has no columns of time, real and imaginary part")
            h = rows[:, 1] + 1j * rows[:, 2]
            contents.modes[int(match[1]), int(match[2])] = mode_from_rows(contents, str(path), rows[:, 0], h)
    return contents


def _labelled(contents: Contents, path: Path | None) -> Contents:
    if path is None:
        return contents
    with about(path):
        record = read_metadata_file(path)
        cycles, frequency = number(record, "number_of_cycles_22"), number(record, "freq_start_22")
        contents.parameters = rit.parameters_of(record) or contents.parameters
    contents.description |= rit.description_of(record)
    contents.orbit, circular = {}, contents.parameters.get("eccentricity", 0) < _CIRCULAR
    omega = math.pi * frequency if frequency and frequency > 0 and circular else None
    contents.record = replace(contents.record, initial_omega=omega, is_short=bool(cycles and cycles < _LEAST_CYCLES))
    return contents


def _check_clock(contents: Contents) -> None:
    """A waveform may count from its peak, while the labels are on the run's clock. Only a frequency matches the two."""
    if (mode := contents.modes.get((2, 2))) is None or contents.parameters.get("reference_time", 0) <= 0:
        return
    if contents.record.is_short or (mode.t[-1] < -mode.t[0] and not contents.record.initial_omega):
        contents.parameters = {k: v for k, v in contents.parameters.items() if k not in ("reference_time", "nhat")}
        text = "The stated spins were taken to hold where the waveform starts, and the orbital phase from the modes."
        contents.note(Note("catalog-convention", text))
