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
"""Of each profile. Raise one with any change that an earlier release would misread, and keep reading the earlier."""
LAYOUT = max(LAYOUTS.values())

AUXILIARY = "auxiliary-info"
RECORD = "nrcompress.json"
LAYOUT_ATTRIBUTE = "nrcompress-layout"
TIMES = "NRtimes"
ARCHIVE_GROUP = "archive"
COMPACT_GROUP = "compact"
COMPACT_RECORD, COMPACT_INDEX, COMPACT_CODES, COMPACT_OMEGA = "record", "index", "codes", "Omega"
MODE_GROUP = re.compile(r"(amp|phase)_l(\d+)_m(-?\d+)")
ARCHIVE_MODE_GROUP = re.compile(r"(modulus|argument|real|imaginary)\((\d+),(-?\d+)\)")
ARCHIVE_PARTS = {"amplitude-phase": ("modulus", "argument"), "real-imaginary": ("real", "imaginary")}


def _groups(scalars: tuple["StoredName", ...], *vectors: "StoredName") -> dict["StoredName", tuple[str, ...]]:
    return {name: (f"{name}-vs-time",) for name in scalars} | {
        name: tuple(f"{name}{axis}-vs-time" for axis in "xyz") for name in vectors
    }


ORBIT_SERIES = _groups(("mass1", "mass2", "Omega"), "spin1", "spin2", "position1", "position2", "LNhat")
"""The groups of Format 2, by the series that they make up."""
REMNANT_SERIES = _groups(("remnant-mass",), "remnant-spin", "remnant-position")
"""Those that Format 3 adds."""
SERIES = ORBIT_SERIES | REMNANT_SERIES | _groups((), "nhat")

VECTORS = ("spin1", "spin2", "LNhat", "nhat")
LAL_REALS = ("eta", "f_lower_at_1MSUN", *(name + axis for name in VECTORS for axis in "xyz"))
LAL_INTEGERS = ("Format", "Lmax")
OTHER_REALS = ("mass1", "mass2", "Omega", "eccentricity", "mean_anomaly")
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
OTHER_TEXTS = ("type", "simulation-type", "object1", "object2", "modification-date")


def mode_groups(l: int, m: int, kind: str, profile: str) -> tuple[str, str]:
    """LAL would misread an archive's splines without a word, so theirs are names that it cannot take for modes."""
    first, second = ARCHIVE_PARTS[kind] if profile == "archive" else ("amp", "phase")
    pattern = "{}({},{})" if profile == "archive" else "{}_l{}_m{}"
    return pattern.format(first, l, m), pattern.format(second, l, m)


def profile_of(file: h5py.File) -> str:
    """The other profiles than `lal` keep their content in a group of their name."""
    return next((name for name in (ARCHIVE_GROUP, COMPACT_GROUP) if name in file), "lal")


def content(file: h5py.File) -> h5py.Group:
    """The group that holds the attributes and series. Only an injection file has them at the root, where LAL looks."""
    return file if (profile := profile_of(file)) == "lal" else file[profile]


def plain_attributes(group: h5py.Group) -> dict[str, Any]:
    return {name: plain(value) for name, value in group.attrs.items()}


def plain(value: Any) -> Any:
    """An attribute as a Python number, text or list."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.item() if value.size == 1 else value.tolist()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def real(attributes: Mapping[str, Any], name: str) -> float | None:
    """An attribute as a finite number, whatever its stored type; None if it is not one."""
    try:
        value = float(attributes[name])
    except (KeyError, TypeError, ValueError):
        return None
    return value if np.isfinite(value) else None


def vector(attributes: Mapping[str, Any], name: str) -> Floats | None:
    components = [real(attributes, name + axis) for axis in "xyz"]
    return None if None in components else np.array(components)
