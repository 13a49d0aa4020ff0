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
from ..._io.files import about, is_present
from ..._io.log import read_log
from ..._settings.read import ReadSettings
from ..._settings.stated import rit
from ..._settings.stated.record import number, read_metadata_file
from ..._simulation.contents import Contents
from ..._simulation.record import Totals
from ..._simulation.simulation import MAX_L
from ..injection import injection_contents
from ..restarts import mode_from_rows
from ..source import Source, refuse_columns

_TAG = r"RIT[-:_](?P<kind>e?BBH)[-:_](?P<number>\d+)-n(?P<resolution>\d{1,9})"
_STRAIN_NAME = re.compile(rf"ExtrapStrain_{_TAG}\.h5")
_PSI4_NAME = re.compile(rf"ExtrapPsi4_{_TAG}-(?:id\d+|ecc)(?:\.tar\.gz|\.tar)?")  # an archive, or its folder
_TABLE_NAME = re.compile(r"rPsi4_l(?P<l>\d{1,9})_m(?P<m>-?\d{1,9})_rInf\.asc")

_SAME_END = 1.0  # M; the tables' time step is below this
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
        return inside if is_present(inside) else None

    def labels(self) -> Contents:
        """The description, and the parameters if there is a metadata file, without the modes."""
        contents = Contents(description=rit.description_of({"catalog_tag": self.tag.catalog_name}))
        _add_metadata(contents, self._metadata_file, self.tag.kind)
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        """The modes at infinity with their labels. It is an error if no file or setting gives the mass ratio."""
        refuse_columns(settings)
        contents = self._read_modes_and_metadata()
        name = self.tag.catalog_name
        if "mass_ratio" not in contents.parameters and "mass_ratio" not in (settings.metadata or {}):
            raise InputError(f"its binary is in {name}-n{self.tag.resolution}-*_Metadata.txt; put that beside it")

        contents.description.setdefault("name", name)
        contents.files = self.files
        contents.record = replace(contents.record, resolution=self.level)
        _drop_unusable_reference_time(contents)
        return contents

    def _read_modes_and_metadata(self) -> Contents:
        """From a file of strain, a folder of Psi4, or an archive of Psi4, which may have its own metadata file."""
        if self.path.suffix == ".h5":
            contents = injection_contents(self.path)
            _add_metadata(contents, self._metadata_file, self.tag.kind)
        elif self.path.is_dir():
            contents = _read_psi4_tables(self.path)
            _add_metadata(contents, self._metadata_file, self.tag.kind)
        else:
            with unpacked(self.path) as folder:
                contents = _read_psi4_tables(folder)
                metadata_file = self._metadata_file
                if metadata_file is None:
                    metadata_file = next(folder.rglob("*Metadata*"), None)
                _add_metadata(contents, metadata_file, self.tag.kind)
        return contents


def _read_psi4_tables(folder: Path) -> Contents:
    """The modes of Psi4 at infinity, from the tables such as rPsi4_l2_m2_rInf.asc in a folder or below it."""
    contents = Contents(quantity="psi4")
    for path in sorted(folder.rglob("rPsi4_*")):
        match = _TABLE_NAME.fullmatch(path.name)
        if match is None:
            continue
        log = read_log(path)
        rows = log.values
        if log.was_cut:
            raise InputError(f"{path} ends in half a line, so it is cut; fetch it again")
        if rows.shape[1] < 3:
            raise InputError(f"{path} has no columns of time, real and imaginary part")
        t, real, imaginary = rows.T[:3]
        index = (int(match["l"]), int(match["m"]))
        contents.modes[index] = mode_from_rows(contents, str(path), t, real + 1j * imaginary)
    _check_tables_are_whole(contents)
    return contents


def _check_tables_are_whole(contents: Contents) -> None:
    """RIT gives every m of each l, all up to one time. A table that stops early is refused, and a missing one named."""
    ends = {index: mode.t[-1] for index, mode in contents.modes.items()}
    for (l, m), end in ends.items():
        if end < max(ends.values()) - _SAME_END:
            raise InputError(f"the table of mode ({l},{m}) stops at t = {end:g}, and others at {max(ends.values()):g}")

    lmax = max((l for l, _ in ends), default=0)
    has_negative_m = any(m < 0 for _, m in ends)
    expected = [(l, m) for l in range(2, min(lmax, MAX_L) + 1) for m in range(-l if has_negative_m else 0, l + 1)]
    missing = [f"({l},{m})" for l, m in expected if (l, m) not in ends]
    if missing:
        contents.note(Note("missing-file", f"there is no table of the mode {', '.join(missing)}; fetch the run again."))


def _add_metadata(contents: Contents, path: Path | None, kind: str) -> None:
    """Put what a metadata file states into `contents`, and discard any orbit there. Without a file, do nothing.

    The file's parameters replace those in `contents`, if it has any. `kind` is BBH or eBBH.
    """
    if path is None:
        return
    with about(path):
        metadata = read_metadata_file(path)
        rit.check_not_cut(path, metadata)
        cycles_22 = number(metadata, "number_of_cycles_22")
        frequency_22 = number(metadata, "freq_start_22")
        contents.parameters = rit.parameters_of(metadata) or contents.parameters
        if totals := rit.totals_of(metadata):
            contents.record = replace(contents.record, totals=Totals(**totals))
    contents.lacks_reference_time = "reference_time" not in contents.parameters
    contents.description |= rit.description_of(metadata)
    contents.orbit = {}

    # A value that is not known may be given as 0.
    is_short = cycles_22 is not None and cycles_22 != 0 and cycles_22 < _LEAST_CYCLES
    contents.record = replace(contents.record, is_short=is_short)

    # Only for a circular orbit is the stated frequency that of the waves.
    is_circular = contents.parameters.get("eccentricity", 0) < CIRCULAR
    if not is_circular or frequency_22 is None or frequency_22 <= 0:
        return
    omega = math.pi * frequency_22  # M Omega is half of 2 pi M f_22

    # In the catalog's table, that of a BBH run is 5% above the frequency of the initial separation, as the inspiral up
    # to the relaxed time predicts. That of an eBBH run is not: it is a nominal one at t = 0.
    if kind == "eBBH":
        contents.record = replace(contents.record, initial_omega=omega)
    else:
        contents.record = replace(contents.record, reference_omega=omega)


def _drop_unusable_reference_time(contents: Contents) -> None:
    """Remove `reference_time` and `nhat` from the parameters, with a note, if that time cannot be found in the modes.

    A waveform may count its time from its peak, while the labels are on the run's clock. Only the stated
    frequency can match the two clocks. The labels are also removed if the run is too short to be an orbit.
    """
    mode_22 = contents.modes.get((2, 2))
    if mode_22 is None or contents.parameters.get("reference_time", 0) <= 0:
        return

    # A waveform that counts from its peak has more time before t = 0 than after it.
    counts_from_peak = mode_22.t[-1] < -mode_22.t[0]
    clocks_cannot_be_matched = counts_from_peak and not (
        contents.record.initial_omega or contents.record.reference_omega
    )
    if contents.record.is_short or clocks_cannot_be_matched:
        contents.parameters = {
            name: value for name, value in contents.parameters.items() if name not in ("reference_time", "nhat")
        }
        text = "The stated spins were taken to hold where the waveform starts, and the orbital phase from the modes."
        contents.note(Note("catalog-convention", text))
