"""Which end of the line through the bodies is body 1: the one comparison of the odd-m modes with masses and spins."""

from collections.abc import Mapping

from ..._measure.bodies import BodyLine, BodyPattern


def side_of_body1(pattern: BodyPattern, line: BodyLine, expected: Mapping[int, float]) -> int:
    """+1 if the modes put body 1 at the angle of `line`, -1 if opposite to it, and 0 if that is ambiguous.

    `expected` has what the labels predict for `pattern.mass_difference`, for each l that is to be tried in turn. The
    first mode that is at least half as strong as predicted decides.
    """
    for l, predicted in expected.items():
        if l not in pattern.odd:
            continue
        measured = pattern.mass_difference(l, line)
        if abs(measured) > abs(predicted) / 2:
            return 1 if measured * predicted > 0 else -1
    return 0
