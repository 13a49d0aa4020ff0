"""The index of a catalog as a page for browsing it, which needs no other file."""

from typing import Any, NamedTuple

from .._base.arrays import to_digits
from .._io.pages import render

_DIGITS = 9  # of a number in the page; enough for a filter to agree with `select`


class _Column(NamedTuple):
    heading: str
    form: str
    """How a value is shown: "text", "count", "fixed N" with N decimals, or "power" for one such as 1.2e-5."""
    is_shown: bool = False
    """Whether the table has it until the reader chooses otherwise."""
    has_filter: bool = False


_COLUMNS = {
    "file": _Column("File", "text", is_shown=True),
    "name": _Column("Name", "text"),
    "catalog": _Column("Catalog", "text", is_shown=True),
    "code": _Column("Code", "text"),
    "type": _Column("Type", "text"),
    "resolution": _Column("Resolution", "count"),
    "mass_ratio": _Column("Mass ratio", "fixed 3", is_shown=True, has_filter=True),
    "chi_eff": _Column("chi_eff", "fixed 3", is_shown=True, has_filter=True),
    "chi_p": _Column("chi_p", "fixed 3", is_shown=True, has_filter=True),
    "chi1": _Column("Spin 1", "fixed 3", has_filter=True),
    "chi2": _Column("Spin 2", "fixed 3", has_filter=True),
    "tilt1": _Column("Tilt 1, rad", "fixed 2", has_filter=True),
    "tilt2": _Column("Tilt 2, rad", "fixed 2", has_filter=True),
    "eccentricity": _Column("Eccentricity", "power", is_shown=True, has_filter=True),
    "orbits": _Column("Orbits", "fixed 1", is_shown=True, has_filter=True),
    "lowest_mass_20hz": _Column("Lowest mass, 20 Hz", "fixed 1", is_shown=True, has_filter=True),
    "remnant_mass": _Column("Remnant mass", "fixed 4"),
    "remnant_spin": _Column("Remnant spin", "fixed 4"),
    "remnant_from": _Column("Remnant from", "text"),
    "kick": _Column("Kick, km/s", "fixed 0", has_filter=True),
    "kick_from": _Column("Kick from", "text"),
    "radiated_energy": _Column("Radiated energy", "fixed 4"),
    "radiated_energy_from": _Column("Radiated energy from", "text"),
    "mismatch_compression": _Column("Compression error", "power", is_shown=True),
    "mismatch_resolution": _Column("Resolution error", "power", is_shown=True, has_filter=True),
    "mismatch_extrapolation": _Column("Extrapolation error", "power", is_shown=True),
    "model": _Column("Model", "text"),
    "model_mismatch": _Column("Mismatch with model", "power"),
    "model_mismatches": _Column("All models", "text"),
    "not_checked": _Column("Checks not made", "count", is_shown=True),
    "knots": _Column("Knots", "count"),
    "bytes": _Column("Bytes", "count"),
    "worst_error": _Column("Worst error", "power"),
    "warnings": _Column("Warnings", "text"),
    "status": _Column("Status", "text", is_shown=True),
}
_FOR_THE_SCRIPT = ("report", "cause")  # values that a row has beside its columns


def catalog_page(rows: list[dict[str, Any]], notes: list[str], catalog_name: str) -> str:
    """The HTML of the index. `catalog_name` stands for the catalog in the `select` command that the page shows."""
    statuses = [row["status"] for row in rows]
    unsuited = statuses.count("unsuited")
    failed = len(statuses) - statuses.count("ok") - unsuited

    names = [*_COLUMNS, *_FOR_THE_SCRIPT]
    data = {
        "catalog": catalog_name,
        "columns": [{"name": name, **column._asdict()} for name, column in _COLUMNS.items()],
        "names": names,
        "rows": [[_shortened(row[name]) for name in names] for row in rows],
    }
    return render("index.html", rows=rows, notes=notes, failed=failed, unsuited=unsuited, data=data)


def _shortened(value: Any) -> Any:
    return to_digits(value, _DIGITS) if isinstance(value, float) else value
