"""Adding the memory to a strain, or removing it. Either way, the first step is to find how much of it is there.

A mode's cut-off says that. It is the frequency below which an integration has damped the memory: 0 if the mode has
all of its memory, and infinite if it has none.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Complexes, Floats, integral, to_digits
from .._base.errors import InputError
from .._base.notes import Note
from .._base.rotation import ModeRotation, frame_rotor, perpendicular, unit
from .._extraction.memory import kept_by_integration, memory_rates
from .._measure.inspiral import measure
from .._measure.radiation import Radiation
from .._measure.survey import Survey
from .._simulation.mode import Index, Mode, Multipoles
from .._simulation.record import Memory, MemoryFit, mode_index, mode_name
from .._simulation.simulation import Simulation
from .._spline.bspline import Grid

_HIGHEST_L = 6  # of the flux, and of the memory; what is above is under a thousandth of it
_SECULAR = 2e-3  # of the largest rise; a mode whose memory rises by less only oscillates, and is left as it is
_TRIAL_CUTOFFS = np.geomspace(0.003, 0.3, 15)  # M omega, for a strain that others integrated
_UNCLEAR = 0.3  # of the memory's own spread; a secular part that no choice explains better gets a warning
_CLEARLY = 1.2  # times better that one of those, or the other sign, must fit than the plain choice
_ORBIT_SAMPLES = 120  # at least
_SETTLED = 60.0  # M after the peak, from which the modes are steady enough to measure their final value
_QUADRUPOLE = slice(0, 5)  # the rows of l = 2


@dataclass(frozen=True)
class _FluxMemory:
    """The memory that the modes' own energy flux leaves. It is zero at the first time."""

    t: Floats
    indices: list[Index]
    """Every mode up to the highest l that is used."""
    rows: Complexes
    """One for each of those, with the overall sign of current SXS files."""

    @classmethod
    def of(cls, simulation: Simulation) -> "_FluxMemory":
        t = simulation.finer_times(2 * np.pi / _ORBIT_SAMPLES)
        radiating = [(l, m) for l, m in simulation.modes if l <= _HIGHEST_L]
        lmax = max(l for l, _ in radiating)
        indices = [(l, m) for l in range(2, lmax + 1) for m in range(-l, l + 1)]

        grid = Grid(t)
        news = np.array([grid.through(simulation.modes[index].curve()(t)).derivative()(t) for index in radiating])
        rates = memory_rates(news, radiating, indices)
        return cls(t, indices, np.array([integral(t, rate) for rate in rates]))

    def with_sign(self, sign: int) -> Complexes:
        """The rows for modes of this overall sign, which is +1 for that of LAL's models."""
        return -sign * self.rows


@dataclass(frozen=True)
class _Content:
    """How much memory the source has, if its modes have the overall sign `sign`."""

    sign: int
    cutoffs: Floats
    """For each of the `indices` of `_FluxMemory`."""
    residual: float
    """The norm of the slow part of l = 2 that this leaves unexplained."""
    misfit: float
    """That part's projection on the memory, as a share of it."""


def with_memory(simulation: Simulation, survey: Survey, choice: str) -> Simulation:
    """`choice` is keep, add or remove. The memory that is added is zero at the first sample."""
    if choice == "keep":
        return simulation
    if simulation.record.sign is None:
        raise InputError(f"--memory {choice} needs a bound orbit, which fixes the strain's overall sign")

    # 1. Compute the memory, and find how much of it the source has. All modes are of one kind: all, none or part.
    flux = _FluxMemory.of(simulation)
    content = _best_content(simulation, survey, flux, usual_sign=simulation.record.sign.file)
    source_had = {0.0: "all", np.inf: "none"}.get(content.cutoffs[0], "part")

    # 2. Change the modes whose memory rises.
    secular = []
    if choice == "remove" or source_had != "all":
        secular = _secular_modes(simulation, flux, choice)
    changes = _changes(flux, content.sign, content.cutoffs, choice)
    modes = _changed_modes(simulation, flux, changes, secular)

    # 3. The source counted each mode from some constant. Take that out, so that only our memory is left at the end.
    memory = flux.with_sign(content.sign) if choice == "add" else np.zeros_like(flux.rows)
    constants = _constants(simulation, survey, modes, {index: memory[flux.indices.index(index)] for index in secular})

    fit = MemoryFit(
        sign=content.sign,
        cutoffs=[None if cutoff == np.inf else cutoff for cutoff in content.cutoffs.tolist()],
        constants={mode_name(index): (value.real, value.imag) for index, value in constants.items()},
    )
    rise = to_digits(np.linalg.norm(flux.rows[_QUADRUPOLE, -1]), 4)
    record = Memory(choice, source_had, rise, fit)
    return simulation.changed(
        *_notes(record, content.misfit),
        modes=_less_constants(modes, constants),
        record=replace(simulation.record, memory=record),
    )


def with_recorded_memory(simulation: Simulation, record: Memory) -> Simulation:
    """Add or remove the memory with the fit that a file has recorded."""
    fit = record.fit
    assert fit is not None
    cutoffs = np.array([np.inf if cutoff is None else cutoff for cutoff in fit.cutoffs])
    constants = {mode_index(name): complex(*parts) for name, parts in fit.constants.items()}
    flux = _FluxMemory.of(simulation)
    if len(cutoffs) != len(flux.indices):
        raise InputError("the file's memory was computed from a different set of modes than this source has")
    modes = _changed_modes(simulation, flux, _changes(flux, fit.sign, cutoffs, record.choice), list(constants))
    return simulation.changed(modes=_less_constants(modes, constants), record=replace(simulation.record, memory=record))


def _notes(record: Memory, misfit: float) -> list[Note]:
    if record.choice == "remove":
        action = "it was removed"
    elif record.source_had == "all":
        action = "nothing was added"
    else:
        action = "the rest was added"
    text = (
        f"The energy flux gives a memory of {record.rise:.3g} in l = 2. The source had {record.source_had} of it, "
        f"and {action}."
    )
    notes = [Note("memory", text)]
    if misfit > _UNCLEAR:
        text = (
            f"the slowly varying part of l = 2 differs by {misfit:.0%} from both the memory and what an integration "
            "would leave of it."
        )
        notes.append(Note("memory-unclear", text))
    return notes


def _secular_modes(simulation: Simulation, flux: _FluxMemory, choice: str) -> list[Index]:
    """The modes to change: those whose memory rises, if the source has them or they are m = 0 and to be added."""
    rises = np.abs(flux.rows[:, -1])
    secular = []
    for (l, m), rise in zip(flux.indices, rises, strict=True):
        belongs_in_file = (l, m) in simulation.modes or (choice == "add" and m == 0)
        if belongs_in_file and rise > _SECULAR * rises.max():
            secular.append((l, m))
    return secular


def _changes(flux: _FluxMemory, sign: int, cutoffs: Floats, choice: str) -> Complexes:
    """Each mode loses the memory that it had, and gets the whole of it if that is to be added."""
    memory = flux.with_sign(sign)
    in_source = _memory_in_source(flux.t, memory, cutoffs)
    return memory - in_source if choice == "add" else -in_source


def _changed_modes(
    simulation: Simulation, flux: _FluxMemory, changes: Complexes, secular: list[Index]
) -> dict[Index, Mode]:
    """All modes, with their row of `changes` added to the `secular` ones."""
    modes = dict(simulation.modes)
    grid = Grid(flux.t)
    for index in secular:
        h = modes[index].curve()(flux.t) if index in modes else 0
        modes[index] = Mode(grid, h + changes[flux.indices.index(index)])
    return dict(sorted(modes.items()))


def _memory_in_source(t: Floats, memory: Complexes, cutoffs: Floats) -> Complexes:
    """What modes with these cut-offs have of their memory. Either all cut-offs are 0, or all infinite, or none is."""
    if cutoffs[0] == 0:
        return memory
    if cutoffs[0] == np.inf:
        return np.zeros_like(memory)
    return kept_by_integration(t, memory, cutoffs)


def _constants(
    simulation: Simulation, survey: Survey, modes: Mapping[Index, Mode], memory: Mapping[Index, Complexes]
) -> dict[Index, complex]:
    """What to subtract so that each changed mode rings down to its `memory`, or else starts about zero."""
    radiation = Radiation(modes, survey, simulation.start)
    rings_down = simulation.record.merges and simulation.binary.object1 == "BH"
    constants = {}
    for l, m in memory:
        mode = modes[l, m]
        late = mode.t > max(_SETTLED, (_SETTLED + mode.t[-1]) / 2)
        if rings_down and late.any():
            constants[l, m] = complex((mode.values - memory[l, m])[late].mean())
        else:
            constants[l, m] = complex(radiation.constants(l)[l + m, 0])
    return constants


def _less_constants(modes: Mapping[Index, Mode], constants: Mapping[Index, complex]) -> dict[Index, Mode]:
    changed = {index: Mode(modes[index].grid, modes[index].values - value) for index, value in constants.items()}
    return {**modes, **changed}


def _best_content(simulation: Simulation, survey: Survey, flux: _FluxMemory, usual_sign: int) -> _Content:
    """The memory has the modes' overall sign. (4,4) shows that; without it, the slow part of l = 2 may."""
    quarter = measure(simulation.modes, survey, simulation.start).bodies.quarter
    if quarter is not None:
        return _content_for_sign(simulation, flux, -1 if quarter else 1)
    usual = _content_for_sign(simulation, flux, usual_sign)
    opposite = _content_for_sign(simulation, flux, -usual_sign)
    return opposite if opposite.residual * _CLEARLY < usual.residual else usual


def _content_for_sign(simulation: Simulation, flux: _FluxMemory, sign: int) -> _Content:
    """The cut-offs that explain the slow part of the source's l = 2 modes best."""
    if (2, 0) not in simulation.modes:
        return _Content(sign, np.full(len(flux.indices), np.inf), 0.0, 0.0)
    slow_part = _SlowPart(simulation, flux.t)
    memory = flux.with_sign(sign)[_QUADRUPOLE]
    of_source = slow_part(Multipoles(simulation.modes)(2, flux.t))

    def unexplained(cutoffs: Floats) -> Floats:
        return of_source - slow_part(_memory_in_source(flux.t, memory, cutoffs[_QUADRUPOLE]))

    def penalised_residual(cutoffs: Floats) -> float:
        penalty = 1 if cutoffs[0] in (0, np.inf) else _CLEARLY
        return penalty * float(np.linalg.norm(unexplained(cutoffs)))

    extraction = simulation.record.extraction
    if extraction and any(note.code == "integrated" for note in simulation.notes):
        # We integrated it ourselves, so the cut-offs are known.
        cutoffs = np.array([extraction.cutoffs.get(mode_name(index), 1.0) for index in flux.indices])
    else:
        trials = [np.full(len(flux.indices), cutoff) for cutoff in (0.0, np.inf, *_TRIAL_CUTOFFS)]
        cutoffs = min(trials, key=penalised_residual)

    residual = unexplained(cutoffs)
    whole = slow_part(memory)
    return _Content(sign, cutoffs, float(np.linalg.norm(residual)), float(abs(residual @ whole) / (whole @ whole)))


class _SlowPart:
    """Takes the l = 2 modes to the one that is m = 0 about the orbit's axis of the moment.

    That is free of the waves that precession mixes into the inertial m = 0. The result is weighted for sums over time,
    and what constants in the inertial modes would add to it is projected out.
    """

    def __init__(self, simulation: Simulation, t: Floats) -> None:
        axis = unit(simulation.complete_orbit.lnhat.linear_at(t))
        to_inertial = ModeRotation(frame_rotor(perpendicular(axis[0]), axis), 2)
        pure_m0 = np.eye(5, dtype=complex)[:, [2]]
        self._projection = to_inertial(pure_m0).conj()
        self._weights = np.sqrt(np.gradient(t))

        # An orthonormal basis of the series that constants can give.
        of_constants = np.vstack([self._projection.real, self._projection.imag]) * self._weights
        basis, sizes, _ = np.linalg.svd(of_constants.T, full_matrices=False)
        self._basis = basis[:, sizes > 1e-3 * sizes[0]]

    def __call__(self, quadrupole: Complexes) -> Floats:
        values = (self._projection * quadrupole).sum(axis=0).real * self._weights
        return np.asarray(values - self._basis @ (values @ self._basis))
