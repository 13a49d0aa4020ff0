"""Labels that a source without horizons needs from its modes: a tilted plane, and spins at a time that they cover."""

import numpy as np

from ..._base.definitions import CIRCULAR
from ..._base.notes import Note
from ..._measure.inspiral import Measured
from ..._simulation.simulation import Simulation
from ..conventions.times import SAME_TIME
from .corrections import with_labels_replaced
from .stated import Stated

_TILTED = 0.02  # radians from z, from which a plane that is not stated is taken from the modes


def with_labels_completed(simulation: Simulation, stated: Stated) -> Simulation:
    if simulation.orbit.positions:
        return simulation
    if simulation.binary.kind != "precessing":
        return _with_plane_of_modes(simulation, stated.measured)
    if stated.precesses and stated.time <= simulation.t[0] - SAME_TIME:
        return _with_spins_evolved(simulation, stated)
    return simulation


def _with_plane_of_modes(simulation: Simulation, measured: Measured) -> Simulation:
    """If the source states no plane, and its modes do not rotate about z."""
    axis = measured.axis
    if measured.orbits >= 2:
        axis = measured.steps[: 2 * len(measured.steps) // 3].mean(axis=0)
    is_about_z = axis[2] > np.cos(_TILTED) * np.linalg.norm(axis)
    if simulation.binary.lnhat is not None or is_about_z:
        return simulation

    simulation = with_labels_replaced(simulation, lnhat=axis)
    normal = np.round(simulation.binary.axis, 3).tolist()
    text = f"The orbital plane is tilted; its normal {normal} was taken from the waveform."
    return simulation.changed(Note("plane-tilted", text))


def _with_spins_evolved(simulation: Simulation, stated: Stated) -> Simulation:
    """Bring spins that hold before the modes begin up to the first measured time, if that is near enough."""
    measured = stated.measured
    times = f"t = {stated.time:.0f} M, and the modes begin at {measured.t[0]:.0f} M"
    if not stated.is_near:
        text = (
            f"the spins are those at {times}, too late to evolve the spins to that time; give the spins at the start "
            "with --metadata."
        )
        return simulation.changed(Note("spins-time", text))

    # Only a circular orbit's eccentricity still holds at another time.
    eccentricity = simulation.binary.eccentricity
    if (eccentricity or 0) > CIRCULAR:
        eccentricity = None
    spin1, spin2, _ = stated.evolved[0]
    simulation = with_labels_replaced(
        simulation,
        spin1=spin1,
        spin2=spin2,
        time=float(measured.t[0]),
        lnhat=measured.lnhat[0],
        nhat=None,
        mean_anomaly=None,
        eccentricity=eccentricity,
    )
    text = f"The spins are those at {times}, so they were evolved up to then."
    return simulation.changed(Note("spins-derived", text))
