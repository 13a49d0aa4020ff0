"""Every option with its default, once. configs/ explains them to users."""

import datetime
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ._errors import InputError
from ._files import PathLike, about
from ._options import (
    Options,
    Parser,
    boolean,
    choice,
    integer,
    mode_list,
    number,
    option,
    parsed,
    positive,
    refuse_unknown,
    several,
    text,
)
from ._text import key, read_toml, with_plain_keys

DETECTORS = ("H1", "L1", "V1", "K1")
NOISE_CURVE = "aLIGOZeroDetHighPower"
_SECTIONS = ("convert", "hybridize", "validate", "inject")


def _words(value: Any) -> str:
    """Text, or a list of texts joined by commas."""
    return ", ".join(map(text, value)) if isinstance(value, list | tuple) else text(value)


def _date(value: Any) -> str:
    try:
        return datetime.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError("a date, YYYY-MM-DD") from None


_vector = several(number(), 3)
PARAMETERS: dict[str, Parser] = {
    "mass_ratio": positive,
    "spin1": _vector,
    "spin2": _vector,
    "reference_time": number(),
    "nhat": _vector,
    "lnhat": _vector,
    "eccentricity": number(-1),
    "mean_anomaly": number(),
    "object1": choice("BH", "NS"),
    "object2": choice("BH", "NS"),
}
DESCRIPTION: dict[str, Parser] = {
    "name": text,
    "alternative-names": _words,
    "NR-group": text,
    "NR-code": text,
    "NR-techniques": _words,
    "modification-date": _date,
    "point-of-contact-email": text,
    "INSPIRE-bibtex-keys": _words,
    "license": choice("public", "LVC-internal"),
    "files-in-error-series": _words,
    "comparable-simulation": text,
    "production-run": lambda value: int(value) if isinstance(value, bool) else integer(0, 1)(value),
    "PN_approximant": text,
}


def metadata(value: Any) -> dict[str, Any]:
    """What a source lacks or has wrong, from a mapping or a TOML file, under the names of the two tables above."""
    if isinstance(value, str | os.PathLike):
        with about(value):
            table = with_plain_keys(read_toml(Path(value)))
            return metadata(table["metadata"] if set(table) == {"metadata"} else table)
    if not isinstance(value, Mapping):
        raise ValueError("a table or the name of a TOML file")
    parsers = PARAMETERS | DESCRIPTION
    names = {key(name): name for name in parsers}
    given = with_plain_keys(value)
    refuse_unknown(given, names, "metadata key")
    return {names[name]: parsed(name, item, parsers[names[name]]) for name, item in given.items()}


def _degree(value: Any) -> int | str:
    try:
        if isinstance(value, str):
            return "best" if key(value) == "best" else integer(1, 5)(int(value))
        return integer(1, 5)(value)
    except ValueError:
        raise ValueError('1 to 5, or "best"') from None


@dataclass(frozen=True)
class ReadSettings(Options):
    metadata: Mapping[str, Any] | None = option(None, metadata)
    columns: tuple[str, ...] | None = option(None, several(text))
    amplitude_scale: float = option(1.0, positive)
    time_scale: float = option(1.0, positive)


@dataclass(frozen=True)
class ConvertSettings(ReadSettings):
    tol: float = option(1e-6, positive)
    profile: str = option("lal", choice("lal", "archive"))
    effort: str = option("normal", choice("fast", "normal", "best"))
    trim: bool | None = option(None, boolean)
    lmax: int | None = option(None, integer(2))
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    reference_time: float | None = option(None, number())
    flip_sign: bool = option(False, boolean)
    correct_com: bool = option(False, boolean)
    degree: int | str | None = option(None, _degree)
    relative: bool = option(False, boolean)
    threads: int | None = option(None, integer(1))
    force: bool = option(False, boolean)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profile == "lal" and (self.relative or self.degree is not None):
            raise InputError("--degree and --relative need --profile archive: LAL reads every series as a cubic")
        if self.modes and (2, 2) not in self.modes:
            raise InputError("--modes must include 2,2: LAL takes the time span from that mode")

    @property
    def trims(self) -> bool:
        return self.profile == "archive" if self.trim is None else self.trim

    def recorded(self) -> dict[str, Any]:
        """The settings that decide a file's content."""
        return {name: value for name, value in self.as_dict().items() if name not in ("threads", "force")}


@dataclass(frozen=True)
class HybridSettings(Options):
    total_mass: float | None = option(None, positive)
    f_start: float | None = option(None, positive)
    approximant: str = option("SpinTaylorT1", choice("SpinTaylorT1", "SpinTaylorT4"))
    window: tuple[float, float] | None = option(None, several(number(), 2))
    max_eccentricity: float = option(0.01, positive)


@dataclass(frozen=True)
class NoiseSettings(Options):
    psd: str = option(NOISE_CURVE, lambda value: os.fspath(value) if isinstance(value, os.PathLike) else text(value))
    psd_kind: str | None = option(None, choice("amplitude", "power"))
    sample_rate: float = option(16384.0, positive)


@dataclass(frozen=True)
class ValidateSettings(NoiseSettings):
    masses: tuple[float, ...] = option((20.0, 35.0, 60.0, 100.0, 175.0, 300.0, 500.0), several(positive))
    f_low: float = option(10.0, positive)
    max_mode_mismatch: float = option(1e-6, positive)
    max_strain_mismatch: float = option(1e-6, positive)
    max_error: float | None = option(None, positive)
    cross_validate: bool = option(False, boolean)
    threads: int | None = option(None, integer(1))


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
    dec: Distribution = option(("cosine", -math.pi / 2, math.pi / 2), _distribution(-math.pi / 2, math.pi / 2, "cosine"))
    inclination: Distribution = option(("sine", 0.0, math.pi), _distribution(0, math.pi, "sine"))
    coa_phase: Distribution = option(_FULL_TURN, _angle)
    polarization: Distribution = option(_FULL_TURN, _angle)
    gps_start: float = option(1_400_000_000.0, number(0, 2**31 - 1))
    time_step: float = option(100.0, number(0))
    time_jitter: float = option(0.0, number(0))
    tc: Distribution | None = option(None, _distribution(0, 2**31 - 1))
    detectors: tuple[str, ...] = option(("H1", "L1"), several(choice(*DETECTORS)))
    path_prefix: str | None = option(None, text)
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    rows: tuple[dict[str, Any], ...] | None = option(None, _rows)


Settings = TypeVar("Settings", bound=Options)


def configured(
    kind: type[Settings], section: str, config: PathLike | None, given: Mapping[str, Any], *beside: type[Options]
) -> Settings:
    """`given` over the config file over the defaults.

    A config file holds a command's settings at its top level or in a table named for the command.
    `beside` are the other tables of options that the same command reads.
    """
    if config is None:
        return kind.merged(given)
    with about(config):
        table = with_plain_keys(read_toml(Path(config)))
        others = {name for other in beside for name in other.names()}
        top = {name: value for name, value in table.items() if name not in _SECTIONS and name not in others}
        own = table.get(section, {})
        if not isinstance(own, Mapping):
            raise InputError(f"{section} must be a table")
        layer = top | with_plain_keys(own)
        refuse_unknown(layer, kind.names(), "setting")
        if isinstance(layer.get("metadata"), str):
            layer["metadata"] = Path(config).parent / layer["metadata"]
        if "psd_kind" in layer and isinstance(layer.get("psd"), str):
            layer["psd"] = Path(config).parent / layer["psd"]
        for name, parse in ((field, kind.__dataclass_fields__[field].metadata["parse"]) for field in layer):
            layer[name] = parsed(name, layer[name], parse)
    if layer.get("metadata") and given.get("metadata") is not None:
        given = {**given, "metadata": layer["metadata"] | parsed("metadata", given["metadata"], metadata)}
    return kind.merged(layer, given)
