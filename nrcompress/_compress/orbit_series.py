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

_OTHER_TOLERANCE = 1e-5
_NHAT_TOLERANCE = 1e-4  # LAL does not read it, and the positions have it more exactly
_MOST_HALVINGS = 4
START_MARGIN = 1e-12
"""The stored series starts this far above the Omega attribute. LAL then takes the attributes at the start
frequency, where rounding could otherwise send it just outside the series."""


def direction_tolerance(orbit: CompleteOrbit, tol: float) -> float:
    """In radians. Every orbit costs knots, so a long hybrid gets more room than a run of 40 orbits."""
    orbits = np.trapezoid(orbit.omega.values, orbit.omega.t) / (2 * np.pi)
    return float(np.clip(2 * tol * max(orbits / 40, 1), 1e-7, 4e-5))


def series_tolerance(orbit: CompleteOrbit, name: StoredName, angle: float, t: Floats) -> Floats:
    """Of each component at the times `t`, where directions are held to `angle`."""
    if name in ("position1", "position2"):
        return angle / 2 * np.linalg.norm(orbit.position1.linear_at(t) - orbit.position2.linear_at(t), axis=1)
    return np.full(len(t), {"LNhat": angle, "nhat": _NHAT_TOLERANCE}.get(name, _OTHER_TOLERANCE))


def compress_orbit(orbit: CompleteOrbit, tol: float) -> StoredOrbit:
    """One spline for each component of each series."""
    angle = direction_tolerance(orbit, tol)

    def compress(name: StoredName) -> tuple[NaturalCubic, ...]:
        tolerance = partial(series_tolerance, orbit, name, angle)
        if name == "Omega":
            return (frequency_spline(orbit.omega, angle),)
        if name == "nhat":
            t = times_between(orbit.position1.t, *orbit.omega.t[[0, -1]])
            first, second = (
                one.values if np.array_equal(t, one.t) else one.quintic_at(t)
                for one in (orbit.position1, orbit.position2)
            )
            return tuple(_fitted(name, Series(t, unit(first - second)), tolerance))
        return tuple(_fitted(name, orbit[name], tolerance))

    names: list[StoredName] = [*orbit, "nhat"]
    return {name: compress(name) for name in names}


def _fitted(name: str, source: Series, tolerance_at: Callable[[Floats], Floats]) -> list[NaturalCubic]:
    def curve(t: Floats) -> Floats:
        return unit(source.quintic_at(t)) if name == "LNhat" else source.quintic_at(t)

    series = source
    for _ in range(_MOST_HALVINGS):
        tolerance = tolerance_at(series.t)
        splines = [_component(series.t, packed(y), tolerance) for y in series.values.reshape(len(series.t), -1).T]
        if not len(missed := _missed_midpoints(series.t, curve, splines, tolerance)):
            return splines
        t = np.union1d(series.t, missed)
        series = Series(t, curve(t))

    def attempt(t: Floats, rows: Integers) -> tuple[list[NaturalCubic], Array]:
        columns = curve(t).reshape(len(t), -1).T
        splines = [NaturalCubic(t[rows], y[rows]) for y in columns]
        errors = np.abs([spline(t) for spline in splines] - columns).max(axis=0) / tolerance_at(t)
        return splines, ~(np.maximum.reduceat(errors, rows[:-1]) <= 1)

    if (interpolated := bisect(source.t, attempt)) is None:
        raise VerificationError(f"the orbit's {name} could not be fitted; choose a larger --tol")
    return interpolated


def _missed_midpoints(
    t: Floats, curve: Callable[[Floats], Floats], splines: list[NaturalCubic], tolerance: Floats
) -> Floats:
    """Where knots are nearly as dense as samples, a fit can stray between them. All midpoints there, if one does."""
    middle, dense = (t[1:] + t[:-1]) / 2, np.zeros(len(t) - 1, bool)
    for knots in (spline.x[2:-2] for spline in splines if len(spline.x) > 6):
        few = np.diff(np.searchsorted(t, knots)) < 4
        dense |= few[np.clip(np.searchsorted(knots, middle) - 1, 0, len(few) - 1)]
    if not dense.any():
        return middle[:0]
    found = np.stack([spline(middle[dense]) for spline in splines], axis=1)
    errors = np.abs(found - curve(middle[dense]).reshape(found.shape)).max(axis=1)
    return middle[dense] if (errors > 2 * tolerance[1:][dense]).any() else middle[:0]


def _component(t: Floats, y: Floats, tolerance: Floats) -> NaturalCubic:
    if (np.abs(y - y[0]) <= tolerance).all():
        return constant(t, y[0])
    return fewest_knots(t, y, tolerance, SEARCHES["fast"])


def frequency_spline(series: Series, angle: float) -> NaturalCubic:
    """Samples of Omega that give both Omega(t) and t(Omega), the latter to `angle` of orbital phase and increasing."""
    t, omega = series.t, series.values.copy()
    omega[0] *= 1 + START_MARGIN
    chosen = np.unique(np.linspace(0, len(t) - 1, 8).astype(int))
    while True:
        forward, backward = NaturalCubic(t[chosen], omega[chosen]), NaturalCubic(omega[chosen], t[chosen])
        error = np.maximum(np.abs(backward(omega) - t) * omega / angle, np.abs(forward(t) / omega - 1) / 1e-6)
        falling = falling_intervals(backward)
        failing = (np.maximum.reduceat(error, chosen[:-1]) > 1) | falling
        refined = np.union1d(chosen, ((chosen[:-1] + chosen[1:]) // 2)[failing])
        if len(refined) == len(chosen):
            if not falling.any():
                return forward
            if len(chosen) == len(t):
                raise VerificationError("the orbital frequency could not be made invertible")
            refined = np.arange(len(t))
        chosen = refined
