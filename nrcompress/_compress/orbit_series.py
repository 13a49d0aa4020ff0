"""The orbit's series as natural cubics, each as accurate as its use in LAL needs.

LAL turns the waveform by the directions of the separation and of LNhat, so an error in those is a relative error
of the strain. It compares spins to 1e-3. It does not read the masses or the remnant.
"""

import numpy as np

from .._base.arrays import Floats, packed
from .._base.compute import threaded_map
from .._base.errors import VerificationError
from .._simulation.orbit import CompleteOrbit, Series, SeriesName
from .._spline.fewest_knots import SEARCHES, fewest_knots
from .._spline.natural import NaturalCubic, falling_intervals
from .._waveform.frames import StoredOrbit
from .amplitude_phase import constant

_OTHER_TOLERANCE = 1e-5
_MOST_HALVINGS = 4
START_MARGIN = 1e-12
"""The stored series starts this far above the Omega attribute. LAL then takes the attributes at the start
frequency, where rounding could otherwise send it just outside the series."""


def direction_tolerance(orbit: CompleteOrbit, tol: float) -> float:
    """In radians. Every orbit costs knots, so a long hybrid gets more room than a run of 40 orbits."""
    orbits = np.trapezoid(orbit.omega.values, orbit.omega.t) / (2 * np.pi)
    return float(np.clip(2 * tol * max(orbits / 40, 1), 1e-7, 4e-5))


def compress_orbit(orbit: CompleteOrbit, tol: float, threads: int | None) -> StoredOrbit:
    """One spline for each component of each series."""
    angle = direction_tolerance(orbit, tol)

    def compress(name: SeriesName) -> tuple[NaturalCubic, ...]:
        if name == "Omega":
            return (_frequency(orbit.omega, angle),)
        series = orbit[name]
        for _ in range(_MOST_HALVINGS):
            tolerance = np.full(len(series.t), angle if name == "LNhat" else _OTHER_TOLERANCE)
            if name in ("position1", "position2"):
                apart = orbit.position1.nearby(series.t) - orbit.position2.nearby(series.t)
                tolerance = angle / 2 * np.linalg.norm(apart, axis=1)
            splines = [_component(series.t, packed(y), tolerance) for y in series.values.reshape(len(series.t), -1).T]
            if not len(missed := _missed_midpoints(series, splines, tolerance)):
                break
            t = np.union1d(series.t, missed)
            series = Series(t, orbit[name].at(t))
        return tuple(splines)

    return dict(zip(orbit, threaded_map(compress, orbit, threads), strict=True))


def _missed_midpoints(series: Series, splines: list[NaturalCubic], tolerance: Floats) -> Floats:
    """Where knots are nearly as dense as samples, a fit can stray between them. All midpoints there, if one does."""
    middle, dense = (series.t[1:] + series.t[:-1]) / 2, np.zeros(len(series.t) - 1, bool)
    for knots in (spline.x[2:-2] for spline in splines if len(spline.x) > 6):
        few = np.diff(np.searchsorted(series.t, knots)) < 4
        dense |= few[np.clip(np.searchsorted(knots, middle) - 1, 0, len(few) - 1)]
    if not dense.any():
        return middle[:0]
    found = np.stack([spline(middle[dense]) for spline in splines], axis=1)
    errors = np.abs(found - series.at(middle[dense]).reshape(found.shape)).max(axis=1)
    return middle[dense] if (errors > 2 * tolerance[1:][dense]).any() else middle[:0]


def _component(t: Floats, y: Floats, tolerance: Floats) -> NaturalCubic:
    if (np.abs(y - y[0]) <= tolerance).all():
        return constant(t, y[0])
    return fewest_knots(t, y, tolerance, SEARCHES["fast"])


def _frequency(series: Series, angle: float) -> NaturalCubic:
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
