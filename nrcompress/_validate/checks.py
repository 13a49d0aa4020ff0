"""One row of a verdict. It has three outcomes, so that what could not be compared is never called correct."""

import math
from dataclasses import dataclass

PASSED = "passed"
FAILED = "failed"
NOT_CHECKED = "not checked"
_ROUNDING = 1e-6  # relative, by which a figure may exceed its limit


@dataclass(frozen=True)
class Check:
    """One check of a `Validation`, with its value and its limit.

    Attributes
    ----------
    what : str
        What was measured, with its unit if it has one.
    value : float
        The worst value that was found. It is NaN if nothing could be measured.
    limit : float
        The largest value that passes; or NaN likewise.
    passed : bool
        False if the check failed. One that was not checked has not failed.
    reason : str or None
        For one that was not checked: why, and what would make it checkable. For the labels, also what disagrees.
    status : str
        "passed", "failed" or "not checked".
    """

    what: str
    value: float
    limit: float
    passed: bool
    reason: str | None = None
    status: str = ""

    def __post_init__(self) -> None:
        if not self.status:
            object.__setattr__(self, "status", PASSED if self.passed else FAILED)


def against_limit(what: str, value: float, limit: float, reason: str | None = None) -> Check:
    return Check(what, float(value), float(limit), bool(value <= limit * (1 + _ROUNDING)), reason)


def not_checked(what: str, reason: str) -> Check:
    return Check(what, math.nan, math.nan, passed=True, reason=reason, status=NOT_CHECKED)
