"""The MAYA catalog: a run's raw output in one HDF5 file, as mayawaves writes it."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import open_hdf5
from ..._io.named_arrays import dataset
from ..._settings.read import ReadSettings
from ..._simulation.contents import (
    Body,
    Contents,
    ExtractionRadius,
    Monitor,
    RawOutput,
    ReportedParameters,
    continuous_samples,
)
from ..._simulation.orbit import Series
from ..._storage.schema import plain, plain_attributes
from ..raw.horizons import series_of
from ..raw.initial_data import InitialData, parse_parameter_file
from ..raw.run import refuse_table_settings
from ..source import Source, seems_hdf5

_PSI4_GROUP = "radiative/psi4"
_DESCRIPTION = {"NR-group": "MAYA", "NR-code": "MAYA", "INSPIRE-bibtex-keys": "Jani:2016wkt, Ferguson:2023vta"}


class MayaFile(Source):
    """A file with Psi4 at finite radii, a table for each compact object, and the run's parameter file."""

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """The run, if this is an HDF5 file with MAYA's group of Psi4."""
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            return cls(path) if _PSI4_GROUP in file else None

    @property
    def has_psi4(self) -> bool:
        return True

    def labels(self) -> Contents:
        """The description, mass ratio and dimensionless spins from the file's attributes, without the modes."""
        attributes = self._attributes()
        description = dict(_DESCRIPTION)
        description["name"] = str(attributes.get("catalog id") or attributes.get("name") or self.path.stem)
        if "catalog id" in attributes:
            description["alternative-names"] = str(attributes.get("name", ""))
            description["license"] = "public"
        contents = Contents(description=description, files=[self.path])

        binary = _binary_in_attributes(attributes)
        if binary is not None and binary.masses is not None and binary.chi is not None:
            contents.parameters = {
                "mass_ratio": binary.masses[0] / binary.masses[1],
                "spin1": binary.chi[0],
                "spin2": binary.chi[1],
            }
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        """The description, and the run's raw output: Psi4, the bodies and the initial data, in code units."""
        refuse_table_settings(settings)
        contents = self.labels()
        contents.parameters = {}  # they are chosen later, from what the raw output reports
        contents.quantity = "psi4"

        with open_hdf5(self.path) as file:
            radii = self._extraction_radii(file)
            column_names = _column_names_of_objects(file)
            parameter_text = _parameter_file_text(file)
        initial = self._initial_data(parameter_text, contents)
        contents.raw = RawOutput(
            radii=radii,
            bodies=self._bodies(column_names),
            initial_data=initial.reports,
            total_mass=None,
            symmetric=initial.has_pi_symmetry,
        )
        return contents

    def _attributes(self) -> dict[str, Any]:
        with open_hdf5(self.path) as file:
            return plain_attributes(file)

    def _initial_data(self, parameter_text: str, contents: Contents) -> InitialData:
        """What the parameter file states, and then what the attributes state, as far as either has a binary.

        If the parameter file cannot be parsed, it is skipped with a note in `contents`.
        """
        reports = []
        from_attributes = _binary_in_attributes(self._attributes())
        if from_attributes is not None:
            reports.append(from_attributes)

        try:
            parameter_file = parse_parameter_file(self.path, parameter_text)
        except InputError as error:
            contents.note(Note("unreadable-file", f"{error}. The parameter file in it was not used."))
            parameter_file = None
        if parameter_file is None:
            return InitialData(reports, has_pi_symmetry=False)

        reports.insert(0, parameter_file.in_grid_frame(parameter_file.reported))
        return InitialData(reports, parameter_file.has_pi_symmetry)

    def _extraction_radii(self, file: h5py.File) -> list[ExtractionRadius]:
        """From the innermost. Each is a group that is named as in "radius=100.00"."""
        radii = []
        for name, group in file[_PSI4_GROUP].items():
            if name.startswith("radius="):
                radii.append(self._extraction_radius(name, group["modes"]))
        return sorted(radii, key=lambda extraction: extraction.radius)

    def _extraction_radius(self, radius_name: str, modes_group: h5py.Group) -> ExtractionRadius:
        """One radius, which reads its modes with l >= 2 when they are asked for. Their groups are named l=2/m=2."""
        mode_readers = {}
        for l_name, l_group in modes_group.items():
            for m_name in l_group:
                l = int(l_name[len("l=") :])
                m = int(m_name[len("m=") :])
                if l >= 2:
                    mode_readers[l, m] = partial(self._read_mode, radius_name, l, m)

        # The file has Psi4 itself, without the factor r.
        radius = float(radius_name.removeprefix("radius="))
        return ExtractionRadius(radius, mode_readers, factor=radius)

    def _read_mode(self, radius_name: str, l: int, m: int) -> tuple[Floats, Complexes]:
        """The times and the values of one mode of Psi4, in the group of the radius `radius_name`."""
        group = f"{_PSI4_GROUP}/{radius_name}"
        t = dataset(self.path, f"{group}/time")
        real = dataset(self.path, f"{group}/modes/l={l}/m={m}/real")
        imaginary = dataset(self.path, f"{group}/modes/l={l}/m={m}/imaginary")
        return continuous_samples(f"{self.path}, mode ({l},{m}) at {radius_name}", t, real + 1j * imaginary)

    def _bodies(self, column_names: dict[str, list[str]]) -> dict[Monitor, dict[int, Body]]:
        """The series of each compact object, split among the monitors that a run's folder would have them from.

        One table joins each object's tracker, horizon and spin, with NaN where one has no row. `column_names` has the
        headings of each table, by its name such as "object=0".
        """
        bodies: dict[Monitor, dict[int, Body]] = {"horizon finder": {}, "horizon spins": {}, "tracker": {}}
        for name, headings in column_names.items():
            table = dataset(self.path, f"compact_object/{name}").astype(float)
            object_number = int(re.findall(r"\d+", name)[0])
            mass = _series_in_table(table, headings, ["m_irreducible"], is_mass=True)
            spin = _series_in_table(table, headings, ["Sx", "Sy", "Sz"], is_mass=False)
            position = _series_in_table(table, headings, ["x", "y", "z"], is_mass=False)

            bodies["horizon finder"][object_number] = Body(irreducible_mass=mass, centre=position)
            bodies["horizon spins"][object_number] = Body(spin=spin)
            if object_number < 2:  # one of the two bodies of the binary
                bodies["tracker"][object_number] = Body(tracker=position)
        return bodies


def _column_names_of_objects(file: h5py.File) -> dict[str, list[str]]:
    """The headings of each compact object's table, by the table's name. A table without any is left out."""
    column_names = {}
    for name, table in file.get("compact_object", {}).items():
        if "header" in table.attrs:
            column_names[name] = [plain(heading) for heading in table.attrs["header"]]
    return column_names


def _parameter_file_text(file: h5py.File) -> str:
    """The text of the run's parameter file, which is empty if the HDF5 file does not keep it."""
    if "parfile" not in file:
        return ""
    return str(plain(file["parfile"].attrs.get("par_content", "")))


def _series_in_table(table: Floats, headings: list[str], wanted: list[str], *, is_mass: bool) -> Series | None:
    """The columns with the `wanted` headings, against time. None if one is absent, or if too few rows are valid."""
    needed = ["time", *wanted]
    if not set(needed) <= set(headings):
        return None
    columns = [headings.index(heading) for heading in needed]
    return series_of([table[:, columns]], is_mass=is_mass)


def _binary_in_attributes(attributes: dict[str, Any]) -> ReportedParameters | None:
    """The horizon masses and the spins S, in code units. None unless all are finite and the masses are positive."""
    masses = np.array([attributes.get(f"horizon mass {body}", np.nan) for body in "01"], float)
    spins = np.array([attributes.get(f"dimensional spin {body}", np.nan) for body in "01"], float)
    has_masses = masses.shape == (2,) and np.isfinite(masses).all() and (masses > 0).all()
    has_spins = spins.shape == (2, 3) and np.isfinite(spins).all()
    if not (has_masses and has_spins):
        return None
    return ReportedParameters("the file's attributes", masses, spins)
