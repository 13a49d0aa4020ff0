"""Every name in a file, once. docs/file-format.md describes them."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from .._base.arrays import Floats

if TYPE_CHECKING:  # describing a file does not import numba
    from .._simulation.orbit import StoredName

LAYOUTS = {"lal": 1, "archive": 1, "compact": 2}
"""The layout version of each profile.

Raise one with any change that an earlier release would misread, and keep reading the earlier layouts.
"""
LAYOUT = max(LAYOUTS.values())
"""The latest that this release reads."""
LAYOUT_ATTRIBUTE = "nrcompress-layout"

# Injection and archive files:
AUXILIARY = "auxiliary-info"
RECORD = "nrcompress.json"
TIMES = "NRtimes"
MODE_GROUP = re.compile(r"(amp|phase)_l(\d+)_m(-?\d+)")
"""The name of one part of a mode. Its groups are the part, l and m."""

# Archive files:
ARCHIVE_GROUP = "archive"
ARCHIVE_MODE_GROUP = re.compile(r"(modulus|argument|real|imaginary)\((\d+),(-?\d+)\)")
ARCHIVE_PARTS = {"amplitude-phase": ("modulus", "argument"), "real-imaginary": ("real", "imaginary")}

# Compact files have one group with four datasets:
COMPACT_GROUP = "compact"
COMPACT_RECORD = "record"
COMPACT_INDEX = "index"
COMPACT_CODES = "codes"
COMPACT_OMEGA = "Omega"


def _scalar_series(*names: "StoredName") -> dict["StoredName", tuple[str, ...]]:
    """A scalar is stored in one group, such as mass1-vs-time."""
    return {name: (f"{name}-vs-time",) for name in names}


def _vector_series(*names: "StoredName") -> dict["StoredName", tuple[str, ...]]:
    """A vector is stored in one group for each component, such as spin1x-vs-time."""
    return {name: tuple(f"{name}{axis}-vs-time" for axis in "xyz") for name in names}


ORBIT_SERIES = {
    **_scalar_series("mass1", "mass2", "Omega"),
    **_vector_series("spin1", "spin2", "position1", "position2", "LNhat"),
}
"""The groups of Format 2, by the series that they make up."""
REMNANT_SERIES = _scalar_series("remnant-mass") | _vector_series("remnant-spin", "remnant-position")
"""Those that Format 3 adds."""
SERIES = ORBIT_SERIES | REMNANT_SERIES | _vector_series("nhat")
"""All that a file can have. LAL does not read the series of nhat."""

# The attributes that LAL reads:
VECTORS = ("spin1", "spin2", "LNhat", "nhat")
LAL_REALS = ("eta", "f_lower_at_1MSUN", *(name + axis for name in VECTORS for axis in "xyz"))
LAL_INTEGERS = ("Format", "Lmax")

# The format's other attributes:
OTHER_REALS = ("mass1", "mass2", "Omega", "eccentricity", "mean_anomaly")
OTHER_TEXTS = ("type", "simulation-type", "object1", "object2", "modification-date")
DESCRIPTION_DEFAULTS: dict[str, Any] = {
    "name": "unnamed",
    "alternative-names": "",
    "NR-group": "",
    "NR-code": "",
    "NR-techniques": "",
    "point-of-contact-email": "",
    "INSPIRE-bibtex-keys": "",
    "license": "LVC-internal",
    "files-in-error-series": "",
    "comparable-simulation": "",
    "production-run": 1,
    "PN_approximant": "None",
}


def mode_groups(l: int, m: int, kind: str, profile: str) -> tuple[str, str]:
    """The names of the two groups of a mode whose decomposition is `kind`."""
    if profile == "archive":
        # LAL would silently misread an archive's splines, so they have names that it cannot take for modes.
        first, second = ARCHIVE_PARTS[kind]
        return f"{first}({l},{m})", f"{second}({l},{m})"
    return f"amp_l{l}_m{m}", f"phase_l{l}_m{m}"


def profile_of(file: h5py.File) -> str:
    """The file's profile. Each but "lal" keeps its content in a group that has the profile's name."""
    for profile in (ARCHIVE_GROUP, COMPACT_GROUP):
        if profile in file:
            return profile
    return "lal"


def content(file: h5py.File) -> h5py.Group:
    """The group that holds the attributes and series. Only an injection file has them at the root, where LAL looks."""
    profile = profile_of(file)
    if profile == "lal":
        return file
    return file[profile]


def plain_attributes(group: h5py.Group) -> dict[str, Any]:
    """All the group's attributes, as Python values."""
    return {name: plain(value) for name, value in group.attrs.items()}


def authors_warnings(attributes: Mapping[str, Any]) -> dict[str, str]:
    """For each attribute such as Warning1, in which Georgia Tech says not to use m = 0, a sentence that quotes it."""
    return {
        name: f'the source\'s attribute {name} says: "{str(value).strip()}"'
        for name, value in attributes.items()
        if re.fullmatch(r"warning[-_ ]?\d*", name, re.IGNORECASE) and str(value).strip()
    }


def plain(value: Any) -> Any:
    """An attribute as a Python number, text or list."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.item() if value.size == 1 else value.tolist()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value


def real(attributes: Mapping[str, Any], name: str) -> float | None:
    """An attribute as a finite number, whatever its stored type; None if it is not one."""
    try:
        value = float(attributes[name])
    except (KeyError, TypeError, ValueError):
        return None
    return value if np.isfinite(value) else None


def vector(attributes: Mapping[str, Any], name: str) -> Floats | None:
    """The attributes `name` + x, y and z as one array; None unless all three are finite numbers."""
    components = [real(attributes, name + axis) for axis in "xyz"]
    if None in components:
        return None
    return np.array(components)
