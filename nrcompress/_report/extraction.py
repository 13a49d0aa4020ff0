"""How a strain was made from Psi4, in words and in a picture."""

import math
from collections.abc import Mapping
from typing import Any

from .._io.plotting import new_figure
from .._simulation.record import Extraction


def extraction_rows(extraction: Mapping[str, Any]) -> dict[str, str]:
    """From the JSON of an `Extraction`."""
    groups: dict[str | None, list[str]] = {}
    for entry in extraction["spheres"]:
        groups.setdefault(entry["left_out"], []).append(f"{entry['radius'] or math.inf:g}")
    radii = [f"{', '.join(groups.pop(None))}, with {extraction['method']}"]
    radii += [f"{', '.join(names)} left out ({reason})" for reason, names in groups.items()]
    cutoffs: dict[int, list[float]] = {}
    for name, cutoff in extraction["cutoffs"].items():
        cutoffs.setdefault(abs(int(name.split(",")[1])), []).append(cutoff)
    errors = [(extraction["radius_error"], "radii"), (extraction["cutoff_error"], "cut-offs")]
    rows = {
        "radii": "; ".join(radii),
        "cut-offs, M omega": ", ".join(
            f"m = {m}: " + " to ".join(dict.fromkeys(f"{f(found):.2g}" for f in (min, max)))
            for m, found in sorted(cutoffs.items())
        ),
        "error of l = 2": ", ".join(f"{error:.1e} from the {name}" for error, name in errors if error is not None),
    }
    balance = extraction.get("balance", {})
    for name in ("energy", "angular_momentum") if balance else ():
        lost = balance.get(f"lost_{name}")
        against = (
            "what the binary lost is not known"
            if lost is None
            else f"the binary lost {lost:.4f}, from its {balance['initial_values']} value"
        )
        rows[f"radiated {name.replace('_', ' ')}"] = f"{balance[name]:.4f}; {against}"
    return rows


def convergence_figure(extraction: Extraction) -> Any:
    figure, (peaks, strains) = new_figure(1, 2, height=3.4)
    entries = [(extraction.total_mass / (one.radius or math.inf), one) for one in extraction.spheres]
    for used, style in ((True, "o-"), (False, "x")):
        if own := [(x, one.peak) for x, one in entries if (one.left_out is None) == used]:
            peaks.plot(*zip(*own, strict=True), style, label="used" if used else "left out")
    peaks.set(xlabel="M / r", ylabel="peak of r M Psi4, l = 2", xlim=(0, None))
    peaks.legend()
    strains.plot(
        *zip((0, 0), *((x, one.difference) for x, one in entries[::-1] if one.difference is not None), strict=True),
        "o-",
    )
    strains.axhspan(0, extraction.radius_error or 0, color="0.85", label="spread between choices")
    strains.set(xlabel="M / r", ylabel="one radius's strain less the result, relative", xlim=(0, None), ylim=(0, None))
    strains.legend()
    return figure
