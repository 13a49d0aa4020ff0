"""The SEOBNRv5 models of pyseobnr, which is the extra `eob`. Units are M, and the modes have the sign of LAL's."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.units import SOLAR_TIME
from .._simulation.mode import Index

ALIGNED, PRECESSING, ECCENTRIC = NAMES = "SEOBNRv5HM", "SEOBNRv5PHM", "SEOBNRv5EHM"
_MASS = 50.0
_INSTALL = 'with GSL and SWIG present, PIP_CONSTRAINT=$PWD/build-constraints.txt pip install ".[eob]" in the clone'


@dataclass(frozen=True, eq=False)
class Generated:
    t: Floats
    """From the peak."""
    modes: dict[Index, Complexes]
    dynamics: Floats
    """Rows that begin with the time from `t[0]`, r and the orbital phase. SEOBNRv5EHM's column 6 is the anomaly."""


def require(purpose: str) -> None:
    try:
        import pyseobnr.generate_waveform  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"{purpose} needs pyseobnr, which is not installed ({error}). Install it: {_INSTALL}"
        ) from None


def generate(
    name: str,
    mass1: float,
    spins: Sequence[Any] | Floats,
    omega: float,
    step: float,
    orbit: dict[str, float] | None = None,
    **settings: Any,
) -> Generated:
    """From M Omega = `omega`. Body 1 is the heavier, and `orbit` has the eccentricity and anomaly there."""
    require(name)
    from pyseobnr.generate_waveform import generate_modes_opt

    # The ringdown need not be resolved, since each sample is exact.
    settings |= {"M": _MASS, "dt": step * _MASS * SOLAR_TIME, "lmax_nyquist": 1}
    logger = logging.getLogger("pyseobnr")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        ratio = max(mass1 / (1 - mass1), 1.0)
        t, modes, model = generate_modes_opt(
            ratio, *spins, omega, approximant=name, settings=settings, debug=True, **orbit or {}
        )
    except Exception as error:  # it raises many kinds
        raise InputError(f"{name} fails for this binary from M Omega = {omega:.3g} ({error})") from error
    finally:
        logger.setLevel(level)
    return Generated(t, {_index(key): -h for key, h in modes.items()}, model.dynamics)


def _index(key: str) -> Index:
    l, m = key.split(",")
    return int(l), int(m)
