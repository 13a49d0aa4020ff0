"""Conversions between geometric and physical units.

The constants are LAL's, copied so that describing a file does not have to import LAL. A test checks that they agree.
"""

import math
from typing import Any

SOLAR_TIME = 4.925490947641267e-06
"""Seconds in one solar mass: G M_sun / c^3."""
SOLAR_LENGTH = 1476.6250380501247
"""Metres in one solar mass: G M_sun / c^2."""
MEGAPARSEC = 3.085677581491367e22
"""Metres in one megaparsec."""
SPEED_OF_LIGHT = 299792.458
"""In km/s, the unit of kicks."""

SPACE_MASS = 1e4
"""The total mass, in solar masses, from which a binary merges below the band of any detector on the ground."""


def orbital_frequency(total_mass: Any, frequency: Any) -> Any:
    """The dimensionless M Omega = pi M f, for a total mass in solar masses and a (2,2) frequency f in Hz."""
    return frequency * total_mass * (SOLAR_TIME * math.pi)


def wave_frequency(total_mass: Any, omega: Any) -> Any:
    """The (2,2) frequency f = Omega / pi in Hz, for a total mass in solar masses and the dimensionless M Omega."""
    return omega / (SOLAR_TIME * math.pi) / total_mass


def sample_rate_for(total_mass: float, usual: float = 4096.0, usual_mass: float = 60.0) -> float:
    """The default sample rate in Hz for a total mass in solar masses. For a detector on the ground it is `usual`.

    A binary for a detector in space gets the same step, in units of M, as one of `usual_mass` has at the `usual` rate.
    """
    if total_mass < SPACE_MASS:
        return usual
    return usual * usual_mass / total_mass
