"""The options of `inject`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._base.parsers import Parser, choice, integer, number, positive, refuse_unknown, several, text
from .._base.spelling import with_plain_keys
from .convert import modes, strict
from .detectors import NetworkSettings, NoiseKeywords, detector
from .options import Subject, option


def _distribution(low: float, high: float, *shapes: str, above: bool = False) -> Parser:
    """A fixed value, [min, max] for a uniform draw, or {distribution, min, max}. Stored as (shape, min, max)."""
    value_of, shape_of = number(low, high, above=above), choice("uniform", *shapes)

    def parse(value: Any) -> tuple[str, float, float]:
        if isinstance(value, Mapping):
            table = with_plain_keys(value)
            refuse_unknown(table, ("distribution", "min", "max"), "key of a distribution")
            value = (table.get("distribution", "uniform"), table.get("min", low), table.get("max", high))
        items = tuple(value) if isinstance(value, list | tuple) else (value, value)
        if len(items) not in (2, 3):
            raise ValueError("a number, [min, max], or a table with distribution, min and max")
        shape, least, most = ("uniform", *items)[-3:]
        if value_of(least) > value_of(most):
            raise ValueError("a range with min <= max")
        return shape_of(shape), float(least), float(most)

    return parse


def _rows(value: Any) -> tuple[dict[str, Any], ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(row, Mapping) for row in value):
        raise ValueError("a list of tables")
    return tuple(map(with_plain_keys, value))


Distribution = tuple[str, float, float]
_angle = _distribution(-2 * math.pi, 2 * math.pi)


def _drawn(default: Any, parse: Parser, text: str, unset: str, example: Any, subject: Subject = Subject.SIGNAL) -> Any:
    """A flag gives one value for all rows. A config file can also give a distribution."""
    return option(default, parse, subject, text, unset=unset, example=example, typed=float)


def _azimuth(text: str) -> Any:
    return _drawn(("uniform", 0.0, 2 * math.pi), _angle, f"{text}, in radians.", "uniform", [0, 3.14])


@dataclass(frozen=True)
class InjectSettings(NetworkSettings):
    """A quantity that is drawn is one number, [min, max] for a uniform draw, or {distribution, min, max}."""

    count: int | None = option(None, integer(1, 10_000_000), Subject.ROWS, "Rows to draw.", unset="10", example=20)
    seed: int = option(0, integer(0), Subject.ROWS, "The seed of the draws.")
    f_lower: float = option(20.0, positive, Subject.FREQUENCIES, "The start frequency, in Hz.")
    f_ref: float | None = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The reference frequency, in Hz; for .hdf sets only.",
        unset="the run's start",
        example=25.0,
    )
    total_mass: Distribution | None = _drawn(
        None,
        _distribution(0, math.inf, "log-uniform", above=True),
        "The total mass, in solar masses.",
        "uniform from the lowest that reaches f_lower",
        {"distribution": "log-uniform", "min": 50, "max": 200},
    )
    distance: Distribution | None = _drawn(
        None,
        _distribution(0, math.inf, "log-uniform", "volume", above=True),
        "The distance, in Mpc.",
        "uniform in volume from 200 to 2,000",
        {"distribution": "volume", "min": 200, "max": 2000},
    )
    snr: Distribution | None = option(
        None,
        _distribution(0, math.inf, "log-uniform", above=True),
        Subject.SIGNAL,
        "In place of distance: the optimal network signal-to-noise ratio.",
        example=[8, 30],
        typed=float,
    )
    ra: Distribution = _azimuth("The right ascension")
    dec: Distribution = _drawn(
        ("cosine", -math.pi / 2, math.pi / 2),
        _distribution(-math.pi / 2, math.pi / 2, "cosine"),
        "The declination, in radians.",
        "isotropic",
        {"distribution": "cosine", "min": 0, "max": 1.5},
    )
    inclination: Distribution = _drawn(
        ("sine", 0.0, math.pi),
        _distribution(0, math.pi, "sine"),
        "The inclination, in radians.",
        "isotropic",
        {"distribution": "sine", "min": 0, "max": 1.5},
    )
    coa_phase: Distribution = _azimuth("The orbital phase at the reference frequency")
    polarization: Distribution = _azimuth("The polarisation angle")
    gps_start: float = option(1_400_000_000.0, number(0, 2**31 - 1), Subject.ROWS, "The GPS time of the first peak.")
    time_step: float = option(100.0, number(0), Subject.ROWS, "Seconds from one peak to the next.")
    time_jitter: float = option(0.0, number(0), Subject.ROWS, "Each peak is moved by up to so many seconds.")
    tc: Distribution | None = _drawn(
        None,
        _distribution(0, 2**31 - 1),
        "The GPS time of the peak.",
        "in steps from gps_start",
        [1400000000, 1400004096],
        Subject.ROWS,
    )
    detectors: tuple[str, ...] = option(("H1", "L1"), several(detector), Subject.NOISE, "Prefixes of LAL's detectors.")
    approximant: str = option(
        "NR_hdf5",
        choice("NR_hdf5", "NRCompress"),
        Subject.SIGNAL,
        "NR_hdf5; or NRCompress, for .hdf sets and a PyCBC with nrcompress installed.",
    )
    path_prefix: str | None = option(
        None, text, Subject.OUTPUT, "The folder in which a cluster will find the files.", example="/data/nr"
    )
    modes: tuple[tuple[int, int], ...] | None = modes()
    strict: bool = strict()
    rows: tuple[dict[str, Any], ...] | None = option(
        None,
        _rows,
        Subject.ROWS,
        "In place of count: listed rows. What a row leaves out is drawn.",
        example=[{"file": "SXS_BBH_2598_Res3.h5", "total_mass": 80.0, "snr": 20.0, "tc": 1400000100.0}],
        flags=(),
    )


Drawn = float | Sequence[float | str] | Mapping[str, float | str]
"""A distribution as a user gives it."""


class InjectKeywords(NoiseKeywords, total=False):
    count: int | None
    seed: int | None
    f_lower: float | None
    f_ref: float | None
    total_mass: Drawn | None
    distance: Drawn | None
    snr: Drawn | None
    ra: Drawn | None
    dec: Drawn | None
    inclination: Drawn | None
    coa_phase: Drawn | None
    polarization: Drawn | None
    gps_start: float | None
    time_step: float | None
    time_jitter: float | None
    tc: Drawn | None
    detectors: str | Iterable[str] | None
    approximant: str | None
    path_prefix: str | None
    modes: str | Iterable[tuple[int, int]] | None
    strict: bool | None
    rows: Sequence[Mapping[str, Any]] | None
