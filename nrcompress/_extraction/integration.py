"""The radii that are used, on one uniform grid of retarded time, with each mode's cut-off. Units are M."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import NoOrbitError
from .._simulation.mode import Index
from .._simulation.simulation import check_indices
from .cutoffs import CUTOFF_FRACTION, has_sidebands, lowest_frequency
from .extrapolate import Method, corrected
from .integrate import WINDOW, Spectrum, chosen_cutoff
from .observers import MERGER_PSI4, Observer, uniform_times
from .sampling import FINEST_STEP

_LEAST_ORBITS = 1.0  # after the junk radiation, from which a cut-off can be chosen
_LEAST_INSPIRAL = 50.0  # M between junk and peak. With less, and a cut-off given, the junk is kept,
_BEFORE_THE_JUNK = 30.0  # from so many M before it arrives
# Initial data hold no waves, and the strain of real runs is off by several percent for over a wave period after them.
_SETTLING = 1.5 * np.pi  # radians of orbit that are dropped for that,
_LONGEST_SETTLING = 250.0  # but at most so many M,
_SETTLING_SHARE = 0.25  # or this part of the inspiral
_JUDGED_RINGDOWN = 50.0  # M after the peak up to which errors are measured; later there is only noise


@dataclass(frozen=True)
class Sampling:
    """The uniform times on which Psi4 is integrated."""

    first: float
    step: float
    count: int
    first_kept: int
    """The first sample of the strain. Earlier ones are junk radiation, or under the integration's window."""

    @cached_property
    def times(self) -> Floats:
        return self.first + self.step * np.arange(self.count)

    @property
    def kept(self) -> slice:
        return slice(self.first_kept, -WINDOW)


def choose_sampling(used: list[Observer], cutoff: float | None) -> Sampling:
    """From after the junk radiation at every radius, to the end of the one that ends first."""
    inner = used[0]
    start = max(observer.junk_end for observer in used)
    if cutoff is None:
        _require_inspiral(start, inner)
    elif inner.peak.time < start + _LEAST_INSPIRAL:
        start = inner.begin - _BEFORE_THE_JUNK

    step = max(min(observer.step for observer in used), FINEST_STEP)
    first = max(start - WINDOW * step, *(observer.span[0] for observer in used))
    u = uniform_times(first, min(observer.span[1] for observer in used), step)

    first_kept = WINDOW
    if start >= inner.begin:
        # A given cut-off stands in for the frequency of a run that is too short to have one.
        settling = min(
            _SETTLING / max(inner.omega, cutoff or 0),
            _LONGEST_SETTLING,
            _SETTLING_SHARE * (inner.peak.time - inner.begin),
        )
        first_kept = max(int(np.searchsorted(u, inner.begin + settling)), WINDOW)
    return Sampling(float(first), float(step), len(u), first_kept)


def _require_inspiral(start: float, observer: Observer) -> None:
    """Refuse a run that has too little inspiral after `start` to choose a cut-off from."""
    peak = observer.peak
    orbits = observer.omega * (peak.time - start) / (2 * np.pi)
    if orbits >= _LEAST_ORBITS and observer.omega > 0:
        return
    if peak.amplitude < MERGER_PSI4 and peak.time < start:
        finding = "Psi4 is almost entirely junk radiation: it shows no merger and no orbit"
    else:
        finding = (
            f"Psi4 peaks at u = {peak.time:.0f} M and the junk radiation lasts until {start:.0f} M, "
            f"which leaves {max(orbits, 0):z.1f} orbits"
        )
    raise NoOrbitError(
        f"{finding}. A cut-off can be chosen only from a whole orbit or more; --cutoff-frequency gives one"
    )


class Integration:
    """Strains at the radii that are `used`. Each array has a row for each radius.

    `cutoff` is the user's for m = 2. Without it, a mode's cut-off is the `recorded` one, or else is chosen.
    """

    def __init__(
        self, used: list[Observer], sampling: Sampling, cutoff: float | None, recorded: Mapping[Index, float]
    ) -> None:
        self._used = used
        self._given_cutoff = cutoff
        self._peak_time = used[0].peak.time
        self.sampling = sampling
        self.radii = tuple(observer.radius for observer in used)
        self.indices = sorted(set.intersection(*(set(observer.data.modes) for observer in used)))
        check_indices(dict.fromkeys(self.indices))
        self.cutoffs = {index: recorded[index] for index in self.indices if index in recorded}

        last_judged = int(np.searchsorted(sampling.times, self._peak_time + _JUDGED_RINGDOWN))
        self.judged = slice(sampling.first_kept, min(last_judged, sampling.count - WINDOW))
        """The samples on which errors are measured."""
        self.quadrupole_spectra = {index: self._spectrum(index) for index in self.indices if index[0] == 2}

    def strains(self, index: Index, *, correct: bool) -> Complexes:
        """Of one mode, with or without the perturbative correction."""
        spectrum = self.quadrupole_spectra.get(index) or self._spectrum(index)
        return self._strains_of(spectrum, index[0], correct=correct)

    def quadrupoles(self, *, correct: bool, cutoff_scale: float = 1.0) -> Complexes:
        """[radius, m, time] of l = 2 on the samples `self.judged`, with `cutoff_scale` times each cut-off."""
        strains = []
        for index, spectrum in self.quadrupole_spectra.items():
            if cutoff_scale != 1:
                spectrum = self._spectrum(index, cutoff_scale)
            strains.append(self._strains_of(spectrum, 2, correct=correct)[:, self.judged])
        return np.stack(strains, axis=1)

    def extrapolated(self, method: Method, strains: Complexes) -> Complexes:
        """The value at infinity of the method's fit."""
        rows = [self.radii.index(radius) for radius in method.radii]
        return np.einsum("r,r...", method.weights, strains[rows])

    def _strains_of(self, spectrum: Spectrum, l: int, *, correct: bool) -> Complexes:
        if correct:
            return corrected(spectrum, l, np.array(self.radii)[:, None])
        return spectrum.strain()

    def _spectrum(self, index: Index, cutoff_scale: float = 1.0) -> Spectrum:
        u = self.sampling.times
        psi4 = np.array([observer.psi4(index, u) for observer in self._used])
        known_strain = None
        if self._used[0].data.quantity != "psi4":
            known_strain = np.array([observer.strain(index, u) for observer in self._used])
        return Spectrum(psi4, self.sampling.step, cutoff_scale * self._cutoff(index, psi4[-1]), known_strain)

    def _cutoff(self, index: Index, outermost_psi4: Complexes) -> float:
        """A mode's frequency is |m| times the orbit's. The modes with m = 0 have the cut-off of |m| = 1."""
        harmonic = max(abs(index[1]), 1)
        if self._given_cutoff:
            self.cutoffs[index] = self._given_cutoff * harmonic / 2
        elif index not in self.cutoffs:
            lowest_omega, sidebands = self._orbit
            highest = CUTOFF_FRACTION * harmonic * lowest_omega
            inspiral = self._peak_time - self.sampling.times[0]
            step = self.sampling.step
            self.cutoffs[index] = chosen_cutoff(outermost_psi4, step, highest, inspiral, sidebands=sidebands)
        return self.cutoffs[index]

    @cached_property
    def _orbit(self) -> tuple[float, bool]:
        """The lowest M Omega at the outermost radius, and whether its modes have sidebands below their frequency."""
        u = self.sampling.times
        quadrupole = self._used[-1].quadrupole(u)
        mean_omega = self._used[0].omega
        lowest_omega = lowest_frequency(u, quadrupole, self._peak_time, mean_omega)
        return lowest_omega, has_sidebands(u, quadrupole, self._peak_time, lowest_omega, mean_omega)
