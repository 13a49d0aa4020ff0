"""CoRe: a folder for each binary, with one for each run of it. Masses and radii are in solar masses."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import about, open_hdf5
from ..._io.named_arrays import dataset
from ..._settings.read import ReadSettings
from ..._settings.stated.record import known, mass_ratio, number, numbers, read_metadata_file
from ..._simulation.contents import Contents
from ..._simulation.mode import Index
from ..finite_radii import radii_in
from ..restarts import mode_from_rows
from ..source import Source, refuse_columns, seems_hdf5

_DATA = "data.h5"
_TABLE = re.compile(r"R(h|psi4)_l(\d{1,9})_m(-?\d{1,9})_r(\d{1,9}|Inf)\.txt")
_CITATIONS = "Dietrich:2018phi, Gonzalez:2022mgo"


def _runs(folder: Path) -> list[Path]:
    """From the coarsest grid to the finest."""

    def spacing(path: Path) -> float:
        with suppress(InputError):
            return number(read_metadata_file(path.with_name("metadata.txt")), "grid_spacing_min") or math.inf
        return math.inf

    return sorted(sorted(folder.glob(f"R[0-9]*/{_DATA}"), reverse=True), key=spacing, reverse=True)


@dataclass(frozen=True)
class CoreRun(Source):
    rank: int | None = None
    owns_folder = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The finest first."""
        if not (folder / "metadata_main.txt").exists():
            return []
        return [cls(path, rank) for rank, path in reversed(list(enumerate(_runs(folder), 1)))]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            if not ("rh_22" in file or "rpsi4_22" in file):
                return None
        runs = _runs(path.absolute().parent.parent)
        return cls(path, runs.index(path.absolute()) + 1 if path.absolute() in runs else None)

    @property
    def level(self) -> int | None:
        return self.rank

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path.parent,)

    @property
    def files(self) -> list[Path]:
        stated = self.path.absolute().parent.parent / "metadata_main.txt", self.path.with_name("metadata.txt")
        return [self.path, *filter(Path.is_file, stated)]

    def labels(self) -> Contents:
        record = {name: value for path in self.files[1:] for name, value in read_metadata_file(path).items() if value}
        with about(self.files[-1]):
            contents = Contents(parameters=_parameters(record), total_mass=number(record, "id_mass"), files=self.files)
        if (contents.total_mass or 1) <= 0:
            raise InputError(f"{self.files[-1]}: id_mass must be positive")
        name = str(record.get("database_key") or self.path.absolute().parent.parent.name)
        contents.description = {
            "name": re.sub(r":R\d+$", "", name),
            "alternative-names": ", ".join(filter(None, [name, record.get("simulation_name")])),
            "NR-group": "CoRe",
            "NR-code": record.get("evolution_code") or re.split("[:_]", name)[0],
            "NR-techniques": "Quasi-Equilibrium-ID, Psi4-integrated, Extrapolated-Waveform",
            "INSPIRE-bibtex-keys": ", ".join(filter(None, [record.get("reference_bibkeys"), _CITATIONS])),
            "license": "public",
        }
        if np.any([contents.parameters.get(f"spin{body}", np.zeros(3)) for body in "12"]):
            text = "id_spin_starA and id_spin_starB were read as S / m^2; --metadata can give the spins."
            contents.note(Note("catalog-convention", text))
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        refuse_columns(settings)
        contents = self.labels()
        contents.record = replace(contents.record, resolution=self.rank)
        contents.spins_time = (
            0.0 if np.any([contents.parameters.get(f"spin{b}", np.zeros(3))[:2] for b in "12"]) else None
        )
        strain = self._tables("h") if settings.quantity != "psi4" else {}
        tables = dict(strain or self._tables("psi4"))
        far = tables.pop(math.inf, {})
        if far and not settings.radius and all(set(far) >= set(names) for names in tables.values()):
            contents.quantity = "strain" if strain else "psi4"
            for index, name in far.items():
                t, real, imaginary = dataset(self.path, name).astype(float).T[:3]
                contents.modes[index] = mode_from_rows(contents, f"{self.path}, {name}", t, real + 1j * imaginary)
            return contents
        if not (mass := contents.total_mass or (settings.metadata or {}).get("total_mass")) or not tables:
            raise InputError(f"{self.path} needs tables at some radius, and id_mass from the metadata.txt beside it")
        # Each table has u / M, and the real and imaginary part of r h / M or r Psi4 / M.
        quantity = "integrated strain" if strain else "psi4"
        contents.radii = radii_in(self.path, tables, mass, factor=mass, retarded=True, quantity=quantity)
        return contents

    def _tables(self, quantity: str) -> dict[float, dict[Index, str]]:
        tables: dict[float, dict[Index, str]] = {}
        with open_hdf5(self.path) as file:
            for group in (name for name in file if name.startswith(f"r{quantity}_")):
                for match in filter(None, map(_TABLE.fullmatch, file[group])):
                    tables.setdefault(float(match[4]), {})[int(match[2]), int(match[3])] = f"{group}/{match[0]}"
        return tables


def _parameters(record: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {"mass_ratio": mass_ratio(record, "id_mass_stara", "id_mass_starb")}
    for body, star in zip("12", "ab", strict=True):
        tides = numbers(record, f"id_lambdaell_star{star}", None)
        found[f"spin{body}"] = numbers(record, f"id_spin_star{star}", 3)
        found[f"lambda{body}"] = None if tides is None or tides[0] <= 0 else float(tides[0])
        found[f"object{body}"] = "BH" if tides is not None and tides[0] <= 0 else "NS"
    with suppress(InputError):  # many runs have a word here
        found["eccentricity"] = number(record, "id_eccentricity")
    return known(found)
