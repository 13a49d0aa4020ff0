"""Figures of a file's modes against its source's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.units import SOLAR_TIME
from .._io.plotting import new_figure
from .._models.overlap import planck_window
from .._simulation.mode import Index, Mode
from .._simulation.record import mode_name
from .._simulation.simulation import Simulation
from .._validate.modes import fits_for
from .._validate.validation import Validation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform

_SHOWN_MODES = 5  # more curves than this could not be told apart
_SHOWN_SPECTRA = 3  # fewer, since each mode has two curves there
_BINS = 600  # about the width of a panel in pixels

_EARLIEST_IN_SPECTRUM = -3e4  # M; limits the length of a long hybrid's transform
_MERGER_PANEL_START = -200.0  # M; later times get a panel of their own

# A logarithmic scale cannot show zero, so smaller values are drawn at these.
_MISMATCH_FLOOR = 1e-20
_MAP_FLOOR = 1e-12


def figures_of_modes(result: Validation, stored: StoredWaveform, simulation: Simulation) -> dict[str, Any]:
    """The figures that compare the file's modes with the source's, by their names in the report's template."""
    fits = fits_for(simulation, stored.modes)
    shown = _strongest_modes(result, simulation)
    median_mass = float(np.median(result.masses))
    return {
        "mismatch": _mismatch_figure(result, shown),
        "modes": _modes_figure(result, simulation, fits, shown),
        "spectra": _spectra_figure(simulation, fits, shown[:_SHOWN_SPECTRA], median_mass),
        "map": _map_figure(result, list(simulation.modes)),
    }


def _strongest_modes(result: Validation, simulation: Simulation) -> list[Index]:
    """Of the modes with m >= 0 whose power was measured, those with the highest peaks first. Without any, (2,2)."""
    candidates = [(l, m) for l, m in simulation.modes if m >= 0 and result.modes[mode_name((l, m))].power]
    if not candidates:
        return [(2, 2)]
    candidates.sort(key=lambda index: -result.modes[mode_name(index)].peak)
    return candidates[:_SHOWN_MODES]


def _spectra_figure(simulation: Simulation, fits: dict[Index, CompressedMode], shown: list[Index], mass: float) -> Any:
    """The spectrum of each of the source's modes, and that of the file's error, at a total mass in solar masses."""
    figure, panel = new_figure(height=3.4)
    t = np.arange(max(simulation.t[0], _EARLIEST_IN_SPECTRUM), simulation.t[-1], 1.0)
    seconds_per_m = mass * SOLAR_TIME
    f = np.arange(1, len(t) // 2) / (len(t) * seconds_per_m)

    for number, (l, m) in enumerate(shown):
        source = simulation.modes[l, m].curve()(t)
        residual = fits[l, m](t) - source
        source_spectrum = _amplitude_spectrum(t, source) * seconds_per_m
        residual_spectrum = _amplitude_spectrum(t, residual) * seconds_per_m
        style = {"color": f"C{number}", "linewidth": 0.8}
        panel.loglog(f, source_spectrum, alpha=1.0, label=f"({l},{m})", **style)
        panel.loglog(f, residual_spectrum, alpha=0.4, label=f"({l},{m}) residual", **style)

    panel.set(
        xlabel=f"Frequency at {mass:g} solar masses, Hz",
        ylabel="|Fourier transform of r h / M|, s",
        xlim=(min(5, f[-1] / 10), None),
    )
    figure.legend(loc="outside right center")
    return figure


def _amplitude_spectrum(t: Floats, h: Complexes) -> Floats:
    """|Discrete Fourier transform| of a windowed mode with m >= 0, above zero and below the Nyquist frequency."""
    # The phase of such a mode decreases, so it is its conjugate that has positive frequencies.
    transform = np.fft.fft(planck_window(t) * h.conj())
    return np.abs(transform)[1 : len(t) // 2]


def _mismatch_figure(result: Validation, shown: list[Index]) -> Any:
    """Each mode's mismatch against the total mass, with one panel for each way of interpolating the source."""
    figure, (linear_panel, quintic_panel) = new_figure(1, 2, height=3.6, sharey=True)
    order = np.argsort(result.masses)
    masses = np.array(result.masses)[order]

    for l, m in shown:
        mode = result.modes[mode_name((l, m))]
        for panel, mismatches in ((linear_panel, mode.mismatch_linear), (quintic_panel, mode.mismatch)):
            if mismatches:
                drawn = np.maximum(mismatches, _MISMATCH_FLOOR)[order]
                panel.plot(masses, drawn, "o-", markersize=3, label=f"({l},{m})")

    # The simulation's own error, for scale.
    numerical_mismatches = result.modes["2,2"].numerical_mismatch
    if numerical_mismatches:
        quintic_panel.plot(masses, np.array(numerical_mismatches)[order], "k--", label="(2,2), other resolution")

    _format_mass_panel(linear_panel, result, "Against linear interpolation")
    _format_mass_panel(quintic_panel, result, "Against the quintic")
    linear_panel.set_ylabel("1 - overlap")
    figure.legend(*quintic_panel.get_legend_handles_labels(), loc="outside right center")
    return figure


def _format_mass_panel(panel: Any, result: Validation, title: str) -> None:
    """Give a panel logarithmic axes with a tick at each mass, and shade the masses at which the run is too short."""
    masses = sorted(result.masses)
    too_light = [mass for mass, is_short in zip(result.masses, result.starts_above_f_low, strict=True) if is_short]
    if too_light:
        panel.axvspan(masses[0] / 1.1, max(too_light) * 1.1, color="0.92", zorder=0)
    panel.set(xscale="log", yscale="log", xlabel="Total mass, solar masses", title=title)
    panel.set_xticks(masses, [f"{mass:g}" for mass in masses])
    panel.set_xticks([], minor=True)


def _modes_figure(
    result: Validation, simulation: Simulation, fits: dict[Index, CompressedMode], shown: list[Index]
) -> Any:
    """Each mode's amplitude and knots, above its error. The inspiral is on the left, and the merger on the right."""
    figure, (amplitude_panels, error_panels) = new_figure(
        2, 2, height=5.5, sharex="col", sharey="row", width_ratios=[3, 2]
    )
    split_time = max(_MERGER_PANEL_START, simulation.t[0] / 2)
    for number, (l, m) in enumerate(shown):
        mode = simulation.modes[l, m]
        fit = fits[l, m]
        color = f"C{number}"
        _plot_amplitude(amplitude_panels, mode, fit, split_time, color, label=f"({l},{m}): {fit.knots} knots")
        _plot_error(error_panels, mode, fit, split_time, color)

    allowed_error = result.modes["2,2"].allowed_error
    for panel in error_panels:
        panel.axhline(allowed_error, color="k", linestyle="--", linewidth=1)
        panel.set_xlabel("Time from the peak, M")
    amplitude_panels[0].set(ylabel="|r h / M| and knots", ylim=(allowed_error, 1))
    error_panels[0].set(ylabel="|file - source| and its limit", ylim=(allowed_error / 100, None))
    figure.legend(*amplitude_panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=_SHOWN_MODES)
    return figure


def _plot_amplitude(panels: Any, mode: Mode, fit: CompressedMode, split_time: float, color: str, label: str) -> None:
    """The source's amplitude, with a dot at each of the file's knots, in the panels before and after `split_time`."""
    amplitude = np.abs(mode.values)
    knots = np.union1d(fit.first.x, fit.second.x)
    for panel, is_on_side in zip(panels, (np.less_equal, np.greater_equal), strict=True):
        rows = is_on_side(mode.t, split_time)
        shown_knots = knots[is_on_side(knots, split_time)]
        panel.semilogy(mode.t[rows], amplitude[rows], label=label, color=color, linewidth=0.7)
        panel.plot(shown_knots, np.abs(fit(shown_knots)), ".", markersize=2.5, color=color)


def _plot_error(panels: Any, mode: Mode, fit: CompressedMode, split_time: float, color: str) -> None:
    """The upper envelope of |file - source|, in the panels before and after `split_time`."""
    error = np.abs(fit(mode.t) - mode.h)
    for panel, is_on_side in zip(panels, (np.less_equal, np.greater_equal), strict=True):
        rows = is_on_side(mode.t, split_time)
        times, largest_errors = _envelope(mode.t[rows], error[rows])
        panel.semilogy(times, largest_errors, alpha=0.6, color=color, linewidth=0.7)


def _envelope(t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The first time and the largest value in each bin of about a pixel. All of a noisy line would be slow to draw."""
    if len(t) < _BINS:
        return t, values
    bin_starts = np.linspace(t[0], t[-1], _BINS)
    first_rows = np.unique(np.searchsorted(t, bin_starts))
    return t[first_rows], np.maximum.reduceat(values, first_rows)


def _map_figure(result: Validation, indices: list[Index]) -> Any:
    """The largest error and the number of knots of every mode, as colours over l and m."""
    figure, (error_panel, knots_panel) = new_figure(1, 2, height=2.9)
    errors = {index: result.modes[mode_name(index)].error for index in indices}
    knots = {index: result.modes[mode_name(index)].knots for index in indices}
    _plot_map(figure, error_panel, errors, "Largest error")
    _plot_map(figure, knots_panel, knots, "Knots")
    return figure


def _plot_map(figure: Any, panel: Any, values: Mapping[Index, float], title: str) -> None:
    """A cell for each mode, with l = 2 in the top row, on a logarithmic colour scale."""
    from matplotlib.colors import LogNorm

    l_max, _ = max(values)
    cells = np.full((l_max - 1, 2 * l_max + 1), np.nan)
    for (l, m), value in values.items():
        cells[l - 2, m + l_max] = max(value, _MAP_FLOOR)

    # The scale is widened a little, so that it has a range even if all values are equal.
    scale = LogNorm(np.nanmin(cells) / 1.01, np.nanmax(cells) * 1.01)
    extent = (-l_max - 0.5, l_max + 0.5, l_max + 0.5, 1.5)  # left, right, bottom, top: centres cells on whole numbers
    image = panel.imshow(cells, norm=scale, extent=extent, aspect="auto")
    figure.colorbar(image, ax=panel)
    panel.set(xlabel="m", ylabel="l", title=title, yticks=range(2, l_max + 1), xticks=range(-l_max, l_max + 1, 2))
    panel.grid(False)
