"""Whether the modes can be r h / M against t / M."""

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._simulation.mode import LEAST_SAMPLES
from ..._simulation.simulation import Simulation
from ..._simulation.survey import Survey


def check_time_unit(simulation: Simulation) -> None:
    """No binary turns faster than once in a few M. This needs no scale of time, which all later steps assume."""
    mode = max((mode for (l, _), mode in simulation.modes.items() if l == 2), key=lambda mode: np.ptp(mode.h.real))
    early = slice(0, max(len(mode.t) // 3, LEAST_SAMPLES))
    h = mode.h[early] - mode.h[early].mean()
    turns = np.angle(h[1:] * h[:-1].conj()) if mode.phase is None else np.diff(mode.phase[early])
    weights = np.abs(h[1:] * h[:-1]) + 1e-300
    omega = abs(weights @ turns) / (weights @ np.diff(mode.t[early])) / 2
    if omega > 1 or np.ptp(mode.t) < 1:
        finding = f"M Omega starts at {omega:.3g}" if omega > 1 else f"the source lasts {np.ptp(mode.t):.3g} M"
        raise InputError(f"{finding}, so the times are not in M; give the factor with --time-scale")


def check_amplitude(simulation: Simulation, found: Survey) -> Simulation:
    """Hold the early amplitude against the quadrupole formula, which catches wrong units and Psi4."""
    first, last = np.interp([simulation.start, found.end], found.t, found.phase)
    t = np.interp(np.linspace(first, first + 0.4 * (last - first), 200), found.phase, found.t)
    t = t[found.is_clean(t)] if found.is_clean(t).any() else t
    ratio, omega = (float(np.median(np.interp(t, found.t, values))) for values in (found.ratio, found.rate))
    finding = f"the l = 2 amplitude is {ratio:.3g} times the quadrupole formula's for r h / M"
    if not 0.1 < ratio < 4:
        raise InputError(
            f"{finding}. That is the size of Psi4; if it is r M Psi4, say so with --quantity psi4"
            if 0.3 < ratio / (2 * omega) ** 2 < 3
            else f"{finding}. Check the mass ratio, or mend the units with --amplitude-scale and --time-scale"
        )
    if not 0.6 < ratio < 1.4 and omega < 0.08:
        return simulation.changed(Note("amplitude", f"{finding}; check the mass ratio and the units."))
    return simulation
