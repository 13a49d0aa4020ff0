"""What every reader is, and what they share."""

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
    told_by_name: ClassVar[bool] = False
    """Whether `of_file` needs only the file's name, and so is asked before any content is looked at."""
    owns_folder: ClassVar[bool] = False
    """Whether the other HDF5 files in its folder belong to it, and are no sources of their own."""

    @classmethod
    def in_folder(cls, folder: Path) -> list["Source"]:
        """The simulations of this layout whose files lie in a folder."""
        return []

    @classmethod
    def of_file(cls, path: Path) -> "Source | None":
        return None

    def read(self, settings: ReadSettings) -> Contents:
        raise InputError(f"{self.path} is in no layout that nrcompress reads")

    def labels(self) -> Contents:
        """The name and parameters, if they can be had without reading the modes."""
        return Contents()

    @property
    def files(self) -> list[Path]:
        return [self.path]

    @property
    def folders(self) -> tuple[Path, ...]:
        """Those that hold its parts, and need not be searched again."""
        return ()

    @property
    def level(self) -> int | None:
        """Its resolution, where a run can have several."""
        return None

    @property
    def family(self) -> Path | None:
        """What the resolutions of its simulation have in common, if that is not the folder that lists them."""
        return None

    @property
    def has_psi4(self) -> bool:
        return False


def seems_hdf5(path: Path) -> bool:
    return is_hdf5(path) or path.suffix.lower() in HDF5_SUFFIXES


def refuse_columns(settings: ReadSettings) -> None:
    if settings.columns:
        raise InputError("--columns is for text tables; this source says what its data are")


def refuse_psi4(where: object, sign: str) -> InputError:
    return InputError(
        f"{where} holds Psi4, not strain ({sign}), in no layout that tells its radius. If it is r M Psi4 against "
        "retarded time, say so with --quantity psi4; --amplitude-scale and --time-scale can make it that"
    )
