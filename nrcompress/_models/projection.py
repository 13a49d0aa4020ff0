"""The modes of a model that gives only polarisations, from its strain in a few directions.

A model's strain is a finite sum of modes times harmonics, so a few more directions than modes determine it everywhere.
The spare directions show whether it really is such a sum.
"""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Complexes, Floats
from .._simulation.mode import Index

HIGHEST_LS = (2, 4, 5)
"""The highest l that models have: with (2,2) alone, IMRPhenomXHM and its kin, and the effective-one-body models."""

_SPARE_DIRECTIONS = 3
_EXACT = 1e-3  # relative residual. Sums of modes stay below 1e-4, and a neglected l = 3 of unequal masses gives 1e-2
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def harmonics(indices: list[Index], inclination: float, azimuth: float = 0.0) -> Complexes:
    """The spherical harmonics of spin weight -2."""
    import lal

    return np.array([lal.SpinWeightedSphericalHarmonic(inclination, azimuth, -2, l, m) for l, m in indices])


def modes_from_polarisations(strain: Callable[[float, float], Complexes], lmax: int) -> dict[Index, Complexes] | None:
    """`strain` gives h+ - i hx for LAL's inclination and phase. None if it is no sum of the modes up to `lmax`."""
    indices = [(l, m) for l in range(2, lmax + 1) for m in range(-l, l + 1)]
    directions = _even_directions(len(indices) + _SPARE_DIRECTIONS)

    # LAL's observer is at the azimuth pi/2 - phase.
    design = np.array([harmonics(indices, inclination, azimuth) for inclination, azimuth in directions])
    samples = np.array([strain(inclination, np.pi / 2 - azimuth) for inclination, azimuth in directions])
    modes = np.linalg.pinv(design) @ samples

    if np.linalg.norm(design @ modes - samples) > _EXACT * np.linalg.norm(samples):
        return None
    return dict(zip(indices, modes, strict=True))


def _even_directions(count: int) -> Floats:
    """Rows of an inclination and an azimuth, on a Fibonacci spiral."""
    numbers = np.arange(count)
    return np.column_stack([np.arccos(1 - (2 * numbers + 1) / count), _GOLDEN_ANGLE * numbers % (2 * np.pi)])
