"""LAL's constants, here so that describing a file does not have to import LAL. A test holds them equal."""

import math
from typing import Any

SOLAR_TIME = 4.925490947641267e-06
"""Seconds in one solar mass."""
SOLAR_LENGTH = 1476.6250380501247
"""Metres in one solar mass."""
MEGAPARSEC = 3.085677581491367e22


def orbital_frequency(total_mass: Any, frequency: Any) -> Any:
    """M Omega at a (2,2) frequency in Hz, for a total mass in solar masses."""
    return frequency * total_mass * (SOLAR_TIME * math.pi)


def wave_frequency(total_mass: Any, omega: Any) -> Any:
    """The (2,2) frequency in Hz at M Omega, for a total mass in solar masses."""
    return omega / (SOLAR_TIME * math.pi) / total_mass
