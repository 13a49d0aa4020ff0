"""A command's settings from its keywords, its config file and the defaults."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from .._base.errors import InputError
from .._base.parsers import parsed, refuse_unknown, text
from .._base.spelling import with_plain_keys
from .._io.files import PathLike, about, check_destination
from .._io.toml import read_toml
from .catalog import CatalogSettings
from .convert import ConvertSettings
from .detectors import curves_by_detector
from .hybridize import HybridSettings
from .inject import InjectSettings
from .metadata import metadata
from .mismatch import MismatchSettings
from .options import Options, flag_for
from .strain import StrainSettings
from .validate import CompareSettings, ValidateSettings

Settings = TypeVar("Settings", bound=Options)

_ACCURACY_SETTINGS = ("tol", "max_mismatch", "max_snr")
"""The three ways to state the accuracy of a conversion. Only one of them can apply."""

SECTIONS: dict[type[Options], str] = {
    ConvertSettings: "convert",
    HybridSettings: "hybridize",
    ValidateSettings: "validate",
    CompareSettings: "compare",
    CatalogSettings: "catalog",
    MismatchSettings: "mismatch",
    InjectSettings: "inject",
    StrainSettings: "strain",
}
"""For each table of settings, the name of its section in a config file, which is that of its command."""


class Request:
    """The settings that one command was given: its keywords override a config file, which overrides the defaults.

    A config file holds settings at its top level, or in a section named for the command that they belong to.
    """

    def __init__(self, config: PathLike | None, keywords: Mapping[str, Any], *settings_classes: type[Options]) -> None:
        """Read the config file, if any, and refuse names that none of the command's `settings_classes` declares."""
        known_names = [name for settings_class in settings_classes for name in settings_class.names()]

        self._keywords = with_plain_keys(keywords)
        refuse_unknown(self._keywords, known_names, "setting")
        if ConvertSettings in settings_classes:
            _refuse_several_accuracies(self._keywords)

        self._config_path = config
        self._config_top_level: dict[str, Any] = {}
        self._config_sections: dict[str, Any] = {}
        if config is not None:
            with about(config):
                self._read_config(Path(config))
                refuse_unknown(self._config_top_level, known_names, "setting")

    def _read_config(self, path: Path) -> None:
        """Sort the entries of a config file into the commands' sections and the settings at its top level."""
        entries = with_plain_keys(read_toml(path))
        for name, value in entries.items():
            # The name alone does not decide it: "validate" is both a command and a switch of `catalog`.
            if name in SECTIONS.values() and isinstance(value, Mapping):
                self._config_sections[name] = value
            else:
                self._config_top_level[name] = value

    def checked_output(self, path: PathLike) -> Path:
        """`path` as a Path, after checking that writing it would not destroy the config, metadata or noise file."""
        candidates = (self._config_path, self._keywords.get("metadata"), self._keywords.get("psd"))
        input_files = [Path(candidate) for candidate in candidates if isinstance(candidate, str | os.PathLike)]
        # Whether any other existing file may be replaced is decided later, by the step that writes it.
        check_destination(Path(path), force=True, inputs=input_files)
        return Path(path)

    def get(self, settings_class: type[Settings]) -> Settings:
        """The checked settings of one table, from the keywords, the config file and the defaults."""
        from_keywords = entries_for(settings_class, self._keywords)
        if self._config_path is None:
            return layered(settings_class, from_keywords)

        # Within the config file, the command's section overrides the top level.
        top_level = entries_for(settings_class, self._config_top_level)
        with about(self._config_path):
            section = with_plain_keys(self._config_sections.get(SECTIONS[settings_class], {}))
            from_config = from_file(settings_class, top_level | section, Path(self._config_path).parent)
        return layered(settings_class, from_config, from_keywords)


def entries_for(settings_class: type[Options], values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` whose names are settings of this table."""
    names = settings_class.names()
    return {name: value for name, value in values.items() if name in names}


def _stated_accuracies(values: Mapping[str, Any]) -> list[str]:
    """Which of tol, max_mismatch and max_snr have a value other than None."""
    return [name for name in _ACCURACY_SETTINGS if values.get(name) is not None]


def _refuse_several_accuracies(keywords: Mapping[str, Any]) -> None:
    """Raise InputError if more than one of tol, max_mismatch and max_snr is given."""
    flags = [flag_for(name) for name in _stated_accuracies(keywords)]
    if len(flags) > 1:
        raise InputError(f"give only one of {' and '.join(flags)}")


def from_file(settings_class: type[Options], table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The parsed values of settings that were read from a file in `folder`. Paths among them are relative to that."""
    values = with_plain_keys(table)
    refuse_unknown(values, settings_class.names(), "setting")

    if isinstance(values.get("metadata"), str):
        values["metadata"] = folder / values["metadata"]
    if isinstance(values.get("bundle"), str):
        values["bundle"] = folder / values["bundle"]
    if isinstance(data := values.get("data"), str | list):
        values["data"] = [folder / parsed("data", name, text) for name in ([data] if isinstance(data, str) else data)]
    if isinstance(values.get("psd"), str | Mapping):
        values["psd"] = _resolve_psd(values["psd"], folder)

    declarations = settings_class.declared()
    return {name: parsed(name, value, declarations[name].parse) for name, value in values.items()}


def _resolve_psd(psd: str | Mapping[str, Any], folder: Path) -> Any:
    """The setting `psd`, one noise curve or one for each detector, with the files in `folder` as absolute paths."""
    curves = psd if isinstance(psd, Mapping) else curves_by_detector(psd)
    if not curves:
        return _resolve_curve(psd, folder)
    return {detector: _resolve_curve(curve, folder) for detector, curve in curves.items()}


def _resolve_curve(curve: Any, folder: Path) -> Any:
    """The absolute path of a noise curve that names a file relative to `folder`. Any other is returned unchanged."""
    if isinstance(curve, str) and (folder / curve).is_file():
        return (folder / curve).absolute()
    return curve


def layered(settings_class: type[Settings], *layers: Mapping[str, Any]) -> Settings:
    """The checked settings from several mappings of names to values, of which later ones override earlier ones.

    Two rules go beyond `Options.merged`. The `metadata` tables are merged key by key. And a layer that gives tol,
    max_mismatch or max_snr cancels all three in the layers before it.
    """
    merged_metadata = _merge_metadata(layers)
    layers_to_merge = _without_overridden_accuracies(layers)
    if merged_metadata is not None:
        layers_to_merge.append({"metadata": merged_metadata})
    return settings_class.merged(*layers_to_merge)


def _merge_metadata(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any] | None:
    """The layers' parsed `metadata` as one table, in which later keys override earlier. None if no layer has any."""
    tables = [parsed("metadata", layer["metadata"], metadata) for layer in layers if layer.get("metadata") is not None]
    if not tables:
        return None
    merged: dict[str, Any] = {}
    for table in tables:
        merged |= table
    return merged


def _without_overridden_accuracies(layers: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The layers, with tol, max_mismatch and max_snr removed from those before the last one that gives any of them."""
    last_with_accuracy = 0
    for position, layer in enumerate(layers):
        if _stated_accuracies(layer):
            last_with_accuracy = position

    earlier_layers = []
    for layer in layers[:last_with_accuracy]:
        earlier_layers.append({name: value for name, value in layer.items() if name not in _ACCURACY_SETTINGS})
    return [*earlier_layers, *layers[last_with_accuracy:]]
