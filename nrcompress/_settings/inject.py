"""The options of `inject`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._base.parsers import Parser, boolean, choice, integer, number, path_text, positive, refuse_unknown, several, text
from .._base.spelling import with_plain_keys
from .._io.files import PathLike
from .convert import modes_option, strict_option
from .detectors import LATEST_GPS_TIME, NetworkSettings, NoiseKeywords, parse_detector
from .options import Subject, option

_HIGHEST_REDSHIFT = 1000  # about that of the microwave background

Distribution = tuple[str, float, float]
"""The stored form of a quantity that is drawn: (shape, min, max). A fixed value has min = max."""

Drawn = float | Sequence[float | str] | Mapping[str, float | str]
"""A distribution as a user gives it."""


def _distribution(low: float, high: float, *other_shapes: str, above: bool = False) -> Parser:
    """A parser for a quantity that is drawn, uniformly or with one of `other_shapes`.

    Its range must lie within [low, high], or within (low, high] if `above`.
    """
    return partial(_parse_distribution, low=low, high=high, above=above, shapes=("uniform", *other_shapes))


def _parse_distribution(value: Any, *, low: float, high: float, above: bool, shapes: tuple[str, ...]) -> Distribution:
    """(shape, min, max) from a fixed value, [min, max], [shape, min, max], or a table {distribution, min, max}.

    The shape must be one of `shapes`. The range must lie within [low, high], or within (low, high] if `above`.
    """
    if isinstance(value, Mapping):
        table = with_plain_keys(value)
        refuse_unknown(table, ("distribution", "min", "max"), "key of a distribution")
        shape = table.get("distribution", "uniform")
        minimum = table.get("min", low)
        maximum = table.get("max", high)
    elif not isinstance(value, list | tuple):
        shape = "uniform"
        minimum = maximum = value
    elif len(value) == 2:
        shape = "uniform"
        minimum, maximum = value
    elif len(value) == 3:
        shape, minimum, maximum = value
    else:
        raise ValueError("a number, [min, max], or a table with distribution, min and max")

    parse_limit = number(low, high, above=above)
    minimum = parse_limit(minimum)
    maximum = parse_limit(maximum)
    if minimum > maximum:
        raise ValueError("a range with min <= max")
    return choice(*shapes)(shape), minimum, maximum


def _parse_rows(value: Any) -> tuple[dict[str, Any], ...]:
    """The listed rows of an injection set, with their keys in plain spelling. Their values are checked on use."""
    if not isinstance(value, list | tuple) or not all(isinstance(row, Mapping) for row in value):
        raise ValueError("a list of tables")
    return tuple(with_plain_keys(row) for row in value)


def _drawn_option(
    default: Distribution | None,
    parse: Parser,
    text: str,
    *,
    example: Any,
    default_in_words: str | None = None,
    subject: Subject = Subject.SIGNAL,
) -> Any:
    """The field of a quantity that is drawn. Its flag gives one number for all rows.

    A config file can also give a distribution.
    """
    return option(default, parse, subject, text, default_in_words=default_in_words, example=example, flag_type=float)


def _azimuth_option(description: str) -> Any:
    """The field of an angle that is drawn, by default uniformly from 0 to 2 pi. It may lie from -2 pi to 2 pi."""
    return _drawn_option(
        ("uniform", 0.0, 2 * math.pi),
        _distribution(-2 * math.pi, 2 * math.pi),
        f"{description}, in radians.",
        default_in_words="uniform",
        example=[0, 3.14],
    )


@dataclass(frozen=True)
class InjectSettings(NetworkSettings):
    """A quantity that is drawn is one number, [min, max] for a uniform draw, or {distribution, min, max}."""

    count: int | None = option(
        None, integer(1, 10_000_000), Subject.ROWS, "Rows to draw.", default_in_words="10", example=20
    )
    seed: int = option(0, integer(0), Subject.ROWS, "The seed of the draws.")
    f_lower: float = option(
        20.0, positive, Subject.FREQUENCIES, "The lower edge of the band, in Hz. Each row starts below it."
    )
    f_ref: float | None = option(
        None,
        positive,
        Subject.FREQUENCIES,
        "The reference frequency, in Hz. An XML set cannot store it.",
        default_in_words="the run's start",
        example=25.0,
    )
    total_mass: Distribution | None = _drawn_option(
        None,
        _distribution(0, math.inf, "log-uniform", above=True),
        "The total mass in the detector's frame, in solar masses.",
        default_in_words="uniform from the lowest that reaches f_lower",
        example={"distribution": "log-uniform", "min": 50, "max": 200},
    )
    source_total_mass: Distribution | None = _drawn_option(
        None,
        _distribution(0, math.inf, "log-uniform", above=True),
        "In place of total_mass: the total mass in the source's frame.",
        example=[60, 150],
    )
    distance: Distribution | None = _drawn_option(
        None,
        _distribution(0, math.inf, "log-uniform", "volume", above=True),
        "The luminosity distance, in Mpc.",
        default_in_words="uniform in volume from 200 to 2,000",
        example={"distribution": "volume", "min": 200, "max": 2000},
        subject=Subject.DISTANCE,
    )
    snr: Distribution | None = _drawn_option(
        None,
        _distribution(0, math.inf, "log-uniform", above=True),
        "In place of distance: the optimal network signal-to-noise ratio.",
        example=[8, 30],
        subject=Subject.DISTANCE,
    )
    redshift: Distribution | None = _drawn_option(
        None,
        _distribution(0, _HIGHEST_REDSHIFT, "comoving-volume"),
        "In place of distance: the redshift.",
        example={"distribution": "comoving-volume", "min": 0, "max": 1.5},
        subject=Subject.DISTANCE,
    )
    time_dilation: bool = option(False, boolean, Subject.DISTANCE, "Divide the density in comoving volume by 1 + z.")
    redshift_power: float = option(
        0.0, number(-100, 100), Subject.DISTANCE, "Multiply the density in comoving volume by this power of 1 + z."
    )
    cosmology: str = option("Planck15", text, Subject.DISTANCE, "One of astropy's cosmologies, such as Planck18.")
    ra: Distribution = _azimuth_option("The right ascension")
    dec: Distribution = _drawn_option(
        ("cosine", -math.pi / 2, math.pi / 2),
        _distribution(-math.pi / 2, math.pi / 2, "cosine"),
        "The declination, in radians.",
        default_in_words="isotropic",
        example={"distribution": "cosine", "min": 0, "max": 1.5},
    )
    inclination: Distribution = _drawn_option(
        ("sine", 0.0, math.pi),
        _distribution(0, math.pi, "sine"),
        "The inclination, in radians.",
        default_in_words="isotropic",
        example={"distribution": "sine", "min": 0, "max": 1.5},
    )
    coa_phase: Distribution = _azimuth_option("The orbital phase at the reference frequency")
    polarization: Distribution = _azimuth_option("The polarisation angle")
    gps_start: float = option(
        1_400_000_000.0, number(0, LATEST_GPS_TIME), Subject.ROWS, "The GPS time of the first peak."
    )
    time_step: float = option(100.0, number(0), Subject.ROWS, "Seconds from one peak to the next.")
    time_jitter: float = option(0.0, number(0), Subject.ROWS, "Each peak is moved by up to this many seconds.")
    tc: Distribution | None = _drawn_option(
        None,
        _distribution(0, LATEST_GPS_TIME),
        "The GPS time of the peak.",
        default_in_words="in steps from gps_start",
        example=[1400000000, 1400004096],
        subject=Subject.ROWS,
    )
    detectors: tuple[str, ...] = option(
        ("H1", "L1"), several(parse_detector), Subject.NOISE, "Prefixes of LAL's detectors."
    )
    approximant: str = option(
        "NR_hdf5",
        choice("NR_hdf5", "NRCompress"),
        Subject.SIGNAL,
        "NR_hdf5; or NRCompress, for .hdf sets and a PyCBC with nrcompress installed.",
    )
    optimal_snr: bool = option(False, boolean, Subject.OUTPUT, "Store each row's optimal signal-to-noise ratios.")
    bundle: str | None = option(
        None,
        path_text,
        Subject.OUTPUT,
        "Write tapered copies of the files that are used into this folder, and point the rows at them.",
        example="bundle",
    )
    path_prefix: str | None = option(
        None, text, Subject.OUTPUT, "The folder in which a cluster will find the files.", example="/data/nr"
    )
    modes: tuple[tuple[int, int], ...] | None = modes_option()
    strict: bool = strict_option()
    rows: tuple[dict[str, Any], ...] | None = option(
        None,
        _parse_rows,
        Subject.ROWS,
        "In place of count: listed rows. What a row leaves out is drawn.",
        example=[{"file": "SXS_BBH_2598_Res3.h5", "total_mass": 80.0, "snr": 20.0, "columns": {"group": "A"}}],
        flags=(),
    )


class InjectKeywords(NoiseKeywords, total=False):
    count: int | None
    seed: int | None
    f_lower: float | None
    f_ref: float | None
    total_mass: Drawn | None
    source_total_mass: Drawn | None
    distance: Drawn | None
    snr: Drawn | None
    redshift: Drawn | None
    time_dilation: bool | None
    redshift_power: float | None
    cosmology: str | None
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
    optimal_snr: bool | None
    bundle: PathLike | None
    path_prefix: str | None
    modes: str | Iterable[tuple[int, int]] | None
    strict: bool | None
    rows: Sequence[Mapping[str, Any]] | None
