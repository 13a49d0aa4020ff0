"""The loosest tolerance that keeps the strain within a target mismatch.

The mismatch grows about as a power of the tolerance. So the search compresses at one tolerance, measures the mismatch,
and takes the next tolerance from that power law. It ends after a few attempts, with the loosest that met the target.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats, safe_divide, to_digits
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
# Where the mismatch is measured:
_MASS_COUNT = 25
_EDGE_ON = np.pi / 2
_INCLINATIONS = [*np.linspace(0.1, 3.0, 9), _EDGE_ON, _EDGE_ON, _EDGE_ON, _EDGE_ON, 1.3, 1.9]
"""They lie most densely edge on, where the mismatch is largest."""
_PHASE_STEP = 0.9  # radians, from each of those lines of sight to the next
_MARGIN = 0.8  # of the target that may be reached there, which leaves room for the masses and angles between
_MODES_AT_ONCE = 16  # that are evaluated together, which bounds the memory

# The search:
_POWER = 1.7  # the mismatch grows about as this power of the tolerance
_FIRST_GUESS = 0.25  # times the peak amplitude and that root of the target
_AIM = 0.7  # of the target, that each step aims for
_LEAST_CHANGE = 0.01  # the factor by which one step may aim to lower the mismatch,
_MOST_CHANGE = 30  # and to raise it
_BELOW_A_MISS = 0.92  # of a tolerance that failed the target; it still differs after rounding to two digits

# Its end:
_NEAR_ENOUGH = 0.6  # of the target, above which no looser tolerance is sought
_ATTEMPTS_IF_MET = 4  # once some tolerance has met the target
_MOST_ATTEMPTS = 12

# The loosest tolerance that is tried is just short of what `check_tolerance` objects to:
_LOOSEST_OF_PEAK = 4e-3
_LOOSEST_OF_START = 0.2  # of the amplitude at the start


class _Attempt(NamedTuple):
    """The modes compressed at one tolerance, and the mismatch that they have."""

    settings: ConvertSettings
    fits: Mapping[Index, CompressedMode]
    mismatch: float


def compress_to_mismatch(
    simulation: Simulation, settings: ConvertSettings, hybrid: HybridSettings | None
) -> tuple[Simulation, ConvertSettings, Mapping[Index, CompressedMode]]:
    """Compress as loosely as `settings.target_mismatch` allows.

    Returns the simulation with a note and a record of the choice, the settings with the tolerance, and the modes.
    """
    target = settings.target_mismatch
    assert target is not None
    if not simulation.record.bound:
        raise InputError("--max-mismatch and --max-snr need a bound orbit; give --tol")

    # The mass that a hybrid is made for chooses the detector, and may extend the usual masses downwards.
    hybrid_mass = hybrid.total_mass if hybrid else None
    if hybrid_mass and hybrid_mass >= SPACE_MASS:
        detector = "LISA"
        band = BandSettings(psd="LISA")
    else:
        detector = "Advanced LIGO"
        band = BandSettings()
    lightest = min(*band.masses, hybrid_mass or np.inf)
    masses = np.geomspace(lightest, max(band.masses), _MASS_COUNT).tolist()

    bound = _MismatchBound(simulation, masses, band, settings.threads)
    best = _search(simulation, settings, target, bound)

    note = Note(
        "tolerance-chosen",
        f"The tolerance {best.settings.tol:g} was chosen for a mismatch of {target:.2g}. It gives at most "
        f"{best.mismatch:.1e}, from {lightest:g} to {masses[-1]:g} solar masses in {detector}.",
    )
    record = replace(simulation.record, demand=TargetMismatch(target, best.mismatch))
    return simulation.changed(note, record=record), best.settings, best.fits


def _search(simulation: Simulation, settings: ConvertSettings, target: float, bound: "_MismatchBound") -> _Attempt:
    """The attempt with the loosest tolerance that met the target. Raises VerificationError if none did."""
    amplitude = np.abs(simulation.modes[2, 2].values)
    peak = amplitude.max()
    start_amplitude = np.median(amplitude[: len(amplitude) // 10 + 1])
    loosest = min(_LOOSEST_OF_PEAK * peak, _LOOSEST_OF_START * start_amplitude)
    tol = min(_FIRST_GUESS * peak * target ** (1 / _POWER), loosest)

    best = None
    missed_tol = np.inf
    for count in range(1, _MOST_ATTEMPTS + 1):
        attempt = _compress_and_measure(simulation, settings, tol, bound)
        if attempt.mismatch > _MARGIN * target:
            missed_tol = attempt.settings.tol
        elif best is None or attempt.settings.tol > best.settings.tol:
            best = attempt

        if best is not None:
            is_near_enough = best.mismatch > _NEAR_ENOUGH * target
            if is_near_enough or tol >= loosest or count >= _ATTEMPTS_IF_MET:
                return best
        tol = min(_predicted_tolerance(attempt, target), _BELOW_A_MISS * missed_tol, loosest)

    raise VerificationError(f"no tolerance down to {tol:.1g} gives a mismatch of {target:g}")


def _compress_and_measure(
    simulation: Simulation, settings: ConvertSettings, tol: float, bound: "_MismatchBound"
) -> _Attempt:
    """Compress at `tol`, rounded to two digits."""
    effort = "fast" if settings.effort == "fast" else "best"  # which costs little with so few knots
    settings = replace(settings, tol=to_digits(tol, 2), effort=effort)
    advance = stage(f"Compressing to {settings.tol:g}", len(simulation.modes))
    fits = compress_all_modes(simulation, settings, advance)
    return _Attempt(settings, fits, bound.worst(fits))


def _predicted_tolerance(attempt: _Attempt, target: float) -> float:
    """Where the power law through this attempt puts the mismatch just below the target."""
    change = safe_divide(_AIM * target, attempt.mismatch)
    change = np.clip(change, _LEAST_CHANGE, _MOST_CHANGE)
    return attempt.settings.tol * change ** (1 / _POWER)


class _MismatchBound:
    """<dh, dh> / (2 <h, h>), for the source's h+ and its error dh after compression. No mismatch exceeds it."""

    def __init__(self, simulation: Simulation, masses: list[float], band: BandSettings, threads: int | None) -> None:
        self._stretches = Stretches(simulation, masses, band, noise_weight(band))
        self._indices = list(simulation.modes)
        self._threads = threads

        # The factor of each mode in the strain, with a row for each line of sight.
        nhat = np.asarray(simulation.binary.nhat)
        weights = [
            mode_weights(self._indices, nhat, simulation.binary.axis, inclination, _PHASE_STEP * k)
            for k, inclination in enumerate(_INCLINATIONS)
        ]
        self._weights = np.array(weights)

        self._source_plus = self._plus(Sampler(simulation.modes, self._stretches.t))
        self._source_power = self._squared_norms(self._source_plus)

    def worst(self, fits: Mapping[Index, CompressedMode]) -> float:
        """The largest value over the masses and the lines of sight."""
        compressed_plus = self._plus(lambda index: fits[index](self._stretches.t))
        error_power = self._squared_norms(compressed_plus - self._source_plus)
        return float(safe_divide(error_power, 2 * self._source_power).max())

    def _plus(self, values_of_mode: Callable[[Index], Complexes]) -> Floats:
        """h+, with a row for each line of sight."""
        plus = np.zeros((len(self._weights), len(self._stretches.t)))
        for first in range(0, len(self._indices), _MODES_AT_ONCE):
            batch = slice(first, first + _MODES_AT_ONCE)
            modes = np.array(threaded_map(values_of_mode, self._indices[batch], self._threads))
            plus += (self._weights[:, batch] @ modes).real
        return plus

    def _squared_norms(self, strains: Floats) -> Floats:
        """<h, h> for each row of `strains`, and each mass."""
        spectra = self._stretches.spectrum(strains)
        return self._stretches.product(spectra, spectra)
