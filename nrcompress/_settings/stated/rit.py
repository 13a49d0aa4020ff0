"""RIT's metadata. The `relaxed` values hold at `relaxed-time`, and a value that is not known may be given as 0."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.units import SPEED_OF_LIGHT
from .record import components, ends_in_mid_line, known, mass_ratio, number

_CATALOG_CITATIONS = "Healy:2017psd, Healy:2019jyf, Healy:2020vre, Healy:2022wdn"
_TECHNIQUES = "Puncture-ID, {evolution_system}, Psi4-integrated, Extrapolated-Waveform, Christodoulou-Mass"


def is_rit(record: Mapping[str, Any]) -> bool:
    """Whether a metadata record has one of the keys that mark it as RIT's."""
    return "catalog_tag" in record or "relaxed_mass_ratio_1_over_2" in record


def check_not_cut(path: Path, record: Mapping[str, Any]) -> None:
    """Refuse a file that stops within a line before the relaxed values are surely over. `record` is its content."""
    if not _is_whole(record) and ends_in_mid_line(path):
        raise InputError(f"{path} stops in the middle of a line, so it may be cut; fetch it again, or end that line")


def total_mass(record: Mapping[str, Any]) -> float | None:
    """The sum of the two masses at the relaxed time, in code units. None if it is not stated."""
    return number(record, "relaxed_total_mass")


def parameters_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """The binary at the relaxed time, under the keys of --metadata. Empty if the masses are not stated."""
    parameters = {
        "mass_ratio": mass_ratio(record, "relaxed_mass1", "relaxed_mass2"),
        "spin1": _relaxed_spin(record, body=1),
        "spin2": _relaxed_spin(record, body=2),
        "nhat": _nonzero_vector(record, "relaxed_nhat"),
        "lnhat": _nonzero_vector(record, "relaxed_lnhat"),
        "reference_time": number(record, "relaxed_time"),
        "eccentricity": number(record, "eccentricity") or None,  # 0 stands for unknown
    }
    if not parameters["mass_ratio"]:
        return {}
    return known(parameters)


def totals_of(record: Mapping[str, Any]) -> dict[str, float]:
    """The ADM values and the remnant that are stated, in units of the total mass, by the names of `Totals`."""
    mass = total_mass(record)
    if not mass:
        return {}
    totals = {}
    if energy := number(record, "initial_adm_energy"):
        totals["adm_energy"] = energy / mass
    angular_momentum = _nonzero_vector(record, "initial_adm_angular_momentum_")
    if angular_momentum is not None:
        totals["adm_angular_momentum"] = math.hypot(*angular_momentum) / mass**2

    final_mass = number(record, "final_mass")
    final_spin = number(record, "final_chi")
    if final_mass and final_spin is not None:
        totals["remnant_mass"] = final_mass / mass
        totals["remnant_spin"] = abs(final_spin)
    if kick := number(record, "final_kick"):  # in km/s
        totals["kick"] = kick / SPEED_OF_LIGHT
    return totals


def _relaxed_spin(record: Mapping[str, Any], body: int) -> Floats | None:
    """The dimensionless spin of body 1 or 2 at the relaxed time, or None if it is unknown."""
    name = f"relaxed_chi{body}"
    stated_count = sum(name + axis in record for axis in "xyz")
    if stated_count < 3 and _may_be_cut_before_spins_end(record):
        return None

    # A spin of zero may be left out. But if the initial data have a spin, the relaxed one is simply missing.
    if stated_count == 0 and _nonzero_vector(record, f"initial_bh_chi{body}") is not None:
        return None
    return components(record, name, zeros_left_out=True)


def _may_be_cut_before_spins_end(record: Mapping[str, Any]) -> bool:
    """Whether a spin's component may be absent because the file stops early, and not because it is zero.

    The spins are the last of the relaxed values. The remnant and the peak follow them.
    """
    if _is_whole(record) or str(record.get("system_type")).lower() == "nonspinning":
        return False
    keys = list(record)
    has_no_spin = not any(key.startswith("relaxed_chi") for key in keys)
    stops_among_spins = keys[-1].startswith("relaxed_chi") and keys[-1] != "relaxed_chi2z"
    return has_no_spin or stops_among_spins


def _is_whole(record: Mapping[str, Any]) -> bool:
    """Whether the record goes on past the relaxed values."""
    return any(key.startswith(("final_", "peak_")) for key in record)


def _nonzero_vector(record: Mapping[str, Any], name: str) -> Floats | None:
    """The vector under the keys `name` + x, y and z. None if it is unknown or zero."""
    vector = components(record, name, zeros_left_out=True)
    if vector is None or not vector.any():
        return None
    return vector


def description_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """The descriptive attributes of an injection file, such as the run's name and the papers to cite."""
    run_citations = record.get("simulation_bibtex_keys")
    citations = f"{run_citations}, {_CATALOG_CITATIONS}" if run_citations else _CATALOG_CITATIONS
    is_in_catalog = str(record.get("catalog_tag")).startswith("RIT:")
    description = {
        "name": record.get("catalog_tag"),
        "alternative-names": record.get("run_name"),
        "NR-group": "RIT",
        "NR-code": record.get("code") or "LazEv",
        "NR-techniques": _TECHNIQUES.format(evolution_system=record.get("evolution_system") or "BSSN"),
        "INSPIRE-bibtex-keys": citations,
        "license": "public" if is_in_catalog else None,
    }
    return known(description)
