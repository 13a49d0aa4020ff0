"""The inspiral that a hybrid gets, and the others that give its error bar."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._models import eob
from ..._models.eccentric import Apastron, check_range
from ..._models.inspiral import Inspiral, approximants
from ..._models.spin_taylor import State
from ..._settings.hybridize import HybridSettings
from ..._simulation.mode import Multipoles
from ..._simulation.record import Hybrid, HybridFit
from ..._simulation.simulation import Simulation
from .alignment import Aligned, Alignment, align, state_at
from .eccentric import EccentricAlignment, align_eccentric, orbit_reaching
from .window import Window, choose_window, middle_of, second_window

_SPIN_TILT = 2.0  # degrees; a judgement of how far the horizons' spins are from post-Newtonian ones
# At very unequal masses the usual variations share their errors, so two more are made. Their sizes grow as (m1 - m2)^2,
# and cover the worst differences from SEOBNRv5PHM; a quarter of them would cover the median.
_VERY_UNEQUAL = 0.5  # m1 - m2, at a mass ratio of 3
_CHIRP_LAG = 0.007  # of the rate at which the frequency rises
_PRECESSION_LAG = 16.0  # times M Omega, of the rate of precession,
_GREATEST_PRECESSION_LAG = 0.7  # and at most this, so that the precession keeps its sense through the window
# A model is generated from these parts of the hybrid's first frequency, to leave room for the fit and the error bar.
_CIRCULAR_ROOM = 0.95
_ECCENTRIC_ROOM = 0.97


class OtherInspiral(NamedTuple):
    description: str
    align: Callable[[], Aligned]
    """Raises an InputError if that inspiral cannot be built."""


@dataclass(frozen=True)
class Choice:
    name: str
    alignment: Aligned
    fit: HybridFit
    """The same, as a file records it."""
    models: list[OtherInspiral]
    """The first that can be built is the second model."""
    variations: list[OtherInspiral]
    """Of the chosen model."""
    notes: tuple[Note, ...] = ()


def choose_inspiral(
    simulation: Simulation, settings: HybridSettings, run: Multipoles, lowest: float, *, refined: bool
) -> Choice:
    """Fit an inspiral that begins below M Omega = `lowest`. `refined` is as for `Inspiral.of`."""
    assert simulation.record.sign is not None
    sign = simulation.record.sign.file
    is_eccentric = _needs_eccentricity(simulation, settings)
    window = choose_window(simulation, settings.window)
    if is_eccentric:
        return _eccentric_choice(simulation, run, window, sign, lowest)

    state = state_at(simulation, middle_of(window))

    @cache
    def inspiral(name: str) -> Inspiral:
        return Inspiral.of(name, simulation.binary, state, _CIRCULAR_ROOM * lowest, refined=refined)

    def aligned(name: str, window: Window = window, tilt: float = 0.0) -> Alignment:
        return align(simulation, run, inspiral(name), window, sign, tilt)

    # With "auto", a model that fails gives way to the next best.
    name, *other_names = approximants(settings.approximant, simulation.binary)
    notes = []
    while True:
        try:
            alignment = aligned(name)
            break
        except InputError as error:
            if settings.approximant != "auto" or not other_names:
                raise
            name, *other_names = other_names
            cause = str(error).split(";")[0]
            notes.append(Note("hybrid-fallback", f"{name} was used, since {cause}."))

    later = second_window(simulation, window)
    variations = [OtherInspiral(_window_text(later), partial(aligned, name, later))]
    if state.precesses:
        other_equations = partial(align, simulation, run, inspiral(name).with_other_precession(), window, sign)
        tilted_spins = partial(aligned, name, tilt=np.radians(_SPIN_TILT))
        variations.append(OtherInspiral("other precession equations", other_equations))
        variations.append(OtherInspiral(f"the spins tilted by {_SPIN_TILT:g} degrees", tilted_spins))
    for description, other in _lagging_inspirals(inspiral(name), state).items():
        variations.append(OtherInspiral(description, partial(align, simulation, run, other, window, sign)))
    models = [OtherInspiral(other, partial(aligned, other)) for other in other_names]

    aligned_spin1, aligned_spin2 = np.array([state.spin1, state.spin2]) @ state.lnhat
    fit = _fit_of(alignment.state, (aligned_spin1, aligned_spin2), highest_omega=float(alignment.highest))
    return Choice(name, alignment, fit, models, variations, tuple(notes))


def _lagging_inspirals(inspiral: Inspiral, state: State) -> dict[str, Inspiral]:
    """For very unequal masses, the inspiral with its chirp and with its precession slowed, each by its description."""
    mass_difference = 2 * inspiral.pn.mass1 - 1
    if mass_difference < _VERY_UNEQUAL:
        return {}
    inspirals = {}
    if inspiral.model is not None:  # the chirp of plain post-Newtonian theory is far enough from the second model's
        lag = _CHIRP_LAG * mass_difference**2
        inspirals[f"a chirp that is {lag:.1%} slower in the window"] = replace(inspiral, chirp_lag=lag)
    if state.precesses:
        lag = min(_PRECESSION_LAG * mass_difference**2 * float(state.v) ** 3, _GREATEST_PRECESSION_LAG)
        inspirals[f"a precession that is {lag:.0%} slower in the window"] = replace(inspiral, precession_lag=lag)
    return inspirals


def _eccentric_choice(simulation: Simulation, run: Multipoles, window: Window, sign: int, lowest: float) -> Choice:
    """There is only one eccentric model, so its own lower order stands in for a second."""
    aligned = partial(align_eccentric, simulation, run, sign=sign, lowest=_ECCENTRIC_ROOM * lowest)
    chosen = aligned(window)
    lower_order = partial(aligned, window, like=chosen, lower_order=True)
    models = [OtherInspiral(f"{eob.ECCENTRIC} at second order in e", lower_order)]
    later = second_window(simulation, window)
    variations = [OtherInspiral(_window_text(later), partial(aligned, later, like=chosen))]

    apastron = chosen.orbit.apastron
    fit = _fit_of(chosen.frame, apastron.spins, apastron=(apastron.eccentricity, apastron.omega, apastron.time))
    return Choice(eob.ECCENTRIC, chosen, fit, models, variations)


def _window_text(window: Window) -> str:
    return f"the window {window[0]:.0f} to {window[1]:.0f} M"


def _needs_eccentricity(simulation: Simulation, settings: HybridSettings) -> bool:
    """If the eccentric model is needed or asked for, and cannot be used, the hybrid is refused."""
    eccentricity = simulation.binary.eccentricity or 0.0
    is_too_eccentric = eccentricity > settings.max_eccentricity
    if not is_too_eccentric and settings.approximant != eob.ECCENTRIC:
        return False
    try:
        if settings.approximant not in ("auto", eob.ECCENTRIC):
            raise InputError(f"--approximant {eob.ECCENTRIC} is eccentric")
        check_range(simulation.binary)
        eob.require(eob.ECCENTRIC)
    except InputError as error:
        if not is_too_eccentric:
            raise
        origin = ", measured from its waveform" if "eccentricity" in simulation.record.derived else ""
        raise InputError(
            f"the run's eccentricity is {eccentricity:.3g}{origin}, above --max-eccentricity "
            f"{settings.max_eccentricity:g}. {error}"
        ) from None
    return True


def _fit_of(
    state: State,
    model_spins: tuple[float, float],
    *,
    highest_omega: float | None = None,
    apastron: tuple[float, float, float] | None = None,
) -> HybridFit:
    return HybridFit(
        v=float(state.v),
        spin1=state.spin1.tolist(),
        spin2=state.spin2.tolist(),
        lnhat=state.lnhat.tolist(),
        nhat=state.nhat.tolist(),
        model_spins=model_spins,
        highest_omega=highest_omega,
        apastron=apastron,
    )


def recorded_alignment(simulation: Simulation, record: Hybrid, fit: HybridFit, lowest: float) -> Aligned:
    """The inspiral of `choose_inspiral`, built from a file's record of it."""
    state = State(np.array(fit.v), np.array(fit.spin1), np.array(fit.spin2), np.array(fit.lnhat), np.array(fit.nhat))
    rotation = np.array(record.rotation)
    if fit.apastron is not None:
        eob.require(eob.ECCENTRIC)
        apastron = Apastron(simulation.binary.mass1, fit.model_spins, *fit.apastron)
        orbit = orbit_reaching(apastron, _ECCENTRIC_ROOM * lowest, record.window[0])
        return EccentricAlignment(orbit, record.window, state, record.time_shift, rotation)

    # A model takes from its state only the spins along LNhat.
    x, _, z = np.eye(3)
    model_state = State(state.v, fit.model_spins[0] * z, fit.model_spins[1] * z, z, x)
    inspiral = Inspiral.of(
        record.approximant, simulation.binary, model_state, _CIRCULAR_ROOM * lowest, refined=record.refined
    )
    assert fit.highest_omega is not None
    return Alignment(inspiral, record.window, state, fit.highest_omega, record.time_shift, rotation)
