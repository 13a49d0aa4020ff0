"""The strain of a run: choose extraction radii, drop the junk radiation, integrate, and go to infinity."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._base.arrays import Complexes, to_digits
from .._base.errors import InputError
from .._simulation.contents import ExtractionRadius
from .._simulation.mode import Index, Mode
from .._simulation.record import Extraction, ExtractionPlan, RadiusEntry, mode_name
from .._spline.bspline import Grid
from .extrapolate import Method, alternatives, best_method, corrected
from .integration import Integration, Sampling, choose_sampling
from .observers import Observer, with_clock
from .radii import left_out

_OTHER_CUTOFF = 0.8  # times the chosen cut-offs. What that changes is the error of the integration


def strain_at_infinity(
    radii: list[ExtractionRadius],
    mass: float,
    radius: float | None = None,
    cutoff: float | None = None,
    recorded: Extraction | None = None,
) -> tuple[dict[Index, Mode], Extraction]:
    """r h / M against retarded time in M, from Psi4 or the strain in units in which the total mass is `mass`.

    `radius` is one to take as it is, and `cutoff` is M omega of the cut-off for m = 2. Whatever else a file has
    `recorded` is used as it stands, and the rest is chosen now.
    """
    observers = [Observer(data, mass) for data in with_clock(radii) if (2, 2) in data.modes]
    if not observers:
        raise InputError("there is no (2,2) mode, which LAL needs")
    plan = recorded.plan if recorded is not None and _is_record_of(recorded, observers, mass) else None

    # 1. Choose the radii, and the times on which they are integrated.
    if plan is None:
        reasons = left_out(observers, radius)
        used = [observer for observer in observers if observer.radius not in reasons]
        sampling = choose_sampling(used, cutoff)
    else:
        reasons = _with_recorded_delays(observers, plan)
        used = [observer for observer in observers if observer.radius not in reasons]
        sampling = Sampling(plan.first, plan.step, plan.samples, plan.first_kept)
    integration = Integration(used, sampling, cutoff, recorded.cutoffs_by_mode if recorded else {})

    # 2. Choose the way to infinity, by how well it explains l = 2.
    as_it_is = radius is not None or not math.isfinite(integration.radii[-1])
    can_be_corrected = radii[0].quantity != "metric strain" and not as_it_is  # the correction is for Psi4
    quadrupoles = {
        False: integration.quadrupoles(correct=False),
        True: integration.quadrupoles(correct=can_be_corrected),
    }
    if plan is not None:
        fitted_radii = tuple(integration.radii[row] for row in plan.fitted_radii)
        method = Method(plan.corrected and can_be_corrected, plan.order, fitted_radii)
    elif as_it_is:
        method = Method(False, 0, integration.radii)
    else:
        method = best_method(integration.radii, quadrupoles[False], quadrupoles[True])
        method = replace(method, corrected=method.corrected and can_be_corrected)

    # 3. Take every mode there.
    grid = Grid(sampling.times[sampling.kept].copy())
    modes = {}
    for index in integration.indices:
        at_infinity = integration.extrapolated(method, integration.strains(index, correct=method.corrected))
        modes[index] = Mode(grid, at_infinity[sampling.kept].copy())

    # 4. The errors are how far l = 2 would move with other choices.
    result = integration.extrapolated(method, quadrupoles[method.corrected])
    with_other_radii = _other_extrapolations(integration, method, quadrupoles, as_it_is=as_it_is)
    with_other_cutoffs = integration.extrapolated(
        method, integration.quadrupoles(correct=method.corrected, cutoff_scale=_OTHER_CUTOFF)
    )
    differences = {
        radius: _distance(strain, result) for radius, strain in zip(integration.radii, quadrupoles[False], strict=True)
    }
    return modes, Extraction(
        total_mass=mass,
        method=str(method),
        spheres=[_entry(observer, reasons, method, differences) for observer in observers],
        cutoffs={mode_name(index): float(value) for index, value in integration.cutoffs.items()},
        radius_error=max((_distance(other, result) for other in with_other_radii), default=None),
        cutoff_error=_distance(with_other_cutoffs, result),
        plan=_plan_of(observers, integration, method),
    )


def _is_record_of(recorded: Extraction, observers: list[Observer], mass: float) -> bool:
    """Whether it is for these radii and this unit of mass. A run's files may suggest several, and each is tried."""
    radii = [_stated_radius(observer) for observer in observers]
    return radii == [entry.radius for entry in recorded.spheres] and math.isclose(mass, recorded.total_mass)


def _with_recorded_delays(observers: list[Observer], plan: ExtractionPlan) -> dict[float, str]:
    """Put each observer on its recorded clock. Returns the radii that are not used, as `left_out` does."""
    reasons = {}
    for observer, delay in zip(observers, plan.delays, strict=True):
        if delay is None:
            reasons[observer.radius] = "as the file records"
        else:
            observer.move_clock(delay)
    return reasons


def _plan_of(observers: list[Observer], integration: Integration, method: Method) -> ExtractionPlan:
    sampling = integration.sampling
    return ExtractionPlan(
        delays=[float(observer.delay) if observer.radius in integration.radii else None for observer in observers],
        first=sampling.first,
        step=sampling.step,
        samples=sampling.count,
        first_kept=sampling.first_kept,
        corrected=method.corrected,
        order=method.order,
        fitted_radii=[integration.radii.index(radius) for radius in method.radii],
    )


def _other_extrapolations(
    integration: Integration, method: Method, quadrupoles: Mapping[bool, Complexes], *, as_it_is: bool
) -> list[Complexes]:
    """l = 2 at infinity by each method that would have been about as reasonable."""
    others = [integration.extrapolated(other, quadrupoles[other.corrected]) for other in alternatives(method)]
    outermost = integration.radii[-1]
    if others or not math.isfinite(outermost):
        return others

    # With one radius, the error is the last order of the correction that was applied, or that could have been.
    rows = []
    for spectrum in integration.quadrupole_spectra.values():
        strains = corrected(spectrum, 2, outermost, second_order=as_it_is)
        rows.append(strains[-1, integration.judged])
    return [np.array(rows)]


def _entry(
    observer: Observer, reasons: Mapping[float, str], method: Method, differences: Mapping[float, float]
) -> RadiusEntry:
    reason = reasons.get(observer.radius)
    if reason is None and observer.radius not in method.radii:
        reason = "too close to the outermost"
    peak = to_digits(observer.peak.amplitude, 4)
    return RadiusEntry(_stated_radius(observer), reason, peak, differences.get(observer.radius))


def _stated_radius(observer: Observer) -> float | None:
    """In the run's units; None at infinity."""
    return observer.data.radius if math.isfinite(observer.radius) else None


def _distance(other: Complexes, result: Complexes) -> float:
    return to_digits(np.linalg.norm(other - result) / np.linalg.norm(result), 4)
