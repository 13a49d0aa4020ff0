"""How a strain was made from Psi4, in words and in a picture."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .._io.axes import Axis
from .._io.charts import COLOURS, Curve, Panel, chart
from .._simulation.record import Extraction, RadiusEntry, mode_index


def extraction_rows(extraction: Mapping[str, Any]) -> dict[str, str]:
    """The rows of a table, as text by heading, from the JSON of an `Extraction`.

    The balance, and each of its optional values, may be either absent or None.
    """
    rows = {
        "radii": _radii_text(extraction["spheres"], extraction["method"]),
        "cut-offs, M omega": _cutoffs_text(extraction["cutoffs"]),
        "error of l = 2": _errors_text(extraction["radius_error"], extraction["cutoff_error"]),
    }
    balance = extraction.get("balance")
    if balance:
        rows["radiated energy"] = _balance_text(balance, "energy")
        rows["radiated angular momentum"] = _balance_text(balance, "angular_momentum")
    return rows


def _radii_text(entries: Sequence[Mapping[str, Any]], method: str) -> str:
    """The extraction radii that were used, and then those that were left out, grouped by the reason."""
    used = []
    left_out: dict[str, list[str]] = {}
    for entry in entries:
        radius = f"{entry['radius'] or math.inf:g}"
        reason = entry["left_out"]
        if reason is None:
            used.append(radius)
        else:
            left_out.setdefault(reason, []).append(radius)

    parts = [f"{', '.join(used)}, with {method}"]
    for reason, radii in left_out.items():
        parts.append(f"{', '.join(radii)} left out ({reason})")
    return "; ".join(parts)


def _cutoffs_text(cutoffs: Mapping[str, float]) -> str:
    """For each |m|, the range of its modes' cut-off frequencies, or one value if both ends round alike."""
    cutoffs_by_m: dict[int, list[float]] = {}
    for name, cutoff in cutoffs.items():
        _, m = mode_index(name)
        cutoffs_by_m.setdefault(abs(m), []).append(cutoff)

    parts = []
    for m, values in sorted(cutoffs_by_m.items()):
        lowest = f"{min(values):.2g}"
        highest = f"{max(values):.2g}"
        if lowest == highest:
            parts.append(f"m = {m}: {lowest}")
        else:
            parts.append(f"m = {m}: {lowest} to {highest}")
    return ", ".join(parts)


def _errors_text(radius_error: float | None, cutoff_error: float | None) -> str:
    """Those of the two error estimates that are known."""
    parts = []
    if radius_error is not None:
        parts.append(f"{radius_error:.1e} from the radii")
    if cutoff_error is not None:
        parts.append(f"{cutoff_error:.1e} from the cut-offs")
    return ", ".join(parts)


def _balance_text(balance: Mapping[str, Any], quantity: str) -> str:
    """How much "energy" or "angular_momentum" the waves carry, and how much of it the binary lost."""
    radiated = balance[quantity]
    lost = balance.get(f"lost_{quantity}")
    initial_values = balance.get("initial_values")
    if lost is None:
        return f"{radiated:.4f}; what the binary lost is not known"
    if initial_values is None:
        return f"{radiated:.4f}; the binary lost {lost:.4f}"
    return f"{radiated:.4f}; the binary lost {lost:.4f}, from its {initial_values} value"


def convergence_figure(extraction: Extraction) -> str:
    """How the peak of Psi4 and the strain depend on the extraction radius."""
    return chart([[_peaks_panel(extraction), _differences_panel(extraction)]], 330)


def _peaks_panel(extraction: Extraction) -> Panel:
    """The peak of Psi4 against M / r, as a line through the radii that were used and a red dot for each other one."""
    used = [entry for entry in extraction.spheres if entry.left_out is None]
    left_out = [entry for entry in extraction.spheres if entry.left_out is not None]
    curves = []
    for entries, colour, width, label in ((used, COLOURS[0], 1.2, "used"), (left_out, COLOURS[3], 0, "left out")):
        if entries:
            peaks = [entry.peak for entry in entries]
            curves.append(Curve(_inverse_radii(entries, extraction.total_mass), peaks, colour, label, width, dots=7))
    return Panel(curves, Axis("M / r", low=0), Axis("peak of r M Psi4, l = 2"))


def _differences_panel(extraction: Extraction) -> Panel:
    """How far each radius's strain is from the result, against M / r, and the result's own error as a band."""
    entries = [entry for entry in reversed(extraction.spheres) if entry.difference is not None]
    inverse_radii = _inverse_radii(entries, extraction.total_mass)
    differences = [entry.difference or 0.0 for entry in entries]

    # The line starts at the result itself, which is at infinity.
    return Panel(
        [Curve([0, *inverse_radii], [0, *differences], dots=7)],
        Axis("M / r", low=0),
        Axis("one radius's strain less the result, relative", low=0),
        "Shaded: the spread between choices",
        shaded_y=(0, extraction.radius_error or 0),
    )


def _inverse_radii(entries: Sequence[RadiusEntry], total_mass: float) -> list[float]:
    """M / r of each entry. One without a radius is at infinity."""
    return [total_mass / (entry.radius or math.inf) for entry in entries]
