"""What people look at first: the strain over a model's or another run's, and the orbit."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._io.plotting import new_figure
from .._measure.frequency import pattern_frequency
from .._settings.validate import BandSettings
from .._simulation.orbit import StoredName
from .._validate.signals import INCLINATIONS, Overlap, lowest_omega, signal_of
from .._waveform.stored import StoredWaveform

# Times in M from the peak. A long run is cut, since more cycles could not be told apart.
_EARLIEST_STRAIN = -6000
_EARLIEST_ORBIT = -2e4
_MERGER_PANEL_START = -250.0
_MERGER_PANEL_END = 80.0

_MISMATCH_FLOOR = 1e-12  # a logarithmic axis cannot show zero, so a smaller mismatch is drawn at this
_PHASE = 0.4  # radians; an arbitrary orbital phase, at which a strain is shown alone


class _Strains(NamedTuple):
    """One or two curves of r h+ / M on shared times."""

    t: Floats
    by_label: dict[str, Floats]


def figures_of_overlaps(rows: Sequence[Overlap], signal_label: str, template_label: str) -> dict[str, Any]:
    """The mismatch against the total mass, and the signal with its best template where a row has those curves."""
    strains = {}
    for row in rows:
        if row.curves:
            t, signal, template = row.curves
            strains[row.inclination] = _Strains(t, {signal_label: signal, template_label: template})
    return {"overlaps": _mismatch_figure(rows), "strain": _strains_figure(strains)}


def _mismatch_figure(rows: Sequence[Overlap]) -> Any:
    """The mismatch against the total mass, with a line for each inclination."""
    figure, panel = new_figure(height=2.8)
    for inclination in INCLINATIONS:
        at_inclination = [row for row in rows if row.inclination == inclination]
        points = sorted((row.total_mass, max(row.mismatch, _MISMATCH_FLOOR)) for row in at_inclination)
        masses = [mass for mass, _ in points]
        mismatches = [mismatch for _, mismatch in points]
        panel.loglog(masses, mismatches, "o-", markersize=3, label=f"inclination {inclination:g}")

    # All inclinations have the same masses.
    panel.set(xlabel="Total mass, solar masses", ylabel="Maximised mismatch")
    panel.set_xticks(masses, [f"{mass:g}" for mass in masses])
    panel.set_xticks([], minor=True)
    panel.legend()
    return figure


def strain_figure(stored: StoredWaveform, settings: BandSettings) -> Any:
    """The file's h+ alone, at each inclination."""
    signal = signal_of(stored, lowest_omega(stored, settings))
    strains = {}
    for inclination in INCLINATIONS:
        h_plus = signal.strain(inclination, _PHASE).real
        strains[inclination] = _Strains(signal.t, {"file": h_plus})
    return _strains_figure(strains)


def _strains_figure(by_inclination: dict[float, _Strains]) -> Any:
    """A row for each inclination, with the run on the left and the merger enlarged on the right."""
    figure, panels = new_figure(len(by_inclination), 2, height=5, sharex="col", sharey="row", width_ratios=[3, 2])
    for (run_panel, merger_panel), (inclination, strains) in zip(panels, by_inclination.items(), strict=True):
        _plot_strains(run_panel, strains, _EARLIEST_STRAIN, np.inf)
        _plot_strains(merger_panel, strains, _MERGER_PANEL_START, _MERGER_PANEL_END)
        run_panel.set_ylabel(f"r h+ / M at {inclination:g} rad")
    for panel in panels[-1]:
        panel.set_xlabel("Time from the peak, M")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _plot_strains(panel: Any, strains: _Strains, start: float, end: float) -> None:
    """The curves between two times. The second, if there is one, is dashed."""
    rows = (strains.t > start) & (strains.t < end)
    for (label, h_plus), style in zip(strains.by_label.items(), ("-", "--"), strict=False):
        panel.plot(strains.t[rows], h_plus[rows], style, linewidth=0.9, label=label)


def orbit_figure(stored: StoredWaveform) -> Any:
    """The bodies' paths, their spins and the orbital frequency, for a file with an Omega series."""
    figure, (paths_panel, spins_panel, frequency_panel) = new_figure(1, 3, height=3.3)
    (omega,) = stored.orbit["Omega"]
    t = np.linspace(max(omega.x[0], _EARLIEST_ORBIT), omega.x[-1], 4000)
    _plot_paths(paths_panel, stored, t)
    _plot_spins(spins_panel, stored, t)
    _plot_frequency(frequency_panel, stored, t)
    return figure


def _plot_paths(panel: Any, stored: StoredWaveform, t: Floats) -> None:
    """The path of each body that the file has, projected on the xy plane."""
    names: tuple[StoredName, ...] = ("position1", "position2")
    for name in names:
        if name in stored.orbit:
            x, y, _ = stored.orbit[name]
            panel.plot(x(t), y(t), linewidth=0.6)
    panel.set(xlabel="x, M", ylabel="y, M", title="The bodies", aspect="equal")


def _plot_spins(panel: Any, stored: StoredWaveform, t: Floats) -> None:
    """The components of each spin that the file has, with a colour for each axis and a line style for each body."""
    line_styles: dict[StoredName, str] = {"spin1": "-", "spin2": "--"}
    for name, line_style in line_styles.items():
        if name in stored.orbit:
            for component, axis, color in zip(stored.orbit[name], "xyz", ("C0", "C1", "C2"), strict=True):
                panel.plot(t, component(t), line_style, color=color, label=name + axis)
    panel.set(xlabel="Time from the peak, M", title="Spins", ylim=(-1.05, 1.05))
    panel.legend(ncols=2, fontsize="x-small")


def _plot_frequency(panel: Any, stored: StoredWaveform, t: Floats) -> None:
    """M Omega as the l = 2 modes show it, and as the orbit's series states it."""
    (omega,) = stored.orbit["Omega"]
    from_modes = pattern_frequency(partial(_quadrupole, stored), t)
    panel.semilogy(t, from_modes, linewidth=0.8, label="from the modes")
    panel.plot(t, omega(t), "--", label="the file's series")
    panel.set(xlabel="Time from the peak, M", title="M Omega")
    panel.legend(fontsize="small")


def _quadrupole(stored: StoredWaveform, t: Floats) -> Complexes:
    """The l = 2 modes, as rows from m = -2 to 2. One that the file lacks is zero."""
    rows = np.zeros((5, len(t)), complex)
    for m in range(-2, 3):
        if (2, m) in stored.modes:
            rows[m + 2] = stored.modes[2, m](t)
    return rows
