"""Whether the modes can be r h / M against t / M."""

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.survey import USUAL_RATIO, Survey
from ..._simulation.mode import LEAST_SAMPLES, Mode
from ..._simulation.simulation import Simulation

_EARLY = 0.4  # of the inspiral's phase, over which the amplitude is compared
# The amplitude over the quadrupole formula's:
_POSSIBLE = (0.1, 4.0)  # outside this the source is refused,
_USUAL = (0.6, 1.4)  # and outside this it gets a warning,
_FORMULA_HOLDS = 0.08  # if M Omega is below this
_LIKE_PSI4 = (0.3, 3.0)  # the same over (2 M Omega)^2, within which the data look like Psi4


def check_time_unit(simulation: Simulation) -> None:
    """No binary orbits faster than once in a few M. This needs no scale of time, which all later steps assume."""
    quadrupole = [mode for (l, _), mode in simulation.modes.items() if l == 2]
    strongest = max(quadrupole, key=lambda mode: np.ptp(mode.h.real))
    omega = _early_wave_frequency(strongest) / 2
    duration = np.ptp(strongest.t)
    advice = 'so the times are not in M; give units = "SI" with --metadata, or the factor with --time-scale'
    if omega > 1:
        raise InputError(f"M Omega starts at {omega:.3g}, {advice}")
    if duration < 1:
        raise InputError(f"the source lasts {duration:.3g} M, {advice}")


def _early_wave_frequency(mode: Mode) -> float:
    """The mean over the first third of the samples, weighted by the power, in whatever unit the times have."""
    early = slice(0, max(len(mode.t) // 3, LEAST_SAMPLES))
    h = mode.h[early] - mode.h[early].mean()
    if mode.phase is None:
        phase_steps = np.angle(h[1:] * h[:-1].conj())
    else:
        phase_steps = np.diff(mode.phase[early])
    weights = np.abs(h[1:] * h[:-1]) + 1e-300  # so that a mode of zeros has the frequency 0
    return float(abs(weights @ phase_steps) / (weights @ np.diff(mode.t[early])))


def check_unit_of_mass(simulation: Simulation, survey: Survey) -> None:
    """Refuse a source in code units whose inspiral would be dropped as junk radiation.

    If the total mass is 2.7 in the source's units, the inspiral is five times too strong. The slow ringing of a
    neutron-star remnant then looks like an inspiral, and the survey takes all that comes before it for a disturbance.
    """
    orbit = survey.orbit_in_disturbance()
    if orbit is None:
        return
    ratio = float(np.median(survey.ratio[orbit])) * survey.eta / simulation.binary.eta
    if ratio > _USUAL[1]:
        first, last = survey.t[orbit][[0, -1]]
        raise InputError(
            f"from t = {first:.0f} to {last:.0f} the modes are those of an orbit, with {ratio:.3g} times the "
            f"amplitude of the quadrupole formula for r h / M. Check the mass ratio. {_advice_on_units(ratio)}"
        )


def check_strength(survey: Survey) -> None:
    """For modes without labels: refuse those that are too strong even for equal masses."""
    ratio = USUAL_RATIO * survey.eta / 0.25
    if ratio > _USUAL[1]:
        finding = f"the l = 2 amplitude is {ratio:.3g} times the quadrupole formula's for equal masses"
        raise InputError(f"{finding}. {_advice_on_units(ratio)}")


def _advice_on_units(ratio: float) -> str:
    """In units in which the total mass is M, the ratio to the quadrupole formula is M^(5/3) times its usual value."""
    total_mass = (ratio / USUAL_RATIO) ** (3 / 5)
    return (
        'If t and r h are in solar masses, give units = "Msun" and total_mass with --metadata; the amplitude suggests '
        f"about {total_mass:.2g}. For other units there are --time-scale and --amplitude-scale"
    )


def check_amplitude(simulation: Simulation, survey: Survey) -> Simulation:
    """Compare the early amplitude with the quadrupole formula, which catches wrong units and Psi4."""
    first_phase, last_phase = np.interp([simulation.start, survey.end], survey.t, survey.phase)
    phases = np.linspace(first_phase, first_phase + _EARLY * (last_phase - first_phase), 200)
    t = np.interp(phases, survey.phase, survey.t)
    if survey.is_clean(t).any():
        t = t[survey.is_clean(t)]
    omega = float(np.median(np.interp(t, survey.t, survey.omega)))

    # The survey's ratio is for the eta that it estimated. Make it that for the stated one.
    ratio = float(np.median(np.interp(t, survey.t, survey.ratio)))
    ratio *= survey.eta / simulation.binary.eta
    finding = f"the l = 2 amplitude is {ratio:.3g} times the quadrupole formula's for r h / M"

    if not _is_within(ratio, _POSSIBLE):
        # Psi4 is the second time derivative of the strain.
        if _is_within(ratio / (2 * omega) ** 2, _LIKE_PSI4):
            raise InputError(
                f"{finding}. That is the amplitude of Psi4; if it is r M Psi4, say so with --quantity psi4"
            )
        raise InputError(f"{finding}. Check the mass ratio and the units. {_advice_on_units(ratio)}")
    if not _is_within(ratio, _USUAL) and omega < _FORMULA_HOLDS:
        return simulation.changed(Note("amplitude", f"{finding}; check the mass ratio and the units."))
    return simulation


def _is_within(value: float, bounds: tuple[float, float]) -> bool:
    lowest, highest = bounds
    return lowest < value < highest
