"""Whether the tolerance suits the modes: below the signal, and above the noise."""

import numpy as np

from ..._base.arrays import to_digits
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._measure.noise import noise_level
from ..._settings.convert import ConvertSettings
from ..._simulation.simulation import Simulation

_VISIBLE = 5e-3  # of the peak; an error that large shows in a plot
_LOSES_SIGNAL = 0.5  # of the first amplitude; a tolerance above it lets a spline of zeros pass there
# For equal masses, the default tolerance is about these parts of the first amplitude and of the peak.
_SUITS_START = 1e-5
_SUITS_PEAK = 3e-6
_ABOVE_NOISE = 5  # times the noise's root mean square, which few samples exceed
_STRONGEST_MODES = 6  # in which the noise is measured


def check_tolerance(simulation: Simulation, settings: ConvertSettings) -> Simulation:
    """Refuse a tolerance that would lose the signal. Warn of a loose one, and of one that is below the noise."""
    amplitudes = [np.abs(mode.values) for (l, _), mode in simulation.modes.items() if l == 2]
    peak = max(float(amplitude.max()) for amplitude in amplitudes)
    first_amplitude = peak
    if simulation.record.bound:
        first_tenths = [amplitude[: len(amplitude) // 10 + 1] for amplitude in amplitudes]
        first_amplitude = max(float(np.median(amplitude)) for amplitude in first_tenths)
    absolute_tol = settings.tol * peak if settings.relative else settings.tol

    if absolute_tol > _LOSES_SIGNAL * first_amplitude:
        raise InputError(
            f"a tolerance of {settings.tol:g} would lose the signal, which starts at an amplitude of "
            f"{first_amplitude:.2g}; choose a --tol far below that, such as "
            f"{to_digits(_SUITS_START * first_amplitude, 1):g}"
        )
    if absolute_tol > _VISIBLE * peak:
        text = (
            f"the tolerance is {absolute_tol / peak:.1%} of the peak, {peak:.2g}, since it is absolute; --tol "
            f"{to_digits(_SUITS_PEAK * peak, 1):g} would give this signal the relative accuracy that the default "
            "gives an equal-mass binary."
        )
        return simulation.changed(Note("loose-tolerance", text))

    by_strength = sorted(simulation.modes.values(), key=lambda mode: -np.abs(mode.values[::16]).max())
    noise = max(noise_level(mode) for mode in by_strength[:_STRONGEST_MODES])
    if noise > absolute_tol / 2:
        better_tol = to_digits(_ABOVE_NOISE * noise * settings.tol / absolute_tol, 1)
        text = (
            f"the modes carry noise of about {noise:.1e}, which a tolerance of {settings.tol:g} follows at great cost "
            f"in time and size; --tol {better_tol:g} suits them."
        )
        return simulation.changed(Note("noise", text))
    return simulation
