"""The loosest tolerance that keeps the strain within a mismatch."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.compute import threaded_map
from .._base.errors import InputError, VerificationError
from .._base.notes import Note
from .._base.progress import stage
from .._base.units import SPACE_MASS
from .._compress.profiles import compress_all_modes
from .._models.noise import noise_weight
from .._models.stretches import Stretches
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._settings.validate import BandSettings
from .._simulation.mode import Index, Sampler
from .._simulation.record import TargetMismatch
from .._simulation.simulation import Simulation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.strain import mode_weights

# The thresholds are judgements. None can make a wrong file, since the mismatch is measured for each tolerance tried.
_MARGIN = 0.8  # of the target, for masses and angles between those that are tried
_MASSES = 25
_LINES_OF_SIGHT = [
    (inclination, 0.9 * k) for k, inclination in enumerate([*np.linspace(0.1, 3.0, 9), *[np.pi / 2] * 4, 1.3, 1.9])
]
"""Inclinations and phases, most densely edge on, where the mismatch is largest."""
_POWER = 1.7  # the mismatch grows about as this power of the tolerance
_FIRST_GUESS = 0.25  # times the peak amplitude and that root of the target
_LOOSEST = (4e-3, 0.2)  # of the peak and of the first amplitude: just short of what `check_tolerance` objects to
_AIM, _NEAR_ENOUGH = 0.7, 0.6  # of the target
_LARGEST_CHANGE = (0.01, 30)  # of the mismatch that one step aims for
_BELOW_A_MISS = 0.92  # of a tolerance that missed; rounded to two digits, it is still another
_TRIES = (4, 12)  # with a tolerance that holds, and without


def compress_to_mismatch(
    simulation: Simulation, settings: ConvertSettings, hybrid: HybridSettings | None
) -> tuple[Simulation, ConvertSettings, Mapping[Index, CompressedMode]]:
    """The measure is half the squared relative distance of h+, which no mismatch exceeds."""
    in_space = bool(hybrid and (hybrid.total_mass or 0) >= SPACE_MASS)
    target, band = settings.target_mismatch, BandSettings(psd="LISA") if in_space else BandSettings()
    assert target is not None
    if not simulation.record.bound:
        raise InputError("--max-mismatch and --max-snr need a bound orbit; give --tol")
    lightest = min(*band.masses, hybrid.total_mass or np.inf if hybrid else np.inf)
    masses = np.geomspace(lightest, max(band.masses), _MASSES).tolist()
    stretches, binary, indices = (
        Stretches(simulation, masses, band, noise_weight(band)),
        simulation.binary,
        list(simulation.modes),
    )
    t = stretches.t
    weights = np.array(
        [mode_weights(indices, np.asarray(binary.nhat), binary.axis, *angles) for angles in _LINES_OF_SIGHT]
    )

    def strains(modes: Callable[[Index], Complexes]) -> Floats:
        total = np.zeros((len(_LINES_OF_SIGHT), len(t)))
        for first in range(0, len(indices), 16):
            rows = np.array(threaded_map(modes, indices[first : first + 16], settings.threads))
            total += (weights[:, first : first + 16] @ rows).real
        return total

    true = strains(Sampler(simulation.modes, t))
    spectrum = stretches.spectrum(true)
    power, amplitudes = stretches.product(spectrum, spectrum), np.abs(simulation.modes[2, 2].values)
    loosest = min(_LOOSEST[0] * amplitudes.max(), _LOOSEST[1] * np.median(amplitudes[: len(amplitudes) // 10 + 1]))
    tol, good, bad = min(_FIRST_GUESS * amplitudes.max() * target ** (1 / _POWER), loosest), None, np.inf
    effort = "fast" if settings.effort == "fast" else "best"  # which costs little with so few knots
    for attempt in range(1, _TRIES[1] + 1):
        trial = replace(settings, tol=float(f"{tol:.2g}"), effort=effort)
        fits = compress_all_modes(simulation, trial, stage(f"Compressing to {trial.tol:g}", len(simulation.modes)))
        error = stretches.spectrum(strains(partial(_fitted, fits, t)) - true)
        found = float((stretches.product(error, error) / (2 * power + 1e-300)).max())
        if found > _MARGIN * target:
            bad = trial.tol
        elif good is None or trial.tol > good[0].tol:
            good = trial, fits, found
        if good and (attempt >= _TRIES[0] or good[2] > _NEAR_ENOUGH * target or tol >= loosest):
            break
        change = np.clip(_AIM * target / (found + 1e-300), *_LARGEST_CHANGE)
        tol = min(trial.tol * change ** (1 / _POWER), _BELOW_A_MISS * bad, loosest)
    if good is None:
        raise VerificationError(f"no tolerance down to {tol:.1g} gives a mismatch of {target:g}")
    detector = "LISA" if in_space else "Advanced LIGO"
    note = Note(
        "tolerance-chosen",
        f"The tolerance {good[0].tol:g} was chosen for a mismatch of {target:.2g}. It gives at most "
        f"{good[2]:.1e}, from {lightest:g} to {masses[-1]:g} solar masses in {detector}.",
    )
    return (
        simulation.changed(note, record=replace(simulation.record, demand=TargetMismatch(target, good[2]))),
        good[0],
        good[1],
    )


def _fitted(fits: Mapping[Index, CompressedMode], t: Floats, index: Index) -> Complexes:
    return fits[index](t)
