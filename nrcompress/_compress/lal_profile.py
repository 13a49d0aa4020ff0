"""The `lal` profile: every mode as natural cubics of amplitude and phase that keep the promise."""

from collections.abc import Callable, Mapping

import numpy as np

from .._arrays import Floats
from .._compute import threaded_map
from .._errors import InputError, VerificationError
from .._mode import Curve, Index, Mode
from .._spline.natural import NaturalCubic
from .compressed import CompressedMode
from .polar import EFFORTS, Effort, constant, fit_track
from .track import follow

_BETWEEN = 1.7  # tolerances allowed at the points checked between samples; the promise is 2 everywhere
_ATTEMPTS = 10
_ROUNDING = 2e-3  # of the tolerance; `_RESOLUTION` keeps the rounding of amplitude and phase within it
_RESOLUTION = 1000 * float(np.finfo(float).eps)


def compress_modes(
    modes: Mapping[Index, Mode], tol: float, effort: str, threads: int | None, advance: Callable[[int], None]
) -> dict[Index, CompressedMode]:
    """Compress each mode. (l, m) and (l, -m) are one task, since the first helps the second."""

    def task(indices: list[Index]) -> dict[Index, CompressedMode]:
        fits = _compress_pair({index: modes[index] for index in indices}, tol, EFFORTS[effort])
        advance(len(indices))
        return fits

    pairs: dict[Index, list[Index]] = {}
    for l, m in sorted(modes, key=lambda index: (index[0], -abs(index[1]), -index[1])):
        pairs.setdefault((l, abs(m)), []).append((l, m))
    fits = {index: fit for done in threaded_map(task, pairs.values(), threads) for index, fit in done.items()}
    return {index: fits[index] for index in sorted(fits)}


def _compress_pair(modes: dict[Index, Mode], tol: float, effort: Effort) -> dict[Index, CompressedMode]:
    (index, mode), *others = modes.items()
    if not others:
        return {index: compress_mode(index, mode, tol, effort)}
    (other_index, other), l = others[0], index[0]
    mirror = other.mirrored(l)
    if mirror.grid is mode.grid and (mode.phase is None) == (mirror.phase is None):
        asymmetry = np.abs(mode.h - mirror.h) / 2
        if asymmetry.max() <= effort.asymmetry * tol and (mode.phase is None or not asymmetry.any()):
            mean = Mode(mode.grid, (mode.values + mirror.values) / 2, mode.phase)
            fit = compress_mode(index, mean, tol, effort, asymmetry)
            return {index: fit, other_index: _mirrored(fit, l)}
        if asymmetry.max() < 1e-3 * np.abs(mode.values).max():
            fit = compress_mode(index, mode, tol, effort)
            return {index: fit, other_index: compress_mode(other_index, other, tol, effort, like=fit)}
    return {index: compress_mode(index, mode, tol, effort) for index, mode in modes.items()}


def _mirrored(fit: CompressedMode, l: int) -> CompressedMode:
    if fit.kind == "zero":
        return fit
    phase = NaturalCubic(fit.second.x, (l % 2) * np.pi - fit.second.y)
    return CompressedMode(fit.kind, fit.first, phase)


def compress_mode(
    index: Index,
    mode: Mode,
    tol: float,
    effort: Effort,
    reserved: Floats | None = None,
    like: CompressedMode | None = None,
) -> CompressedMode:
    """Fit one mode within `tol`, less what is `reserved` at each sample, and check it between samples."""
    curve = mode.curve()
    tolerance = np.full(len(mode.t), tol) if reserved is None else tol - reserved
    between = _BETWEEN * tol if reserved is None else _BETWEEN * tol - reserved.max()
    if (np.abs(mode.values) <= tolerance).all() and np.abs(curve.values.coefficients).max() <= between:
        zero = constant(mode.t, 0.0)  # a spline is no larger than its coefficients
        return CompressedMode("zero", zero, zero)
    extra_times = np.empty(0)
    for attempt in range(_ATTEMPTS):
        track = follow(curve, (1 - _ROUNDING) * tolerance, extra_times)
        if attempt == 0:
            _check_resolution(index, track.size, track.angle, tol)
        fit = fit_track(track, effort, like)
        if not len(missed := _missed_times(curve, fit, track.t, between)):
            return fit
        extra_times = np.union1d(extra_times, _around(missed, track.t, 4**attempt))
    raise VerificationError(f"mode {index} could not be fitted within {tol:g}; choose a larger --tol")


def _around(missed: Floats, t: Floats, reach: int) -> Floats:
    """The missed times, and the midpoints of the intervals near them: a new fit would miss in those next."""
    marks = np.zeros(len(t) + 1, int)
    places = np.searchsorted(t, missed)
    np.add.at(marks, np.maximum(places - 1 - reach, 0), 1)
    np.add.at(marks, np.minimum(places + reach, len(t)), -1)
    return np.append(missed, ((t[1:] + t[:-1]) / 2)[np.cumsum(marks)[:-2] > 0])


def _check_resolution(index: Index, size: Floats, angle: Floats, tol: float) -> None:
    floor = _RESOLUTION * float((np.abs(size) * (1 + np.abs(angle))).max())
    if tol < floor:
        raise InputError(
            f"a tolerance of {tol:g} is below what doubles can hold for the amplitude and phase of mode {index}; "
            f"use --tol {1.1 * floor:.1e} or more"
        )


def _missed_times(curve: Curve, fit: CompressedMode, fitted_times: Floats, allowed: float) -> Floats:
    """Times between samples at which the fit is too far from the mode: midpoints, and more among dense knots."""
    more = np.concatenate([_among_dense_knots(spline.x, fitted_times) for spline in (fit.first, fit.second)])
    missed = []
    for t, h in ((curve.mode.grid.midpoints, curve.at_midpoints()), (more, curve(more))):
        distances, largest = fit.distances(t, h)
        missed.append(t[:0] if largest <= allowed else t[~(distances <= allowed)])
    return np.concatenate(missed)


def _among_dense_knots(knots: Floats, fitted_times: Floats) -> Floats:
    sparse = np.flatnonzero(np.diff(np.searchsorted(fitted_times, knots)) < 8)
    return (knots[sparse, None] + np.diff(knots)[sparse, None] * np.arange(6) / 6).ravel()
