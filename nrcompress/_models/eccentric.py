"""SEOBNRv5EHM, with its eccentricity, anomaly and frequency fitted to a (2,2) mode. Units are M.

The model's initial data are set at an apastron, where it is most reliable. So the time of that apastron is fitted in
place of the anomaly.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._post_newtonian import eccentric_mode
from .._simulation.binary import Binary
from .._simulation.mode import Index
from .._simulation.orbit import Series
from . import eob
from .spin_taylor import add_symmetric

# The model's range
_HIGHEST_RATIO = 20.0
_HIGHEST_SPIN = 0.99
_HIGHEST_ECCENTRICITY = 0.5  # where it is fitted; the model is known to be accurate up to this
_HIGHEST_START_ECCENTRICITY = 0.8  # at the start of the inspiral
_LONGEST = 4e6  # M; it is generated with a constant step

# Generating it
_STEP = 2.0  # M; a periastron passage takes some tens
_LOWER_ORDER = {"flagPN52": 0, "flagPN3": 0}  # switches off the eccentric terms at 2.5PN and 3PN order
_REPEATED_STEP = 1e-6  # M; rows of the dynamics that are no farther apart are the same step
_SPLINE_MARGIN = 8  # samples beyond each end of the times at which a mode is interpolated

# The columns of its dynamics
_TIME_COLUMN = 0
_SEPARATION_COLUMN = 1
_PHASE_COLUMN = 2
_ECCENTRICITY_COLUMN = 5
_ANOMALY_COLUMN = 6

# Fitting it
_GUESSED_PHASE = 3 * np.pi  # radians of orbit from which the first guess is made, to hold a whole radial period
_LEAST_RELATIVE_FREQUENCY = 1e-3  # of the mean; it keeps a noisy frequency at apastron positive
_HIGHEST_GUESS = 0.6  # of the eccentricity, so that the fit starts within its bounds
_HIGHEST_TRIAL = 0.7  # the fit's bound on the eccentricity,
_LOG_OMEGA_REACH = 0.3  # and on the change of ln(Omega)
_SCALES = np.array([0.01, 0.01, 3.0])  # changes of e, ln(Omega) and the time that move the phase about equally
_DIFFERENCE_STEP = 0.01  # of those, for the Jacobian


def check_range(binary: Binary) -> None:
    """Raise InputError if the model cannot be used for this binary."""
    if binary.kind == "precessing":
        raise InputError(f"{eob.ECCENTRIC} is for black holes with aligned spins, and this binary precesses")
    if binary.has_matter:
        raise InputError(f"{eob.ECCENTRIC} is for black holes with aligned spins, and this binary has matter")

    ratio = binary.mass1 / binary.mass2
    spin = np.linalg.norm([binary.spin1, binary.spin2], axis=1).max()
    eccentricity = binary.eccentricity or 0
    if ratio > _HIGHEST_RATIO or spin > _HIGHEST_SPIN or eccentricity > _HIGHEST_ECCENTRICITY:
        raise InputError(
            f"{eob.ECCENTRIC} is valid up to a mass ratio of {_HIGHEST_RATIO:g}, spins of {_HIGHEST_SPIN} and an "
            f"eccentricity of {_HIGHEST_ECCENTRICITY}, and this binary has {ratio:.3g}, {spin:.3g} and "
            f"{eccentricity:.2g}"
        )


@dataclass(frozen=True)
class Apastron:
    """The model's initial data: a binary at an apastron, and the time of that."""

    mass1: float
    spins: tuple[float, float]
    eccentricity: float
    omega: float
    """M Omega, averaged over an orbit."""
    time: float
    lower_order: bool = False
    """Whether the eccentricity's terms stop at the second post-Newtonian order, and not the third."""

    def orbit_from(self, start: float, modes: list[Index] | None = None) -> "EccentricOrbit":
        """Generate the model backwards to the time `start` and forwards to its end, with `modes` or its usual ones."""
        if self.time - start > _LONGEST:
            raise InputError(
                f"an eccentric inspiral can be at most {_LONGEST:.0e} M long; raise --f-start or --total-mass"
            )

        settings: dict[str, Any] = {
            "t_backwards": max(self.time - start, 0.0),
            "secular_bwd_int": False,
            "flags_ecc": _LOWER_ORDER if self.lower_order else {},
        }
        if modes:
            settings["return_modes"] = modes
        elements = {"eccentricity": self.eccentricity, "rel_anomaly": np.pi}
        generated = eob.generate(eob.ECCENTRIC, self.mass1, self.spins, self.omega, _STEP, elements, **settings)
        return EccentricOrbit(self, generated)


class _Dynamics(NamedTuple):
    """The orbit at each step of the model's integrator."""

    t: Floats
    separation: Floats
    phase: Floats
    eccentricity: Floats
    anomaly: Floats


@dataclass(frozen=True, eq=False)
class EccentricOrbit:
    """A generated orbit and its modes, on the clock of the mode that it was fitted to."""

    apastron: Apastron
    generated: eob.Generated

    @cached_property
    def _dynamics(self) -> _Dynamics:
        rows = self.generated.dynamics
        is_distinct = np.append(np.diff(rows[:, _TIME_COLUMN]) > _REPEATED_STEP, True)
        rows = rows[is_distinct]

        # The initial data are at the step where the anomaly is pi. That step gets the time of the apastron.
        t = rows[:, _TIME_COLUMN]
        initial_row = np.abs(rows[:, _ANOMALY_COLUMN] - np.pi).argmin()
        return _Dynamics(
            t=t - t[initial_row] + self.apastron.time,
            separation=rows[:, _SEPARATION_COLUMN],
            phase=rows[:, _PHASE_COLUMN],
            eccentricity=rows[:, _ECCENTRICITY_COLUMN],
            anomaly=rows[:, _ANOMALY_COLUMN],
        )

    @cached_property
    def t(self) -> Floats:
        """The times of the generated modes."""
        return self.generated.t - self.generated.t[0] + self._dynamics.t[0]

    @cached_property
    def polar(self) -> Series:
        """The separation and the orbital phase."""
        dynamics = self._dynamics
        return Series(dynamics.t, np.column_stack([dynamics.separation, dynamics.phase]))

    @cached_property
    def omega(self) -> Series:
        """The orbital frequency, as its mean over the radial period around each periastron and apastron."""
        dynamics = self._dynamics

        # The anomaly can stand for the time until it first stops rising.
        rising = np.logical_and.accumulate(np.append(True, np.diff(dynamics.anomaly) > 0))
        anomaly = dynamics.anomaly[rising]
        time_and_phase = Series(anomaly, np.column_stack([dynamics.t, dynamics.phase])[rising])

        # Periastra and apastra alternate at the multiples of pi, so the neighbours of each are a radial period apart.
        extrema = np.pi * np.arange(np.ceil(anomaly[0] / np.pi), anomaly[-1] / np.pi)
        times, phases = time_and_phase.quintic_at(extrema).T
        radial_periods = times[2:] - times[:-2]
        return Series(times[1:-1], (phases[2:] - phases[:-2]) / radial_periods)

    def check_start(self, start: float) -> None:
        """Raise InputError if the orbit is too eccentric for the model at the time `start`."""
        eccentricity = np.interp(start, self._dynamics.t, self._dynamics.eccentricity)
        if eccentricity > _HIGHEST_START_ECCENTRICITY:
            raise InputError(
                f"the eccentricity would be {eccentricity:.2f} at the start, and {eob.ECCENTRIC} is valid up to "
                f"{_HIGHEST_START_ECCENTRICITY}; raise --f-start or --total-mass"
            )

    def mode(self, index: Index, t: Floats) -> Complexes:
        """A generated mode in the inertial frame, interpolated to the increasing times `t`."""
        first = max(np.searchsorted(self.t, t[0]) - _SPLINE_MARGIN, 0)
        last = np.searchsorted(self.t, t[-1]) + _SPLINE_MARGIN
        rows = slice(first, last)
        h = self.generated.modes[index][rows]
        real, imaginary = Series(self.t[rows], np.column_stack([h.real, h.imag])).quintic_at(t).T
        return real + 1j * imaginary

    def multipoles(self, t: Floats, ls: Iterable[int]) -> Iterator[tuple[int, Complexes]]:
        """For each l, its modes in rows, in the frame of the bodies and without memory.

        A mode that the model lacks is the Newtonian one, on the model's orbit.
        """
        position, velocity = self.polar.with_slope(t)
        r, phase = position.T
        radial_speed, omega = velocity.T
        for l in ls:
            rows = np.zeros((2 * l + 1, len(t)), complex)
            for m in range(l + 1):
                if (l, m) in self.generated.modes:
                    h = self.mode((l, m), t) * np.exp(1j * m * phase)
                else:
                    h = eccentric_mode(l, m, self.apastron.mass1, r, radial_speed, omega)
                    if m == 0:  # it is its own mirror image, and so is added twice
                        h = h / 2
                add_symmetric(rows, m, h)
            yield l, rows


def first_apastron(binary: Binary, t: Floats, h22: Complexes, omega: Series) -> Apastron:
    """A first guess, from the (2,2) frequency over a radial period and the orbit's mean frequency `omega`."""
    mean_omega = np.interp(t, omega.t, omega.values)
    omega22 = -np.gradient(np.unwrap(np.angle(h22)), t)
    early = np.cumsum(mean_omega * np.gradient(t)) < _GUESSED_PHASE
    relative_frequency = (omega22 / (2 * mean_omega))[early]

    at_periastron = relative_frequency.max()
    at_apastron = max(relative_frequency.min(), _LEAST_RELATIVE_FREQUENCY)
    row = int(relative_frequency.argmin())
    return Apastron(
        mass1=binary.mass1,
        spins=(float(binary.spin1 @ binary.axis), float(binary.spin2 @ binary.axis)),
        eccentricity=min(_first_order_eccentricity(at_periastron, at_apastron), _HIGHEST_GUESS),
        omega=float(mean_omega[row]),
        time=float(t[row]),
    )


def fitted(guess: Apastron, t: Floats, h22: Complexes, weights: Floats) -> Apastron:
    """The apastron near `guess` whose orbit best fits the phase of `h22`, with a constant phase left free.

    The fit's parameters are the changes of e, ln(Omega) and the time from the guess, in units of `_SCALES`.
    """
    from scipy.optimize import least_squares

    phase = np.unwrap(np.angle(h22))
    half_orbit = np.pi / guess.omega

    # A change of the time only shifts the orbit, so it is not generated again for that.
    @lru_cache(4)
    def unshifted_orbit(eccentricity_change: float, log_omega_change: float) -> EccentricOrbit:
        apastron = _changed(guess, np.array([eccentricity_change, log_omega_change, 0]))
        return apastron.orbit_from(t[0] - half_orbit, [(2, 2)])

    def residuals(changes: Floats) -> Floats:
        eccentricity_change, log_omega_change, _ = changes
        _, _, delay = changes * _SCALES
        model = unshifted_orbit(eccentricity_change, log_omega_change).mode((2, 2), t - delay)
        difference = np.unwrap(np.angle(model)) - phase
        best_constant = weights**2 @ difference / (weights @ weights)
        return weights * (difference - best_constant)

    lower = np.array([-guess.eccentricity, -_LOG_OMEGA_REACH, -half_orbit]) / _SCALES
    upper = np.array([_HIGHEST_TRIAL - guess.eccentricity, _LOG_OMEGA_REACH, half_orbit]) / _SCALES
    jacobian = partial(_forward_differences, residuals)
    fit = least_squares(residuals, np.zeros(3), jacobian, bounds=(lower, upper), xtol=1e-5, ftol=1e-5, max_nfev=25)
    return _changed(guess, fit.x)


def _first_order_eccentricity(omega_periastron: float, omega_apastron: float) -> float:
    """From the extrema of the (2,2) frequency. Newton's formula for the orbit's frequency gives 3e/4 for those."""
    root = np.sqrt(omega_periastron / omega_apastron)
    return 4 / 3 * (root - 1) / (root + 1)


def _changed(guess: Apastron, changes: Floats) -> Apastron:
    """`guess` with e, ln(Omega) and the time changed, in units of `_SCALES`."""
    eccentricity_change, log_omega_change, delay = changes * _SCALES
    return replace(
        guess,
        eccentricity=guess.eccentricity + eccentricity_change,
        omega=guess.omega * np.exp(log_omega_change),
        time=guess.time + delay,
    )


def _forward_differences(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The Jacobian of `function` at `x`, with a column for each parameter."""
    at_x = function(x)
    steps = _DIFFERENCE_STEP * np.eye(len(x))
    return np.array([(function(x + step) - at_x) / _DIFFERENCE_STEP for step in steps]).T
