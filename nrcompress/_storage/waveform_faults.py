"""Faults in the waveform that an injection file's modes make up."""

from collections.abc import Iterator, Mapping

import h5py
import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.rotation import pattern_rate, unit
from .._base.units import wave_frequency
from .._simulation.mode import Index
from .._spline.protocol import Spline
from . import schema
from .faults import REPAIR, Finding
from .load import SplineReader


def waveform_faults(
    file: h5py.File, modes: Mapping[Index, Mapping[str, str]], splines: Mapping[str, Spline]
) -> Iterator[Finding]:
    span = splines["amp_l2_m2"].x
    t = _with_inner_points(np.union1d(span, np.linspace(span[0], span[-1], 2000)))
    late = t[t >= t[0] + 0.1 * (min(t[-1], 0) - t[0])]  # past any junk radiation
    peak = float(late[np.sum([splines[parts["amp"]](late) ** 2 for parts in modes.values()], axis=0).argmax()])
    if abs(peak) > 2:
        problem = f"The peak is at t = {peak:.6g} M, not at 0, so injections miss their stated time."
        yield Finding("error" if abs(peak) > 10 else "warning", "peak", problem, REPAIR)
    yield from _rotation(file, modes, splines, np.linspace(span[0], span[0] + max(0.1 * (peak - span[0]), 1.0), 200))
    yield from _degree(file, modes, splines)


def _with_inner_points(knots: Floats) -> Floats:
    return np.append((knots[:-1, None] + np.diff(knots)[:, None] * np.arange(4) / 4).ravel(), knots[-1])


def _mode(amplitude: Spline, phase: Spline, t: Floats) -> Complexes:
    return amplitude(t) * np.exp(1j * phase(t))


def _rotation(
    file: h5py.File, modes: Mapping[Index, Mapping[str, str]], splines: Mapping[str, Spline], t: Floats
) -> Iterator[Finding]:
    def quadrupole(t: Floats) -> Complexes:
        parts = [modes.get((2, m)) for m in range(-2, 3)]
        return np.array([_mode(splines[p["amp"]], splines[p["phase"]], t) if p else 0j * t for p in parts])

    attributes = schema.plain_attributes(file)
    rate = np.median(pattern_rate(quadrupole, t), axis=0)
    lnhat, start = schema.vector(attributes, "LNhat"), schema.real(attributes, "f_lower_at_1MSUN")
    if lnhat is not None and rate @ lnhat <= 0:
        problem = (
            "The modes have the wrong sense of rotation: they turn about "
            f"{np.round(unit(rate), 2).tolist()}, against LNhat."
        )
        yield Finding("error", "rotation", problem, f"Conjugate the modes. {REPAIR}")
    found = wave_frequency(1.0, float(np.linalg.norm(rate)))
    if start is not None and not found / 10 < start < 3 * found:  # wide, since an eccentric orbit's frequency swings
        problem = f"f_lower_at_1MSUN is {start:.6g}, but the waveform starts near {found:.4g} Hz at one solar mass."
        yield Finding("error", "start-frequency", problem, f"Store Omega / (pi MTSUN_SI), in Hz. {REPAIR}")


def _degree(
    file: h5py.File, modes: Mapping[Index, Mapping[str, str]], splines: Mapping[str, Spline]
) -> Iterator[Finding]:
    """LAL ignores `deg`, and rebuilds every series as a natural cubic."""
    worst, where, degree = 0.0, (2, 2), 3
    for index, parts in modes.items():
        names = parts["amp"], parts["phase"]
        try:
            meant = [SplineReader(file)(name, by_degree=True) for name in names]
        except (InputError, OSError, TypeError, ValueError) as error:
            yield Finding(
                "warning", "degree", f"The degree of mode {index} cannot be read ({error}).", "Store deg = 3."
            )
            return
        t = _with_inner_points(np.union1d(meant[0].x, meant[1].x))
        error_in_lal = np.abs(_mode(meant[0], meant[1], t) - _mode(splines[names[0]], splines[names[1]], t)).max()
        if error_in_lal > worst:
            worst, where, degree = float(error_in_lal), index, max(spline.degree for spline in meant)
    stated = np.asarray(file["amp_l2_m2"].get("tol", 0.0))
    tol = max(float(stated.item()) if stated.size == 1 and stated.dtype.kind == "f" else 0.0, 1e-6)
    if worst > 2 * tol:
        problem = (
            f"The splines have degree {degree}, and LAL's natural cubics miss "
            f"them by up to {worst:.1e}, in mode {where}."
        )
        yield Finding("error" if degree != 3 and worst > 10 * tol else "warning", "degree", problem, REPAIR)
