"""How long a circular binary of black holes takes to merge. Units are M."""

from .._base.arrays import Floats
from .._base.units import SOLAR_TIME, wave_frequency


def chirp_time(masses: Floats, aligned: Floats, omega: float) -> float:
    """From M Omega to the peak, for the spins along the orbit's axis.

    It is LAL's fit from IMRPhenomD, a closed formula. Post-Newtonian theory at second order is a third too long for a
    spin of -0.64 at mass ratio 5.
    """
    import lal
    import lalsimulation

    order = slice(None, None, 1 if masses[0] >= masses[1] else -1)
    binary = (*(masses[order] * lal.MSUN_SI), *aligned[order].clip(-1, 1))
    return float(lalsimulation.SimIMRPhenomDChirpTime(*binary, wave_frequency(1.0, omega)) / SOLAR_TIME)
