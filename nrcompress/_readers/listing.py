"""The metadata file of a NINJA or NRAR set, which also lists the files of its modes and its bodies.

It has `key = value` lines under [section] headings. A mode is listed as in `2,-2 = file`. Keys and headings are spelt
here as `read_sections` returns them: in lower case, with underscores.
"""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.notes import Note
from .._io.cells import is_upper_limit, numbers_in
from .._io.text import read_sections, read_text, section_lines
from .._simulation.contents import Contents
from .._simulation.mode import Index

CARTESIAN = ("time", "real", "imag")

# The sections that may list the strain, the preferred first, and the columns that each implies.
_COLUMNS_BY_SECTION = {
    "ht_ampphi_data": ("time", "amplitude", "phase"),
    "ht_data": CARTESIAN,
    "": (),  # the lines above the first heading
    "metadata": (),
}
_PSI4_SECTION = "psi4t_data"

# The attribute of an injection file that each descriptive key becomes.
_ATTRIBUTE_BY_KEY = {
    "simulation_name": "name",
    "authors_tag": "NR-group",
    "nr_group": "NR-group",
    "code": "NR-code",
    "submitter_email": "point-of-contact-email",
    "simulation_bibtex_keys": "INSPIRE-bibtex-keys",
    "hybrid_approximant": "PN_approximant",
}

_HEADING_OF_MODES = r"\[\s*(ht|psi4t)[\w-]*data\s*\]"  # such as [ht-data]
_LINE_OF_MODE = r"\d+[ \t]*,[ \t]*[-+]?\d+[ \t]*="  # such as 2,-2 =
_RECOGNITION_LENGTH = 2**16  # how much of a file's start is searched for those two


class StrainFile(NamedTuple):
    path: Path
    columns: tuple[str, ...]
    """What the section that lists the file implies. Empty if it implies nothing."""


class Psi4File(NamedTuple):
    radius: float
    """Infinite for extrapolated data."""
    mode: Index
    path: Path


def is_ninja(path: Path) -> bool:
    """Whether a text file has a section of modes; or, as early sets have no sections, a line such as "2,2 = file"."""
    start = read_text(path, _RECOGNITION_LENGTH)
    pattern = rf"^[ \t]*({_HEADING_OF_MODES}|{_LINE_OF_MODE})"
    return bool(re.search(pattern, start, re.IGNORECASE | re.MULTILINE))


def strain_files(path: Path) -> dict[Index, StrainFile]:
    """The table of each mode of the strain. A mode that several sections list is taken from the preferred one."""
    sections = _sections(path)
    files: dict[Index, StrainFile] = {}
    for section, columns in _COLUMNS_BY_SECTION.items():
        for name, file_name in sections.get(section, {}).items():
            index = _mode_index(name)
            if index is not None:
                files.setdefault(index, StrainFile(_listed_file(path, file_name), columns))
    return files


def psi4_files(path: Path) -> list[Psi4File]:
    """The radius, mode and file of each table of Psi4.

    The section for Psi4 is repeated for each radius, and states its extraction-radius above its modes.
    """
    files = []
    radius = None
    for line_number, section, name, value in section_lines(path):
        is_heading = not name
        if is_heading or section != _PSI4_SECTION:
            radius = None
        elif name == "extraction_radius":
            radius = _extraction_radius(value)
        elif index := _mode_index(name):
            if radius is None:
                raise InputError(f"{path}, line {line_number}: no extraction-radius is stated above this mode")
            files.append(Psi4File(radius, index, _listed_file(path, value)))
    return files


def body_files(path: Path) -> dict[str, Path]:
    """The files of the bodies' spins, trajectories and horizon masses, by keys such as "spin1". 3 is the remnant."""
    listed = _sections(path).get("body_data", {})
    return {
        name: _listed_file(path, file_name)
        for name, file_name in listed.items()
        if re.fullmatch(r"(spin|trajectory|horizon_mass)[123]", name)
    }


def metadata_entries(path: Path) -> dict[str, str]:
    """The keys that have a value, from above the first heading and from the section [metadata]."""
    sections = _sections(path)
    entries = sections[""] | sections.get("metadata", {})
    return {name: value for name, value in entries.items() if value}


def listed_labels(path: Path) -> Contents:
    """The binary's parameters and the description that the metadata file gives, without the modes."""
    entries = metadata_entries(path)
    description = {"name": path.stem}
    for name, attribute in _ATTRIBUTE_BY_KEY.items():
        if name in entries:
            description[attribute] = entries[name]

    contents = Contents(parameters=_parameters(path, entries), description=description, files=[path])
    _add_eccentricity(contents, entries.get("eccentricity", ""))
    return contents


def _sections(path: Path) -> dict[str, dict[str, str]]:
    """The entries of each section. That of Psi4 repeats its keys for each radius, and is left empty."""
    return read_sections(path, repeated=[_PSI4_SECTION])


def _mode_index(name: str) -> Index | None:
    """The (l, m) of a key such as "2,-2". None for any other key."""
    match = re.fullmatch(r"(\d{1,9}),([-+]?\d{1,9})", name)
    if match is None:
        return None
    return int(match[1]), int(match[2])


def _listed_file(listing: Path, name: str) -> Path:
    """The path of a file that the metadata file names. It may have been gzipped or unpacked since it was listed."""
    file = listing.parent / name
    is_listed_as_gzipped = file.suffix == ".gz"
    alternative = file.with_suffix("") if is_listed_as_gzipped else file.parent / f"{file.name}.gz"
    if alternative.exists() and not file.exists():
        return alternative
    return file


def _extraction_radius(text: str) -> float | None:
    """The radius that `text` states: infinite for "infinity" or "extrapolated", and None if it is not a number."""
    if text.lower().startswith(("inf", "extrap")):
        return math.inf
    numbers = numbers_in(text, 1)
    return numbers[0] if numbers else None


def _parameters(path: Path, entries: dict[str, str]) -> dict[str, Any]:
    """The mass ratio, the dimensionless spins and the reference time, as far as the entries state them."""
    parameters: dict[str, Any] = {}
    mass1 = _mass(path, entries, body=1)
    mass2 = _mass(path, entries, body=2)
    if mass1 is not None and mass2 is not None and mass2 > 0:
        parameters["mass_ratio"] = mass1 / mass2
    elif ratio := _numbers(path, entries, "mass_ratio"):
        parameters["mass_ratio"] = ratio[0]

    for body, mass in ((1, mass1), (2, mass2)):
        spin = _dimensionless_spin(path, entries, body, mass)
        if spin is not None:
            parameters[f"spin{body}"] = spin

    if after_junk := _numbers(path, entries, "after_junkradiation_time"):
        parameters["reference_time"] = after_junk[0]
    return parameters


def _mass(path: Path, entries: dict[str, str], body: int) -> float | None:
    """The stated mass of body 1 or 2, or else its initial mass, or None."""
    numbers = _numbers(path, entries, f"mass{body}") or _numbers(path, entries, f"initial_mass{body}")
    return numbers[0] if numbers else None


def _dimensionless_spin(path: Path, entries: dict[str, str], body: int, mass: float | None) -> list[float] | None:
    """The vector S / m^2 of body 1 or 2, or None if the entries do not give it."""
    chi = _numbers(path, entries, f"spin{body}", 3)
    if chi is not None:
        return chi
    if mass is None:
        return None

    # NRAR gives S, not S / m^2.
    for name in (f"after_junkradiation_spin{body}", f"initial_bh_spin{body}"):
        spin = _numbers(path, entries, name, 3)
        if spin is not None:
            return [component / mass**2 for component in spin]
    return None


def _numbers(path: Path, entries: dict[str, str], name: str, count: int = 1) -> list[float] | None:
    """The `count` numbers under a key, or None if it is absent. A vector may also have a key for each component."""
    keys = (name, f"{name}x", f"{name}y", f"{name}z")
    texts = [entries[key] for key in keys if key in entries]
    if not texts:
        return None

    text = " ".join(texts)
    numbers = numbers_in(text, count)
    if numbers is None:
        raise InputError(f"{path}: {name.replace('_', '-')} should be {count} number(s), not {text!r}")
    return numbers


def _add_eccentricity(contents: Contents, stated: str) -> None:
    """Put a stated eccentricity such as "0.002", "~0.002" or "<1e-3" among the parameters, as a value or a bound."""
    numbers = numbers_in(stated.lstrip("<>~ "), 1)
    if numbers:
        name = "eccentricity_bound" if is_upper_limit(stated) else "eccentricity"
        contents.parameters[name] = numbers[0]
    elif re.search(r"\d", stated):  # text without digits was not meant as a number, and needs no note
        text = f"the stated eccentricity, {stated[:40]!r}, is not a number, and was not used."
        contents.note(Note("unreadable-value", text))
