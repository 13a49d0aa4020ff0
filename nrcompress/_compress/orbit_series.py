"""The orbit's series as natural cubics, each as accurate as its use in LAL needs.

LAL rotates the waveform by the directions of the separation and of LNhat, so an error in those is a relative error
of the strain. It compares spins to 1e-3. It does not read the masses or the remnant.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._base.arrays import Array, Floats, Integers, packed
from .._base.errors import VerificationError
from .._base.rotation import unit
from .._simulation.mode import times_between
from .._simulation.orbit import CompleteOrbit, Series, StoredName
from .._spline.fewest_knots import SEARCHES, fewest_knots
from .._spline.natural import NaturalCubic, falling_intervals
from .._waveform.frames import StoredOrbit
from .amplitude_phase import constant
from .bisection import bisect

BODY_POSITIONS = ("position1", "position2")

START_MARGIN = 1e-12
"""The stored series starts this far above the Omega attribute. LAL then takes the attributes at the start
frequency, where rounding could otherwise send it just outside the series."""

_ORDINARY_ORBITS = 40  # up to which the tolerance on directions is twice that on the modes
_SMALLEST_ANGLE = 1e-7  # radians: the limits of the tolerance on directions
_LARGEST_ANGLE = 4e-5
_NHAT_TOLERANCE = 1e-4  # LAL does not read it, and the positions have it more exactly
_OMEGA_TOLERANCE = 1e-6  # relative
_OTHER_TOLERANCE = 1e-5  # of masses, spins and the remnant

_MOST_ATTEMPTS = 4  # of the search for few knots, before the last resort
_FEW_SAMPLES = 4  # in a knot interval with fewer than this, the fit is also checked between samples
_BETWEEN_SAMPLES = 2  # tolerances allowed there
_END_KNOTS = 2  # at each end of a spline, that are left out in finding those intervals
_FIRST_OMEGA_KNOTS = 8

FunctionOfTime = Callable[[Floats], Floats]


def direction_tolerance(orbit: CompleteOrbit, tol: float) -> float:
    """The tolerance in radians on the directions of the separation and of LNhat, for modes of tolerance `tol`.

    Every orbit costs knots, so a long hybrid gets more room than a run of 40 orbits.
    """
    orbits = np.trapezoid(orbit.omega.values, orbit.omega.t) / (2 * np.pi)
    length_factor = max(orbits / _ORDINARY_ORBITS, 1)
    return float(np.clip(2 * tol * length_factor, _SMALLEST_ANGLE, _LARGEST_ANGLE))


def series_tolerance(orbit: CompleteOrbit, name: StoredName, angle: float, t: Floats) -> Floats:
    """The tolerance on each component of the named series at the times `t`, if that on directions is `angle`."""
    if name in BODY_POSITIONS:
        # Each of the two bodies may turn the separation by half of the angle.
        separation = orbit.position1.linear_at(t) - orbit.position2.linear_at(t)
        return angle / 2 * np.linalg.norm(separation, axis=1)
    return np.full(len(t), _constant_tolerance(name, angle))


def largest_tolerance(orbit: StoredOrbit, name: StoredName, angle: float) -> float:
    """The largest tolerance of a stored series at any time, in its own units, if that on directions is `angle`."""
    if name in BODY_POSITIONS:
        t = orbit["position1"][0].x
        separation = [
            first(t) - second(t) for first, second in zip(orbit["position1"], orbit["position2"], strict=True)
        ]
        return angle / 2 * float(np.linalg.norm(separation, axis=0).max())
    if name == "Omega":
        return _OMEGA_TOLERANCE * float(orbit["Omega"][0].y.max())
    return _constant_tolerance(name, angle)


def _constant_tolerance(name: StoredName, angle: float) -> float:
    """Of a series other than the positions and Omega."""
    if name == "LNhat":
        return angle
    if name == "nhat":
        return _NHAT_TOLERANCE
    return _OTHER_TOLERANCE


def compress_orbit(orbit: CompleteOrbit, tol: float) -> StoredOrbit:
    """One spline for each component of each series and of nhat, for modes of tolerance `tol`."""
    angle = direction_tolerance(orbit, tol)
    splines: dict[StoredName, tuple[NaturalCubic, ...]] = {}
    for name, series in orbit.items():
        if name == "Omega":
            splines[name] = (frequency_spline(series, angle),)
        else:
            splines[name] = _fit_series(orbit, name, series, angle)
    splines["nhat"] = _fit_series(orbit, "nhat", _separation_direction(orbit), angle)
    return splines


def _separation_direction(orbit: CompleteOrbit) -> Series:
    """nhat, the unit vector from body 2 to body 1, over the times that Omega spans."""
    t = times_between(orbit.position1.t, orbit.omega.t[0], orbit.omega.t[-1])
    separation = _values_at(orbit.position1, t) - _values_at(orbit.position2, t)
    return Series(t, unit(separation))


def _values_at(series: Series, t: Floats) -> Floats:
    """The series at the times `t`. It is interpolated only if those are not its own."""
    if np.array_equal(t, series.t):
        return series.values
    return series.quintic_at(t)


def _fit_series(orbit: CompleteOrbit, name: StoredName, source: Series, angle: float) -> tuple[NaturalCubic, ...]:
    """A spline for each component of `source`, the series of this name. `angle` is the tolerance on directions."""
    source_at = partial(_interpolated_source, name, source)
    tolerance_at = partial(series_tolerance, orbit, name, angle)

    splines = _fit_with_few_knots(source, source_at, tolerance_at)
    if splines is None:
        splines = bisect(source.t, partial(_interpolate_components, source_at, tolerance_at))
    if splines is None:
        raise VerificationError(f"the orbit's {name} could not be fitted; choose a larger --tol")
    return tuple(splines)


def _interpolated_source(name: StoredName, source: Series, t: Floats) -> Floats:
    """What a series is taken to be between its samples: the quintic through them, which for LNhat is normalised."""
    values = source.quintic_at(t)
    return unit(values) if name == "LNhat" else values


def _fit_with_few_knots(
    source: Series, source_at: FunctionOfTime, tolerance_at: FunctionOfTime
) -> list[NaturalCubic] | None:
    """Search for splines of the components with few knots. None if they keep missing the source between samples."""
    t = source.t
    values = source.values
    for _ in range(_MOST_ATTEMPTS):
        tolerance = tolerance_at(t)
        components = values.reshape(len(t), -1).T
        splines = [_fit_component(t, packed(component), tolerance) for component in components]
        extra_times = _midpoints_to_add(t, source_at, splines, tolerance)
        if len(extra_times) == 0:
            return splines
        t = np.union1d(t, extra_times)
        values = source_at(t)
    return None


def _fit_component(t: Floats, y: Floats, tolerance: Floats) -> NaturalCubic:
    """A spline within the `tolerance` at each sample: the first value if that will do, or else one with few knots."""
    if (np.abs(y - y[0]) <= tolerance).all():
        return constant(t, y[0])
    return fewest_knots(t, y, tolerance, SEARCHES["fast"])


def _midpoints_to_add(t: Floats, source_at: FunctionOfTime, splines: list[NaturalCubic], tolerance: Floats) -> Floats:
    """The times to add to the samples `t` before fitting again, which are none if the splines are good enough.

    Where knots are nearly as dense as samples, a fit can stray between them. It is checked at the midpoints of the
    samples there, and if it misses at any of those, all of them are returned.
    """
    midpoints = (t[1:] + t[:-1]) / 2
    is_checked = np.zeros(len(midpoints), bool)
    for spline in splines:
        is_checked |= _is_among_dense_knots(midpoints, spline.x, t)
    if not is_checked.any():
        return np.empty(0)

    checked_times = midpoints[is_checked]
    fitted = np.stack([spline(checked_times) for spline in splines], axis=1)
    expected = source_at(checked_times).reshape(fitted.shape)
    errors = np.abs(fitted - expected).max(axis=1)
    allowed = _BETWEEN_SAMPLES * tolerance[1:][is_checked]
    if (errors > allowed).any():
        return checked_times
    return np.empty(0)


def _is_among_dense_knots(times: Floats, knots: Floats, samples: Floats) -> Array:
    """For each of the `times`, whether it is in an interval between `knots` that holds only few of the `samples`.

    The knots at the ends are left out, since a fit always has a short interval there. A time beyond the inner knots
    counts as in the nearest interval, and a spline with fewer than three inner knots has no dense ones.
    """
    inner_knots = knots[_END_KNOTS:-_END_KNOTS]
    if len(inner_knots) < 3:
        return np.zeros(len(times), bool)
    has_few_samples = np.diff(np.searchsorted(samples, inner_knots)) < _FEW_SAMPLES
    intervals = np.clip(np.searchsorted(inner_knots, times) - 1, 0, len(has_few_samples) - 1)
    return has_few_samples[intervals]


def _interpolate_components(
    source_at: FunctionOfTime, tolerance_at: FunctionOfTime, t: Floats, knot_rows: Integers
) -> tuple[list[NaturalCubic], Array]:
    """Interpolate each component of a series with knots at `t[knot_rows]`.

    Return the splines, and for each interval between knots whether any of them misses the tolerance at some of `t`.
    """
    components = source_at(t).reshape(len(t), -1).T
    splines = [NaturalCubic(t[knot_rows], component[knot_rows]) for component in components]
    fitted = np.array([spline(t) for spline in splines])
    error_in_tolerances = np.abs(fitted - components).max(axis=0) / tolerance_at(t)
    largest_by_interval = np.maximum.reduceat(error_in_tolerances, knot_rows[:-1])
    misses = ~(largest_by_interval <= 1)  # NaN misses too
    return splines, misses


def frequency_spline(series: Series, angle: float) -> NaturalCubic:
    """Omega(t) through some of its samples, which are chosen so that the spline t(Omega) through them is good too.

    That inverse must increase everywhere, and be right to `angle` radians of orbital phase.
    """
    t = series.t
    omega = series.values.copy()
    omega[0] *= 1 + START_MARGIN

    chosen = np.unique(np.linspace(0, len(t) - 1, _FIRST_OMEGA_KNOTS).astype(int))
    while True:
        omega_of_t = NaturalCubic(t[chosen], omega[chosen])
        t_of_omega = NaturalCubic(omega[chosen], t[chosen])

        # Find the intervals in which either spline is too far off, or the inverse does not increase.
        phase_error = np.abs(t_of_omega(omega) - t) * omega
        relative_error = np.abs(omega_of_t(t) / omega - 1)
        error_in_tolerances = np.maximum(phase_error / angle, relative_error / _OMEGA_TOLERANCE)
        is_inaccurate = np.maximum.reduceat(error_in_tolerances, chosen[:-1]) > 1
        is_falling = falling_intervals(t_of_omega)

        # Add the middle sample of each, if it has one.
        middle_samples = (chosen[:-1] + chosen[1:]) // 2
        refined = np.union1d(chosen, middle_samples[is_inaccurate | is_falling])
        if len(refined) > len(chosen):
            chosen = refined
        elif not is_falling.any():
            return omega_of_t
        elif len(chosen) < len(t):
            # The inverse falls between two neighbouring samples. The last resort is to keep all samples.
            chosen = np.arange(len(t))
        else:
            raise VerificationError("the orbital frequency could not be made invertible")
