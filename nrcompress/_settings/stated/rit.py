"""RIT's metadata. The `relaxed` values hold at `relaxed-time`, and a value that is not known may be given as 0."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .record import components, known, mass_ratio, number

_CITATIONS = "Healy:2017psd, Healy:2019jyf, Healy:2020vre, Healy:2022wdn"


def is_rit(record: Mapping[str, Any]) -> bool:
    return "catalog_tag" in record or "relaxed_mass_ratio_1_over_2" in record


def total_mass(record: Mapping[str, Any]) -> float | None:
    return number(record, "relaxed_total_mass")


def parameters_of(record: Mapping[str, Any]) -> dict[str, Any]:
    found = {"mass_ratio": mass_ratio(record, "relaxed_mass1", "relaxed_mass2")}
    vectors = {name: components(record, f"relaxed_{name}") for name in ("chi1", "chi2", "nhat", "lnhat")}
    spins = {f"spin{body}": np.zeros(3) if vectors[f"chi{body}"] is None else vectors[f"chi{body}"] for body in "12"}
    for body in "12":  # zero may be left out, but only if the initial data do not say otherwise
        if vectors[f"chi{body}"] is None and np.any(components(record, f"initial_bh_chi{body}")):
            spins[f"spin{body}"] = None
    frame = {name: vectors[name] for name in ("nhat", "lnhat") if np.any(vectors[name])}
    others = {"reference_time": number(record, "relaxed_time"), "eccentricity": number(record, "eccentricity") or None}
    return known(found | spins | frame | others) if found["mass_ratio"] else {}


def description_of(record: Mapping[str, Any]) -> dict[str, Any]:
    own = str(record.get("simulation_bibtex_keys") or "")
    return known(
        {
            "name": record.get("catalog_tag"),
            "alternative-names": record.get("run_name"),
            "NR-group": "RIT",
            "NR-code": record.get("code") or "LazEv",
            "NR-techniques": "Puncture-ID, BSSN, Psi4-integrated, Extrapolated-Waveform, Christodoulou-Mass",
            "INSPIRE-bibtex-keys": ", ".join(filter(None, [own, _CITATIONS])),
            "license": "public" if str(record.get("catalog_tag")).startswith("RIT:") else None,
        }
    )
