"""A hybrid: the inspiral before the window, the simulation after it, and a smooth blend within."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._base.units import orbital_frequency, wave_frequency
from ..._measure.survey import survey_of
from ..._models import eob
from ..._models.aligned import TIDAL
from ..._settings.hybridize import HybridSettings
from ..._simulation.mode import Multipoles
from ..._simulation.orbit import Series
from ..._simulation.record import Alternative, Hybrid
from ..._simulation.simulation import Simulation
from ..orbit.eccentricity import measure_eccentricity
from .choices import Choice, Window, built, choose_inspiral
from .error_bar import alternative
from .modes import hybrid_modes
from .orbit import hybrid_orbit

_POOR_FIT = 0.05  # the relative difference of (2,2) in the window, for a warning
_PHASE_STEP = 0.05  # radians of orbit between the complex samples that are made of amplitude and phase


def attach_inspiral(simulation: Simulation, settings: HybridSettings, like: Hybrid | None) -> Simulation:
    """`like` is the record of a hybrid that is to be built again, which needs no error bar."""
    if settings.total_mass is None or settings.f_start is None:
        raise InputError("a hybrid needs --total-mass and --f-start, which together say how long it must be")
    mass, omega = settings.total_mass, orbital_frequency(settings.total_mass, settings.f_start) * (1 - 1e-9)
    if omega >= (own := simulation.complete_orbit.omega.values[0]):
        raise InputError(
            f"the run already starts at {wave_frequency(settings.total_mass, own):.4g} Hz for {settings.total_mass:g} "
            f"solar masses, which is below --f-start {settings.f_start:g}; use `nrcompress convert`"
        )
    assert simulation.record.sign is not None
    run, sign, refined = Multipoles(simulation.modes), simulation.record.sign.file, like is None or like.refined
    if like is not None:  # another release may choose otherwise
        settings = replace(settings, approximant=like.approximant, window=like.window)
    choice = choose_inspiral(simulation, settings, run, omega, refined=refined)
    alignment, window = choice.alignment, choice.alignment.window
    evolved = alignment.evolve(0.99 * omega)
    start = float(Series(evolved.values[:, 0] ** 3, evolved.t).quintic_at(omega))
    early = np.append(start, evolved.t[(evolved.t > start + 5) & (evolved.t < window[0] - 1)])
    t = _joined_times(simulation, early, window)
    modes, residuals, noise, grows = hybrid_modes(simulation, run, alignment, evolved, t, sign)
    orbit = hybrid_orbit(simulation, evolved, early, alignment)
    hybrid = simulation.changed(
        modes=modes,
        orbit=orbit,
        binary=replace(orbit.binary_at_start(simulation.binary), eccentricity=0.0, mean_anomaly=None),
        reference_time=start,
        description={**simulation.description, "PN_approximant": choice.name},
    )
    if choice.name == eob.ECCENTRIC:
        hybrid = _with_eccentricity(hybrid)
    alternatives = [] if like else _error_bar(choice, hybrid, mass)
    record = Hybrid(
        choice.name, window, alignment.time_shift, alignment.rotation.tolist(), residuals, noise, alternatives, refined
    )
    notes = [*choice.notes, *_notes(simulation, record, grows)]
    if not (like or alternatives):
        notes.append(Note("hybrid-error-bar", "no second model could be built, so the inspiral has no error bar."))
    return hybrid.changed(*notes, record=replace(simulation.record, hybrid=record))


def _error_bar(choice: Choice, hybrid: Simulation, total_mass: float) -> list[Alternative]:
    """Empty without a second model, since the variations of one model say little."""
    compared = partial(alternative, chosen=choice.alignment, hybrid=hybrid, total_mass=total_mass)
    second = next(built(choice.models, compared), None)
    return [] if second is None else [second, *built(choice.variations, compared)]


def _with_eccentricity(hybrid: Simulation) -> Simulation:
    """As the waveform shows it at the new start. The model's own is defined otherwise."""
    eccentricity, anomaly = measure_eccentricity(hybrid, survey_of(hybrid.modes)) or (None, None)
    return hybrid.changed(binary=replace(hybrid.binary, eccentricity=eccentricity, mean_anomaly=anomaly))


def _notes(simulation: Simulation, record: Hybrid, grows: bool) -> list[Note]:
    residual, binary, name = record.residuals["2,2"], simulation.binary, record.approximant
    notes = [
        Note(
            "hybrid",
            f"{name} was blended in from t = {record.window[0]:.0f} to {record.window[1]:.0f} M, "
            f"where its (2,2) mode differs from the run's by {residual:.1e}.",
        )
    ]
    is_pn = name.startswith("SpinTaylor")
    if binary.kind == "precessing" and not is_pn:
        notes.append(
            Note(
                "hybrid",
                f"{name} gives the frequency and the co-precessing modes, and PN equations their precession.",
            )
        )
    if (2, 0) in simulation.modes and not grows:
        notes.append(Note("hybrid", "The run shows no memory in the window, so the inspiral was given none."))
    if unknown := [
        f"lambda{b}" for b in "12" if getattr(binary, f"object{b}") == "NS" and getattr(binary, f"lambda{b}") is None
    ]:
        notes.append(
            Note(
                "hybrid-tides",
                f"the inspiral lacks a neutron star's tides; give {' and '.join(unknown)} with --metadata.",
            )
        )
    elif any(binary.tides) and not is_pn and name not in TIDAL:
        notes.append(Note("hybrid-tides", f"{name} has no tides, so lambda1 and lambda2 were not used."))
    if binary.eccentricity is None and name != eob.ECCENTRIC:
        notes.append(Note("hybrid-eccentricity", "the run's eccentricity is not known, and the inspiral is circular."))
    if residual > _POOR_FIT:
        notes.append(Note("hybrid-fit", "the inspiral fits the run poorly; try another --window or --approximant."))
    return notes


def _joined_times(simulation: Simulation, early: Floats, window: Window) -> Floats:
    """The inspiral's times, then the run's; more of them if it gave amplitude and phase on a coarse grid."""
    t = simulation.t[simulation.t >= window[0]]
    steps = np.diff(t) * np.interp(t[1:], simulation.complete_orbit.omega.t, simulation.complete_orbit.omega.values)
    if simulation.modes[2, 2].phase is not None:
        places = np.append(0, np.cumsum(np.ceil(steps / _PHASE_STEP)))
        t = np.interp(np.arange(places[-1] + 1), places, t)
    bridge = np.arange(early[-1], t[0], early[-1] - early[-2] if len(early) > 1 else 1.0)[1:-1]
    return np.concatenate([early, bridge, t])
