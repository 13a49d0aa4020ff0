"""Noise curves: LAL's by name, or a two-column file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.parsers import refuse_unknown
from .._io.table import read_two_columns
from .._settings.detectors import NoiseSettings

Weight = Callable[[Floats], Floats]
"""The reciprocal of the one-sided power spectrum at frequencies in Hz; zero where the curve has no value."""
_PREFIX = "SimNoisePSD"


def noise_weight(settings: NoiseSettings) -> Weight:
    if settings.psd_kind is not None:
        f, power = _from_file(Path(settings.psd), settings.psd_kind)
    elif Path(settings.psd).is_file():
        raise InputError(
            f"{settings.psd}: say whether it holds sqrt(S) or S, with --psd-kind amplitude or --psd-kind power"
        )
    else:
        f, power = _from_lal(settings.psd, settings.sample_rate / 2)
    log_f, log_power = np.log(f), np.log(power)

    def weight(frequencies: Floats) -> Floats:
        at = np.log(np.maximum(frequencies, 1e-300))
        return np.exp(-np.interp(at, log_f, log_power, left=np.inf, right=np.inf))

    return weight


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


def _from_lal(name: str, highest: float) -> tuple[Floats, Floats]:
    """LAL has two kinds of curve: functions of one frequency, and functions that fill a series."""
    import lal
    import lalsimulation

    curves = {}
    for full in dir(lalsimulation):
        signature = getattr(getattr(lalsimulation, full), "__doc__", None) or ""
        if full.startswith(_PREFIX) and ("(double f)" in signature or "psd, double flow)" in signature):
            curves[full.removeprefix(_PREFIX)] = getattr(lalsimulation, full)
    wanted = name.lower().removeprefix(_PREFIX.lower())
    name = next((known for known in curves if known.lower() == wanted), name)
    refuse_unknown([name], curves, "noise curve (a file needs --psd-kind)")
    if "(double f)" in curves[name].__doc__:
        f = np.geomspace(1.0, highest * 1.001, 8000)
        power = np.array([curves[name](frequency) for frequency in f])
    else:
        series = lal.CreateREAL8FrequencySeries("", 0, 0.0, 1 / 16, lal.DimensionlessUnit, int(16 * highest) + 4)
        curves[name](series, 1.0)
        f, power = np.arange(series.data.length) / 16, series.data.data.copy()
    usable = (f > 0) & (power > 0) & np.isfinite(power)
    return f[usable], power[usable]
