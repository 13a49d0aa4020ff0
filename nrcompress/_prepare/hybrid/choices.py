"""The inspiral that a hybrid gets, and the others that give its error bar."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..._base.errors import InputError
from ..._base.notes import Note
from ..._models import eob
from ..._models.eccentric import check_range
from ..._models.inspiral import Inspiral, approximants
from ..._settings.hybridize import HybridSettings
from ..._simulation.mode import Multipoles
from ..._simulation.record import Alternative
from ..._simulation.simulation import Simulation
from .alignment import Aligned, align, choose_window, second_window, state_at
from .eccentric import align_eccentric

Window = tuple[float, float]
Other = tuple[str, Callable[[], Aligned]]
_SPIN_TILT = 2.0  # degrees; a judgement of how far the horizons' spins are from post-Newtonian ones


@dataclass(frozen=True)
class Choice:
    name: str
    alignment: Aligned
    models: list[Other]
    """The first that can be built is the second model."""
    variations: list[Other]
    notes: tuple[Note, ...] = ()


def choose_inspiral(
    simulation: Simulation, settings: HybridSettings, run: Multipoles, lowest: float, *, refined: bool
) -> Choice:
    assert simulation.record.sign is not None
    eccentric = _needs_eccentricity(simulation, settings)
    window, sign = choose_window(simulation, settings.window), simulation.record.sign.file
    later = second_window(simulation, window)
    in_later = "the window {:.0f} to {:.0f} M".format(*later)
    if eccentric:
        fit = partial(align_eccentric, simulation, run, sign=sign, lowest=0.97 * lowest)
        chosen = fit(window)
        second = f"{eob.ECCENTRIC} at second order in e", partial(fit, window, like=chosen, lower_order=True)
        return Choice(eob.ECCENTRIC, chosen, [second], [(in_later, partial(fit, later, like=chosen))])

    state, notes = state_at(simulation, sum(window) / 2), []

    @cache
    def inspiral(name: str) -> Inspiral:
        return Inspiral.of(name, simulation.binary, state, 0.95 * lowest, refined=refined)

    def aligned(name: str, window: Window = window, tilt: float = 0.0) -> Aligned:
        return align(simulation, run, inspiral(name), window, sign, tilt)

    name, *others = approximants(settings.approximant, simulation.binary)
    while True:
        try:
            alignment = aligned(name)
            break
        except InputError as error:
            if settings.approximant != "auto" or not others:
                raise
            notes.append(Note("hybrid-fallback", f"{others[0]} was used, since {str(error).split(';')[0]}."))
            name, *others = others
    variations: list[Other] = [(in_later, partial(aligned, name, later))]
    if state.precesses:
        variations += [
            (
                "other precession equations",
                partial(align, simulation, run, inspiral(name).with_other_precession(), window, sign),
            ),
            (f"the spins tilted by {_SPIN_TILT:g} degrees", partial(aligned, name, tilt=np.radians(_SPIN_TILT))),
        ]
    return Choice(name, alignment, [(one, partial(aligned, one)) for one in others], variations, tuple(notes))


def built(others: list[Other], use: Callable[[str, Aligned], Alternative]) -> Iterator[Alternative]:
    """Those that can be."""
    for name, aligned in others:
        with suppress(InputError):
            yield use(name, aligned())


def _needs_eccentricity(simulation: Simulation, settings: HybridSettings) -> bool:
    eccentricity, limit = simulation.binary.eccentricity or 0.0, settings.max_eccentricity
    if eccentricity <= limit and settings.approximant != eob.ECCENTRIC:
        return False
    origin = ", measured from its waveform" if "eccentricity" in simulation.record.derived else ""
    cause = f"the run's eccentricity is {eccentricity:.3g}{origin}, above --max-eccentricity {limit:g}. "
    try:
        if settings.approximant not in ("auto", eob.ECCENTRIC):
            raise InputError(f"--approximant {eob.ECCENTRIC} is eccentric")
        check_range(simulation.binary)
        eob.require(eob.ECCENTRIC)
    except InputError as error:
        raise InputError(cause * (eccentricity > limit) + str(error)) from None
    return True
