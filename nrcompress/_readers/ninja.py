"""NINJA and NRAR sets: a metadata file that names one text file for each mode, of the strain or of Psi4."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import InputError
from .._io.files import is_present
from .._io.table import read_table
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .listing import CARTESIAN, is_ninja, listed_labels, psi4_files, strain_files
from .raw.files import RunFiles, source_files
from .raw.run import read_raw_output
from .restarts import strip_padding
from .source import Source, refuse_columns, refuse_psi4, seems_hdf5
from .text_modes import column_names, modes_in_table, names_psi4

# How the names of other .bbh files begin: hidden files, and those in which TwoPunctures describes its initial data.
_NOT_LISTINGS = (".", "twopunctures.bbh", "twopuncturesx.bbh")


@dataclass(frozen=True)
class NinjaSet(Source):
    """`path` is the metadata file, which lists the others."""

    psi4: RunFiles | None = None
    """The set as a run's raw output, if it lists tables of Psi4."""
    has_strain: bool = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """A set for each .bbh file in the folder."""
        sets = []
        for path in sorted(folder.iterdir()):
            is_bbh_file = path.suffix.lower() == ".bbh" and is_present(path)
            if is_bbh_file and not path.name.lower().startswith(_NOT_LISTINGS):
                sets.append(cls._of_listing(path))
        return sets

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if seems_hdf5(path) or not is_ninja(path):
            return None
        return cls._of_listing(path)

    @classmethod
    def _of_listing(cls, path: Path) -> Source:
        """The set that a metadata file lists. It counts as one of strain alone unless it validly lists Psi4."""
        with suppress(InputError):  # a fault of the file is reported when the set is read
            if psi4_files(path):
                psi4 = RunFiles(path, layout="nrar", waves=())
                return cls(path, psi4, has_strain=bool(strain_files(path)))
        return cls(path)

    def read(self, settings: ReadSettings) -> Contents:
        """The strain; or Psi4, if the settings ask for that, or if there is no strain and they name no quantity."""
        defaults_to_psi4 = not self.has_strain and settings.quantity is None
        if self.psi4 and (settings.wants_psi4 or defaults_to_psi4):
            return read_raw_output(self.psi4, settings, self.labels())
        return self._read_strain(settings)

    def _read_strain(self, settings: ReadSettings) -> Contents:
        """The labels, and a mode from each of the listed tables of strain."""
        refuse_columns(settings)
        contents = self.labels()
        for index, (file, listed_columns) in strain_files(self.path).items():
            table = read_table(file)
            header_names = column_names(table)

            # A file that is listed outside the sections for the strain could hold anything.
            is_quantity_known = listed_columns or settings.quantity
            if not is_quantity_known and any(names_psi4(name) for name in [file.name, *header_names]):
                raise refuse_psi4(file, "by its name or its header")

            if listed_columns:
                columns = listed_columns
            elif header_names:
                columns = None  # `modes_in_table` then goes by the header
            else:
                columns = CARTESIAN
            contents.modes |= modes_in_table(contents, table, columns, index)
            contents.files.append(file)
        strip_padding(contents)
        return contents

    def labels(self) -> Contents:
        return listed_labels(self.path)

    @property
    def files(self) -> list[Path]:
        """The metadata file and the tables of strain; or, for a set without strain, the files of its raw output."""
        if self.psi4 and not self.has_strain:
            return source_files(self.psi4)
        tables = [file.path for file in strain_files(self.path).values()]
        return [self.path, *tables]

    @property
    def has_psi4(self) -> bool:
        return self.psi4 is not None
