"""Whether the modes can be r h / M against t / M."""

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.survey import Survey
from ..._simulation.mode import LEAST_SAMPLES
from ..._simulation.simulation import Simulation

_EARLY = 0.4  # of the inspiral's phase, over which the amplitude is compared
# The amplitude over the quadrupole formula's:
_POSSIBLE = (0.1, 4.0)  # outside this the source is refused,
_USUAL = (0.6, 1.4)  # and outside this it gets a warning,
_FORMULA_HOLDS = 0.08  # if M Omega is below this
_LIKE_PSI4 = (0.3, 3.0)  # the same over (2 M Omega)^2, within which the data look like Psi4


def check_time_unit(simulation: Simulation) -> None:
    """No binary orbits faster than once in a few M. This needs no scale of time, which all later steps assume."""
    mode = max((mode for (l, _), mode in simulation.modes.items() if l == 2), key=lambda mode: np.ptp(mode.h.real))
    early = slice(0, max(len(mode.t) // 3, LEAST_SAMPLES))
    h = mode.h[early] - mode.h[early].mean()
    steps = np.angle(h[1:] * h[:-1].conj()) if mode.phase is None else np.diff(mode.phase[early])
    weights = np.abs(h[1:] * h[:-1]) + 1e-300
    omega = abs(weights @ steps) / (weights @ np.diff(mode.t[early])) / 2
    if omega > 1 or np.ptp(mode.t) < 1:
        finding = f"M Omega starts at {omega:.3g}" if omega > 1 else f"the source lasts {np.ptp(mode.t):.3g} M"
        raise InputError(f"{finding}, so the times are not in M; give the factor with --time-scale")


def check_amplitude(simulation: Simulation, survey: Survey) -> Simulation:
    """Compare the early amplitude with the quadrupole formula, which catches wrong units and Psi4."""
    first, last = np.interp([simulation.start, survey.end], survey.t, survey.phase)
    t = np.interp(np.linspace(first, first + _EARLY * (last - first), 200), survey.phase, survey.t)
    t = t[survey.is_clean(t)] if survey.is_clean(t).any() else t
    ratio, omega = (float(np.median(np.interp(t, survey.t, values))) for values in (survey.ratio, survey.omega))
    ratio *= survey.eta / simulation.binary.eta
    finding = f"the l = 2 amplitude is {ratio:.3g} times the quadrupole formula's for r h / M"
    if not _POSSIBLE[0] < ratio < _POSSIBLE[1]:
        raise InputError(
            f"{finding}. That is the amplitude of Psi4; if it is r M Psi4, say so with --quantity psi4"
            if _LIKE_PSI4[0] < ratio / (2 * omega) ** 2 < _LIKE_PSI4[1]
            else f"{finding}. Check the mass ratio, or mend the units with --amplitude-scale and --time-scale"
        )
    if not _USUAL[0] < ratio < _USUAL[1] and omega < _FORMULA_HOLDS:
        return simulation.changed(Note("amplitude", f"{finding}; check the mass ratio and the units."))
    return simulation
