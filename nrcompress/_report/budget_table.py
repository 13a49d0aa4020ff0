"""The error budget as the rows of a report's table."""

from collections.abc import Mapping
from typing import NamedTuple

from .._validate.budget import PARTS

_MAXIMISED = "the largest over masses and inclinations, maximised over time, phase and polarisation"
_METHODS = {
    "compression": "an upper bound: the largest over lines of sight, with nothing maximised",
    "resolution": _MAXIMISED,
    "extrapolation": "an estimate from l = 2 with other radii, without a noise curve",
    "integration": "an estimate from l = 2 with other cut-offs, without a noise curve",
    "hybrid": "the largest with another model or window, at the hybrid's own mass",
}
_HOW_TO_GET = {
    "compression": "use --source",
    "resolution": "use --compare, or run `nrcompress catalog` on two resolutions",
    "extrapolation": "run `nrcompress catalog` on a source with other extrapolation orders or radii",
}


class BudgetRow(NamedTuple):
    part: str
    mismatch: float | None
    method: str
    is_limiting: bool = False


def budget_rows(errors: Mapping[str, float], *, by_one_measure: bool) -> list[BudgetRow]:
    """The known errors from the largest, and then the unknown ones. None is called the limit while one is unknown."""
    unknown = [part for part in PARTS if part not in errors]
    rows: list[BudgetRow] = []
    for part in sorted(errors, key=errors.__getitem__, reverse=True):
        method = _MAXIMISED if by_one_measure and part in PARTS else _METHODS[part]
        is_largest = not rows
        rows.append(BudgetRow(part, errors[part], method, is_limiting=is_largest and not unknown))
    return rows + [BudgetRow(part, None, _HOW_TO_GET[part]) for part in unknown]
