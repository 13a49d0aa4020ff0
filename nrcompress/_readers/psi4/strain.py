"""The strain of a run: choose spheres, drop the junk, integrate, and go to infinite radius."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.errors import InputError
from ..._settings.read import ReadSettings
from ..._simulation.mode import Index, Mode
from ..._simulation.quadrupole import turns
from ..._simulation.record import Extraction, SphereEntry
from ..._simulation.simulation import check_indices
from ..._spline.bspline import Grid
from .extrapolate import Method, alternatives, best_method, corrected
from .integrate import WINDOW, Spectrum, chosen_cutoff
from .observers import Observer, left_out, uniform_times
from .sampling import FINEST_STEP
from .spheres import Sphere

_LEAST_ORBITS = 1.0
_LONGEST_SETTLING = 250.0  # M
_CEILING = 0.75  # of a mode's lowest frequency


def strain_of_spheres(
    spheres: list[Sphere], mass: float, settings: ReadSettings
) -> tuple[dict[Index, Mode], Extraction]:
    """r h / M against retarded time in M."""
    if not (observers := [Observer(sphere, mass) for sphere in spheres if (2, 2) in sphere.pieces]):
        raise InputError("there is no Psi4 of the (2,2) mode, which LAL needs")
    reasons = left_out(observers, settings.radius)
    used = [one for one in observers if one.radius not in reasons]
    start, peak, omega = max(one.start for one in used), used[0].peak[0], used[0].omega
    if settings.cutoff_frequency is None:
        _require_inspiral(start, peak, omega, used[0])
    elif peak < start + 50:
        start = used[0].begin - 30
    step = max(min(one.step for one in used), FINEST_STEP)
    u = uniform_times(
        max(start - WINDOW * step, *(one.span[0] for one in used)), min(one.span[1] for one in used), step
    )
    indices = sorted(set.intersection(*(set(one.sphere.pieces) for one in used)))
    check_indices(dict.fromkeys(indices))
    quadrupole = used[-1].quadrupole(u)
    lowest = settings.cutoff_frequency or _lowest_frequency(u, quadrupole, omega)
    sidebands = bool(
        lowest < 0.75 * omega
        or np.linalg.norm(quadrupole[1::2, u < peak - 50]) > 0.08 * np.linalg.norm(quadrupole[:, u < peak - 50])
    )

    def integrated(index: Index, scale: float = 1.0) -> Spectrum:
        psi4 = np.array([one.psi4(index, u) for one in used])
        harmonic = max(abs(index[1]), 1)
        if settings.cutoff_frequency:
            cutoffs[index] = settings.cutoff_frequency * harmonic / 2
        elif index not in cutoffs:
            cutoffs[index] = chosen_cutoff(
                psi4[-1], step, _CEILING * harmonic * lowest, peak - u[0], sidebands=sidebands
            )
        return Spectrum(psi4, step, scale * cutoffs[index])

    cutoffs: dict[Index, float] = {}
    radii = tuple(one.radius for one in used)
    as_it_is = settings.radius is not None or not math.isfinite(radii[-1])
    main = [index for index in indices if index[0] == 2]
    spectra = {index: integrated(index) for index in main}
    # Initial data hold no waves, and the strain that follows them is off by several percent for over a period.
    settled = used[0].begin + min(1.5 * np.pi / max(omega, lowest), _LONGEST_SETTLING, 0.25 * (peak - used[0].begin))
    first = WINDOW if start < used[0].begin else max(int(np.searchsorted(u, settled)), WINDOW)
    inner, judged = slice(first, -WINDOW), slice(first, min(int(np.searchsorted(u, peak + 50)), len(u) - WINDOW))

    def on_spheres(spectrum: Spectrum, l: int, mend: bool) -> Complexes:
        return corrected(spectrum, l, np.array(radii)[:, None]) if mend else spectrum.strain()

    def limit(method: Method, strains: Complexes) -> Complexes:
        return np.einsum("r,r...", method.weights, strains[[radii.index(radius) for radius in method.radii]])

    def quadrupoles(spectra: Iterable[Spectrum], mend: bool) -> Complexes:
        return np.stack([on_spheres(spectrum, 2, mend)[:, judged] for spectrum in spectra], axis=1)

    both = {mend: quadrupoles(spectra.values(), mend and not as_it_is) for mend in (False, True)}
    method = Method(False, 0, radii) if as_it_is else best_method(radii, both[False], both[True])
    result = limit(method, both[method.corrected])

    def distance(other: Complexes) -> float:
        return _figure(np.linalg.norm(other - result) / np.linalg.norm(result))

    others = [limit(other, both[other.corrected]) for other in alternatives(method)]
    if not others and math.isfinite(radii[-1]):  # one sphere: the last order that was, or could have been, corrected
        rows = [corrected(s, 2, radii[-1], second_order=as_it_is)[-1, judged] for s in spectra.values()]
        others = [np.array(rows)]
    lower = limit(method, quadrupoles((integrated(index, 0.8) for index in main), method.corrected))
    grid, modes = Grid(u[inner].copy()), {}
    for index in indices:
        h = limit(method, on_spheres(spectra.get(index) or integrated(index), index[0], method.corrected))
        modes[index] = Mode(grid, h[inner].copy())
    entries = []
    for one in observers:
        entry = SphereEntry(
            one.sphere.radius if math.isfinite(one.radius) else None, reasons.get(one.radius), _figure(one.peak[1])
        )
        if one in used:
            entry = replace(
                entry,
                difference=distance(both[False][used.index(one)]),
                left_out=None if one.radius in method.radii else "too close to the outermost",
            )
        entries.append(entry)
    return modes, Extraction(
        total_mass=mass,
        method=str(method),
        spheres=entries,
        cutoffs={f"{l},{m}": _figure(cutoff) for (l, m), cutoff in cutoffs.items()},
        radius_error=max(map(distance, others), default=None),
        cutoff_error=distance(lower),
    )


def _figure(value: Any) -> float:
    return float(f"{value:.4g}")


def _require_inspiral(start: float, peak: float, omega: float, observer: Observer) -> None:
    if (orbits := omega * (peak - start) / (2 * np.pi)) >= _LEAST_ORBITS and omega > 0:
        return
    if observer.peak[1] < 5e-3 and peak < start:
        finding = "Psi4 holds little but the junk radiation: there is no merger, and no orbit that shows in it"
    else:
        finding = (
            f"Psi4 peaks at u = {peak:.0f} M and the junk radiation lasts until {start:.0f} M, "
            f"which leaves {max(orbits, 0):z.1f} orbits"
        )
    raise InputError(
        f"{finding}. A cut-off can be chosen only from a whole orbit or more; --cutoff-frequency gives one"
    )


def _lowest_frequency(u: Floats, quadrupole: Complexes, omega: float) -> float:
    """The lowest M Omega in a rough strain. For an eccentric orbit it is far below the mean, `omega`."""
    early = quadrupole[:, : len(u) // 3]
    if np.linalg.norm(early[::4]) > 0.8 * np.linalg.norm(early):  # about z, the other m add only their drift
        quadrupole = quadrupole * np.array([[1], [0], [0], [0], [1]])
    rough = Spectrum(quadrupole, float(u[1] - u[0]), 0.6 * omega).strain()[:, WINDOW:-WINDOW]
    stride = max(int(0.3 / (omega * (u[1] - u[0]))), 1)
    rows = rough[:, : int(12 * np.pi / (omega * (u[1] - u[0]))) : stride]
    rates = np.linalg.norm(turns(rows), axis=1) / (stride * (u[1] - u[0]))
    return float(np.clip(np.percentile(rates, 15), 0.2 * omega, omega))
