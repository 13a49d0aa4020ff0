"""SXS metadata, new and old, as parameters and descriptive attributes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._io.cells import is_upper_limit, numbers_in

CATALOG_NAME = re.compile(r"SXS:[A-Za-z_]+:\d+")
_PREFIXES = ("reference_", "relaxed_")
_USED = {
    1: ("mass1", "mass2", "time", "measurement_time", "eccentricity", "mean_anomaly"),
    3: ("dimensionless_spin1", "dimensionless_spin2", "spin1", "spin2", "position1", "position2", "orbital_frequency"),
}
_TECHNIQUES = "Quasi-Equilibrium-ID, GH, RWZ-h, Extrapolated-Waveform, ApproxKillingVector-Spin, Christodoulou-Mass"


def _read(value: Any, count: int) -> list[float] | None:
    text = " ".join(map(str, value.ravel().tolist())) if isinstance(value, np.ndarray) else str(value)
    return numbers_in(text.lstrip("<>~ "), count)


def _numbers(record: Mapping[str, Any], name: str, count: int = 1) -> Floats | None:
    """A reference quantity under its new or old key. Text such as "NaN" or "not measured" is None."""
    for prefix in _PREFIXES:
        if (found := _read(record.get(prefix + name), count)) and np.isfinite(found).all():
            return np.array(found)
    return None


def unreadable(record: Mapping[str, Any]) -> list[str]:
    """The keys that we would use, and that have digits in them but not the numbers that they should."""
    counts = {prefix + name: count for prefix in _PREFIXES for count, names in _USED.items() for name in names}
    return [
        name
        for name, count in (counts | {"relaxation_time": 1}).items()
        if re.search(r"\d", str(record.get(name)))
        and not _read(record[name], count)
        and not (name.endswith("frequency") and _read(record[name], 1))  # runs with matter state only its size
    ]


def total_mass(record: Mapping[str, Any]) -> float | None:
    """In code units, which the horizons and the reference time are in too."""
    first, second = _numbers(record, "mass1"), _numbers(record, "mass2")
    if first is None or second is None:
        return None
    if min(first[0], second[0]) <= 0:
        raise InputError(f"the reference masses must be positive, not {first[0]:g} and {second[0]:g}")
    return float(first[0] + second[0])


def parameters_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """Whatever the record states, under the keys of --metadata."""
    found: dict[str, Any] = {}
    total, masses = total_mass(record), [_numbers(record, f"mass{body}") for body in "12"]
    if masses[0] is not None and masses[1] is not None:
        found["mass_ratio"] = float(masses[0][0] / masses[1][0])
    for body, mass in zip("12", masses, strict=True):
        spin = _numbers(record, f"dimensionless_spin{body}", 3)
        if spin is None and mass is not None and (spin := _numbers(record, f"spin{body}", 3)) is not None:
            spin = spin / mass**2
        found[f"spin{body}"] = spin
        found[f"object{body}"] = "NS" if str(record.get(f"object{body}")).lower() == "ns" else "BH"
    times = [
        _numbers(record, "time"),
        _numbers(record, "measurement_time"),
        _read(record.get("relaxation_time"), 1),
    ]
    time = next((time[0] for time in times if time is not None and np.isfinite(time[0])), None)
    if time is not None and total:
        found["reference_time"] = float(time / total)
    first, second = _numbers(record, "position1", 3), _numbers(record, "position2", 3)
    if first is not None and second is not None and (first != second).any():
        found["nhat"] = first - second
    if (frequency := _numbers(record, "orbital_frequency", 3)) is not None and frequency.any():
        found["lnhat"] = frequency
    for name in ("eccentricity", "mean_anomaly"):
        if (value := _numbers(record, name)) is not None:
            found[name] = float(value[0])
    if (
        is_upper_limit(record.get("reference_eccentricity", record.get("relaxed_eccentricity")))
        and "eccentricity" in found
    ):
        found["eccentricity_bound"] = found.pop("eccentricity")
    return {name: value for name, value in found.items() if value is not None}


def clock_of(record: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """M Omega at the reference time, and the time of the common horizon in M."""
    total, frequency = total_mass(record), _numbers(record, "orbital_frequency", 3)
    merger = _read(record.get("common_horizon_time"), 1)
    if total is None:
        return None, None
    omega = None if frequency is None else float(np.linalg.norm(frequency)) * total
    return omega or None, merger[0] / total if merger and np.isfinite(merger[0]) and merger[0] > 0 else None


def _words(value: Any) -> list[str]:
    items = value if isinstance(value, list | tuple) else str(value or "").split(",")
    return [str(item).strip() for item in items if str(item).strip()]


def without_resolution(name: str) -> str:
    """SpEC names a run by its folder, as in 01/Lev3."""
    return re.sub(r"(^|/)Lev-?\d+/?$", "", name)


def description_of(record: Mapping[str, Any]) -> dict[str, Any]:
    names = _words(record.get("alternative_names")) + _words([record.get("simulation_name") or ""])
    last = without_resolution(names[-1]) if names else ""
    name = next((name for name in names if CATALOG_NAME.fullmatch(name)), last or None)
    return {
        **({} if name is None else {"name": name}),
        "alternative-names": ", ".join(other for other in names if other != name),
        "NR-group": "SXS",
        "NR-code": "SpEC",
        "NR-techniques": _TECHNIQUES,
        "point-of-contact-email": str(record.get("point_of_contact_email") or ""),
        "INSPIRE-bibtex-keys": ", ".join(_words(record.get("simulation_bibtex_keys"))),
        "license": "public" if name and CATALOG_NAME.fullmatch(name) else "LVC-internal",
    }
