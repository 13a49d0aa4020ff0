"""The metadata file of a NINJA or NRAR set, which also lists the files of its modes and its bodies."""

import math
import re
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.notes import Note
from .._io.cells import is_upper_limit, numbers_in
from .._io.text import read_sections, read_text, section_lines
from .._simulation.contents import Contents
from .._simulation.mode import Index

CARTESIAN = ("time", "real", "imag")
_COLUMNS = {"ht_ampphi_data": ("time", "amplitude", "phase"), "ht_data": CARTESIAN, "": (), "metadata": ()}
_PSI4_SECTION = "psi4t_data"
_DESCRIPTION = {
    "simulation_name": "name",
    "authors_tag": "NR-group",
    "nr_group": "NR-group",
    "code": "NR-code",
    "submitter_email": "point-of-contact-email",
    "simulation_bibtex_keys": "INSPIRE-bibtex-keys",
    "hybrid_approximant": "PN_approximant",
}


def is_ninja(path: Path) -> bool:
    """By a section of modes; or, as early sets have no sections, by a line such as "2,2 = file"."""
    marks = r"^[ \t]*(\[\s*(ht|psi4t)[\w-]*data\s*\]|\d+[ \t]*,[ \t]*[-+]?\d+[ \t]*=)"
    return bool(re.search(marks, read_text(path, 2**16), re.IGNORECASE | re.MULTILINE))


def ninja_files(path: Path) -> dict[tuple[int, int], tuple[Path, tuple[str, ...]]]:
    """Each mode's file and its columns, where a section tells them."""
    sections = read_sections(path, [_PSI4_SECTION])
    files: dict[tuple[int, int], tuple[Path, tuple[str, ...]]] = {}
    for section, columns in _COLUMNS.items():
        for name, file_name in sections.get(section, {}).items():
            if index := _index(name):
                files.setdefault(index, (_beside(path, file_name), columns))
    return files


def _index(name: str) -> Index | None:
    return (int(match[1]), int(match[2])) if (match := re.fullmatch(r"(\d{1,9}),([-+]?\d{1,9})", name)) else None


def _beside(path: Path, name: str) -> Path:
    """The file of that name, or its twin that has been gzipped or unpacked since."""
    file = path.parent / name
    twin = file.with_suffix("") if file.suffix == ".gz" else file.parent / (file.name + ".gz")
    return twin if twin.exists() and not file.exists() else file


def psi4_files(path: Path) -> list[tuple[float, Index, Path]]:
    """The radius, mode and file of each table of Psi4. Its section is repeated for each radius."""
    found, radius = [], None
    for number, section, name, value in section_lines(path):
        if section != _PSI4_SECTION or not name:
            radius = None
        elif name == "extraction_radius":
            radius = math.inf if re.match("inf|extrap", value.lower()) else next(iter(numbers_in(value, 1) or ()), None)
        elif index := _index(name):
            if radius is None:
                raise InputError(f"{path}, line {number}: no extraction-radius is stated above this mode")
            found.append((radius, index, _beside(path, value)))
    return found


def body_files(path: Path) -> dict[str, Path]:
    listed = read_sections(path, [_PSI4_SECTION]).get("body_data", {})
    return {
        name: _beside(path, file)
        for name, file in listed.items()
        if re.fullmatch(r"(spin|trajectory|horizon_mass)[123]", name)
    }


def metadata_entries(path: Path) -> dict[str, str]:
    sections = read_sections(path, [_PSI4_SECTION])
    return {name: value for name, value in (sections[""] | sections.get("metadata", {})).items() if value}


def listed_labels(path: Path) -> Contents:
    """Everything but the modes."""
    entries = metadata_entries(path)
    description = {"name": path.stem} | {ours: entries[name] for name, ours in _DESCRIPTION.items() if name in entries}
    contents = Contents(parameters=_parameters(path, entries), description=description, files=[path])
    if re.search(r"\d", stated := entries.get("eccentricity", "")) and not numbers_in(stated.lstrip("<>~ "), 1):
        contents.note(
            Note("unreadable-value", f"the stated eccentricity, {stated[:40]!r}, is not a number, and was not used.")
        )
    return contents


def _parameters(path: Path, entries: dict[str, str]) -> dict[str, Any]:
    def values(name: str, count: int = 1) -> list[float] | None:
        """A scalar, or a vector given whole or by its components."""
        texts = [entries[key] for key in (name, *(name + axis for axis in "xyz")) if key in entries]
        found = numbers_in(" ".join(texts), count) if texts else None
        if texts and found is None:
            raise InputError(f"{path}: {name.replace('_', '-')} should be {count} number(s), not {' '.join(texts)!r}")
        return found

    parameters: dict[str, Any] = {}
    masses = [values(f"mass{body}") or values(f"initial_mass{body}") for body in "12"]
    if masses[0] and masses[1] and masses[1][0] > 0:
        parameters["mass_ratio"] = masses[0][0] / masses[1][0]
    elif ratio := values("mass_ratio"):
        parameters["mass_ratio"] = ratio[0]
    for body, mass in zip("12", masses, strict=True):
        if spin := values(f"spin{body}", 3):
            parameters[f"spin{body}"] = spin
        elif mass and (spin := values(f"after_junkradiation_spin{body}", 3) or values(f"initial_bh_spin{body}", 3)):
            parameters[f"spin{body}"] = [component / mass[0] ** 2 for component in spin]  # NRAR gives S, not S / m^2
    if start := values("after_junkradiation_time"):
        parameters["reference_time"] = start[0]
    if eccentricity := numbers_in(entries.get("eccentricity", "").lstrip("<>~ "), 1):
        parameters["eccentricity_bound" if is_upper_limit(entries["eccentricity"]) else "eccentricity"] = eccentricity[
            0
        ]
    return parameters
