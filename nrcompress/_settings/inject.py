"""The options of `inject`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._base.parsers import Parser, choice, integer, mode_list, number, positive, refuse_unknown, several, text
from .._base.spelling import with_plain_keys
from .detectors import NoiseKeywords, NoiseSettings, detector
from .options import option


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
_FULL_TURN = ("uniform", 0.0, 2 * math.pi)


@dataclass(frozen=True)
class InjectSettings(NoiseSettings):
    sample_rate: float = option(4096.0, positive)
    count: int | None = option(None, integer(1, 10_000_000))
    seed: int = option(0, integer(0))
    f_lower: float = option(20.0, positive)
    f_ref: float | None = option(None, positive)
    total_mass: Distribution | None = option(None, _distribution(0, math.inf, "log-uniform", above=True))
    distance: Distribution | None = option(None, _distribution(0, math.inf, "log-uniform", "volume", above=True))
    snr: Distribution | None = option(None, _distribution(0, math.inf, "log-uniform", above=True))
    ra: Distribution = option(_FULL_TURN, _angle)
    dec: Distribution = option(
        ("cosine", -math.pi / 2, math.pi / 2), _distribution(-math.pi / 2, math.pi / 2, "cosine")
    )
    inclination: Distribution = option(("sine", 0.0, math.pi), _distribution(0, math.pi, "sine"))
    coa_phase: Distribution = option(_FULL_TURN, _angle)
    polarization: Distribution = option(_FULL_TURN, _angle)
    gps_start: float = option(1_400_000_000.0, number(0, 2**31 - 1))
    time_step: float = option(100.0, number(0))
    time_jitter: float = option(0.0, number(0))
    tc: Distribution | None = option(None, _distribution(0, 2**31 - 1))
    detectors: tuple[str, ...] = option(("H1", "L1"), several(detector))
    approximant: str = option("NR_hdf5", choice("NR_hdf5", "NRCompress"))
    path_prefix: str | None = option(None, text)
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    rows: tuple[dict[str, Any], ...] | None = option(None, _rows)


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
    rows: Sequence[Mapping[str, Any]] | None
