"""The GR-Athena++ catalog: metadata.json, and a folder for each resolution with a file for each kind of strain."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import about, is_present
from ..._settings.read import ReadSettings
from ..._settings.stated.record import known, mass_ratio, number, numbers, read_metadata_file
from ..._simulation.contents import Contents
from ..finite_radii import radii_in
from ..hdf5_tables import read_hdf5_tables, tables_by_radius
from ..source import Source, refuse_columns

_FINITE_RADII_FILE = "rh_FiniteRadii_GeometricUnits.h5"
_TECHNIQUES_OF_FILE = {
    "rh_Asymptotic_GeometricUnits.h5": "Psi4-integrated, Extrapolated-Waveform",
    "rh_CCE_GeometricUnits.h5": "CCE-Waveform",
    _FINITE_RADII_FILE: "Psi4-integrated",
}
"""The files of strain, in the order in which they are preferred, and how each was made."""

_RADIUS_GROUP = r"(\d{1,9}\.\d\d)"  # each file has a group for each extraction radius, named as in 100.00
_USUAL_RADIUS = 100.0  # the group that is read by default, which PyART takes too


@dataclass(frozen=True)
class GrAthenaRun(Source):
    """One file of strain, at one resolution."""

    group: str | None = None
    """The HDF5 group of one radius, such as "100.00", if the user named it."""
    detected_by_name = True
    owns_folder = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The preferred file of strain in the folder itself, and then that of each resolution, the highest first."""
        resolutions = [path for path in folder.iterdir() if path.name.isdecimal() and path.is_dir()]
        resolutions.sort(key=lambda path: int(path.name), reverse=True)

        runs = []
        for candidate_folder in (folder, *resolutions):
            path = _preferred_strain_file(candidate_folder)
            if path is None:
                continue
            run = cls.of_file(path)
            if run is not None:
                runs.append(run)
        return runs

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """The run, if the file has one of the catalog's names, and either has groups of radii or cannot be opened."""
        if path.name not in _TECHNIQUES_OF_FILE:
            return None
        try:
            tables = tables_by_radius(path, _RADIUS_GROUP)
        except InputError:  # which is reported when the file is read
            return cls(path)
        return cls(path) if tables else None

    @property
    def level(self) -> int | None:
        """The resolution, which is the name of the file's folder. None if that is not a number."""
        folder_name = self.path.absolute().parent.name
        return int(folder_name) if folder_name.isdecimal() else None

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path.parent,)

    @property
    def files(self) -> list[Path]:
        metadata_file = self._metadata_file
        return [self.path] if metadata_file is None else [self.path, metadata_file]

    @property
    def _metadata_file(self) -> Path | None:
        """The metadata.json beside the file of strain, or else that in the folder above, or else None."""
        for folder in self.path.absolute().parents[:2]:
            path = folder / "metadata.json"
            if is_present(path):
                return path
        return None

    def labels(self) -> Contents:
        """The description, parameters and total mass from metadata.json."""
        metadata_file = self._metadata_file
        metadata = {} if metadata_file is None else read_metadata_file(metadata_file)
        labelled_file = metadata_file or self.path
        with about(labelled_file):
            spin1 = numbers(metadata, "initial_dimensionless_spin1", 3)
            spin2 = numbers(metadata, "initial_dimensionless_spin2", 3)
            ratio = mass_ratio(metadata, "initial_mass1", "initial_mass2")
            masses = [number(metadata, f"initial_mass{body}") for body in (1, 2)]

        description = {
            "name": str(metadata.get("simulation_name") or labelled_file.absolute().parent.name),
            "NR-group": "GR-Athena++",
            "NR-code": "GR-Athena++",
            "NR-techniques": f"Puncture-ID, Z4c, {_TECHNIQUES_OF_FILE[self.path.name]}",
            "INSPIRE-bibtex-keys": "Rashti:2024yoc",
            "license": "public" if metadata else "LVC-internal",
        }
        return Contents(
            parameters=known({"mass_ratio": ratio, "spin1": spin1, "spin2": spin2}),
            total_mass=sum(filter(None, masses)) if all(masses) else None,
            description=description,
            files=self.files,
        )

    def read(self, settings: ReadSettings) -> Contents:
        """The labels, with the finite radii or with the strain at infinity, whichever the file holds.

        If the user named a group, only its radius is used.
        """
        refuse_columns(settings)
        contents = self.labels()
        contents.record = replace(contents.record, resolution=self.level)
        contents.spins_time = 0.0

        tables = tables_by_radius(self.path, _RADIUS_GROUP)
        if self.group is not None:
            tables = {radius: names for radius, names in tables.items() if _group_name(radius) == self.group}
        if not tables:
            raise InputError(f"{self.path} has no group {self.group or 'of a radius'}")

        if self.path.name == _FINITE_RADII_FILE:
            # The times and the strain are in units of M. The file does not say whether its time is retarded.
            # Without a total mass, the extraction takes it as 1, and says so.
            mass = (settings.metadata or {}).get("total_mass") or contents.total_mass or 1.0
            contents.radii = radii_in(
                self.path, tables, unit=mass, factor=mass, retarded=None, quantity="integrated strain"
            )
        else:
            self._add_strain_at_infinity(contents, list(tables))
        return contents

    def _add_strain_at_infinity(self, contents: Contents, radii: list[float]) -> None:
        """Read the modes into `contents`. The file has a version of them from each of `radii`.

        That from the usual radius is taken, or else that from the outermost.
        """
        radius = _USUAL_RADIUS if _USUAL_RADIUS in radii else max(radii)
        strain = read_hdf5_tables(self.path, _group_name(radius))
        contents.modes = strain.modes
        contents.notes = strain.notes
        if len(radii) > 1:
            text = (
                f"The strain at infinity from r = {radius:g} was read; to read another, give FILE.h5/GROUP as the "
                "source."
            )
            contents.note(Note("source-chosen", text))


def _preferred_strain_file(folder: Path) -> Path | None:
    """The first file of `_TECHNIQUES_OF_FILE` that is in a folder, or None."""
    for name in _TECHNIQUES_OF_FILE:
        if is_present(folder / name):
            return folder / name
    return None


def _group_name(radius: float) -> str:
    """The name of the HDF5 group of an extraction radius."""
    return f"{radius:.2f}"
