"""The mass ratio and the effective spin, from a fit of IMRPhenomTHM to the last orbits.

Three things are fitted, each in the frame that rotates with the orbit, so that a precessing binary looks aligned:

- the amplitude of (2,2), which is proportional to eta = m1 m2;
- that of (3,3) over it, which is proportional to m1 - m2;
- the orbital phase against time. Given eta, it shows the effective spin: spins along the orbit slow the inspiral.

The phase also depends a little on the difference of the two spins, which it cannot separate from the effective spin.
So that difference is a parameter too, held near zero by a prior, and it causes most of the effective spin's error.

Each residual is divided by the error that the model or a good run has in it. `scripts/benchmark labels` measures how
often the resulting errors cover the truth.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.definitions import CIRCULAR
from .._models import eob
from .._models.circular import NAME, CircularModel
from .._post_newtonian import octupole_ratio, quadrupole_amplitude, quadrupole_correction
from .._simulation.mode import Index, Mode
from .inspiral import CLEARLY_ECCENTRIC, PER_ORBIT, Measured, orbit_means
from .last_orbits import LastOrbits, last_orbit_times, last_orbits
from .survey import Survey

# The errors of what is fitted:
_AMPLITUDE_ERROR = 0.025  # relative, of (2,2); runs from one radius of Psi4 are off by about this
_OCTUPOLE_ERROR = 0.02  # relative, of (3,3) over (2,2),
_OCTUPOLE_FLOOR = 0.005  # and in m1 - m2; unequal spins make (3,3) this large at equal masses
_PHASE_ERROR = 0.03  # radians of orbit
_PHASE_FREEDOM = 3  # that error is smooth in time, so all samples together count as this many independent ones
_PEAK_ERROR = 5.0  # M between the peak of the modes and the model's
_SPIN_DIFFERENCE = 0.35  # the spread of (chi1 - chi2) / 2 over the catalogs' binaries
_SPIN_ERROR = 0.012  # of the effective spin, from the model itself; it is 0.008 off for non-spinning SXS runs
_SPIN_ERROR_PER_E_SQUARED = 8.0  # an eccentricity e hastens the inspiral, as a lower spin would

# Where the fit applies:
_FEWEST_ORBITS = 2.0  # before the plunge
_SLOWEST_PEAK = 0.09  # M Omega; neutron stars merge below 0.08, and black holes in the model's range above 0.1
_HIGHEST_MASS_RATIO = 20.0  # the model is calibrated to 18
_WORST_FIT = 9.0  # the sum of the squared residuals; black holes in the model's range reach 4

# The iteration. The parameters are those of `_Parameters`, in its order.
_LOWEST = np.array([1e-4, -0.99, -1.0, -30.0])
_HIGHEST = np.array([0.95, 0.99, 1.0, 30.0])
_DIFFERENCE_STEPS = np.array([3e-4, 1e-3, 1e-3, 1e-2])
_LARGEST_STEPS = np.array([0.2, 0.4, 1.0, 60.0])  # in one iteration, so that the linearisation holds
_CONVERGED = 0.2  # a step of this part of the errors is the last
_MOST_ITERATIONS = 20


class Estimate(NamedTuple):
    value: float
    error: float
    """One standard deviation."""


class NotMeasured(NamedTuple):
    reason: str
    """Why not, and what would make it possible."""


class _Parameters(NamedTuple):
    asymmetry: float
    """(m1 - m2) to the power of `MassesAndSpin.exponent`."""
    chi_eff: float
    spin_difference: float
    """(chi1 - chi2) / 2, where body 1 is the heavier."""
    peak: float
    """The time of the model's peak, from that of the modes."""


@dataclass(frozen=True, eq=False)
class MassesAndSpin:
    """The result of the fit. Mass ratios are the heavier mass over the lighter."""

    best: _Parameters
    covariance: Floats
    exponent: int
    """1 with the mode (3,3), which measures m1 - m2. Otherwise 2, since eta = (1 - (m1 - m2)^2) / 4 is measured."""

    @property
    def uses_33(self) -> bool:
        return self.exponent == 1

    @property
    def mass_ratio(self) -> Estimate:
        """The error is half the distance to the farther end of the range of two standard deviations."""
        value = _mass_ratio(self.best.asymmetry, self.exponent)
        lowest, highest = self.mass_ratio_range(2)
        return Estimate(value, max(highest - value, value - lowest) / 2)

    def mass_ratio_range(self, deviations: float) -> tuple[float, float]:
        """The lowest and highest mass ratio within so many standard deviations."""
        reach = deviations * np.sqrt(self.covariance[0, 0])
        lowest, highest = np.clip(self.best.asymmetry + reach * np.array([-1, 1]), 0, 0.999)
        return _mass_ratio(lowest, self.exponent), _mass_ratio(highest, self.exponent)

    def deviations_of_masses(self, masses: Floats) -> float:
        """How many standard deviations these masses are from the measured ones."""
        asymmetry = abs(masses[0] - masses[1]) ** self.exponent
        return float(abs(asymmetry - self.best.asymmetry) / np.sqrt(self.covariance[0, 0]))

    @property
    def chi_eff(self) -> Estimate:
        return Estimate(self.best.chi_eff, float(np.sqrt(self.covariance[1, 1])))

    def chi_eff_given(self, spin_difference: float) -> Estimate:
        """The effective spin if (chi1 - chi2) / 2 has this value: the conditional mean and error of a Gaussian."""
        slope = self.covariance[1, 2] / self.covariance[2, 2]
        value = self.best.chi_eff + slope * (spin_difference - self.best.spin_difference)
        variance = self.covariance[1, 1] - slope * self.covariance[1, 2]
        return Estimate(float(value), float(np.sqrt(variance)))


def measure_masses_and_spin(
    modes: Mapping[Index, Mode], survey: Survey, measured: Measured, mode_error: float = 0.0
) -> MassesAndSpin | NotMeasured:
    """`measured` are the first orbits of the same modes. `mode_error` bounds what a compression has changed in them."""
    if survey.merger is None:
        return NotMeasured("the run has no merger, which the fit needs; convert the whole run")
    if np.interp(survey.end, survey.t, survey.omega) < _SLOWEST_PEAK:
        return NotMeasured(f"the merger is too slow for black holes in the range of {NAME}; no model here covers it")
    t = last_orbit_times(survey, float(measured.t[0]))
    if len(t) <= _FEWEST_ORBITS * PER_ORBIT:
        return NotMeasured(f"the fit needs {_FEWEST_ORBITS:g} clean orbits before the plunge; convert a longer run")
    if measured.scatter > CLEARLY_ECCENTRIC:
        remedy = f"for aligned spins, `validate --model {eob.ECCENTRIC}` compares them"
        return NotMeasured(f"the orbit is eccentric, and {NAME} is circular; {remedy}")

    problem = _Problem(last_orbits(modes, measured.present, survey, t), mode_error)
    best, residuals, jacobian = _least_squares(problem)
    chi_squared = float(residuals @ residuals)
    mass_ratio = _mass_ratio(best.asymmetry, problem.exponent)
    if mass_ratio > _HIGHEST_MASS_RATIO:
        return NotMeasured(f"the mass ratio is above {_HIGHEST_MASS_RATIO:g}, outside {NAME}; no model here covers it")
    if chi_squared > _WORST_FIT:
        return NotMeasured(f"no {NAME} binary fits the modes; check the unit of mass, and that these are black holes")

    # Residuals that are larger than their errors widen the result's errors in proportion.
    covariance = np.linalg.inv(jacobian.T @ jacobian) * max(chi_squared, 1)
    eccentricity = max(measured.scatter, CIRCULAR)
    covariance[1, 1] += _SPIN_ERROR**2 + (_SPIN_ERROR_PER_E_SQUARED * eccentricity**2) ** 2
    return MassesAndSpin(best, covariance, problem.exponent)


def _masses(asymmetry: float, exponent: int) -> Floats:
    difference = asymmetry ** (1 / exponent)
    return np.array([1 + difference, 1 - difference]) / 2


def _mass_ratio(asymmetry: float, exponent: int) -> float:
    heavier, lighter = _masses(asymmetry, exponent)
    return float(heavier / lighter)


class _Problem:
    """The residuals of the fit to the last orbits of a run."""

    def __init__(self, run: LastOrbits, mode_error: float) -> None:
        self._run = run
        self.exponent = 2 if run.amplitude_33 is None else 1
        self._v = run.omega ** (1 / 3)
        self._compression = mode_error / float(run.amplitude_22.mean())  # relative to (2,2)

    def first_guess(self) -> _Parameters:
        """The masses from post-Newtonian amplitudes, and no spins."""
        run = self._run
        if run.amplitude_33 is None:
            for_unit_eta = quadrupole_amplitude(1.0, run.omega) * quadrupole_correction(float(self._v.mean()))
            asymmetry = 1 - 4 * float(np.mean(run.amplitude_22 / for_unit_eta))
        else:
            asymmetry = self._mass_difference(run.amplitude_33, run.amplitude_22)
        return _Parameters(float(np.clip(asymmetry, _LOWEST[0], _HIGHEST[0])), 0.0, 0.0, 0.0)

    def _mass_difference(self, amplitude_33: Floats, amplitude_22: Floats) -> float:
        """(3,3) over (2,2), scaled to be about m1 - m2."""
        return float(np.mean(amplitude_33 / (amplitude_22 * octupole_ratio(self._v))))

    def residuals(self, parameters: _Parameters) -> Floats:
        """Each difference between the run and the model, over its error."""
        run = self._run
        masses = _masses(parameters.asymmetry, self.exponent)
        spins = parameters.chi_eff + 2 * parameters.spin_difference * np.array([masses[1], -masses[0]])
        model = CircularModel(masses, spins.clip(-1, 1), duration=_HIGHEST[3] - run.t[0])
        phase, amplitude_22, amplitude_33 = (orbit_means(series) for series in model.at(run.t - parameters.peak))

        priors = [parameters.spin_difference / _SPIN_DIFFERENCE, parameters.peak / _PEAK_ERROR]

        log_ratio = np.log(run.amplitude_22 / amplitude_22).mean()
        amplitudes = [log_ratio / math.hypot(_AMPLITUDE_ERROR, run.missing_22, self._compression)]
        if run.amplitude_33 is not None:
            of_run = self._mass_difference(run.amplitude_33, run.amplitude_22)
            of_model = self._mass_difference(amplitude_33, amplitude_22)
            proportional = math.hypot(_OCTUPOLE_ERROR, run.missing_33) * of_run
            of_compression = self._compression / octupole_ratio(float(self._v.mean()))
            amplitudes.append((of_run - of_model) / math.hypot(_OCTUPOLE_FLOOR, proportional, of_compression))

        # The zero of the phase is free, and its best value is the mean difference.
        lead = run.phase - phase
        phase_error = math.hypot(_PHASE_ERROR, self._compression / 2)
        phases = (lead - lead.mean()) / phase_error * np.sqrt(_PHASE_FREEDOM / len(lead))
        return np.concatenate([priors, amplitudes, phases])


def _least_squares(problem: _Problem) -> tuple[_Parameters, Floats, Floats]:
    """The best parameters, with the residuals and their Jacobian there, by the method of Gauss and Newton.

    It takes about three iterations, which is far less time than importing scipy.optimize would.
    """
    x = np.array(problem.first_guess())
    for _ in range(_MOST_ITERATIONS):
        residuals = problem.residuals(_Parameters(*x))
        shifted = [problem.residuals(_Parameters(*(x + step))) for step in np.diag(_DIFFERENCE_STEPS)]
        jacobian = (np.array(shifted) - residuals).T / _DIFFERENCE_STEPS

        step = _bounded_step(x, residuals, jacobian)
        x = x + step
        change = jacobian @ step
        if np.linalg.norm(change) < _CONVERGED:
            return _Parameters(*x.tolist()), residuals + change, jacobian
    return _Parameters(*x.tolist()), problem.residuals(_Parameters(*x)), jacobian


def _bounded_step(x: Floats, residuals: Floats, jacobian: Floats) -> Floats:
    """The step that minimises the linearised residuals. A parameter that is at a bound, and would cross it, stays."""
    step = np.linalg.lstsq(jacobian, -residuals)[0]
    is_held = ((x <= _LOWEST) & (step < 0)) | ((x >= _HIGHEST) & (step > 0))
    if is_held.any():
        step = np.linalg.lstsq(jacobian * ~is_held, -residuals)[0]
    step /= max(np.abs(step / _LARGEST_STEPS).max(), 1)
    return np.clip(x + step, _LOWEST, _HIGHEST) - x
