"""Noise curves: LAL's by name, LISA's, or a two-column file."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import refuse_unknown
from .._base.spelling import key
from .._io.table import read_two_columns
from .._settings.detectors import NOISE_CURVE, NoiseSettings, curves_by_detector

Weight = Callable[[Floats], Floats]
"""The reciprocal of the one-sided power spectrum at frequencies in Hz; zero where the curve has no value."""
_LISA_BAND = np.geomspace(0.99e-5, 1.0, 4000)
_PREFIX = "SimNoisePSD"
_SHORT_NAMES = {
    "aLIGOZeroDetHighPower": ("aligo", "ligo"),
    "aLIGOAPlusDesignSensitivityT1800042": ("a+", "aplus"),
    "AdvVirgo": ("adv", "advanced_virgo"),
    "EinsteinTelescopeP1600143": ("et", "einstein_telescope", "einsteintelescope"),
    "CosmicExplorerP1600143": ("ce", "cosmic_explorer", "cosmicexplorer"),
}
_OWN = {"H": "aLIGO", "L": "aLIGO", "I": "aLIGO", "V": "AdV", "K": "KAGRA", "E": "ET", "G": "GEOHF", "T": "TAMA"}


def detector_weights(settings: NoiseSettings, detectors: Iterable[str], notes: list[Note]) -> dict[str, Weight]:
    """`psd` is one curve for all, "own" for each one's design, or a list such as "H1:A+,V1:AdV"."""
    listed, weights = curves_by_detector(settings.psd), {}
    for name in detectors:
        curve = listed.get(name) if listed else _OWN.get(name[0]) if settings.psd.lower() == "own" else settings.psd
        if curve is None:
            raise InputError(f"--psd {settings.psd} gives no noise curve for {name}; add one, as in {name}:A+")
        kind = None if listed and not Path(curve).is_file() else settings.psd_kind
        weights[name] = noise_weight(replace(settings, psd=curve, psd_kind=kind))
    if settings.psd == NOISE_CURVE and (others := [name for name in weights if _OWN.get(name[0]) != "aLIGO"]):
        notes.append(
            Note(
                "default-noise-curve",
                f"Advanced LIGO's noise was taken for {', '.join(others)} too; --psd own gives each its own.",
            )
        )
    return weights


def noise_weight(settings: NoiseSettings) -> Weight:
    if settings.psd_kind is not None:
        f, power = _from_file(Path(settings.psd), settings.psd_kind)
    elif Path(settings.psd).is_file():
        raise InputError(
            f"{settings.psd}: say whether it holds sqrt(S) or S, with --psd-kind amplitude or --psd-kind power"
        )
    elif settings.in_space:
        f, power = _LISA_BAND, _lisa(_LISA_BAND)
    else:
        f, power = _from_lal(settings.psd, max(settings.sample_rate / 2, 2.0))
    log_f, log_power = np.log(f), np.log(power)

    def weight(frequencies: Floats) -> Floats:
        at = np.log(np.maximum(frequencies, 1e-300))
        return np.exp(-np.interp(at, log_f, log_power, left=np.inf, right=np.inf))

    return weight


def _lisa(f: Floats) -> Floats:
    """The sensitivity of Robson, Cornish and Liu (Class. Quantum Grav. 36, 105011), averaged over the sky.

    It is without the Galaxy's binaries.
    """
    arm, transfer = 2.5e9, 19.09e-3
    optical = 1.5e-11**2 * (1 + (2e-3 / f) ** 4)
    acceleration = 3e-15**2 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4)
    noise = optical + 2 * (1 + np.cos(f / transfer) ** 2) * acceleration / (2 * np.pi * f) ** 4
    return np.asarray(10 / (3 * arm**2) * noise * (1 + 0.6 * (f / transfer) ** 2))


def _from_file(path: Path, kind: str) -> tuple[Floats, Floats]:
    f, values = read_two_columns(path)
    if (values < 0).any() or ((f > 0) & (values > 0)).sum() < 2:
        raise InputError(f"{path}: a noise curve must be positive, but its least value is {values.min():g}")
    usable = (f > 0) & (values > 0)
    if (kind == "amplitude") != (values[usable].min() > 1e-33):
        raise InputError(
            f"{path}: a least value of {values[usable].min():.1e} is no detector's {kind}; check --psd-kind"
        )
    return f[usable], values[usable] ** (2 if kind == "amplitude" else 1)


@cache
def _from_lal(name: str, highest: float) -> tuple[Floats, Floats]:
    """LAL has two kinds of curve: functions of one frequency, and functions that fill a series."""
    import lal
    import lalsimulation

    curves = {}
    for full in dir(lalsimulation):
        signature = getattr(getattr(lalsimulation, full), "__doc__", None) or ""
        if full.startswith(_PREFIX) and ("(double f)" in signature or "psd, double flow)" in signature):
            curves[full.removeprefix(_PREFIX)] = getattr(lalsimulation, full)
    if name.lower() == "virgo":
        warn(Note("old-noise-curve", "Virgo is LAL's curve of the first detector; Advanced Virgo is AdV"))
    name = next((full for full, short in _SHORT_NAMES.items() if key(name) in short), name)
    wanted = name.lower().removeprefix(_PREFIX.lower())
    name = next((known for known in curves if known.lower() == wanted), name)
    refuse_unknown([name], curves, "noise curve (a file needs --psd-kind)")
    if "(double f)" in curves[name].__doc__:
        f = np.geomspace(1.0, highest * 1.001, 8000)
        power = np.array([curves[name](frequency) for frequency in f])
    else:
        series = lal.CreateREAL8FrequencySeries("", 0, 0.0, 1 / 16, lal.DimensionlessUnit, int(16 * highest) + 4)
        try:
            curves[name](series, 1.0)
        except RuntimeError as error:
            raise InputError(
                f"LAL lacks the data file of the noise curve {name}; give a file with --psd-kind"
            ) from error
        f, power = np.arange(series.data.length) / 16, series.data.data.copy()
    usable = (f > 0) & (power > 0) & np.isfinite(power)
    return f[usable], power[usable]
