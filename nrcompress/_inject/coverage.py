"""Which runs cover a row of an injection set, at which total masses in the detector's frame.

Frequencies scale as 1 / M. So below some mass a run starts above the row's frequencies. With a reference frequency
there is a highest mass too, above which the orbit ends before it reaches that.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.errors import InputError
from .._waveform.stored import StoredWaveform

_MASS_MARGIN = 1e-3  # drawn masses stay this far inside what a run covers, which is far more than float32 loses
_ROWS_AT_ONCE = 1000  # that are compared with all files, which bounds the memory


@dataclass(frozen=True)
class Coverage:
    """Some files, each with the lowest and the highest total mass at which it covers the frequencies."""

    file_indices: Integers
    lowest: Floats
    highest: Floats
    f_band: float
    f_ref: float
    """In Hz; 0 for none."""

    @classmethod
    def of(cls, files: list[StoredWaveform], indices: Integers, f_band: float, f_ref: float, *, exact: bool) -> Self:
        """Of the files at these `indices`. Raises InputError if none covers both frequencies at any mass."""
        # In Hz at one solar mass:
        start_frequencies = np.array([files[index].frames.start_frequency for index in indices])
        end_frequencies = np.array([files[index].frames.end_frequency for index in indices])

        margin = 0.0 if exact else _MASS_MARGIN
        lowest = start_frequencies / min(f_band, f_ref or f_band) * (1 + margin)
        highest = end_frequencies / f_ref * (1 - margin) if f_ref else np.full(len(indices), np.inf)
        usable = lowest <= highest
        if not usable.any():
            best = lowest.argmin()
            raise InputError(
                f"no run covers both f_lower = {f_band:g} Hz and f_ref = {f_ref:g} Hz. The orbit of "
                f"{files[indices[best]].path} spans a factor of {end_frequencies[best] / start_frequencies[best]:.3g} "
                "in frequency"
            )
        return cls(indices[usable], lowest[usable], highest[usable], f_band, f_ref)

    def intervals(self) -> list[tuple[float, float]]:
        """The separate ranges of masses that at least one file covers."""
        intervals: list[tuple[float, float]] = []
        for low, high in sorted(zip(self.lowest, self.highest, strict=True)):
            if intervals and low <= intervals[-1][1]:
                earlier_low, earlier_high = intervals.pop()
                low, high = earlier_low, max(high, earlier_high)
            intervals.append((low, high))
        return intervals

    def counts(self, masses: Floats) -> Integers:
        """How many files cover each mass: those that begin at or below it, less those that have ended."""
        begun = np.searchsorted(np.sort(self.lowest), masses, side="right")
        ended = np.searchsorted(np.sort(self.highest), masses, side="left")
        return begun - ended

    def choose(self, masses: Floats, quantiles: Floats) -> Integers:
        """For each mass, the index of one of the files that cover it, with equal chance."""
        picks = (quantiles * self.counts(masses)).astype(int)
        chosen = np.empty(len(masses), int)
        for first in range(0, len(masses), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            covers = (self.lowest <= masses[rows, None]) & (masses[rows, None] <= self.highest)
            chosen[rows] = (covers.cumsum(axis=1) > picks[rows, None]).argmax(axis=1)
        return self.file_indices[chosen]

    def error_for(self, files: list[StoredWaveform], lightest: float, heaviest: float) -> InputError:
        """The error for a range of masses that is not covered. It names the file that reaches the lowest mass."""
        best = self.lowest.argmin()
        is_too_light = lightest < self.lowest[best]
        f_ref_decides = 0 < self.f_ref < self.f_band or not is_too_light
        frequency = f"f_ref = {self.f_ref:g} Hz" if f_ref_decides else f"f_lower = {self.f_band:g} Hz"
        masses = f"{lightest:g}" if lightest == heaviest else f"{lightest:g} to {heaviest:g}"

        lowest_rounded_up = np.ceil(self.lowest[best] * 1000) / 1000
        limits = f"the lowest total mass that works is {lowest_rounded_up:g}"
        if self.f_ref:
            limits += f" and the highest is {self.highest[best]:.1f}"
        path = files[self.file_indices[best]].path
        return InputError(f"no run covers {frequency} at a total mass of {masses}. With {path}, {limits}")
