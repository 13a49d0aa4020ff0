"""The `archive` profile: each mode as the paper treats it."""

from collections.abc import Callable, Mapping

import numpy as np

from .._base.arrays import Floats
from .._base.compute import threaded_map
from .._settings.convert import ConvertSettings
from .._simulation.mode import Index, Mode
from .._spline.bspline import Interpolant
from .._spline.greedy import default_seeds, select
from .._waveform.compressed_mode import CompressedMode


def parts(mode: Mode, kind: str) -> tuple[Floats, Floats]:
    """The two real series of a decomposition."""
    if kind == "real-imaginary":
        return np.ascontiguousarray(mode.h.real), np.ascontiguousarray(mode.h.imag)
    return (np.abs(mode.values), np.unwrap(np.angle(mode.values))) if mode.phase is None else (mode.values, mode.phase)


def series_tolerance(y: Floats, settings: ConvertSettings) -> float:
    return settings.tol * (float(np.abs(y).max()) or 1.0) if settings.relative else settings.tol


def compress_modes(
    modes: Mapping[Index, Mode], settings: ConvertSettings, advance: Callable[[int], None]
) -> dict[Index, CompressedMode]:
    degrees = range(1, 6) if settings.degree == "best" else [int(settings.degree or 5)]

    def smallest(t: Floats, y: Floats) -> Interpolant:
        tolerance = series_tolerance(y, settings)
        trials = [(select(t, y, tolerance, degree, default_seeds(len(t), degree))[0], degree) for degree in degrees]
        order, degree = min(trials, key=lambda trial: len(trial[0]))
        return Interpolant(t[np.sort(order)], y[np.sort(order)], degree)

    def compress(mode: Mode) -> CompressedMode:
        # A source of amplitude and phase may be too coarse for its real and imaginary parts to be interpolated.
        kinds = ["amplitude-phase"] + ["real-imaginary"] * (mode.phase is None)
        fits = [CompressedMode(kind, *(smallest(mode.t, y) for y in parts(mode, kind))) for kind in kinds]
        advance(1)
        return min(fits, key=lambda fit: fit.knots)

    return dict(zip(modes, threaded_map(compress, modes.values(), settings.threads), strict=True))
