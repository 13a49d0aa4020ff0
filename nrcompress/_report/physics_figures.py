"""What people look at first: the strain over a model's or another run's, and the orbit."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .._io.plotting import new_figure
from .._measure.frequency import pattern_frequency
from .._settings.validate import BandSettings
from .._validate.signals import INCLINATIONS, Overlap, lowest_omega, signal_of
from .._waveform.stored import StoredWaveform

_LATE = (-250.0, 80.0)  # M


def figures_of_overlaps(rows: Sequence[Overlap], own: str, other: str) -> dict[str, Any]:
    figure, axes = new_figure(height=2.8)
    for inclination in INCLINATIONS:
        points = sorted((row.total_mass, max(row.mismatch, 1e-12)) for row in rows if row.inclination == inclination)
        axes.loglog(*zip(*points, strict=True), "o-", markersize=3, label=f"inclination {inclination:g}")
    axes.set(xlabel="Total mass, solar masses", ylabel="Maximised mismatch")
    axes.set_xticks([mass for mass, _ in points], [f"{mass:g}" for mass, _ in points])
    axes.set_xticks([], minor=True)
    axes.legend()
    curves = {row.inclination: dict(zip(("t", own, other), row.curves, strict=True)) for row in rows if row.curves}
    return {"overlaps": figure, "strain": _strains(curves)}


def strain_figure(stored: StoredWaveform, settings: BandSettings) -> Any:
    signal = signal_of(stored, lowest_omega(stored, settings))
    return _strains({one: {"t": signal.t, "file": signal.strain(one, 0.4).real} for one in INCLINATIONS})


def _strains(curves: dict[float, dict[str, Floats]]) -> Any:
    figure, axes = new_figure(len(curves), 2, height=5, sharex="col", sharey="row", width_ratios=[3, 2])
    for row, (inclination, series) in zip(axes, curves.items(), strict=True):
        t = series.pop("t")
        late = (t > _LATE[0]) & (t < _LATE[1])
        for one, shown in zip(row, (t > -6000, late), strict=True):
            for (label, h), style in zip(series.items(), ("-", "--"), strict=False):
                one.plot(t[shown], h[shown], style, linewidth=0.9, label=label)
        row[0].set_ylabel(f"r h+ / M at {inclination:g} rad")
    for one in axes[-1]:
        one.set_xlabel("Time from the peak, M")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def orbit_figure(stored: StoredWaveform) -> Any:
    figure, (plane, spins, frequency) = new_figure(1, 3, height=3.3)
    (omega,) = stored.orbit["Omega"]
    t = np.linspace(max(omega.x[0], -2e4), omega.x[-1], 4000)
    for body, style in (("1", "-"), ("2", "--")):
        for name, series in stored.orbit.items():
            if name == f"position{body}":
                plane.plot(series[0](t), series[1](t), linewidth=0.6)
            for number, axis in enumerate("xyz" if name == f"spin{body}" else ""):
                spins.plot(t, series[number](t), style, color=f"C{number}", label=name + axis)
    plane.set(xlabel="x, M", ylabel="y, M", title="The bodies", aspect="equal")
    spins.set(xlabel="Time from the peak, M", title="Spins", ylim=(-1.05, 1.05))
    spins.legend(ncols=2, fontsize="x-small")
    frequency.semilogy(
        t,
        pattern_frequency(partial(_quadrupole, stored), t),
        linewidth=0.8,
        label="from the modes",
    )
    frequency.plot(t, omega(t), "--", label="the file's series")
    frequency.set(xlabel="Time from the peak, M", title="M Omega")
    frequency.legend(fontsize="small")
    return figure


def _quadrupole(stored: StoredWaveform, t: Floats) -> Complexes:
    return np.array([stored.modes[2, m](t) if (2, m) in stored.modes else 0j * t for m in range(-2, 3)])
