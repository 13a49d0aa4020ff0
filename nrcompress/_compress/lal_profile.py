"""The `lal` profile: every mode as natural cubics of amplitude and phase that keep the promise."""

from collections.abc import Callable, Mapping

import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.compute import kernel, threaded_map
from .._base.errors import InputError, VerificationError
from .._simulation.mode import Curve, Index, Mode
from .._spline.fewest_knots import SEARCHES, Search
from .._spline.natural import NaturalCubic
from .._waveform.compressed_mode import CompressedMode
from .amplitude_phase import constant, fit_track
from .bisection import fit_by_bisection
from .polar_samples import follow

_BETWEEN = 1.7  # tolerances allowed at the points checked between samples; the promise is 2 everywhere
_ASYMMETRY = 0.3  # the part of the tolerance that (l, m) and (l, -m) may give up to share one fit
_ATTEMPTS = 10
_MOST_EXTRA = 100  # times for each sample, beyond which the search is not getting there
_ROUNDING = 2e-3  # of the tolerance; `_RESOLUTION` keeps the rounding of amplitude and phase within it
_RESOLUTION = 1000 * float(np.finfo(float).eps)


def compress_modes(
    modes: Mapping[Index, Mode], tol: float, effort: str, threads: int | None, advance: Callable[[int], None]
) -> dict[Index, CompressedMode]:
    """Compress each mode. (l, m) and (l, -m) are one task, since the first helps the second."""

    def task(indices: list[Index]) -> dict[Index, CompressedMode]:
        fits = _compress_pair({index: modes[index] for index in indices}, tol, SEARCHES[effort])
        advance(len(indices))
        return fits

    pairs: dict[Index, list[Index]] = {}
    for l, m in sorted(modes, key=lambda index: (index[0], -abs(index[1]), -index[1])):
        pairs.setdefault((l, abs(m)), []).append((l, m))
    fits = {index: fit for done in threaded_map(task, pairs.values(), threads) for index, fit in done.items()}
    return {index: fits[index] for index in sorted(fits)}


def _compress_pair(modes: dict[Index, Mode], tol: float, search: Search) -> dict[Index, CompressedMode]:
    (index, mode), *others = modes.items()
    if not others:
        return {index: compress_mode(index, mode, tol, search)}
    (other_index, other), l = others[0], index[0]
    if other.grid is mode.grid and (mode.phase is None) == (other.phase is None):
        mean, asymmetry, largest, peak = _symmetric_part(mode.h, other.h, (-1.0) ** l)
        if largest <= _ASYMMETRY * tol and (mode.phase is None or largest < _ROUNDING / 4 * tol):
            fit = compress_mode(index, Mode(mode.grid, mean) if mode.phase is None else mode, tol, search, asymmetry)
            return {index: fit, other_index: _mirrored(fit, l)}
        if largest < 1e-3 * peak:
            fit = compress_mode(index, mode, tol, search)
            return {index: fit, other_index: compress_mode(other_index, other, tol, search, like=fit)}
    return {index: compress_mode(index, mode, tol, search) for index, mode in modes.items()}


@kernel
def _symmetric_part(h: Complexes, other: Complexes, sign: float) -> tuple[Complexes, Floats, float, float]:
    """The mean of a mode and its partner's mirror image; its distance from both, the largest one, and its own peak."""
    mean, distance, largest, peak = np.empty_like(h), np.empty(len(h)), 0.0, 0.0
    for i in range(len(h)):
        real, imag = (h[i].real + sign * other[i].real) / 2, (h[i].imag - sign * other[i].imag) / 2
        mean[i], distance[i] = complex(real, imag), np.sqrt((h[i].real - real) ** 2 + (h[i].imag - imag) ** 2)
        largest, peak = max(largest, distance[i]), max(peak, real**2 + imag**2)
    return mean, distance, largest, np.sqrt(peak)


@kernel
def _budget(values: Array, coefficients: Array, tol: float, reserved: Floats) -> tuple[Floats, float, bool]:
    """The tolerance at each sample, that between samples, and whether zero meets both."""
    tolerance, most_reserved, above, bound = np.empty(len(values)), 0.0, 0, 0.0
    for i in range(len(values)):
        tolerance[i], most_reserved = (1 - _ROUNDING) * tol - reserved[i], max(most_reserved, reserved[i])
        above += values[i].real ** 2 + values[i].imag ** 2 > tolerance[i] ** 2
        bound = max(bound, coefficients[i].real ** 2 + coefficients[i].imag ** 2)  # no spline exceeds its coefficients
    between = _BETWEEN * tol - most_reserved
    return tolerance, between, above == 0 and bound <= between**2


def _mirrored(fit: CompressedMode, l: int) -> CompressedMode:
    if fit.kind == "zero":
        return fit
    phase = NaturalCubic(fit.second.x, (l % 2) * np.pi - fit.second.y)
    return CompressedMode(fit.kind, fit.first, phase)


def compress_mode(
    index: Index,
    mode: Mode,
    tol: float,
    search: Search,
    reserved: Floats | None = None,
    like: CompressedMode | None = None,
) -> CompressedMode:
    """Fit one mode within `tol`, less what is `reserved` at each sample, and check it between samples."""
    curve = mode.curve()
    reserved = np.zeros(len(mode.t)) if reserved is None else reserved
    tolerance, between, negligible = _budget(mode.values, curve.values.coefficients, tol, reserved)
    if negligible:
        zero = constant(mode.t, 0.0)
        return CompressedMode("zero", zero, zero)
    extra_times = np.empty(0)
    for attempt in range(_ATTEMPTS):
        track = follow(curve, tolerance, extra_times)
        _check_resolution(index, track.extent, tol)
        try:
            fit = fit_track(track, search, like)
        except InputError:  # the search is lost in rounding, among points that crowd about a zero
            break
        if not len(missed := _missed_times(curve, fit, track.t, between)):
            return fit
        extra_times = np.union1d(extra_times, _around(missed, track.t, 4**attempt))
        if len(extra_times) > _MOST_EXTRA * len(mode.t):
            break
    if (interpolated := fit_by_bisection(curve, 0.9 * tolerance.min())) is None:
        raise VerificationError(f"mode {index} could not be fitted within {tol:g}; choose a larger --tol")
    return interpolated


def _around(missed: Floats, t: Floats, reach: int) -> Floats:
    """The missed times, and the midpoints of the intervals near them: a new fit would miss in those next."""
    marks = np.zeros(len(t) + 1, int)
    places = np.searchsorted(t, missed)
    np.add.at(marks, np.maximum(places - 1 - reach, 0), 1)
    np.add.at(marks, np.minimum(places + reach, len(t)), -1)
    return np.append(missed, ((t[1:] + t[:-1]) / 2)[np.cumsum(marks)[:-2] > 0])


def _check_resolution(index: Index, extent: float, tol: float) -> None:
    floor = _RESOLUTION * extent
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
