"""The `lal` profile: every mode as natural cubics of amplitude and phase.

Each is within the tolerance of its source, as a complex number, at every sample, and within twice that between them.
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.compute import kernel, threaded_map
from .._base.errors import InputError, VerificationError
from .._simulation.mode import Curve, Index, Mode
from .._spline.fewest_knots import SEARCHES, Search
from .._spline.natural import NaturalCubic
from .._waveform.compressed_mode import CompressedMode
from .amplitude_phase import fit_track, zero_mode
from .bisection import fit_by_bisection
from .polar_samples import follow

_BETWEEN_SAMPLES = 1.7  # tolerances allowed at the points checked between samples; 2 are promised everywhere
_ROUNDING_SHARE = 2e-3  # of the tolerance; `_RESOLUTION` keeps the rounding of amplitude and phase within it
_RESOLUTION = 1000 * float(np.finfo(float).eps)  # times a track's `rounding_scale`; a smaller tolerance is refused
_BISECTION_SHARE = 0.9  # of the tolerance, that the last resort aims at

# The asymmetry of (l, m) and (l, -m) is the distance of each from their symmetric part.
_SHARED_FIT_ASYMMETRY = 0.3  # the part of the tolerance that they may give up to share one fit
_ROUNDING_ASYMMETRY = _ROUNDING_SHARE / 4  # the same where the source gave amplitude and phase
_SIMILAR_ASYMMETRY = 1e-3  # of their peak, below which the knots of one are the start for the other

_MOST_ATTEMPTS = 10  # of the search for few knots, before the last resort
_MOST_EXTRA_TIMES = 100  # for each sample, beyond which that search is not converging
_REACH_GROWTH = 4  # each attempt adds times in so many times more intervals around a miss
_FEW_POINTS = 8  # a knot interval with fewer fitted points than this gets checks of its own
_CHECKS_PER_INTERVAL = 6  # the number of those


def compress_modes(
    modes: Mapping[Index, Mode], tol: float, effort: str, threads: int | None, advance: Callable[[int], None]
) -> dict[Index, CompressedMode]:
    """Compress each mode, and return them sorted by (l, m). `advance(count)` reports that so many more are finished.

    (l, m) and (l, -m) are one task for a thread, since the fit of the first helps with the second.
    """

    def compress_and_report(indices: list[Index]) -> dict[Index, CompressedMode]:
        pair = {index: modes[index] for index in indices}
        pair_fits = _compress_pair(pair, tol, SEARCHES[effort])
        advance(len(indices))
        return pair_fits

    fits: dict[Index, CompressedMode] = {}
    for pair_fits in threaded_map(compress_and_report, _mirror_pairs(modes), threads):
        fits.update(pair_fits)
    return {index: fits[index] for index in sorted(fits)}


def _mirror_pairs(indices: Iterable[Index]) -> list[list[Index]]:
    """The indices in groups [(l, m), (l, -m)], by rising l and then falling |m|. One without a partner is alone."""

    def position(index: Index) -> tuple[int, int, int]:
        l, m = index
        return l, -abs(m), -m

    pairs: dict[Index, list[Index]] = {}
    for l, m in sorted(indices, key=position):
        pairs.setdefault((l, abs(m)), []).append((l, m))
    return list(pairs.values())


def _compress_pair(modes: dict[Index, Mode], tol: float, search: Search) -> dict[Index, CompressedMode]:
    """Compress (l, m) and (l, -m), or one mode alone.

    Without precession h_(l,-m) = (-1)^l conj(h_lm). The more nearly that holds, the more of the work the two share.
    """
    if len(modes) == 1:
        return _compress_separately(modes, tol, search)
    (index, mode), (partner_index, partner) = modes.items()
    are_given_alike = (mode.phase is None) == (partner.phase is None)
    if partner.grid is not mode.grid or not are_given_alike:
        return _compress_separately(modes, tol, search)

    l, _ = index
    symmetric_h, asymmetry, largest_asymmetry, peak = _symmetric_part(mode.h, partner.h, (-1.0) ** l)
    if mode.phase is None:
        symmetric_mode = Mode(mode.grid, symmetric_h)
        can_share_fit = largest_asymmetry <= _SHARED_FIT_ASYMMETRY * tol
    else:
        # The source's amplitude and phase are kept, so the mode itself has to stand for the symmetric part.
        symmetric_mode = mode
        can_share_fit = largest_asymmetry < _ROUNDING_ASYMMETRY * tol

    if can_share_fit:
        fit = compress_mode(index, symmetric_mode, tol, search, reserved=asymmetry)
        return {index: fit, partner_index: _mirrored(fit, l)}
    if largest_asymmetry < _SIMILAR_ASYMMETRY * peak:
        fit = compress_mode(index, mode, tol, search)
        partner_fit = compress_mode(partner_index, partner, tol, search, like=fit)
        return {index: fit, partner_index: partner_fit}
    return _compress_separately(modes, tol, search)


def _compress_separately(modes: dict[Index, Mode], tol: float, search: Search) -> dict[Index, CompressedMode]:
    return {index: compress_mode(index, mode, tol, search) for index, mode in modes.items()}


@kernel
def _symmetric_part(h: Complexes, partner: Complexes, sign: float) -> tuple[Complexes, Floats, float, float]:
    """The mean of a mode and of its partner's mirror image, (h + sign * conj(partner)) / 2.

    Return that mean; the asymmetry |h - mean| at each sample, which is also the mirror image's distance from the mean;
    the largest asymmetry; and the largest |mean|.
    """
    mean = np.empty_like(h)
    asymmetry = np.empty(len(h))
    largest_asymmetry = 0.0
    peak_squared = 0.0
    for i in range(len(h)):
        real = (h[i].real + sign * partner[i].real) / 2
        imag = (h[i].imag - sign * partner[i].imag) / 2
        distance = np.sqrt((h[i].real - real) ** 2 + (h[i].imag - imag) ** 2)
        mean[i] = complex(real, imag)
        asymmetry[i] = distance
        largest_asymmetry = max(largest_asymmetry, distance)
        peak_squared = max(peak_squared, real**2 + imag**2)
    return mean, asymmetry, largest_asymmetry, np.sqrt(peak_squared)


def _mirrored(fit: CompressedMode, l: int) -> CompressedMode:
    """The fit of (l, -m) = (-1)^l conj(h_lm) from that of (l, m). It has the same amplitude and the same knots."""
    if fit.kind == "zero":
        return fit
    angle_of_sign = np.pi if l % 2 else 0.0
    phase = NaturalCubic(fit.second.x, angle_of_sign - fit.second.y)
    return CompressedMode(fit.kind, fit.first, phase)


def compress_mode(
    index: Index,
    mode: Mode,
    tol: float,
    search: Search,
    reserved: Floats | None = None,
    like: CompressedMode | None = None,
) -> CompressedMode:
    """Fit one mode within `tol`, less what is `reserved` at each sample, and check it between samples.

    `like` is the fit of a similar mode, whose knots are a good start. `index` names the mode in errors.
    """
    curve = mode.curve()
    if reserved is None:
        reserved = np.zeros(len(mode.t))
    tolerance, tolerance_between, is_negligible = _error_budget(mode.values, curve.values.coefficients, tol, reserved)
    if is_negligible:
        return zero_mode(mode.t)

    # Search for few knots. Where the fit misses between samples, search again with more times to fit there.
    extra_times = np.empty(0)
    for attempt in range(_MOST_ATTEMPTS):
        track = follow(curve, tolerance, extra_times)
        _check_resolution(index, track.rounding_scale, tol)
        try:
            fit = fit_track(track, search, like)
        except InputError:  # the search is lost in rounding, among points that crowd about a zero
            break
        missed = _missed_times(curve, fit, track.t, tolerance_between)
        if len(missed) == 0:
            return fit
        extra_times = np.union1d(extra_times, _with_nearby_midpoints(missed, track.t, _REACH_GROWTH**attempt))
        if len(extra_times) > _MOST_EXTRA_TIMES * len(mode.t):
            break

    last_resort = fit_by_bisection(curve, _BISECTION_SHARE * tolerance.min())
    if last_resort is None:
        raise VerificationError(f"mode {index} could not be fitted within {tol:g}; choose a larger --tol")
    return last_resort


@kernel
def _error_budget(values: Array, coefficients: Array, tol: float, reserved: Floats) -> tuple[Floats, float, bool]:
    """What is left of `tol` for the fit of a mode, after rounding and what is `reserved` at each sample.

    Return the tolerance at each sample, the tolerance between samples, and whether the mode is so small that zero meets
    both. `coefficients` are those of the B-spline through the mode's `values`, which nowhere exceeds the largest.
    """
    tolerance = np.empty(len(values))
    most_reserved = 0.0
    samples_above_tolerance = 0
    largest_coefficient_squared = 0.0
    for i in range(len(values)):
        tolerance[i] = (1 - _ROUNDING_SHARE) * tol - reserved[i]
        most_reserved = max(most_reserved, reserved[i])
        if values[i].real ** 2 + values[i].imag ** 2 > tolerance[i] ** 2:
            samples_above_tolerance += 1
        coefficient_squared = coefficients[i].real ** 2 + coefficients[i].imag ** 2
        largest_coefficient_squared = max(largest_coefficient_squared, coefficient_squared)

    tolerance_between = _BETWEEN_SAMPLES * tol - most_reserved
    is_negligible = samples_above_tolerance == 0 and largest_coefficient_squared <= tolerance_between**2
    return tolerance, tolerance_between, is_negligible


def _check_resolution(index: Index, rounding_scale: float, tol: float) -> None:
    """Refuse a tolerance that is lost in the rounding of a mode's amplitude and phase."""
    floor = _RESOLUTION * rounding_scale
    if tol < floor:
        raise InputError(
            f"a tolerance of {tol:g} is below what doubles can hold for the amplitude and phase of mode {index}; "
            f"use --tol {1.1 * floor:.1e} or more"
        )


def _missed_times(curve: Curve, fit: CompressedMode, fitted_times: Floats, allowed: float) -> Floats:
    """Times between samples at which the fit is farther than `allowed` from the mode.

    It is checked halfway between all samples, and more finely where knots are nearly as dense as the `fitted_times`.
    """
    midpoints = curve.mode.grid.midpoints
    missed_midpoints = _times_too_far(fit, midpoints, curve.at_midpoints(), allowed)

    among_amplitude_knots = _times_among_dense_knots(fit.first.x, fitted_times)
    among_phase_knots = _times_among_dense_knots(fit.second.x, fitted_times)
    among_knots = np.concatenate([among_amplitude_knots, among_phase_knots])
    missed_among_knots = _times_too_far(fit, among_knots, curve(among_knots), allowed)

    return np.concatenate([missed_midpoints, missed_among_knots])


def _times_too_far(fit: CompressedMode, t: Floats, h: Complexes, allowed: float) -> Floats:
    """Those of the times `t` at which the fit is farther than `allowed` from the values `h`, or is NaN."""
    distances, largest = fit.distances(t, h)
    if largest <= allowed:
        return np.empty(0)
    return t[~(distances <= allowed)]


def _times_among_dense_knots(knots: Floats, fitted_times: Floats) -> Floats:
    """Evenly spaced times in each interval between `knots` that holds only few of the `fitted_times`."""
    points_in_interval = np.diff(np.searchsorted(fitted_times, knots))
    intervals = np.flatnonzero(points_in_interval < _FEW_POINTS)
    starts = knots[intervals, None]
    widths = np.diff(knots)[intervals, None]
    return (starts + widths * np.arange(_CHECKS_PER_INTERVAL) / _CHECKS_PER_INTERVAL).ravel()


def _with_nearby_midpoints(missed: Floats, t: Floats, reach: int) -> Floats:
    """The `missed` times, and the midpoints of the intervals of `t` that are within `reach` intervals of one.

    A new fit would miss in those next.
    """
    # Each missed time has a range of intervals around it. Interval i is from t[i] to t[i + 1].
    missed_intervals = np.searchsorted(t, missed) - 1
    range_starts = np.maximum(missed_intervals - reach, 0)
    range_stops = np.minimum(missed_intervals + reach + 1, len(t))

    # With +1 at each start and -1 at each stop, the running sum counts the ranges that cover an interval.
    marks = np.zeros(len(t) + 1, int)
    np.add.at(marks, range_starts, 1)
    np.add.at(marks, range_stops, -1)
    is_covered = np.cumsum(marks)[: len(t) - 1] > 0

    midpoints = (t[1:] + t[:-1]) / 2
    return np.append(missed, midpoints[is_covered])
