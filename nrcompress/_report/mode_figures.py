"""Figures of a file's modes against its source's."""

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.units import SOLAR_TIME
from .._io.axes import Axis
from .._io.charts import BLACK, COLOURS, Curve, Panel, chart, mode_maps
from .._models.overlap import planck_window
from .._simulation.mode import Index, Mode
from .._simulation.record import mode_name
from .._simulation.simulation import Simulation
from .._validate.modes import fits_for
from .._validate.validation import Validation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform

_SHOWN_MODES = 5  # more curves than this could not be distinguished
_SHOWN_SPECTRA = 3  # fewer, since each mode has two curves there
_BINS = 300  # about half the width of a panel in pixels

_EARLIEST_IN_SPECTRUM = -3e4  # M; limits the length of a long hybrid's transform
_MERGER_PANEL_START = -200.0  # M; later times get a panel of their own

# A logarithmic scale cannot show zero, so smaller values are drawn at these.
_MISMATCH_FLOOR = 1e-20
_MAP_FLOOR = 1e-12


def figures_of_modes(result: Validation, stored: StoredWaveform, simulation: Simulation) -> dict[str, str]:
    """The images that compare the file's modes with the source's, by their names in the report's template."""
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


def _spectra_figure(simulation: Simulation, fits: dict[Index, CompressedMode], shown: list[Index], mass: float) -> str:
    """The spectrum of each of the source's modes, and that of the file's error, at a total mass in solar masses."""
    t = np.arange(max(simulation.t[0], _EARLIEST_IN_SPECTRUM), simulation.t[-1], 1.0)
    seconds_per_m = mass * SOLAR_TIME
    f = np.arange(1, len(t) // 2) / (len(t) * seconds_per_m)

    curves = []
    for (l, m), colour in zip(shown, COLOURS, strict=False):
        source = simulation.modes[l, m].curve()(t)
        residual = fits[l, m](t) - source
        source_spectrum = _amplitude_spectrum(t, source) * seconds_per_m
        residual_spectrum = _amplitude_spectrum(t, residual) * seconds_per_m
        curves.append(Curve(f, source_spectrum, colour, f"({l},{m})", width=1))
        curves.append(Curve(f, residual_spectrum, colour, f"({l},{m}) residual", width=1, opacity=0.4))

    frequency = Axis(f"Frequency at {mass:g} solar masses, Hz", is_log=True, low=min(5, f[-1] / 10))
    return chart([[Panel(curves, frequency, Axis("|Fourier transform of r h / M|, s", is_log=True))]], 340)


def _amplitude_spectrum(t: Floats, h: Complexes) -> Floats:
    """|Discrete Fourier transform| of a windowed mode with m >= 0, above zero and below the Nyquist frequency."""
    # The phase of such a mode decreases, so it is its conjugate that has positive frequencies.
    transform = np.fft.fft(planck_window(t) * h.conj())
    return np.abs(transform)[1 : len(t) // 2]


def _mismatch_figure(result: Validation, shown: list[Index]) -> str:
    """Each mode's mismatch against the total mass, with one panel for each way of interpolating the source."""
    order = np.argsort(result.masses)
    masses = np.array(result.masses)[order]

    def curve(mismatches: list[float], colour: str, label: str, *, is_dashed: bool = False) -> list[Curve]:
        """One curve, or none if nothing was measured."""
        if not mismatches:
            return []
        return [
            Curve(masses, np.maximum(mismatches, _MISMATCH_FLOOR)[order], colour, label, dots=5, is_dashed=is_dashed)
        ]

    linear = []
    quintic = []
    for (l, m), colour in zip(shown, COLOURS, strict=False):
        mode = result.modes[mode_name((l, m))]
        linear += curve(mode.mismatch_linear, colour, f"({l},{m})")
        quintic += curve(mode.mismatch, colour, f"({l},{m})")

    # The simulation's own error, for scale.
    quintic += curve(result.modes["2,2"].numerical_mismatch, BLACK, "(2,2), other resolution", is_dashed=True)

    # The masses at which the run is too short are shaded.
    too_light = [mass for mass, is_short in zip(result.masses, result.starts_above_f_low, strict=True) if is_short]
    shaded = (masses[0] / 10, max(too_light) * 1.1) if too_light else None
    x = Axis("Total mass, solar masses", is_log=True, ticks=masses.tolist())
    y = Axis("1 - overlap", is_log=True)
    panels = [
        Panel(linear, x, y, "Against linear interpolation", shaded_x=shaded),
        Panel(quintic, x, y, "Against the quintic", shaded_x=shaded),
    ]
    return chart([panels], 340)


def _modes_figure(
    result: Validation, simulation: Simulation, fits: dict[Index, CompressedMode], shown: list[Index]
) -> str:
    """Each mode's amplitude and knots, above its error. The inspiral is on the left, and the merger on the right."""
    start, end = simulation.t[[0, -1]]
    split_time = float(np.clip(max(_MERGER_PANEL_START, start / 2), 0.9 * start + 0.1 * end, 0.1 * start + 0.9 * end))
    allowed_error = result.modes["2,2"].allowed_error
    amplitude_axis = Axis("|r h / M| and knots", is_log=True, low=min(allowed_error, 0.01), high=1)
    error_axis = Axis("|file - source| and its limit", is_log=True, low=allowed_error / 100)

    amplitude_panels = []
    error_panels = []
    for span in ((start, split_time), (split_time, end)):
        amplitudes = []
        errors = [Curve(span, [allowed_error] * 2, BLACK, is_dashed=True)]
        for (l, m), colour in zip(shown, COLOURS, strict=False):
            mode = simulation.modes[l, m]
            amplitudes += _amplitude_curves(mode, fits[l, m], span, colour, f"({l},{m}): {fits[l, m].knots} knots")
            errors.append(_error_curve(mode, fits[l, m], span, colour))
        time = Axis("Time from the peak, M", low=span[0], high=span[1])
        amplitude_panels.append(Panel(amplitudes, time, amplitude_axis))
        error_panels.append(Panel(errors, time, error_axis))
    return chart([amplitude_panels, error_panels], 290, widths=(3, 2))


def _within(t: Floats, span: tuple[float, float]) -> slice:
    return slice(np.searchsorted(t, span[0]), np.searchsorted(t, span[1], "right"))


def _amplitude_curves(
    mode: Mode, fit: CompressedMode, span: tuple[float, float], colour: str, label: str
) -> list[Curve]:
    """The source's amplitude, and a dot at each of the file's knots."""
    rows = _within(mode.t, span)
    knots = np.union1d(fit.first.x, fit.second.x)
    knots = knots[_within(knots, span)]
    return [
        Curve(mode.t[rows], np.abs(mode.values[rows]), colour, label, width=0.9),
        Curve(knots, np.abs(fit(knots)), colour, width=0, dots=2.8),
    ]


def _error_curve(mode: Mode, fit: CompressedMode, span: tuple[float, float], colour: str) -> Curve:
    """The upper envelope of |file - source|."""
    rows = _within(mode.t, span)
    times, largest_errors = _envelope(mode.t[rows], np.abs(fit(mode.t[rows]) - mode.h[rows]))
    return Curve(times, largest_errors, colour, width=0.9, opacity=0.6)


def _envelope(t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The first time and the largest value in each bin of about two pixels."""
    if len(t) < _BINS:
        return t, values
    bin_starts = np.linspace(t[0], t[-1], _BINS)
    first_rows = np.unique(np.searchsorted(t, bin_starts))
    return t[first_rows], np.maximum.reduceat(values, first_rows)


def _map_figure(result: Validation, indices: list[Index]) -> str:
    """The largest error and the number of knots of every mode, over l and m."""
    errors = {index: max(result.modes[mode_name(index)].error, _MAP_FLOOR) for index in indices}
    knots = {index: result.modes[mode_name(index)].knots for index in indices}
    return mode_maps({"Largest error": errors, "Knots": knots})
