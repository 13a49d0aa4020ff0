"""The optimal signal-to-noise ratios of a set's rows, and the distances that give a wanted one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note
from .._base.progress import stage
from .._base.taper import rise
from .._base.units import SOLAR_TIME
from .._models.noise import detector_weights
from .._settings.detectors import NOISE_CURVE
from .._settings.inject import InjectSettings
from .._waveform.conditioned import window_for, windowed_strain
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, Strain
from .detector import NoiseCurve, aliasing_warnings, antenna_pattern, known_detectors, observation_of, sufficient_rate
from .parameters import Rows

_LAST_PIECE = 2.0  # seconds before the peak at which a long signal is first divided
_PIECE_RATIO = 8  # between the times of the divisions, in which the frequency falls by a factor of 2.2
_OVERLAP = 1.5  # the pieces overlap from this times a division's time, up to it
_SAMPLES_PER_CYCLE = 7  # of the (2,2) mode, which hold the modes up to m = 6


class Network:
    """The detectors of the settings, with their noise."""

    def __init__(self, settings: InjectSettings, notes: list[Note]) -> None:
        weights = detector_weights(settings, known_detectors(settings.detectors), notes)
        distinct_curves = {weight: NoiseCurve(weight) for weight in weights.values()}
        self._curves = {detector: distinct_curves[weight] for detector, weight in weights.items()}
        self._settings = settings
        self.first_curve = next(iter(self._curves.values()))

    def snrs(self, file: StoredWaveform, row: Mapping[str, float]) -> dict[str, float]:
        """A row's ratio in each detector. The Earth is taken not to rotate during the signal."""
        rate = sufficient_rate(file, row, self._settings.sample_rate)
        patterns = {detector: antenna_pattern(row, detector) for detector in self._curves}
        squares = dict.fromkeys(self._curves, 0.0)
        for strain, piece_rate in _pieces(file, observation_of(row, rate, self._settings.modes)):
            products = {}
            for detector, curve in self._curves.items():
                if curve not in products:
                    products[curve] = curve.products(strain, piece_rate, row["f_band"])
                squares[detector] += float(patterns[detector] @ products[curve] @ patterns[detector])
        return {detector: math.sqrt(max(square, 0)) for detector, square in squares.items()}

    def scale_and_store_snrs(self, rows: Rows, notes: list[Note]) -> None:
        """Set the distance of each row that asks for a ratio. With `optimal_snr`, add every row's ratios as columns."""
        columns = rows.columns
        wanted = columns["snr"]
        is_needed = self._settings.optimal_snr | ~np.isnan(wanted)
        if not is_needed.any():
            return

        advance = stage("Signal-to-noise ratios", int(is_needed.sum()))
        snrs = np.full((len(rows), len(self._curves)), np.nan)
        for number in np.flatnonzero(is_needed):
            snrs[number] = list(self.snrs(rows.files[rows.file_indices[number]], rows.row(number)).values())

            # The detectors' ratios add in quadrature, and fall as 1 / distance.
            if not math.isnan(wanted[number]):
                excess = np.linalg.norm(snrs[number]) / wanted[number]
                if not excess > 0:
                    raise InputError(f"row {number + 1} has no signal in the band, so no distance gives it an snr")
                columns["distance"][number] *= excess
                snrs[number] /= excess
            advance(1)

        if self._settings.psd == NOISE_CURVE and not np.isnan(wanted).all():
            text = (
                f"The distances give the requested signal-to-noise ratios with the noise curve {NOISE_CURVE}. "
                "If your analysis uses another, as bilby does by default, give it with --psd."
            )
            notes.append(Note("snr-noise-curve", text))

        if self._settings.optimal_snr:
            columns["optimal_snr"] = np.linalg.norm(snrs, axis=1)
            columns |= {f"optimal_snr_{name}": values for name, values in zip(self._curves, snrs.T, strict=True)}

        # A file's lightest row has its highest frequencies, and so is the first to be aliased.
        for file_index in np.unique(rows.file_indices[is_needed]):
            lightest = columns["total_mass"][is_needed & (rows.file_indices == file_index)].min()
            notes += aliasing_warnings(
                rows.files[file_index], lightest, self._settings.sample_rate, self._settings.modes
            )


def _pieces(file: StoredWaveform, observation: Observation) -> Iterator[tuple[Strain, float]]:
    """The conditioned strain in overlapping pieces, each with its sample rate. The early inspiral needs few samples.

    The squares of the pieces' factors sum to 1, and the factors change slowly. So the squares of their
    signal-to-noise ratios sum to that of the whole.
    """
    assert observation.f_lower is not None
    seconds_per_m = observation.total_mass * SOLAR_TIME
    whole = window_for(file, observation)
    division = -_LAST_PIECE / seconds_per_m
    later_division = None
    while True:
        # An eccentric orbit has high frequencies throughout, and a division must be clear of the taper.
        is_divided = file.is_circular and 2 * _OVERLAP * division > whole.fully_on
        window = whole
        rate = observation.rate
        if is_divided:
            window = window._replace(start=_OVERLAP * division, fully_on=_OVERLAP * division + 1)
        if later_division is not None:
            window = window._replace(fading=later_division - 1, end=later_division)
            f_22 = file.frames.frequency_at(later_division) / observation.total_mass
            rate = min(rate, 2 ** math.ceil(math.log2(max(_SAMPLES_PER_CYCLE * f_22, 4 * observation.f_lower))))

        seconds, plus, cross = windowed_strain(file, replace(observation, sample_rate=rate), window, sample_time=0.0)
        t = seconds / seconds_per_m
        share = np.ones(len(t))
        if is_divided:
            share *= rise(t, _OVERLAP * division, division)
        if later_division is not None:
            share *= 1 - rise(t, _OVERLAP * later_division, later_division)
        yield Strain(seconds, np.sqrt(share) * plus, np.sqrt(share) * cross), rate

        if not is_divided:
            return
        later_division = division
        division *= _PIECE_RATIO
