"""NINJA and NRAR sets: a metadata file that names one text file for each mode."""

import re
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._io.table import read_table
from .._io.text import numbers_in, read_sections, read_text
from .assembly import Draft, is_bound, refuse_psi4
from .restarts import strip_padding
from .text_modes import modes_in_table

_COLUMNS = {"ht_ampphi_data": ("time", "amplitude", "phase"), "ht_data": ("time", "real", "imag")}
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
    return bool(re.search(r"^\s*\[\s*(ht|psi4t)[\w-]*data\s*\]", read_text(path, 2**16), re.IGNORECASE | re.MULTILINE))


def ninja_files(path: Path) -> dict[tuple[int, int], tuple[Path, tuple[str, ...]]]:
    """Each mode's file and its columns."""
    sections = read_sections(path)
    files: dict[tuple[int, int], tuple[Path, tuple[str, ...]]] = {}
    for section, columns in _COLUMNS.items():
        for name, file_name in sections.get(section, {}).items():
            if match := re.fullmatch(r"(\d+),([-+]?\d+)", name):
                file = path.parent / file_name
                twin = file.with_suffix("") if file.suffix == ".gz" else file.with_name(file.name + ".gz")
                index = int(match[1]), int(match[2])
                files.setdefault(index, (twin if twin.exists() and not file.exists() else file, columns))
    if not files and any(section.startswith("psi4") for section in sections):
        raise refuse_psi4(path, "it lists no [ht-data] or [ht-ampphi-data]")
    return files


def ninja_draft(path: Path) -> Draft:
    """Everything but the modes."""
    sections = read_sections(path)
    entries = {name: value for name, value in (sections[""] | sections.get("metadata", {})).items() if value}
    description = {"name": path.stem} | {ours: entries[name] for name, ours in _DESCRIPTION.items() if name in entries}
    return Draft(parameters=_parameters(path, entries), description=description, files=[path])


def read_ninja(path: Path) -> Draft:
    draft = ninja_draft(path)
    for index, (file, columns) in ninja_files(path).items():
        draft.modes |= modes_in_table(draft, read_table(file), columns, index)
        draft.files.append(file)
    strip_padding(draft)
    return draft


def _parameters(path: Path, entries: dict[str, str]) -> dict[str, Any]:
    def values(name: str, count: int = 1) -> list[float] | None:
        """A scalar, or a vector given whole or by its components."""
        texts = [entries[key] for key in (name, *(name + axis for axis in "xyz")) if key in entries]
        found = numbers_in(" ".join(texts)) if texts else None
        if texts and (found is None or len(found) != count):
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
    if eccentricity := numbers_in(entries.get("eccentricity", "").lstrip("<>~ ")):
        parameters["eccentricity_bound" if is_bound(entries["eccentricity"]) else "eccentricity"] = eccentricity[0]
    return parameters
