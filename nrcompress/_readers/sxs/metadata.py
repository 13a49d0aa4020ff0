"""SXS metadata, new and old, as parameters and descriptive attributes."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.spelling import key
from ..._io.files import reading
from ..._io.text import numbers_in, read_sections, read_text
from ..assembly import is_bound

CATALOG_NAME = re.compile(r"SXS:[A-Za-z_]+:\d+")
_TECHNIQUES = "Quasi-Equilibrium-ID, GH, RWZ-h, Extrapolated-Waveform, ApproxKillingVector-Spin, Christodoulou-Mass"


def read_metadata_file(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".txt":
        return dict(read_sections(path)[""])
    with reading(path):
        return {key(name): value for name, value in json.loads(read_text(path)).items()}


def _numbers(record: Mapping[str, Any], name: str, count: int = 1) -> Floats | None:
    """A reference quantity under its new or old key. Text such as "NaN" or "not measured" is None."""
    for prefix in ("reference_", "relaxed_"):
        value = record.get(prefix + name)
        found = numbers_in(str(value).lstrip("<>~ ")) if not isinstance(value, np.ndarray) else list(value.ravel())
        if found and len(found) == count and np.isfinite(found).all():
            return np.array(found)
    return None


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
        numbers_in(str(record.get("relaxation_time"))),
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
    if is_bound(record.get("reference_eccentricity", record.get("relaxed_eccentricity"))) and "eccentricity" in found:
        found["eccentricity_bound"] = found.pop("eccentricity")
    return {name: value for name, value in found.items() if value is not None}


def _words(value: Any) -> list[str]:
    items = value if isinstance(value, list | tuple) else str(value or "").split(",")
    return [str(item).strip() for item in items if str(item).strip()]


def description_of(record: Mapping[str, Any]) -> dict[str, Any]:
    names = _words(record.get("alternative_names")) + _words([record.get("simulation_name") or ""])
    name = next((name for name in names if CATALOG_NAME.fullmatch(name)), names[-1] if names else None)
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
