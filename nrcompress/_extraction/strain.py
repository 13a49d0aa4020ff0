"""The strain of a run: choose extraction radii, drop the junk radiation, integrate, and go to infinity."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Complexes
from .._base.errors import InputError, NoOrbitError
from .._simulation.contents import ExtractionRadius
from .._simulation.mode import Index, Mode
from .._simulation.record import Extraction, RadiusEntry
from .._simulation.simulation import check_indices
from .._spline.bspline import Grid
from .cutoffs import CUTOFF_FRACTION, has_sidebands, lowest_frequency
from .extrapolate import Method, alternatives, best_method, corrected
from .integrate import WINDOW, Spectrum, chosen_cutoff
from .observers import MERGER_PSI4, Observer, left_out, uniform_times, with_clock
from .sampling import FINEST_STEP

_LEAST_ORBITS = 1.0  # after the junk radiation, from which a cut-off can be chosen
_LEAST_INSPIRAL = 50.0  # M between junk and peak. With less, and a cut-off given, the junk is kept,
_BEFORE_THE_JUNK = 30.0  # from so many M before it arrives
# Initial data hold no waves, and the strain of real runs is off by several percent for over a wave period after them.
_SETTLING = 1.5 * np.pi  # radians of orbit that are dropped for that,
_LONGEST_SETTLING, _SETTLING_SHARE = 250.0, 0.25  # but at most so many M, or this part of the inspiral
_JUDGED_RINGDOWN = 50.0  # M after the peak up to which errors are measured; later there is only noise
_OTHER_CUTOFF = 0.8  # times the chosen cut-offs. What that changes is the error of the integration


def strain_at_infinity(
    radii: list[ExtractionRadius],
    mass: float,
    radius: float | None = None,
    cutoff: float | None = None,
    recorded: Extraction | None = None,
) -> tuple[dict[Index, Mode], Extraction]:
    """r h / M against retarded time in M, from Psi4 or the strain in units in which the total mass is `mass`.

    `radius` is one to take as it is, and `cutoff` is M omega of the cut-off for m = 2. Without that, a mode's
    cut-off is the one that a file has `recorded`, or else is chosen now.
    """
    if not (observers := [Observer(data, mass) for data in with_clock(radii) if (2, 2) in data.modes]):
        raise InputError("there is no (2,2) mode, which LAL needs")
    reasons = left_out(observers, radius)
    chosen = recorded.cutoffs_by_mode if recorded else {}
    run = _Integration([one for one in observers if one.radius not in reasons], cutoff, chosen)
    as_it_is = radius is not None or not math.isfinite(run.radii[-1])

    spectra = {index: run.spectrum(index) for index in run.indices if index[0] == 2}
    of_psi4 = radii[0].quantity != "metric strain"  # to which alone the perturbative correction applies
    both = {mend: run.quadrupoles(spectra.values(), mend and of_psi4 and not as_it_is) for mend in (False, True)}
    method = Method(False, 0, run.radii) if as_it_is else best_method(run.radii, both[False], both[True])
    method = replace(method, corrected=method.corrected and of_psi4)
    result = run.limit(method, both[method.corrected])

    def distance(other: Complexes) -> float:
        return _figure(np.linalg.norm(other - result) / np.linalg.norm(result))

    others = [run.limit(other, both[other.corrected]) for other in alternatives(method)]
    if not others and math.isfinite(run.radii[-1]):  # one radius: the last order that was, or could be, corrected
        rows = [corrected(s, 2, run.radii[-1], second_order=as_it_is)[-1, run.judged] for s in spectra.values()]
        others = [np.array(rows)]
    lower = run.quadrupoles((run.spectrum(index, _OTHER_CUTOFF) for index in spectra), method.corrected)

    grid, modes = Grid(run.u[run.kept].copy()), {}
    for index in run.indices:
        strains = run.strains(spectra.get(index) or run.spectrum(index), index[0], method.corrected)
        modes[index] = Mode(grid, run.limit(method, strains)[run.kept].copy())
    differences = dict(zip(run.radii, map(distance, both[False]), strict=True))
    return modes, Extraction(
        total_mass=mass,
        method=str(method),
        spheres=[_entry(one, reasons, method, differences) for one in observers],
        cutoffs={f"{l},{m}": float(value) for (l, m), value in run.cutoffs.items()},
        radius_error=max(map(distance, others), default=None),
        cutoff_error=distance(run.limit(method, lower)),
    )


class _Integration:
    """The radii that are used, on one grid `u` of retarded time. Arrays have a row for each radius."""

    def __init__(self, used: list[Observer], cutoff: float | None, chosen: Mapping[Index, float]) -> None:
        self._used, self._cutoff, self.radii = used, cutoff, tuple(one.radius for one in used)
        start, begin = max(one.start for one in used), used[0].begin
        self._peak, omega = used[0].peak[0], used[0].omega
        if cutoff is None:
            _require_inspiral(start, used[0])
        elif self._peak < start + _LEAST_INSPIRAL:
            start = begin - _BEFORE_THE_JUNK
        self._step = max(min(one.step for one in used), FINEST_STEP)
        first = max(start - WINDOW * self._step, *(one.span[0] for one in used))
        self.u = u = uniform_times(first, min(one.span[1] for one in used), self._step)
        self.indices = sorted(set.intersection(*(set(one.data.modes) for one in used)))
        check_indices(dict.fromkeys(self.indices))
        quadrupole = used[-1].quadrupole(u)
        self._lowest = cutoff or lowest_frequency(u, quadrupole, self._peak, omega)
        self._sidebands = has_sidebands(u, quadrupole, self._peak, self._lowest, omega)
        self.cutoffs = {index: chosen[index] for index in self.indices if index in chosen}
        settling = min(_SETTLING / max(omega, self._lowest), _LONGEST_SETTLING, _SETTLING_SHARE * (self._peak - begin))
        row = WINDOW if start < begin else max(int(np.searchsorted(u, begin + settling)), WINDOW)
        self.kept = slice(row, -WINDOW)
        self.judged = slice(row, min(int(np.searchsorted(u, self._peak + _JUDGED_RINGDOWN)), len(u) - WINDOW))

    def spectrum(self, index: Index, scale: float = 1.0) -> Spectrum:
        """Of one mode, with `scale` times its cut-off. The modes with m = 0 have that of |m| = 1."""
        psi4, harmonic = np.array([one.psi4(index, self.u) for one in self._used]), max(abs(index[1]), 1)
        if self._cutoff:
            self.cutoffs[index] = self._cutoff * harmonic / 2
        elif index not in self.cutoffs:
            highest, inspiral = CUTOFF_FRACTION * harmonic * self._lowest, self._peak - self.u[0]
            self.cutoffs[index] = chosen_cutoff(psi4[-1], self._step, highest, inspiral, sidebands=self._sidebands)
        known = None if self._used[0].data.quantity == "psi4" else [one.strain(index, self.u) for one in self._used]
        return Spectrum(psi4, self._step, scale * self.cutoffs[index], None if known is None else np.array(known))

    def strains(self, spectrum: Spectrum, l: int, mend: bool) -> Complexes:
        return corrected(spectrum, l, np.array(self.radii)[:, None]) if mend else spectrum.strain()

    def quadrupoles(self, spectra: Iterable[Spectrum], mend: bool) -> Complexes:
        return np.stack([self.strains(spectrum, 2, mend)[:, self.judged] for spectrum in spectra], axis=1)

    def limit(self, method: Method, strains: Complexes) -> Complexes:
        return np.einsum("r,r...", method.weights, strains[[self.radii.index(radius) for radius in method.radii]])


def _entry(
    one: Observer, reasons: Mapping[float, str], method: Method, differences: Mapping[float, float]
) -> RadiusEntry:
    radius = one.data.radius if math.isfinite(one.radius) else None
    reason = reasons.get(one.radius, None if one.radius in method.radii else "too close to the outermost")
    return RadiusEntry(radius, reason, _figure(one.peak[1]), differences.get(one.radius))


def _figure(value: Any) -> float:
    return float(f"{value:.4g}")


def _require_inspiral(start: float, observer: Observer) -> None:
    (peak, amplitude), omega = observer.peak, observer.omega
    if (orbits := omega * (peak - start) / (2 * np.pi)) >= _LEAST_ORBITS and omega > 0:
        return
    if amplitude < MERGER_PSI4 and peak < start:
        finding = "Psi4 holds little but the junk radiation: there is no merger, and no orbit that shows in it"
    else:
        finding = (
            f"Psi4 peaks at u = {peak:.0f} M and the junk radiation lasts until {start:.0f} M, "
            f"which leaves {max(orbits, 0):z.1f} orbits"
        )
    raise NoOrbitError(
        f"{finding}. A cut-off can be chosen only from a whole orbit or more; --cutoff-frequency gives one"
    )
