"""The times that every mode covers. LAL needs every mode wherever (2,2) is."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._simulation.mode import Index, cut, retimed
from ..._simulation.simulation import Simulation
from .times import SAME_TIME

_MOST_INSPIRAL_LOST = 0.5  # of the inspiral that a mode may lack at its start; one that lacks more has a cut file
_LEAST_RINGDOWN = 50.0  # M after the peak that every mode must reach, if (2,2) does
_ROUNDING = 1e-6  # M; a smaller loss gets no note


def common_span(simulation: Simulation, is_wanted: Callable[[Index], bool] = lambda index: True) -> Simulation:
    """Keep the times that all modes cover. A mode that is much too short is refused, or left out if not wanted."""
    while (index := _mode_cut_short(simulation)) is not None:
        if is_wanted(index):
            short = simulation.modes[index].t
            raise InputError(
                f"mode {index} covers only t = {short[0]:.6g} to {short[-1]:.6g} M, and (2,2) covers "
                f"{simulation.t[0]:.6g} to {simulation.t[-1]:.6g} M; its file may be cut. Repair it, or leave it out "
                "with --modes or --lmax"
            )
        note = Note("modes-left-out", f"Mode {index} is cut short, and was not used.")
        simulation = without_modes(simulation, [index]).changed(note)

    shared = cut_to_shared_times(simulation)
    start, end = shared.t[[0, -1]]
    if start - simulation.t[0] + simulation.t[-1] - end > _ROUNDING:
        text = f"Only t = {start:.6g} to {end:.6g} M is covered by every mode, and was kept."
        return shared.changed(Note("span", text))
    return shared


def _mode_cut_short(simulation: Simulation) -> Index | None:
    """One that lacks much of the inspiral, or the merger, of (2,2)."""
    modes = simulation.modes
    t = simulation.t
    after_junk = len(t) // 10
    peak = t[after_junk + np.abs(modes[2, 2].values[after_junk:]).argmax()]

    last_to_start = max(modes, key=lambda index: modes[index].t[0])
    if modes[last_to_start].t[0] - t[0] > _MOST_INSPIRAL_LOST * (peak - t[0]):
        return last_to_start
    first_to_end = min(modes, key=lambda index: modes[index].t[-1])
    if t[-1] - modes[first_to_end].t[-1] > max(t[-1] - peak - _LEAST_RINGDOWN, SAME_TIME):
        return first_to_end
    return None


def without_modes(simulation: Simulation, indices: Sequence[Index]) -> Simulation:
    """Leave out these modes and those of opposite m, and record that."""
    modes = {(l, m): mode for (l, m), mode in simulation.modes.items() if not {(l, m), (l, -m)} & set(indices)}
    decisions = simulation.record.decisions
    earlier = decisions.unused_modes if decisions else ()
    return simulation.changed(modes=modes, record=simulation.record.decided(unused_modes=(*earlier, *indices)))


def cut_to_shared_times(simulation: Simulation) -> Simulation:
    starts = {float(mode.t[0]) for mode in simulation.modes.values()}
    ends = {float(mode.t[-1]) for mode in simulation.modes.values()}
    if len(starts) == len(ends) == 1:
        return simulation
    return simulation.changed(modes=cut(simulation.modes, max(starts), min(ends)))


def off_the_grid(simulation: Simulation) -> Simulation:
    """Move the last time by a few roundings, so that the span is no whole number of anyone's time steps.

    If it were, LAL could round its last sample to just past the end, and fail. That is no remote chance for a source
    that was sampled in seconds.
    """
    nudge = 16 * np.finfo(float).eps * np.ptp(simulation.t)
    return simulation.changed(modes=retimed(simulation.modes, lambda t: np.append(t[:-1], t[-1] + nudge)))
