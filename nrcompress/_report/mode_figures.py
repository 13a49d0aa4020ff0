"""Figures of a file's modes against its source's."""

from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.units import SOLAR_TIME
from .._io.plotting import new_figure
from .._models.overlap import planck_window
from .._simulation.mode import Index
from .._simulation.simulation import Simulation
from .._validate.modes import fits_for
from .._validate.validation import Validation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform

_SHOWN = 5
_BINS = 600


def figures_of_modes(result: Validation, stored: StoredWaveform, simulation: Simulation) -> dict[str, Any]:
    fits = fits_for(simulation, stored.modes)
    audible = [(l, m) for l, m in simulation.modes if m >= 0 and result.modes[f"{l},{m}"].power]
    shown = sorted(audible, key=lambda i: -result.modes[f"{i[0]},{i[1]}"].peak)[:_SHOWN] or [(2, 2)]
    return {
        "mismatch": _mismatch_figure(result, shown),
        "modes": _modes_figure(result, simulation, fits, shown),
        "spectra": _spectra_figure(simulation, fits, shown, float(np.median(result.masses))),
        "map": _map_figure(result, list(simulation.modes)),
    }


def _spectra_figure(simulation: Simulation, fits: dict[Index, CompressedMode], shown: list[Index], mass: float) -> Any:
    figure, axes = new_figure(height=3.4)
    t, second = np.arange(max(simulation.t[0], -3e4), simulation.t[-1], 1.0), mass * SOLAR_TIME
    hertz = np.arange(1, len(t) // 2) / (len(t) * second)
    for number, (l, m) in enumerate(shown[:3]):
        source = simulation.modes[l, m].curve()(t)
        for series, label, alpha in ((source, f"({l},{m})", 1.0), (fits[l, m](t) - source, f"({l},{m}) residual", 0.4)):
            size = np.abs(np.fft.fft(planck_window(t) * series.conj()))[1 : len(t) // 2] * second
            axes.loglog(hertz, size, color=f"C{number}", alpha=alpha, linewidth=0.8, label=label)
    axes.set(
        xlabel=f"Frequency at {mass:g} solar masses, Hz",
        ylabel="|Fourier transform of r h / M|, s",
        xlim=(min(5, hertz[-1] / 10), None),
    )
    figure.legend(loc="outside right center")
    return figure


def _mismatch_figure(result: Validation, shown: list[Index]) -> Any:
    figure, axes = new_figure(1, 2, height=3.6, sharey=True)
    order = np.argsort(result.masses)
    masses = np.array(result.masses)[order]
    titles = {"mismatch_linear": "Against linear interpolation", "mismatch": "Against the quintic"}
    for one, (quantity, title) in zip(axes, titles.items(), strict=True):
        for l, m in shown:
            if values := getattr(result.modes[f"{l},{m}"], quantity):
                one.plot(masses, np.maximum(values, 1e-20)[order], "o-", markersize=3, label=f"({l},{m})")
        if quantity == "mismatch" and (numerical := result.modes["2,2"].numerical_mismatch):
            one.plot(masses, np.array(numerical)[order], "k--", label="(2,2), other resolution")
        if short := [mass for mass, above in zip(result.masses, result.starts_above_f_low, strict=True) if above]:
            one.axvspan(masses[0] / 1.1, max(short) * 1.1, color="0.92", zorder=0)
        one.set(xscale="log", yscale="log", xlabel="Total mass, solar masses", title=title)
        one.set_xticks(masses, [f"{mass:g}" for mass in masses])
        one.set_xticks([], minor=True)
    axes[0].set_ylabel("1 - overlap")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right center")
    return figure


def _modes_figure(
    result: Validation, simulation: Simulation, fits: dict[Index, CompressedMode], shown: list[Index]
) -> Any:
    figure, axes = new_figure(2, 2, height=5.5, sharex="col", sharey="row", width_ratios=[3, 2])
    split = max(-200.0, simulation.t[0] / 2)
    for number, (l, m) in enumerate(shown):
        mode, fit = simulation.modes[l, m], fits[l, m]
        size, residual = np.abs(mode.values), np.abs(fit(mode.t) - mode.h)
        knots = np.union1d(fit.first.x, fit.second.x)
        for column, side in enumerate((np.less_equal, np.greater_equal)):
            rows, marks, style = (
                side(mode.t, split),
                knots[side(knots, split)],
                {"color": f"C{number}", "linewidth": 0.7},
            )
            axes[0, column].semilogy(mode.t[rows], size[rows], label=f"({l},{m}): {fit.knots} knots", **style)
            axes[0, column].plot(marks, np.abs(fit(marks)), ".", markersize=2.5, color=f"C{number}")
            axes[1, column].semilogy(*_envelope(mode.t[rows], residual[rows]), alpha=0.6, **style)
    allowed = result.modes["2,2"].allowed_error
    for one in axes[1]:
        one.axhline(allowed, color="k", linestyle="--", linewidth=1)
        one.set_xlabel("Time from the peak, M")
    axes[0, 0].set(ylabel="|r h / M| and knots", ylim=(allowed, 1))
    axes[1, 0].set(ylabel="|file - source| and its limit", ylim=(allowed / 100, None))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=_SHOWN)
    return figure


def _envelope(t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The largest value in each of as many bins as a plot has pixels. All of a noisy line would be slow to draw."""
    if len(t) < _BINS:
        return t, values
    firsts = np.unique(np.searchsorted(t, np.linspace(t[0], t[-1], _BINS)))
    return t[firsts], np.maximum.reduceat(values, firsts)


def _map_figure(result: Validation, indices: list[Index]) -> Any:
    from matplotlib.colors import LogNorm

    figure, axes = new_figure(1, 2, height=2.9)
    lmax = max(indices)[0]
    for one, (quantity, title) in zip(axes, (("error", "Largest error"), ("knots", "Knots")), strict=True):
        cells = np.full((lmax - 1, 2 * lmax + 1), np.nan)
        for l, m in indices:
            cells[l - 2, m + lmax] = max(getattr(result.modes[f"{l},{m}"], quantity), 1e-12)
        extent = (-lmax - 0.5, lmax + 0.5, lmax + 0.5, 1.5)
        scale = LogNorm(np.nanmin(cells) / 1.01, np.nanmax(cells) * 1.01)
        figure.colorbar(one.imshow(cells, norm=scale, extent=extent, aspect="auto"), ax=one)
        one.set(xlabel="m", ylabel="l", title=title, yticks=range(2, lmax + 1), xticks=range(-lmax, lmax + 1, 2))
        one.grid(False)
    return figure
