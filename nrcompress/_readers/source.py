"""The base class of every reader, and the checks that readers share."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from .._base.errors import InputError
from .._io.files import is_hdf5
from .._settings.read import ReadSettings
from .._simulation.contents import Contents

HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf")


@dataclass(frozen=True)
class Source:
    """One simulation on disk. A layout is a subclass, which says how it is recognised and read."""

    path: Path
    detected_by_name: ClassVar[bool] = False
    """Whether `of_file` needs only the file's name, and so is asked before any content is looked at."""
    owns_folder: ClassVar[bool] = False
    """Whether the other HDF5 files in its folder belong to it, and are not separate sources."""

    @classmethod
    def in_folder(cls, folder: Path) -> list["Source"]:
        """The simulations of this layout whose files lie in a folder."""
        return []

    @classmethod
    def of_file(cls, path: Path) -> "Source | None":
        """The simulation in a file, or None if the file is not of this layout."""
        return None

    def read(self, settings: ReadSettings) -> Contents:
        """Everything that the files hold. Each layout overrides this; a plain `Source` is an unrecognised file."""
        raise InputError(f"{self.path} is in no layout that nrcompress reads")

    def labels(self) -> Contents:
        """The name and parameters, if they can be had without reading the modes."""
        return Contents()

    @property
    def files(self) -> list[Path]:
        """The files that the simulation is read from."""
        return [self.path]

    @property
    def folders(self) -> tuple[Path, ...]:
        """The folders that hold its parts. A search for simulations need not enter them again."""
        return ()

    @property
    def level(self) -> int | None:
        """The number of its resolution, in layouts where a simulation can have several."""
        return None

    @property
    def family(self) -> Path | None:
        """The path that all resolutions of the simulation share. None if that is the folder that lists them."""
        return None

    @property
    def other_extrapolations(self) -> list[Path]:
        """Sources that hold the same run's strain, taken to infinity in other ways."""
        return []

    @property
    def has_psi4(self) -> bool:
        """Whether it has Psi4 from which the strain can be extracted."""
        return False


def seems_hdf5(path: Path) -> bool:
    """Whether a file is HDF5 by its first bytes, or is at least named so, as a damaged one would be."""
    return is_hdf5(path) or path.suffix.lower() in HDF5_SUFFIXES


def refuse_columns(settings: ReadSettings) -> None:
    """Raise an error if --columns was given. Readers call this when their layout fixes the columns."""
    if settings.columns:
        raise InputError("--columns is for text tables; this source says what its data are")


def refuse_psi4(where: object, sign: str) -> InputError:
    """The error to raise for Psi4 where strain is expected. `sign` says how Psi4 was detected, as in "by its name"."""
    return InputError(
        f"{where} holds Psi4, not strain ({sign}), and its layout does not give the extraction radius. If it is r M "
        "Psi4 against retarded time, say so with --quantity psi4; --amplitude-scale and --time-scale can rescale it "
        "to that form"
    )
