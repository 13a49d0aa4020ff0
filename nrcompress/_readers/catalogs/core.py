"""CoRe: a folder for each binary, with one for each run of it. Masses and radii are in solar masses.

The binary's folder may have `metadata_main.txt`. Each run's folder, such as `R01`, has `metadata.txt` and `data.h5`.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import about, is_present, open_hdf5
from ..._io.named_arrays import dataset
from ..._settings.read import ReadSettings
from ..._settings.stated.record import known, mass_ratio, number, numbers, read_metadata_file
from ..._simulation.contents import Contents
from ..._simulation.mode import Index
from ..finite_radii import radii_in
from ..restarts import mode_from_rows
from ..source import Source, refuse_columns, seems_hdf5

_TABLE_NAME = re.compile(r"R(?:h|psi4)_l(?P<l>\d{1,9})_m(?P<m>-?\d{1,9})_r(?P<radius>\d{1,9}|Inf)\.txt")
_SAME_SPIN = 0.02  # both keys have two decimals, which can part them by 0.01
_CITATIONS = ("Dietrich:2018phi", "Gonzalez:2022mgo")

_TableNames = dict[float, dict[Index, str]]
"""The name of the dataset for each extraction radius and mode. The radius of extrapolated modes is infinite."""


@dataclass(frozen=True)
class CoreRun(Source):
    """The `data.h5` of one run."""

    rank: int | None = None
    """Its place among the runs of its binary, from 1 for the coarsest grid. None if it is not in a run's folder."""
    owns_folder = True

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        """The runs in a binary's folder, the finest first."""
        runs: list[Source] = [cls(path, rank) for rank, path in enumerate(_data_files_from_coarsest(folder), 1)]
        return runs[::-1]

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """The run, if this is an HDF5 file with CoRe's group for the (2,2) mode of the strain or of Psi4."""
        if not seems_hdf5(path):
            return None
        with open_hdf5(path) as file:
            if "rh_22" not in file and "rpsi4_22" not in file:
                return None

        data_files = _data_files_from_coarsest(_binary_folder(path))
        if path.absolute() not in data_files:
            return cls(path, rank=None)
        return cls(path, rank=data_files.index(path.absolute()) + 1)

    @property
    def level(self) -> int | None:
        return self.rank

    @property
    def folders(self) -> tuple[Path, ...]:
        return (self.path.parent,)

    @property
    def files(self) -> list[Path]:
        return [self.path, *self._metadata_files]

    @property
    def _metadata_files(self) -> list[Path]:
        """The binary's metadata file and then the run's, as far as they exist."""
        candidates = [_binary_folder(self.path) / "metadata_main.txt", self.path.with_name("metadata.txt")]
        return [path for path in candidates if is_present(path)]

    def _read_metadata(self) -> dict[str, Any]:
        """The entries of the metadata files that are not empty. The run's override the binary's."""
        metadata: dict[str, Any] = {}
        for path in self._metadata_files:
            metadata |= {name: value for name, value in read_metadata_file(path).items() if value}
        return metadata

    def labels(self) -> Contents:
        """The description, parameters and total mass from the metadata files, without the modes."""
        metadata = self._read_metadata()
        file_named_in_errors = self.files[-1]
        with about(file_named_in_errors):
            parameters = _parameters(metadata)
            total_mass = number(metadata, "id_mass")
            contradictions = [_contradiction_of_spins(metadata, star) for star in "ab"]
        if total_mass is not None and total_mass < 0:
            raise InputError(f"{file_named_in_errors}: id_mass must be positive")

        description = _description(metadata, default_name=_binary_folder(self.path).name)
        contents = Contents(parameters=parameters, total_mass=total_mass, description=description, files=self.files)
        contents.record = replace(contents.record, solar_masses=total_mass)
        if _spins(parameters).any():
            contents.note(Note("catalog-convention", _origin_of_spins(metadata)))
        for text in filter(None, contradictions):
            contents.note(Note("parameters-differ", text))
        return contents

    def read(self, settings: ReadSettings) -> Contents:
        """The labels, with the strain; or with Psi4 if the settings ask for it or there is no strain.

        The modes at infinity are read if they include every mode of the finite radii, and no radius was asked for.
        Otherwise the result has the finite radii.
        """
        refuse_columns(settings)
        contents = self.labels()
        contents.record = replace(contents.record, resolution=self.rank)
        self._warn_of_unranked_runs(contents)

        # Spins with an x or y component precess, so the stated ones hold only at t = 0.
        in_plane_spins = _spins(contents.parameters)[:, :2]
        contents.spins_time = 0.0 if in_plane_spins.any() else None

        tables: _TableNames = {}
        if settings.quantity != "psi4":
            tables = self._table_names(group_prefix="rh_")
        is_strain = bool(tables)
        if not is_strain:
            tables = self._table_names(group_prefix="rpsi4_")

        at_infinity = tables.pop(math.inf, {})
        has_every_mode = all(set(at_infinity) >= set(at_radius) for at_radius in tables.values())
        is_at_infinity = bool(at_infinity) and has_every_mode and not settings.radius
        if is_at_infinity and is_strain:
            self._add_modes_at_infinity(contents, at_infinity, factor=1.0)
            return contents

        mass = contents.total_mass or (settings.metadata or {}).get("total_mass")
        if not mass or not (tables or is_at_infinity):
            raise InputError(f"{self.path} needs tables at some radius, and id_mass from the metadata.txt beside it")
        if is_at_infinity:
            # watpy writes r Psi4 / M, and the dimensionless quantity is r M Psi4.
            contents.quantity = "psi4"
            self._add_modes_at_infinity(contents, at_infinity, factor=mass**2)
            return contents

        # Each table has u / M, and the real and imaginary part of r h / M or r Psi4 / M.
        quantity = "integrated strain" if is_strain else "psi4"
        contents.radii = radii_in(self.path, tables, unit=mass, factor=mass, retarded=True, quantity=quantity)
        return contents

    def _warn_of_unranked_runs(self, contents: Contents) -> None:
        """If this run was taken for the finest, name the others whose grid is not known."""
        data_files = _data_files_from_coarsest(_binary_folder(self.path))
        if self.rank != len(data_files) or len(data_files) == 1:
            return
        for data_file in data_files:
            try:
                _grid_spacing(data_file)
            except InputError as error:
                text = f"{self.path.parent.name} was assumed to be the finest run, but may not be: {error}."
                contents.note(Note("resolution-unusable", text))

    def _add_modes_at_infinity(self, contents: Contents, names: dict[Index, str], factor: float) -> None:
        """Read the named datasets into `contents.modes`. Each begins with u / M, the real and the imaginary part."""
        for index, name in names.items():
            table = dataset(self.path, name).astype(float)
            t, real, imaginary = table.T[:3]
            values = factor * (real + 1j * imaginary)
            contents.modes[index] = mode_from_rows(contents, f"{self.path}, {name}", t, values)

    def _table_names(self, group_prefix: str) -> _TableNames:
        """The datasets, such as rh_22/Rh_l2_m2_r00400.txt, in the groups whose names begin with `group_prefix`."""
        tables: _TableNames = {}
        with open_hdf5(self.path) as file:
            groups = [group for group in file if group.startswith(group_prefix)]
            for group in groups:
                for name in file[group]:
                    match = _TABLE_NAME.fullmatch(name)
                    if match is None:
                        continue
                    radius = float(match["radius"])
                    index = (int(match["l"]), int(match["m"]))
                    tables.setdefault(radius, {})[index] = f"{group}/{name}"
        return tables


def _binary_folder(data_file: Path) -> Path:
    """The folder above that of the run, such as BAM_0001 for BAM_0001/R01/data.h5."""
    return data_file.absolute().parent.parent


def _data_files_from_coarsest(binary_folder: Path) -> list[Path]:
    """The `data.h5` of each run of a binary, from the coarsest grid to the finest.

    Of runs with the same grid spacing, the one whose folder's name sorts first counts as the finest. One whose spacing
    is not known counts as the coarsest.
    """
    candidates = [folder / "data.h5" for folder in sorted(binary_folder.glob("R[0-9]*"), reverse=True)]
    return sorted(filter(is_present, candidates), key=_spacing_for_ranking, reverse=True)


def _grid_spacing(data_file: Path) -> float:
    """The finest grid spacing of a run, from its metadata. It is an error if they do not give it."""
    path = data_file.with_name("metadata.txt")
    spacing = number(read_metadata_file(path), "grid_spacing_min")
    if not spacing:
        raise InputError(f"{path} does not state grid_spacing_min")
    return spacing


def _spacing_for_ranking(data_file: Path) -> float:
    try:
        return _grid_spacing(data_file)
    except InputError:  # reading the finest run warns of that
        return math.inf


def _description(metadata: dict[str, Any], default_name: str) -> dict[str, Any]:
    """The descriptive attributes of a run. `default_name` is used if the metadata have no `database_key`."""
    # A run's key, such as BAM:0001:R01, has the code, the binary's number and the run.
    run_key = str(metadata.get("database_key") or default_name)
    binary_name = re.sub(r":R\d+$", "", run_key)
    code_in_key = re.split("[:_]", run_key)[0]
    citations = re.split(r"[\s,;]+", str(metadata.get("reference_bibkeys", "")))  # CoRe puts spaces between them
    description = {
        "name": binary_name,
        "alternative-names": _comma_list(run_key, metadata.get("simulation_name")),
        "NR-group": "CoRe",
        "NR-code": metadata.get("evolution_code") or code_in_key,
        "EOS-name": metadata.get("id_eos"),
        "NR-techniques": "Quasi-Equilibrium-ID, Psi4-integrated, Extrapolated-Waveform",
        "INSPIRE-bibtex-keys": _comma_list(*citations, *_CITATIONS),
        "license": "public",
    }
    return known(description)


def _comma_list(*texts: str | None) -> str:
    """The texts that are not empty or None, each once, joined by commas."""
    return ", ".join(text for text in dict.fromkeys(texts) if text)


def _parameters(metadata: dict[str, Any]) -> dict[str, Any]:
    """The binary's parameters, as far as the metadata state them. Star A is body 1, and star B is body 2.

    A body is a black hole if its stated tidal deformability is zero or less, and otherwise a neutron star.
    """
    parameters: dict[str, Any] = {"mass_ratio": mass_ratio(metadata, "id_mass_stara", "id_mass_starb")}
    for body, star in (("1", "a"), ("2", "b")):
        # There is one deformability for each l, of which the first is that of l = 2.
        deformabilities = numbers(metadata, f"id_lambdaell_star{star}", None)
        parameters[f"spin{body}"] = _dimensionless_spin(metadata, star)
        if deformabilities is None:
            parameters[f"object{body}"] = "NS"
        elif deformabilities[0] > 0:
            parameters[f"lambda{body}"] = float(deformabilities[0])
            parameters[f"object{body}"] = "NS"
        else:
            parameters[f"object{body}"] = "BH"

    with suppress(InputError):  # many runs have a word here
        parameters["eccentricity"] = number(metadata, "id_eccentricity")
    return known(parameters)


def _dimensionless_spin(metadata: dict[str, Any], star: str) -> Floats | None:
    """S / m^2 of the star "a" or "b": as stated, or else from its S, which is in solar masses squared."""
    chi = numbers(metadata, f"id_dimless_spin_star{star}", 3)
    if chi is not None:
        return chi
    return _spin_over_mass_squared(metadata, star)


def _spin_over_mass_squared(metadata: dict[str, Any], star: str) -> Floats | None:
    spin = numbers(metadata, f"id_spin_star{star}", 3)
    mass = number(metadata, f"id_mass_star{star}")
    if spin is None or not mass:
        return None
    return spin / mass**2


def _contradiction_of_spins(metadata: dict[str, Any], star: str) -> str | None:
    """A sentence if the two keys give different spins, as they do for BAM:0110 and BAM:0111 in CoRe's index."""
    stated = numbers(metadata, f"id_dimless_spin_star{star}", 3)
    derived = _spin_over_mass_squared(metadata, star)
    if stated is None or derived is None or np.abs(stated - derived).max() <= _SAME_SPIN:
        return None
    return (
        f"id_dimless_spin_star{star.upper()} is {stated.tolist()}, which was used, but id_spin_star{star.upper()} "
        f"gives {derived.round(3).tolist()}; --metadata can give the spins."
    )


def _origin_of_spins(metadata: dict[str, Any]) -> str:
    """For a note, since other programs take id_spin_star for S / m^2."""
    if all(numbers(metadata, f"id_dimless_spin_star{star}", 3) is not None for star in "ab"):
        return "The spins are id_dimless_spin_starA and id_dimless_spin_starB."
    return "id_spin_starA and id_spin_starB were read as S, and divided by m^2; --metadata can give the spins."


def _spins(parameters: dict[str, Any]) -> Floats:
    """The two spin vectors, a row each. A spin that is not stated is zero."""
    return np.array([parameters.get(name, np.zeros(3)) for name in ("spin1", "spin2")])
