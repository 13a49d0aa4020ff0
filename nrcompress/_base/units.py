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


SPACE_MASS = 1e4
"""Solar masses from which a binary merges below the band of any detector on the ground."""


def sample_rate_for(total_mass: float, usual: float = 4096.0, usual_mass: float = 60.0) -> float:
    """In Hz. A binary for a detector in space is sampled as finely, in M, as the usual one on the ground."""
    return usual if total_mass < SPACE_MASS else usual * usual_mass / total_mass
