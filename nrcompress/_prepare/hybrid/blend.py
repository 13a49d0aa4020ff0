"""A hybrid: the inspiral before the window, the simulation after it, and a smooth blend within."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.units import orbital_frequency, wave_frequency
from ..._measure.survey import survey_of
from ..._models import eob
from ..._models.aligned import TIDAL
from ..._models.inspiral import is_post_newtonian
from ..._settings.hybridize import HybridSettings
from ..._simulation.binary import Binary
from ..._simulation.mode import Multipoles
from ..._simulation.orbit import Series
from ..._simulation.record import Alternative, Hybrid
from ..._simulation.simulation import Simulation, subdivided
from ..orbit.eccentricity import measure_eccentricity
from .alignment import Aligned
from .choices import Choice, OtherInspiral, choose_inspiral, recorded_alignment
from .error_bar import alternative
from .modes import HybridModes, hybrid_modes
from .orbit import hybrid_orbit
from .window import Window

_POOR_FIT = 0.05  # the relative difference of (2,2) in the window, for a warning
_PHASE_STEP = 0.05  # radians of orbit between the complex samples that are made of amplitude and phase


def attach_inspiral(simulation: Simulation, settings: HybridSettings) -> Simulation:
    """Choose an inspiral, fit it to the run, join the two, and find the error bar."""
    first_omega = _first_omega(simulation, settings)
    run = Multipoles(simulation.modes)
    choice = choose_inspiral(simulation, settings, run, first_omega, refined=True)
    hybrid, joined = _joined(simulation, run, choice.alignment, choice.name, first_omega)
    if choice.name == eob.ECCENTRIC:
        hybrid = _with_measured_eccentricity(hybrid)

    assert settings.total_mass is not None
    record = Hybrid(
        approximant=choice.name,
        window=choice.alignment.window,
        time_shift=choice.alignment.time_shift,
        rotation=choice.alignment.rotation.tolist(),
        residuals=joined.residuals,
        switched_on=joined.noise,
        alternatives=_error_bar(choice, hybrid, settings.total_mass),
        refined=True,
        fit=choice.fit,
    )
    notes = [*choice.notes, *_notes(simulation, record, has_memory=joined.has_memory)]
    return hybrid.changed(*notes, record=replace(simulation.record, hybrid=record))


def attach_recorded_inspiral(simulation: Simulation, settings: HybridSettings, record: Hybrid) -> Simulation:
    """Build the hybrid that a file has recorded. If the record lacks the fit, its model is fitted in its window."""
    first_omega = _first_omega(simulation, settings)
    run = Multipoles(simulation.modes)
    if record.fit is not None:
        alignment = recorded_alignment(simulation, record, record.fit, first_omega)
    else:
        settings = replace(settings, approximant=record.approximant, window=record.window)
        alignment = choose_inspiral(simulation, settings, run, first_omega, refined=record.refined).alignment
    hybrid, _ = _joined(simulation, run, alignment, record.approximant, first_omega)
    return hybrid.changed(record=replace(simulation.record, hybrid=record))


def _first_omega(simulation: Simulation, settings: HybridSettings) -> float:
    """M Omega at the hybrid's start. It is a hair below that of `f_start`, so that LAL can start there."""
    if settings.total_mass is None or settings.f_start is None:
        raise InputError("a hybrid needs --total-mass and --f-start, which together set its length")
    omega = orbital_frequency(settings.total_mass, settings.f_start) * (1 - 1e-9)
    run_omega = simulation.complete_orbit.omega.values[0]
    if omega >= run_omega:
        raise InputError(
            f"the run already starts at {wave_frequency(settings.total_mass, run_omega):.4g} Hz for "
            f"{settings.total_mass:g} solar masses, which is below --f-start {settings.f_start:g}; "
            "use `nrcompress convert`"
        )
    return omega


def _joined(
    simulation: Simulation, run: Multipoles, alignment: Aligned, name: str, first_omega: float
) -> tuple[Simulation, HybridModes]:
    """The hybrid, and the figures of its modes' blend."""
    evolved = alignment.evolve(0.99 * first_omega)
    v = evolved.values[:, 0]
    start = float(Series(v**3, evolved.t).quintic_at(first_omega))

    # The inspiral keeps its own times, but none that crowds the start or the window.
    is_kept = (evolved.t > start + 5) & (evolved.t < alignment.window[0] - 1)
    early = np.append(start, evolved.t[is_kept])
    t = _joined_times(simulation, early, alignment.window)

    assert simulation.record.sign is not None
    joined = hybrid_modes(simulation, run, alignment, evolved, t, simulation.record.sign.file)
    orbit = hybrid_orbit(simulation, evolved, early, alignment)
    hybrid = simulation.changed(
        modes=joined.modes,
        orbit=orbit,
        binary=replace(orbit.binary_at_start(simulation.binary), eccentricity=0.0, mean_anomaly=None),
        reference_time=start,
        description={**simulation.description, "PN_approximant": name},
    )
    return hybrid, joined


def _joined_times(simulation: Simulation, early: Floats, window: Window) -> Floats:
    """The inspiral's times, then the run's; more of them if it gave amplitude and phase on a coarse grid."""
    late = simulation.t[simulation.t >= window[0]]
    if simulation.modes[2, 2].phase is not None:
        late = subdivided(late, simulation.complete_orbit.omega, _PHASE_STEP)
    last_step = early[-1] - early[-2] if len(early) > 1 else 1.0
    bridge = np.arange(early[-1], late[0], last_step)[1:-1]
    return np.concatenate([early, bridge, late])


def _with_measured_eccentricity(hybrid: Simulation) -> Simulation:
    """As the waveform shows it at the new start. The model's own is defined otherwise."""
    eccentricity, anomaly = measure_eccentricity(hybrid, survey_of(hybrid.modes)) or (None, None)
    return hybrid.changed(binary=replace(hybrid.binary, eccentricity=eccentricity, mean_anomaly=anomaly))


def _error_bar(choice: Choice, hybrid: Simulation, total_mass: float) -> list[Alternative]:
    """Empty without a second model, since the variations of one model say little."""

    def those_that_can_be_built(others: list[OtherInspiral]) -> Iterator[Alternative]:
        for other in others:
            with suppress(InputError):
                yield alternative(other.description, other.align(), choice.alignment, hybrid, total_mass)

    second_model = next(those_that_can_be_built(choice.models), None)
    if second_model is None:
        return []
    return [second_model, *those_that_can_be_built(choice.variations)]


def _notes(simulation: Simulation, record: Hybrid, *, has_memory: bool) -> list[Note]:
    binary = simulation.binary
    name = record.approximant
    residual = record.residuals["2,2"]
    start, end = record.window
    text = (
        f"{name} was blended in from t = {start:.0f} to {end:.0f} M, "
        f"where its (2,2) mode differs from the run's by {residual:.1e}."
    )
    notes = [Note("hybrid", text)]
    if binary.kind == "precessing" and not is_post_newtonian(name):
        text = f"{name} gives the frequency and the co-precessing modes, and PN equations their precession."
        notes.append(Note("hybrid", text))
    if (2, 0) in simulation.modes and not has_memory:
        notes.append(Note("hybrid", "The run shows no memory in the window, so the inspiral was given none."))

    notes += _warnings_of_tides(binary, name)
    if binary.eccentricity is None and name != eob.ECCENTRIC:
        notes.append(Note("hybrid-eccentricity", "the run's eccentricity is not known, and the inspiral is circular."))
    if residual > _POOR_FIT:
        notes.append(Note("hybrid-fit", "the inspiral fits the run poorly; try another --window or --approximant."))
    if not record.alternatives:
        notes.append(Note("hybrid-error-bar", "no second model could be built, so the inspiral has no error bar."))
    return notes


def _warnings_of_tides(binary: Binary, approximant: str) -> list[Note]:
    unknown = []
    if binary.object1 == "NS" and binary.lambda1 is None:
        unknown.append("lambda1")
    if binary.object2 == "NS" and binary.lambda2 is None:
        unknown.append("lambda2")
    if unknown:
        text = f"the inspiral lacks a neutron star's tides; give {' and '.join(unknown)} with --metadata."
        return [Note("hybrid-tides", text)]
    if any(binary.tides) and not is_post_newtonian(approximant) and approximant not in TIDAL:
        return [Note("hybrid-tides", f"{approximant} has no tides, so lambda1 and lambda2 were not used.")]
    return []
