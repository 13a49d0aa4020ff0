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
from .._compress.profiles import compress_all_modes
from .._models.noise import noise_weight
from .._models.stretches import Stretches
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._settings.validate import BandSettings
from .._simulation.mode import Index, Sampler
from .._simulation.record import Demand
from .._simulation.simulation import Simulation
from .._waveform.compressed_mode import CompressedMode
from .._waveform.strain import mode_weights

_MARGIN = 0.8  # for masses and angles between those that are tried
_VIEWS = [
    (inclination, 0.9 * k) for k, inclination in enumerate([*np.linspace(0.1, 3.0, 9), *[np.pi / 2] * 4, 1.3, 1.9])
]
_POWER = 1.7  # the mismatch grows about as this power of the tolerance
_TRIES = 12


def compress_to_demand(
    simulation: Simulation, settings: ConvertSettings, hybrid: HybridSettings | None
) -> tuple[Simulation, ConvertSettings, Mapping[Index, CompressedMode]]:
    """The measure is half the squared relative distance of h+, which no mismatch exceeds."""
    demand, band = settings.demand, BandSettings()
    assert demand is not None
    if not simulation.record.bound:
        raise InputError("--max-mismatch and --max-snr need a bound orbit; give --tol")
    lightest = min(*band.masses, hybrid.total_mass or np.inf if hybrid else np.inf)
    masses = np.geomspace(lightest, max(band.masses), 25).tolist()
    stretches, binary, indices = (
        Stretches(simulation, masses, band, noise_weight(band)),
        simulation.binary,
        list(simulation.modes),
    )
    t = stretches.t
    weights = np.array([mode_weights(indices, np.asarray(binary.nhat), binary.axis, *view) for view in _VIEWS])

    def strains(modes: Callable[[Index], Complexes]) -> Floats:
        total = np.zeros((len(_VIEWS), len(t)))
        for first in range(0, len(indices), 16):
            rows = np.array(threaded_map(modes, indices[first : first + 16], settings.threads))
            total += (weights[:, first : first + 16] @ rows).real
        return total

    true = strains(Sampler(simulation.modes, t))
    spectrum = stretches.spectrum(true)
    power, sizes = stretches.product(spectrum, spectrum), np.abs(simulation.modes[2, 2].values)
    loosest = min(4e-3 * sizes.max(), 0.2 * np.median(sizes[: len(sizes) // 10 + 1]))
    tol, good, bad = min(0.25 * sizes.max() * demand ** (1 / _POWER), loosest), None, np.inf
    effort = "fast" if settings.effort == "fast" else "best"  # which costs little with so few knots
    for attempt in range(_TRIES):
        trial = replace(settings, tol=float(f"{tol:.2g}"), effort=effort)
        fits = compress_all_modes(simulation, trial, stage(f"Compressing to {trial.tol:g}", len(simulation.modes)))
        error = stretches.spectrum(strains(partial(_fitted, fits, t)) - true)
        found = float((stretches.product(error, error) / (2 * power + 1e-300)).max())
        if found > _MARGIN * demand:
            bad = trial.tol
        elif good is None or trial.tol > good[0].tol:
            good = trial, fits, found
        if good and (attempt >= 3 or good[2] > 0.6 * demand or tol >= loosest):
            break
        tol = min(trial.tol * np.clip(0.7 * demand / (found + 1e-300), 0.01, 30) ** (1 / _POWER), 0.92 * bad, loosest)
    if good is None:
        raise VerificationError(f"no tolerance down to {tol:.1g} gives a mismatch of {demand:g}")
    note = Note(
        "tolerance-chosen",
        f"The tolerance {good[0].tol:g} was chosen for a mismatch of {demand:.2g}. It gives at most "
        f"{good[2]:.1e}, from {lightest:g} to {masses[-1]:g} solar masses in Advanced LIGO.",
    )
    return simulation.changed(note, record=replace(simulation.record, demand=Demand(demand, good[2]))), good[0], good[1]


def _fitted(fits: Mapping[Index, CompressedMode], t: Floats, index: Index) -> Complexes:
    return fits[index](t)
