"""The MAYA catalog: a run's raw output in one HDF5 file, as mayawaves writes it."""

import re
from functools import partial
from pathlib import Path
from typing import Any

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
from ..._simulation.mode import Index
from ..._storage.schema import plain, plain_attributes
from ..raw.horizons import series_of
from ..raw.initial_data import from_parameters, swapped_xz
from ..raw.run import refuse_table_settings
from ..source import Source, seems_hdf5

_PSI4 = "radiative/psi4"
_DESCRIPTION = {"NR-group": "MAYA", "NR-code": "MAYA", "INSPIRE-bibtex-keys": "Jani:2016wkt, Ferguson:2023vta"}


class MayaFile(Source):
    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            return cls(path) if _PSI4 in file else None

    def _attributes(self) -> dict[str, Any]:
        with open_hdf5(self.path) as file:
            return plain_attributes(file)

    def labels(self) -> Contents:
        stated = self._attributes()
        names = {"name": str(stated.get("catalog id") or stated.get("name") or self.path.stem)}
        if "catalog id" in stated:
            names |= {"alternative-names": str(stated.get("name", "")), "license": "public"}
        binary = _reported(stated)
        contents = Contents(description=_DESCRIPTION | names, files=[self.path])
        if binary and binary.masses is not None and binary.chi is not None:
            contents.parameters = {
                "mass_ratio": binary.masses[0] / binary.masses[1],
                "spin1": binary.chi[0],
                "spin2": binary.chi[1],
            }
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        refuse_table_settings(settings)
        contents = self.labels()
        contents.parameters, contents.quantity = {}, "psi4"
        with open_hdf5(self.path) as file:
            radii = [
                self._radius(name, group["modes"]) for name, group in file[_PSI4].items() if name.startswith("radius=")
            ]
            headers = {
                name: list(map(plain, table.attrs["header"]))
                for name, table in file.get("compact_object", {}).items()
                if "header" in table.attrs
            }
            text = str(plain(file["parfile"].attrs.get("par_content", ""))) if "parfile" in file else ""
        initial, symmetric = list(filter(None, [_reported(self._attributes())])), False
        try:
            if found := from_parameters(self.path, text):
                initial, symmetric = [swapped_xz(found[0]) if found[1] else found[0], *initial], found[2]
        except InputError as error:
            contents.note(Note("unreadable-file", f"{error}. The parameter file in it was not used."))
        radii.sort(key=lambda one: one.radius)
        contents.raw = RawOutput(radii, self._bodies(headers), initial, None, symmetric)
        return contents

    def _radius(self, name: str, modes: Any) -> ExtractionRadius:
        def mode(l: int, m: int) -> tuple[Floats, Complexes]:
            t, real, imaginary = (
                dataset(self.path, f"{_PSI4}/{name}/{part}")
                for part in ("time", f"modes/l={l}/m={m}/real", f"modes/l={l}/m={m}/imaginary")
            )
            return continuous_samples(f"{self.path}, mode ({l},{m}) at {name}", t, real + 1j * imaginary)

        indices: list[Index] = [(int(l[2:]), int(m[2:])) for l, group in modes.items() for m in group]
        radius = float(name.removeprefix("radius="))
        return ExtractionRadius(radius, {index: partial(mode, *index) for index in indices if index[0] >= 2}, radius)

    def _bodies(self, headers: dict[str, list[str]]) -> dict[Monitor, dict[int, Body]]:
        """One table joins each object's tracker, horizon and spin, with NaN where one has no row."""
        bodies: dict[Monitor, dict[int, Body]] = {"horizon finder": {}, "horizon spins": {}, "tracker": {}}
        for name, header in headers.items():
            table, slot = dataset(self.path, f"compact_object/{name}").astype(float), int(re.findall(r"\d+", name)[0])
            found = {
                part: series_of([table[:, [header.index(one) for one in ("time", *columns)]]], part)
                for part, columns in {
                    "mass": ["m_irreducible"],
                    "spin": ["Sx", "Sy", "Sz"],
                    "place": list("xyz"),
                }.items()
                if {"time", *columns} <= set(header)
            }
            bodies["horizon finder"][slot] = Body(irreducible_mass=found.get("mass"), centre=found.get("place"))
            bodies["horizon spins"][slot] = Body(spin=found.get("spin"))
            if slot < 2:
                bodies["tracker"][slot] = Body(tracker=found.get("place"))
        return bodies

    @property
    def has_psi4(self) -> bool:
        return True


def _reported(stated: dict[str, Any]) -> ReportedParameters | None:
    masses, spins = (
        np.array([stated.get(f"{name} {body}", np.nan) for body in "01"], float)
        for name in ("horizon mass", "dimensional spin")
    )
    if (
        masses.shape != (2,)
        or not (masses > 0).all()
        or spins.shape != (2, 3)
        or not np.isfinite([*masses, *spins.ravel()]).all()
    ):
        return None
    return ReportedParameters("the file's attributes", masses, spins)
