"""The `archive` profile: each mode as the paper treats it, with the greedy on each of two real series."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._base.arrays import Floats
from .._base.compute import threaded_map
from .._settings.convert import ConvertSettings
from .._simulation.mode import Index, Mode
from .._spline.bspline import Interpolant
from .._spline.greedy import DEGREES, default_seeds, select, spline_through
from .._waveform.compressed_mode import CompressedMode

_DEFAULT_DEGREE = 5


def compress_modes(
    modes: Mapping[Index, Mode], settings: ConvertSettings, advance: Callable[[int], None]
) -> dict[Index, CompressedMode]:
    """Compress each mode, several at a time in threads. `advance(1)` reports that one is finished."""

    def compress_and_report(mode: Mode) -> CompressedMode:
        fit = _compress_mode(mode, settings)
        advance(1)
        return fit

    fits = threaded_map(compress_and_report, modes.values(), settings.threads)
    return dict(zip(modes, fits, strict=True))


def parts(mode: Mode, kind: str) -> tuple[Floats, Floats]:
    """The real and imaginary parts of a mode if `kind` is "real-imaginary", and otherwise its amplitude and phase."""
    if kind == "real-imaginary":
        h = mode.h
        return np.ascontiguousarray(h.real), np.ascontiguousarray(h.imag)
    if mode.phase is not None:  # the source gave amplitude and phase
        return mode.values, mode.phase
    return np.abs(mode.values), np.unwrap(np.angle(mode.values))


def series_tolerance(y: Floats, settings: ConvertSettings) -> float:
    """The absolute tolerance for one real series. A relative one is scaled by the largest |y|, unless that is zero."""
    if not settings.relative:
        return settings.tol
    largest = float(np.abs(y).max())
    if largest == 0:
        return settings.tol
    return settings.tol * largest


def _compress_mode(mode: Mode, settings: ConvertSettings) -> CompressedMode:
    """The mode as amplitude and phase or as real and imaginary parts, whichever needs fewer knots."""
    kinds = ["amplitude-phase"]
    # A source of amplitude and phase may be too coarse for its real and imaginary parts to be interpolated.
    if mode.phase is None:
        kinds.append("real-imaginary")

    fits = []
    for kind in kinds:
        first, second = parts(mode, kind)
        first_spline = _smallest_spline(mode.t, first, settings)
        second_spline = _smallest_spline(mode.t, second, settings)
        fits.append(CompressedMode(kind, first_spline, second_spline))
    return min(fits, key=lambda fit: fit.knots)


def _smallest_spline(t: Floats, y: Floats, settings: ConvertSettings) -> Interpolant:
    """The greedy's spline of one real series, at that of the allowed degrees which keeps the fewest points."""
    tolerance = series_tolerance(y, settings)
    splines = []
    for degree in _allowed_degrees(settings):
        selection = select(t, y, tolerance, degree, default_seeds(len(t), degree))
        splines.append(spline_through(t, y, selection.order, degree))
    return min(splines, key=lambda spline: len(spline.x))


def _allowed_degrees(settings: ConvertSettings) -> Sequence[int]:
    if settings.degree == "best":
        return DEGREES
    return [int(settings.degree or _DEFAULT_DEGREE)]
