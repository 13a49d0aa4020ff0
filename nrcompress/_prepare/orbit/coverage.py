"""Whether a source's horizons cover its inspiral. Times count from the peak, and messages give the source's."""

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._simulation.simulation import Simulation
from ..conventions.times import SAME_TIME

_EARLIEST_END = 150.0  # M before the peak at which horizons may stop
_LATEST_END = 300.0  # M after the modes' end
# A step is a gap if it is over so many M, and also so many times its neighbours or so many times the median.
_SHORTEST_GAP = 4.0
_GAP_OVER_NEIGHBOURS = 4
_GAP_OVER_MEDIAN = 20


def check_coverage(simulation: Simulation) -> None:
    """Refuse a series that starts late, ends far from the peak, or has a gap."""
    start = simulation.start
    origin = simulation.origin
    for name, series in simulation.orbit.of_binary.items():
        t = series.t
        if t[0] > start + SAME_TIME:
            raise InputError(
                f"the orbit's {name} starts at t = {t[0] + origin:.6g} M, after the first kept sample at "
                f"{start + origin:.6g} M; give a later --reference-time"
            )

        ends_early = t[-1] < max(start + 1, -_EARLIEST_END)
        ends_late = simulation.record.merges and t[-1] > simulation.t[-1] + _LATEST_END
        if ends_early or ends_late:
            raise InputError(
                f"the orbit's {name} ends at t = {t[-1] + origin:.6g} M but the waveform peaks at {origin:.6g} M: "
                "the horizons have a gap at the end, or belong to another run"
            )

        row = _last_gap(t, start) if simulation.record.sampled_orbit else None
        if row is not None:
            raise InputError(
                f"the horizons have a gap: {name} has no sample between t = {t[row] + origin:.6g} and "
                f"{t[row + 1] + origin:.6g} M. Give a --reference-time after it, or the complete file"
            )


def _last_gap(t: Floats, start: float) -> int | None:
    """The row before the last step after `start` that is far longer than the others."""
    steps = np.diff(t)
    longer_neighbour = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    stands_out = (steps > _GAP_OVER_NEIGHBOURS * longer_neighbour) | (steps > _GAP_OVER_MEDIAN * np.median(steps))
    gaps = np.flatnonzero((t[1:] > start) & (steps > _SHORTEST_GAP) & stands_out)
    return int(gaps[-1]) if len(gaps) else None
