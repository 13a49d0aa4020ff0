"""SXS metadata, new and old, as parameters and descriptive attributes.

The binary is described at a reference time, in code units. Its keys begin with "reference_" in new metadata and with
"relaxed_" in old ones. A value that cannot be read counts as absent, and `unreadable` lists such keys.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._io.cells import is_upper_limit, numbers_in
from .record import known

CATALOG_NAME = re.compile(r"SXS:[A-Za-z_]+:\d+")
_PREFIXES = ("reference_", "relaxed_")

# The reference quantities that are used, without their prefix.
_SCALARS = ("mass1", "mass2", "time", "measurement_time", "eccentricity", "mean_anomaly")
_VECTORS = (
    "dimensionless_spin1",
    "dimensionless_spin2",
    "spin1",
    "spin2",
    "position1",
    "position2",
    "orbital_frequency",
)

_TECHNIQUES = "Quasi-Equilibrium-ID, GH, RWZ-h, Extrapolated-Waveform, ApproxKillingVector-Spin, Christodoulou-Mass"


def _parse_numbers(value: Any, count: int) -> list[float] | None:
    """The `count` numbers in a value, which may be text, a number, a list or an array. None if it holds anything else.

    A leading <, > or ~ is ignored, as in an eccentricity of "<1e-4".
    """
    if isinstance(value, np.ndarray):
        value = " ".join(str(element) for element in value.ravel().tolist())
    return numbers_in(str(value).lstrip("<>~ "), count)


def _finite_numbers(value: Any, count: int) -> list[float] | None:
    """The `count` numbers in a value, if all are finite. Text such as "NaN" or "not measured" gives None."""
    numbers = _parse_numbers(value, count)
    if numbers and np.isfinite(numbers).all():
        return numbers
    return None


def _reference_numbers(record: Mapping[str, Any], name: str, count: int) -> list[float] | None:
    """The `count` finite numbers of a reference quantity, under its new key or else its old one, or None."""
    for prefix in _PREFIXES:
        numbers = _finite_numbers(record.get(prefix + name), count)
        if numbers is not None:
            return numbers
    return None


def _reference_scalar(record: Mapping[str, Any], name: str) -> float | None:
    """A number at the reference time, such as "mass1". None if it is not stated."""
    numbers = _reference_numbers(record, name, 1)
    return None if numbers is None else numbers[0]


def _reference_vector(record: Mapping[str, Any], name: str) -> Floats | None:
    """A vector at the reference time, such as "position1". None if it is not stated."""
    numbers = _reference_numbers(record, name, 3)
    return None if numbers is None else np.array(numbers)


def unreadable(record: Mapping[str, Any]) -> list[str]:
    """The keys that would be used, but whose values have digits in them and yet are not the numbers expected."""
    expected_counts: dict[str, int] = {}
    for prefix in _PREFIXES:
        expected_counts |= {prefix + name: 1 for name in _SCALARS}
        expected_counts |= {prefix + name: 3 for name in _VECTORS}
    expected_counts["relaxation_time"] = 1

    names = []
    for name, count in expected_counts.items():
        value = record.get(name)
        has_digits = re.search(r"\d", str(value))
        if not has_digits or _parse_numbers(value, count):
            continue
        if name.endswith("frequency") and _parse_numbers(value, 1):  # runs with matter state only its magnitude
            continue
        names.append(name)
    return names


def total_mass(record: Mapping[str, Any]) -> float | None:
    """The sum of the reference masses, or None. It is in code units, as are the horizons and the reference time."""
    mass1 = _reference_scalar(record, "mass1")
    mass2 = _reference_scalar(record, "mass2")
    if mass1 is None or mass2 is None:
        return None
    if min(mass1, mass2) <= 0:
        raise InputError(f"the reference masses must be positive, not {mass1:g} and {mass2:g}")
    return mass1 + mass2


def parameters_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """Whatever the record states about the binary, under the keys of --metadata. The reference time is in M."""
    parameters: dict[str, Any] = {}
    mass = total_mass(record)  # this also refuses masses that are not positive
    mass1 = _reference_scalar(record, "mass1")
    mass2 = _reference_scalar(record, "mass2")
    if mass1 is not None and mass2 is not None:
        parameters["mass_ratio"] = mass1 / mass2

    for body in (1, 2):
        parameters[f"spin{body}"] = _dimensionless_spin(record, body)
        is_neutron_star = str(record.get(f"object{body}")).lower() == "ns"
        parameters[f"object{body}"] = "NS" if is_neutron_star else "BH"

    time = _reference_time(record)
    if time is not None and mass is not None:
        parameters["reference_time"] = time / mass

    parameters |= _orbital_frame(record)
    parameters |= _eccentricity_and_anomaly(record)
    return known(parameters)


def _dimensionless_spin(record: Mapping[str, Any], body: int) -> Floats | None:
    """S / m^2 of body 1 or 2, as stated or else from its S and m. None if the record gives neither."""
    chi = _reference_vector(record, f"dimensionless_spin{body}")
    if chi is not None:
        return chi

    spin = _reference_vector(record, f"spin{body}")
    mass = _reference_scalar(record, f"mass{body}")
    if spin is None or mass is None:
        return None
    return spin / np.square(mass)


def _reference_time(record: Mapping[str, Any]) -> float | None:
    """The time in code units at which the reference quantities hold, under any of its keys, or None."""
    for name in ("time", "measurement_time"):
        time = _reference_scalar(record, name)
        if time is not None:
            return time
    numbers = _finite_numbers(record.get("relaxation_time"), 1)
    return None if numbers is None else numbers[0]


def _orbital_frame(record: Mapping[str, Any]) -> dict[str, Floats]:
    """The directions "nhat", from body 2 to body 1, and "lnhat", normal to the orbit. Neither is normalised.

    One that is not stated, or is zero, is left out.
    """
    frame: dict[str, Floats] = {}
    position1 = _reference_vector(record, "position1")
    position2 = _reference_vector(record, "position2")
    if position1 is not None and position2 is not None and (position1 != position2).any():
        frame["nhat"] = position1 - position2

    angular_velocity = _reference_vector(record, "orbital_frequency")
    if angular_velocity is not None and angular_velocity.any():
        frame["lnhat"] = angular_velocity
    return frame


def _eccentricity_and_anomaly(record: Mapping[str, Any]) -> dict[str, float]:
    """The "eccentricity" and "mean_anomaly", where stated. One such as "<1e-4" is an "eccentricity_bound" instead."""
    parameters = {}
    for name in ("eccentricity", "mean_anomaly"):
        value = _reference_scalar(record, name)
        if value is not None:
            parameters[name] = value

    as_written = record.get("reference_eccentricity", record.get("relaxed_eccentricity"))
    if "eccentricity" in parameters and is_upper_limit(as_written):
        parameters["eccentricity_bound"] = parameters.pop("eccentricity")
    return parameters


def reference_omega(record: Mapping[str, Any]) -> float | None:
    """The orbital frequency M Omega at the reference time. None if it is not stated, or is zero."""
    mass = total_mass(record)
    angular_velocity = _reference_vector(record, "orbital_frequency")
    if mass is None or angular_velocity is None:
        return None
    omega = float(np.linalg.norm(angular_velocity)) * mass
    return omega or None


def totals_of(record: Mapping[str, Any]) -> dict[str, float]:
    """The ADM values and the remnant that are stated, in units of the total mass, by the names of `Totals`."""
    mass = total_mass(record)
    if mass is None:
        return {}
    return known(
        {
            "adm_energy": _magnitude(record, "initial_adm_energy", 1, unit=mass),
            "adm_angular_momentum": _magnitude(record, "initial_adm_angular_momentum", 3, unit=mass**2),
            "remnant_mass": _magnitude(record, "remnant_mass", 1, unit=mass) or None,
            "remnant_spin": _magnitude(record, "remnant_dimensionless_spin", 3, unit=1),
            "kick": _magnitude(record, "remnant_velocity", 3, unit=1),
        }
    )


def _magnitude(record: Mapping[str, Any], name: str, count: int, unit: float) -> float | None:
    """The norm of the `count` numbers under a key, in this unit. None if they are not stated."""
    numbers = _finite_numbers(record.get(name), count)
    return None if numbers is None else float(np.linalg.norm(numbers)) / unit


def common_horizon_time(record: Mapping[str, Any]) -> float | None:
    """The time in M at which the common horizon formed. None unless the masses and a positive time are stated."""
    mass = total_mass(record)
    numbers = _finite_numbers(record.get("common_horizon_time"), 1)
    if mass is None or numbers is None or numbers[0] <= 0:
        return None
    return numbers[0] / mass


def without_resolution(name: str) -> str:
    """A run's name without a final LevN. SpEC names a run by its folder, as in 01/Lev3."""
    return re.sub(r"(^|/)Lev-?\d+/?$", "", name)


def description_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """The descriptive attributes of an injection file, such as the run's name and the papers to cite."""
    names = _list_items(record.get("alternative_names"))
    simulation_name = str(record.get("simulation_name") or "").strip()
    if simulation_name:
        names.append(simulation_name)

    name = _preferred_name(names)
    is_in_catalog = CATALOG_NAME.fullmatch(name)
    description = {
        "name": name or None,
        "alternative-names": ", ".join(other for other in names if other != name),
        "NR-group": "SXS",
        "NR-code": "SpEC",
        "NR-techniques": _TECHNIQUES,
        "point-of-contact-email": str(record.get("point_of_contact_email") or ""),
        "INSPIRE-bibtex-keys": ", ".join(_list_items(record.get("simulation_bibtex_keys"))),
        "license": "public" if is_in_catalog else "LVC-internal",
    }
    return known(description)


def _preferred_name(names: list[str]) -> str:
    """The first catalog name among a run's names, or else the last name without its resolution. It may be empty."""
    for name in names:
        if CATALOG_NAME.fullmatch(name):
            return name
    return without_resolution(names[-1]) if names else ""


def _list_items(value: Any) -> list[str]:
    """The items of a list, or of text with commas between them. They are stripped, and empty ones are left out."""
    items = value if isinstance(value, list | tuple) else str(value or "").split(",")
    texts = [str(item).strip() for item in items]
    return [text for text in texts if text]
