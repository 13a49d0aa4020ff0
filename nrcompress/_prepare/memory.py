"""Adding the memory to a strain, or removing it. Either way, the first step is to find how much of it is there."""

from dataclasses import replace

import numpy as np

from .._base.arrays import Complexes, Floats, integral
from .._base.errors import InputError
from .._base.notes import Note
from .._base.rotation import ModeRotation, frame_rotor, perpendicular, unit
from .._extraction.memory import kept_by_integration, memory_rates
from .._measure.inspiral import measure
from .._measure.radiation import Radiation
from .._measure.survey import Survey
from .._simulation.mode import Index, Mode, Multipoles
from .._simulation.record import Memory
from .._simulation.simulation import Simulation
from .._spline.bspline import Grid

_HIGHEST_L = 6  # of the flux, and of the memory; what is above is under a thousandth of it
_SECULAR = 2e-3  # of the largest rise; a mode whose memory rises by less only oscillates, and is left as it is
_CUTOFFS = np.geomspace(0.003, 0.3, 15)  # M omega, that are tried for a strain that others integrated
_UNCLEAR = 0.3  # of the memory's own spread; a secular part that no choice explains better gets a warning
_CLEARLY = 1.2  # times better that one of those, or the other sign, must fit than the plain choice
_ORBIT_SAMPLES = 120  # at least
_SETTLED = 60.0  # M after the peak, from which the modes are constant enough to tell their constant


def with_memory(simulation: Simulation, survey: Survey, choice: str) -> Simulation:
    """`choice` is keep, add or remove. The memory that is added is zero at the first sample."""
    if choice == "keep":
        return simulation
    if simulation.record.sign is None:
        raise InputError(f"--memory {choice} needs a bound orbit, which fixes the strain's overall sign")
    t, sources = simulation.finer_times(2 * np.pi / _ORBIT_SAMPLES), [i for i in simulation.modes if i[0] <= _HIGHEST_L]
    wanted = [(l, m) for l in range(2, max(sources)[0] + 1) for m in range(-l, l + 1)]
    news = np.array([Grid(t).through(simulation.modes[index].curve()(t)).derivative()(t) for index in sources])
    physical = np.array([integral(t, rate) for rate in memory_rates(news, sources, wanted)])
    quarter = measure(
        simulation.modes, survey, simulation.start
    ).bodies.quarter  # (4,4) tells the sign; without it, (2,0) may
    signs = [simulation.record.sign.file, -simulation.record.sign.file] if quarter is None else [-1 if quarter else 1]
    fits = {sign: _fit(simulation, t, -sign * physical, wanted) for sign in signs}
    sign = min(signs, key=lambda sign: fits[sign][1] * (1 if sign == signs[0] else _CLEARLY))
    memory, (cutoffs, _, misfit) = -sign * physical, fits[sign]
    there = memory * (cutoffs[0] == 0) if cutoffs[0] in (0, np.inf) else kept_by_integration(t, memory, cutoffs)
    change, rises = (memory if choice == "add" else 0) - there, np.abs(memory[:, -1])
    modes, grid = dict(simulation.modes), Grid(t)
    secular = [i for i, rise in zip(wanted, rises, strict=True) if rise > _SECULAR * rises.max()]
    if choice == "remove" or cutoffs[0] > 0:
        for index in (i for i in secular if i in modes or (choice == "add" and i[1] == 0)):
            h = modes[index].curve()(t) if index in modes else 0j * t
            modes[index] = Mode(grid, h + change[wanted.index(index)])
        modes = _without_constants(
            modes, simulation, survey, dict(zip(wanted, memory * (choice == "add"), strict=True)), secular
        )
    had = {0.0: "all", np.inf: "none"}.get(cutoffs[0], "part")
    rise = float(f"{np.linalg.norm(memory[:5, -1]):.4g}")
    done = {"add": "nothing was added" if had == "all" else "the rest was added", "remove": "it was removed"}[choice]
    notes = [
        Note(
            "memory", f"The energy flux gives a memory of {rise:.3g} in l = 2. The source had {had} of it, and {done}."
        )
    ]
    if misfit > _UNCLEAR:
        text = f"the slow part of l = 2 is not the memory's, nor what an integration leaves of it, by {misfit:.0%}."
        notes.append(Note("memory-unclear", text))
    record = replace(simulation.record, memory=Memory(choice, had, rise))
    return simulation.changed(*notes, modes=dict(sorted(modes.items())), record=record)


def _without_constants(
    modes: dict[Index, Mode],
    simulation: Simulation,
    survey: Survey,
    memory: dict[Index, Complexes],
    secular: list[Index],
) -> dict[Index, Mode]:
    """Each secular mode then rings down to its `memory`. Without a ringdown, it starts about zero."""
    early = Radiation(modes, survey, simulation.start)
    for l, m in (index for index in secular if index in modes):
        mode = modes[l, m]
        late = mode.t > max(_SETTLED, (_SETTLED + mode.t[-1]) / 2)
        rings_down = simulation.record.merges and late.any() and simulation.binary.object1 == "BH"
        constant = (mode.values - memory[l, m])[late].mean() if rings_down else early.constants(l)[l + m, 0]
        modes = modes | {(l, m): Mode(mode.grid, mode.values - constant)}
    return modes


def _fit(simulation: Simulation, t: Floats, memory: Complexes, wanted: list[Index]) -> tuple[Floats, float, float]:
    """The cut-off of each mode's integration: 0 if it has all of its memory, and infinite if none.

    Also what that leaves unexplained of l = 2: its size, and its share along the memory.
    """
    if (2, 0) not in simulation.modes:
        return np.full(len(wanted), np.inf), 0.0, 0.0
    # About the orbit's axis of the moment, m = 0 is free of the waves that precession mixes into the inertial one.
    lnhat = simulation.complete_orbit.lnhat
    axis = unit(lnhat.linear_at(t))
    direction = ModeRotation(frame_rotor(perpendicular(axis[0]), axis), 2)(np.eye(5, dtype=complex)[:, [2]]).conj()
    weights = np.sqrt(np.gradient(t))
    constants = np.linalg.svd((np.vstack([direction.real, direction.imag]) * weights).T, full_matrices=False)
    constants = constants.U[:, 1e-3 * constants.S[0] < constants.S]

    def slow(rows: Complexes) -> Floats:
        values = (direction * rows).sum(axis=0).real * weights
        return np.asarray(values - constants @ (values @ constants))

    own, whole = slow(Multipoles(simulation.modes)(2, t)), slow(memory[:5])

    def kept(cutoffs: Floats) -> Floats:
        return slow(kept_by_integration(t, memory[:5], cutoffs[:5]))

    extraction = simulation.record.extraction
    if extraction and any(note.code == "integrated" for note in simulation.notes):
        cutoffs = np.array([extraction.cutoffs.get(f"{l},{m}", 1.0) for l, m in wanted])
        left: Floats = own - kept(cutoffs)
    else:
        trials: dict[float, Floats] = {0.0: own - whole, np.inf: own} | {
            one: own - kept(np.full(5, one)) for one in _CUTOFFS
        }
        best = min(trials, key=lambda one: np.linalg.norm(trials[one]) * (1 if one in (0, np.inf) else _CLEARLY))
        cutoffs, left = np.full(len(wanted), best), trials[best]
    return cutoffs, float(np.linalg.norm(left)), float(abs(left @ whole) / (whole @ whole))
