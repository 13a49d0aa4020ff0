"""The hybridization window, as a figure."""

from functools import partial
from typing import Any

import numpy as np

from .._io.plotting import new_figure
from .._measure.frequency import pattern_frequency
from .._simulation.mode import Multipoles
from .._simulation.simulation import Simulation


def hybrid_figure(simulation: Simulation) -> Any:
    record = simulation.record.hybrid
    assert record is not None
    start, end = record.window
    t = np.linspace(max(2 * start - end, simulation.t[0]), min(2 * end - start, end / 3), 3000)
    h = simulation.modes[2, 2].curve()(t)
    figure, axes = new_figure(4, height=9.5)
    axes[0].plot(t, h.real, linewidth=0.8, label="real part")
    axes[0].plot(t, np.abs(h), label="amplitude")
    axes[0].set(ylabel="(2,2) mode", title=f"{record.approximant} before the shaded window, the simulation after it")
    axes[1].plot(
        t,
        pattern_frequency(partial(Multipoles(simulation.modes), 2), t),
        label="from the waveform",
    )
    axes[1].plot(t, simulation.complete_orbit.omega.quintic_at(t), "--", label="the file's series")
    axes[1].set(xlabel="Time from the peak, M", ylabel="M Omega")
    for one in axes[:2]:
        one.axvspan(start, end, color="0.9", zorder=0)
        one.legend(loc="lower right")
    sizes = {(l, m): np.abs(mode.curve()(t)).max() for (l, m), mode in simulation.modes.items() if m >= 0 and l <= 4}
    names = [f"{l},{m}" for (l, m), size in sizes.items() if size > 1e-4 * sizes[2, 2]]
    axes[2].bar(names, [record.residuals[name] for name in names], log=True)
    axes[2].set(xlabel="Mode (those above 1e-4 of the strongest)", ylabel="|run - inspiral| / |run|")
    for other in record.alternatives or ():
        times, differences = np.transpose(other.curve)
        axes[3].semilogx(-times, differences, label=f"{other.choice}: mismatch {other.mismatch:.1e}")
    axes[3].set(
        xlabel="Time before the peak, M", ylabel="(2,2) phase less ours, rad", title="Error bar: with another choice"
    )
    axes[3].invert_xaxis()
    if record.alternatives:
        axes[3].legend()
    return figure
