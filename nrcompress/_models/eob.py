"""The SEOBNRv5 models of pyseobnr, which is the extra `eob`. Units are M, and the modes have the sign of LAL's."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.units import SOLAR_TIME
from .._simulation.mode import Index

ALIGNED = "SEOBNRv5HM"
PRECESSING = "SEOBNRv5PHM"
ECCENTRIC = "SEOBNRv5EHM"
NAMES = (ALIGNED, PRECESSING, ECCENTRIC)

_TOTAL_MASS = 50.0  # solar masses; pyseobnr takes its step in seconds, and the mass scales out
_INSTALL = (
    "with GSL and SWIG present, run this in the clone: "
    'PIP_CONSTRAINT=$PWD/build-constraints.txt PIP_BUILD_CONSTRAINT=$PWD/build-constraints.txt pip install ".[eob]"'
)


@dataclass(frozen=True, eq=False)
class Generated:
    """A waveform from pyseobnr, with the orbit that it came from."""

    t: Floats
    """The times of the modes, from the peak."""
    modes: dict[Index, Complexes]
    dynamics: Floats
    """Rows that begin with the time from `t[0]`, r and the orbital phase. `eccentric.py` names SEOBNRv5EHM's others."""


def require(purpose: str) -> None:
    """Raise an InputError that begins with `purpose` if pyseobnr is not installed."""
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
    """The model `name` from M Omega = `omega`, at intervals of `step`.

    Body 1 is the heavier. `orbit` has the eccentricity and anomaly at `omega`, and `settings` are pyseobnr's.
    """
    require(name)
    from pyseobnr.generate_waveform import generate_modes_opt

    settings["M"] = _TOTAL_MASS
    settings["dt"] = step * _TOTAL_MASS * SOLAR_TIME
    settings["lmax_nyquist"] = 1  # the ringdown need not be resolved, since each sample is exact

    try:
        mass_ratio = max(mass1 / (1 - mass1), 1.0)
        with _without_logging():
            t, modes, model = generate_modes_opt(
                mass_ratio, *spins, omega, approximant=name, settings=settings, debug=True, **(orbit or {})
            )
    except Exception as error:  # it raises many kinds
        raise InputError(f"{name} fails for this binary from M Omega = {omega:.3g} ({error})") from error

    with_lal_sign = {_index(key): -h for key, h in modes.items()}
    return Generated(t, with_lal_sign, model.dynamics)


@contextmanager
def _without_logging() -> Iterator[None]:
    logger = logging.getLogger("pyseobnr")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _index(key: str) -> Index:
    """(l, m) from pyseobnr's key, such as "2,2"."""
    l, m = key.split(",")
    return int(l), int(m)
