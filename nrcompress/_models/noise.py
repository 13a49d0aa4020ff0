"""Noise curves: LAL's by name, LISA's, or a two-column file."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import TINY, Floats
from .._base.errors import InputError
from .._base.notes import Note, add_or_warn
from .._base.parsers import refuse_unknown
from .._base.spelling import key
from .._io.table import read_two_columns
from .._settings.detectors import NOISE_CURVE, NoiseSettings, curves_by_detector

Weight = Callable[[Floats], Floats]
"""The reciprocal of the one-sided power spectrum at frequencies in Hz; zero where the curve has no value."""

# Each detector's design curve, by the first letter of its name.
_DESIGN_CURVES = {
    "H": "aLIGO",
    "L": "aLIGO",
    "I": "aLIGO",
    "V": "AdV",
    "K": "KAGRA",
    "E": "ET",
    "G": "GEOHF",
    "T": "TAMA",
}
# LAL's names, and what a user may write for each.
_SHORT_NAMES = {
    "aLIGOZeroDetHighPower": ("aligo", "ligo"),
    "aLIGOAPlusDesignSensitivityT1800042": ("a+", "aplus"),
    "AdvVirgo": ("adv", "advanced_virgo"),
    "EinsteinTelescopeP1600143": ("et", "einstein_telescope", "einsteintelescope"),
    "CosmicExplorerP1600143": ("ce", "cosmic_explorer", "cosmicexplorer"),
}

# LAL has two kinds of curve, which are recognised by the C signatures in their docstrings.
_LAL_PREFIX = "SimNoisePSD"
_TAKES_ONE_FREQUENCY = "(double f)"
_FILLS_A_SERIES = "psd, double flow)"
_LAL_LOWEST = 1.0  # Hz from which LAL's curves are evaluated
_LOG_SAMPLES = 8000  # of a curve of the first kind
_SAMPLES_PER_HERTZ = 16  # of one of the second

_LISA_BAND = np.geomspace(0.99e-5, 1.0, 4000)  # Hz
_LEAST_AMPLITUDE = 1e-33  # a detector's least sqrt(S) is far above this, and its least S far below


class _Curve(NamedTuple):
    """A one-sided power spectrum S at frequencies in Hz. Both are positive."""

    f: Floats
    power: Floats


def detector_weights(settings: NoiseSettings, detectors: Iterable[str], notes: list[Note]) -> dict[str, Weight]:
    """Each detector's weight.

    The setting `psd` is one curve for all, "own" for each one's design, or a list such as "H1:A+,V1:AdV".
    """
    weights = {name: noise_weight(_settings_for(name, settings), notes) for name in detectors}

    not_ligo = [name for name in weights if _DESIGN_CURVES.get(name[0]) != "aLIGO"]
    if settings.psd == NOISE_CURVE and not_ligo:
        text = (
            f"Advanced LIGO's noise was used for {', '.join(not_ligo)} too; --psd own gives each detector its design "
            "curve."
        )
        notes.append(Note("default-noise-curve", text))
    return weights


def noise_weight(settings: NoiseSettings, notes: list[Note] | None = None) -> Weight:
    """1 / S of the one curve that the settings name, interpolated linearly in ln(S) against ln(f)."""
    curve = _read_curve(settings, notes)
    log_f = np.log(curve.f)
    log_power = np.log(curve.power)

    def weight(frequencies: Floats) -> Floats:
        log_frequencies = np.log(np.maximum(frequencies, TINY))
        return np.exp(-np.interp(log_frequencies, log_f, log_power, left=np.inf, right=np.inf))

    return weight


def _settings_for(detector: str, settings: NoiseSettings) -> NoiseSettings:
    """The settings with only this detector's curve."""
    listed = curves_by_detector(settings.psd)
    if listed:
        curve = listed.get(detector)
    elif settings.psd.lower() == "own":
        curve = _DESIGN_CURVES.get(detector[0])
    else:
        curve = settings.psd
    if curve is None:
        raise InputError(f"--psd {settings.psd} gives no noise curve for {detector}; add one, as in {detector}:A+")

    # A list may mix files and names, and --psd-kind is only for its files.
    if listed and not Path(curve).is_file():
        return replace(settings, psd=curve, psd_kind=None)
    return replace(settings, psd=curve)


def _read_curve(settings: NoiseSettings, notes: list[Note] | None) -> _Curve:
    if settings.psd_kind is not None:
        return _from_file(Path(settings.psd), settings.psd_kind)
    if Path(settings.psd).is_file():
        raise InputError(
            f"{settings.psd}: say whether it holds sqrt(S) or S, with --psd-kind amplitude or --psd-kind power"
        )
    if settings.in_space:
        return _Curve(_LISA_BAND, _lisa_sensitivity(_LISA_BAND))
    if settings.psd.lower() == "virgo":
        add_or_warn(Note("old-noise-curve", "Virgo is LAL's curve of initial Virgo; Advanced Virgo is AdV."), notes)
    nyquist = settings.sample_rate / 2
    return _from_lal(settings.psd, max(nyquist, 2 * _LAL_LOWEST))


def _lisa_sensitivity(f: Floats) -> Floats:
    """S of Robson, Cornish and Liu (Class. Quantum Grav. 36, 105011), averaged over the sky.

    It is without the Galaxy's binaries.
    """
    arm_length = 2.5e9  # m
    transfer_frequency = 19.09e-3  # Hz
    optical = 1.5e-11**2 * (1 + (2e-3 / f) ** 4)  # m^2 / Hz
    acceleration = 3e-15**2 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4)  # (m / s^2)^2 / Hz

    displacement = optical + 2 * (1 + np.cos(f / transfer_frequency) ** 2) * acceleration / (2 * np.pi * f) ** 4
    return np.asarray(10 / (3 * arm_length**2) * displacement * (1 + 0.6 * (f / transfer_frequency) ** 2))


def _from_file(path: Path, kind: str) -> _Curve:
    """`kind` says whether the file's second column is the "amplitude" sqrt(S) or the "power" S."""
    f, values = read_two_columns(path)
    usable = (f > 0) & (values > 0)
    if (values < 0).any() or usable.sum() < 2:
        raise InputError(f"{path}: a noise curve must be positive, but its smallest value is {values.min():g}")
    f = f[usable]
    values = values[usable]

    is_amplitude = kind == "amplitude"
    looks_like_amplitude = values.min() > _LEAST_AMPLITUDE
    if is_amplitude != looks_like_amplitude:
        raise InputError(
            f"{path}: a minimum of {values.min():.1e} is not plausible for a detector's {kind}; check --psd-kind"
        )
    return _Curve(f, values**2 if is_amplitude else values)


@cache
def _from_lal(name: str, highest: float) -> _Curve:
    """The curve of this name, up to just above `highest` Hz."""
    functions = _lal_functions()
    name = _lal_spelling(name, functions)
    refuse_unknown([name], functions, "noise curve (a file needs --psd-kind)")

    function = functions[name]
    if _TAKES_ONE_FREQUENCY in function.__doc__:
        f = np.geomspace(_LAL_LOWEST, highest * 1.001, _LOG_SAMPLES)
        power = np.array([function(frequency) for frequency in f])
    else:
        power = _filled_series(name, function, highest)
        f = np.arange(len(power)) / _SAMPLES_PER_HERTZ

    usable = (f > 0) & (power > 0) & np.isfinite(power)
    return _Curve(f[usable], power[usable])


def _lal_functions() -> dict[str, Any]:
    """LAL's noise curves of both kinds, by their names without the prefix."""
    import lalsimulation

    functions = {}
    for name in dir(lalsimulation):
        if not name.startswith(_LAL_PREFIX):
            continue
        function = getattr(lalsimulation, name)
        signature = getattr(function, "__doc__", None) or ""
        if _TAKES_ONE_FREQUENCY in signature or _FILLS_A_SERIES in signature:
            functions[name.removeprefix(_LAL_PREFIX)] = function
    return functions


def _lal_spelling(name: str, lal_names: Iterable[str]) -> str:
    """LAL's spelling of a short name, or of its own name in any case. An unknown name is returned as it is."""
    for lal_name, short_names in _SHORT_NAMES.items():
        if key(name) in short_names:
            return lal_name

    wanted = name.lower().removeprefix(_LAL_PREFIX.lower())
    for lal_name in lal_names:
        if lal_name.lower() == wanted:
            return lal_name
    return name


def _filled_series(name: str, fill: Any, highest: float) -> Floats:
    """S at even steps from 0 to just above `highest` Hz, from one of LAL's functions that fill a series."""
    import lal

    length = int(_SAMPLES_PER_HERTZ * highest) + 4
    series = lal.CreateREAL8FrequencySeries("", 0, 0.0, 1 / _SAMPLES_PER_HERTZ, lal.DimensionlessUnit, length)
    try:
        fill(series, _LAL_LOWEST)
    except RuntimeError as error:
        raise InputError(f"LAL lacks the data file of the noise curve {name}; give a file with --psd-kind") from error
    return series.data.data.copy()
