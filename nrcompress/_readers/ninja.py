"""NINJA and NRAR sets: a metadata file that names one text file for each mode, of the strain or of Psi4."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import InputError
from .._io.table import read_table
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .listing import CARTESIAN, is_ninja, listed_labels, ninja_files, psi4_files
from .raw.files import RunFiles, source_files
from .raw.run import read_raw_output
from .restarts import strip_padding
from .source import Source, refuse_columns, refuse_psi4, seems_hdf5
from .text_modes import column_names, modes_in_table, names_psi4


@dataclass(frozen=True)
class NinjaSet(Source):
    psi4: RunFiles | None = None
    has_strain: bool = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        named = (path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".bbh" and path.is_file())
        return [
            cls._of(path)
            for path in named
            if not path.name.lower().startswith((".", "twopunctures.bbh", "twopuncturesx.bbh"))
        ]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return cls._of(path) if not seems_hdf5(path) and is_ninja(path) else None

    @classmethod
    def _of(cls, path: Path) -> Source:
        with suppress(InputError):  # which is reported when the set is read
            if psi4_files(path):
                return cls(path, RunFiles(path, "nrar", ()), bool(ninja_files(path)))
        return cls(path)

    def read(self, settings: ReadSettings) -> Contents:
        if self.psi4 and (settings.wants_psi4 or (not self.has_strain and settings.quantity is None)):
            return read_raw_output(self.psi4, settings, self.labels())
        refuse_columns(settings)
        contents = self.labels()
        for index, (file, columns) in ninja_files(self.path).items():
            table = read_table(file)
            if not (columns or settings.quantity) and any(map(names_psi4, [file.name, *column_names(table)])):
                raise refuse_psi4(file, "by its name or its header")
            columns_or_header = columns or (None if column_names(table) else CARTESIAN)
            contents.modes |= modes_in_table(contents, table, columns_or_header, index)
            contents.files.append(file)
        strip_padding(contents)
        return contents

    def labels(self) -> Contents:
        return listed_labels(self.path)

    @property
    def files(self) -> list[Path]:
        if self.psi4 and not self.has_strain:
            return source_files(self.psi4)
        return [self.path, *(file for file, _ in ninja_files(self.path).values())]

    @property
    def has_psi4(self) -> bool:
        return self.psi4 is not None
