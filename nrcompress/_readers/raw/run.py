"""A run's folder, or one of its files of Psi4, as a source."""

from dataclasses import dataclass
from pathlib import Path

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._settings.read import ReadSettings
from ..._simulation.contents import Contents, RawOutput
from ..source import Source
from ..text_modes import TextModes, index_in, mode_files, names_psi4
from .files import CODES, RunFiles, layout_of, run_in, source_files
from .horizons import bodies_of
from .initial_data import initial_data, mass_in_headers
from .radii import radii_of


@dataclass(frozen=True)
class RawRun(Source):
    run: RunFiles
    has_strain: bool = False
    """Strain that a group put beside its Psi4 comes first, unless it is from several radii."""
    told_by_name = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        if (run := run_in(folder)) is None:
            return []
        strain = [index_in(path.name) for path in mode_files(folder) if not names_psi4(path.name)]
        return [cls(folder, run, 0 < len(strain) == len(set(strain)))]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return cls(path, RunFiles(path, layout, (path,))) if (layout := layout_of(path)) else None

    def read(self, settings: ReadSettings) -> Contents:
        if settings.wants_psi4 or (not self.has_strain and settings.quantity is None):
            return read_raw_output(self.run, settings, Contents(description={"name": self.run.name}))
        contents = TextModes(self.path).read(settings)
        if settings.quantity is None:
            text = "The folder's strain was read, and not its Psi4; --quantity psi4 reads that."
            contents.note(Note("source-chosen", text))
        return contents

    @property
    def files(self) -> list[Path]:
        return mode_files(self.path) if self.has_strain else source_files(self.run)

    @property
    def folders(self) -> tuple[Path, ...]:
        return self.run.folders

    @property
    def has_psi4(self) -> bool:
        return True


def refuse_table_settings(settings: ReadSettings) -> None:
    if settings.time_scale != 1 or settings.columns:
        raise InputError(
            "--time-scale and --columns are for tables; a run's units follow from total_mass in --metadata"
        )


def read_raw_output(run: RunFiles, settings: ReadSettings, contents: Contents) -> Contents:
    """`contents` has the run's description."""
    refuse_table_settings(settings)
    if code := CODES.get(run.layout):
        contents.description["NR-code"] = code
    contents.files, contents.parameters, contents.quantity = source_files(run), {}, "psi4"
    radii, bodies = radii_of(run, contents), bodies_of(run, contents)
    initial, symmetric = initial_data(run, contents)
    contents.raw = RawOutput(radii, bodies, initial, mass_in_headers(run), symmetric)
    for path in (path for folder in run.folders for path in folder.glob("*Horizons.h5")):
        contents.note(Note("file-passed-over", f"{path} is the name of SpEC's horizons, and no part of this run."))
    return contents
