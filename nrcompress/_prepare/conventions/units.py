"""Whether the modes can be r h / M against t / M."""

import numpy as np

from ..._base.errors import InputError
from ..._simulation.mode import multipole
from ..._simulation.simulation import Simulation


def check_amplitude(simulation: Simulation) -> Simulation:
    """Hold the early amplitude against the quadrupole formula, which catches wrong units and Psi4."""
    frequency = simulation.complete_orbit.omega
    t = np.linspace(frequency.t[0], frequency.t[0] + 0.3 * np.ptp(frequency.t), 64)
    omega = np.interp(t, frequency.t, frequency.values)
    size = np.linalg.norm(multipole(simulation.modes, 2, t), axis=0) / np.sqrt(2)
    ratio = float(np.median(size / (8 * np.sqrt(np.pi / 5) * simulation.binary.eta * omega ** (2 / 3))))
    finding = f"the l = 2 amplitude is {ratio:.3g} times the quadrupole formula's for r h / M"
    if omega[0] > 1:
        raise InputError(
            f"M Omega starts at {omega[0]:.3g}, so the times are not in M; give the factor with --time-scale"
        )
    if not 0.1 < ratio < 4:
        psi4 = 0.3 < ratio / np.median(2 * omega) ** 2 < 3
        raise InputError(
            f"{finding}. That is the size of Psi4, which must be integrated twice in time; no option mends it"
            if psi4
            else f"{finding}. Check the mass ratio, or mend the units with --amplitude-scale and --time-scale"
        )
    if not 0.6 < ratio < 1.4 and omega[0] < 0.08:
        return simulation.changed(f"Warning: {finding}; check the mass ratio and the units.")
    return simulation
