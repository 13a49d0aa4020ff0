"""A command's settings from its keywords, its config file and the defaults."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from .._base.errors import InputError
from .._base.parsers import parsed, refuse_unknown
from .._base.spelling import with_plain_keys
from .._io.files import PathLike, about, check_destination
from .._io.toml import read_toml
from .catalog import CatalogSettings
from .convert import ConvertSettings
from .detectors import curves_by_detector
from .hybridize import HybridSettings
from .inject import InjectSettings
from .metadata import metadata
from .options import Options
from .strain import StrainSettings
from .validate import CompareSettings, ValidateSettings

Settings = TypeVar("Settings", bound=Options)


_ACCURACY = ("tol", "max_mismatch", "max_snr")
SECTIONS: dict[type[Options], str] = {
    ConvertSettings: "convert",
    HybridSettings: "hybridize",
    ValidateSettings: "validate",
    CompareSettings: "compare",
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
        if (
            len(ways := [name for name in _ACCURACY if self._given.get(name) is not None]) > 1
            and ConvertSettings in kinds
        ):
            raise InputError(f"give only one of {' and '.join('--' + name.replace('_', '-') for name in ways)}")
        self._top: dict[str, Any] = {}
        self._sections: dict[str, Any] = {}
        if config is not None:
            with about(config):
                for name, value in with_plain_keys(read_toml(Path(config))).items():
                    is_section = name in SECTIONS.values() and isinstance(value, Mapping)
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
                section = with_plain_keys(self._sections.get(SECTIONS[kind], {}))
                layers.insert(0, from_file(kind, top | section, Path(self._config).parent))
        return layered(kind, *layers)


def from_file(kind: type[Options], table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Check settings that come from a file. The paths among them count from the file's folder."""
    layer = with_plain_keys(table)
    refuse_unknown(layer, kind.names(), "setting")
    if isinstance(layer.get("metadata"), str):
        layer["metadata"] = folder / layer["metadata"]
    if isinstance(psd := layer.get("psd"), str | Mapping):

        def found(curve: Any) -> Any:
            return (folder / curve).absolute() if isinstance(curve, str) and (folder / curve).is_file() else curve

        listed = psd if isinstance(psd, Mapping) else curves_by_detector(psd)
        layer["psd"] = {name: found(curve) for name, curve in listed.items()} or found(psd)
    return {name: parsed(name, value, kind.declared()[name].parse) for name, value in layer.items()}


def layered(kind: type[Settings], *layers: Mapping[str, Any]) -> Settings:
    """Later layers win; within `metadata` they win key by key. One way to state the accuracy replaces another."""
    tables = [parsed("metadata", layer["metadata"], metadata) for layer in layers if layer.get("metadata") is not None]
    ways = [{name for name in _ACCURACY if layer.get(name) is not None} for layer in layers]
    last = max((place for place, named in enumerate(ways) if named), default=0)
    layers = tuple(
        {k: v for k, v in one.items() if place >= last or k not in _ACCURACY} for place, one in enumerate(layers)
    )
    return kind.merged(*layers, {"metadata": {k: v for table in tables for k, v in table.items()}} if tables else {})
