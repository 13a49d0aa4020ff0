"""What a run's files state about its binary, each on its own. Everything is in code units."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.cells import numbers_in
from ..._io.text import read_text
from ..._simulation.contents import Contents, ReportedParameters
from ..listing import metadata_entries
from .files import RunFiles
from .radii import number_in_header

# How a parameter file may spell true and false:
_YES = ("yes", "true", "1", "y", "t")
_NO = ("no", "false", "0", "n", "f")

_PUNCTURES = ("plus", "minus")  # TwoPunctures' names for body 1, at x = +par_b, and body 2, at x = -par_b
_DEFAULT_TARGET_MASS = 0.5  # of a puncture for which the parameter file sets none
_TWO_PUNCTURES_LINE = re.compile(r"^[ \t]*twopuncturesx?::([\w \t\[\]]+)=[ \t]*(\[[^\]]*\]|.*)", re.MULTILINE)
"""Its groups are the parameter's name, and its value: a list in brackets, or else the rest of the line."""


class InitialData(NamedTuple):
    """What all of a run's files state about its start."""

    reports: list[ReportedParameters]
    """In the frame of the run's grid. That of a metadata file comes before that of the parameter file."""
    has_pi_symmetry: bool
    """Whether only half of the space was evolved, the other being its rotation by pi about z."""


class ParameterFile(NamedTuple):
    """What a parameter file of the Einstein Toolkit or MAYA sets."""

    reported: ReportedParameters
    """As it is written there, before any exchange of x and z."""
    swaps_xz: bool
    has_pi_symmetry: bool

    def in_grid_frame(self, reported: ReportedParameters) -> ReportedParameters:
        """Parameters of this run, from the frame in which TwoPunctures states them to that of the grid.

        With `swap_xz`, TwoPunctures exchanges x and z as it fills the grid, and writes its metadata without that.
        The exchange is a reflection, under which an angular momentum also changes sign.
        """
        if not self.swaps_xz:
            return reported
        return replace(
            reported,
            separation=_swap_xz(reported.separation, sign=1),
            momentum=_swap_xz(reported.momentum, sign=1),
            spins=_swap_xz(reported.spins, sign=-1),
            angular_momentum=_swap_xz(reported.angular_momentum, sign=-1),
        )


def _swap_xz(vectors: Floats | None, sign: int) -> Floats | None:
    """`sign` times (z, y, x), for a vector (x, y, z) or for each row of an array of them. None stays None."""
    if vectors is None:
        return None
    return sign * vectors[..., ::-1]


@dataclass(frozen=True)
class _Entries:
    """The `name = value` lines of one file, with the values as text."""

    path: Path
    texts: Mapping[str, str]

    def number(self, name: str) -> float | None:
        """An entry's value, or None if there is no such entry. Anything but one finite number is an error."""
        if name not in self.texts:
            return None
        text = self.texts[name]
        values = numbers_in(text, 1)
        if not values or not math.isfinite(values[0]):
            raise InputError(f"{self.path}: {name} is {text[:40]!r}, not a plain number")
        return values[0]

    def vector(self, name: str) -> Floats | None:
        """The vector of the entries `name` + x, y and z, or None if any of the three is absent."""
        components = [self.number(name + axis) for axis in "xyz"]
        if None in components:
            return None
        return np.array(components)


def initial_data(run: RunFiles, contents: Contents) -> InitialData:
    """What the metadata file and the parameter file state. An unreadable file is skipped, with a note in `contents`."""
    reports = []
    metadata = _metadata_report(run, contents)
    if metadata is not None:
        reports.append(metadata)

    parameter_file = _first_parameter_file(run, contents)
    if parameter_file is None:
        return InitialData(reports, has_pi_symmetry=False)

    # Only the parameter file says whether x and z were exchanged, which applies to the metadata too.
    reports.append(parameter_file.reported)
    reports = [parameter_file.in_grid_frame(reported) for reported in reports]
    return InitialData(reports, parameter_file.has_pi_symmetry)


def _note_unreadable(contents: Contents, error: InputError) -> None:
    contents.note(Note("unreadable-file", f"{error}. That file was not used."))


def _checked_masses(path: Path, masses: list[float | None]) -> Floats | None:
    """The two masses as an array, or None if either is unknown. A mass that is not positive is an error."""
    if None in masses:
        return None
    if not (np.array(masses) > 0).all():
        raise InputError(f"{path}: the masses must be positive, not {masses[0]} and {masses[1]}")
    return np.array(masses)


def _metadata_report(run: RunFiles, contents: Contents) -> ReportedParameters | None:
    """From an NRAR set's metadata, or else the run's first TwoPunctures.bbh. None if that is absent or unreadable."""
    paths = [run.path] if run.layout == "nrar" else run.bodies_matching(r"TwoPuncturesX?\.bbh")
    if not paths:
        return None
    try:
        return _read_metadata(paths[0])
    except InputError as error:
        _note_unreadable(contents, error)
        return None


def _read_metadata(path: Path) -> ReportedParameters:
    """The binary in TwoPunctures.bbh or in an NRAR set's metadata. What the file does not state is None."""
    entries = _Entries(path, metadata_entries(path))
    stated_masses = [
        entries.number(f"mass{body}") or entries.number(f"initial_bh_puncture_adm_mass{body}") for body in "12"
    ]
    masses = _checked_masses(path, stated_masses)
    positions = _vectors_of_both_bodies(entries, "initial_bh_position")
    momenta = _vectors_of_both_bodies(entries, "initial_bh_momentum")
    distance = entries.number("initial_separation")

    separation = None
    relative_momentum = None
    if positions is not None:
        separation = positions[0] - positions[1]
        if momenta is not None:
            relative_momentum = momenta[0] - momenta[1]
    elif distance is not None:
        # The direction is not stated, and is taken to be x.
        separation = np.array([distance, 0, 0])

    angular_momentum = _adm_angular_momentum(entries)
    return ReportedParameters(
        origin=path.name,
        masses=masses,
        spins=_vectors_of_both_bodies(entries, "initial_bh_spin"),
        separation=separation,
        momentum=relative_momentum,
        energy=entries.number("initial_adm_energy"),
        angular_momentum=angular_momentum,
    )


def _vectors_of_both_bodies(entries: _Entries, name: str) -> Floats | None:
    """A row for each body, from the entries `name` + 1x, 1y, ..., 2z. None if any of the six is absent."""
    first = entries.vector(f"{name}1")
    second = entries.vector(f"{name}2")
    if first is None or second is None:
        return None
    return np.array([first, second])


def _adm_angular_momentum(entries: _Entries) -> Floats | None:
    """The stated vector; or else the stated magnitude, taken to be about z; or else None."""
    vector = entries.vector("initial_adm_angular_momentum")
    if vector is not None:
        return vector
    magnitude = entries.number("initial_adm_angular_momentum")
    if magnitude is None:
        return None
    return np.array([0.0, 0.0, magnitude])


def _first_parameter_file(run: RunFiles, contents: Contents) -> ParameterFile | None:
    """The first readable `.par` that sets up two punctures, or None. A `.rpar` is a script, and is ignored."""
    for path in run.bodies_matching(r".*\.par"):
        try:
            parameter_file = parse_parameter_file(path, read_text(path))
        except InputError as error:
            _note_unreadable(contents, error)
            continue
        if parameter_file is not None:
            return parameter_file
    return None


def parse_parameter_file(path: Path, text: str) -> ParameterFile | None:
    """The binary in the text of a parameter file, or None if that does not set TwoPunctures' `par_b`.

    `path` only names the file, in the result and in errors.
    """
    text = re.sub(r"#.*", "", text).lower()
    entries = _Entries(path, _two_punctures_entries(text))
    if "par_b" not in entries.texts:
        return None

    masses = _target_masses(entries)
    spins = _vectors_of_both_punctures(entries, "par_s")
    momenta = _vectors_of_both_punctures(entries, "par_p")
    half_separation = entries.number("par_b") or 0.0
    reported = ReportedParameters(
        origin=path.name,
        masses=masses,
        spins=spins,
        separation=np.array([2 * half_separation, 0, 0]),
        momentum=momenta[0] - momenta[1],
    )

    active_thorns = " ".join(re.findall(r'activethorns\s*=\s*"([^"]*)"', text))
    return ParameterFile(
        reported,
        swaps_xz=entries.texts.get("swap_xz") in _YES,
        has_pi_symmetry="rotatingsymmetry180" in active_thorns,
    )


def _two_punctures_entries(text: str) -> dict[str, str]:
    """The parameters of TwoPunctures by name, from a parameter file in lower case and without comments.

    An array may be set by its elements, or whole as in `par_s_plus = [0, 0, 0.1]`. Either way, the result has an entry
    such as `par_s_plus[2]` for each element.
    """
    entries: dict[str, str] = {}
    for written_name, written_value in _TWO_PUNCTURES_LINE.findall(text):
        name = re.sub(r"\s", "", written_name)
        value = written_value.strip('" \t')
        if value.startswith("["):
            for position, element in enumerate(value.strip("[]").split(",")):
                entries[f"{name}[{position}]"] = element.strip()
        else:
            entries[name] = value
    return entries


def _target_masses(entries: _Entries) -> Floats | None:
    """The two masses that TwoPunctures is asked to reach, or None unless `give_bare_mass` is switched off.

    Otherwise it uses `par_m_*`. Those are bare masses, which are not the masses of the black holes.
    """
    if entries.texts.get("give_bare_mass") not in _NO:
        return None
    return _checked_masses(
        entries.path, [entries.number(f"target_m_{puncture}") or _DEFAULT_TARGET_MASS for puncture in _PUNCTURES]
    )


def _vectors_of_both_punctures(entries: _Entries, name: str) -> Floats:
    """A row for each puncture, from the arrays `name`_plus and `name`_minus. An element that is not set is zero."""
    rows = []
    for puncture in _PUNCTURES:
        rows.append([entries.number(f"{name}_{puncture}[{axis}]") or 0.0 for axis in range(3)])
    return np.array(rows)


def mass_in_headers(run: RunFiles) -> tuple[float, str] | None:
    """The total mass from the header of a table in CoRe's format, and that file's name. None if no table states it.

    The run's own files of Psi4 are tried first, and then the tables in its subfolders.
    """
    candidates = list(run.waves)
    if run.path.is_dir():
        candidates += sorted(run.path.glob("*/R*_r*.txt"))
    for path in candidates:
        if path.name.startswith(("Rh_l", "Rpsi4_l")):
            with suppress(InputError):
                return number_in_header(path, "M"), path.name
    return None
