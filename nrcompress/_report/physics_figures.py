"""What people look at first: the strain over a model's or another run's, and the orbit."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._io.axes import Axis
from .._io.charts import COLOURS, Curve, Panel, chart
from .._measure.frequency import pattern_frequency
from .._settings.validate import BandSettings
from .._simulation.orbit import StoredName
from .._validate.signals import INCLINATIONS, Overlap, lowest_omega, signal_of
from .._waveform.stored import StoredWaveform

# Times in M from the peak. A long run is cut, since more cycles could not be distinguished.
_EARLIEST_STRAIN = -6000
_EARLIEST_ORBIT = -2e4
_MERGER_PANEL_START = -250.0
_MERGER_PANEL_END = 80.0

_TIME = "Time from the peak, M"
_MISMATCH_FLOOR = 1e-14  # a logarithmic axis cannot show zero, so a smaller mismatch is drawn at this
_PHASE = 0.4  # radians; an arbitrary orbital phase, at which a strain is shown alone


class _Strains(NamedTuple):
    """One or two curves of r h+ / M on shared times."""

    t: Floats
    by_label: dict[str, Floats]


def figures_of_overlaps(rows: Sequence[Overlap], signal_label: str, template_label: str) -> dict[str, str]:
    """The mismatch against the total mass, and the signal with its best template where a row has those curves."""
    strains = {}
    for row in rows:
        if row.curves:
            t, signal, template = row.curves
            strains[row.inclination] = _Strains(t, {signal_label: signal, template_label: template})
    return {"overlaps": _mismatch_figure(rows), "strain": _strains_figure(strains)}


def _mismatch_figure(rows: Sequence[Overlap]) -> str:
    """The mismatch against the total mass, with a line for each inclination."""
    curves = []
    for inclination, colour in zip(INCLINATIONS, COLOURS, strict=False):
        at_inclination = [row for row in rows if row.inclination == inclination]
        points = sorted((row.total_mass, max(row.mismatch, _MISMATCH_FLOOR)) for row in at_inclination)
        masses, mismatches = np.transpose(points)
        curves.append(Curve(masses, mismatches, colour, f"inclination {inclination:g}", dots=5))
    mass = Axis("Total mass, solar masses", is_log=True, ticks=sorted({row.total_mass for row in rows}))
    return chart([[Panel(curves, mass, Axis("Maximised mismatch", is_log=True))]], 260)


def strain_figure(stored: StoredWaveform, settings: BandSettings) -> str:
    """The file's h+ alone, at each inclination."""
    signal = signal_of(stored, lowest_omega(stored, settings))
    strains = {}
    for inclination in INCLINATIONS:
        h_plus = signal.strain(inclination, _PHASE).real
        strains[inclination] = _Strains(signal.t, {"file": h_plus})
    return _strains_figure(strains)


def _strains_figure(by_inclination: dict[float, _Strains]) -> str:
    """A row for each inclination, with the run on the left and the merger enlarged on the right."""
    rows = []
    for inclination, strains in by_inclination.items():
        strain = Axis(f"r h+ / M at {inclination:g} rad")
        spans = ((_EARLIEST_STRAIN, np.inf), (_MERGER_PANEL_START, _MERGER_PANEL_END))
        rows.append([Panel(_strain_curves(strains, *span), Axis(_TIME), strain) for span in spans])
    return chart(rows, 190, widths=(3, 2))


def _strain_curves(strains: _Strains, start: float, end: float) -> list[Curve]:
    """The curves between two times. The second, if there is one, is dashed."""
    rows = (strains.t > start) & (strains.t < end)
    return [
        Curve(strains.t[rows], h_plus[rows], COLOURS[number], label, is_dashed=number > 0)
        for number, (label, h_plus) in enumerate(strains.by_label.items())
    ]


def orbit_figure(stored: StoredWaveform) -> str:
    """The bodies' paths, their spins and the orbital frequency, for a file with an Omega series."""
    (omega,) = stored.orbit["Omega"]
    t = np.linspace(max(omega.x[0], _EARLIEST_ORBIT), omega.x[-1], 2500)
    return chart([[_paths_panel(stored, t), _spins_panel(stored, t), _frequency_panel(stored, t)]], 330)


def _paths_panel(stored: StoredWaveform, t: Floats) -> Panel:
    """The path of each body that the file has, projected on the xy plane."""
    names: tuple[StoredName, ...] = ("position1", "position2")
    curves = []
    for name, colour in zip(names, COLOURS, strict=False):
        if name in stored.orbit:
            x, y, _ = stored.orbit[name]
            curves.append(Curve(x(t), y(t), colour, width=0.7))
    reach = 1.05 * max(float(np.hypot(curve.x, curve.y).max()) for curve in curves) or 1.0
    x_axis, y_axis = (Axis(label, low=-reach, high=reach) for label in ("x, M", "y, M"))
    return Panel(curves, x_axis, y_axis, "The bodies", is_square=True)


def _spins_panel(stored: StoredWaveform, t: Floats) -> Panel:
    """The components of each spin that the file has, with a colour for each axis, and dashed for body 2."""
    names: tuple[StoredName, ...] = ("spin1", "spin2")
    curves = []
    for name in names:
        for component, axis, colour in zip(stored.orbit.get(name, ()), "xyz", COLOURS, strict=False):
            curves.append(Curve(t, component(t), colour, name + axis, is_dashed=name == "spin2"))
    return Panel(curves, Axis(_TIME), Axis(low=-1.05, high=1.05), "Spins")


def _frequency_panel(stored: StoredWaveform, t: Floats) -> Panel:
    """M Omega as the l = 2 modes show it, and as the orbit's series states it."""
    (omega,) = stored.orbit["Omega"]
    curves = [
        Curve(t, pattern_frequency(partial(_quadrupole, stored), t), COLOURS[4], "Omega from the modes"),
        Curve(t, omega(t), COLOURS[3], "the file's Omega", is_dashed=True),
    ]
    return Panel(curves, Axis(_TIME), Axis(is_log=True), "M Omega")


def _quadrupole(stored: StoredWaveform, t: Floats) -> Complexes:
    """The l = 2 modes, as rows from m = -2 to 2. One that the file lacks is zero."""
    rows = np.zeros((5, len(t)), complex)
    for m in range(-2, 3):
        if (2, m) in stored.modes:
            rows[m + 2] = stored.modes[2, m](t)
    return rows
