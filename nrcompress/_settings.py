"""Every option with its default, once. configs/ explains them to users."""

import datetime
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ._errors import InputError
from ._files import PathLike, about, check_destination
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
    threads: int | None = option(None, integer(1))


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
    max_mode_mismatch: float = option(1e-5, positive)
    max_strain_mismatch: float = option(1e-5, positive)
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
    detectors: tuple[str, ...] = option(("H1", "L1"), several(choice(*DETECTORS)))
    path_prefix: str | None = option(None, text)
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    rows: tuple[dict[str, Any], ...] | None = option(None, _rows)


@dataclass(frozen=True)
class CatalogSettings(Options):
    jobs: int | None = option(None, integer(1))
    scheduler: str | None = option(None, text)
    timeout: float = option(3600.0, positive)
    all_resolutions: bool = option(False, boolean)
    name: tuple[str, ...] | None = option(
        None, lambda value: (value,) if isinstance(value, str) else several(text)(value)
    )
    where: tuple[str, ...] | None = option(None, several(text))
    validate: bool = option(False, boolean)


@dataclass(frozen=True)
class StrainSettings(NoiseSettings):
    sample_rate: float = option(4096.0, positive)
    total_mass: float | None = option(None, positive)
    distance: float | None = option(None, positive)
    inclination: float | None = option(None, number())
    phi_ref: float | None = option(None, number())
    f_lower: float | None = option(None, positive)
    f_ref: float | None = option(None, positive)
    modes: tuple[tuple[int, int], ...] | None = option(None, mode_list)
    detectors: tuple[str, ...] | None = option(None, several(choice(*DETECTORS)))
    gps_start: float | None = option(None, number(0, 2**31 - 1))
    duration: float | None = option(None, positive)
    taper_end: bool = option(False, boolean)


Settings = TypeVar("Settings", bound=Options)


_SECTIONS: dict[type[Options], str] = {
    ConvertSettings: "convert",
    HybridSettings: "hybridize",
    ValidateSettings: "validate",
    CatalogSettings: "catalog",
    InjectSettings: "inject",
    StrainSettings: "strain",
}


class Request:
    """The settings that one command was given: `given` beats a config file, which beats the defaults.

    A config file holds settings at its top level, or in a table named for the command that they belong to.
    `kinds` are the tables of options that the command reads.
    """

    def __init__(self, config: PathLike | None, given: Mapping[str, Any], *kinds: type[Options]) -> None:
        known = [name for kind in kinds for name in kind.names()]
        self._given, self._config = with_plain_keys(given), config
        refuse_unknown(self._given, known, "setting")
        self._top: dict[str, Any] = {}
        self._sections: dict[str, Any] = {}
        if config is not None:
            with about(config):
                for name, value in with_plain_keys(read_toml(Path(config))).items():
                    is_section = name in _SECTIONS.values() and isinstance(value, Mapping)
                    (self._sections if is_section else self._top)[name] = value
                refuse_unknown(self._top, known, "setting")

    def output(self, path: PathLike) -> Path:
        """`path`, unless it is one of the files that the settings come from."""
        inputs = (self._config, self._given.get("metadata"), self._given.get("psd"))
        check_destination(
            Path(path), force=True, inputs=[Path(one) for one in inputs if isinstance(one, str | os.PathLike)]
        )
        return Path(path)

    def get(self, kind: type[Settings]) -> Settings:
        layers = [{name: value for name, value in self._given.items() if name in kind.names()}]
        if self._config is not None:
            top = {name: value for name, value in self._top.items() if name in kind.names()}
            with about(self._config):
                section = with_plain_keys(self._sections.get(_SECTIONS[kind], {}))
                layers.insert(0, from_file(kind, top | section, Path(self._config).parent))
        return layered(kind, *layers)


def from_file(kind: type[Options], table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Check settings that come from a file. The paths among them count from the file's folder."""
    layer = with_plain_keys(table)
    refuse_unknown(layer, kind.names(), "setting")
    for name in ("metadata", *["psd"] * ("psd_kind" in layer)):
        if isinstance(layer.get(name), str):
            layer[name] = folder / layer[name]
    return {
        name: parsed(name, value, kind.__dataclass_fields__[name].metadata["parse"]) for name, value in layer.items()
    }


def layered(kind: type[Settings], *layers: Mapping[str, Any]) -> Settings:
    """Later layers win; within `metadata` they win key by key."""
    tables = [parsed("metadata", layer["metadata"], metadata) for layer in layers if layer.get("metadata") is not None]
    return kind.merged(*layers, {"metadata": {k: v for table in tables for k, v in table.items()}} if tables else {})
