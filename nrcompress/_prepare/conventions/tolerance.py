"""Whether the tolerance suits the modes: below the signal, and above the noise."""

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.noise import noise_level
from ..._settings.convert import ConvertSettings
from ..._simulation.simulation import Simulation

_VISIBLE = 5e-3  # of the peak; an error that large shows in a plot
_LOSES_SIGNAL = 0.5  # of the first amplitude; a tolerance above it lets a spline of zeros pass there
_SUITED = (1e-5, 3e-6)  # of the first amplitude and of the peak: what the default tolerance is for equal masses
_ABOVE_NOISE = 5  # times the noise's root mean square, which few samples exceed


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
