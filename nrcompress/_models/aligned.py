"""Models of binaries with aligned spins, as what they add to post-Newtonian theory at each frequency.

A model comes only on a uniform grid that resolves its ringdown. So it is generated over a limited time, and its
difference from PN theory is fitted against v = Omega^(1/3), where Omega is half the (2,2) frequency. Below that range
the difference fades as the first order that PN theory lacks. Units are M.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from .._base.arrays import Complexes, Floats, Integers
from .._base.units import SOLAR_LENGTH, SOLAR_TIME, wave_frequency
from .._post_newtonian import power_of, ringdown_frequency, time_to_merger
from .._simulation.mode import Index
from . import eob
from .quiet import lal_failure
from .spin_taylor import LMAX, PostNewtonian, State, add_symmetric
from .taylor_f2 import Phasing

TIDAL = ("SEOBNRv4T",)
"""The models of neutron stars."""

# Generating a model
_LONGEST = {"SEOBNRv4HM_PA": 5e5, "IMRPhenomTHM": 5e5, "SEOBNRv4T": 4e4, eob.ALIGNED: 5e5}  # M that are generated
_TOTAL_MASS = 10.0  # solar masses; LAL needs one, and it scales out
_MODEL_LMAX = 5
_STEP = 2.0  # M between samples,
_FINE_STEP = 1.5  # and with tides or a high spin
_HIGH_SPIN = 0.6  # above it the ringdown is faster than `_STEP` resolves
_NYQUIST = 0.97  # of the step at which the ringdown has two samples in a cycle
_START_MARGIN = 1.3  # a model starts this factor below the lowest frequency that is needed,
_HIGHEST_START = 0.009  # and at this M Omega at the latest, to have a long inspiral to fit

# Fitting it
_SAMPLES = 600
_SKIPPED_SAMPLES = 50.0  # at the model's start
_SKIPPED_TIME = 40  # M before its peak
_HIGHEST_OMEGA = 0.1  # above it the phase is the merger's
_EDGE = 1.06  # times the lowest fitted v; the fit's curvature is not to be trusted at its very end
_PHASE_DEGREE = 14  # of the polynomial in v that is fitted to the phase,
_MODE_DEGREE = 8  # and to each mode
_LEAST_OVERLAP = 0.5  # of a model's mode with PN theory's, below which the model's is not used

# The first power of v, beyond the leading order, that PN theory lacks
UNKNOWN_IN_PHASE = 8
_UNKNOWN_IN_LAL_MODES = 4
_UNKNOWN_IN_NEWTONIAN_MODES = 2


class AlignedModel:
    """A model's chirp and modes, as corrections to those of post-Newtonian theory."""

    def __init__(self, name: str, pn: PostNewtonian, spins: Floats, lowest: float, *, refined: bool) -> None:
        """`spins` are along the orbit's axis, and `lowest` is the least M Omega that will be asked for."""
        self.spins = spins
        self._phasing = Phasing.of(pn, spins)

        step = _time_step(name, pn.mass1, spins, refined=refined)
        modes = _generate(name, pn, spins, _start_frequency(name, pn.mass1, lowest), step)
        samples = _inspiral_samples(modes[2, 2], step)

        self.highest = float(samples.v[-1] ** 3)
        """The greatest M Omega that is fitted."""
        self._lowest_v = _EDGE * samples.v[0]

        phase_difference = samples.fourier_phase - self._phasing(samples.v)
        self._phase_correction = Legendre.fit(samples.v, phase_difference, _PHASE_DEGREE)
        self._mode_corrections = _fit_modes(modes, samples, pn, spins)

    def time_per_v(self, v: Floats) -> Floats:
        """dt/dv of the model."""
        fitted_v = np.maximum(v, self._lowest_v)

        # What the correction Psi of the phase adds to dt/dv, from t = (dPsi/dv) / (6 v^2).
        slope = self._phase_correction.deriv()(fitted_v)
        curvature = self._phase_correction.deriv(2)(fitted_v)
        correction = (fitted_v * curvature - 2 * slope) / (6 * fitted_v**3)

        relative_correction = correction / self._phasing.time_per_v(fitted_v)
        fade = (v / fitted_v) ** UNKNOWN_IN_PHASE
        return self._phasing.time_per_v(v) * (1 + relative_correction * fade)

    def add_to(self, rows: Complexes, v: Floats) -> None:
        """Correct the post-Newtonian modes of one l in place, so that they are the model's where it has them."""
        l = len(rows) // 2
        fitted_v = np.maximum(v, self._lowest_v)
        unknown_order = _UNKNOWN_IN_LAL_MODES if l <= LMAX else _UNKNOWN_IN_NEWTONIAN_MODES
        for m in range(1, l + 1):
            if (l, m) in self._mode_corrections:
                correction = self._mode_corrections[l, m](fitted_v)
                fade = (v / fitted_v) ** unknown_order
                add_symmetric(rows, m, correction * fade * v ** power_of(l, m))


def modes_of(linked: Any) -> dict[Index, Complexes]:
    """LAL's linked list of modes as arrays, sorted by (l, m)."""
    modes = {}
    while linked:
        modes[linked.l, linked.m] = linked.mode.data.data.copy()
        linked = linked.next
    return dict(sorted(modes.items()))


def _start_frequency(name: str, mass1: float, lowest: float) -> float:
    """M Omega from which to generate a model that is needed from `lowest`, unless that would be too long."""
    wanted = min(lowest / _START_MARGIN, _HIGHEST_START)

    # The time to the merger goes as Omega^(-8/3).
    eta = mass1 * (1 - mass1)
    lowest_affordable = (time_to_merger(eta, 1.0) / _LONGEST[name]) ** (3 / 8)
    return max(wanted, lowest_affordable)


def _time_step(name: str, mass1: float, spins: Floats, *, refined: bool) -> float:
    """LAL's effective-one-body models refuse a step that does not resolve the ringdown of their highest mode."""
    import lalsimulation

    step = _FINE_STEP if name in TIDAL or spins.max() > _HIGH_SPIN else _STEP
    if not (refined and name == "SEOBNRv4HM_PA"):
        return step

    _, remnant_mass, remnant_spin = lalsimulation.SimIMREOBFinalMassSpin(
        mass1, 1 - mass1, [0, 0, spins[0]], [0, 0, spins[1]], lalsimulation.SEOBNRv4
    )
    ringdown = ringdown_frequency(_MODEL_LMAX, remnant_mass, min(remnant_spin, 1.0))
    return min(step, _NYQUIST * np.pi / ringdown)


def _generate(name: str, pn: PostNewtonian, spins: Floats, omega: float, step: float) -> dict[Index, Complexes]:
    """The model's modes r h / M with m > 0, from M Omega = `omega`, at intervals of `step`."""
    import lal
    import lalsimulation

    if name == eob.ALIGNED:
        return eob.generate(name, pn.mass1, spins.tolist(), omega, step).modes

    masses = (pn.mass1 * _TOTAL_MASS * lal.MSUN_SI, (1 - pn.mass1) * _TOTAL_MASS * lal.MSUN_SI)
    binary = (*masses, 0, 0, spins[0], 0, 0, spins[1])
    delta_t = step * _TOTAL_MASS * SOLAR_TIME
    f_start = wave_frequency(_TOTAL_MASS, omega)
    distance = _TOTAL_MASS * SOLAR_LENGTH  # at which the strain is r h / M
    approximant = getattr(lalsimulation, name)

    with lal_failure(f"LAL's {name} fails for this binary", "try another --approximant"):
        if name not in TIDAL:
            linked = lalsimulation.SimInspiralChooseTDModes(
                0, delta_t, *binary, f_start, f_start, distance, lal.CreateDict(), _MODEL_LMAX, approximant
            )
            return {(l, m): h for (l, m), h in modes_of(linked).items() if m > 0}

        # SEOBNRv4T gives only polarisations. It finds the quadrupoles itself, from the tides.
        plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
            *binary, distance, 0, 0, 0, 0, 0, delta_t, f_start, f_start, pn.tidal_options(), approximant
        )

    # Seen along the orbit's axis, the strain is the (2,2) mode times its harmonic.
    harmonic_on_axis = np.sqrt(5 / (4 * np.pi))
    return {(2, 2): (plus.data.data - 1j * cross.data.data) / harmonic_on_axis}


class _Samples(NamedTuple):
    """The samples of a generated inspiral that are fitted."""

    rows: Integers
    v: Floats
    orbital_phase: Floats
    fourier_phase: Floats
    """The phase of the Fourier transform of (2,2) at each v, up to a constant."""


def _inspiral_samples(h22: Complexes, step: float) -> _Samples:
    """Samples that are about evenly spaced in v, up to the plunge."""
    peak = int(np.abs(h22).argmax())
    phase = -np.unwrap(np.angle(h22[:peak])) / 2

    # At leading order, v goes as (time left)^(-1/8).
    most_left = peak - _SKIPPED_SAMPLES
    least_left = _SKIPPED_TIME / step
    steps_left = np.linspace(most_left ** (-1 / 8), least_left ** (-1 / 8), _SAMPLES) ** -8
    rows = peak - np.unique(steps_left.astype(int))[::-1]

    omega = (phase[rows + 1] - phase[rows - 1]) / (2 * step)
    in_inspiral = omega < _HIGHEST_OMEGA
    rows = rows[in_inspiral]
    v = omega[in_inspiral] ** (1 / 3)

    # Psi = 2 (Omega t - phi), with t from the peak. It is stationary against an error of the sample's time for a given
    # Omega, so the noise of the finite difference does not enter the fit.
    fourier_phase = 2 * (v**3 * step * (rows - peak) - phase[rows] + phase[rows[-1]])
    return _Samples(rows, v, phase[rows], fourier_phase)


def _fit_modes(
    modes: dict[Index, Complexes], samples: _Samples, pn: PostNewtonian, spins: Floats
) -> dict[Index, Legendre]:
    """For each usable mode with m > 0, the model's less PN theory's, divided by the leading power of v."""
    v = samples.v
    nhat = np.tile([[1.0, 0, 0]], (len(v), 1))
    lnhat = np.tile([[0, 0, 1.0]], (len(v), 1))
    state = State(v, spins[0] * lnhat, spins[1] * lnhat, lnhat, nhat)

    corrections = {}
    for l, pn_modes in pn.multipoles(state, sorted({l for l, _ in modes})):
        for m in range(1, l + 1):
            if (l, m) not in modes:
                continue
            pn_mode = pn_modes[l + m]
            corotating = modes[l, m][samples.rows] * np.exp(1j * m * samples.orbital_phase)
            model_mode = _in_pn_convention(corotating, pn_mode)
            if model_mode is not None:
                corrections[l, m] = Legendre.fit(v, (model_mode - pn_mode) / v ** power_of(l, m), _MODE_DEGREE)
    return corrections


def _in_pn_convention(model_mode: Complexes, pn_mode: Complexes) -> Complexes | None:
    """The model's mode with the phase convention of PN theory's, or None if the two disagree early in the inspiral."""
    early = slice(len(pn_mode) // 4)
    product = np.vdot(model_mode[early], pn_mode[early])
    larger_norm = max(np.linalg.norm(model_mode[early]), np.linalg.norm(pn_mode[early]))
    agrees = abs(product) > _LEAST_OVERLAP * larger_norm**2
    if not agrees:
        return None

    # Models differ in where they put the bodies and the polarisation, by multiples of pi/2.
    quarter_turns = np.rint(np.angle(product) / (np.pi / 2))
    return model_mode * 1j**quarter_turns
