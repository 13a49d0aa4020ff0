"""Whether the tolerance suits the modes: below the signal, and above the noise."""

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.rotation import unit
from ..._settings.convert import ConvertSettings
from ..._simulation.mode import Mode
from ..._simulation.simulation import Simulation

_VISIBLE = 5e-3  # of the peak; an error that large shows in a plot
_STENCILS = 200
_LOSES_SIGNAL = 0.5  # of the first amplitude; a tolerance above it lets a spline of zeros pass there
_SUITED = (1e-5, 3e-6)  # of the first amplitude and of the peak: what the default tolerance is for equal masses
_ABOVE_NOISE = 5  # times the noise's root mean square, which few samples exceed
_WHITE = 0.6  # the level from 10th differences over that from 6th: 1 for noise, and far less for a smooth curve


def check_tolerance(simulation: Simulation, settings: ConvertSettings) -> Simulation:
    amplitudes = [np.abs(mode.values) for (l, _), mode in simulation.modes.items() if l == 2]
    peak = max(float(amplitude.max()) for amplitude in amplitudes)
    early = (
        max(float(np.median(amplitude[: len(amplitude) // 10 + 1])) for amplitude in amplitudes)
        if simulation.record.bound
        else peak
    )
    tol = settings.tol * (peak if settings.relative else 1)
    if tol > _LOSES_SIGNAL * early:
        raise InputError(
            f"a tolerance of {settings.tol:g} would lose the signal, which starts at an amplitude of {early:.2g}; "
            f"choose a --tol far below that, such as {_rounded(_SUITED[0] * early):g}"
        )
    if tol > _VISIBLE * peak:
        return simulation.changed(
            Note(
                "loose-tolerance",
                f"the tolerance is {tol / peak:.1%} of the peak, {peak:.2g}, since it is absolute; "
                f"--tol {_rounded(_SUITED[1] * peak):g} would keep this signal as well as the default "
                "keeps that of equal masses.",
            )
        )
    strongest = sorted(simulation.modes.values(), key=lambda mode: -np.abs(mode.values[::16]).max())[:6]
    if (noise := max(map(noise_level, strongest))) > tol / 2:
        message = (
            f"the modes carry noise of about {noise:.1e}, which a tolerance of {settings.tol:g} follows at great cost "
            f"in time and size; --tol {_rounded(_ABOVE_NOISE * noise * settings.tol / tol):g} suits them"
        )
        return simulation.changed(Note("noise", f"{message}."))
    return simulation


def _rounded(value: float) -> float:
    return float(f"{value:.0e}")


def noise_level(mode: Mode) -> float:
    """The root-mean-square of noise that changes from sample to sample in much of the mode; 0 if there is none.

    Differences of two orders give the same figure for noise. For a smooth curve the higher one gives far less.
    """
    if len(mode.t) < 50:
        return 0.0
    levels = []
    for order in (6, 10):
        rows = np.linspace(0, len(mode.t) - order - 1, _STENCILS).astype(int)[:, None] + np.arange(order + 1)
        t = mode.t[rows]
        gaps = (t[:, :, None] - t[:, None, :]) / np.ptp(t, axis=1)[:, None, None]
        weights = unit(1 / (gaps + np.eye(order + 1)).prod(axis=2))
        found = np.abs((weights * mode.values[rows]).sum(axis=1))
        if mode.phase is not None:
            found = np.hypot(found, mode.values[rows[:, 0]] * (weights * mode.phase[rows]).sum(axis=1))
        levels.append(float(np.percentile(found, 63)))  # of |complex noise|, that is its root-mean-square
    return levels[1] if levels[1] > _WHITE * levels[0] else 0.0
