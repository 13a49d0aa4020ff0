"""The GR-Athena++ catalog: metadata.json, and a folder for each resolution with a file for each kind of strain."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import about
from ..._settings.read import ReadSettings
from ..._settings.stated.record import known, mass_ratio, number, numbers, read_metadata_file
from ..._simulation.contents import Contents
from ..finite_radii import radii_in
from ..hdf5_tables import read_hdf5_tables, tables_by_radius
from ..source import Source, refuse_columns

_KINDS = {
    "Asymptotic": "Psi4-integrated, Extrapolated-Waveform",
    "CCE": "CCE-Waveform",
    "FiniteRadii": "Psi4-integrated",
}
_NAMES = {f"rh_{kind}_GeometricUnits.h5": kind for kind in _KINDS}
_RADIUS = r"(\d{1,9}\.\d\d)"
_USUAL_RADIUS = 100.0  # which PyART takes too


@dataclass(frozen=True)
class GrAthenaRun(Source):
    group: str | None = None
    """That of one radius, if the user named it."""
    told_by_name = owns_folder = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The highest resolution first, each with the first of `_KINDS` that it has."""
        levels = sorted(
            (one for one in folder.iterdir() if one.name.isdecimal() and one.is_dir()), key=lambda one: -int(one.name)
        )
        paths = (next(filter(Path.is_file, (one / name for name in _NAMES)), None) for one in (folder, *levels))
        return list(filter(None, map(cls.of_file, filter(None, paths))))

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        try:
            return cls(path) if path.name in _NAMES and tables_by_radius(path, _RADIUS) else None
        except InputError:  # which is reported when it is read
            return cls(path)

    @property
    def level(self) -> int | None:
        return int(name) if (name := self.path.absolute().parent.name).isdecimal() else None

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path.parent,)

    @property
    def files(self) -> list[Path]:
        above = (folder / "metadata.json" for folder in self.path.absolute().parents[:2])
        return [self.path, *list(filter(Path.is_file, above))[:1]]

    def labels(self) -> Contents:
        record = {name: value for path in self.files[1:] for name, value in read_metadata_file(path).items()}
        with about(self.files[-1]):
            spins = {f"spin{body}": numbers(record, f"initial_dimensionless_spin{body}", 3) for body in "12"}
            parameters = known({"mass_ratio": mass_ratio(record, "initial_mass1", "initial_mass2"), **spins})
            mass = (number(record, "initial_mass1") or 0) + (number(record, "initial_mass2") or 0)
        description = {
            "name": str(record.get("simulation_name") or self.files[-1].absolute().parent.name),
            "NR-group": "GR-Athena++",
            "NR-code": "GR-Athena++",
            "NR-techniques": f"Puncture-ID, Z4c, {_KINDS[_NAMES[self.path.name]]}",
            "INSPIRE-bibtex-keys": "Rashti:2024yoc",
            "license": "public" if record else "LVC-internal",
        }
        return Contents(parameters=parameters, total_mass=mass or 1.0, description=description, files=self.files)

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        contents, tables = self.labels(), tables_by_radius(self.path, _RADIUS)
        if not (tables := {r: names for r, names in tables.items() if self.group in (None, f"{r:.2f}")}):
            raise InputError(f"{self.path} has no group {self.group or 'of a radius'}")
        contents.record, contents.spins_time = replace(contents.record, resolution=self.level), 0.0
        if _NAMES[self.path.name] == "FiniteRadii":
            mass = contents.total_mass or 1.0
            contents.radii = radii_in(self.path, tables, mass, factor=mass, retarded=None, quantity="integrated strain")
            return contents
        radius = _USUAL_RADIUS if _USUAL_RADIUS in tables else max(tables)
        read = read_hdf5_tables(self.path, f"{radius:.2f}")
        contents.modes, contents.notes = read.modes, read.notes
        if len(tables) > 1:
            text = f"The strain at infinity from r = {radius:g} was read; FILE.h5/GROUP as the source names another."
            contents.note(Note("source-chosen", text))
        return contents
