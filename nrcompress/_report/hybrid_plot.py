"""The hybridization window, as a figure."""

from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._io.plotting import new_figure
from .._measure.frequency import pattern_frequency
from .._simulation.mode import Multipoles
from .._simulation.record import Hybrid, mode_name
from .._simulation.simulation import Simulation

# The bars of the residuals stay readable if they are limited to the modes that matter.
_HIGHEST_L = 4
_FAINTEST = 1e-4  # of the amplitude of (2,2); the axis's label quotes it


def hybrid_figure(simulation: Simulation) -> Any:
    """Four panels: (2,2) and the frequency across the window, each mode's residual in it, and the error bar."""
    hybrid = simulation.record.hybrid
    assert hybrid is not None

    # Show the window's own length on each side of it, but stay within the data and clear of the merger at t = 0.
    start, end = hybrid.window
    first_time = max(2 * start - end, simulation.t[0])
    last_time = min(2 * end - start, end / 3)
    t = np.linspace(first_time, last_time, 3000)

    figure, (mode_panel, frequency_panel, residual_panel, alternatives_panel) = new_figure(4, height=9.5)
    _plot_dominant_mode(mode_panel, simulation, hybrid, t)
    _plot_frequency(frequency_panel, simulation, t)
    for panel in (mode_panel, frequency_panel):
        panel.axvspan(start, end, color="0.9", zorder=0)
        panel.legend(loc="lower right")
    _plot_residuals(residual_panel, simulation, hybrid, t)
    _plot_alternatives(alternatives_panel, hybrid)
    return figure


def _plot_dominant_mode(panel: Any, simulation: Simulation, hybrid: Hybrid, t: Floats) -> None:
    """The real part and the amplitude of (2,2)."""
    h22 = simulation.modes[2, 2].curve()(t)
    panel.plot(t, h22.real, linewidth=0.8, label="real part")
    panel.plot(t, np.abs(h22), label="amplitude")
    panel.set(ylabel="(2,2) mode", title=f"{hybrid.approximant} before the shaded window, the simulation after it")


def _plot_frequency(panel: Any, simulation: Simulation, t: Floats) -> None:
    """M Omega as the l = 2 modes show it, and as the orbit's series states it."""
    quadrupole_at = partial(Multipoles(simulation.modes), 2)
    panel.plot(t, pattern_frequency(quadrupole_at, t), label="from the waveform")
    panel.plot(t, simulation.complete_orbit.omega.quintic_at(t), "--", label="the file's series")
    panel.set(xlabel="Time from the peak, M", ylabel="M Omega")


def _plot_residuals(panel: Any, simulation: Simulation, hybrid: Hybrid, t: Floats) -> None:
    """A bar for each strong mode with m >= 0: the relative difference of the run and the inspiral in the window."""
    amplitudes = {}
    for (l, m), mode in simulation.modes.items():
        if m >= 0 and l <= _HIGHEST_L:
            amplitudes[l, m] = np.abs(mode.curve()(t)).max()
    names = [mode_name(index) for index, amplitude in amplitudes.items() if amplitude > _FAINTEST * amplitudes[2, 2]]
    panel.bar(names, [hybrid.residuals[name] for name in names], log=True)
    panel.set(xlabel="Mode (those above 1e-4 of the strongest)", ylabel="|run - inspiral| / |run|")


def _plot_alternatives(panel: Any, hybrid: Hybrid) -> None:
    """How the phase of (2,2) would differ with each other choice of model, window or precession."""
    for alternative in hybrid.alternatives or ():
        times, phase_differences = np.transpose(alternative.curve)
        panel.semilogx(-times, phase_differences, label=f"{alternative.choice}: mismatch {alternative.mismatch:.1e}")
    panel.set(
        xlabel="Time before the peak, M", ylabel="(2,2) phase change, rad", title="Error bar: with another choice"
    )
    panel.invert_xaxis()
    if hybrid.alternatives:
        panel.legend()
