"""How long a circular binary of black holes takes to merge. Units are M."""

from .._base.arrays import Floats
from .._base.units import SOLAR_TIME, wave_frequency


def chirp_time(masses: Floats, aligned: Floats, omega: float) -> float:
    """The time from M Omega = `omega` to the peak, for the dimensionless spins `aligned` along the orbit's axis.

    It is LAL's fit from IMRPhenomD, a closed formula. Post-Newtonian theory at second order is a third too long for a
    spin of -0.64 at mass ratio 5.
    """
    import lal
    import lalsimulation

    # LAL is given the heavier body first, and a total of one solar mass.
    heavier_first = [0, 1] if masses[0] >= masses[1] else [1, 0]
    kilograms = masses[heavier_first] * lal.MSUN_SI
    spins = aligned[heavier_first].clip(-1, 1)
    seconds = lalsimulation.SimIMRPhenomDChirpTime(*kilograms, *spins, wave_frequency(1.0, omega))
    return float(seconds / SOLAR_TIME)
